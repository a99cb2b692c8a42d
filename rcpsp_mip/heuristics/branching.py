"""Branch and bound for small classical projects, whose scarce resources are hard for a solver."""

from itertools import accumulate

import numpy as np

from rcpsp_mip.analysis import bits
from rcpsp_mip.analysis.incumbent import Incumbent
from rcpsp_mip.analysis.instance import Instance
from rcpsp_mip.analysis.plan import Placement, with_sink
from rcpsp_mip.analysis.windows import Windows
from rcpsp_mip.budget import Budget
from rcpsp_mip.heuristics.compiling import Array
from rcpsp_mip.heuristics.tree import HASH_BITS, LEVEL, MEASURES, TASK, WALK, Tree, explore
from rcpsp_mip.heuristics.warmup import make_ready

# Words of 32 bits for the states of each direction. Only those in use take up memory.
_MEMORY = 2**25
# With more jobs it closes hardly anything that a solver does not close sooner.
_MOST_JOBS = 42
# About 5 ms.
_NODES_A_SLICE = 10_000


def suits(instance: Instance) -> bool:
    """Whether it is small, only starts are to be chosen, nothing varies, and amounts fit a word."""
    return (
        0 < instance.sink <= _MOST_JOBS
        and sum(peak.bit_length() + 1 for peak in instance.peak) <= 64
        and instance.is_stationary
        and instance.is_regular
        and not instance.is_flexible
    )


class Branching:
    """One tree forwards and one backwards, in turns, since either may be far smaller."""

    def __init__(self, windows: Windows, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        instance = windows.instance
        durations = np.array([job.shortest for job in instance.jobs[:-1]])
        amounts = np.zeros((instance.sink, len(instance.rows)), np.int64)
        for j, job in enumerate(instance.jobs):
            for stretch in job.ways[0].stretches:
                amounts[j, stretch.row] += stretch.amount
        weights = _weights(instance, durations, amounts)
        self.trees = [_tree(windows, durations, amounts, weights, back) for back in (False, True)]
        make_ready(explore, (self.trees[0], 0), incumbent.budget)

    def run(self, budget: Budget, slices: int = 2**62) -> None:
        """Go on from where the last run ended."""
        for number in range(2 * slices):
            if budget.spent or self.incumbent.is_closed:
                return
            self.advance(number % 2)

    def advance(self, direction: int) -> None:
        """One slice of work on one tree."""
        incumbent, tree = self.incumbent, self.trees[direction]
        walk = tree.walk[0]
        target = walk["target"] = min(walk["target"], incumbent.target)
        explore(tree, _NODES_A_SLICE)
        if walk["target"] < target:
            finishes, durations = tree.tasks["best_finish"], tree.tasks["duration"]
            starts = walk["best"] - finishes if direction else finishes - durations
            times = zip(starts.tolist(), (starts + durations).tolist(), strict=True)
            incumbent.offer(with_sink([Placement(*pair) for pair in times]))
        if walk["depth"] < 0:
            incumbent.rule_out(int(walk["target"]), "branch and bound")


def _tree(
    windows: Windows, durations: Array, amounts: Array, weights: tuple[Array, Array], back: bool
) -> Tree:
    instance, count = windows.instance, len(durations)
    tasks, levels, walk = np.zeros(count, TASK), np.zeros(count + 1, LEVEL), np.zeros(1, WALK)
    shifts = [0, *accumulate(peak.bit_length() + 1 for peak in instance.peak)]
    walk["guards"] = sum(1 << shift - 1 for shift in shifts[1:])
    walk["capacity"] = int(walk["guards"][0]) + sum(
        p << s for p, s in zip(instance.peak, shifts, strict=False)
    )
    tasks["request"] = (amounts.astype(np.uint64) << np.array(shifts[:-1], np.uint64)).sum(axis=1)
    before = instance.successors if back else [job.predecessors for job in instance.jobs]
    tasks["predecessors"] = [sum(1 << i for i in jobs if i < count) for jobs in before[:count]]
    tails = (
        np.array(windows.earliest_finish[:count])
        if back
        else windows.horizon - np.array(windows.latest_start[:count])
    )
    tasks["duration"], tasks["tail"] = durations, tails
    # Each weighting gets the margin that gives it its highest bound, and the best are kept.
    weight, most = weights
    margins = np.unique(tails - durations)
    before_margin = np.clip(tails - margins[:, None], 0, durations)
    work = before_margin @ weight
    bounds = np.where(work > 0, work / most + margins[:, None], 0)
    kept = np.resize(np.argsort(-bounds.max(axis=0), kind="stable"), MEASURES)
    margin = bounds.argmax(axis=0)[kept]
    tasks["weight"], tasks["work"] = weight[:, kept], weight[:, kept] * before_margin[margin].T
    walk["most"], walk["margin"] = most[kept], margins[margin]
    walk["target"], walk["used"] = windows.horizon, 1
    levels["work"][0], levels["choices"][0] = tasks["work"].sum(axis=0), -1
    return Tree(tasks, levels, walk, np.zeros(2**HASH_BITS, np.int32), np.empty(_MEMORY, np.int32))


def _weights(instance: Instance, durations: Array, amounts: Array) -> tuple[Array, Array]:
    """Columns of weights, and for each the most that jobs which run together can weigh.

    They are the amounts, these rounded down to parts of the capacity, and cliques of jobs of which
    no two can overlap.
    """
    count, peaks = len(durations), np.maximum(np.array(instance.peak, np.int64), 1)
    columns, most = [amounts], [peaks]
    for parts in range(1, 5):
        columns.append(np.maximum((amounts * (parts + 1) - 1) // peaks, 0))
        most.append(np.full(len(peaks), parts))
    apart = np.array([bits.to_flags(jobs, count) for jobs in instance.ancestors[:count]])
    apart |= apart.T | (amounts[:, None] + amounts > peaks).any(axis=2)
    np.fill_diagonal(apart, False)
    # Each row grows a clique from one job, and all take the most promising jobs first.
    cliques, candidates = np.eye(count, dtype=bool), apart.copy()
    for j in np.argsort(-durations * (apart @ durations), kind="stable"):
        cliques[:, j] |= candidates[:, j]
        candidates[candidates[:, j]] &= apart[j]
    distinct = np.array(list({clique.tobytes(): clique for clique in cliques}.values()))
    return np.hstack([*columns, distinct.T]), np.concatenate(
        [*most, np.ones(len(distinct), np.int64)]
    )
