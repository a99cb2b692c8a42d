import pytest
from matplotlib.figure import Figure

import rcpsp_mip as rm
from rcpsp_mip import plots
from rcpsp_mip.report import page, terminal
from rcpsp_mip.report.chart import COLOURS, DONE, Chart
from rcpsp_mip.time_phrases import length, link_rule, moment
from tests.plans import DAYS, HOURS, plan, solved, task


@pytest.fixture(scope="module")
def result():
    activities = [
        task("done", "2h", 0.1, actual_start=0, actual_finish=2),
        task("running", "1d", 0.2, actual_start=0),
        task("dry", 6, calendar="mornings", predecessors=["running"]),
        task("last", "1d 2h", 0.3, predecessors=["dry"]),
        task("ready", 0),
    ]
    calendars = [{"name": "mornings", "hours": ["08:00-12:00"]}]
    return solved(plan(HOURS, *activities, crew=0.3, now=4, calendars=calendars))


def row(text, name):
    return " ".join(next(line for line in text.splitlines() if line.startswith(name)).split())


@pytest.mark.parametrize("periods", [0, 1, 5, 32, 33, 113])
def test_a_length_reads_back_as_it_is_shown(periods):
    quarters = HOURS | {"period": "15m"}
    text = length(plan(quarters), periods)
    assert plan(quarters, task("a", text)).activities[0].duration == periods


def test_lags_midnight_and_the_end_of_the_calendar():
    rule = link_rule(plan(HOURS), rm.Link("a", "b", min_lag=50, calendar="elapsed"))
    assert rule == "'b' must start at least 2d 2h of elapsed time after 'a' finishes"
    assert moment(plan(DAYS | {"hours": ["22-24"]}), 2) == "time 2 (Mon 2027-03-01 24:00)"
    assert moment(plan(DAYS), 9_000_000) == "time 9000000"


def test_the_terminal_has_times_of_day_lengths_and_states(result):
    text = terminal.result_text(result.project, result)
    assert row(text, "running") == (
        "running 1-8 Mon 2027-03-01 08:00 Mon 2027-03-01 17:00 1d running crew 0.2"
    )
    assert row(text, "ready").endswith("Mon 2027-03-01 13:00 Mon 2027-03-01 13:00")
    assert text.endswith("optimal: makespan 28 (3d 4h), ending on Thu 2027-03-04 12:00")
    text = terminal.bounds_text(result.project, rm.bounds(result.project), [])
    assert row(text, "last").endswith("Wed 2027-03-03 10:00 Thu 2027-03-04 12:00")
    assert "\ndone" not in text


def test_the_chart_shows_progress_pauses_and_fractions(result):
    chart = Chart(result)

    def blocks(name):
        return [(b.left, b.right, b.colour) for b in chart.blocks(result.schedule[name])[1:]]

    assert blocks("running") == [(0, 4, DONE), (4, 8, COLOURS[0])]
    assert [block[:2] for block in blocks("dry")] == [(8, 12), (16, 18)]
    assert (chart.now, chart.ticks(10)[:2]) == (4, [(0, "1 Mar 08:00"), (4, "13:00")])
    ax = plots.resource_use(result, "crew", Figure().subplots())
    assert ax.patches[0].get_data().values.tolist() == [0.3, 0.2, 0, 0.3]
    assert "up to 0.3 of 0.3" in page.page(result)


def test_public_holidays_and_worked_dates_are_on_the_axis():
    # Good Friday and Easter Monday are off, and the Saturday between them is worked.
    easter = {"start": "2027-03-25", "country": "DE", "period": "1d"}
    calendar = DAYS | easter | {"hours": ["8-16", "2027-03-27 8-12"]}
    assert Chart(solved(plan(calendar, task("a", 3)))).closed == [(1, 2), (3, 5)]


def test_a_comparison_with_progress_speaks_in_hours(result):
    shorter = rm.Scenario("quick", [rm.Change(activity="last", duration="1h")])
    text = terminal.comparison_text(rm.whatif(result.project, [shorter], workers=1))
    assert row(text, "quick").startswith("quick 19 (2d 3h) -1d 1h Wed 2027-03-03 11:00 optimal")
    assert "'quick' (by 1d 1h)" in text


def test_a_violation_speaks_in_dates():
    (late,) = rm.check(plan(HOURS, task("a", 2, deadline=4)), {"a": 4})
    assert late.message == (
        "Mon 2027-03-01 14:00-15:00: 'a' finishes at 6, "
        "after the deadline at 4 (Mon 2027-03-01 12:00)"
    )


@pytest.mark.parametrize(("calendar", "april"), [(DAYS, 31), (HOURS, 23 * 8)])
def test_a_long_axis_has_the_firsts_of_months(calendar, april):
    ticks = Chart(solved(plan(calendar, task("a", "150d")))).ticks(10)
    assert (ticks[:2], ticks[-1][1]) == ([(0, "Mar 2027"), (april, "Apr 2027")], "Sep 2027")
