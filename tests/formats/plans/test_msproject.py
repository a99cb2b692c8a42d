from datetime import date

import pytest

import rcpsp_mip as rm
from tests.formats.plans.reading import dates, read


def xml(tag, *inner, **values):
    fields = "".join(f"<{key}>{value}</{key}>" for key, value in values.items())
    return f"<{tag}>{fields}{''.join(inner)}</{tag}>\n"


def task(uid, hours, *links, name=None, **values):
    fields = {"UID": uid, "ID": uid, "Name": name or f"t{uid}", "Duration": f"PT{hours}H0M0S"}
    return xml("Task", *links, **fields | values)


def after(uid, kind=1, lag=0, form=7):
    return xml("PredecessorLink", PredecessorUID=uid, Type=kind, LinkLag=lag, LagFormat=form)


def exception(first, last, **values):
    period = xml("TimePeriod", FromDate=f"{first}T00:00:00", ToDate=f"{last}T23:59:00")
    return xml("Exceptions", xml("Exception", period, **{"DayWorking": 0} | values))


def plan(*tasks, own="", anns="", uses=(), ann="", **values):
    """It starts on Monday 1 March 2027, and works from 8 to 12 and from 13 to 17."""
    calendars = xml("Calendar", own, UID=1), xml("Calendar", anns, UID=2, BaseCalendarUID=1)
    assignments = (xml("Assignment", TaskUID=uid, ResourceUID=1, Units=n) for uid, n in uses)
    return xml(
        "Project",
        xml("Calendars", *calendars),
        xml("Tasks", task(0, 99, OutlineLevel=0), *tasks),
        xml("Resources", xml("Resource", ann, UID=1, Name="Ann", CalendarUID=2)),
        xml("Assignments", *assignments),
        **{"StartDate": "2027-03-01T08:00:00", "CalendarUID": 1} | values,
    ).replace("<Project>", '<Project xmlns="http://schemas.microsoft.com/project">')


@pytest.fixture
def file(tmp_path):
    return tmp_path / "plan.xml"


@pytest.mark.parametrize(
    ("link", "second"),
    [
        (after(1), "08 08:00 - 08 17:00"),
        (after(1, 0), "05 08:00 - 05 17:00"),
        (after(1, 2, 14400), "03 08:00 - 03 17:00"),
        (after(1, 3, 1200), "01 10:00 - 02 10:00"),
        (after(1, 1, -50, 19), "03 13:00 - 04 12:00"),
        (after(1, 1, 3 * 14400, 8), "09 08:00 - 09 17:00"),
    ],
)
def test_link_types_and_lags(file, link, second):
    assert dates(read(file, plan(task(1, 40), task(2, 8, link)))[0])["t2"] == second


@pytest.mark.parametrize(("hours", "period"), [(16, "1d"), (12, "4h"), (1.25, "15m")])
def test_the_period_is_the_longest_that_is_exact(file, hours, period):
    project, notes = read(file, plan(task(1, hours)))
    assert (project.calendar.period, notes) == (period, "")


def test_a_long_plan_rounds_up_and_says_so(file):
    project, notes = read(file, plan(task(1, 4000), task(2, 1.1)))
    assert (project.calendar.period, project.activity("t2").duration) == ("15m", 5)
    assert "rounded up to periods of 15 minutes: 't2'" in notes


def test_a_summary_binds_its_tasks_and_names_that_repeat_get_their_id(file):
    monday = {"ConstraintType": 4, "ConstraintDate": "2027-03-08T08:00:00"}
    rows = (
        task(1, 0, **monday),
        task(2, 8, name="fit", OutlineLevel=2),
        task(3, 8, after(1), name="fit"),
    )
    project, _ = read(file, plan(*rows, task(4, 8, Active=0), xml("Task", UID=5, IsNull=1)))
    assert dates(project, "%d") == {"fit (2)": "08 - 08", "fit (3)": "09 - 09"}
    assert project.origin.tasks["fit (3)"].key == "3"


