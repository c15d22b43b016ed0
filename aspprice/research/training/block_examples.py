"""Examples for the model that prices general blocks: pricing problems of a root LP, and their best points."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aspprice.base.clock import Clock
from aspprice.io.models.dec import dec_beside
from aspprice.kinds.subproblem.mip import Outcome
from aspprice.kinds.subproblem.stages.problem import BlockProblem
from aspprice.kinds.subproblem.stages.sampling import SAMPLES
from aspprice.kinds.subproblem.stages.stage import BlockStage, Tree
from aspprice.problems.blocks.decomposition import structure_of
from aspprice.problems.blocks.model import UserModel
from aspprice.problems.blocks.reformulation import Reformulation
from aspprice.problems.blocks.structure import Structure
from aspprice.research.generators.blocks import FAMILIES, random_block_model
from aspprice.research.training.example import Example, Label, LabelCache
from aspprice.research.training.recipe import Recipe
from aspprice.search.blocks.sampling import BlockSampling, Shape
from aspprice.search.blocks.workspace import Workspace

_SIZE = 40
_EXAMPLES = 12  # Of one model.


class Split(NamedTuple):
    """A model, and its blocks."""

    model: UserModel
    structure: Structure

    def describe(self) -> dict[str, Any]:
        return self.model.describe()


def instance(recipe: Recipe, seed: int) -> Split:
    model, blocks = random_block_model(list(FAMILIES)[seed % len(FAMILIES)], recipe.size or _SIZE, seed)
    return Split(own := UserModel(model), structure_of(own, blocks))


def read(path: Path) -> Split:
    """A model's blocks are those of the `.dec` file with its name, if there is one."""
    model, given = UserModel.of(path), dec_beside(path)
    structure = structure_of(model, given if given.exists() else None)
    if model.unsplittable or not structure.count:
        raise ValueError(f"{path} has no blocks to learn from, or a constraint that is not a plain linear row")
    return Split(model, structure)


def examples(name: str, split: Split, recipe: Recipe, cache: LabelCache) -> Iterator[Example]:
    structure = split.structure
    program, matrix = structure.program, structure.program.matrix
    key = ["blocks", matrix.indptr, matrix.indices, matrix.data, program.lower, program.upper, program.costs]
    key += [program.least, program.most, program.is_integer, structure.row_blocks, recipe.label_seconds]
    reformulation = Reformulation(structure, recognize=False, clock=Clock())
    for record in cache.get(key, lambda: _recorded(reformulation, recipe)):
        own = replace(reformulation.forms[record["kind"]].block.program.capped(), costs=np.array(record["costs"]))
        workspace, known, best = Workspace(own), np.array(record["known"]), np.array([record["best"]])
        workspace.pose(own)
        problem = BlockSampling(workspace, own, Shape.of(own), known, record["origin"])
        ones, score = np.flatnonzero(problem.held(best)).tolist(), float(problem.as_samples(best).scores[0])
        yield Example(name, problem, Label(ones, score, record["proved"]), SAMPLES, initial=problem.as_samples(known))


class _Recorder(BlockStage):
    """Notes each problem, and leaves it to the next stage."""

    name = "recorder"

    def __init__(self) -> None:
        self.problems: list[tuple[BlockProblem, np.ndarray]] = []

    def search(self, problem: BlockProblem, clock: Clock) -> Outcome:
        if problem.node.program.is_integer.any() and len(problem.known):
            self.problems.append((problem, problem.known[:SAMPLES]))
        return problem.nothing()


def _recorded(reformulation: Reformulation, recipe: Recipe) -> list[dict[str, Any]]:
    """Solve the root's LP. Returns some of its pricing problems that have an improving point, and their best."""
    recorder, records = _Recorder(), list[dict[str, Any]]()
    settings = {"block_stages": [recorder, Tree()]}
    model, pricer = reformulation.master(False, clock=Clock(recipe.label_seconds), threads=1, settings=settings)
    model.optimize()
    if pricer.result().status == "interrupted":
        raise KeyboardInterrupt
    clock = Clock(recipe.label_seconds)
    for k in np.random.default_rng(0).permutation(len(recorder.problems)).tolist():
        problem, known = recorder.problems[k]
        problem.goal = problem.goal._replace(gap=0.0)
        points, bound = problem.solve_by_scip(clock)
        if problem.improving(points[:1]):
            numbers = {"costs": problem.costs.tolist(), "known": known.tolist(), "best": points[0].tolist()}
            records.append(
                numbers | {"kind": problem.memory.number, "origin": problem.origin, "proved": bound > -np.inf}
            )
        if len(records) == _EXAMPLES or clock.expired():
            break
    return records
