"""The calendars of Microsoft Project XML: weeks, work weeks, and exceptions that may recur."""

import re
from collections.abc import Iterator
from datetime import datetime
from itertools import islice

from dateutil import rrule

from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.plans.hours import OFFICE_DAY, OFFICE_HOURS, merged
from rcpsp_mip.formats.plans.plan_file import readable
from rcpsp_mip.formats.plans.xml_tree import Node
from rcpsp_mip.validation import limits
from rcpsp_mip.working_hours import DAY, Shifts, WorkingHours

# The values of an exception's `Type`.
_DAILY, _YEARLY, _YEARLY_BY_POSITION, _MONTHLY, _MONTHLY_BY_POSITION, _WEEKLY = range(1, 7)
_BY_DAY_COUNT, _BY_WEEKDAY_COUNT = 7, 8
# For `MonthItem`: any day, a weekday, a day of the weekend, and then Sunday to Saturday.
_MONTH_ITEMS = (range(7), range(5), (5, 6), (6,), (0,), (1,), (2,), (3,), (4,), (5,))


def calendars_in(root: Node) -> dict[str, tuple[str, WorkingHours]]:
    """By UID. A calendar has what its base calendar has, unless it says otherwise."""
    nodes = {node.get("UID"): node for node in root.all("Calendars", "Calendar") if node.get("UID")}
    limits.within("the number of calendars", len(nodes), limits.RESOURCES + limits.CALENDARS)
    found: dict[str, WorkingHours] = {}
    for key in nodes:
        chain = []
        while key in nodes and key not in found:
            if key in chain:
                raise InputError(f"line {nodes[key].line}: the calendar {key} is based on itself")
            chain.append(key)
            key = nodes[key].get("BaseCalendarUID")
        for derived in reversed(chain):
            found[derived] = _hours(nodes[derived], found.get(key, OFFICE_HOURS))
            key = derived
    return {key: (readable(nodes[key].get("Name"), f"calendar {key}"), found[key]) for key in nodes}


def _hours(calendar: Node, base: WorkingHours) -> WorkingHours:
    days, own = calendar.all("WeekDays", "WeekDay"), dict[int, Shifts]()
    week = dict(enumerate(base.week)) | _weekdays(days)
    for work_week in calendar.all("WorkWeeks", "WorkWeek"):
        shifts = _weekdays(work_week.all("WeekDays", "WeekDay") + work_week.all("WeekDay"))
        own |= {d: shifts[(d - 1) % 7] for d in _range(work_week) if (d - 1) % 7 in shifts}
        limits.within("the number of days with hours of their own", len(own), limits.HOLIDAYS)
    # A holiday of the base calendar holds in a work week too.
    dated = dict(base.dated) | own | {day: () for day, shifts in base.dated.items() if not shifts}
    # Project 2003 wrote exceptions as weekdays of type 0, and later versions write both forms.
    old_form = [day for day in days if day.number("DayType") == 0]
    exceptions = calendar.all("Exceptions", "Exception") or old_form
    # An exception for single days wins over one that recurs.
    for exception in sorted(exceptions, key=lambda node: node.number("Type", _DAILY) == _DAILY):
        dated |= dict.fromkeys(_days_of(exception), _shifts(exception))
        limits.within("the number of days with hours of their own", len(dated), limits.HOLIDAYS)
    return WorkingHours([week[n] for n in range(7)], dated)


def _weekdays(days: list[Node]) -> dict[int, Shifts]:
    """`DayType` is 1 for Sunday to 7 for Saturday."""
    named = (day for day in days if 1 <= day.number("DayType") <= 7)
    return {int(day.number("DayType") - 2) % 7: _shifts(day) for day in named}


def _shifts(day: Node) -> Shifts:
    ranges = []
    for time in day.all("WorkingTimes", "WorkingTime"):
        if time.get("FromTime") or time.get("ToTime"):
            begin, end = _minute(time, "FromTime"), _minute(time, "ToTime") or DAY
            ranges += [(begin, end)] if begin <= end else [(begin, DAY), (0, end)]
    return merged(ranges) or OFFICE_DAY if day.flag("DayWorking", bool(ranges)) else ()


def _minute(node: Node, key: str) -> int:
    match = re.match(r"([01]?\d|2[0-4]):([0-5]\d)", node.get(key))
    if match is None:
        node.refuse(key, "is not a time of day")
    minute = 60 * int(match[1]) + int(match[2])
    return DAY if minute >= DAY - 1 else minute


def _range(node: Node) -> range:
    for period in node.all("TimePeriod"):
        first, last = period.moment("FromDate"), period.moment("ToDate")
        if first and last:
            return range(first.toordinal(), last.toordinal() + 1)
    return range(0)


def _days_of(exception: Node) -> Iterator[int]:
    days, kind = _range(exception), exception.number("Type", _DAILY)
    every = max(1, int(exception.number("Period", 1)))
    if not days or kind not in range(_YEARLY, _BY_WEEKDAY_COUNT + 1):
        return iter(days)
    if kind == _BY_DAY_COUNT:
        return iter(days[::every])
    if kind == _BY_WEEKDAY_COUNT:
        return islice((day for day in days if (day - 1) % 7 < 5), 0, None, every)

    def value(key: str, least: int, most: int) -> int:
        if not least <= (number := int(exception.number(key, least))) <= most:
            exception.refuse(key, f"is not from {least} to {most}")
        return number

    rule: dict[str, object] = {"freq": rrule.MONTHLY, "interval": every}
    if kind == _WEEKLY:
        # Bit 0 is Sunday.
        weekdays = [(bit - 1) % 7 for bit in range(7) if value("DaysOfWeek", 0, 127) >> bit & 1]
        rule |= {"freq": rrule.WEEKLY, "byweekday": weekdays, "wkst": rrule.SU}
    elif kind in (_YEARLY, _MONTHLY):
        # A month that is too short has it on its last day.
        day = value("MonthDay", 1, 31)
        rule |= {"bymonthday": range(min(day, 28), day + 1), "bysetpos": -1}
    else:
        position = value("MonthPosition", 0, 4)
        weekdays = list(_MONTH_ITEMS[value("MonthItem", 0, 9)])
        rule |= {"byweekday": weekdays, "bysetpos": -1 if position == 4 else position + 1}
    if kind in (_YEARLY, _YEARLY_BY_POSITION):
        rule |= {"freq": rrule.YEARLY, "interval": 1, "bymonth": value("Month", 0, 11) + 1}
    first, last = datetime.fromordinal(days[0]), datetime.fromordinal(days[-1])
    return (day.toordinal() for day in rrule.rrule(dtstart=first, until=last, **rule))
