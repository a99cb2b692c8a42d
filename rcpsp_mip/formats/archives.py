"""Zip archives, within the limit on their unpacked size."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

from rcpsp_mip.errors import InputError
from rcpsp_mip.formats.files import Source
from rcpsp_mip.validation import limits


@contextmanager
def unzipped(source: Source) -> Iterator[zipfile.ZipFile]:
    """The archive in a file. A member never unpacks to more than its stated size."""
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            limits.within("the unpacked size in bytes", size, limits.UNPACKED_BYTES)
            yield archive
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"the file is damaged, cut short or locked with a password ({error})"
        ) from None
