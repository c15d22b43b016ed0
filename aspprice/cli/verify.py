"""The `verify` command."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import aspprice
from aspprice import cli
from aspprice.base.errors import AmbiguousError, check_choice
from aspprice.base.lazy import load
from aspprice.base.names import Metric, Problem
from aspprice.cli.options import DEFAULT_READING, GraphReading, Input

_CHECKS = {
    "coloring": "gcp.proof.verify:check_coloring",
    "fractional_coloring": "gcp.proof.verify:check_fractional",
    **dict.fromkeys(("bounded_coloring", "max_coloring", "multicoloring"), "gcp.proof.variants:check_variant"),
    "fractional_variant": "gcp.proof.verify:check_fractional",
    "clique": "aspprice.clique.verify:check_clique",
    "tsp": "aspprice.routing.verify:check_tour",
    "op": "aspprice.routing.verify:check_route",
}
_BOUND_CHECKS = dict.fromkeys(("fractional_coloring", "fractional_variant"), "gcp.proof.verify:check_duals")


def verify(
    instance: Input,
    result: Input,
    /,
    *,
    bound: bool = False,
    proof: Path | None = None,
    export_sat: Path | None = None,
    budget: float | None = None,
    metric: Metric | None = None,
    problem: Problem | None = None,
    capacity: float | None = None,
    reading: GraphReading = DEFAULT_READING,
) -> int:
    """Check a result against its instance: the solution, its value, and that bound and status fit it.

    Args:
        instance: The file that was solved.
        result: The JSON that `-o` or `--json` wrote.
        bound: Also prove the bound of an `lp` result again, from its duals.
        proof: Also check this certificate of a coloring's lower bound, which `color --proof` wrote.
        export_sat: Write the proof's clausal parts to this folder, as DIMACS CNF and binary DRAT.
        budget: The orienteering budget; by default the file's, or if it has none the result's.
        metric: For a table of coordinates; by default the result's.
        problem: The coloring problem that the result must be for; by default its own.
        capacity: The capacity that the result must be for; by default its own.
    """
    from aspprice.base.checks import Rejected, is_finite, require, settings_of
    from aspprice.cli.reading import announce
    from aspprice.io.files import read_result

    stored = read_result(result)
    wanted, kind = {"problem": problem, "capacity": capacity}, str(stored["problem"])
    check_choice("problem", kind, _CHECKS)
    if bound and kind not in _BOUND_CHECKS:
        raise ValueError(f"--bound needs the duals of an lp result, and this is a {kind} result")
    if (proof and kind != "coloring") or (export_sat and not proof):
        raise ValueError(
            f"--proof is for plain colorings, and this is a {kind} result" if proof else "--export-sat needs --proof"
        )
    stats = stored.get("stats")
    solved = stats["input"] if isinstance(stats, dict) and isinstance(stats.get("input"), dict) else {}
    subject = _read(kind, instance, reading, metric or solved.get("metric"), solved.get("format"))
    announce(instance, subject)
    if kind == "op":
        claimed = settings_of(stored).get("budget")
        fallback = claimed if subject.budget is None and is_finite(claimed) else None
        subject = subject.with_prizes(budget=fallback if budget is None else budget)
    try:
        claims = {"problem": "coloring"} | ({} if kind in ("coloring", "fractional_coloring") else settings_of(stored))
        for name, value in wanted.items():
            require(value in (None, claims.get(name)), f"the result is for the {name} {claims.get(name)}, not {value}")
        for check in [_CHECKS[kind], *([_BOUND_CHECKS[kind]] if bound else [])]:
            load(check)(subject, stored)
        established = load("gcp.proof.certificate:check_proof")(subject, stored, proof, export_sat) if proof else None
    except Rejected as reason:
        other = solved.get("format") not in (None, subject.format)
        print(f"rejected: {reason}" + f". It was solved with --format {solved.get('format')!r}" * other)
        return cli.REJECTED
    unchecked = "; the bound was not proved again" if stored.get("bound") is not None else ""
    unchecked = unchecked if established is None else f"; the proof establishes a lower bound of {established}"
    print(f"valid: objective {stored['objective']}" + (f", bound {stored['bound']}" if bound else unchecked))
    return 0


def _read(problem: str, source: str, reading: GraphReading, metric: Any, solved_as: Any) -> Any:
    """The result may settle which of two formats was meant, but cannot pick one that the file does not fit."""
    try:
        if problem in ("tsp", "op"):
            read = aspprice.read_tsp if problem == "tsp" else aspprice.read_op
            return read(source, reading.format, metric=metric)
        return reading.read(source)
    except AmbiguousError as error:
        if solved_as not in error.formats or source == "-":
            raise
    return _read(problem, source, replace(reading, format=solved_as), metric, None)
