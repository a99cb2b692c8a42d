"""The command `examples`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import rcpsp_mip as rm
from rcpsp_mip.formats.files import copy_folder


def examples(
    folder: Annotated[Path, Argument(help="Where to put them.")] = Path("instances"),
) -> None:
    """Copy the example projects into a folder. No file is overwritten."""
    package = Path(rm.__file__).parent
    shipped = package / "examples"
    copied, kept = copy_folder(
        shipped if shipped.is_dir() else package.parent / "instances", folder
    )
    print(f"copied {copied} files to {folder}" + f"; {kept} were there already" * bool(kept))
