"""The `verify` command."""

from aspprice import cli
from aspprice.cli.options import DEFAULT_READING, GraphReading, Input
from aspprice.errors import check_choice
from aspprice.lazy import load

_CHECKS = {
    "coloring": "gcp.verify:check_coloring",
    "fractional_coloring": "gcp.verify:check_fractional",
    "clique": "aspprice.clique.verify:check_clique",
    "tsp": "aspprice.routing.verify:check_tour",
    "op": "aspprice.routing.verify:check_route",
}
_BOUND_CHECKS = {"fractional_coloring": "gcp.verify:check_duals"}


def verify(
    instance: Input,
    result: Input,
    /,
    *,
    bound: bool = False,
    budget: float | None = None,
    reading: GraphReading = DEFAULT_READING,
) -> int:
    """Check a result against its instance: the solution, its value, and that bound and status fit it.

    Args:
        instance: The file that was solved.
        result: The JSON that `-o` or `--json` wrote.
        bound: Also prove the bound of an `lp` result again, from its duals.
        budget: The orienteering budget, if the instance has none; by default the result's.
    """
    from aspprice.checks import Rejected, settings_of
    from aspprice.io.files import read_result

    stored = read_result(result)
    problem = str(stored["problem"])
    check_choice("problem", problem, _CHECKS)
    if bound and problem not in _BOUND_CHECKS:
        raise ValueError(f"--bound needs the duals of an lp result, and this is a {problem} result")
    if problem == "tsp":
        subject = load("aspprice.io.routing:read_tsp")(instance)
    elif problem == "op":
        subject = load("aspprice.io.routing:read_op")(instance, budget, settings_of(stored).get("budget"))
    else:
        subject = reading.read(instance)
    try:
        for check in [_CHECKS[problem], *([_BOUND_CHECKS[problem]] if bound else [])]:
            load(check)(subject, stored)
    except Rejected as reason:
        print(f"rejected: {reason}")
        return cli.REJECTED
    unchecked = "; the bound was not proved again" if stored.get("bound") is not None else ""
    print(f"valid: objective {stored['objective']}" + (f", bound {stored['bound']}" if bound else unchecked))
    return 0
