import re
import warnings
from dataclasses import replace
from datetime import datetime
from importlib.util import find_spec
from random import Random
from xml.etree import ElementTree

import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.phrases import dated_periods
from rcpsp_mip.formats.plans import mpp
from tests.formats.plans.reading import read
from tests.formats.plans.test_msproject import after, plan, task, xml
from tests.projects import INSTANCES, MIXES, SAMPLES, tiny_project
from tests.working_time import WEEK, with_calendars, with_lag_calendars, with_progress


def at(day, hour):
    return f"2027-03-{day:02}T{hour:02}:00:00"


def on(uid, first, last, *inner, **values):
    """A task of whole days in the first week."""
    return task(
        uid, 8 * (last - first + 1), *inner, Start=at(first, 8), Finish=at(last, 17), **values
    )


@pytest.fixture
def write(tmp_path):
    def written(project, starts=None):
        """The text, each task's values by name, and the notes."""
        if starts is None:
            result = rm.solve(project, method="exact", warm_start=False)
        else:
            assert not rm.check(project, starts)
            schedule = rm.Schedule([rm.Entry(name, start) for name, start in starts.items()])
            result = replace(
                rm.solve(project, warm_start=schedule, time_limit=0), schedule=schedule
            )
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            rm.write_result(result, tmp_path / "out.xml")
        text = (tmp_path / "out.xml").read_text("utf-8")
        rows = ElementTree.fromstring(text).findall("{*}Tasks/{*}Task")
        values = [{e.tag.partition("}")[2]: e.text for e in row if e.tag} for row in rows]
        return text, {v["Name"]: v for v in values}, "\n".join(str(w.message) for w in caught)

    return written


@pytest.fixture
def opened(tmp_path):
    return lambda text: read(tmp_path / "plan.xml", text)[0]


def held(row):
    return row["Start"], row["Finish"], row.get("ConstraintType"), row.get("ConstraintDate")


BOTH = [(1, 1), (2, 1)]


def test_a_file_in_which_nothing_moves_comes_back_as_it_was(opened, write):
    odd = '<x:Mine xmlns:x="urn:x" a="1">é &amp;&#13;</x:Mine><!-- why --><Empty/>'
    given = "<?style me?>\n" + plan(on(1, 1, 2, odd, Cost=5), on(2, 3, 3, after(1)), uses=BOTH)
    text, _, notes = write(opened(given))
    assert (text.partition("\n")[2], notes) == (given, "")


def test_only_a_start_that_no_link_explains_gets_a_constraint(opened, write):
    tasks = on(1, 1, 2), on(2, 1, 1, CalendarUID=-1, Notes="mine"), on(3, 2, 2, after(2))
    text, rows, _ = write(opened(plan(*tasks, uses=BOTH)), {"t1": 0, "t2": 2, "t3": 3})
    assert tasks[0] in text
    assert held(rows["t2"]) == (at(3, 8), at(3, 17), "4", at(3, 8))
    assert list(rows["t2"])[-4:] == ["ConstraintType", "CalendarUID", "ConstraintDate", "Notes"]
    assert held(rows["t3"]) == (at(4, 8), at(4, 17), None, None)
    assert (rows["t0"]["Finish"], rows["t0"]["Duration"]) == (at(4, 17), "PT32H0M0S")


def test_prefixes_are_kept(opened, write):
    given = re.sub(r"<(/?)", r"<\1p:", plan(on(1, 1, 2), on(2, 1, 1), uses=BOTH))
    text, _, _ = write(opened(given.replace("xmlns=", "xmlns:p=")), {"t1": 0, "t2": 2})
    assert "<p:ConstraintType>4</p:ConstraintType>" in text


@pytest.mark.parametrize(
    ("given", "wanted", "note"),
    [
        (
            {"Manual": 1, "ManualStart": at(1, 8)},
            {"ManualStart": at(3, 8), "ConstraintType": None},
            "",
        ),
        ({"LevelingDelay": 4800}, {"LevelingDelay": "0", "ConstraintType": "4"}, ""),
        ({"ConstraintType": 1}, {"ConstraintType": "4"}, "as late as possible"),
        ({"ConstraintType": 7, "ConstraintDate": at(5, 17)}, {"Deadline": at(5, 17)}, "deadline"),
        ({"ConstraintType": 5, "ConstraintDate": at(4, 8)}, {"Deadline": at(4, 17)}, "deadline"),
        ({"ConstraintType": 6, "ConstraintDate": at(1, 17)}, {"ConstraintDate": at(3, 8)}, "later"),
    ],
)
def test_what_would_undo_a_move_gives_way(opened, write, given, wanted, note):
    project = opened(plan(on(1, 1, 2), on(2, 1, 1, **given), uses=BOTH))
    _, rows, notes = write(project, {"t1": 0, "t2": 2})
    assert {key: rows["t2"].get(key) for key in wanted} == wanted
    assert rows["t2"]["Start"] == at(3, 8)
    assert note in notes if note else not notes


