"""The `verify` command."""

from typing import Any

import aspprice
from aspprice import cli
from aspprice.base.errors import check_choice
from aspprice.base.lazy import load
from aspprice.cli.options import Input

_CHECKS = {
    "coloring": "gcp.proof.verify:check_coloring",
    "fractional_coloring": "gcp.proof.verify:check_fractional",
    "clique": "aspprice.clique.verify:check_clique",
    "tsp": "aspprice.routing.verify:check_tour",
    "op": "aspprice.routing.verify:check_route",
}
_BOUND_CHECKS = {"fractional_coloring": "gcp.proof.verify:check_duals"}


def verify(
    instance: Input,
    result: Input,
    /,
    *,
    bound: bool = False,
    budget: float | None = None,
    format: str = "auto",
    ignore_edge_count: bool = False,
) -> int:
    """Check a result against its instance: the solution, its value, and that bound and status fit it.

    Args:
        instance: The file that was solved.
        result: The JSON that `-o` or `--json` wrote.
        bound: Also prove the bound of an `lp` result again, from its duals.
        budget: The orienteering budget; by default the file's, or if it has none the result's.
        format: The instance's format; by default its content decides.
        ignore_edge_count: Read a DIMACS file that has fewer edges than its header says.
    """
    from aspprice.base.checks import Rejected, is_finite, settings_of
    from aspprice.io.files import read_result

    stored = read_result(result)
    problem = str(stored["problem"])
    check_choice("problem", problem, _CHECKS)
    if bound and problem not in _BOUND_CHECKS:
        raise ValueError(f"--bound needs the duals of an lp result, and this is a {problem} result")
    subject = _read(problem, instance, format, ignore_edge_count)
    if problem == "op":
        claimed = settings_of(stored).get("budget")
        fallback = claimed if subject.budget is None and is_finite(claimed) else None
        subject = subject.with_prizes(budget=fallback if budget is None else budget)
    try:
        for check in [_CHECKS[problem], *([_BOUND_CHECKS[problem]] if bound else [])]:
            load(check)(subject, stored)
    except Rejected as reason:
        print(f"rejected: {reason}")
        return cli.REJECTED
    unchecked = "; the bound was not proved again" if stored.get("bound") is not None else ""
    print(f"valid: objective {stored['objective']}" + (f", bound {stored['bound']}" if bound else unchecked))
    return 0


def _read(problem: str, source: str, format: str, ignore_edge_count: bool) -> Any:
    if problem in ("tsp", "op"):
        return (aspprice.read_tsp if problem == "tsp" else aspprice.read_op)(source, format)
    return aspprice.read_graph(source, format, ignore_edge_count=ignore_edge_count)