@pytest.mark.parametrize(
    ("kind", "window"), [(2, (2, 4)), (3, (0, 2)), (4, (2, None)), (5, (0, 4)), (7, (0, 2))]
)
def test_date_constraints(file, kind, window):
    text = plan(task(1, 16, ConstraintType=kind, ConstraintDate="2027-03-03T08:00:00"))
    (only,) = read(file, text)[0].activities
    assert (only.release, only.deadline) == window


def test_a_manual_start_is_a_release_unless_a_link_explains_it(file):
    def manual(uid, day, *links):
        start, finish = (f"2027-03-0{day}T{hour}:00:00" for hour in ("08", "17"))
        return task(uid, 8, *links, Manual=1, Start=start, Finish=finish)

    project, _ = read(file, plan(manual(1, 2), manual(2, 3, after(1)), manual(3, 5, after(1))))
    assert [a.release for a in project.activities] == [1, 0, 4]


@pytest.mark.parametrize(
    ("values", "days"),
    [
        ({"Type": 2, "Month": 11, "MonthDay": 24}, [(2027, 12, 24)]),
        ({"Type": 3, "Month": 10, "MonthItem": 7, "MonthPosition": 3}, [(2027, 11, 25)]),
        ({"Type": 4, "Period": 2, "MonthDay": 31}, [(2027, 11, 30), (2028, 1, 31)]),
        (
            {"Type": 5, "Period": 2, "MonthItem": 4, "MonthPosition": 4},
            [(2027, 11, 29), (2028, 1, 31)],
        ),
        ({"Type": 6, "Period": 8, "DaysOfWeek": 8}, [(2027, 11, 3), (2027, 12, 29)]),
    ],
)
def test_exceptions_recur(file, values, days):
    project, _ = read(file, plan(task(1, 8), own=exception("2027-11-01", "2028-01-31", **values)))
    assert project.calendar.holidays == tuple(date(*day) for day in days)


def test_a_task_pauses_for_its_resource_and_shares_it(file):
    off = exception("2027-03-02", "2027-03-02")
    text = plan(task(1, 16), task(2, 16), task(3, 24), anns=off, uses=[(1, 0.5), (2, 0.5)])
    assert dates(read(file, text)[0], "%d") == dict.fromkeys(("t1", "t2", "t3"), "01 - 03")


def test_availability_is_kept_and_raised_only_where_one_task_needs_more(file):
    period = xml("AvailabilityPeriod", AvailableFrom="2027-03-03T00:00:00", AvailableUnits=1)
    project, notes = read(
        file, plan(task(1, 8), uses=[(1, 2)], ann=xml("AvailabilityPeriods", period))
    )
    assert [project.resource("Ann").capacity_in(t) for t in (1, 2, 3, 99)] == [0, 0, 2, 2]
    assert "the capacity was raised" in notes


def test_progress_keeps_what_happened(file):
    done = task(1, 8, ActualStart="2027-03-01T08:00:00", ActualFinish="2027-03-02T17:00:00")
    running = {"ActualStart": "2027-03-02T08:00:00", "RemainingDuration": "PT16H0M0S"}
    rows = done, task(2, 24, after(1), **running), task(3, 8)
    project, _ = read(file, plan(*rows, uses=[(1, 1), (2, 1), (3, 1)]))
    assert project.now == 2
    assert dates(project, "%d") == {"t1": "01 - 02", "t2": "02 - 04", "t3": "05 - 05"}


