"""The table of forms in which a result can be saved."""

from collections.abc import Callable, Iterable

from rcpsp_mip.formats.files import PathLike, check_output, ending_of, save
from rcpsp_mip.formats.structured import json_text
from rcpsp_mip.schedule import Result

FORMS: dict[str, Callable[[Result], str | bytes]] = {
    ".json": lambda result: json_text(result.to_dict()),
}


def check_target(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before a solve, a path to which its result could not be saved."""
    ending_of(path, FORMS)
    check_output(path, inputs)


def write_result(result: Result, path: PathLike) -> None:
    """Save a result in the form that the ending names."""
    check_target(path)
    save(path, FORMS[ending_of(path, FORMS)](result))
