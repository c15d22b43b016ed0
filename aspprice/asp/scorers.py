"""Evaluates each kind of model from its stored parameters, without the library that fitted it."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from aspprice.base.arrays import Floats, Ints
from aspprice.base.jit import kernel

Scorer: TypeAlias = Callable[[Floats], Floats]


def _svm(parameters: Mapping[str, Any]) -> Scorer:
    """The signed distance to the separating hyperplane."""
    weights = np.array(parameters["weights"], dtype=np.float32)
    norm = float(np.linalg.norm(weights)) or 1.0
    weights, bias = weights / norm, float(parameters["bias"]) / norm
    # einsum keeps this small product away from BLAS, whose idle threads would spin against ours.
    return lambda features: np.einsum("ij,j->i", features, weights) + bias


def _network(parameters: Mapping[str, Any]) -> Scorer:
    """The logit of a network with one hidden layer of ReLU units."""
    hidden, hidden_bias, output, bias = (
        np.array(parameters[name], dtype=np.float32) for name in ("hidden", "hidden_bias", "output", "bias")
    )
    return lambda features: np.maximum(features @ hidden + hidden_bias, 0) @ output + bias


class _Forest(NamedTuple):
    """All trees' nodes in one array. A leaf has no children (-1), and its value is its output."""

    roots: Ints
    feature: Ints
    left: Ints
    right: Ints
    value: Floats


def _trees(parameters: Mapping[str, Any]) -> Scorer:
    """The margin of gradient-boosted trees."""
    roots, feature, left, right = (np.array(parameters[name], np.int64) for name in _Forest._fields[:4])
    forest = _Forest(roots, feature, left, right, np.array(parameters["value"], dtype=np.float32))
    size, inner = len(left), np.flatnonzero(left >= 0)
    # The kernel checks no index, and a cycle would hang it.
    if (
        {array.shape for array in forest[1:]} != {(size,)}
        or not all(((inner < child[inner]) & (child[inner] < size)).all() for child in (left, right))
        or not ((roots >= 0) & (roots < size)).all()
        or (feature < 0).any()
    ):
        raise ValueError("its nodes do not form trees")

    def score(features: Floats) -> Floats:
        if feature.max(initial=0) >= features.shape[1]:
            raise ValueError("a tree splits on a feature that does not exist")
        margins = np.full(len(features), float(parameters["bias"]))
        _add_leaves(forest, np.ascontiguousarray(features, dtype=np.float32), margins)
        return margins

    return score


@kernel
def _add_leaves(forest: _Forest, features: Floats, margins: Floats) -> None:
    for i in range(len(features)):
        for node in forest.roots:
            while forest.left[node] >= 0:
                goes_left = features[i, forest.feature[node]] < forest.value[node]
                node = forest.left[node] if goes_left else forest.right[node]
            margins[i] += forest.value[node]


def check_graph_network(parameters: Mapping[str, Any], features: int) -> None:
    """Check the shapes and values of a graph network's parameters. `aspprice.deep` evaluates it."""
    arrays = [np.array(parameters[name], dtype=np.float32) for name in ("input", "gates", "updates", "output")]
    layers, width = len(arrays[1]), arrays[0].shape[-1]
    shapes = [(features + 1, width), (layers, width + 1, width), (layers, 3 * width + 1, width), (width + 1, 1)]
    if [array.shape for array in arrays] != shapes or not all(np.isfinite(array).all() for array in arrays):
        raise ValueError("its layers do not fit together")


SCORERS: dict[str, Callable[[Mapping[str, Any]], Scorer]] = {"svm": _svm, "trees": _trees, "network": _network}
