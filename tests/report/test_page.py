"""The HTML report in headless Chromium."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import rcpsp_mip as rm
from tests.projects import AWKWARD, INSTANCES, awkward_project, classic_project, project

NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
BROWSER = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
pytestmark = pytest.mark.skipif(not BROWSER, reason="no Chromium on the PATH or in $CHROMIUM")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's report offline. It must ask for nothing, log nothing and fit the window."""
    page, events = browser.new_page(offline=True), []
    page.on(
        "request", lambda request: request.is_navigation_request() or events.append(request.url)
    )
    page.on("console", lambda message: events.append(message.text))

    def show(result):
        rm.write_result(result, tmp_path / "report.html")
        page.goto((tmp_path / "report.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        return page

    yield show
    page.close()
    assert events == []


def test_the_medical_report_has_every_part_and_details_on_hover(opened, medical):
    compared = rm.whatif(
        medical, [rm.Scenario("Open", [rm.Change(resource="lab", first=65, capacity=6)])]
    )
    page = opened(compared)
    assert page.locator("h2").all_inner_texts() == [
        "Why it cannot be shorter",
        "What if",
        "Chart",
        "Use of resources",
        "Who does what",
        "Schedule",
        "The search",
    ]
    assert "need 95 of 'lab'" in page.inner_text("body")
    assert "Shorter with: 'Open' (by 1)" in page.inner_text("body")
    row = page.locator("#gantt tbody tr").nth(20)
    entry = compared.base.schedule[row.locator("th").inner_text()]
    track, bar = row.locator("td").bounding_box(), row.locator(".block").first.bounding_box()
    assert (bar["x"] - track["x"]) / track["width"] * 67 == pytest.approx(entry.start, abs=0.1)
    assert not row.locator(".tip").is_visible()
    row.hover()
    assert f"Periods {entry.start + 1}-{entry.finish}" in row.locator(".tip").inner_text()
    assert row.locator(".tip").is_visible()
    assert page.pdf().startswith(b"%PDF")


def test_names_stay_text(opened):
    page = opened(rm.solve(awkward_project(), warm_start=False))
    assert set(page.locator("#gantt tbody th").all_text_contents()) == set(AWKWARD)
    assert (page.title(), page.locator("script, img").count()) == ("</title><script>", 0)


def test_profiles_large_projects_and_empty_ones(opened):
    page = opened(rm.solve(rm.read(INSTANCES / "screening.toml"), warm_start=False))
    assert len({block.bounding_box()["height"] for block in page.locator(".work").all()}) > 2
    page = opened(rm.solve(classic_project(300), method="search", schedules=10))
    assert page.locator("#gantt tbody tr").count() == 300
    assert "The project has no activities" in opened(rm.solve(project())).inner_text("body")
