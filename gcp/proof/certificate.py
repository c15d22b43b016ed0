"""Hands a proof to the checker, and holds its bound against the result's."""

from pathlib import Path
from typing import Any

from aspprice import Graph, InputError
from aspprice.extension import Rejected, require, until_interrupted, use_read_only_caches
from gcp.proof.checker import propagation, searches
from gcp.proof.checker.rules import established_bound
from gcp.proof.checker.steps import ProofError


def check_proof(graph: Graph, result: dict[str, Any], path: Path, export: Path | None = None) -> int:
    labels = list(map(str, graph.labels))
    use_read_only_caches(propagation, searches)
    try:
        bound = until_interrupted(lambda: established_bound(path, labels, graph.edges(), export))
    except ProofError as error:
        raise Rejected(f"the proof fails at {error}") from None
    except MemoryError:
        raise InputError(str(path), "there is not enough memory to check this proof") from None
    except OSError as error:
        raise InputError(str(error.filename or path), error.strerror or str(error)) from None
    claimed = result.get("bound") or 0
    require(bound >= claimed, f"the last step of the proof establishes a bound of {bound}, and not {claimed}")
    return bound
