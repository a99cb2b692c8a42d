import dataclasses
import logging
import re

import pytest

import rcpsp_mip as rm
from rcpsp_mip.core.indexing import index
from rcpsp_mip.soundness import table
from rcpsp_mip.soundness.components import Component
from rcpsp_mip.soundness.features import Feature
from tests.projects import ROOT, classic_project, project

ANSWERS = {rm.Bounds, rm.Comparison, rm.Conflict, rm.Entry, rm.Result, rm.Schedule, rm.Violation}


def test_every_public_field_of_the_problem_maps_to_a_feature():
    public = [getattr(rm, name) for name in rm.__all__]
    problem = [kind for kind in public if dataclasses.is_dataclass(kind) and kind not in ANSWERS]
    fields = {f"{k.__name__}.{f.name}" for k in problem for f in dataclasses.fields(k) if f.init}
    assert fields == {field for feature in Feature for field in feature.fields}


def test_the_manual_shows_the_declarations():
    assert table.markdown() in (ROOT / "docs" / "architecture.md").read_text("utf-8")


def test_auto_skips_what_is_not_declared_and_a_method_by_name_refuses(monkeypatch, caplog):
    pair = project(*(rm.Activity(n, 2, {"crew": 2}, release=1) for n in "ab"), crew=3)
    needed = {Component.CHECKER, Component.INDEXING, Component.TIME_WINDOWS, Component.INTERVAL}
    for component in set(Component) - needed:
        monkeypatch.setattr(component, "sound_for", component.sound_for - {Feature.RELEASES})
    result = rm.solve(pair)
    assert (result.makespan, result.status, result.formulation) == (5, "optimal", "interval")
    assert (result.schedules, rm.bounds(pair).lower_bound) == (0, 3)
    for by_name in ({"method": "search"}, {"formulation": "step"}):
        with pytest.raises(rm.UnsupportedError, match=r"release times \(activity 'a'\)"):
            rm.solve(pair, **by_name)


def test_indexing_lowers_alternatives_whose_picks_are_settled():
    both = rm.Activity("a", 1, alternatives=[rm.Alternative({"ann": 1, "bob": 1}, 2)])
    assert index(project(both, ann=1, bob=[1] * 9, horizon=3)).features == {
        Feature.CLASSICAL,
        Feature.MAKESPAN,
        Feature.HORIZON,
    }


def test_auto_logs_each_phase_with_its_time_and_gain(caplog):
    with caplog.at_level(logging.INFO, "rcpsp_mip"):
        result = rm.solve(classic_project(10), schedules=50)
    assert re.search(r"search for \d+\.\d\d s: makespan down to \d+", caplog.text)
    assert f"bound up to {result.lower_bound}" in caplog.text
