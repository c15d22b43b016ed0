"""A picture of a result: its panels side by side, and last the bounds against time."""

import io
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from aspprice.base.errors import import_extra
from aspprice.base.result import Result, format_number
from aspprice.io.files import write_atomically

#: Draws on Matplotlib axes.
Panel: TypeAlias = Callable[[Any], object]

ACCENT, SECOND, INK, MUTED = "#d1495b", "#00798c", "#30343f", "#b8c0c8"
_PANEL_INCHES = 5.5


def save_picture(path: Path, panels: Sequence[Panel], result: Result) -> None:
    points = np.array([*result.history, (result.seconds, result.objective, result.bound)], dtype=np.float64)
    if any(len(np.unique(values[~np.isnan(values)])) > 1 for values in points.T[1:]):
        panels = [*panels, lambda axes: _draw_history(axes, points)]
    size = (_PANEL_INCHES * len(panels) + 0.5, _PANEL_INCHES)
    figure = import_extra("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    for panel, axes in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0]):
        axes.spines[["top", "right"]].set_visible(False)
        panel(axes)
    bound = "" if result.bound is None else f", bound {format_number(result.bound)}"
    figure.suptitle(f"{result.problem.replace('_', ' ')}: {format_number(result.objective)}{bound} ({result.status})")
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower(), dpi=120)
    write_atomically(path, image.getvalue())


def _draw_history(axes: Any, points: np.ndarray) -> None:
    for column, label, color in ((1, "best solution", ACCENT), (2, "bound", SECOND)):
        if not np.isnan(points[:, column]).all():
            axes.step(points[:, 0], points[:, column], ".-", where="post", label=label, color=color)
    if (np.nan_to_num(points[:, 1:]) % 1 == 0).all():
        axes.yaxis.get_major_locator().set_params(integer=True)
    axes.set(xlabel="seconds", ylabel="objective")
    axes.legend(frameon=False)