def test_summaries_and_assignments_follow_but_baselines_do_not(opened, write):
    span = {"Start": at(1, 8), "Finish": at(2, 17)}
    pieces = [xml("TimephasedData", Type=kind, **span, Value="PT16H0M0S") for kind in (1, 4)]
    assignment = xml("Assignment", *pieces, TaskUID=2, ResourceUID=1, **span)
    given = plan(on(1, 1, 4), on(3, 1, 2), on(2, 1, 2, OutlineLevel=2), uses=[(1, 1)])
    given = given.replace("</Assignments>", assignment + "</Assignments>")
    text, rows, _ = write(opened(given), {"t1": 0, "t2": 4})
    assert held(rows["t3"]) == (at(5, 8), at(8, 17), None, None)
    assert pieces[1] in text
    assert text.count(f"<Start>{at(5, 8)}</Start><Finish>{at(8, 17)}</Finish>") == 4


def test_what_is_done_stays_and_what_is_running_resumes(opened, write):
    done = on(3, 1, 1, ActualStart=at(1, 8), ActualFinish=at(1, 17))
    running = {"ActualStart": at(1, 8), "RemainingDuration": "PT16H0M0S", "Resume": at(2, 8)}
    given = plan(on(1, 1, 3, **running), on(2, 1, 3, **running), done, uses=BOTH)
    text, rows, _ = write(opened(given))
    assert done in text and on(1, 1, 3, **running) in text
    assert held(rows["t2"]) == (at(1, 8), at(5, 17), "6", at(5, 17))
    assert rows["t2"]["Resume"] == at(4, 8)


def test_a_changed_project_gets_a_new_file(opened, write):
    project = opened(plan(on(1, 1, 2)))
    _, rows, notes = write(replace(project, activities=[rm.Activity("t1", 4)]))
    assert rows["t1"]["Finish"] == at(4, 17)
    assert "a new one is made" in notes


def test_a_new_file_keeps_progress_that_lies_after_open_work(opened, write):
    done = on(2, 2, 2, ActualStart=at(2, 8), ActualFinish=at(2, 17))
    running = on(3, 3, 5, ActualStart=at(3, 8), RemainingDuration="PT16H0M0S")
    evening = dict.fromkeys(("Start", "Finish", "ActualStart", "ActualFinish"), at(2, 17))
    project = opened(plan(on(1, 1, 1), done, running, task(4, 0, **evening), uses=[(3, 1)]))
    _, rows, _ = write(replace(project, origin=replace(project.origin, xml=None)))
    assert rows["t2"]["ActualFinish"] == at(2, 17)
    assert {key: rows["t4"][key] for key in evening} == evening
    assert (rows["t3"]["ActualStart"], rows["t3"]["RemainingDuration"]) == (at(3, 8), "PT16H0M0S")


def test_a_new_file_has_the_outline_links_and_choices(write):
    modes = [rm.Mode(9), rm.Mode(2, alternatives=[rm.Alternative({"ann": 2, "bob": 1})])]
    project = rm.Project(
        calendar=rm.Calendar("2027-03-01", WEEK[:5]),
        resources=[
            rm.Resource("ann", 1),
            rm.Resource("bob", rm.Cycle([1], [rm.Override(2, 2, 0)])),
        ],
        activities=[rm.Activity("a<&", modes=modes), rm.Activity("b", 1, deadline=9)],
        phases=[rm.Phase("first", ["a<&"])],
        links=[rm.Link("a<&", "b", min_lag=1, max_lag=3)],
        groups=[rm.Group("no_overlap", ["a<&", "b"])],
        pause=True,
    )
    text, rows, notes = write(project)
    assert [row["OutlineNumber"] for row in rows.values()] == ["1", "1.1", "2"]
    assert held(rows["a<&"]) == (at(1, 8), at(3, 17), "0", None)
    assert (held(rows["b"]), rows["b"]["Deadline"]) == (
        (at(5, 8), at(5, 17), "0", None),
        at(11, 17),
    )
    assert re.findall(r"<(?:ResourceUID|LinkLag)>(\d+)", text) == ["4800", "2"]
    assert "maximum lags" in notes and "groups" in notes


