"""Gurobi as a pricing heuristic and as a routing solver. Nothing else in the package needs it."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from aspprice.base import bitset
from aspprice.base.arrays import Bits
from aspprice.base.clock import Clock
from aspprice.base.errors import UnavailableError, import_extra
from aspprice.kinds.stable_sets.stages.problem import PricingProblem
from aspprice.search.stable_sets.greedy import edge_clique_cover, repaired

if TYPE_CHECKING:
    from aspprice.problems.tours.methods import Iteration, Setting

_SIZE_LIMIT_EXCEEDED = 10010


@contextmanager
def _new_model(clock: Clock, threads: int, generator: np.random.Generator) -> Iterator[tuple[Any, Any]]:
    gurobi = import_extra("gurobipy", "gurobi")
    parameters = {"OutputFlag": 0, "Threads": threads, "Seed": int(generator.integers(1 << 30)), "MIPGap": 0}
    try:
        with gurobi.Env(params=parameters) as environment, gurobi.Model(env=environment) as model:
            model.Params.TimeLimit = clock.remaining
            yield gurobi, model
            if model.Status == gurobi.GRB.INTERRUPTED and clock.remaining > 0:
                signal.raise_signal(signal.SIGINT)  # Gurobi has taken a Ctrl-C for itself.
    except gurobi.GurobiError as error:
        if error.errno == _SIZE_LIMIT_EXCEEDED:
            raise UnavailableError(
                "Gurobi's free license stops at 2000 variables or constraints, and this model is larger"
            ) from None
        raise UnavailableError(f"Gurobi failed: {error}") from None


def solution_pool(problem: PricingProblem) -> Iterator[Bits]:
    """Every solution that Gurobi meets on its way to the optimum."""
    vertices = bitset.members(problem.useful)
    with _new_model(problem.clock, problem.threads, problem.generator) as (gurobi, model):
        chosen = [
            model.addVar(obj=-weight, vtype="B") for weight in (problem.weights[vertices] / problem.scale).tolist()
        ]
        for clique in edge_clique_cover(bitset.induced(problem.conflicts, vertices)):
            if problem.clock.expired():
                return
            model.addLConstr(gurobi.quicksum(chosen[v] for v in clique) <= 1)
        model.Params.PoolSolutions, model.Params.PoolSearchMode = problem.wanted, 1
        model.optimize(lambda running, where: problem.clock.remaining <= 0 and running.terminate())
        flags = np.zeros((model.SolCount, problem.n), dtype=bool)
        for number, row in enumerate(flags):
            model.Params.SolutionNumber = number
            row[vertices] = np.array(model.getAttr("Xn", chosen)) > 0.5
    yield repaired(problem.conflicts, bitset.pack(flags))


def solve_routing(setting: "Setting") -> Iterator["Iteration"]:
    from aspprice.problems.tours.formulation import RoutingFormulation

    with _new_model(setting.clock, setting.threads, setting.generator) as (gurobi, model):
        formulation = RoutingFormulation(setting, lambda lb, ub, cost: model.addVar(lb, ub, cost, "I"), gurobi.quicksum)
        for constraint in formulation.constraints():
            model.addLConstr(constraint)
        errors: list[BaseException] = []

        def cut_subtours(running: Any, where: int) -> None:
            try:
                if where == gurobi.GRB.Callback.MIPSOL:
                    values = (np.round(running.cbGetSolution(x)) for x in (formulation.edges, formulation.visits))
                    for cut in formulation.subtour_cuts(*values):
                        running.cbLazy(cut)
            except BaseException as error:  # Gurobi would swallow it, and accept the subtour.
                errors.append(error)
            if errors or setting.clock.remaining <= 0:
                running.terminate()

        model.Params.LazyConstraints = 1
        model.optimize(cut_subtours)
        if errors:
            raise errors[0]
        edges = np.array(model.getAttr("X", formulation.edges)) if model.SolCount else None
        step = formulation.step(edges, getattr(model, "ObjBound", -np.inf), model.Status == gurobi.GRB.OPTIMAL)
    yield step
