"""Reports show each phase's span, and date milestones through links and phases."""

from datetime import date

import pytest

import rcpsp_mip as rm
from rcpsp_mip import Link, Phase
from rcpsp_mip.core.phrases import dated_periods
from rcpsp_mip.report import terminal, wording
from rcpsp_mip.report.chart import Chart

CALENDAR = rm.Calendar(date(2027, 4, 5), ["mon", "tue", "wed", "thu", "fri"])


def test_every_report_has_the_span_of_a_phase(tmp_path):
    project = rm.Project(
        activities=[
            rm.Activity("dig", 2),
            rm.Activity("order", 1, release=1),
            rm.Activity("pour", 3),
        ],
        links=[Link("dig", "pour", min_lag=2)],
        phases=[Phase("<shell>", ["pour", "dig"])],
    )
    starts = {"dig": (0, 2), "order": (1, 2), "pour": (4, 7)}
    schedule = rm.Schedule([rm.Entry(name, *times) for name, times in starts.items()])
    result = rm.Result(status=rm.Status.FEASIBLE, makespan=7, schedule=schedule, project=project)
    assert terminal.result_text(project, result).split("\n")[1:5] == [
        "<shell> (phase)  1-7",
        "  dig            1-2",
        "  pour           5-7",
        "order            2",
    ]
    chart = Chart(result)
    assert chart.summary(chart.lines[0].entry)[0][:2] == (0, 7)
    assert wording.size(project) == "3 activities, 1 phase, 1 link, 0 resources"
    for name in ("r.html", "r.svg"):
        rm.write_result(result, tmp_path / name)
        assert "&lt;shell&gt;" in (tmp_path / name).read_text("utf-8")
    assert "After dig FS+2" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("keys", "period"),
    [
        ({}, 5),
        ({"links": [Link("permit", "go")]}, 6),
        ({"links": [Link("build", "go", "SS")]}, 6),
        ({"links": [Link("permit", "go", min_lag=-1)]}, 5),
        ({"phases": [Phase("P", ["go"], release=5)]}, 6),
        ({"phases": [Phase("P", ["go"], ["Q"]), Phase("Q", ["permit"])]}, 6),
    ],
)
def test_a_milestone_is_not_dated_before_a_release_that_it_waits_for(keys, period):
    activities = [rm.Activity("permit", 0, release=5), rm.Activity("build", 2, release=5)]
    project = rm.Project(activities=[*activities, rm.Activity("go", 0)], calendar=CALENDAR, **keys)
    assert dated_periods(project, "go", 5, 5) == (period, period)


def test_a_milestone_with_only_a_date_waits_for_a_link_into_its_phase(tmp_path):
    project = rm.Project(
        activities=[rm.Activity("survey", 4), rm.Activity("go", 0, release=5)],
        calendar=CALENDAR,
        phases=[Phase("P", ["go"])],
        links=[Link("survey", "P", min_lag=2)],
    )
    (tmp_path / "s.csv").write_text("activity,first_day\ngo,2027-04-12\nsurvey,2027-04-05\n")
    assert [entry.start for entry in rm.read_schedule(tmp_path / "s.csv", project)] == [6, 0]
