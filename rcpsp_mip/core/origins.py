"""Where the dates and links of a remaining project come from, in the terms of the user's project.

`remaining.py` turns progress into releases, deadlines and links from a milestone at time 0. The user
wrote none of these, so a reason or a conflict must not call them so.
"""

from functools import cached_property

from rcpsp_mip.activities import Activity
from rcpsp_mip.links import Link, Phase
from rcpsp_mip.project import Project
from rcpsp_mip.schedule import Constraint
from rcpsp_mip.time_phrases import length, link_rule, moment, start_moment

_PAST = "a link with what has already happened"


class Origins:
    """The constraints of a project's remaining project, or of a part of that, in words."""

    def __init__(self, given: Project) -> None:
        self.given = given

    @cached_property
    def _written(self) -> dict[str, Activity | Phase]:
        items: list[Activity | Phase] = [*self.given.activities, *self.given.phases]
        return {item.name: item for item in items}

    def is_added(self, name: str) -> bool:
        """Whether it is the milestone at time 0, which the user's project does not have."""
        return self.given.now is not None and name not in self._written

    def has_started(self, name: str) -> bool:
        """Whether it is an activity that is running or has finished."""
        written = None if self.given.now is None else self._written.get(name)
        return isinstance(written, Activity) and written.actual_start is not None

    def horizon(self) -> Constraint:
        """The project's horizon, which it must have."""
        who = "everything" if self.given.now is None else "everything that has not started"
        due = moment(self.given, self.given.horizon or 0)
        return Constraint("horizon", (), f"{who} must end by the horizon, {due}")

    def release(self, item: Activity | Phase) -> Constraint:
        """What keeps it from starting before its release."""
        if isinstance(item, Activity) and self.has_started(item.name):
            return self._remainder(item)
        when = start_moment(self.given, item.release)
        if item.release == self._written[item.name].release:
            return Constraint(
                "release", (item.name,), f"{_who(item)} is not released before {when}"
            )
        if item.release == self.given.now:
            return _progress(item.name, f"{_who(item)} cannot start before now, {when}")
        return _progress(item.name, f"{_who(item)} cannot start before {when}, because of {_PAST}")

    def deadline(self, item: Activity | Phase) -> Constraint:
        """What makes it finish by its deadline."""
        if isinstance(item, Activity) and self.has_started(item.name):
            return self._remainder(item)
        due = moment(self.given, item.deadline or 0)
        if self.is_added(item.name) or item.deadline == self._written[item.name].deadline:
            return Constraint("deadline", (item.name,), f"{_who(item)} has its deadline at {due}")
        if item.deadline == self.given.horizon:
            return self.horizon()
        return _progress(item.name, f"{_who(item)} must finish by {due}, because of {_PAST}")

    def link(self, link: Link) -> Constraint:
        """A link of the user's, or the bound on a time that one from the past leaves."""
        name = link.successor
        if not self.is_added(link.predecessor):
            return Constraint("link", (link.predecessor, name), link_rule(self.given, link))
        if link.max_lag is None:
            rule = f"cannot finish before {moment(self.given, link.min_lag)}"
        else:
            rule = f"must start by {start_moment(self.given, link.max_lag)}"
        return _progress(name, f"{name!r} {rule}, because of {_PAST}")

    def held_until(self, name: str, release: int) -> str:
        """The release of a chain's first activity, as a clause: "released at time 3"."""
        given, when = self.given, start_moment(self.given, release)
        if self.has_started(name):
            if given.activity(name).actual_finish is not None:
                return "done already"
            return f"resuming work in progress at {when}"
        if given.now is None or release == self._written[name].release:
            return f"released at {when}"
        if release == given.now:
            return f"starting no earlier than now, {when}"
        return f"held back until {when} by {_PAST}"

    def _remainder(self, rest: Activity) -> Constraint:
        """One constraint stands for both dates of a started activity."""
        given, name, duration = self.given, rest.name, rest.duration or 0
        if (finish := given.activity(name).actual_finish) is not None:
            return _progress(name, f"{name!r} finished at {moment(given, finish)}")
        left = f"{name!r} is running with {length(given, duration, rest.calendar)} left"
        begin = start_moment(given, rest.release)
        if rest.deadline is None:
            return _progress(name, f"{left}, from now on, {begin}")
        if rest.deadline < rest.release + duration:
            return _progress(name, f"{left}, for which its resources and its calendar have no room")
        end = moment(given, rest.deadline)
        return _progress(name, f"{left}, and goes on before all else, from {begin} to {end}")


def _who(item: Activity | Phase) -> str:
    return f"the phase {item.name!r}" if isinstance(item, Phase) else repr(item.name)


def _progress(name: str, text: str) -> Constraint:
    return Constraint("progress", (name,), text)
