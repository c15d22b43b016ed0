"""Reads a command's instance under its time limit. There is no result without it, so it gets some grace."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from aspprice.base.clock import Clock
from aspprice.base.errors import InputError, plural
from aspprice.cli.progress import say

T = TypeVar("T")

_GRACE_SECONDS = 0.7
_LEAST_SECONDS = 2.0  # However short the limit, an ordinary file is read and gets a result.


def announce(source: object, instance: Any) -> None:
    """Say what was read, so that a file that was taken for something else shows at once."""
    announce_facts(source, instance.describe())


def announce_facts(source: object, facts: dict[str, Any]) -> None:
    nouns = {"vertices": "vertex", "edges": "edge", "cities": "city"}
    nouns |= {"pieces": "piece", "lengths": "length", "materials": "material", "customers": "customer"}
    nouns |= {"depots": "depot", "types": "vehicle type"}
    nouns |= {"variables": "variable", "constraints": "constraint"}
    sizes = ", ".join(plural(facts[key], noun) for key, noun in nouns.items() if key in facts)
    sizes += " on the sphere" * ("metric" in facts)
    sizes += f", a capacity of {facts['capacity']}" if "capacity" in facts else ""
    sizes += f", the depot {facts['depot']!r}" if "depot" in facts and "depots" not in facts else ""
    sizes += ", time windows" * facts.get("windows", False) + f", in {facts.get('unit')}" * ("unit" in facts)
    name = "standard input" if source == "-" else source
    used = [f"sheet {facts['sheet']!r}"] if "sheet" in facts else []
    used += [f"instance {facts['instance']!r}"] if "instance" in facts else []
    used += [f"{role} from {_column(heading)}" for role, heading in facts.get("columns", {}).items()]
    say(f"aspprice: read {name} as {facts['format']}: {sizes}" + f" ({', '.join(used)})" * bool(used))


def _column(heading: str) -> str:
    return f"column {heading}" if heading.replace("+", "").isdigit() else repr(heading)


def read_in_time(read: Callable[[str], T], source: str, clock: Clock) -> T:
    """Read on a thread, as neither a stalled pipe nor another library's parser looks at the clock."""
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(read(source))
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True, name="aspprice-reader").start()
    least, grace = Clock(_LEAST_SECONDS), None
    while not wait([outcome], timeout=0.02).done:
        if grace is None and clock.remaining <= 0:
            grace = Clock(_GRACE_SECONDS)
        if grace and grace.remaining <= 0 and clock.interrupted:
            raise KeyboardInterrupt
        if grace and grace.remaining <= 0 and least.remaining <= 0:
            raise InputError("standard input" if source == "-" else source, "the time limit ran out while reading it")
    return outcome.result()
