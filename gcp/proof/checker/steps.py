"""Reads the steps of a proof, and trusts nothing in them."""

import gzip
import json
import re
import zlib
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

MAX_LINE, MAX_BYTES = 1 << 26, 1 << 36  # Uncompressed: of one step, and of all.
MAX_WEIGHT = 1 << 48  # The weights of 20,000 vertices then add up without overflow.
_MAX_PARTS, _STRING = 100, re.compile(rb'"(?:[^"\\]++|\\.)*+"?')


class ProofError(Exception):
    """The proof does not hold, for the reason given."""


class Steps:
    """Reads a proof's steps. `fields` are those of the last one."""

    def __init__(self, file: gzip.GzipFile) -> None:
        self._file, self._number, self._bytes = file, 0, 0
        self.fields: dict[str, Any] = {}

    def require(self, condition: object, reason: str) -> None:
        if not condition:
            rule = f" ({ascii(self.fields['rule'])[1:-1][:20]})" if "rule" in self.fields else ""
            raise ProofError(f"step {self._number}{rule}: {reason}")

    def next(self, *rules: str) -> str:
        self._number, self.fields = self._number + 1, {}
        line = self._read(self._file.readline, MAX_LINE)
        self.require(line.endswith(b"\n"), "it is too long" if len(line) == MAX_LINE else "the proof is cut short")
        bare = _STRING.sub(b"", line)  # Parsed, each list or field takes many times the room of its text.
        self.require(sum(map(bare.count, (b"[", b"{", b":"))) <= _MAX_PARTS, "it has too many lists or fields")
        try:
            fields = json.loads(line)
        except (ValueError, RecursionError):
            fields = None
        self.require(isinstance(fields, dict), "it is not a JSON object")
        self.fields = fields
        self.require(fields.get("rule") in rules, f"expected {' or '.join(rules)}")
        return str(fields["rule"])

    def payload(self, size: int) -> bytes:
        self.require(len(data := self._read(self._file.read, size)) == size, "the proof is cut short")
        return data

    def finish(self) -> None:
        """Reading to the end also makes gzip compare its checksum."""
        self.require(not self._read(self._file.read, 1), "the file goes on after the proof")

    def integer(self, name: str, least: int, most: int) -> int:
        value = self.fields.get(name)
        self.require(type(value) is int and least <= value <= most, f"{name} must be an integer from {least} to {most}")
        return int(self.fields[name])

    def integers(self, name: str, below: int, count: int | None = None) -> Array:
        values = self.fields.get(name)
        valid = isinstance(values, list) and all(type(value) is int and 0 <= value < below for value in values)
        self.require(valid, f"{name} must list integers from 0 to {below - 1}")
        self.require(count in (None, len(self.fields[name])), f"{name} must have {count} entries")
        return np.array(values, dtype=np.int64)

    def vertices(self, name: str, n: int, count: int | None = None) -> Array:
        vertices = self.integers(name, n, count)
        self.require(len(np.unique(vertices)) == len(vertices), f"{name} lists a vertex twice")
        return vertices

    def _read(self, read: Callable[[int], bytes], size: int) -> bytes:
        try:
            data = read(size)
        except EOFError:
            raise ProofError(f"step {self._number}: the proof is cut short") from None
        except (gzip.BadGzipFile, zlib.error) as error:
            raise ProofError(f"step {self._number}: the file is damaged, or no proof ({error})") from None
        self._bytes += len(data)
        self.require(self._bytes <= MAX_BYTES, "the proof is too large")
        return data
