"""The colors that a user names in `allowed` and `precolored`, and the integers that stand for them."""

import itertools
import logging
from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral
from typing import Any, TypeAlias

#: A whole number from 0, or a name.
Color: TypeAlias = int | str


class Palette:
    """Numbers stand for themselves. If any color has a name, all are numbered in the order in which they come."""

    def __init__(self, allowed: Mapping[Any, Iterable[Color]] | None, precolored: Mapping[Any, Color]) -> None:
        if not isinstance(allowed, Mapping | None):
            raise ValueError("allowed must be a dict from each vertex to its colors")
        lists = {label: _as_list(own) for label, own in (allowed or {}).items()}
        given = [_checked(label, color, "allowed") for label, own in lists.items() for color in own]
        given += [_checked(label, color, "precolored") for label, color in precolored.items()]
        self.has_names = any(isinstance(color, str) for color in given)
        #: In the user's order, each color by its text.
        distinct = {str(color): color for color in given}
        self._numbers = {text: k if self.has_names else int(text) for k, text in enumerate(distinct)}
        self._names: dict[int, Color] = {self._numbers[text]: color for text, color in distinct.items()}
        self.allowed = None if allowed is None else {v: sorted(set(map(self.number, own))) for v, own in lists.items()}
        self.precolored = {label: self.number(color) for label, color in precolored.items()}
        _warn_of_look_alikes(distinct)

    @property
    def numbers(self) -> list[int]:
        return sorted(self._names)

    def number(self, color: Hashable) -> int:
        """The color's number, or -1 if it is not named."""
        return self._numbers.get(str(color), -1)

    def name(self, number: int) -> Color:
        """A color that the user has not named is called by its number, unless that is taken."""
        if number in self._names:
            return self._names[number]
        spellings = (f"{number}{'+' * k}" for k in itertools.count())
        return next(text for text in spellings if text not in self._numbers) if self.has_names else number

    def names(self, used: Iterable[int]) -> dict[int, Color] | None:
        if self.allowed is None and not self.has_names:
            return None
        return {number: self.name(number) for number in sorted({*self._names, *used})}


def _as_list(colors: Any) -> list[Any]:
    """A set has no order of its own, and a seed must give the same run each time."""
    if isinstance(colors, str) or not isinstance(colors, Iterable):
        return [colors]
    return sorted(colors, key=str) if isinstance(colors, set | frozenset) else list(colors)


def _checked(label: Hashable, color: Any, verb: str) -> Color:
    if isinstance(color, str) and color:
        return color
    if not isinstance(color, Integral) or isinstance(color, bool) or color < 0:
        raise ValueError(f"vertex {label!r} is {verb} {color!r}, and colors are whole numbers from 0, or names")
    return int(color)


def _warn_of_look_alikes(names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if (other := seen.setdefault("".join(name.casefold().split()), name)) != name:
            logging.getLogger("aspprice").warning("%r and %r look alike, and are two colors", other, name)
            return
