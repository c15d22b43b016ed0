"""Column generation and branch-and-price for SCIP, priced by Adaptive Solution Prediction."""

from typing import TYPE_CHECKING

from aspprice.base import lazy

__version__ = "0.1.0"

if TYPE_CHECKING:
    from aspprice.asp.model import Model, Predictor
    from aspprice.base.clock import Clock
    from aspprice.base.errors import InputError
    from aspprice.base.result import Progress, Result
    from aspprice.colgen.rounds import Round
    from aspprice.data.cities import Cities
    from aspprice.data.graph import Graph
    from aspprice.io.graphs.read import read_graph
    from aspprice.io.routing.cities import read_op, read_tsp
    from aspprice.kinds.column import Column
    from aspprice.kinds.inequality import Inequality
    from aspprice.kinds.oracle import Oracle
    from aspprice.kinds.paths.description import Paths, Resource, Routes
    from aspprice.kinds.patterns.description import Patterns
    from aspprice.kinds.search import Search
    from aspprice.kinds.search_problem import SearchProblem
    from aspprice.kinds.settings import Settings
    from aspprice.kinds.stable_sets.description import ColumnKind
    from aspprice.kinds.stable_sets.stages.problem import PricingProblem
    from aspprice.kinds.stable_sets.stages.stage import Stage, Stages
    from aspprice.kinds.stable_sets.standalone import StableSetPricer
    from aspprice.kinds.subproblem.description import Subproblem
    from aspprice.problems.blocks.decomposition import Decomposition, decompose
    from aspprice.problems.blocks.result import ModelResult
    from aspprice.problems.blocks.solve import solve
    from aspprice.problems.clique.solve import CliqueResult, max_weight_clique
    from aspprice.problems.cutting.result import PackResult
    from aspprice.problems.cutting.solve import pack
    from aspprice.problems.tours.result import RouteResult, TourResult
    from aspprice.problems.tours.solve import orienteering, tsp
    from aspprice.problems.vehicles.result import VRPResult
    from aspprice.problems.vehicles.solve import vrp
    from aspprice.scip.attach import attach_pricer
    from aspprice.scip.pricer import ASPPricer
    from aspprice.scip.result import MasterResult

__all__ = [
    "ASPPricer",
    "Cities",
    "CliqueResult",
    "Clock",
    "Column",
    "ColumnKind",
    "Decomposition",
    "Graph",
    "Inequality",
    "InputError",
    "MasterResult",
    "Model",
    "ModelResult",
    "Oracle",
    "PackResult",
    "Paths",
    "Patterns",
    "Predictor",
    "PricingProblem",
    "Progress",
    "Resource",
    "Result",
    "Round",
    "RouteResult",
    "Routes",
    "Search",
    "SearchProblem",
    "Settings",
    "StableSetPricer",
    "Stage",
    "Stages",
    "Subproblem",
    "TourResult",
    "VRPResult",
    "attach_pricer",
    "decompose",
    "max_weight_clique",
    "orienteering",
    "pack",
    "read_graph",
    "read_op",
    "read_tsp",
    "solve",
    "tsp",
    "vrp",
]

__getattr__ = lazy.exports(__name__)
__dir__ = lazy.listing(__name__)
