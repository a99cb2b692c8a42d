"""A lower bound with its proof, as data in the user's names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import listed, listed_as, store, text, whole

FORMAT = 1
_LARGEST_SUM = 2**62


@dataclass(frozen=True)
class Count:
    """Activities that need more of some resources in some periods than these hold.

    With `activity`, that is so if it starts by the time `starts_by`; hence it starts later. A
    phase may stand there too: it starts later if the count shows that, and else finishes later.
    Amounts are whole numbers: those of the lowered project.
    """

    # The resources whose capacities are added up.
    resources: Sequence[str]
    # The first and the last of each run of periods.
    periods: Sequence[Sequence[int]]
    # The least that each activity uses of them in those periods.
    needs: Mapping[str, int]
    # Their total capacity in those periods.
    capacity: int
    activity: str | None = None
    starts_by: int | None = None

    def __post_init__(self) -> None:
        runs = [listed("a run of periods", run) for run in listed("periods", self.periods)]
        if any(len(run) != 2 for run in runs):
            raise InputError("each run of periods is a first and a last period")
        if not isinstance(self.needs, Mapping):
            raise InputError(f"needs must map activities to amounts, not {shown(self.needs)}")
        store(
            self,
            resources=listed_as("resources", self.resources, str),
            periods=[[whole("a period", n, limits.HORIZON, 1) for n in run] for run in runs],
            needs={name: whole("a need", n, _LARGEST_SUM) for name, n in self.needs.items()},
            capacity=whole("the capacity", self.capacity, _LARGEST_SUM),
        )
        if self.activity is not None or self.starts_by is not None:
            text("the activity", self.activity)
            store(self, starts_by=whole("starts_by", self.starts_by, limits.HORIZON))


@dataclass(frozen=True)
class Certificate:
    """A lower bound on the makespan, with a proof that can be verified.

    Suppose that a schedule ends before `lower_bound`. The counts then leave an activity no start,
    or the last of them does not add up. With no counts, links and calendars alone leave none.
    """

    lower_bound: int
    counts: Sequence[Count] = ()

    @classmethod
    def of(cls, data: Any) -> "Certificate":
        """The inverse of `to_dict`. It also takes the whole of what `bounds` saves."""
        if isinstance(data, Mapping) and "certificate" in data:
            data = data["certificate"]
        if not isinstance(data, Mapping) or data.keys() != {"format", "lower_bound", "counts"}:
            raise InputError("a certificate has the keys format, lower_bound and counts")
        if data["format"] != FORMAT:
            raise InputError(f"this release reads certificates of format {FORMAT} only")
        counts = []
        for number, count in enumerate(listed("counts", data["counts"]), 1):
            try:
                counts.append(Count(**count))
            except TypeError:
                raise InputError(
                    f"count {number} must have the keys resources, periods, needs and capacity, "
                    "and may have activity and starts_by"
                ) from None
        return cls(whole("lower_bound", data["lower_bound"], limits.HORIZON + 1), counts)

    def to_dict(self) -> dict[str, Any]:
        """The certificate as it is saved."""
        counts = [vars(count) | {"resources": list(count.resources)} for count in self.counts]
        return {"format": FORMAT, "lower_bound": self.lower_bound, "counts": counts}
