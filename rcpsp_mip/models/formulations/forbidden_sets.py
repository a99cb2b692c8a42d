"""Minimal forbidden sets: jobs that cannot all run at once, though they can if any one is left out."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations

Members = tuple[int, ...]


def minimal_forbidden_sets(
    pairs: Iterable[Members], is_forbidden: Callable[[Members], bool], most_tried: int
) -> Iterator[Members]:
    """Those of three members or more, the smallest first, among the first sets that are tried.

    `pairs` are those that can run together, each in rising order. A set is built from two that can
    run together and differ in their last member.
    """
    feasible = sorted(pairs)
    while feasible:
        smaller, lasts = set(feasible), defaultdict[Members, list[int]](list)
        for members in feasible:
            lasts[members[:-1]].append(members[-1])
        feasible = []
        for shared, others in lasts.items():
            for two in combinations(others, 2):
                if (most_tried := most_tried - 1) < 0:
                    return
                members = (*shared, *two)
                if not smaller.issuperset(combinations(members, len(members) - 1)):
                    continue
                if is_forbidden(members):
                    yield members
                else:
                    feasible.append(members)
