"""The names that options take. This module imports nothing heavy, so `--help` can use it."""

from typing import Literal, get_args

Preset = Literal["default", "paper"]
Metric = Literal["plane", "sphere"]
Rounding = Literal["nearest", "tenth", "none"]
CliqueMethod = Literal["asp", "sssp", "local", "aco", "fastwclq", "lscc", "gurobi"]
Weights = Literal["file", "unit", "mod200"]
Trainable = Literal["clique", "pricing", "tsp", "op", "branching", "routes", "blocks"]
ModelKind = Literal["svm", "trees", "network", "gnn"]
RoutingFormat = Literal["auto", "tsplib", "csv", "matrix"]
RoutingMethod = Literal["asp", "sssp", "local", "acs", "ortools", "scip", "gurobi", "am"]
PrizeScheme = Literal["constant", "uniform", "distance"]
ModelMethod = Literal["auto", "bp", "compact"]
Status = Literal["optimal", "feasible", "interrupted", "infeasible", "unbounded", "unknown"]

PRESETS = get_args(Preset)
METRICS = get_args(Metric)
ROUNDINGS = get_args(Rounding)
CLIQUE_METHODS = get_args(CliqueMethod)
WEIGHTS = get_args(Weights)
TRAINABLE = get_args(Trainable)
MODEL_KINDS = get_args(ModelKind)
ROUTING_FORMATS = get_args(RoutingFormat)
ROUTING_METHODS = get_args(RoutingMethod)
MODEL_METHODS = get_args(ModelMethod)
PRIZE_SCHEMES = get_args(PrizeScheme)
Problem = Literal["coloring", "max-coloring", "multicoloring"]
PROBLEMS = get_args(Problem)
#: The options of `vrp` that say what the instance is. A result's settings have them.
VRP_OPTIONS = ("customers", "vehicles", "rounding", "metric", "capacity", "depot", "speed", "depot_at")
BLOCK_STAGES = ("pool", "flips", "asp", "reduced_mip", "branch_and_bound")
