"""The picture of a cutting plan: a bar for each pattern, drawn to scale."""

import textwrap
from functools import partial
from typing import Any

from aspprice.data.lengths import plain
from aspprice.problems.figure import INK, MUTED, Panel

_BARS_A_PANEL, _MAX_PANELS = 20, 4
_MAX_CUTS = 200  # Of one piece in a bar. More are drawn as one block.
_LETTERS_A_BAR, _LETTERS_A_LINE, _LEGEND_LINES = 70, 85, 14


def plan_panels(cut_list: Any, result: Any) -> list[Panel]:
    patterns = result.patterns
    if len(patterns) > _BARS_A_PANEL * _MAX_PANELS:
        patterns = sorted(patterns, key=lambda bars: -bars.number)[: _BARS_A_PANEL * _MAX_PANELS]
    title = "the plan" if patterns is result.patterns else f"the {len(patterns)} commonest of {len(result.patterns)}"
    starts = range(0, len(patterns), _BARS_A_PANEL)
    return [partial(_draw_bars, cut_list, patterns[start : start + _BARS_A_PANEL], title) for start in starts]


def _draw_bars(cut_list: Any, patterns: list[Any], title: str, axes: Any) -> None:
    """A piece that is too short for its name gets a letter, which the legend explains."""
    from matplotlib import colormaps

    longest, kerf = float(max(stock.length for stock in cut_list.stocks)), float(cut_list.kerf)
    shades = {length: k % 12 for k, length in enumerate(sorted({piece.length for piece in cut_list.pieces}))}
    keys: dict[str, str] = {}
    for row, bars in enumerate(patterns):
        axes.barh(row, float(bars.length), 0.7, color="white", edgecolor=MUTED, hatch="////", linewidth=0.5)
        left = 0.0
        for piece in bars.pieces:
            cuts = piece.quantity if piece.quantity <= _MAX_CUTS else 1
            step = (float(piece.length) + kerf) * piece.quantity / cuts
            starts, color = [left + k * step for k in range(cuts)], colormaps["Set3"](shades[piece.length])
            axes.barh(row, step - kerf, 0.7, starts, color=color, edgecolor=INK, linewidth=0.5)
            letters, name = _LETTERS_A_BAR * step / longest, _name(piece, cut_list.spelled(piece.length))
            label = name if len(name) <= letters else keys.setdefault(name, _key(len(keys)))
            middles = [start + step / 2 for start in starts] if len(label) <= letters else [left + cuts * step / 2]
            for middle in middles:
                axes.text(middle, row, label, ha="center", va="center", size=7, parse_math=False)
            left += cuts * step
    names = [f"{bars.number} x {cut_list.spelled(bars.length)} {bars.material[:16]}".strip() for bars in patterns]
    axes.set_yticks(range(len(patterns)), names, size=8, parse_math=False)
    axes.set(xlim=(0, longest), ylim=(max(len(patterns), 8) - 0.5, -0.5))
    axes.set_xlabel(_legend(keys), size=7, loc="left", parse_math=False)
    axes.set_title(f"{title}; hatched is waste", size=10)


def _name(piece: Any, length: str) -> str:
    return length if piece.label == plain(piece.length) else f"{str(piece.label)[:24]}: {length}"


def _key(number: int) -> str:
    """A, B and so on to Z, and then AA."""
    return (_key(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)


def _legend(keys: dict[str, str]) -> str:
    entries = (f"{key} = {name}".replace(" ", "\u00a0") for name, key in keys.items())
    return textwrap.fill("    ".join(entries), _LETTERS_A_LINE, max_lines=_LEGEND_LINES, placeholder=" ...")
