"""GCG's `.dec` files, which say by name which constraints form each block."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from aspprice.io.text import Source, Text, quoted

#: A name, and the line that it is on.
Named = tuple[str, int]
_NUMBERS = ("presolved", "nblocks", "consdefaultmaster")
_ALIASES = {"blockcons": "block", "blockconss": "block", "mastercons": "masterconss"}
_ALIASES |= {"mastervar": "mastervars", "linkingvar": "linkingvars"}
_OF_BLOCKS, _LISTS = ("block", "blockvars"), ("masterconss", "mastervars", "linkingvars")


@dataclass
class DecFile:
    text: Text
    #: The value of each keyword that has a number.
    numbers: dict[str, int] = field(default_factory=dict)
    #: The names under each other keyword, and its block's number or 0.
    sections: dict[tuple[str, int], list[Named]] = field(default_factory=dict)

    def of(self, keyword: str) -> dict[int, list[Named]]:
        return {number: names for (own, number), names in sorted(self.sections.items()) if own == keyword}


def read_dec(source: Source) -> DecFile:
    file = DecFile(text := Text.read(source))
    words, names = _words(text), None
    for word, line in words:
        keyword = _ALIASES.get(word.lower(), word.lower())
        if keyword in _NUMBERS:
            file.numbers[keyword], names = _number(text, words, word, line), None
        elif keyword in _OF_BLOCKS:
            number, count = _number(text, words, word, line), file.numbers.get("nblocks")
            if count is None or not 1 <= number <= count:
                raise text.error(f"there is no block {number}: NBLOCKS must come first, and blocks count from 1", line)
            names = file.sections.setdefault((keyword, number), [])
        elif keyword in _LISTS:
            names = file.sections.setdefault((keyword, 0), [])
        elif names is None:
            raise text.error(f"expected a keyword such as NBLOCKS or BLOCK, not {quoted(word)}", line)
        else:
            names.append((word, line))
    if "nblocks" not in file.numbers:
        raise text.error("not a .dec file: it has no NBLOCKS")
    return file


def format_dec(blocks: Sequence[Sequence[str]], linking_rows: Sequence[str]) -> str:
    for name in (name for names in (*blocks, linking_rows) for name in names):
        if name.split() != [name] or "\\" in name or name.lower() in (*_NUMBERS, *_ALIASES, *_OF_BLOCKS, *_LISTS):
            raise ValueError(f"a .dec file cannot hold the constraint's name {name!r}")
    lines = ["PRESOLVED", "0", "NBLOCKS", str(len(blocks))]
    for number, names in enumerate(blocks, 1):
        lines += [f"BLOCK {number}", *names]
    return "\n".join([*lines, "MASTERCONSS", *linking_rows, ""])


def _words(text: Text) -> Iterator[Named]:
    for line, content in enumerate(text.data.decode().split("\n"), 1):
        yield from ((word, line) for word in content.partition("\\")[0].split())


def _number(text: Text, words: Iterator[Named], keyword: str, line: int) -> int:
    word, line = next(words, ("", line))
    return text.integer(word, f"the number after {keyword}", line)


def dec_beside(model_file: Path) -> Path:
    """Where a model's blocks are by custom: in the `.dec` file of the same name."""
    is_compressed = model_file.suffix in (".gz", ".bz2", ".xz")
    return (model_file.with_suffix("") if is_compressed else model_file).with_suffix(".dec")
