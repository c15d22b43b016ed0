"""Solves A D A' v = r for a sparse matrix A and a positive diagonal D.

The matrix is dense but only n x n, so it is formed outright and given to LAPACK's Cholesky.
"""

import importlib
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from aspprice.base.arrays import Floats, Ints
from aspprice.base.jit import kernel, summing_kernel
from aspprice.base.threads import parallel_map
from aspprice.colgen.matrix import Matrix

_BLAS_SPEEDUP = 30  # Multiply-adds that a rank-k update does in the time of one scattered addition.
_THREADED_ROWS = 400  # Below this size, more threads gain nothing.
_SCIPY_ROWS = 550  # SciPy factorizes in place and twice as fast, which from here repays its import.
#: Precisions and relative additions to the diagonal, to try in turn. Near a degenerate optimum the
#: matrix is singular to rounding.
_ATTEMPTS: tuple[tuple[Any, float], ...] = (
    (np.float32, 2e-6),
    (np.float64, 1e-14),
    (np.float64, 1e-11),
    (np.float64, 1e-8),
)


@cache
def _libraries(with_scipy: bool) -> ThreadpoolController:
    if with_scipy:
        importlib.import_module("scipy.linalg")  # It brings a BLAS of its own.
    return ThreadpoolController()


class _BlasLimit:
    """BLAS has one limit for the whole process. The last solve to end puts back what the first one found."""

    def __init__(self) -> None:
        self._lock, self._users, self._limits = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self, n: int, threads: int) -> Iterator[None]:
        libraries = _libraries(n >= _SCIPY_ROWS)
        with self._lock:
            self._users += 1
            self._limits.enter_context(libraries.limit(limits=threads if n >= _THREADED_ROWS else 1, user_api="blas"))
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limits.close()


blas_threads = _BlasLimit()


class NormalEquations:
    """A `rough` solution will do far from the optimum, and single precision gives it in half the time."""

    def __init__(self, matrix: Matrix, n: int, threads: int, rough: bool) -> None:
        self._matrix = matrix
        self._n = n
        self._threads = threads if n >= _THREADED_ROWS else 1
        is_long = matrix.lengths**2 * _BLAS_SPEEDUP > n * n
        self._long, self._short = np.flatnonzero(is_long), np.flatnonzero(~is_long)
        self._attempts = _ATTEMPTS if rough else _ATTEMPTS[1:]
        self._factor: Floats = np.empty((0, 0))
        self._dense = self._product = self._factor

    @cached_property
    def work(self) -> float:
        """The work of one iteration: forming the matrix, factorizing it, and the products with A."""
        n, lengths = self._n, self._matrix.lengths
        scattered = float(np.square(lengths[self._short], dtype=np.float64).sum())
        dense = 8e-12 * n * n * (n / 3 + len(self._long)) + 7e-9 * n * n
        return dense + 8e-10 * scattered + 6e-9 * len(self._matrix.rows) + 1e-7 * len(lengths)

    def factorize(self, scales: Floats) -> None:
        while self._attempts:
            precision, nudge = self._attempts[0]
            self._form(scales.astype(precision))
            np.einsum("ii->i", self._product)[:] *= 1 + nudge
            with suppress(np.linalg.LinAlgError):
                self._factor = _cholesky(self._product)
                return
            self._attempts = self._attempts[1:]
        raise np.linalg.LinAlgError("the normal equations are singular")

    def solve(self, right_side: Floats) -> Floats:
        solution = right_side.copy()
        _substitute(self._factor, solution)
        return solution

    def _form(self, scales: Floats) -> None:
        """Set the lower triangle to that of A D A'."""
        if self._product.dtype != scales.dtype or not self._product.size:
            self._product = np.zeros((self._n, self._n), dtype=scales.dtype)
            self._dense = np.zeros((len(self._long), self._n), dtype=scales.dtype)
        arrays = self._matrix.starts, self._matrix.rows, self._matrix.values
        if len(self._long):
            _fill_rows(*arrays, self._long, scales, self._dense)
            np.matmul(self._dense.T, self._dense, out=self._product)

        def add_short_columns(rows: tuple[int, int]) -> None:
            if not len(self._long):
                self._product[rows[0] : rows[1], : rows[1]] = 0
            _add_outer_products(*arrays, self._short, scales, self._product, *rows)

        # Row i of a triangle has i entries, so equal shares end at square roots.
        ends = [int(self._n * (k / self._threads) ** 0.5) for k in range(self._threads + 1)]
        parallel_map(add_short_columns, list(pairwise(ends)))


def _cholesky(lower: Floats) -> Floats:
    if len(lower) < _SCIPY_ROWS:
        return np.ascontiguousarray(np.linalg.cholesky(lower))
    from scipy.linalg import cho_factor

    return cho_factor(lower.T, lower=False, overwrite_a=True, check_finite=False)[0].T


@kernel
def _add_outer_products(
    starts: Ints, rows: Ints, values: Floats, columns: Ints, scales: Floats, lower: Floats, start: int, stop: int
) -> None:
    for j in columns:
        first = np.uint64(starts[j])
        for a in range(first, np.uint64(starts[j + 1])):
            if start <= rows[a] < stop:
                row, scale = lower[rows[a]], scales[j] * values[a]
                for b in range(first, a + np.uint64(1)):
                    row[np.uint32(rows[b])] += scale * values[b]


@kernel
def _fill_rows(starts: Ints, rows: Ints, values: Floats, columns: Ints, scales: Floats, dense: Floats) -> None:
    for k, j in enumerate(columns):
        root = np.sqrt(scales[j])
        for a in range(np.uint64(starts[j]), np.uint64(starts[j + 1])):
            dense[k, np.uint32(rows[a])] = root * values[a]


@summing_kernel
def _substitute(lower: Floats, vector: Floats) -> None:
    """Forward and back substitution, both along the factor's rows."""
    n = len(vector)
    for i in range(n):
        total = 0.0
        for j in range(i):
            total += lower[i, j] * vector[j]
        vector[i] = (vector[i] - total) / lower[i, i]
    for i in range(n - 1, -1, -1):
        value = vector[i] = vector[i] / lower[i, i]
        for j in range(i):
            vector[j] -= lower[i, j] * value
