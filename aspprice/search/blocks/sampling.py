"""A general block as a `Problem` of ASP.

Its variables are the integer ones, and one is *in* a point if it is above its lower bound.
A sample draws which variables to raise, each by its prediction. A dive then raises them, the likeliest first, as far as
propagation allows, and leaves the others at their lower bounds, the least likely first.
"""

from typing import NamedTuple

import numpy as np

from aspprice.asp.elite import STATISTICAL_FEATURES
from aspprice.asp.problem import Samples
from aspprice.base.arrays import Bools, Floats, Ints
from aspprice.data.program import Program
from aspprice.search.blocks.diving import dive
from aspprice.search.blocks.workspace import Workspace

FEATURES = (
    *("gain", "gain_per_use", "use", "relief"),
    *("lp_value", "lp_gain", "in_best_column", "in_good_columns"),
    *STATISTICAL_FEATURES,
)
_GOOD_COLUMNS = 8
_SUREST = 1e-4  # No prediction counts as nearer to 0 or 1.


class Shape(NamedTuple):
    """What the rows say of each integer variable."""

    integers: Ints
    #: The shares of the rows' room that raising it by 1 takes, and gives back.
    uses: Floats
    reliefs: Floats
    #: Whether it shares no row with a continuous variable. Raising it then has no hidden cost.
    is_alone: Bools

    @staticmethod
    def of(program: Program) -> "Shape":
        (matrix, sides), integers = program.inequalities(), np.flatnonzero(program.is_integer)
        rises, falls = matrix.maximum(0), (-matrix).maximum(0)
        rooms = sides - rises @ program.least + falls @ program.most
        weights = 1 / np.maximum(rooms, abs(matrix).max(axis=1).toarray().ravel() + 1e-300) if len(sides) else sides
        is_mixed = abs(matrix) @ ~program.is_integer > 0
        is_alone = is_mixed @ abs(matrix) == 0
        return Shape(integers, (weights @ rises)[integers], (weights @ falls)[integers], is_alone[integers])


class BlockSampling:
    """The workspace is at the root of the program. `known` has feasible points, the cheapest first.

    A point scores by how much less than the `origin` it costs.
    """

    def __init__(self, workspace: Workspace, program: Program, shape: Shape, known: Floats, origin: float) -> None:
        self._origin = origin
        self._workspace = workspace
        self._program = program
        self._integers = integers = shape.integers
        self._least, self._most = program.least[integers], program.most[integers]
        #: The variables that are worth raising whenever there is room.
        self._fills = shape.is_alone & (program.costs[integers] < 0)
        values, reduced_costs = workspace.relaxation() or ((program.least + program.most) / 2, program.costs)
        self._relaxed = values[integers]
        gains, columns = -program.costs[integers], self.held(known[:_GOOD_COLUMNS])
        per_use = gains / (shape.uses + 0.01 * shape.uses.mean() + 1e-300)
        own = [*map(_signed_ranks, (gains, per_use)), _shares(shape.uses), _shares(shape.reliefs)]
        own += [np.clip(self._relaxed - self._least, 0, 1), _signed_ranks(-reduced_costs[integers])]
        own += [columns[0], columns.mean(axis=0)] if len(columns) else [own[-2], own[-2]]
        self.features = np.column_stack(own).astype(np.float32)

    def held(self, points: Floats) -> Bools:
        """For each point, which variables are in it."""
        return points[:, self._integers] > self._least

    def as_samples(self, points: Floats) -> Samples:
        held = self.held(points)
        numbers = np.argsort(~held, axis=1, kind="stable")
        solutions = np.where(np.take_along_axis(held, numbers, axis=1), numbers, -1)
        return Samples(solutions.astype(np.int32), self._origin - points @ self._program.costs)

    def sample(self, prediction: Floats, first: int, count: int, seed: int) -> Samples:
        generator, chances = np.random.default_rng([seed, first]), np.clip(prediction, _SUREST, 1 - _SUREST)
        keys = np.log(chances / (1 - chances)) + generator.logistic(size=(count, len(chances)))
        raised = np.maximum(self._least + 1, np.floor(self._relaxed + generator.random(keys.shape)))
        targets = np.where(keys > 0, raised, np.where(self._fills, self._most, self._least))
        return self.as_samples(self._dive(keys, targets))

    def neighbors(self, points: Floats, count: int, generator: np.random.Generator) -> None:
        """Dive near those points, each time after moving one variable by 1. The workspace keeps the best results.

        Propagation then drops what no longer fits, the least gainful last, so a flip turns into a swap.
        """
        targets = points[generator.integers(len(points), size=count)][:, self._integers]
        merits = self.features[:, 1] + self.features[:, 5] + 0.3 * generator.logistic(size=targets.shape)
        may_rise, may_fall = targets < self._most, targets > self._least
        rises = may_rise & (~may_fall | (generator.random(targets.shape) < 0.5))
        appeal = np.where(rises, merits, np.where(may_fall, -merits, -np.inf)) + generator.gumbel(size=targets.shape)
        moved = np.arange(count), appeal.argmax(axis=1)
        keys = merits + 100 * may_fall
        flipped = targets[moved] + np.where(rises[moved], 1, -1)
        targets = np.where(self._fills & ~may_fall, self._most, targets)
        targets[moved] = flipped
        self._dive(keys, targets, moved)

    def _dive(self, keys: Floats, targets: Floats, firsts: tuple[Ints, Ints] | None = None) -> Floats:
        """Raise variables by falling keys, and then lower the others by rising ones. Returns the feasible points."""
        places = np.where(targets > self._least, -keys, 1e6 + keys)
        if firsts:
            places[firsts] = -np.inf
        whole = np.zeros((len(targets), len(self._program.costs)))
        whole[:, self._integers] = targets
        points, costs = dive(self._workspace, self._integers[np.argsort(places, axis=1)], whole)
        return points[np.isfinite(costs)]


def _shares(values: Floats) -> Floats:
    return values / (values.max() or 1.0)


def _signed_ranks(values: Floats) -> Floats:
    """Each value's sign, times the share of the values that are no larger in size. No outlier can flatten that."""
    sizes = np.abs(values)
    return np.sign(values) * (sizes > 1e-9 * sizes.max()) * np.searchsorted(np.sort(sizes), sizes, "right") / len(sizes)
