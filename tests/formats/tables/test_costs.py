"""Objectives, targets and costs are kept or refused, and never lost."""

from dataclasses import replace

import pytest

import rcpsp_mip as rm
from rcpsp_mip.formats.projects import PROJECT_WRITERS, convert
from tests.projects import SAMPLES

SAMPLE = SAMPLES / "objectives-format-1.toml"


@pytest.mark.parametrize("ending", [".json", ".toml", ".xlsx"])
def test_every_key_is_kept(ending, tmp_path):
    project = convert(SAMPLE, path := tmp_path / f"a{ending}")
    assert rm.read(path) == project
    assert [dict(s) for s in project.objective] == [{"tardiness": 1}, {"cost": 1, "makespan": 2.5}]
    assert [mode.cost for mode in project.activity("pour").modes] == [20.25, 0]
    rm.write(project, path)
    assert rm.read(path) == project


@pytest.mark.parametrize("ending", [".csv", ".xlsx"])
@pytest.mark.parametrize("resource", ["Cost", "target", "Fixed cost"])
def test_a_resource_may_be_named_like_a_column(resource, ending, tmp_path):
    modes = [rm.Mode(1, cost=2.5), rm.Mode(2)]
    for keys in ({}, {"cost": 3, "target": 0, "baseline": 0, "late_cost": 0, "early_cost": 2}):
        project = rm.Project(
            name="a",
            resources=[rm.Resource(resource, 2)],
            activities=[
                rm.Activity("dig", 1, {resource: 1}, **keys),
                rm.Activity("saw", modes=modes, **keys),
            ],
            phases=[rm.Phase("all", ["dig", "saw"], target=4, late_cost=3)],
        )
        rm.write(project, path := tmp_path / f"a{ending}")
        assert rm.read(path) == project


@pytest.mark.parametrize("ending", PROJECT_WRITERS)
def test_other_formats_refuse(ending, tmp_path):
    plain = rm.Project(activities=[rm.Activity("dig", 1)])
    with pytest.raises(rm.UnsupportedError, match="objectives other than"):
        rm.write(replace(plain, objective="makespan,peak"), tmp_path / f"a{ending}")
    with pytest.raises(rm.UnsupportedError, match=r"price|costs"):
        rm.write(replace(plain, resources=[rm.Resource("r", 1, price=2)]), tmp_path / f"a{ending}")


def test_generators_refuse():
    project = rm.Project(activities=[rm.Activity("dig", 1, cost=2)])
    for generator in (rm.generate.to_modes, rm.generate.to_alternatives):
        with pytest.raises(rm.UnsupportedError, match="costs"):
            generator(project)
