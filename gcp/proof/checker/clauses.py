"""The rule `sat`: a formula that any coloring with k colors would satisfy, and lemmas that refute it."""

import itertools
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from gcp.proof.checker.propagation import first_unproved_lemma
from gcp.proof.checker.steps import Array, Steps

MAX_CLAUSES, MAX_LEMMA_BYTES = 20_000_000, 1 << 28


def check_clauses(steps: Steps, graph: csr_array, k: int, export: Path | None) -> None:
    n = graph.shape[0]
    clique, order = steps.vertices("clique", n), steps.vertices("order", n, n)
    steps.require(len(clique) <= k, "the clique has more vertices than there are colors")
    steps.require(graph[clique][:, clique].nnz == len(clique) * (len(clique) - 1), "the clique lacks an edge")
    steps.require((graph.nnz // 2 + 3 * n) * k <= MAX_CLAUSES, "the formula is too large")
    literals, variables = _formula(graph, k, clique, order)
    lemmas = steps.payload(steps.integer("bytes", 0, MAX_LEMMA_BYTES))
    if export:
        _export(export, literals, variables, lemmas)
    failed = first_unproved_lemma(literals, variables, np.frombuffer(lemmas, np.uint8))
    steps.require(failed <= 0, f"lemma {failed} does not follow by unit propagation")
    steps.require(failed == 0, "the lemmas end without a contradiction")


def _formula(graph: csr_array, k: int, clique: Array, order: Array) -> tuple[Array, int]:
    """The clauses, each ended by 0, and the number of variables. Variable 1 is true."""
    n, (u, v) = graph.shape[0], graph.nonzero()
    u, v = u[u < v], v[u < v]
    #: reaches[v, c] says that the color of v is c or higher.
    reaches = np.column_stack([np.full(n, 1), 2 + np.arange(n * (k - 1)).reshape(n, k - 1), np.full(n, -1)])
    families, variables = [[np.array([1])]], 1 + n * (k - 1)
    for c in range(k):
        families += [[-reaches[:, c + 1], reaches[:, c]]]
        families += [[-reaches[u, c], reaches[u, c + 1], -reaches[v, c], reaches[v, c + 1]]]
    colors = np.arange(len(clique))
    families += [[reaches[clique, colors]], [-reaches[clique, colors + 1]]]
    for c in range(len(clique), k - 1):
        #: seen[i] says that one of the first i vertices of the order reaches c.
        seen, variables = np.append(-1, variables + 1 + np.arange(n)), variables + n
        families += [[-seen[1:], seen[:-1], reaches[order, c]], [-reaches[order, c + 1], seen[:-1]]]
    clauses = [np.column_stack([*family, 0 * family[0]]).astype(np.int32).ravel() for family in families]
    return np.concatenate(clauses), variables


def _export(folder: Path, literals: Array, variables: int, lemmas: bytes) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    path = next(path for k in itertools.count(1) if not (path := folder / f"part-{k}.cnf").exists())
    with path.open("w") as file:
        file.write(f"p cnf {variables} {np.count_nonzero(literals == 0)}\n")
        for part in np.array_split(literals, 1 + len(literals) // 100_000):
            file.write("".join(f"{literal} " if literal else "0\n" for literal in part.tolist()))
    path.with_suffix(".drat").write_bytes(lemmas)
