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
    """How column generation searches. No setting can make a bound wrong.

    The solvers and `attach_pricer` take changes as a dict, such as `settings={"smoothing": 0.8}`. A solver's result
    lists the values that it used under `stats["settings"]`.

    Args:
        stages: The heuristic stages for stable sets, in order. Exact pricing follows them.
        theta: The most columns that a round adds. If it is None, the next two decide. Without those it is an eighth
            of the rows, from 10 to 200, or one for each row on centered duals.
        root_theta_share: Columns a round for each vertex, at the root.
        tree_theta_share: The same below the root.
        start: The first columns: "cover" is a greedy cover beside a clique's bound, "random" is ten random sets for
            each vertex, and "none" is none.
        centering: Whether to begin with primal-dual column generation, on the duals of an interior point. If it is
            None, that is done on 40 to 3000 rows, unless columns are long and a clique is near the optimum. False
            also sets `smoothing` to 0.
        smoothing: The share of past duals in the simplex duals that are priced first.
        sampler: With "carried", ASP starts from the last round's best sets and stops once it has enough. With
            "fresh", it starts anew, with n samples an iteration.
        iterations: Of the sampler, or of a baseline, in one round.
        first_vertex: With "drawn", a sample or an ant draws its first vertex like the others. With "in_turn", sample
            i starts at vertex i mod n.
        slope: The slope of the pricing model's logistic function, in place of the one that it was calibrated to.
        baselines: With "short", a baseline stops after its `iterations`. With "authors", ACO has 5n/3 iterations of n
            ants, FastWClq and LSCC run until `call_seconds`, and LSCC returns one set for each restart.
        call_seconds: The limit on one call of the fresh sampler, or of a baseline.
        cold_lp: Whether heuristic pricing takes its duals from a copy of the LP that is solved from scratch each round.
        shipped_model: The model to use if you name none: "pricing" or "pricing-paper".
        diverse: Whether to prefer columns that differ, or take them strictly by reduced cost.
        first_improving: Whether exact pricing returns as soon as it has improving columns, or only with the best.
        lazy_proofs: With an integer objective, whether to prove only as much as it takes to prune a node.
        enumeration: The most columns to list, for finishing a node of an integer master by column enumeration. With
            0, every node is priced.
        branching: How the tree over such a list picks a pair: "learned", "pseudocosts", or by the model in a file.
        strong_branching: The most candidates that strong branching tries at a node. With 0, pseudo-costs choose.
        sub_mips: Whether SCIP may take part in proofs as a MIP solver, in floating point.
        flows: Whether exact pricing may bound stable sets by maximum flows, on sparse graphs. That is exact, but a
            proof's checker would be far slower than it.
        primal_heuristics: Whether an integer master rounds, dives and solves its restricted master as a MIP. `color`
            and `vrp` have heuristics of their own, and turn this off.
        route_stage: How paths with cycles are priced first: by labeling on each node's "cheapest" arcs, on those that
            "asp" predicts, or by "asp_samples". "auto" is the first, or the second if you name a model.
        route_arcs: How many arcs of each node that labeling takes.
        cuts: Whether an integer master gets capacity cuts and subset-row cuts for paths and routes, and the compact
            model's cuts for subproblems.
        recognize: Whether a block or a `Subproblem` that is a knapsack, a stable set problem, a flow or a small
            decision diagram is priced as one. If not, all are general MIPs.
        block_stages: The stages for a general block, in order. SCIP follows them.
        covers: Whether an integer master searches for cheap covers among its generated and listed columns. By
            default it does if the other primal heuristics run, and in `color`.
        last_simplex: If false, an LP with 400 columns or more in its solution ends once centered duals have proved
            it. SCIP's own status is then an interrupt, and only the pricer's result is whole. `lp` sets it to false.
        prove: If false, an LP stops once the heuristics find nothing.

    Raises:
        ValueError: If a value is of the wrong type or out of its range.

    Examples:
        >>> import gcp, networkx
        >>> result = gcp.fractional_color(networkx.mycielski_graph(4), settings={"smoothing": 0.8})
        >>> result.stats["settings"]["generation"]["smoothing"]
        0.8
    """

    stages: tuple[str | Stage, ...] = ("pool", "asp", "local_search", "deep_search")
    theta: int | None = _number(None, 1, integer=True)
    root_theta_share: float | None = _number(None, 0)
    tree_theta_share: float | None = _number(None, 0)
    start: str = _choice("cover", "random", "none")
    centering: bool | None = None
    smoothing: float = _number(0.6, 0, 0.99)
    sampler: str = _choice("carried", "fresh")
    iterations: int = _number(2, 1, integer=True)
    first_vertex: str = _choice("drawn", "in_turn")
    slope: float | None = _number(None, 0)
    baselines: str = _choice("short", "authors")
    call_seconds: float = _number(30.0, 0)
    cold_lp: bool = False
    shipped_model: str = _choice("pricing", "pricing-paper")
    diverse: bool = True
    first_improving: bool = True
    lazy_proofs: bool = True
    enumeration: int = _number(400_000, 0, integer=True)
    branching: str = field(default="learned", metadata={"text": True})
    strong_branching: int = _number(30, 0, integer=True)
    sub_mips: bool = True
    flows: bool = True
    primal_heuristics: bool = True
    route_stage: str = _choice("auto", "cheapest", "asp", "asp_samples")
    route_arcs: int = _number(30, 1, integer=True)
    cuts: bool = True
    recognize: bool = True
    block_stages: tuple[Any, ...] = field(
        default=("branch_and_bound", "flips", "asp", "reduced_mip"), metadata={"names": BLOCK_STAGES}
    )
    covers: bool | None = None
    last_simplex: bool = True
    prove: bool = True

    def __post_init__(self) -> None:
        if isinstance(self.block_stages, str | list):
            object.__setattr__(self, "block_stages", _as_tuple(self.block_stages))
        for spec in fields(self)[1:]:
            if (value := getattr(self, spec.name)) is not None or spec.default is not None:
                _check(spec.name, value, spec.metadata)

    @staticmethod
    def of(preset: str = "default", pricer: Stages = "asp", integer: bool = False, **changes: Any) -> "Settings":
        """Make the settings of a preset.

        Args:
            preset: "default", or "paper" for the method as published.
            pricer: The name of the main stage, or a list of all stages.
            integer: Whether they are for an integer master.
            **changes: Other values for some fields.

        Returns:
            The settings.

        Raises:
            ValueError: If the preset, a field or a value is unknown.
        """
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
