from dataclasses import replace

import numpy as np
import pytest

import rcpsp_mip as rm
from rcpsp_mip import generate
from rcpsp_mip.formats.projects import convert
from tests.projects import INSTANCES, SAMPLES


@pytest.mark.parametrize(("size", "complexity"), [(10, 1.5), (30, 1.5), (30, 2.1), (120, 1.8)])
def test_a_network_has_its_complexity_and_no_redundant_arc(size, complexity):
    made = generate.classic(size, complexity=complexity, factor=0.75, seed=size)
    above = {}
    for activity in made.activities:
        indirect = set().union(*(above[name] for name in activity.predecessors))
        assert not indirect & set(activity.predecessors)
        above[activity.name] = indirect | set(activity.predecessors)
    assert len(above[str(size + 2)]) == size + 1
    assert sum(len(a.predecessors) for a in made.activities) == round(complexity * (size + 2))
    assert sum(len(a.requests) for a in made.activities) == 3 * size


def test_strength_runs_from_the_largest_request_to_no_waiting():
    scarce, ample = (generate.classic(strength=strength) for strength in (0, 1))
    assert scarce.resources[0].capacity == max(a.requests.get("R1", 0) for a in scarce.activities)
    assert rm.solve(ample, method="rule").status == "optimal"


@pytest.mark.parametrize("per_resource", [False, True])
def test_reductions_round_up_and_hit_whole_periods_or_single_resources(per_resource):
    base = generate.classic(120)
    timed = generate.varying(base, "t6", per_resource=per_resource)
    full = np.array([[resource.capacity] for resource in base.resources])
    capacity = np.array([resource.capacity for resource in timed.resources])
    hit = capacity < full
    assert timed.horizon == capacity.shape[1] == sum(a.duration for a in base.activities)
    assert (capacity == np.where(hit, -(-full // 2), full)).all()
    assert hit.mean() == pytest.approx(0.2, abs=0.05)
    assert (hit == hit[0]).all() != per_resource


@pytest.mark.parametrize("name", ["small.sm", "small.smt", "small.mm", "small.rcp", "small.xml"])
def test_a_file_survives_its_own_format_and_the_general_ones(tmp_path, name):
    previous = SAMPLES / name
    for path in (tmp_path / "a.json", tmp_path / "b.toml", tmp_path / name):
        convert(previous, path)
        assert rm.read(path) == rm.read(SAMPLES / name)
        previous = path


def test_convert_refuses_to_lose_anything(tmp_path):
    for name, ending, words in [
        ("small.smt", ".sm", "capacities that vary"),
        ("small.mm", ".sm", "modes"),
        ("small.mm", ".rcp", "non-renewable"),
    ]:
        with pytest.raises(rm.UnsupportedError, match=words):
            convert(SAMPLES / name, tmp_path / f"p{ending}")
    named = rm.read(SAMPLES / "small.xml")
    rm.write(replace(named, activities=named.activities[:1]), source := tmp_path / "named.json")
    with pytest.raises(rm.UnsupportedError, match="--renumber"):
        convert(source, tmp_path / "p.mm")
    convert(source, tmp_path / "p.mm", renumber=True)
    assert rm.solve(rm.read(tmp_path / "p.mm")).makespan == 2


def test_the_example_set_has_the_optima_that_its_table_says():
    campaign = rm.bench(INSTANCES / "generated", "exact")
    assert (len(campaign.runs), campaign.warnings) == (12, [])
    assert (campaign.summary[0].optimal, {run.status for run in campaign.runs}) == (1, {"optimal"})
