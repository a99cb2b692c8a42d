from random import Random

import rcpsp_mip as rm
from rcpsp_mip.timeline import capacities_after, is_open, works_after

SPANS = [(-9, 4), (-3, 10), (0, 0), (0, 1), (5, 60), (1000, 1100), (1024, 3), (10**6, 30)]


def test_capacities_over_a_span_are_those_of_each_period(draws):
    for random in map(Random, draws(30)):
        firsts = random.choices(range(1, 70), k=4)
        exceptions = [
            rm.Override(t, t + random.randint(0, 9), random.randint(0, 3)) for t in firsts
        ]
        levels = random.choices([0, 0.5, 2], k=random.randint(1, 12))
        for capacity in (1.5, levels, rm.Cycle(levels, exceptions)):
            crew = rm.Resource("crew", capacity)
            for time, count in SPANS:
                expected = [crew.capacity_in(time + 1 + n) for n in range(count)]
                assert capacities_after(crew, time, count) == expected


def test_the_working_periods_of_a_span_are_those_open_and_with_capacity():
    hours = ("08:00-12:00", "13:00-17:00", "fri 08:00-11:00", "2027-03-06 09:00-11:00")
    named = rm.NamedCalendar("early", ("mon", "wed", "sat"), ("2027-03-08",), ("06:00-10:00",))
    crew, dig = rm.Resource("crew", rm.Cycle([1, 1, 0])), rm.Activity("dig", 1, calendar="early")
    for period in ("15m", "1h", "1d"):
        calendar = rm.Calendar("2027-03-03", range(1, 6), ("2027-03-10",), hours, period)
        plan = rm.Project(calendar=calendar, calendars=[named], activities=[dig], pause=True)
        for time, count in SPANS:
            periods = range(time + 1, time + count + 1)
            expected = [is_open(plan, "early", t) and crew.capacity_in(t) for t in periods]
            assert list(works_after(plan, dig, [crew], time, count)) == expected