def test_a_start_that_only_a_summary_or_a_day_off_explains_is_pinned(write):
    project = rm.Project(
        calendar=rm.Calendar("2027-03-01", WEEK[:5]),
        resources=[rm.Resource("ann", rm.Cycle([0, 1]))],
        activities=[rm.Activity("a", 1), rm.Activity("b", 1, {"ann": 1})],
        phases=[rm.Phase("later", ["a"], release=1)],
    )
    _, rows, _ = write(project)
    assert held(rows["a"]) == held(rows["b"]) == (at(2, 8), at(2, 17), "4", at(2, 8))


def days(project, schedule):
    periods = {e.activity: dated_periods(project, e.activity, e.start, e.finish) for e in schedule}
    return {name: tuple(map(project.calendar.date_of, span)) for name, span in periods.items()}


@pytest.mark.parametrize(
    "file", [INSTANCES / "kitchen.toml", SAMPLES / "working-time-format-1.toml"]
)
def test_a_pass_without_capacities_gives_the_written_dates_again(opened, write, file):
    text, rows, _ = write(rm.read(file))
    again = opened(re.sub(r"(<MaxUnits>|<AvailableUnits>)", r"\g<1>99", text))
    wanted = {
        name: tuple(datetime.fromisoformat(row[key]).date() for key in ("Start", "Finish"))
        for name, row in rows.items()
    }
    assert days(again, rm.solve(again, time_limit=0).schedule) == wanted


def dated_project(random):
    project = tiny_project(random, random.choice(MIXES))
    project = replace(project, calendar=rm.Calendar("2027-03-03", WEEK[:5]))
    if random.random() < 0.5:
        project = with_calendars(project, random)
    for change in (with_lag_calendars, with_progress):
        project = change(project, random) if random.random() < 0.3 else project
    return project


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_project_with_a_calendar_is_read_back_with_its_dates(draws, tmp_path):
    compared = 0
    for seed in draws(25):
        project = dated_project(Random(seed))
        if (result := rm.solve(project, method="exact", warm_start=False)).schedule is None:
            continue
        rm.write_result(result, tmp_path / "out.xml")
        stored = rm.read(tmp_path / "out.xml").origin.tasks
        for name, (first, last) in days(project, result.schedule).items():
            # A link from a start may take a milestone from an evening to the next morning.
            task = stored[name]
            if task.start < task.finish:
                assert (task.start.date(), task.finish.date()) == (first, last), seed
                compared += 1
    assert compared


def test_it_needs_a_calendar_and_a_schedule(run, tmp_path, monkeypatch):
    late = rm.Project(
        calendar=rm.Calendar("2027-03-01"), activities=[rm.Activity("a", 2)], horizon=1
    )
    with pytest.raises(rm.InputError, match=r"x\.xml: there is no schedule"):
        rm.write_result(rm.solve(late), tmp_path / "x.xml")
    rm.write(replace(late, calendar=None), tmp_path / "plan.json")
    monkeypatch.setattr(rm, "solve", None)
    assert (
        "x.xml: Microsoft Project XML needs dates" in run("solve", "plan.json", "-o", "x.xml").err
    )
    assert not (tmp_path / "x.xml").exists()


def test_mpp_without_the_extra_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setattr(mpp, "find_spec", lambda name: None)
    for name, advice in (("plan.mpp", r"rcpsp-mip\[mpp\].*Save As"), ("plan.xls", r"as \.xlsx")):
        (tmp_path / name).write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + b"\0\0\1\2" * 150)
        with pytest.raises(rm.InputError, match=advice):
            rm.read(tmp_path / name)


@pytest.mark.skipif(not find_spec("mpxj"), reason="needs the extra mpp")
def test_mpp_goes_through_mpxj(tmp_path, write):
    """Only Microsoft Project writes .mpp, but MPXJ tells a format by its content."""
    text, rows, _ = write(rm.read(INSTANCES / "kitchen.toml"))
    try:
        project, _ = read(tmp_path / "plan.mpp", text)
    except rm.UnsupportedError:
        pytest.skip("needs Java")
    assert {name: task.start.isoformat() for name, task in project.origin.tasks.items()} == {
        name: row["Start"] for name, row in rows.items()
    }
    with pytest.raises(rm.InputError, match=r"plan\.mpp: MPXJ cannot read it"):
        read(tmp_path / "plan.mpp", "no plan")
