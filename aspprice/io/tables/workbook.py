"""One sheet of a workbook as CSV, which every reader of tables then takes. python-calamine reads it."""

import io
import json
import shlex
import subprocess
import tempfile
import zipfile
from typing import NamedTuple

from aspprice.base import limits
from aspprice.base.errors import AmbiguousError, InputError
from aspprice.base.worker import module_command

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Valueless(NamedTuple):
    """A cell that holds an error, or a formula that was never calculated."""

    line: int
    column: int
    description: str


class Sheet(NamedTuple):
    name: str
    csv: bytes
    #: The first and the last such cell of each column.
    valueless: tuple[Valueless, ...]
    #: The workbook's other sheets, less those that are known to be empty.
    others: tuple[str, ...]


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_ZIP, _COMPOUND_FILE))


def read_sheet(name: str, raw: bytes, sheet: str | None) -> Sheet:
    """Read one sheet. With no `sheet` given, only one may hold a table."""
    _check_unpacked_size(name, raw)
    first_line, rows = _convert(name, raw, sheet)
    report = json.loads(first_line)
    if "limit" in report.get("error", ""):
        raise InputError(name, f"a sheet spans more cells than the limit: {report['error']!r}")
    if "error" in report:
        raise InputError(name, f"it is damaged, or is no workbook: {report['error']!r}")
    if sheet is not None and not report["tried"]:
        raise InputError(name, f"it has no sheet {sheet!r}, only {', '.join(map(repr, report['sheets']))}")
    meant = report["meant"]
    if not meant:
        raise InputError(name, "it has no cells" if sheet is None else f"the sheet {sheet!r} is empty")
    if len(meant) > 1:
        raise ambiguous_sheets(name, meant)
    others = tuple(own for own in report["sheets"] if own not in (meant[0], *report["empty"]))
    return Sheet(meant[0], rows, tuple(Valueless(*cell) for cell in report["valueless"]), others)


def ambiguous_sheets(name: str, sheets: list[str]) -> AmbiguousError:
    flags = ", or ".join(f"--sheet {shlex.quote(own)}" for own in sheets)
    return AmbiguousError(name, f"{len(sheets)} sheets hold tables: pass {flags}", [("sheet", own) for own in sheets])


def _check_unpacked_size(name: str, raw: bytes) -> None:
    if not raw.startswith(_ZIP):
        return
    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(raw)).infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        raise InputError(name, f"the workbook is damaged or cut short ({error})") from None
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(name, f"it unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES:,} bytes")


def _convert(name: str, raw: bytes, sheet: str | None) -> tuple[bytes, bytes]:
    command = module_command("aspprice.io.tables.workbook_worker")
    command["args"] += [] if sheet is None else [sheet]
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as errors:
        source.write(raw)
        source.seek(0)
        with subprocess.Popen(**command, stdin=source, stdout=subprocess.PIPE, stderr=errors) as worker:
            assert worker.stdout
            first_line, rows = worker.stdout.readline(), worker.stdout.read(limits.MAX_BYTES + 1)
        errors.seek(0)
        complaint = errors.read().decode(errors="replace").strip()
    if len(rows) > limits.MAX_BYTES:
        raise InputError(name, f"its cells hold more than the limit of {limits.MAX_BYTES:,} bytes")
    if worker.returncode:
        raise InputError(name, _cause(complaint))
    return first_line, rows


def _cause(complaint: str) -> str:
    """Why the worker ended, from its standard error. One that the system kills for its memory says nothing."""
    if complaint and "memory" not in complaint.lower():
        return f"it could not be read: {complaint.splitlines()[-1][:200]!r}"
    return f"its sheets need more than the limit of {limits.MAX_WORKBOOK_BYTES:,} bytes of memory"
