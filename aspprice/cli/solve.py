"""The `solve` command."""

from pathlib import Path
from typing import Any

from aspprice.base.names import ModelMethod
from aspprice.cli.options import DEFAULT_SOLVING, Input, Solving


def solve(
    file: Input,
    /,
    *,
    blocks: Path | None = None,
    method: ModelMethod = "auto",
    relax: bool = False,
    write_blocks: Path | None = None,
    options: Solving = DEFAULT_SOLVING,
) -> int:
    """Solve a mixed-integer model, by its Dantzig-Wolfe reformulation where it has blocks.

    `-o NAME.sol` writes the solution in SCIP's form.

    Args:
        file: An .lp or .mps file, or another that SCIP reads, compressed or not; or `-` for standard input.
        blocks: A .dec file with the blocks. By default they are found from the matrix.
        method: `bp` is branch-and-price, `compact` is SCIP on the model as it is, and `auto` runs both.
        relax: Solve only the reformulation's LP, for the Dantzig-Wolfe bound.
        write_blocks: Write the blocks to this .dec file, before the solve.
    """
    from aspprice.cli.progress import say
    from aspprice.cli.solving import Command, run
    from aspprice.problems.blocks.decomposition import decomposition_of, structure_of
    from aspprice.problems.blocks.model import UserModel
    from aspprice.problems.blocks.result import ModelResult
    from aspprice.problems.blocks.solve import solve as solve_model

    def split_and_solve(instance: UserModel, model: str | None, **shared: Any) -> ModelResult:
        structure = structure_of(instance, blocks) if method != "compact" or blocks or write_blocks else None
        if structure and not options.quiet:
            say(f"aspprice: {'read' if blocks else 'found'} {decomposition_of(instance, structure)}")
        if structure and write_blocks:
            decomposition_of(instance, structure).write(write_blocks)
        return solve_model(instance, structure, method=method, relax=relax, predictor=model, **shared)

    forms = ModelResult.as_text, ModelResult.as_table, "aspprice.problems.blocks.plot:matrix_panels"
    command = Command("objective", UserModel.of, split_and_solve, *forms, 2e-6, forms={".sol": ModelResult.as_sol})
    return run(command, file, options, outputs=[write_blocks], inputs=[blocks])
