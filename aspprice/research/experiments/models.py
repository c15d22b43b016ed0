"""`solve` as an experiment runs it."""

from typing import Any

from aspprice.problems.blocks.check import check_solution
from aspprice.problems.blocks.model import UserModel
from aspprice.problems.blocks.result import ModelResult
from aspprice.problems.blocks.solve import solve
from aspprice.research.experiments.job import BLOCKS_FILE

read_model = UserModel.of


def solve_model(instance: UserModel, blocks: str = "found", model: str | None = None, **options: Any) -> ModelResult:
    """In a spec, `model` is a trained one. Blocks that are `given` lie in the run's folder."""
    return solve(instance, BLOCKS_FILE if blocks == "given" else None, predictor=model, **options)


def check_any_solution(instance: UserModel, stored: dict[str, Any]) -> None:
    """A run may end with no solution, or prove that there is none."""
    if stored["solution"] is not None:
        check_solution(instance, stored)
