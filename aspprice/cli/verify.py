"""The `verify` command."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from json import dumps
from pathlib import Path
from typing import Any

import aspprice
from aspprice import cli
from aspprice.base.checks import BareSolution, Rejected, input_of, is_finite, settings_of
from aspprice.base.errors import AmbiguousError, check_choice
from aspprice.base.lazy import load
from aspprice.cli.options import DEFAULT_READING, GraphReading, Input
from aspprice.cli.problem_options import ProblemOptions, check_problem, complete

_CHECKS = {
    "coloring": "gcp.proof.verify:check_coloring",
    "fractional_coloring": "gcp.proof.verify:check_fractional",
    **dict.fromkeys(("bounded_coloring", "max_coloring", "multicoloring"), "gcp.proof.variants:check_variant"),
    "fractional_variant": "gcp.proof.verify:check_fractional",
    "clique": "aspprice.problems.clique.check:check_clique",
    "tsp": "aspprice.problems.tours.check:check_tour",
    "op": "aspprice.problems.tours.check:check_route",
}
#: These read their instances themselves, as the result's settings complete them.
_CHECKERS = {"cutting_stock": "aspprice.cli.pack:checker", "vrp": "aspprice.cli.vrp:checker"}
_CHECKERS["model"] = "aspprice.problems.blocks.check:checker"
_BOUND_CHECKS = dict.fromkeys(("fractional_coloring", "fractional_variant"), "gcp.proof.verify:check_duals")
_NO_OPTIONS = ProblemOptions()


def verify(
    instance: Input,
    result: Input,
    /,
    *,
    bound: bool = False,
    proof: Path | None = None,
    export_sat: Path | None = None,
    json: bool = False,
    options: ProblemOptions = _NO_OPTIONS,
    reading: GraphReading = DEFAULT_READING,
) -> int:
    """Check a result against its instance: the solution, its value, and that bound and status fit it.

    Args:
        instance: The file that was solved.
        result: The JSON, CSV, workbook or .sol file that `-o` or `--json` wrote.
        bound: Also prove the bound of an `lp` result again, from its duals.
        proof: Also check this certificate of a coloring's lower bound, which `color --proof` wrote.
        export_sat: Write the proof's clausal parts to this folder, as DIMACS CNF and binary DRAT.
        json: Print the verdict as one JSON object.
    """
    from aspprice.base.result import FORMAT
    from aspprice.cli.reading import announce
    from aspprice.io.results import read_result

    stored = read_result(result)
    check_choice("problem", str(stored["problem"]), [*_CHECKS, *_CHECKERS])
    subject, check = _checker(instance, reading, options, stored)
    announce(instance, subject)
    verdict: dict[str, Any] = {"valid": False, "objective": None, "bound": None, "proved_bound": None, "reason": None}
    try:
        if isinstance(stored, BareSolution) and stored["problem"] not in _CHECKERS:
            complete(stored, subject, options)
        _check_options(stored, bound, proof, export_sat)
        check()
        if bound:
            load(_BOUND_CHECKS[stored["problem"]])(subject, stored)
        proved = load("gcp.proof.certificate:check_proof")(subject, stored, proof, export_sat) if proof else None
        verdict |= {"valid": True, "objective": stored["objective"], "bound": stored.get("bound")}
        verdict["proved_bound"] = stored["bound"] if bound else proved
    except Rejected as reason:
        verdict["reason"] = f"{reason}{_other_reading(input_of(stored), subject.describe())}"
    whole = {"format": FORMAT, "problem": stored["problem"], **verdict, "input": subject.describe()}
    print(dumps(whole) if json else _in_words(verdict, bool(proof)))
    return 0 if verdict["valid"] else cli.REJECTED


def _checker(
    source: str, reading: GraphReading, options: ProblemOptions, stored: dict[str, Any]
) -> tuple[Any, Callable[[], None]]:
    """The instance, and the check of the result against it."""
    if stored["problem"] in _CHECKERS:
        return load(_CHECKERS[stored["problem"]])(source, reading, options, stored)
    subject = _read(stored, source, reading, options, input_of(stored))
    return subject, partial(_check, stored, subject, options, reading)


def _read(
    stored: dict[str, Any], source: str, reading: GraphReading, options: ProblemOptions, solved: dict[str, Any]
) -> Any:
    """The result may settle which of two readings was meant, but cannot pick one that the file does not fit."""
    try:
        if stored["problem"] not in ("tsp", "op"):
            return reading.read(source)
        read = aspprice.read_op if stored["problem"] == "op" or options.budget is not None else aspprice.read_tsp
        metric = options.metric or solved.get("metric")
        return read(source, reading.format, metric=metric, columns=reading.columns, sheet=reading.sheet)
    except AmbiguousError as error:
        offered = (choice for choice in error.choices if _was_chosen(solved.get(choice[0]), choice[1]))
        option, _ = next(offered, (None, None))
        if option is None or source == "-" or getattr(reading, option) != getattr(DEFAULT_READING, option):
            raise
    return _read(stored, source, replace(reading, **{option: solved[option]}), options, solved)


def _was_chosen(used: Any, offered: Any) -> bool:
    return offered.items() <= used.items() if isinstance(used, dict) and isinstance(offered, dict) else used == offered


def _check_options(stored: dict[str, Any], bound: bool, proof: Path | None, export_sat: Path | None) -> None:
    kind = stored["problem"]
    if bound and (kind not in _BOUND_CHECKS or isinstance(stored, BareSolution)):
        what = "a table" if isinstance(stored, BareSolution) else f"a {kind} result"
        raise ValueError(f"--bound needs the duals of an lp result, and this is {what}")
    if proof and kind != "coloring":
        raise ValueError(f"--proof is for plain colorings, and this is a {kind} result")
    if export_sat and not proof:
        raise ValueError("--export-sat needs --proof")


def _check(stored: dict[str, Any], subject: Any, options: ProblemOptions, reading: GraphReading) -> None:
    kind, settings = stored["problem"], settings_of(stored)
    if kind == "op":
        fallback = settings["budget"] if subject.budget is None and is_finite(settings.get("budget")) else None
        subject = subject.with_prizes(budget=fallback if options.budget is None else options.budget)
    check_problem(stored, subject, options)
    load(_CHECKS[kind])(subject, stored)
    if options.allowed or options.precolored:
        rules = options.allowed, options.precolored, reading.color_columns()
        load("gcp.cli.rules:check_rules")(subject, stored, *rules)


def _other_reading(solved: dict[str, Any], read: dict[str, Any]) -> str:
    other = [key for key in ("format", "sheet", "columns") if solved.get(key) not in (None, read.get(key))]
    return "".join(f". It was solved with --{key} {solved[key]!r}" for key in other)


def _in_words(verdict: dict[str, Any], by_proof: bool) -> str:
    if not verdict["valid"]:
        return f"rejected: {verdict['reason']}"
    text, proved = f"valid: objective {verdict['objective']}", verdict["proved_bound"]
    if proved is not None:
        return f"{text}; the proof establishes a lower bound of {proved}" if by_proof else f"{text}, bound {proved}"
    return text if verdict["bound"] is None else f"{text}; the bound was not proved again"
