"""The one place where a user's file becomes text and rows: compression, workbooks, encodings and separators."""

import bz2
import codecs
import csv
import gzip
import io
import itertools
import logging
import lzma
import math
import re
import sys
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import PurePath
from typing import Any, TypeAlias

from aspprice.base import limits
from aspprice.base.errors import AmbiguousColumns, AmbiguousError, InputError
from aspprice.data.tables.headings import is_heading
from aspprice.io.tables.workbook import Valueless, is_workbook, read_sheet
from aspprice.io.tables.workbook_worker import LINE_BREAK

Source: TypeAlias = str | PathLike[str]
#: A line number and its fields.
Row: TypeAlias = tuple[int, list[str]]

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ": lzma} | {b"BZh%d1" % k: bz2 for k in range(1, 10)}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_CELL_ERROR = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])")
_MOST_LISTED = 20
_CHUNK = 1 << 20
_SAMPLE_ROWS = 500
_SAMPLE_FIELDS = 20_000
_LINES_A_CELL = 100
_SNIFFED_LINES = 50
_SEPARATORS = ";,\t"


@dataclass(frozen=True)
class Text:
    """A file's decompressed bytes, under the name that messages use for it."""

    name: str
    raw: bytes
    #: If it is a workbook, the sheet that `raw` has as CSV.
    sheet: str | None = None
    valueless: tuple[Valueless, ...] = ()
    other_sheets: tuple[str, ...] = ()
    _held: list[list[str]] = field(default_factory=list)

    @staticmethod
    def read(source: Source, sheet: str | None = None) -> "Text":
        text = Text.of(*raw_bytes(source), sheet)
        text.name_unused_sheets(text.other_sheets)
        return text

    @staticmethod
    def of(name: str, raw: bytes, sheet: str | None) -> "Text":
        if is_workbook(raw):
            read = read_sheet(name, raw, sheet)
            return Text(name, read.csv, read.name, read.valueless, read.others)
        if sheet is not None:
            raise InputError(name, "--sheet is for workbooks, and this is none")
        return Text(name, raw)

    def name_unused_sheets(self, sheets: Sequence[str]) -> None:
        if sheets:
            self.warn(f"only the sheet {self.sheet!r} is read. For {listed(sheets, 'or')}, pass --sheet")

    def only(self, is_kept: Callable[[int], bool]) -> "Text":
        """The text with all other lines left blank."""
        lines = (line if is_kept(number) else b"" for number, line in enumerate(self.data.split(b"\n"), 1))
        return replace(self, raw=b"\n".join(lines), valueless=tuple(own for own in self.valueless if is_kept(own.line)))

    def check_values(self, columns: Mapping[str, str] | None = None) -> None:
        """Refuse a workbook's cell that has no value. Outside the `columns` that were used, only warn of it."""
        if not self.valueless:
            return
        names = {part for name in (columns or {}).values() for part in name.split("+")}
        header_line, header = next((row for row in self.sample if names and names <= set(row[1])), (0, []))
        for line, column, description in self.valueless:
            heading = "".join(header[column : column + 1])
            if not header or line == header_line or (line > header_line and heading in names):
                raise self.error(f"{description}. Correct it, or calculate the workbook and save it again", line)
            self.warn(f"{description}, and is not used", line)

    @property
    def origin(self) -> dict[str, Any]:
        """What an instance's description says of the file."""
        return {} if self.sheet is None else {"sheet": self.sheet}

    @property
    def extension(self) -> str:
        suffixes = [s for s in PurePath(self.name.lower()).suffixes if s not in (".gz", ".bz2", ".xz")]
        return suffixes[-1] if suffixes else ""

    @cached_property
    def data(self) -> bytes:
        """The text in UTF-8, with plain newlines and spaces."""
        data = self._as_utf8()
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        data = data.removesuffix(b"\x1a")  # The end-of-file mark of DOS.
        if (position := data.find(b"\0")) >= 0:
            raise self.error("this is not a text file", data.count(b"\n", 0, position) + 1)
        start = 0
        while len(data) - start > limits.MAX_LINE_BYTES:
            if (end := data.rfind(b"\n", start, start + limits.MAX_LINE_BYTES + 1)) < 0:
                cause = f"the line is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes"
                raise self.error(cause, data.count(b"\n", 0, start) + 1)
            start = end + 1
        return data

    def _as_utf8(self) -> bytes:
        raw, head = self.raw, self.raw[:64]
        wide = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), None)
        for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
            if not wide and 2 * zeros.count(0) > len(zeros) and head.strip(b"\0"):
                wide = encoding
        if not wide and raw.isascii():
            return raw
        try:
            text = raw.decode(wide or "utf-8")
        except UnicodeDecodeError:
            if wide:
                raise self.error(f"the text is not valid {wide.upper()}") from None
            if not raw.decode("utf-8-sig", errors="ignore").isascii():
                self.warn("the text is UTF-8 only in part; it is read as Latin-1, which garbles names")
            text = raw.removeprefix(codecs.BOM_UTF8).decode("latin-1")
        # One name must be one vertex, however its accents were typed.
        return unicodedata.normalize("NFC", text).replace("\ufeff", "").replace("\xa0", " ").encode()

    def lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, stripped, with their numbers."""
        for number, line in enumerate(io.BytesIO(self.data), 1):
            if stripped := line.decode().strip():
                yield number, stripped

    def rows(self, header: Row | None = None) -> Iterator[Row]:
        """The rows of a table, with their line numbers. `#` and `%` start comments.

        But below a `header`, a line with cells is data, even if one of them is such as `#2` or `#N/A`.
        """
        separator = self.separator
        lines = self._lines_with_tabs() if self._has_tabbed_cells else self.lines()
        for number, line in lines:
            if header and number > header[0] and ("#" in line or "%" in line):
                whole = line if line[0] in "#%" else self._whole(line, lines)
                fields = self._with_marks(whole, len(header[1]), number)
            else:
                fields = [] if _is_comment(line) else self._split(self._whole(line, lines), separator, number)
            if fields:
                yield number, fields

    def _with_marks(self, line: str, width: int, number: int) -> list[str]:
        """The cells of a line that has a `#` or a `%`, under a header of that width."""
        separator = self.separator
        if line[0] not in "#%":
            has_later_cells = separator != " " and re.search(rf"\s[#%]\s.*{re.escape(separator)}", line[:10_000])
            cut, whole = self._split(line, separator, number), self._split(line, separator, number, has_comments=False)
            return whole if has_later_cells and len(cut) < width >= len(whole) else cut
        fields = self._split(line, separator, number, has_comments=False) if line.count('"') % 2 == 0 else []
        is_row = len(fields) == width or (separator != " " and len(fields) > 1)
        if is_row and (_CELL_ERROR.match(line) or (width > 1 and not re.match(r"[#%]+( |$)", line))):
            return fields
        self.warn(f"taking {quoted(line)} for a comment. If it is a row, put its first cell in quotes", number)
        return []

    def _lines_with_tabs(self) -> Iterator[tuple[int, str]]:
        for number, line in enumerate(io.BytesIO(self.data), 1):
            if stripped := line.decode().rstrip().lstrip(" "):
                yield number, stripped

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows, from which formats are told apart."""
        rows, size = [], 0
        for row in itertools.islice(self.rows(), _SAMPLE_ROWS):
            rows.append(row)
            if (size := size + len(row[1])) > _SAMPLE_FIELDS:
                break
        return rows

    @cached_property
    def separator(self) -> str:
        """The first row decides, unless it is a title or a count and the next rows agree."""
        if self.sheet is not None:
            return ","
        bare = _bare_lines(self.lines())
        marks = [next((mark for mark in _SEPARATORS if mark in line), " ") for line in bare[:4]] or [" "]
        later = {mark for mark, line in zip(marks[1:], bare[1:]) if len(line.split()) > 1 or mark != " "}
        first = later.pop() if marks[0] == " " and later in ({";"}, {","}) else marks[0]
        return _separator_of_a_header(bare) or first

    @cached_property
    def _has_tabbed_cells(self) -> bool:
        """Whether each tab ends a cell, as under a header. Elsewhere tabs only align, and two are as one."""
        if self.separator != "\t":
            return False
        rows = [line.split("\t") for line in _bare_lines(self._lines_with_tabs())]
        width = max(map(len, rows))
        return any(len(row) == width and all(row[1:]) and not any(map(is_number, row)) for row in rows)

    def _whole(self, line: str, lines: Iterator[tuple[int, str]]) -> str:
        """The line, and those that a quoted field runs on into."""
        if '"' in line and line.count('"') % 2 and re.search(r'(^|[,; \t])"[^"]*(""[^"]*)*$', line[-10_000:]):
            for _, more in itertools.islice(lines, _LINES_A_CELL):
                line += "\n" + more
                if more.count('"') % 2:
                    break
        return line

    def _split(self, line: str, separator: str, number: int, has_comments: bool = True) -> list[str]:
        if '"' in line:
            fields = self._split_quoted(line, number)
        else:
            line = re.split(r"\s[#%]\s", line, maxsplit=1)[0] if has_comments and ("#" in line or "%" in line) else line
            if separator == " " or (separator == "\t" and "\t" not in line and not self._has_tabbed_cells):
                return line.split()
            fields = line.split(separator)
        fields = list(map(str.strip, fields))
        if separator == "\t" and not self._has_tabbed_cells:
            return list(filter(None, fields))
        while fields and not fields[-1]:
            fields.pop()
        return fields

    def _split_quoted(self, line: str, number: int) -> list[str]:
        try:
            fields = next(csv.reader((line,), self._dialects[line.count('"') % 2]))
        except csv.Error as error:
            raise self.error(f"a quoted field does not end ({error})", number) from None
        return [field.replace(LINE_BREAK, "\n") for field in fields] if LINE_BREAK in line else fields

    @cached_property
    def _dialects(self) -> list[Any]:
        """The CSV dialects for lines with an even and an odd number of quotes.

        Making one is slower than reading a line.
        """
        readers = (csv.reader([], delimiter=self.separator, skipinitialspace=True, strict=odd) for odd in (False, True))
        return [reader.dialect for reader in readers]

    def integer(self, token: str, what: str, line: int | None) -> int:
        # A column with an empty cell comes out of pandas as 2.0.
        if not _INTEGER.fullmatch(digits := re.sub(r"\.0{0,20}$", "", token)):
            raise self.error(f"{what} must be a whole number, not {quoted(token)}", line)
        return int(digits)

    def number(self, token: str, what: str, line: int | None) -> int | float:
        if _INTEGER.fullmatch(token):
            return int(token)
        if not is_number(token) or not math.isfinite(float(token)):
            raise self.error(f"{what} must be a finite number, not {quoted(token)}", line)
        return float(token)

    def check_limit(self, count: int, limit: int, what: str, line: int | None = None) -> None:
        if count > limit:
            raise self.error(f"{count:,} {what} are more than the limit of {limit:,}", line)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self.name, cause, line)

    def warn(self, cause: str, line: int | None = None) -> None:
        if self._held:
            self._held[-1].append(str(self.error(cause, line)))
        else:
            logging.getLogger("aspprice").warning("%s", self.error(cause, line))

    @contextmanager
    def holding_warnings(self) -> Iterator[list[str]]:
        """Collect the warnings of a reading that may not be the one chosen."""
        self._held.append([])
        try:
            yield self._held[-1]
        finally:
            self._held.pop()

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Put the file's name to what the instance itself refuses."""
        try:
            yield
        except InputError:
            raise
        except AmbiguousColumns as error:
            raise AmbiguousError(self.name, str(error), [("columns", own) for own in error.columns]) from None
        except ValueError as error:
            raise self.error(str(error)) from None


