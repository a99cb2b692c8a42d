import pytest

import rcpsp_mip as rm
from tests.formats.plans.reading import dates, read


def record(name, values="", *inner):
    return f"(0||{name}({values})({''.join(inner)}))"


def calendar(key, days, *holidays):
    """Day 1 is Sunday, and 46448 is Tuesday 2 March 2027."""
    week = (record(n, "", record(0, "s|08:00|f|16:00") * (n in days)) for n in range(1, 8))
    off = record("Exceptions", "", *(record(0, f"d|{day}") for day in holidays))
    data = record("CalendarData", "", record("DaysOfWeek", "", *week), off)
    return {"clndr_id": key, "clndr_name": f"calendar {key}", "clndr_data": data}


def task(key, hours, **fields):
    usual = {"task_id": key, "proj_id": 1, "wbs_id": 2, "clndr_id": 5, "task_name": f"t{key}"}
    return usual | {"target_drtn_hr_cnt": hours, "remain_drtn_hr_cnt": hours} | fields


def link(before, after, kind="FS", lag=0):
    return {"pred_task_id": before, "task_id": after, "pred_type": f"PR_{kind}", "lag_hr_cnt": lag}


def xer(*tasks, now="2027-03-01 08:00", options=(), **tables):
    tables |= {
        "PROJECT": [{"proj_id": 1, "clndr_id": 5, "last_recalc_date": now}, {"proj_id": 9}],
        "SCHEDOPTIONS": [{"proj_id": 1, **dict(options)}],
        "CALENDAR": [calendar(5, range(2, 7), 46448), calendar(7, range(1, 8))],
        "PROJWBS": [
            {"wbs_id": 1, "proj_node_flag": "Y", "wbs_name": "all"},
            {"wbs_id": 2, "parent_wbs_id": 1, "wbs_name": "shell"},
            {"wbs_id": 3, "parent_wbs_id": 1, "wbs_name": "empty"},
        ],
        "TASK": tasks,
    }
    lines = ["ERMHDR\t20.12"]
    for name, rows in tables.items():
        fields = list({key: None for row in rows for key in row})
        lines += [f"%T\t{name}", "\t".join(["%F", *fields])]
        lines += ["\t".join(["%R", *(str(row.get(key, "")) for key in fields)]) for row in rows]
    return "\n".join([*lines, "%E\n"])


@pytest.fixture
def file(tmp_path):
    return tmp_path / "plan.xer"


@pytest.mark.parametrize(("rule", "day"), [("Predecessor", 10), ("Successor", 8), ("24Hour", 7)])
def test_a_lag_counts_on_the_calendar_that_the_options_name(file, rule, day):
    options = {"sched_calendar_on_relationship_lag": f"rcal_{rule}"}
    lag = link(1, 2, lag=24 if rule == "24Hour" else 16)
    rows = task(1, 32), task(2, 8, clndr_id=7), task(3, 99, task_type="TT_LOE")
    project, _ = read(file, xer(*rows, TASKPRED=[lag], options=options))
    assert dates(project, "%d") == {"t1": "01 - 05", "t2": f"{day:02} - {day:02}"}
    assert [phase.name for phase in project.phases] == ["shell"]


@pytest.mark.parametrize(("override", "second"), [("N", "01 - 05"), ("Y", "01 - 03")])
def test_retained_logic_and_progress_override(file, override, second):
    running = task(2, 8, act_start_date="2027-03-01 08:00")
    keys = {"now": "2027-03-03 08:00", "options": {"sched_progress_override": override}}
    project, _ = read(file, xer(task(1, 16), running, TASKPRED=[link(1, 2)], **keys))
    assert dates(project, "%d") == {"t1": "03 - 04", "t2": second}


def test_people_are_levelled_and_materials_are_not(file):
    kinds = {"Ann": "RT_Labor", "sand": "RT_Mat"}
    resources = [{"rsrc_id": k, "rsrc_name": k, "rsrc_type": kind} for k, kind in kinds.items()]
    uses = [
        {"task_id": n, "rsrc_id": k, "remain_qty_per_hr": 0.66666667}
        for n in range(4)
        for k in kinds
    ]
    rates = [{"rsrc_id": "Ann", "max_qty_per_hr": 2}]
    text = xer(*(task(n, 8) for n in range(4)), RSRC=resources, TASKRSRC=uses, RSRCRATE=rates)
    project, _ = read(file, text)
    assert project.resources == (rm.Resource("Ann", 2),)
    assert sorted(dates(project, "%d").values()) == ["01 - 01"] * 3 + ["03 - 03"]


def test_an_earliest_date_binds_and_a_latest_one_is_a_target(file):
    constraints = {"cstr_type": "CS_MEOA", "cstr_date": "2027-03-05 16:00"}
    constraints |= {"cstr_type2": "CS_MEOB", "cstr_date2": "2027-03-04 16:00"}
    project, notes = read(file, xer(task(1, 16, **constraints)))
    assert (dates(project, "%d"), project.origin.tasks["t1"].target.day) == ({"t1": "04 - 05"}, 4)
    assert "not enforced: 't1'" in notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (xer(task(1, 8))[:-3], "the closing %E is missing"),
        (xer(task(1, "long")), r"line 20: target_drtn_hr_cnt 'long' is not a number"),
        (xer(task(1, 8)).replace("Exceptions()(", "Exceptions("), "line 11: clndr_data is damaged"),
        (xer(task(1, 8), task(1, 8)), "line 21: task_id '1' appears twice"),
        (xer(task(1, 8, task_name="a\tb")), "line 20: 8 values for 7 fields of TASK"),
    ],
    ids=range(5),
)
def test_a_damaged_file_gets_its_place(file, text, message):
    with pytest.raises(rm.InputError, match=f"plan.xer: .*{message}"):
        read(file, text)
