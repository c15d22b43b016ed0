"""The picture of a model's matrix, with its blocks along the diagonal."""

from functools import partial
from typing import Any

import numpy as np

from aspprice.problems.blocks.structure import MASTER, Structure
from aspprice.problems.figure import ACCENT, INK, SECOND, Panel


def matrix_panels(model: Any, result: Any) -> list[Panel]:
    structure = result.structure or Structure(model.program, np.full(len(model.constraints), MASTER))
    return [partial(_draw_matrix, structure, str(result.decomposition or "no blocks"))]


def _draw_matrix(structure: Structure, title: str, axes: Any) -> None:
    """The linking rows are on top, and the variables that are in no one block on the left."""
    rows, columns = (
        np.argsort(np.argsort(own, kind="stable")) for own in (structure.row_blocks, structure.variable_blocks)
    )
    nonzeros, (height, width) = structure.program.matrix.tocoo(), structure.program.matrix.shape
    size = float(np.clip(300 / max(height, width, 1), 0.5, 5))
    axes.plot(
        columns[nonzeros.col] + 0.5,
        rows[nonzeros.row] + 0.5,
        "s",
        color=INK,
        markersize=size,
        markeredgewidth=0,
        rasterized=True,
    )
    tops, lefts = (
        np.searchsorted(np.sort(own), np.arange(structure.count + 1))
        for own in (structure.row_blocks, structure.variable_blocks)
    )
    axes.bar(lefts[:-1], np.diff(tops), np.diff(lefts), tops[:-1], align="edge", color=SECOND, alpha=0.25)
    axes.axhspan(0, tops[0], color=ACCENT, alpha=0.15, linewidth=0)
    axes.set(xlim=(0, max(width, 1)), ylim=(max(height, 1), 0), xlabel="variables", ylabel="constraints", title=title)
