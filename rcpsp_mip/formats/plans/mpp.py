"""Microsoft Project's own files, which MPXJ turns into XML.

MPXJ is Java. A Java machine cannot be started twice in a process, so a child process runs it.
"""

import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from rcpsp_mip.errors import InputError, UnsupportedError
from rcpsp_mip.formats.files import Placed, Source
from rcpsp_mip.formats.plans import msproject

_SECONDS = 300
_NO_JAVA = 3
_SAVE_AS_XML = 'in Microsoft Project choose File, Save As, "XML Format (*.xml)", and give that file'
_CONVERSION = f"""
import sys
try:
    import jpype, mpxj
    jpype.startJVM("-Djava.awt.headless=true")
    from org.mpxj.mspdi import MSPDIWriter
    from org.mpxj.reader import UniversalProjectReader
except Exception as error:
    print(error, file=sys.stderr)
    sys.exit({_NO_JAVA})
try:
    plan = UniversalProjectReader().read(sys.argv[1])
    if plan is None:
        sys.exit("it is damaged, or is no plan")
    writer = MSPDIWriter()
    writer.setWriteTimephasedData(True)
    writer.write(plan, sys.argv[2])
except Exception as error:
    sys.exit(str(error).partition("\\n")[0])
"""


def read(source: Source) -> Placed:
    """The project's dictionary."""
    if not find_spec("mpxj") or not find_spec("jpype"):
        raise UnsupportedError(
            'reading .mpp needs Java and the extra mpp: pip install "rcpsp-mip[mpp]"; '
            f"or {_SAVE_AS_XML}"
        )
    with TemporaryDirectory() as folder:
        given, converted = Path(folder, "plan.mpp"), Path(folder, "plan.xml")
        given.write_bytes(source.data)
        _convert(given, converted)
        data = Source.open(converted).data
    return msproject.read(replace(source, data=data, encoding="utf-8"))


def _convert(given: Path, converted: Path) -> None:
    # With -P, a file mpxj.py in the user's folder is not imported.
    command = [sys.executable, "-P", "-c", _CONVERSION, str(given), str(converted)]
    try:
        child = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"MPXJ has not read it within {_SECONDS} s; {_SAVE_AS_XML}") from None
    cause = child.stderr.strip().rpartition("\n")[2]
    if child.returncode == _NO_JAVA:
        raise UnsupportedError(
            f"reading .mpp needs Java, which did not start ({cause}); install it, or {_SAVE_AS_XML}"
        )
    if child.returncode:
        raise InputError(f"MPXJ cannot read it: {cause}; {_SAVE_AS_XML}")
