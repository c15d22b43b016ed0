"""The picture of a cutting plan: a bar for each pattern, drawn to scale."""

from functools import partial
from typing import Any

from aspprice.data.lengths import plain
from aspprice.problems.figure import INK, MUTED, Panel

_BARS_A_PANEL, _MAX_PANELS = 20, 4
_MAX_CUTS = 200  # Of one piece in a bar. More are drawn as one block.
_LETTERS_A_BAR = 75


def plan_panels(cut_list: Any, result: Any) -> list[Panel]:
    patterns = result.patterns
    if len(patterns) > _BARS_A_PANEL * _MAX_PANELS:
        patterns = sorted(patterns, key=lambda bars: -bars.number)[: _BARS_A_PANEL * _MAX_PANELS]
    title = "the plan" if patterns is result.patterns else f"the {len(patterns)} commonest of {len(result.patterns)}"
    starts = range(0, len(patterns), _BARS_A_PANEL)
    return [partial(_draw_bars, cut_list, patterns[start : start + _BARS_A_PANEL], title) for start in starts]


def _draw_bars(cut_list: Any, patterns: list[Any], title: str, axes: Any) -> None:
    from matplotlib import colormaps

    longest, kerf = float(max(stock.length for stock in cut_list.stocks)), float(cut_list.kerf)
    shades = {length: k % 12 for k, length in enumerate(sorted({piece.length for piece in cut_list.pieces}))}
    for row, bars in enumerate(patterns):
        axes.barh(row, float(bars.length), 0.7, color="white", edgecolor=MUTED, hatch="////", linewidth=0.5)
        left = 0.0
        for piece in bars.pieces:
            cuts = piece.quantity if piece.quantity <= _MAX_CUTS else 1
            step = (float(piece.length) + kerf) * piece.quantity / cuts
            starts, color = [left + k * step for k in range(cuts)], colormaps["Set3"](shades[piece.length])
            axes.barh(row, step - kerf, 0.7, starts, color=color, edgecolor=INK, linewidth=0.5)
            for start in starts if (label := _label(piece, _LETTERS_A_BAR * step / longest)) else ():
                axes.text(start + step / 2, row, label, ha="center", va="center", size=7, parse_math=False)
            left += cuts * step
    names = [f"{bars.number} x {plain(bars.length)} {bars.material[:16]}".strip() for bars in patterns]
    axes.set_yticks(range(len(patterns)), names, size=8, parse_math=False)
    axes.set(xlim=(0, longest), ylim=(max(len(patterns), 8) - 0.5, -0.5))
    axes.set_title(f"{title}; hatched is waste", size=10)


def _label(piece: Any, letters: float) -> str:
    """The fullest that fits."""
    length = plain(piece.length)
    choices = [str(length)] if piece.label == length else [f"{piece.label}: {length}", str(piece.label)]
    return next((choice for choice in choices if len(choice) <= letters), "")
