"""What the maps of tours and of routes share."""

from typing import Any

import numpy as np

from aspprice.base.arrays import Floats
from aspprice.problems.figure import SECOND

_MAX_LABELS = 30


def mark_places(labels: Any, places: Floats, depot: int, axes: Any) -> None:
    axes.scatter(*places[depot], s=90, marker="s", color=SECOND, zorder=4)
    for label, place in zip(labels if len(places) <= _MAX_LABELS else (), places):
        axes.annotate(str(label)[:16], place, (5, 5), textcoords="offset points", size=8, parse_math=False)


def as_map(axes: Any, title: str) -> None:
    axes.set_title(title, size=10)
    axes.set_aspect("equal")
    axes.set_axis_off()


def places_for(matrix: Floats) -> Floats:
    """Places whose distances resemble the matrix, by classical multidimensional scaling."""
    squares = matrix**2
    inner = (squares.mean(axis=0) + squares.mean(axis=1)[:, None] - squares - squares.mean()) / 2
    values, vectors = np.linalg.eigh(np.pad(inner, (0, 1)))
    return vectors[:-1, -2:] * np.sqrt(np.abs(values[-2:]))