def test_work_that_is_recorded_after_open_work_stays_where_it_is(file):
    stale = task(1, 8, Start="2027-03-01T08:00:00", Finish="2027-03-01T17:00:00")
    done = task(
        2, 8, after(1), ActualStart="2027-03-03T08:00:00", ActualFinish="2027-03-04T17:00:00"
    )
    project, notes = read(file, plan(stale, done, task(3, 8, after(2))))
    assert dates(project, "%d") == {"t1": "01 - 01", "t2": "03 - 04", "t3": "05 - 05"}
    assert "open work is planned earlier" in notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (plan(task(1, 8))[:-30], "not valid XML"),
        (plan(task(1, 8, Start="soon")), r"line 5: Start 'soon' is not a date"),
        (plan(task(1, "x")), r"line 5: Duration 'PTxH0M0S' is no duration"),
        (plan(task(1, 8), task(1, 8)), "line 6: its key is also that of line 5"),
        (
            plan(task(1, 8, after(2)), task(2, 8, after(1))),
            r"line \d: the predecessors form a cycle",
        ),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + plan(), "entities are not allowed"),
        (plan("<a>" * 200 + "</a>" * 200), "the nesting"),
    ],
    ids=range(7),
)
def test_a_damaged_file_gets_its_place(file, text, message):
    with pytest.raises(rm.InputError, match=f"plan.xml: .*{message}"):
        read(file, text)


def test_a_duration_of_centuries_is_refused_at_once(file):
    with pytest.raises(rm.LimitError, match="line 5: the duration in years is 480"):
        read(file, plan(task(1, 1_000_000, ActualStart="2027-03-01T08:00:00")))


def test_lists_that_another_program_has_wrapped_once_more(file):
    morning = xml("WorkingTime", xml("WorkingTime", FromTime="09:00:00", ToTime="13:00:00"))
    monday = xml("WeekDay", xml("WeekDay", xml("WorkingTimes", morning), DayType=2, DayWorking=1))
    rows = task(1, 2), task(2, 2, xml("PredecessorLink", after(1)))
    project, notes = read(file, plan(*rows, own=xml("WeekDays", monday)))
    assert dates(project) == {"t1": "01 09:00 - 01 11:00", "t2": "01 11:00 - 01 13:00"}
    assert "were unwrapped" in notes


@pytest.mark.parametrize("status", [{}, {"StatusDate": "2027-03-05T17:00:00"}])
@pytest.mark.parametrize("planned", ["01", "10"])
@pytest.mark.parametrize("done", [{"PercentComplete": 70}, {"PercentComplete": 100}])
def test_nothing_is_planned_on_top_of_recorded_work(file, status, planned, done):
    begun = task(1, 56, Start="2027-03-01T08:00:00", Finish="2027-03-09T17:00:00", **done)
    rows = begun, task(2, 16, Start=f"2027-03-{planned}T08:00:00")
    project, _ = read(file, plan(*rows, uses=[(1, 1), (2, 1)], **status))
    assert dates(project, "%d") == {"t1": "01 - 09", "t2": "10 - 11"}


def test_open_work_is_not_moved_to_before_the_status_date(file):
    begun = task(1, 56, ActualStart="2027-03-01T08:00:00", RemainingDuration="PT16H0M0S")
    stale, later = (task(n, 8, Start=f"2027-03-{n:02}T08:00:00") for n in (2, 10))
    project, _ = read(file, plan(begun, stale, later, StatusDate="2027-03-05T17:00:00"))
    assert dates(project, "%d") == {"t1": "01 - 09", "t2": "02 - 02", "t10": "08 - 08"}


def test_running_tasks_take_turns_beside_work_that_is_pinned(file):
    running = {"ActualStart": "2027-03-01T08:00:00", "RemainingDuration": "PT16H0M0S"}
    done = task(3, 8, ActualStart="2027-03-03T08:00:00", ActualFinish="2027-03-03T17:00:00")
    rows = done, task(1, 16, **running), task(2, 16, **running)
    project, notes = read(file, plan(*rows, uses=[(1, 1), (2, 1), (3, 1)]))
    assert dates(project, "%d") == {"t1": "01 - 02", "t2": "01 - 04", "t3": "03 - 03"}
    assert "overload" not in notes
