"""The stages by name. A built-in stage is a file with a function that builds it, and a line here."""

import os
import sys
from collections.abc import Sequence

from aspprice.base.errors import check_choice
from aspprice.base.lazy import load
from aspprice.kinds.stable_sets.stages.stage import Stage, StageOptions

#: Stages that construct sets from nothing, so that a pricer can be named after them.
_CONSTRUCTING = {
    "asp": "aspprice.kinds.stable_sets.stages.sampling:build",
    "sssp": "aspprice.kinds.stable_sets.stages.sampling:build",
    "greedy": "aspprice.kinds.stable_sets.stages.greedy:build",
    "aco": "aspprice.kinds.stable_sets.stages.baselines:build",
    "fastwclq": "aspprice.kinds.stable_sets.stages.baselines:build",
    "lscc": "aspprice.kinds.stable_sets.stages.baselines:build",
    "gurobi": "aspprice.kinds.stable_sets.stages.baselines:build",
}
_BUILDERS = _CONSTRUCTING | {
    "pool": "aspprice.kinds.stable_sets.stages.pool:build",
    "local_search": "aspprice.kinds.stable_sets.stages.local_search:build",
    "deep_search": "aspprice.kinds.stable_sets.stages.local_search:build_deep",
}
#: Exact pricing ends every round, so its name adds no stage.
PRICERS, STAGES = (*_CONSTRUCTING, "exact"), (*_BUILDERS, "exact")


def build_stages(stages: Sequence[str | Stage], options: StageOptions) -> list[Stage]:
    built = [_named(options._replace(name=s)) if isinstance(s, str) else s for s in stages if s != "exact"]
    for stage in built:
        if not callable(stage):
            raise ValueError(f"a stage is a name or a function of the pricing problem, not {stage!r}")
    return built


def stage_name(stage: str | Stage) -> str:
    if isinstance(stage, str):
        return stage
    return str(getattr(stage, "name", None) or getattr(stage, "__name__", type(stage).__name__))


def _named(options: StageOptions) -> Stage:
    if ":" in options.name:
        return _imported(options.name)
    check_choice("stage", options.name, STAGES)
    return load(_BUILDERS[options.name])(options)


def _imported(path: str) -> Stage:
    """The stage at `module:name`, installed or in the current folder. A class is instantiated with no arguments."""
    sys.path.append(folder := os.getcwd())
    try:
        stage = load(path)
    except (ImportError, AttributeError, ValueError) as error:
        raise ValueError(f"cannot import the pricer {path!r}: {error}") from None
    finally:
        del sys.path[len(sys.path) - 1 - sys.path[::-1].index(folder)]
    return stage() if isinstance(stage, type) else stage
