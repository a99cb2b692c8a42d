from dataclasses import replace

import pytest
from defusedxml import ElementTree
from matplotlib.figure import Figure

import rcpsp_mip as rm
from rcpsp_mip import plots
from rcpsp_mip.report.chart import Chart
from tests.projects import AWKWARD, INSTANCES, awkward_project, project


@pytest.fixture(scope="module")
def kitchen():
    return rm.solve(rm.read(INSTANCES / "kitchen.toml"), warm_start=False)


def test_the_functions_draw_on_the_callers_axes(kitchen):
    upper, lower = Figure().subplots(2)
    assert plots.gantt(kitchen, upper) is upper
    assert upper.get_yticklabels()[-1].get_text() == "hand over"
    plots.resource_use(kitchen, "electrician", lower)
    use, capacity = (patch.get_data() for patch in lower.patches[:2])
    assert use.values @ (use.edges[1:] - use.edges[:-1]) == 4
    assert capacity.values @ (use.edges[1:] - use.edges[:-1]) == 11


def test_weekends_and_the_researchers_days_off_are_closed(kitchen, medical):
    assert Chart(kitchen).closed == [(5, 7), (12, 14), (19, 21)]
    assert Chart(rm.solve(medical)).closed == [(5, 7), (12, 21), (33, 42), (47, 56)]


def test_names_stay_text_in_a_picture(tmp_path):
    result = rm.solve(awkward_project(), warm_start=False)
    rm.write_result(result, tmp_path / "c.svg")
    texts = {text.strip() for text in ElementTree.parse(tmp_path / "c.svg").getroot().itertext()}
    assert {name.strip() for name in AWKWARD} <= texts


@pytest.mark.parametrize("ending", [".png", ".svg", ".html", ".csv", ".xlsx"])
def test_every_form_copes_with_nothing_to_show(tmp_path, ending):
    for activities in ([], [rm.Activity("m", 0)], [rm.Activity("late", 2, deadline=1)]):
        rm.write_result(
            rm.solve(project(*activities, crew=1), warm_start=False), tmp_path / f"r{ending}"
        )
        assert (tmp_path / f"r{ending}").stat().st_size > 20


def test_a_result_displays_itself_once_it_has_its_project(kitchen, tmp_path):
    assert "Optimal: makespan 16" in kitchen._repr_html_()
    assert replace(kitchen, project=None)._repr_html_() is None
    rm.write_result(kitchen, tmp_path / "r.json")
    assert (
        rm.read_result(tmp_path / "r.json", kitchen.project)._repr_html_() == kitchen._repr_html_()
    )
