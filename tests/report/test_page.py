"""The HTML report in headless Chromium."""

import os
import shutil
from dataclasses import replace
from datetime import datetime

import pytest
from playwright.sync_api import sync_playwright

import rcpsp_mip as rm
from rcpsp_mip.origin import Origin, StoredTask
from tests.plans import DAYS, HOURS, plan, solved, task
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
    page.on("pageerror", lambda error: events.append(error.message))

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
        "Critical chain",
        "Who does what",
        "Schedule",
        "The search",
    ]
    assert "need 95 of 'lab'" in page.inner_text("body")
    assert "Shorter with: 'Open' (by 1)" in page.inner_text("body")
    row = page.locator("#gantt tbody tr").nth(20)
    entry = compared.base.schedule[row.locator("th").inner_text()]
    track, bar = row.locator(".track").bounding_box(), row.locator(".block").first.bounding_box()
    assert (bar["x"] - track["x"]) / track["width"] * 67 == pytest.approx(entry.start, abs=0.1)
    assert not row.locator(".tip").is_visible()
    row.hover()
    assert f"Periods {entry.start + 1}-{entry.finish}" in row.locator(".tip").inner_text()
    assert row.locator(".tip").is_visible()
    assert page.pdf().startswith(b"%PDF")


def test_names_stay_text(opened):
    page = opened(rm.solve(awkward_project(), warm_start=False))
    assert set(page.locator("#gantt tbody th").all_text_contents()) == set(AWKWARD)
    assert (page.title(), page.locator("script, img").count()) == ("</title><script>", 1)
    assert page.locator("body.live").count() == 1


def test_profiles_large_projects_and_empty_ones(opened):
    page = opened(rm.solve(rm.read(INSTANCES / "screening.toml"), warm_start=False))
    assert len({block.bounding_box()["height"] for block in page.locator(".work").all()}) > 2
    page = opened(rm.solve(classic_project(300), method="search", schedules=10))
    assert page.locator("#gantt tbody tr").count() == 300
    assert "The project has no activities" in opened(rm.solve(project())).inner_text("body")


@pytest.fixture(scope="module")
def levelled():
    """In its file "wire" runs beside "dig". Levelled, it waits for the crew and misses its target."""
    project = plan(
        DAYS,
        task("dig", 10, 1),
        task("cure", 15, predecessors=["dig"]),
        task("wire", 5, 1),
        task("test", 10, predecessors=["wire"]),
        task("order", 2, deadline=10),
        phases=[
            {"name": "shell", "members": ["dig", "cure"]},
            {"name": "services", "members": ["wire", "test"]},
        ],
    )
    tasks = {name: StoredTask(name) for name in ("order", "shell", "dig", "cure", "services")}
    tasks["wire"] = StoredTask("4", datetime(2027, 3, 1), *[datetime(2027, 3, 6)] * 2)
    return solved(replace(project, origin=Origin("test", tasks)))


def shown(page):
    return page.locator("#gantt tbody tr:visible th").all_text_contents()


def cells(page, table):
    return [row.split("\t") for row in page.locator(f"#{table} tbody tr").all_inner_texts()]


def columns(page, selector):
    """Where a shape begins and ends, of 33 days across the window."""
    axis, box = (page.locator(s).first.bounding_box() for s in ("#gantt .axis", selector))
    edges = (box["x"], box["x"] + box["width"])
    return [round((x - axis["x"]) / axis["width"] * 33) for x in edges]


def test_folding_filter_and_zoom(opened, levelled):
    page = opened(levelled)
    assert shown(page) == ["order", "shell", "dig", "cure", "services", "wire", "test"]
    assert (page.locator(".head").count(), page.locator(".head.wait").count()) == (3, 1)
    page.locator(".fold").first.click()
    assert shown(page) == ["order", "shell", "services", "wire", "test"]
    assert page.locator(".head:visible").count() == 1
    page.select_option("#depth", "1")
    assert shown(page) == ["order", "shell", "services"]
    page.fill("#text", "SHELL ur")
    assert shown(page) == ["shell", "cure"]
    page.fill("#text", "")
    page.select_option("#resource", label="crew")
    assert shown(page) == ["shell", "dig", "services", "wire"]
    assert page.locator("#schedule tbody tr:visible a").all_inner_texts() == shown(page)
    page.click("#deadlines >> text=order")
    assert len(shown(page)) == 7
    assert columns(page, "#row-2 .frame") == [0, 12]
    page.click("#zoom-in")
    assert columns(page, "#row-2 .frame") == [0, 24]
    page.locator("#pan").fill("7")
    assert columns(page, "#row-2 .frame") == [-14, 10]
    assert page.locator("#gantt .tick").first.inner_text() == "8 Mar"
    page.hover("#row-2")
    page.mouse.wheel(-9999, 0)
    page.wait_for_function("() => pan.value == 0")
    assert columns(page, "#row-2 .frame") == [0, 24]


def test_the_chain_floats_deadlines_and_moves_need_no_script(browser, levelled, tmp_path):
    rm.write_result(levelled, tmp_path / "report.html")
    page = browser.new_page(java_script_enabled=False)
    page.goto((tmp_path / "report.html").as_uri())
    assert (len(shown(page)), page.locator("#controls").is_visible()) == (7, False)
    assert [row[0] for row in cells(page, "chain")] == ["dig", "wire", "test"]
    assert "'crew'" in cells(page, "chain")[1][-1]
    assert cells(page, "schedule")[0][4:6] == ["8", "8"]
    assert cells(page, "deadlines") == [
        ["wire", "target", "Fri 2027-03-05", "Fri 2027-03-19", "missed"],
        ["order", "deadline", "Fri 2027-03-12", "Tue 2027-03-02", "met"],
    ]
    assert [(row[0], row[-1]) for row in cells(page, "moved")] == [("wire", "10 days later")]
    assert (columns(page, "#row-5 .stored"), columns(page, "#row-0 .slack")) == ([0, 5], [2, 12])
    page.close()


@pytest.mark.parametrize(("calendar", "place"), [(DAYS, "58.3333%"), (HOURS, "50%")])
def test_today_is_the_readers(opened, calendar, place):
    page = opened(solved(plan(calendar, task("a", "10d"))))
    page.clock.set_fixed_time(datetime(2027, 3, 8, 12))
    page.reload()
    assert page.inner_text("#today") == "today (2027-03-08)"
    style = "getComputedStyle(gantt.rows[1].lastChild).backgroundPositionX"
    assert page.evaluate(style).startswith(f"{place},")
