"""Column generation and branch-and-price for SCIP, priced by Adaptive Solution Prediction."""

from typing import TYPE_CHECKING

from aspprice import lazy

__version__ = "0.1.0"

if TYPE_CHECKING:
    from aspprice.clique.solve import CliqueResult, max_weight_clique
    from aspprice.clock import Clock
    from aspprice.core.model import Model, Predictor
    from aspprice.errors import InputError
    from aspprice.graph import Graph
    from aspprice.io.graphs import read_graph
    from aspprice.io.routing import read_op, read_tsp
    from aspprice.pricing.problem import PricingProblem, Stage, Stages
    from aspprice.pricing.standalone import StableSetPricer
    from aspprice.result import Progress, Result
    from aspprice.routing.instance import Cities
    from aspprice.routing.result import RouteResult, TourResult
    from aspprice.routing.solve import orienteering, tsp
    from aspprice.scip.attach import attach_pricer
    from aspprice.scip.pricer import ASPPricer
    from aspprice.scip.result import MasterResult, Round

__all__ = [
    "ASPPricer",
    "Cities",
    "CliqueResult",
    "Clock",
    "Graph",
    "InputError",
    "MasterResult",
    "Model",
    "Predictor",
    "PricingProblem",
    "Progress",
    "Result",
    "Round",
    "RouteResult",
    "StableSetPricer",
    "Stage",
    "Stages",
    "TourResult",
    "attach_pricer",
    "max_weight_clique",
    "orienteering",
    "read_graph",
    "read_op",
    "read_tsp",
    "tsp",
]

__getattr__ = lazy.exports(
    __name__,
    {
        "clique.solve": "CliqueResult max_weight_clique",
        "clock": "Clock",
        "core.model": "Model Predictor",
        "errors": "InputError",
        "graph": "Graph",
        "io.graphs": "read_graph",
        "io.routing": "read_op read_tsp",
        "pricing.problem": "PricingProblem Stage Stages",
        "pricing.standalone": "StableSetPricer",
        "result": "Progress Result",
        "routing.instance": "Cities",
        "routing.result": "RouteResult TourResult",
        "routing.solve": "orienteering tsp",
        "scip.attach": "attach_pricer",
        "scip.pricer": "ASPPricer",
        "scip.result": "MasterResult Round",
    },
)
