"""Hartmann's rules and genetic algorithms, and the operators for users."""

from collections import Counter
from itertools import product
from math import inf

import numpy as np
import pytest

import rcpsp_mip as rm
from rcpsp_mip import generate
from rcpsp_mip.heuristics.priority_rules import RULES
from rcpsp_mip.heuristics.published.crossovers import cross_lists
from rcpsp_mip.heuristics.registry import CROSSOVERS, ENCODINGS, SELECTIONS
from rcpsp_mip.operators import SerialScheme
from tests.projects import INSTANCES, classic_project, project


def plain_rule(problem, rule):
    """One pass of a rule, straight from its definition. Returns the starts, or None."""
    jobs = {activity.name: activity for activity in problem.activities}
    after = {name: [n for n in jobs if name in jobs[n].predecessors] for name in jobs}
    load, starts = Counter(), {}

    def fits(job, start, used):
        return all(
            used[name, start + i] + n <= problem.resource(name).capacity_in(start + i)
            for name, profile in job.requests.items()
            for i, n in enumerate(profile, 1)
        )

    def latest_finish(job, starred):
        later = (latest_finish(jobs[n], starred) - jobs[n].duration for n in after[job.name])
        finish = min(later, default=problem.horizon)
        while starred and not fits(job, finish - job.duration, Counter()):
            finish -= 1
        return finish

    def earliest(job):
        ready = max((starts[n] + jobs[n].duration for n in job.predecessors), default=0)
        candidates = range(ready, problem.horizon - job.duration + 1)
        return next((start for start in candidates if fits(job, start, load)), inf)

    def below(name):
        return set(after[name]).union(*map(below, after[name]))

    def value(job):
        finish = latest_finish(job, rule.endswith("/t"))
        shares = [np.mean(p) / max(problem.resource(k).capacity) for k, p in job.requests.items()]
        return {
            "SPT": job.duration,
            "LPT": -job.duration,
            "LPT/t": -sum(map(any, zip(*job.requests.values(), strict=True))),
            "MSLK": finish - earliest(job),
            "LFT": finish,
            "LST": finish - job.duration,
            "MTS": -len(below(job.name)),
            "WRUP": -0.7 * len(after[job.name]) - 0.3 * sum(shares),
            "GRPW": -job.duration - sum(jobs[n].duration for n in after[job.name]),
        }[rule if rule == "LPT/t" else rule.removesuffix("/t")]

    while len(starts) < len(jobs):
        eligible = [
            j for n, j in jobs.items() if n not in starts and set(j.predecessors) <= set(starts)
        ]
        job = min(eligible, key=value)
        start = starts[job.name] = earliest(job)
        if start == inf:
            return None
        load.update(
            {(k, start + i): n for k, p in job.requests.items() for i, n in enumerate(p, 1)}
        )
    return starts


@pytest.mark.parametrize("rule", [rule for rule in RULES if rule != "RND"])
def test_a_rule_agrees_with_its_definition(rule):
    for seed in range(6):
        problem = generate.varying(
            generate.classic(12, seed=seed), ["t1", "t6"][seed % 2], seed=seed
        )
        result = rm.solve(problem, method="rule", rule=rule)
        starts = result.schedule and {entry.activity: entry.start for entry in result.schedule}
        assert (starts, result.schedules) == (plain_rule(problem, rule), 1)


def test_the_serial_scheme_misses_the_optimum_as_the_theorems_say():
    for method in ("rule", "sampling", "tournament", "ga"):
        for name, expected in (("optimum", ("feasible", 4)), ("feasibility", ("unknown", None))):
            result = rm.solve(
                rm.read(INSTANCES / f"delay-{name}.toml"), method=method, schedules=200
            )
            assert (result.status, result.makespan) == expected


def test_the_tournament_reaches_the_medical_optimum(medical):
    assert rm.solve(medical, method="tournament", schedules=30_000).makespan == 67


@pytest.mark.parametrize(
    ("mask", "daughter"),
    [("000111", "132465"), ("011000", "124356"), ("100100", "213456")],
    ids=["one-point", "two-point", "uniform"],
)
def test_the_papers_crossover_examples(mask, daughter):
    mother, father, mask = (np.array(list(map(int, text))) for text in ("132546", "246135", mask))
    child = np.zeros(6, int)
    cross_lists(mother, father, mask, child, np.zeros(7, int))
    assert "".join(map(str, child)) == daughter


@pytest.mark.parametrize(("encoding", "selection"), list(product(ENCODINGS, SELECTIONS)))
def test_every_variant_improves_on_its_first_generation(encoding, selection):
    problems = [classic_project(30, seed) for seed in range(3)]
    for crossover in CROSSOVERS:
        given = {"encoding": encoding, "selection": selection, "crossover": crossover}
        first, last = (
            [rm.solve(p, method="ga", schedules=passes, parameters=given) for p in problems]
            for passes in (40, 999)
        )
        assert {result.schedules for result in last} == {999}
        assert sum(r.makespan for r in last) < sum(r.makespan for r in first)


def test_a_feature_that_a_method_cannot_handle_is_named():
    with pytest.raises(
        rm.UnsupportedError, match=r"ga cannot handle modes \(activity 'dig trench'"
    ):
        rm.solve(rm.read(INSTANCES / "crew.toml"), method="ga")
    with pytest.raises(rm.InputError, match="unknown parameter 'rule'"):
        rm.solve(classic_project(3), rule="LFT")


def test_sampling_follows_the_regrets():
    scheme = SerialScheme(project(*(rm.Activity(str(n), n) for n in (1, 3, 6))))
    firsts = Counter(scheme.sample("SPT")[0] for _ in range(5500))
    assert [round(firsts[name] / 500) for name in "136"] == [6, 4, 1]


def test_the_operators_keep_lists_valid_and_refuse_others():
    problem = classic_project(20)
    scheme = SerialScheme(problem, seed=1)
    for kind in CROSSOVERS:
        for child in scheme.crossover(scheme.sample(), scheme.sample("RND"), kind):
            order = scheme.mutate(child, 0.5)
            assert scheme.schedule(order).makespan == scheme.makespan(order)
    for bad, words in ((order[::-1], "before its predecessor"), (order[:-1], "exactly once")):
        with pytest.raises(rm.InputError, match=words):
            scheme.makespan(bad)
