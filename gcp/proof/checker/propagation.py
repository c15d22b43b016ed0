"""Checks lemmas in binary DRAT by reverse unit propagation: assuming that one is false must lead to a conflict.

A literal is twice its variable, plus 1 if it is negated. Each clause is stored as its size (0 once deleted), two
links, a third for deletions, and its literals. The first two literals are *watched*: the clause is in a linked list
for each, which is visited when that literal becomes false.
"""

from typing import NamedTuple

import numpy as np

from gcp.proof.checker.searches import compiled
from gcp.proof.checker.steps import Array

_HEADER, _BUCKETS = 4, 1 << 22


class _Solver(NamedTuple):
    store: Array
    #: The first link of each literal's list. A link is twice a clause's place, plus which watch it is; or 0.
    watches: Array
    #: The first clause of each hash.
    buckets: Array
    true: Array
    trail: Array
    #: The lengths of the store and the trail.
    ends: Array


def first_unproved_lemma(literals: Array, variables: int, lemmas: Array) -> int:
    """Counted from 1. It is 0 if the lemmas refute the formula, and -1 if they all follow, and do not."""
    # A lemma that is stored takes a byte for each of two or more literals, and two besides.
    stored = min(len(lemmas) // 4, len(lemmas) - int(np.count_nonzero(lemmas)))
    size = 1 + len(literals) + _HEADER * int((literals == 0).sum()) + len(lemmas) + (_HEADER - 2) * stored + _HEADER
    store, watches, buckets = (np.zeros(length, np.uint32) for length in (size, 2 * variables + 2, _BUCKETS))
    true, trail = np.zeros(2 * variables + 2, dtype=bool), np.zeros(variables + 1, np.int64)
    return int(_check(_Solver(store, watches, buckets, true, trail, np.array([1, 0])), literals, lemmas))


@compiled
def _check(solver: _Solver, literals: Array, lemmas: Array) -> int:
    clause, size = np.zeros(len(solver.true) + 4, np.int64), 0
    for literal in literals:
        if literal == 0 and not _add(solver, clause[:size]):
            return 0
        clause[size], size = 2 * abs(literal) + (literal < 0), size + 1 if literal else 0
    at = count = 0
    while at < len(lemmas):
        kind, count = lemmas[at], count + (lemmas[at] != ord("d"))
        at, size = _read(lemmas, at + 1, clause, len(solver.true))
        if kind == ord("d") and size >= 0:
            _delete(solver, clause[:size])
        elif kind != ord("a") or size < 0 or not _follows(solver, clause[:size]):
            return max(1, count)
        elif not _add(solver, clause[:size]):
            return 0
    return -1


@compiled
def _read(lemmas: Array, at: int, clause: Array, literals: int) -> tuple[int, int]:
    """Literals come in groups of 7 bits, lowest first. Returns where the clause ends, and its size or -1."""
    size = literal = shift = 0
    while at < len(lemmas) and shift < 35:
        literal, shift, at = literal | (lemmas[at] & 127) << shift, shift + 7, at + 1
        if lemmas[at - 1] < 128:
            if literal == 0:
                return at, size
            if not 2 <= literal < literals or size == len(clause):
                break
            clause[size], size, literal, shift = literal, size + 1, 0, 0
    return at, -1


@compiled
def _follows(solver: _Solver, clause: Array) -> bool:
    known, conflict = solver.ends[1], False
    for literal in clause:
        conflict = conflict or solver.true[literal]
        if not conflict and not solver.true[literal ^ 1]:
            _assign(solver, literal ^ 1)
    conflict = conflict or not _propagate(solver, known)
    for k in range(known, solver.ends[1]):
        solver.true[solver.trail[k]] = False
    solver.ends[1] = known
    return conflict


@compiled
def _add(solver: _Solver, clause: Array) -> bool:
    """Add a clause, and return whether the clauses are still free of conflict. What they imply stays true for good."""
    store, place, size = solver.store, solver.ends[0], 0
    for literal in clause:
        if solver.true[literal]:
            return True
        if not solver.true[literal ^ 1] and literal not in store[place + _HEADER : place + _HEADER + size]:
            store[place + _HEADER + size], size = literal, size + 1
    if size == 1:
        _assign(solver, np.int64(store[place + _HEADER]))
        return _propagate(solver, solver.ends[1] - 1)
    if size:
        store[place], solver.ends[0] = size, place + _HEADER + size
        store[place + 3], solver.buckets[_hash(clause)] = solver.buckets[_hash(clause)], place
        for side in range(2):
            literal = store[place + _HEADER + side]
            store[place + 1 + side], solver.watches[literal] = solver.watches[literal], 2 * place + side
    return size > 0


@compiled
def _delete(solver: _Solver, clause: Array) -> None:
    """Deleting only saves time. It cannot make a wrong lemma follow, whichever clause goes."""
    store, place = solver.store, np.int64(solver.buckets[_hash(clause)])
    while place:
        matches = store[place] > 0
        for k in range(store[place]):
            matches = matches and store[place + _HEADER + k] in clause
        if matches:
            store[place] = 0
            return
        place = np.int64(store[place + 3])


@compiled
def _hash(clause: Array) -> int:
    total = 0
    for literal in clause:
        total += (literal * literal * 2654435761 + literal) >> 7
    return total & (_BUCKETS - 1)


@compiled
def _assign(solver: _Solver, literal: int) -> None:
    solver.true[literal], solver.trail[solver.ends[1]] = True, literal
    solver.ends[1] += 1


@compiled
def _propagate(solver: _Solver, done: int) -> bool:
    """Assign the last literal of each clause whose others are false. Returns whether no clause is all false."""
    store, watches, _, true, trail, ends = solver
    while done < ends[1]:
        false, done = trail[done] ^ 1, done + 1
        link, previous = np.int64(watches[false]), np.int64(0)
        while link:
            place, side = link >> 1, link & 1
            first, end, following = place + _HEADER, place + _HEADER + store[place], store[place + 1 + side]
            other, k = np.int64(store[first + 1 - side]), first + 2
            while k < end and not true[other] and true[store[k] ^ 1]:
                k += 1
            if store[place] and (true[other] or k >= end):  # The clause stays in this list.
                if true[other ^ 1]:
                    return False
                if not true[other]:
                    true[other], trail[ends[1]], ends[1] = True, other, ends[1] + 1
                previous = place + 1 + side
            else:
                if previous:
                    store[previous] = following
                else:
                    watches[false] = following
                if store[place]:
                    store[first + side], store[k] = store[k], false
                    store[place + 1 + side], watches[store[first + side]] = watches[store[first + side]], link
            link = np.int64(following)
    return True
