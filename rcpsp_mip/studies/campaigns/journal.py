"""A campaign's results on disk: JSON Lines, one run appended as it arrives."""

import json
from pathlib import Path

from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.files import PathLike, check_output, naming, save
from rcpsp_mip.formats.native.structured import check_version
from rcpsp_mip.studies.campaigns.runs import Run

_HEADER = {"format": 1, "content": "rcpsp-mip campaign"}


class Journal:
    """A store of runs by the keys of their tasks. Without a path it is kept in memory only."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else Path(path)
        self.runs: dict[str, Run] = {}
        if self.path is None:
            return
        check_output(self.path)
        if not self.path.exists() or not self.path.stat().st_size:
            save(self.path, json.dumps(_HEADER) + "\n")
        with naming(self.path):
            self._load(self.path)

    def _load(self, path: Path) -> None:
        data = path.read_bytes()
        *lines, torn = data.split(b"\n")
        for number, line in enumerate(lines or [b""], 1):
            try:
                record = json.loads(line)
                if number > 1:
                    key = record.pop("key")
                    self.runs[key] = Run(**record)
                elif record["content"] == _HEADER["content"]:
                    check_version(record, 1)
                else:
                    raise KeyError
            except InputError:
                raise
            except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
                raise InputError(
                    f"line {number} is not from a campaign; give another file"
                ) from None
        if torn:
            # A crash cut the last line short. Its task runs again.
            save(path, data[: -len(torn)])

    def add(self, key: str, run: Run) -> None:
        """Keep a run."""
        self.runs[key] = run
        if self.path:
            with self.path.open("a", encoding="utf-8") as file:
                file.write(json.dumps({"key": key, **run.to_dict()}) + "\n")
