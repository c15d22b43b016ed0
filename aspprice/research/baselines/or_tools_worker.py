"""The process that runs OR-Tools. It must not import PySCIPOpt."""

from collections.abc import Iterator
from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from aspprice.base.worker import serve


def _answers(requests: Iterator[Any]) -> Iterator[list[int] | None]:
    """The first request is the instance, and the second the seconds to search."""
    lengths, depot, budget, penalties = next(requests)
    manager = pywrapcp.RoutingIndexManager(len(lengths), 1, depot)
    model = pywrapcp.RoutingModel(manager)
    transit = model.RegisterTransitMatrix(lengths.tolist())
    model.SetArcCostEvaluatorOfAllVehicles(transit)
    if budget is not None:
        model.AddDimension(transit, 0, budget, True, "length")
        for city, penalty in enumerate(penalties):
            if city != depot:
                model.AddDisjunction([manager.NodeToIndex(city)], penalty)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PATH_CHEAPEST_ARC
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    yield None
    parameters.time_limit.FromMilliseconds(int(1000 * next(requests)))
    solution = model.SolveWithParameters(parameters)
    order, index = [], model.Start(0)
    while solution and not model.IsEnd(index):
        order.append(manager.IndexToNode(index))
        index = solution.Value(model.NextVar(index))
    yield order


if __name__ == "__main__":
    serve(_answers)
