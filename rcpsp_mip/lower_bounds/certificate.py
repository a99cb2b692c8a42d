"""A lower bound with its proof, as data in the user's names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import listed, listed_as, store, text, whole

FORMAT = 1
_LARGEST_SUM, _LARGEST_WEIGHT = 2**62, 2**40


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
    # How many times a unit of each resource counts, if not once. With these, a resource may also be
    # non-renewable: it then adds its whole amount, whatever the periods.
    weights: Sequence[int] = ()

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
        store(self, weights=_weights("weights", self.weights))
        if self.weights and not len(self.weights) == len(self.resources) == len({*self.resources}):
            raise InputError("weights must have one number for each of the different resources")
        if self.activity is not None or self.starts_by is not None:
            text("the activity", self.activity)
            store(self, starts_by=whole("starts_by", self.starts_by, limits.HORIZON))


@dataclass(frozen=True)
class Subsets:
    """Weights under which the work is heavier than all that the periods can do of it."""

    # For some activities, what a period of each of their modes weighs.
    weights: Mapping[str, Sequence[int]]
    # What a unit of each of some non-renewable resources weighs.
    prices: Mapping[str, int]
    # The first and the last of each run of periods, and the most that can run together in one.
    periods: Sequence[Sequence[int]]
    # The sets of renewable resources whose added capacities limit what runs together.
    resources: Sequence[Sequence[str]]
    # About what a unit of each such set weighs. This only speeds the check up.
    multipliers: Sequence[int]

    def __post_init__(self) -> None:
        if not isinstance(self.weights, Mapping) or not isinstance(self.prices, Mapping):
            raise InputError("weights and prices must map names to numbers")
        runs = [_weights("a run of periods", run) for run in listed("periods", self.periods)]
        if any(len(run) != 3 or not 1 <= run[0] <= run[1] <= limits.HORIZON for run in runs):
            raise InputError("each run of periods is a first and a last period, and a limit")
        pools = listed("resources", self.resources)
        store(
            self,
            weights={text("a name", a): _weights("weights", n) for a, n in self.weights.items()},
            prices={text("a name", r): _weights("prices", [n])[0] for r, n in self.prices.items()},
            periods=runs,
            resources=[list(listed_as("each set of resources", pool, str)) for pool in pools],
            multipliers=_weights("multipliers", self.multipliers),
        )
        if len(self.multipliers) != len(pools) or not all(self.resources):
            raise InputError("each set of resources needs a member and a multiplier")


def _weights(what: str, values: Any) -> list[int]:
    return [whole(f"a number in {what}", n, _LARGEST_WEIGHT) for n in listed(what, values)]


@dataclass(frozen=True)
class Certificate:
    """A lower bound on the makespan, with a proof that can be verified.

    Suppose that a schedule ends before `lower_bound`. The counts then leave an activity no start,
    or the last of them does not add up, or the work is too heavy for `subsets`. With none of these,
    links and calendars alone leave an activity no start.
    """

    lower_bound: int
    counts: Sequence[Count] = ()
    subsets: Subsets | None = None

    @classmethod
    def of(cls, data: Any) -> "Certificate":
        """The inverse of `to_dict`. It also takes the whole of what `bounds` saves."""
        if isinstance(data, Mapping) and "certificate" in data:
            data = data["certificate"]
        keys = {"format", "lower_bound", "counts"}
        if not isinstance(data, Mapping) or data.keys() - {"subsets"} != keys:
            raise InputError(
                "a certificate has the keys format, lower_bound and counts, and may have subsets"
            )
        if data["format"] != FORMAT:
            raise InputError(f"this release reads certificates of format {FORMAT} only")
        counts = []
        for number, count in enumerate(listed("counts", data["counts"]), 1):
            try:
                counts.append(Count(**count))
            except TypeError:
                raise InputError(
                    f"count {number} must have the keys resources, periods, needs and capacity, "
                    "and may have activity, starts_by and weights"
                ) from None
        try:
            subsets = Subsets(**data["subsets"]) if "subsets" in data else None
        except TypeError:
            raise InputError(
                "subsets must have the keys weights, prices, periods, resources and multipliers"
            ) from None
        return cls(whole("lower_bound", data["lower_bound"], limits.HORIZON + 1), counts, subsets)

    def to_dict(self) -> dict[str, Any]:
        """The certificate as it is saved. Weights and subsets are left out where there are none."""
        counts = [vars(count) | {"resources": list(count.resources)} for count in self.counts]
        counts = [{k: v for k, v in count.items() if v or k != "weights"} for count in counts]
        subsets = {"subsets": dict(vars(self.subsets))} if self.subsets else {}
        return {"format": FORMAT, "lower_bound": self.lower_bound, "counts": counts, **subsets}