def _is_comment(line: str) -> bool:
    """Whether the line is a comment. `#` alone in its cell heads a column of numbers instead."""
    if line[0] in "#%":
        return not re.match(r"#[,;][^,;]*\w", line)
    return len(line) == 5 and line.lower().startswith("sep=")


def _bare_lines(lines: Iterator[tuple[int, str]]) -> list[str]:
    """The first lines, without comments and what is quoted."""
    first = itertools.islice((line for _, line in lines if not _is_comment(line)), _SNIFFED_LINES)
    return [re.sub(r'"[^"]*"', '""', line.partition(" #")[0]) for line in first]


def _separator_of_a_header(lines: list[str]) -> str | None:
    """The mark between the known headings of a line, if most lines below have it too. Those above are titles."""
    for k, line in enumerate(lines):
        for mark in _SEPARATORS + "|":
            cells = filter(None, line.split(mark, _SNIFFED_LINES)[:_SNIFFED_LINES]) if mark in line else ()
            if sum(map(is_heading, cells)) > 1 and 2 * sum(mark in below for below in lines[k:]) > len(lines) - k:
                return mark
    return None


def is_number(token: str) -> bool:
    return len(token) < 500 and _NUMBER.fullmatch(token) is not None


def quoted(text: str) -> str:
    """Part of a user's file, short and with no control characters, for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(names: Sequence[str], joint: str = "and") -> str:
    """Some of a user's names, for a message."""
    more = [f"{len(names) - _MOST_LISTED} more"] * (len(names) > _MOST_LISTED)
    *firsts, last = [*map(quoted, names[:_MOST_LISTED]), *more]
    return f"{', '.join(firsts)} {joint} {last}" if firsts else last


def raw_bytes(source: Source) -> tuple[str, bytes]:
    """The name that messages use for a file, and its decompressed content."""
    name = "standard input" if source == "-" else str(source)
    return name, _decompressed(name, source)


def _decompressed(name: str, source: Source) -> bytes:
    try:
        with nullcontext(sys.stdin.buffer) if source == "-" else open(source, "rb") as file:
            raw = _read_limited(name, file)
        for magic, module in _COMPRESSIONS.items():
            if raw.startswith(magic):
                with module.open(io.BytesIO(raw)) as file:
                    return _read_limited(name, file)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or f"the compressed data is damaged or cut short ({error})"
        raise InputError(name, cause) from None
    return raw


def _read_limited(name: str, file: Any) -> bytes:
    buffer = io.BytesIO()
    while chunk := file.read(_CHUNK):
        buffer.write(chunk)
        if buffer.tell() > limits.MAX_BYTES:
            raise InputError(name, f"it holds more than the limit of {limits.MAX_BYTES:,} bytes")
    return buffer.getvalue()
