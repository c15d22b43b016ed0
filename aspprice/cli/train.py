"""The `train` command."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from aspprice.base.names import ModelKind, Preset, Trainable
from aspprice.cli.options import Count, Seed


def train(
    problem: Trainable,
    folder: Path | None = None,
    /,
    *,
    output: Annotated[Path, Parameter(alias="-o")],
    kind: ModelKind = "svm",
    instances: Count = 100,
    held_out: Count = 20,
    size: int | None = None,
    trials: int = 40,
    label_seconds: float = 60.0,
    preset: Preset = "default",
    cache: Path | None = None,
    seed: Seed = 0,
) -> None:
    """Train a model on exactly solved instances.

    Args:
        problem: What the model is for. `pricing` serves `color`, `lp` and the embedded pricer, and
            `branching` their trees over listed columns. `routes` serves `vrp` and the kind `Routes`.
            `blocks` serves `solve` and the kind `Subproblem`.
        folder: Your instances, of which a fifth is held out. Without it, instances are generated.
        output: The model file to write.
        kind: A linear SVM, gradient-boosted trees, a network with 32 hidden units, or a graph network.
        instances: How many to generate for training.
        held_out: How many to generate for measuring.
        size: Vertices, cities or customers in a generated instance, or integer variables in a block.
        trials: Runs of Bayesian optimization for the calibration; 0 skips it.
        label_seconds: The limit on solving one instance.
        preset: For pricing, the column generation whose problems are recorded.
        cache: Where labels are kept, so that a run can resume; by default beside the model.
        seed: Seed of all random choices.
    """
    from aspprice.cli.progress import counted
    from aspprice.cli.reading import announce
    from aspprice.io.files import check_writable, write_atomically
    from aspprice.research.training import pipeline
    from aspprice.research.training.recipe import Recipe

    recipe = Recipe(
        problem=problem,
        kind=kind,
        instances=instances,
        held_out=held_out,
        size=size,
        trials=trials,
        label_seconds=label_seconds,
        preset=preset,
        seed=seed,
    )
    check_writable(output)
    files = sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith(".")) if folder else []
    files = [path for path in files if problem != "blocks" or path.suffix != ".dec"]
    if folder and not files:
        raise ValueError(f"{folder} holds no instances")
    model = pipeline.train(recipe, cache or output.with_suffix(".labels"), files, counted=counted, on_read=announce)
    write_atomically(output, model.to_json())
    print(pipeline.describe(model))
