"""Every choice of the loop, by name. A preset is only a set of values for them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from aspprice.asp.model import ModelSource
from aspprice.base.errors import check_choice
from aspprice.base.lazy import load
from aspprice.base.names import BLOCK_STAGES, PRESETS
from aspprice.kinds.stable_sets.stages.registry import PRICERS, build_stages, stage_name
from aspprice.kinds.stable_sets.stages.stage import Stage, StageOptions, Stages


def _choice(*choices: str) -> Any:
    return field(default=choices[0], metadata={"choices": choices})


def _number(default: float | None, least: float, most: float = 1e9, integer: bool = False) -> Any:
    return field(default=default, metadata={"range": (least, most), "integer": integer})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How column generation searches. None of it can make a bound wrong."""

    #: The heuristic stages, in order. Exact pricing follows them.
    stages: tuple[str | Stage, ...] = ("pool", "asp", "local_search", "deep_search")
    #: The most columns that a round adds. If None, the next two decide. Without those it is an eighth of the rows,
    #: from 10 to 200, or one for each row on centered duals.
    theta: int | None = _number(None, 1, integer=True)
    #: Columns a round for each vertex, at the root and below it.
    root_theta_share: float | None = _number(None, 0)
    tree_theta_share: float | None = _number(None, 0)
    #: The first columns: a greedy cover beside a clique's bound, ten random sets a vertex, or none.
    start: str = _choice("cover", "random", "none")
    #: Whether to price on the duals of an interior point first. If None, it does on 40 to 3000 rows, unless columns are
    #: long and a clique is near the optimum. False also sets `smoothing` to 0.
    centering: bool | None = None
    #: The share of past duals in the simplex duals that are priced first.
    smoothing: float = _number(0.6, 0, 0.99)
    #: Whether ASP starts from the last round's best sets and stops early, or afresh with n samples an iteration.
    sampler: str = _choice("carried", "fresh")
    #: Of the sampler, or of a baseline, in one round.
    iterations: int = _number(2, 1, integer=True)
    #: Whether a sample's or an ant's first vertex is drawn like the others, or sample i starts at vertex i mod n.
    first_vertex: str = _choice("drawn", "in_turn")
    #: The slope of the pricing model's logistic function, in place of the one that it was calibrated to.
    slope: float | None = _number(None, 0)
    #: Whether the baselines stop after their `iterations` and return all that they have passed, or run as the paper's
    #: authors have them: ACO for 5n/3 iterations, the others until `call_seconds`, and LSCC for one set a restart.
    baselines: str = _choice("short", "authors")
    #: The limit on one call of the fresh sampler, or of a baseline.
    call_seconds: float = _number(30.0, 0)
    #: Whether heuristic pricing takes its duals from an LP that is solved in each round with no basis to start from.
    cold_lp: bool = False
    #: The model to use when the user names none.
    shipped_model: str = _choice("pricing", "pricing-paper")
    #: Whether to prefer columns that differ, or take them strictly by reduced cost.
    diverse: bool = True
    #: Whether exact pricing returns as soon as it has improving columns, or only with the best.
    first_improving: bool = True
    #: With an integer objective, whether to prove only as much as it takes to prune a node.
    lazy_proofs: bool = True
    #: The most columns to list, for finishing a node of an integer master without pricing. 0 turns that off.
    enumeration: int = _number(400_000, 0, integer=True)
    #: How the tree over such a list branches: `learned`, `pseudocosts`, or by the model in a file.
    branching: str = field(default="learned", metadata={"text": True})
    #: The most candidates that strong branching tries at a node. 0 leaves the choice to pseudo-costs.
    strong_branching: int = _number(30, 0, integer=True)
    #: Whether SCIP may take part in proofs as a MIP solver, in floating point.
    sub_mips: bool = True
    #: Whether exact pricing may bound by flows. That is exact, but a proof's checker would be far slower than it.
    flows: bool = True
    #: Whether an integer master rounds, dives and solves its restricted master as a MIP. `color` and `vrp` have
    #: heuristics of their own, and turn this off.
    primal_heuristics: bool = True
    #: How paths with cycles are priced first: by labeling on each node's cheapest arcs, or on those that ASP predicts;
    #: or by ASP's samples. `auto` is the first, which is faster, or the second if a model is named.
    route_stage: str = _choice("auto", "cheapest", "asp", "asp_samples")
    #: How many arcs of each node that labeling takes.
    route_arcs: int = _number(30, 1, integer=True)
    #: Whether an integer master with paths or routes gets capacity cuts and subset-row cuts.
    cuts: bool = True
    #: Whether a block or a `Subproblem` that is a knapsack, a stable set, a flow or a small diagram is priced as one.
    recognize: bool = True
    #: The stages for any other block, in order. SCIP follows them.
    block_stages: tuple[Any, ...] = field(
        default=("branch_and_bound", "flips", "asp", "reduced_mip"), metadata={"names": BLOCK_STAGES}
    )
    #: Search for cheap covers among the generated and listed columns. By default, if the other primal heuristics run.
    covers: bool | None = None
    #: If false, a large LP ends once centered duals have proved it. Its solution then has more columns, SCIP's own
    #: status is an interrupt, and SCIP has no duals. The pricer's result is whole.
    last_simplex: bool = True
    #: If false, stop once the heuristics find nothing.
    prove: bool = True

    def __post_init__(self) -> None:
        if isinstance(self.block_stages, str | list):
            object.__setattr__(self, "block_stages", _as_tuple(self.block_stages))
        for spec in fields(self)[1:]:
            if (value := getattr(self, spec.name)) is not None or spec.default is not None:
                _check(spec.name, value, spec.metadata)

    @staticmethod
    def of(preset: str = "default", pricer: Stages = "asp", integer: bool = False, **changes: Any) -> "Settings":
        """The settings of a `preset` around a `pricer`, for an LP or an `integer` master, with `changes` to fields."""
        check_choice("preset", preset, PRESETS)
        for name in changes:
            check_choice("setting", name, [spec.name for spec in fields(Settings)])
        values = _as_published(integer) if preset == "paper" else {}
        if isinstance(pricer, str):
            if ":" not in pricer:
                check_choice("pricer", pricer, PRICERS)
            alone = preset == "paper" or pricer == "exact"
            pricer = [pricer] if alone else ["pool", pricer, "local_search", "deep_search"]
        if changes.get("centering") is False:
            values["smoothing"] = 0
        return Settings(stages=_as_tuple(changes.pop("stages", pricer)), **values | changes)

    def built_stages(self, model: ModelSource) -> list[Stage]:
        if self.branching != "learned":  # A mistake should show now, and not once there is a tree.
            load("aspprice.search.covers.branching:branching_rule")(self.branching, 0)
        return build_stages(
            self.stages, StageOptions("", model, *(getattr(self, name) for name in StageOptions._fields[2:]))
        )

    def wanted(self, rows: int, at_root: bool) -> int:
        """The most columns that a round on simplex duals adds."""
        share = self.root_theta_share if at_root else self.tree_theta_share
        return self.theta or (min(200, max(10, rows // 8)) if share is None else max(1, int(share * rows)))

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "stages": list(map(stage_name, self.stages)),
            "block_stages": list(map(stage_name, self.block_stages)),
        }


def _as_tuple(stages: Iterable[Any]) -> tuple[Any, ...]:
    """A list of stages, which may be text with commas between their names."""
    return tuple(filter(None, map(str.strip, stages.split(",")))) if isinstance(stages, str) else tuple(stages)


def _as_published(integer: bool) -> dict[str, Any]:
    return {
        "root_theta_share": 1.0,
        "tree_theta_share": 0.1,
        "start": "none" if integer else "random",
        "centering": False,
        "smoothing": 0,
        "sampler": "fresh",
        "iterations": 10 if integer else 50,
        "shipped_model": "pricing-paper",
        "route_stage": "asp_samples",
        "diverse": False,
        "first_improving": False,
        "lazy_proofs": False,
        "enumeration": 0,
        "strong_branching": 0,
        "primal_heuristics": False,
        "covers": False,
    }


def _check(name: str, value: Any, rule: Mapping[str, Any]) -> None:
    if "choices" in rule:
        check_choice(name, value, rule["choices"])
    elif "range" in rule:
        (least, most), kinds = rule["range"], (int,) if rule["integer"] else (int, float)
        if not isinstance(value, kinds) or not least <= value <= most:
            kind = "a whole number" if rule["integer"] else "a number"
            raise ValueError(f"{name} must be {kind} from {least:g} to {most:g}, not {value!r}")
    elif "names" in rule:
        if not isinstance(value, tuple):
            raise ValueError(f"{name} must be a list of names, not {value!r}")
        for own in value:
            if not hasattr(own, "search"):
                check_choice(f"stage in {name}", own, rule["names"])
    elif "text" in rule:
        if not isinstance(value, str):
            raise ValueError(f"{name} must be text, not {value!r}")
    elif value not in (True, False):
        raise ValueError(f"{name} must be true or false, not {value!r}")
