"""Units of length, time, weight and volume, as people write them in headings, cells and options."""

import re
import unicodedata
from fractions import Fraction

#: By dimension, each unit's spellings and its size. The first of a dimension has the size 1.
_UNITS: dict[str, dict[str, tuple[str, Fraction | int]]] = {
    "length": {
        "mm": ("mm|millimet(er|re|ro)s?", 1),
        "cm": ("cm|[cz]entimet(er|re|ro)s?", 10),
        "m": ("m|met(er|re|ro)s?|metri|mtrs?", 1000),
        "km": ("km|kms|kilomet(er|re|ro)s?", 10**6),
        "in": ("in|ins|inch|inches|\"|''|zoll|pouces?|pulgadas?", Fraction(127, 5)),
        "ft": ("ft|feet|foot|'|fu(ss|ß)|pieds?|pies", Fraction(1524, 5)),
        "yd": ("yds?|yards?", Fraction(4572, 5)),
        "mi": ("mi|miles?", 1_609_344),
    },
    "time": {
        "min": ("m|mn|mins?|minut(es?|en|os?|i)", 1),
        "h": ("h|hrs?|hours?|std|stunden?|heures?|horas?|ore|uur", 60),
        "s": ("s|secs?|seconds?|sek|sekunden|secondes|seg|segundos?|secondi", Fraction(1, 60)),
    },
    "weight": {
        "kg": ("kgs?|kilos?|kilograms?", 1),
        "g": ("g|grams?", Fraction(1, 1000)),
        "t": ("t|to|tonnes?|tonnen|toneladas?", 1000),
        "lb": ("lbs?|pounds?", Fraction("0.45359237")),
    },
    "volume": {
        "l": ("l|lit(er|re|ro)s?", 1),
        "m3": (r"m\^?3|m³|cbm", 1000),
        "ft3": (r"ft\^?3|ft³|cu ?ft", Fraction("28.316846592")),
    },
}
_SIZES = {unit: Fraction(size) for units in _UNITS.values() for unit, (_, size) in units.items()}
_PATTERNS = {
    dimension: {unit: re.compile(rf"({pattern})\.?", re.IGNORECASE) for unit, (pattern, _) in units.items()}
    for dimension, units in _UNITS.items()
}


def unit_named(word: str, dimension: str) -> str:
    """The unit of that dimension that the word spells, or the empty string."""
    return next((unit for unit, pattern in _PATTERNS[dimension].items() if pattern.fullmatch(word.strip())), "")


def unit_in(heading: str, dimension: str) -> str:
    """The unit that a heading gives its column, as in `Length (ft)`, `length_mm`, `Service in hours` or `Feet`."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", heading[:100]))
    bracketed = [re.sub("^(in|en) (?=.)", "", own) for own in re.findall(r"[(\[]([^)\]]*)[)\]]", spaced)]
    last = re.split(r"[ _/,-]+", re.sub(r"[(\[].*", "", spaced).strip())[-1]
    return next(filter(None, (unit_named(word, dimension) for word in [*bracketed, last])), "")


def factor(unit: str, other: str) -> Fraction:
    """How many of the other unit one of the first is. It is 1 if either is not known."""
    return _SIZES[unit] / _SIZES[other] if unit and other else Fraction(1)
