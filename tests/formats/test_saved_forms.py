"""Each sample as other programs and people save it."""

import pytest

import rcpsp_mip as rm
from tests.projects import SAMPLES

TEXTS = ["planner-format-1.toml", "project-format-1.json", "tasks-format-1.csv"]
TEXTS += ["working-time-format-1.toml", "objectives-format-1.toml"]
TEXTS += [f"small.{ending}" for ending in ("sm", "smt", "mm", "rcp", "xml")]
FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "stray spaces and empty rows": lambda text: ("\n" + text.replace("\n", " \t\n\n")).encode(),
}


@pytest.mark.parametrize("name", TEXTS)
def test_encodings_line_ends_and_endings(name, tmp_path):
    clean, text = rm.read(SAMPLES / name), (SAMPLES / name).read_text("utf-8")
    stem, ending = name.split(".")
    for form in FORMS.values():
        for saved in (f"{stem}.{ending.upper()}", f"{name}.txt", stem):
            (tmp_path / saved).write_bytes(form(text))
            assert rm.read(tmp_path / saved) == clean


def test_a_workbook_without_its_ending(tmp_path):
    (tmp_path / "plan").write_bytes((SAMPLES / "project-format-1.xlsx").read_bytes())
    assert rm.read(tmp_path / "plan") == rm.read(SAMPLES / "project-format-1.xlsx")


def test_the_samples_of_working_time_keep_their_meaning():
    project = rm.read(SAMPLES / "working-time-format-1.toml")
    assert rm.read(SAMPLES / "working-time-format-1.xlsx") == project
    assert [a.duration for a in project.activities] == [4, 12, 3, 8, 37, 0]
    assert [(k.min_lag, k.max_lag) for k in project.links] == [(48, 336), (4, None), (-2, None)]
    formwork = project.activity("formwork")
    assert (project.now, formwork.actual_start, formwork.remaining) == (10, 5, 8)
    assert project.activity("inspect").requests == {"engineer": 0.5}


def test_a_code_page_is_never_guessed_in_silence(tmp_path):
    (path := tmp_path / "p.csv").write_bytes("Task;Duration\nCafé;2\n".encode("cp1252"))
    with pytest.warns(match="line 2 is not UTF-8"):
        assert rm.read(path).activities[0].name == "Café"
    path.write_bytes("Task;Duration\nОпыт;2\n".encode("cp1251"))  # noqa: RUF001
    with pytest.raises(rm.InputError, match=r"line 2: .* give the encoding"):
        rm.read(path)
    assert rm.read(path, encoding="cp1251").activities[0].name == "Опыт"


@pytest.mark.parametrize(
    "call",
    [
        lambda: rm.read(None),
        lambda: rm.solve("medical.toml"),
        lambda: rm.check({}, []),
        lambda: rm.solve(rm.Project(), progress=True),
        lambda: rm.solve(rm.Project(), log=True),
        lambda: rm.bench(5),
        lambda: rm.build_model(None),
        lambda: rm.write_result({}, "r.json"),
        lambda: rm.write(rm.Project(), "a\0.json"),
        lambda: rm.verify(rm.Project(), []),
    ],
)
def test_wrong_arguments_raise_the_packages_own_error(call):
    with pytest.raises(rm.InputError):
        call()


def test_a_name_that_wraps_in_its_cell_and_a_comment_in_any_code_page(tmp_path):
    (path := tmp_path / "p.csv").write_text(
        'Task,Days,After\n"dig\nout",1,\nb,1,dig\xa0out\n', "utf-8"
    )
    assert rm.read(path).activity("b").predecessors == ("dig out",)
    (path := tmp_path / "small.sm").write_bytes(
        "実験\n".encode("cp932") + (SAMPLES / path.name).read_bytes()
    )
    assert rm.read(path) == rm.read(SAMPLES / path.name)


@pytest.mark.parametrize(
    "day", ["2027/03/25", "25.3.2027", "25 Mar 2027", "March 25th, 2027", "3/25/2027"]
)
def test_the_usual_spellings_of_a_date(day):
    project = rm.Project.from_dict({"calendar": {"start": day}, "activities": []})
    assert project.calendar.start.isoformat() == "2027-03-25"
