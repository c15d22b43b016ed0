"""Reads a model by SCIP's own readers, and turns what they print into errors and warnings that name the file."""

import os
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyscipopt

from aspprice.io.text import Source, Text

#: SCIP takes a file that was cut short for a whole one, so the last keyword of these formats is looked for first.
_ENDINGS = {".lp": "End", ".mps": "ENDATA"}
_IGNORED = re.compile(r"Warning line (\d+): (.*) ignored")
_SHOWN = 5  # Warnings.
_one_at_a_time = threading.Lock()


def read_model_file(source: Source) -> tuple[pyscipopt.Model, str]:
    """The model, and the name of its format."""
    text = Text.read(source)
    extension = text.extension or (".mps" if re.search(rb"^ROWS\s*$", text.data, re.MULTILINE) else ".lp")
    ending = _ENDINGS.get(extension)
    if ending and not _has_word(text.data, ending):
        last_line = text.data.count(b"\n") + 1
        raise text.error(f"the file has no {ending}, so it is cut short or is no {extension} file", last_line)
    model = pyscipopt.Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / f"model{extension}").write_bytes(text.data)
        try:
            with _printed_errors() as printed, _logged(model, Path(folder) / "log") as logged:
                model.readProblem(str(path))
        except Exception:  # PySCIPOpt raises no narrower class for some faults of a file.
            raise _fault(text, extension, printed) from None
    _check_warnings(text, [line for line in logged if line.lower().startswith("warning")])
    return model, extension[1:]


def _has_word(data: bytes, word: str) -> bool:
    """It is nearly always among the last bytes, and a search of a whole large file is slow."""
    pattern = re.compile(rf"(^|\s){word}(\s|$)".encode(), re.IGNORECASE)
    return bool(pattern.search(data, max(0, len(data) - 1000)) or pattern.search(data))


def _check_warnings(text: Text, warnings: list[str]) -> None:
    """An entry that SCIP has ignored is an error, unless it belongs to a free row, which limits nothing."""
    free_rows = set(re.findall(r'row (".*") for objective function', "\n".join(warnings)))
    for warning in warnings:
        if (ignored := _IGNORED.match(warning)) and not any(f"row {name}" in warning for name in free_rows):
            raise text.error(f"SCIP would ignore an entry: {ignored[2]}", int(ignored[1]))
    for warning in warnings[:_SHOWN]:
        text.warn(warning.removeprefix("WARNING: "))


@contextmanager
def _logged(model: pyscipopt.Model, path: Path) -> Iterator[list[str]]:
    """Collect all that the model has to say. Some of its warnings come only at the highest level."""
    lines: list[str] = []
    model.setLogfile(str(path))
    model.setParam("display/verblevel", 5)
    try:
        yield lines
    finally:
        model.resetParam("display/verblevel")
        model.setLogfile(None)
        lines += path.read_text(errors="replace").splitlines()


def _fault(text: Text, extension: str, printed: list[str]) -> Exception:
    causes = [re.sub(r"^\[.*?\] ERROR: ", "", line) for line in printed if "Error <" not in line]
    if not causes:
        return text.error(f"SCIP cannot read it as a {extension} file")
    line = re.search(r"in line (\d+)", causes[0])
    return text.error(re.sub(r" in line \d+", "", causes[0]), int(line[1]) if line else None)


@contextmanager
def _printed_errors() -> Iterator[list[str]]:
    """Collect the lines that C code writes to standard error."""
    lines: list[str] = []
    with _one_at_a_time, tempfile.TemporaryFile() as file:
        kept = os.dup(2)
        os.dup2(file.fileno(), 2)
        try:
            yield lines
        finally:
            os.dup2(kept, 2)
            os.close(kept)
            file.seek(0)
            lines += filter(None, map(str.strip, file.read().decode(errors="replace").splitlines()))
