"""SCIP under a clock that limits its work."""

import gc
import threading

import numpy as np
import pyscipopt

from aspprice import Clock
from aspprice.base.scip_work import ClockedModel


def market_split(rows):
    """Equations that take SCIP very many nodes (Cornuéjols and Dawande)."""
    model, weights = pyscipopt.Model(), np.random.default_rng(0).integers(100, size=(rows, 10 * rows - 10))
    model.hideOutput()
    model.setParam("misc/catchctrlc", False)
    chosen = [model.addVar(vtype="B") for _ in weights.T]
    for row in weights.tolist():
        model.addCons(pyscipopt.quicksum(w * x for w, x in zip(row, chosen)) == sum(row) // 2)
    return model, ClockedModel(model, weights.size)


def test_slices_of_work_stop_at_the_same_nodes_each_time():
    def nodes():
        model, clocked = market_split(6)
        return [clocked.optimize(Clock().for_work(0.1)) or model.getNNodes() for _ in range(3)]

    first = nodes()
    assert first == nodes() and 1 < first[1] < first[2]


def test_another_thread_can_stop_it():
    clocked, clock = market_split(6)[1], Clock()
    threading.Timer(0.1, clock.stop).start()
    assert not clocked.optimize(clock)


def test_a_solved_model_is_freed_without_the_garbage_collector():
    def count_models():
        return sum(type(x) is pyscipopt.Model for x in gc.get_objects())

    gc.disable()
    try:
        before = count_models()
        assert market_split(2)[1].optimize(Clock())
        assert count_models() == before
    finally:
        gc.enable()
