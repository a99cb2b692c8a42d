"""A heuristic against enumeration. It can miss every schedule, so no single one must be found."""

from tests.enumeration import optimum


def assert_mostly_optimal(runs, schedules):
    """`runs` are seeds, each with its tiny project and the result within so many schedules."""
    hits = []
    for seed, tiny, result in runs:
        best = optimum(tiny)
        assert result.schedules <= schedules
        if best is None:
            assert result.makespan is None, seed
        else:
            assert result.status != "infeasible" and result.lower_bound <= best, seed
            hits.append(result.makespan == best)
    assert sum(hits) > 0.85 * len(hits) > 20
