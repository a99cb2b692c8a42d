"""Classical instances, controlled by the parameters of ProGen (Kolisch, Sprecher and Drexl 1995)."""

from random import Random

from rcpsp_mip.activities import Activity
from rcpsp_mip.core.amounts import level
from rcpsp_mip.errors import InputError, shown
from rcpsp_mip.formats.benchmarks.numbered import resource_names
from rcpsp_mip.generators.strength import capacity_for
from rcpsp_mip.project import Project, Resource
from rcpsp_mip.validation import limits
from rcpsp_mip.validation.fields import share, whole

_ENDS = 3


def classic(
    size: int = 30,
    *,
    complexity: float = 1.5,
    factor: float = 0.5,
    strength: float = 0.2,
    resources: int = 4,
    seed: int = 0,
) -> Project:
    """Generate a classical project from the parameters of ProGen (Kolisch et al. 1995).

    Parameters
    ----------
    size : int, default 30
        The number of activities, not counting the two dummies. Durations and requests are drawn
        from 1 to 10.
    complexity : float, default 1.5
        The network complexity, from 0 to 10: non-redundant arcs for each node, dummies included.
    factor : float, default 0.5
        The resource factor, from 0 to 1: the share of the resources that an activity uses. Each
        uses at least one.
    strength : float, default 0.2
        The resource strength, from 0 (the largest single request) to 1 (the peak of the
        earliest-start schedule).
    resources : int, default 4
        The number of renewable resources, from 1 to 100.
    seed : int, default 0
        The seed of the random choices.

    Returns
    -------
    Project
        A project whose activities are named "1", "2" and so on.

    Raises
    ------
    InputError
        If an argument is out of range.

    Examples
    --------
    >>> len(classic(10, seed=1).activities)
    12
    """
    size, count = (
        whole("the size", size, limits.GENERATED, 1),
        whole("resources", resources, 100, 1),
    )
    if not isinstance(complexity, int | float) or not 0 <= complexity <= 10:
        raise InputError(f"the complexity must be a number from 0 to 10, not {shown(complexity)}")
    random, names = Random(seed), resource_names(count)
    predecessors = _network(size, round(complexity * (size + 2)), random)
    used = {(j, random.choice(names)) for j in range(1, size + 1)}
    unused = [(j, name) for j in range(1, size + 1) for name in names if (j, name) not in used]
    used.update(
        random.sample(unused, max(0, round(share("the factor", factor) * size * count) - size))
    )
    activities = [
        Activity(
            str(j + 1),
            random.randint(1, 10) if 1 <= j <= size else 0,
            {name: random.randint(1, 10) for name in names if (j, name) in used},
            [str(i + 1) for i in sorted(before)],
        )
        for j, before in enumerate(predecessors)
    ]
    capacities = [
        capacity_for(
            activities,
            {
                a.name: (int(level(a.requests.get(name, 0))),) * (a.duration or 0)
                for a in activities
            },
            max(int(level(a.requests.get(name, 0))) for a in activities),
            strength,
        )
        for name in names
    ]
    return Project(activities=activities, resources=list(map(Resource, names, capacities)))


def _network(size: int, arcs: int, random: Random) -> list[list[int]]:
    """Connecting every node can take more arcs than were asked for; fewer are an error."""
    for _ in range(20):
        network = _Network(size, random)
        network.connect()
        if network.grow(arcs):
            return network.before
    raise InputError(
        f"found no network of {size} activities with {arcs} arcs; lower the complexity"
    )


class _Network:
    """A precedence network under construction.

    Nodes are numbered in a topological order. Sets of nodes are bits.
    """

    def __init__(self, size: int, random: Random) -> None:
        self.size, self.random, self.ends = size, random, max(1, min(_ENDS, size // 3))
        self.before: list[list[int]] = [[] for _ in range(size + 2)]
        self.after: list[list[int]] = [[] for _ in range(size + 2)]
        self.below = [1 << j for j in range(size + 2)]
        # For each node: the direct successors of itself and of all that comes before it.
        self.reach = [0] * (size + 2)
        self.arcs = 0

    def connect(self) -> None:
        """Give every node a predecessor and a successor."""
        first_end = self.size + 1 - self.ends
        for j in range(1, self.size + 1):
            choices = range(1, min(j, first_end))
            self.add(
                0
                if j <= self.ends
                else min(self.random.choices(choices, k=2), key=lambda i: len(self.after[i])),
                j,
            )
        for i in range(self.size, 0, -1):
            if not self.after[i]:
                later = range(max(i, self.ends) + 1, self.size + 1) if i < first_end else []
                fitting = (
                    j for j in self.random.sample(later, min(len(later), 50)) if self.allows(i, j)
                )
                self.add(i, next(fitting, self.size + 1))

    def grow(self, arcs: int) -> bool:
        """Add arcs at random until there are enough."""
        for _ in range(200 * arcs):
            if self.arcs >= arcs or self.size < 2:
                break
            i, j = sorted(self.random.sample(range(1, self.size + 1), 2))
            if self.allows(i, j):
                self.add(i, j)
        return self.arcs >= arcs

    def allows(self, i: int, j: int) -> bool:
        """Whether an arc would be neither redundant nor make another one so."""
        return not self.reach[i] & self.below[j] and not self.below[i] >> j & 1

    def add(self, i: int, j: int) -> None:
        self.before[j].append(i)
        self.after[i].append(j)
        self.arcs += 1
        _spread(self.below, i, self.below[j], self.before)
        _spread(self.reach, i, 1 << j, self.after)
        _spread(self.reach, j, self.reach[i], self.after)


def _spread(sets: list[int], node: int, members: int, links: list[list[int]]) -> None:
    """Add members to the set of a node, and of all that the links lead to."""
    stack = [node]
    while stack:
        node = stack.pop()
        if members & ~sets[node]:
            sets[node] |= members
            stack += links[node]
