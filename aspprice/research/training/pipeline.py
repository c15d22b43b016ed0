"""From instances to a model: label, fit, tune, and measure on held-out instances."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from aspprice import __version__
from aspprice.asp.model import Model, Untrained, applied
from aspprice.base.errors import import_extra
from aspprice.base.lazy import load
from aspprice.research.training.example import Example, LabelCache
from aspprice.research.training.fitting import fit
from aspprice.research.training.recipe import Recipe

#: Wraps a loop in a progress display with that label.
Counted: TypeAlias = Callable[[Sequence[Any], str], Iterable[Any]]

_TUNING_EXAMPLES, _TUNING_GRAPHS = 30, 12
_LONG_RUN = 60  # Iterations. In a short run, a prediction that soon settles on one clique looks better than it is.
_TUNING_BLOCKS = 300  # They are small, and of many families.


class _Task(NamedTuple):
    """Import paths of what a problem needs for training."""

    features: str
    read: str
    generate: str
    examples: str
    #: ASP iterations in a run that tunes or measures the model.
    iterations: int


_GRAPHS = "aspprice.search.stable_sets.problem:FEATURES", "aspprice:read_graph"
_STABLE = "aspprice.research.training.stable_examples"
_ROUTING = "aspprice.research.training.routing_examples"
_BLOCKS = "aspprice.research.training.block_examples"
_TASKS = {
    "clique": _Task(*_GRAPHS, f"{_STABLE}:clique_graph", f"{_STABLE}:clique_examples", 10),
    "pricing": _Task(*_GRAPHS, f"{_STABLE}:pricing_graph", f"{_STABLE}:pricing_examples", 10),
    "tsp": _Task(
        "aspprice.search.tours.tour_problem:FEATURES",
        "aspprice:read_tsp",
        f"{_ROUTING}:tsp_instance",
        f"{_ROUTING}:tsp_examples",
        10,
    ),
    "op": _Task(
        "aspprice.search.tours.route_problem:FEATURES",
        "aspprice:read_op",
        f"{_ROUTING}:op_instance",
        f"{_ROUTING}:op_examples",
        15,
    ),
    "routes": _Task(
        "aspprice.search.paths.sampling:FEATURES",
        "aspprice.io.routing.deliveries:read_deliveries",
        "aspprice.research.training.route_examples:instance",
        "aspprice.research.training.route_examples:examples",
        2,
    ),
    "blocks": _Task(
        "aspprice.search.blocks.sampling:FEATURES", f"{_BLOCKS}:read", f"{_BLOCKS}:instance", f"{_BLOCKS}:examples", 3
    ),
}


def train(
    recipe: Recipe,
    cache: Path,
    files: Sequence[Path] = (),
    held_out_files: Sequence[Path] = (),
    counted: Counted = lambda items, label: items,
    on_read: Callable[[Path, Any], object] = lambda path, instance: None,
) -> Model:
    """Train on generated instances, or on `files`, of which a fifth is held out unless others are."""
    if recipe.problem == "branching":
        return load("aspprice.research.training.branching:train")(
            recipe, *_split(recipe, files, held_out_files), counted, on_read
        )
    task = _TASKS[recipe.problem]
    if recipe.kind == "gnn":
        import_extra("torch", "deep")
    # Say what is missing before the labels are computed.
    for module in ["optuna"] * bool(recipe.trials) + ["xgboost"] * (recipe.kind == "trees"):
        import_extra(module, "train")
    training, held_out = (
        _labelled(task, sources, recipe, LabelCache(cache), counted, title, on_read)
        for sources, title in zip(_split(recipe, files, held_out_files), ("labels", "held-out labels"))
    )
    model = replace(_fitted(training, load(task.features), recipe), weighted=recipe.is_default_pricing)
    if recipe.trials:
        model = _calibrated(model, _loss(training, task.iterations, recipe), recipe, counted)
    record = {
        "aspprice": __version__,
        "recipe": asdict(recipe),
        "files": sorted({example.name for example in training}) if files else [],
        "held_out_files": sorted({example.name for example in held_out}) if files else [],
        "examples": len(training),
        "held_out_examples": len(held_out),
        "labels_not_proved": sum(not example.label.proved for example in training + held_out),
        "held_out": _precision(model, held_out, task.iterations, recipe.seed),
    }
    return replace(model, training=record)


def _split(recipe: Recipe, files: Sequence[Path], held_out: Sequence[Path]) -> tuple[Sequence[Any], Sequence[Any]]:
    """The sources to train on and to hold out: paths, or the seeds of generated instances."""
    if not files:
        seeds = [100_000 * recipe.seed + k for k in range(recipe.instances + recipe.held_out)]
        return seeds[: recipe.instances], held_out or seeds[recipe.instances :]
    if held_out:
        return files, held_out
    if len(files) < 2:
        raise ValueError("training needs at least two instances, as one is held out")
    shuffled = [files[k] for k in np.random.default_rng(recipe.seed).permutation(len(files))]
    count = max(1, len(files) // 5)
    return shuffled[count:], shuffled[:count]


def _labelled(
    task: _Task,
    sources: Sequence[Any],
    recipe: Recipe,
    cache: LabelCache,
    counted: Counted,
    title: str,
    on_read: Callable[[Path, Any], object],
) -> list[Example]:
    examples: list[Example] = []
    for source in counted(sources, title):
        is_file = isinstance(source, Path)
        instance = load(task.read)(source) if is_file else load(task.generate)(recipe, source)
        if is_file:
            on_read(source, instance)
        examples += load(task.examples)(source.name if is_file else f"seed {source}", instance, recipe, cache)
    if not examples:
        raise ValueError("the instances are too trivial to give any example")
    return examples


def _fitted(examples: list[Example], names: tuple[str, ...], recipe: Recipe) -> Model:
    """Fit on the features of uniform samples; then again, with those after a few iterations added.

    Uniform samples say so little that a model fitted on them alone ignores the statistical features,
    and then has nothing to adapt by.
    """
    runs = [example.start(Untrained(), recipe.seed).features() for example in examples]
    parameters = _fit(examples, runs, recipe)
    first = Model(recipe.problem, recipe.kind, names, parameters, _provisional(recipe), relative=recipe.is_relative)
    for k, example in enumerate(examples):
        asp = example.start(first, recipe.seed)
        for _ in range(1 + k % 4):
            asp.step()
        runs.append(asp.features())
    return replace(first, parameters=_fit(examples * 2, runs, recipe))


def _provisional(recipe: Recipe) -> tuple[float, float]:
    """The calibration before tuning. An SVM's distances are much smaller than the others' logits."""
    if recipe.is_relative:
        return (12.0 if recipe.kind == "svm" else 1.0), -3.0
    if recipe.problem == "blocks":
        return (6.0, 0.0) if recipe.kind == "svm" else (1.0, 0.0)
    return (30.0, -10.0) if recipe.kind == "svm" else (2.0, -5.0)


def _fit(examples: list[Any], runs: list[Any], recipe: Recipe) -> dict[str, Any]:
    truths = [example.truth for example in examples]
    if recipe.kind != "gnn":
        return fit(recipe.kind, np.concatenate(runs), np.concatenate(truths), recipe.seed)
    linked = list(zip(runs, truths, (example.problem.links for example in examples)))
    return dict(load("aspprice.research.deep.graph_network:fit")(linked, recipe.seed))


def _loss(examples: list[Example], iterations: int, recipe: Recipe) -> Callable[[Model], float]:
    """What calibration minimizes: the gap of ASP's best solutions, as in the paper.

    The default pricer is tuned on the time of column generation instead. A prediction that is sharp
    enough for the best single column gives columns too much alike.
    """
    if recipe.is_default_pricing:
        graphs = list(dict.fromkeys(example.graph for example in examples if example.graph))[:_TUNING_GRAPHS]
        seconds = load(f"{_STABLE}:seconds_to_solve")
        return lambda model: float(np.mean([np.log(seconds(graph, model, recipe)) for graph in graphs]))
    iterations = _LONG_RUN if recipe.problem == "clique" and recipe.is_relative else iterations
    count = _TUNING_BLOCKS if recipe.problem == "blocks" else _TUNING_EXAMPLES
    chosen = np.random.default_rng(recipe.seed).permutation(len(examples))[:count]
    return lambda model: float(np.mean([_gap(model, examples[k], iterations, recipe.seed) for k in chosen]))


def _calibrated(model: Model, loss: Callable[[Model], float], recipe: Recipe, counted: Counted) -> Model:
    """Bayesian optimization of the logistic function."""
    optuna = import_extra("optuna", "train")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(direction="minimize", sampler=optuna.samplers.TPESampler(seed=recipe.seed))
    slopes, offsets = _ranges(recipe)
    for _ in counted(range(recipe.trials), "calibration"):
        trial = study.ask()
        calibration = trial.suggest_float("slope", *slopes, log=True), trial.suggest_float("offset", *offsets)
        study.tell(trial, loss(replace(model, calibration=calibration)))
    return replace(model, calibration=(study.best_params["slope"], study.best_params["offset"]))


def _ranges(recipe: Recipe) -> tuple[tuple[float, float], tuple[float, float]]:
    """Where calibration looks for the slope, and for the offset."""
    if recipe.is_default_pricing:
        # Steeper slopes can look good on a few graphs, and measured worse on others. The offsets keep to the logistic
        # function's tail, as times are too noisy to tune two numbers by.
        return (0.3, 2), (-20, -15)
    if recipe.problem == "blocks":  # Its sampler draws each variable by its own chance, and not against the others.
        return (1, 30), (-5, 5)
    if recipe.is_relative:
        return (2, 60) if recipe.kind == "svm" else (0.2, 6), (-6, 2)
    return (0.3, 300), (-30, 5)


def _gap(model: Model, example: Example, iterations: int, seed: int) -> float:
    """The best sample's gap. The next best few count a little, to rank runs that all reach the optimum."""
    asp = example.start(model, seed)
    for _ in range(iterations):
        asp.step()
    gaps = (example.label.score - asp.pool.samples.best(10).scores) / (abs(example.label.score) or 1)
    return float(gaps[0] + 0.1 * gaps.mean())


def _precision(model: Model, examples: list[Example], iterations: int, seed: int) -> dict[str, float]:
    """Mean average precision of the first prediction and of the last, beside that of guessing."""
    from sklearn.metrics import average_precision_score

    rows = []
    for example in (example for example in examples if example.label.ones):
        asp, truth, score = example.start(model, seed), example.truth, applied(model, example.problem).score
        first = average_precision_score(truth, score(asp.features()))
        for _ in range(iterations):
            asp.step()
        rows.append((truth.mean(), first, average_precision_score(truth, score(asp.features()))))
    return dict(zip(("guessing", "first", "adapted"), np.mean(rows or [(0, 0, 0)], axis=0).round(4).tolist()))


def describe(model: Model) -> str:
    record, precision = model.training, model.training["held_out"]
    if model.problem == "branching":
        return f"{record['examples']} nodes to train on; it orders {precision['ordered']:.1%} of held-out pairs rightly"
    return (
        f"{record['examples']} examples to train on and {record['held_out_examples']} held out; "
        f"{record['labels_not_proved']} labels were not proved optimal\n"
        f"held-out average precision: {precision['first']:.3f} at first and {precision['adapted']:.3f} "
        f"after adapting, against {precision['guessing']:.3f} by guessing"
    )
