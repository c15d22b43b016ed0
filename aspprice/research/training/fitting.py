"""Fits each kind of model, and exports its parameters as `aspprice.asp.scorers` reads them."""

import json
import warnings
from typing import Any

import numpy as np

from aspprice.base.arrays import Bools, Floats
from aspprice.base.errors import import_extra

_MAX_NEGATIVES = 300_000  # More change no coefficient noticeably.


def fit(kind: str, features: Floats, truth: Bools, seed: int) -> dict[str, Any]:
    from sklearn.exceptions import ConvergenceWarning

    positives, negatives = np.flatnonzero(truth), np.flatnonzero(~truth)
    if not len(positives) or not len(negatives):
        raise ValueError("the instances must have variables both in and out of their best solutions")
    negatives = np.random.default_rng(seed).permutation(negatives)[:_MAX_NEGATIVES]
    if kind != "svm":
        positives = np.tile(positives, max(1, round(len(negatives) / len(positives))))
    rows = np.concatenate([positives, negatives])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # The held-out precision tells more.
        return {"svm": _svm, "trees": _trees, "network": _network}[kind](features[rows], truth[rows], seed)


def _svm(features: Floats, truth: Bools, seed: int) -> dict[str, Any]:
    from sklearn.svm import LinearSVC

    class_weight = {0: 1.0, 1: (~truth).sum() / truth.sum()}
    svm = LinearSVC(loss="hinge", class_weight=class_weight, max_iter=5000, random_state=seed)
    svm.fit(features, truth.astype(int))
    return {"weights": svm.coef_[0].tolist(), "bias": float(svm.intercept_[0])}


def _network(features: Floats, truth: Bools, seed: int) -> dict[str, Any]:
    from sklearn.neural_network import MLPClassifier

    network = MLPClassifier((32,), activation="relu", solver="adam", max_iter=40, random_state=seed)
    network.fit(features, truth)
    (hidden, output), (hidden_bias, bias) = network.coefs_, network.intercepts_
    return {
        "hidden": hidden.tolist(),
        "hidden_bias": hidden_bias.tolist(),
        "output": output[:, 0].tolist(),
        "bias": float(bias[0]),
    }


def _trees(features: Floats, truth: Bools, seed: int) -> dict[str, Any]:
    xgboost = import_extra("xgboost", "train")
    # A base score of one half is a margin of zero.
    settings = {"objective": "binary:logistic", "base_score": 0.5, "max_depth": 4, "seed": seed}
    return export_trees(xgboost.train(settings, xgboost.DMatrix(features, truth), num_boost_round=40))


def export_trees(booster: Any) -> dict[str, Any]:
    forest: dict[str, list[float]] = {name: [] for name in ("roots", "feature", "left", "right", "value")}
    for tree in json.loads(booster.save_raw("json"))["learner"]["gradient_booster"]["model"]["trees"]:
        root = len(forest["left"])
        forest["roots"].append(root)
        forest["feature"] += tree["split_indices"]
        forest["value"] += tree["split_conditions"]
        for side in ("left", "right"):
            forest[side] += [child + root if child >= 0 else -1 for child in tree[f"{side}_children"]]
    return {**forest, "bias": 0.0}
