"""Solves (A D A' + E) v = r for a 0/1 matrix A and positive diagonals D and E.

The matrix is dense but only n x n, so it is formed outright and given to LAPACK's Cholesky.
"""

import importlib
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from aspprice.base.arrays import Floats, Ints
from aspprice.base.jit import kernel, summing_kernel
from aspprice.base.threads import parallel_map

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
    """`columns` holds each column of A as a row of increasing indices, padded with -1.

    A `rough` solution will do far from the optimum, and single precision gives it in half the time.
    """

    def __init__(self, columns: Ints, n: int, threads: int, rough: bool) -> None:
        self._columns, self._n = columns, n
        self._threads = threads if n >= _THREADED_ROWS else 1
        self._lengths = (columns >= 0).sum(axis=1)
        self._long = float((self._lengths**2).sum()) * _BLAS_SPEEDUP > len(columns) * n * n
        self._attempts = _ATTEMPTS if rough else _ATTEMPTS[1:]
        self._factor: Floats = np.empty((0, 0))
        self._dense = self._matrix = self._factor

    def factorize(self, column_scales: Floats, diagonal: Floats) -> None:
        while self._attempts:
            precision, nudge = self._attempts[0]
            self._form(column_scales.astype(precision))
            entries = np.einsum("ii->i", self._matrix)
            entries[:] = (entries + diagonal) * (1 + nudge)
            with suppress(np.linalg.LinAlgError):
                self._factor = _cholesky(self._matrix)
                return
            self._attempts = self._attempts[1:]
        raise np.linalg.LinAlgError("the normal equations are singular")

    def solve(self, right_side: Floats) -> Floats:
        solution = right_side.copy()
        _substitute(self._factor, solution)
        return solution

    def _form(self, scales: Floats) -> None:
        """Set the lower triangle to that of A D A'."""
        if self._matrix.dtype != scales.dtype or not self._matrix.size:
            self._matrix = np.zeros((self._n, self._n), dtype=scales.dtype)
            self._dense = np.zeros((len(scales) * self._long, self._n), dtype=scales.dtype)
        if self._long:
            _fill_rows(self._columns, np.sqrt(scales), self._dense)
            np.matmul(self._dense.T, self._dense, out=self._matrix)
        else:
            # Row i of a triangle has i entries, so equal shares end at square roots.
            ends = (self._n * np.sqrt(np.linspace(0, 1, self._threads + 1))).astype(int).tolist()
            parallel_map(
                lambda rows: _sum_outer_products(self._columns, self._lengths, scales, self._matrix, *rows),
                list(pairwise(ends)),
            )


def _cholesky(lower: Floats) -> Floats:
    if len(lower) < _SCIPY_ROWS:
        return np.ascontiguousarray(np.linalg.cholesky(lower))
    from scipy.linalg import cho_factor

    return cho_factor(lower.T, lower=False, overwrite_a=True, check_finite=False)[0].T


@kernel
def _sum_outer_products(columns: Ints, lengths: Ints, scales: Floats, lower: Floats, start: int, stop: int) -> None:
    for i in range(start, stop):
        for j in range(i + 1):
            lower[i, j] = 0
    for k in range(len(columns)):
        column, scale = columns[k], scales[k]
        for a in range(lengths[k]):
            if start <= column[a] < stop:
                row = lower[column[a]]
                for j in column[: a + 1]:
                    row[np.uint32(j)] += scale


@kernel
def _fill_rows(columns: Ints, values: Floats, dense: Floats) -> None:
    for k in range(len(columns)):
        for i in columns[k]:
            if i < 0:
                break
            dense[k, i] = values[k]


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
