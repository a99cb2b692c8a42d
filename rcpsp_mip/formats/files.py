"""Bytes in and out: size limits, encodings, and writes that are whole or not at all."""

import codecs
import os
import re
import shutil
import uuid
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from rcpsp_mip.errors import InputError, located, shown
from rcpsp_mip.origin import Origin
from rcpsp_mip.validation import limits

PathLike = str | os.PathLike[str]
CREATOR = "rcpsp-mip"

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@dataclass(frozen=True)
class Source:
    """The content of an input file."""

    name: str
    data: bytes
    encoding: str | None = None
    # What the user has said beside it: the heading for a column's role, and capacities by name.
    columns: Mapping[str, str] = field(default_factory=dict)
    capacities: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def open(cls, path: PathLike, encoding: str | None = None) -> "Source":
        """Read a file, up to the limit on its size."""
        try:
            with Path(path).open("rb") as file:
                data = file.read(limits.FILE_BYTES + 1)
        except (OSError, TypeError, ValueError) as error:
            raise InputError(f"{path}: cannot be read: {_cause(error)}") from None
        with naming(path):
            size = max(len(data), Path(path).stat().st_size)
            limits.within("the file's size in bytes", size, limits.FILE_BYTES)
        return cls(str(path), data, encoding)

    @property
    def stem(self) -> str:
        """The file's name without its folder and ending, as a name for its project."""
        stem = Path(re.sub(r"(?i)\.txt$", "", self.name)).stem
        return "".join(filter(str.isprintable, stem)).strip() or "project"

    @property
    def ending(self) -> str:
        """The ending in lower case, not counting an added `.txt`."""
        return Path(self.name.lower().removesuffix(".txt")).suffix

    @property
    def is_zipped(self) -> bool:
        """Whether it is a zip archive, as a workbook is."""
        return self.data.startswith(b"PK\x03\x04")

    @cached_property
    def text(self) -> str:
        """The decoded text, with plain line ends."""
        text = self._decoded().lstrip("\ufeff").rstrip("\x1a")
        if "\0" in text:
            old = self.data.startswith(b"\xd0\xcf\x11\xe0")
            advice = "; save it as .xlsx, with no password" if old else ""
            raise InputError(f"this is not a text file{advice}")
        if not text.strip():
            raise InputError("the file is empty")
        return re.sub(r"\r+\n?", "\n", text)

    @property
    def text_of_numbers(self) -> str:
        """The same for a format that holds no names, so that its code page cannot matter."""
        try:
            self.data.decode()
        except UnicodeDecodeError:
            return replace(
                self, encoding=self.encoding or _unmarked_utf16(self.data) or "latin-1"
            ).text
        return self.text

    def _decoded(self) -> str:
        marked = next((name for mark, name in _MARKS if self.data.startswith(mark)), None)
        encoding = marked or self.encoding or _unmarked_utf16(self.data)
        if declared := re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", self.data):
            encoding = encoding or declared[1].decode()
        try:
            return self.data.decode(encoding or "utf-8")
        except LookupError:
            raise InputError(f"unknown encoding {shown(encoding)}; try cp1252") from None
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            if encoding:
                raise InputError(f"line {line}: not valid {encoding}; is it cut short?") from None
            return self._from_code_page(line)

    def _from_code_page(self, line: int) -> str:
        """Nothing in a file says which code page it is in, so the guess is never silent."""
        text = self.data.decode("cp1252", errors="replace")
        if "\0" in text:
            return text
        # Western text has its accents one or two at a time, and inside or beside words.
        if not re.search(r"\ufffd|[^\x00-\x7f]{3}|Ã[\x80-\xbf]|[a-z][¹³¿¾¼]", text):
            sample = shown(text.split("\n")[line - 1].strip())
            warnings.warn(
                f"{self.name}: line {line} is not UTF-8, so the file was read as Windows-1252: "
                f"{sample}. If that looks wrong, give the encoding (--encoding cp1250).",
                stacklevel=2,
            )
            return text
        from charset_normalizer import from_bytes

        guess = from_bytes(self.data).best()
        raise InputError(
            f"line {line}: the text is not UTF-8 and its code page is ambiguous; save it as UTF-8, "
            f"or give the encoding (perhaps --encoding {guess.encoding if guess else 'cp1252'})"
        )


class Placed(dict[str, Any]):
    """A project's dictionary that knows where in its file each (kind, name) stands."""

    def __init__(self, **keys: Any) -> None:
        super().__init__(keys)
        self.places: dict[tuple[str, str], str] = {}
        self.origin: Origin | None = None


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    return None


def _cause(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


@contextmanager
def naming(place: PathLike) -> Iterator[None]:
    """Put a file's name, or a place in it, in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise located(str(place), error) from None


def ending_of(path: PathLike, known: Iterable[str]) -> str:
    """The ending of an output, in lower case, unless it is not one of the known ones."""
    if (ending := Path(path).suffix.lower()) not in known:
        raise InputError(f"{path}: the name must end in one of {' '.join(known)}")
    return ending


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse, before any work is done, a path that cannot be written or that is an input."""
    target = Path(path)
    with _writing(target) as scratch:
        if target.is_dir():
            raise InputError(f"{path}: is a folder; give a file name")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"{path}: is read-only or not a plain file; give another name")
        if target.exists() and any(Path(p).exists() and target.samefile(p) for p in inputs):
            raise InputError(f"{path}: is an input and is never overwritten; give another name")
        if target.suffix.lower() == ".xlsx" and _was_saved_by_hand(target):
            raise InputError(f"{path}: may hold your own edits; remove it, or give another name")
        scratch.touch()


def _was_saved_by_hand(workbook: Path) -> bool:
    """We sign our workbooks, and a spreadsheet program adds who has saved one last."""
    if not zipfile.is_zipfile(workbook):
        return False
    with suppress(KeyError, zipfile.BadZipFile), zipfile.ZipFile(workbook) as archive:
        properties = archive.open("docProps/core.xml").read(10_000)
        return CREATOR.encode() not in properties or b"lastModifiedBy" in properties
    return True


def save(path: PathLike, content: str | bytes) -> None:
    """Write a file whole, or leave it as it was."""
    target = Path(path)
    with _writing(target) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target.resolve())


def copy_folder(source: Path, target: Path) -> tuple[int, int]:
    """Copy the files that the target lacks. Returns how many were copied, and how many not."""
    files = {target / f.relative_to(source): f for f in source.rglob("*") if f.is_file()}
    missing = [path for path in files if not os.path.lexists(path)]
    for path in missing:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path.parent}: cannot be made: {_cause(error)}") from None
        save(path, files[path].read_bytes())
    return len(missing), len(files) - len(missing)


@contextmanager
def _writing(target: Path) -> Iterator[Path]:
    """A scratch name beside the target, so that renaming it is one step."""
    try:
        scratch = target.resolve().parent / f".{uuid.uuid4().hex}.part"
        try:
            yield scratch
        finally:
            scratch.unlink(missing_ok=True)
    except (OSError, RuntimeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{target}: cannot be written: {_cause(error)}") from None
