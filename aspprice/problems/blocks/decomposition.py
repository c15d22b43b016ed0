"""`decompose`: a model's blocks, as given or as found."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt

from aspprice.base.errors import plural
from aspprice.io.files import write_atomically
from aspprice.io.models.dec import DecFile, format_dec, read_dec
from aspprice.problems.blocks.model import UserModel
from aspprice.problems.blocks.structure import LINKING, MASTER, Structure

_UNASSIGNED = -3


@dataclass(frozen=True, repr=False)
class Decomposition:
    """A model's blocks, by name. Of several constraints or variables with one name, the second is `name#2`.

    Attributes:
        blocks: The constraints of each block.
        linking_rows: The other constraints, which stay in the master.
        linking_variables: The variables that are in several blocks.
        groups: Lists of the positions in `blocks` of those that are identical. Every block is in one group.

    Examples:
        >>> import aspprice
        >>> decomposition = aspprice.decompose("instances/bins.lp")
        >>> len(decomposition.blocks), len(decomposition.groups)
        (4, 1)
    """

    blocks: list[list[str]]
    linking_rows: list[str]
    linking_variables: list[str] = field(default_factory=list)
    groups: list[list[int]] = field(default_factory=list)

    def write(self, path: str | PathLike[str]) -> None:
        """Write a `.dec` file, which GCG reads too.

        Args:
            path: The file.
        """
        write_atomically(Path(path), format_dec(self.blocks, self.linking_rows))

    def __str__(self) -> str:
        if not self.blocks:
            return "no blocks"
        distinct = len(self.groups) or len(self.blocks)
        blocks, links = plural(len(self.blocks), "block"), plural(len(self.linking_rows), "linking row")
        if distinct < len(self.blocks):
            blocks += " (all identical)" if distinct == 1 else f" ({distinct} distinct)"
        if self.linking_variables:
            links += f" and {plural(len(self.linking_variables), 'linking variable')}"
        return f"{blocks}, with {links}"

    def __repr__(self) -> str:
        return f"Decomposition({self})"


def decompose(model: Any, blocks: Any = None) -> Decomposition:
    """Find a model's blocks, or check the given ones, and see which are identical.

    Args:
        model: A PySCIPOpt model, which is left unchanged, or the path of a file that SCIP reads.
        blocks: A `Decomposition`, a list of lists of constraints or their names, or the path of a `.dec` file. The
            constraints that it leaves out are linking rows. By default the blocks are found from the matrix.

    Returns:
        The decomposition. It has no blocks if none were found.

    Raises:
        InputError: If the model's file or the `.dec` file is damaged, or the latter names an unknown constraint.
        ValueError: If a list of blocks names a constraint twice, or one that the model lacks.

    Examples:
        >>> import aspprice
        >>> print(aspprice.decompose("instances/bins.lp"))
        4 blocks (all identical), with 8 linking rows
    """
    own = UserModel.of(model)
    return decomposition_of(own, structure_of(own, blocks))


def decomposition_of(model: UserModel, structure: Structure) -> Decomposition:
    blocks = [[model.row_names[i] for i in rows.tolist()] for rows in structure.rows]
    linking_rows = [model.row_names[i] for i in structure.linking_rows.tolist()]
    linking = [model.names[j] for j in np.flatnonzero(structure.variable_blocks == LINKING).tolist()]
    return Decomposition(blocks, linking_rows, linking, structure.groups)


def structure_of(model: UserModel, blocks: Any) -> Structure:
    if isinstance(blocks, Structure):
        return blocks
    if blocks is None:
        from aspprice.problems.blocks.detection import detect  # SciPy's graph routines take long to import.

        row_blocks = detect(model.program)
    elif isinstance(blocks, str | PathLike):
        row_blocks = _from_file(model, read_dec(blocks))
    else:
        row_blocks = _from_lists(model, blocks.blocks if isinstance(blocks, Decomposition) else blocks)
    return Structure(model.program.bounded(), row_blocks)


def _from_lists(model: UserModel, blocks: Any) -> np.ndarray:
    if not _is_list(blocks) or not all(map(_is_list, blocks := list(blocks))):
        raise ValueError("blocks must be a Decomposition, the path of a .dec file, or a list of lists of constraints")
    by_name = {name: i for i, name in enumerate(model.row_names)}
    by_address = {row.ptr(): i for i, row in enumerate(model.constraints)}
    row_blocks = np.full(len(by_name), MASTER)
    for number, rows in enumerate(blocks):
        for row in rows:
            is_constraint = isinstance(row, pyscipopt.Constraint)
            i = by_address.get(row.ptr()) if is_constraint else by_name.get(row) if isinstance(row, str) else None
            if i is None:
                raise ValueError(f"block {number} has {row!r}, which is not a constraint of the model")
            if row_blocks[i] != MASTER:
                raise ValueError(
                    f"the constraint {model.row_names[i]!r} is in block {row_blocks[i]}, and again in {number}"
                )
            row_blocks[i] = number
    return row_blocks


def _is_list(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | dict)


def _from_file(model: UserModel, file: DecFile) -> np.ndarray:
    """A file for the presolved model will do if its names are the model's. Variables go where their rows put them."""
    by_name = {name: i for i, name in enumerate(model.row_names)}
    row_blocks = np.full(len(model.constraints), _UNASSIGNED)
    advice = ": the file is for a presolved model" * file.numbers.get("presolved", 0)
    for number, names in (file.of("masterconss") | file.of("block")).items():
        for name, line in names:
            if name not in by_name:
                raise file.text.error(f"{name!r} is not a constraint of the model{advice}", line)
            if row_blocks[by_name[name]] != _UNASSIGNED:
                raise file.text.error(f"the constraint {name!r} is listed twice", line)
            row_blocks[by_name[name]] = number - 1
    variable_blocks = _listed_variables(model, file)
    if not file.numbers.get("consdefaultmaster", 1):
        _assign_by_variables(model, row_blocks, variable_blocks)
    return np.maximum(row_blocks, MASTER)


def _listed_variables(model: UserModel, file: DecFile) -> np.ndarray:
    """The block that the file gives each variable, if any."""
    by_name, blocks = {name: j for j, name in enumerate(model.names)}, np.full(model.n, _UNASSIGNED)
    listed = [(number - 1, names) for number, names in (file.of("mastervars") | file.of("blockvars")).items()]
    for block, names in [*listed, (LINKING, file.of("linkingvars").get(0, []))]:
        for name, line in names:
            if name not in by_name:
                raise file.text.error(f"{name!r} is not a variable of the model", line)
            if blocks[by_name[name]] != _UNASSIGNED:
                raise file.text.error(f"the variable {name!r} is listed twice", line)
            blocks[by_name[name]] = block
    return blocks


def _assign_by_variables(model: UserModel, row_blocks: np.ndarray, variable_blocks: np.ndarray) -> None:
    """Complete a partial file: a row joins a block if that is the only one which its variables are in."""
    matrix, by_rows = model.program.matrix, Structure(model.program, row_blocks).variable_blocks
    numbers = np.append(np.unique(row_blocks[(row_blocks >= 0) & (np.diff(matrix.indptr) > 0)]), [LINKING, _UNASSIGNED])
    known = np.where(variable_blocks == _UNASSIGNED, numbers[by_rows], variable_blocks)
    for i in np.flatnonzero(row_blocks == _UNASSIGNED).tolist():
        blocks = set(known[matrix.indices[matrix.indptr[i] : matrix.indptr[i + 1]]].tolist()) - {LINKING, _UNASSIGNED}
        row_blocks[i] = blocks.pop() if len(blocks) == 1 else MASTER
