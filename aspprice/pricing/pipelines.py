"""Which stages each named pricer runs."""

from aspprice.baselines.stable import Baseline
from aspprice.core.model import ModelSource, resolve_model
from aspprice.errors import check_choice, import_extra
from aspprice.lazy import load
from aspprice.names import PRESETS, PRICERS, SUPPORTING_STAGES
from aspprice.pricing.pool import Pool
from aspprice.pricing.problem import Stage, Stages
from aspprice.pricing.stages import Greedy, LocalSearch, PaperSampling, Sampling
from aspprice.stable.problem import FEATURES


def build_stages(stages: Stages, preset: str, model: ModelSource, branching: bool = False) -> list[Stage]:
    """The heuristic stages to run in each round. Exact pricing always follows them."""
    check_choice("preset", preset, PRESETS)
    if isinstance(stages, str):
        if ":" not in stages:
            check_choice("pricer", stages, PRICERS)
        alone = preset == "paper" or stages == "exact"
        stages = [stages] if alone else ["pool", stages, "local_search", "deep_search"]
    built = [_named(s, preset, model, branching) if isinstance(s, str) else s for s in stages if s != "exact"]
    for stage in built:
        if not callable(stage):
            raise ValueError(f"a stage is a name or a function of the pricing problem, not {stage!r}")
    return built


def _named(name: str, preset: str, model: ModelSource, branching: bool) -> Stage:
    if ":" in name:
        return _imported(name)
    check_choice("stage", name, (*PRICERS, *SUPPORTING_STAGES))
    iterations = 10 if branching else 50  # The paper's.
    match name:
        case "pool":
            return Pool()
        case "local_search":
            return LocalSearch()
        case "deep_search":
            return LocalSearch(name, moves=600, starts=0.3, fallback=True)
        case "greedy":
            return Greedy()
        case "asp" | "sssp" if preset == "paper":
            return PaperSampling(resolve_model(model, "pricing", FEATURES, "pricing-paper"), iterations, name)
        case "aco" | "fastwclq" | "lscc" | "gurobi":
            if name == "gurobi":
                import_extra("gurobipy", "gurobi")
            return Baseline(name, iterations if preset == "paper" else 2)
        case _:
            return Sampling(resolve_model(model, "pricing", FEATURES), name)


def _imported(path: str) -> Stage:
    """The stage at `module:name`. A class is instantiated with no arguments."""
    try:
        stage = load(path)
    except (ImportError, AttributeError, ValueError) as error:
        raise ValueError(f"cannot import the pricer {path!r}: {error}") from None
    return stage() if isinstance(stage, type) else stage
