import json
import subprocess
import sys

import numpy as np
import pytest
from oracles import INSTANCES, graph_with_a_gap
from sklearn.metrics import average_precision_score

import aspprice
import gcp
from aspprice import Model
from aspprice.research.experiments.precision import average_precision
from aspprice.research.training import fitting, stable_examples
from aspprice.search.stable_sets.problem import FEATURES

SMALL = ("--instances", 4, "--held-out", 2, "--trials", 3)
USES = {
    "clique": ("clique", "ba120.clq"),
    "pricing": ("lp", "er70.col"),
    "tsp": ("tsp", "uniform60.tsp"),
    "op": ("op", "uniform40.oplib"),
}
pytest.importorskip("optuna")


@pytest.mark.parametrize(("problem", "size"), [("clique", 60), ("pricing", 45), ("tsp", 12), ("op", 10)])
def test_a_trained_model_beats_guessing_and_can_be_used(cli, tmp_path, problem, size):
    path = tmp_path / "model.json"
    run = cli("train", problem, "-o", path, "--size", size, *SMALL)
    assert run.status == 0 and "0 labels were not proved" in run.out
    precision = Model.load(path).training["held_out"]
    assert precision["adapted"] > 1.2 * precision["guessing"]
    command, instance = USES[problem]
    assert cli(command, INSTANCES / instance, "--model", path, "--time-limit", 0.3).status == 0
    other = cli(
        *(("tsp", INSTANCES / "uniform60.tsp") if problem != "tsp" else ("color", INSTANCES / "er12.col")),
        "--model",
        path,
    )
    assert other.status == 2 and f"trained for {problem}" in other.err


@pytest.mark.parametrize("kind", ["svm", "trees", "network"])
def test_each_kind_learns_a_rule_and_runs_without_its_library(tmp_path, kind):
    if kind == "trees":
        pytest.importorskip("xgboost")
    features = np.random.default_rng(0).random((6000, 6)).astype(np.float32)
    truth = features[:, 0] + features[:, 4] > 1.4
    model = Model("clique", kind, FEATURES, fitting.fit(kind, features, truth, 0))
    assert ((model.predict(features) > 0.5) == truth).mean() > 0.9
    (tmp_path / "model.json").write_text(model.to_json())
    script = (
        "import sys, aspprice; aspprice.max_weight_clique([[0, 1], [1, 0]], model=sys.argv[1]);"
        "print({'sklearn', 'xgboost', 'optuna'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path / "model.json"], text=True) == "set()\n"


def test_exported_trees_give_xgboosts_own_margins():
    xgboost = pytest.importorskip("xgboost")
    features = np.random.default_rng(0).random((500, 3)).astype(np.float32)
    data = xgboost.DMatrix(features, features[:, 0] > features[:, 1] ** 2)
    booster = xgboost.train({"objective": "binary:logistic", "base_score": 0.5}, data, 5)
    model = Model("tsp", "trees", ("a", "b", "c"), fitting.export_trees(booster))
    assert model.score(features) == pytest.approx(booster.predict(data, output_margin=True), abs=1e-5)


def test_a_folder_is_labelled_once_and_unproved_labels_are_counted(cli, tmp_path, monkeypatch):
    (folder := tmp_path / "graphs").mkdir()
    for seed in range(3):
        cli("generate", "er", 300, 0.8, "--seed", seed, "-o", folder / f"{seed}.clq")
    arguments = ("train", "clique", folder, "-o", tmp_path / "model.json", "--trials", 0, "--label-seconds", 1e-4)
    assert "3 labels were not proved" in cli(*arguments).out
    first = json.loads((tmp_path / "model.json").read_text())
    monkeypatch.delattr(stable_examples, "_label")
    assert cli(*arguments).status == 0
    assert json.loads((tmp_path / "model.json").read_text()) == first and len(first["training"]["files"]) == 2


def test_average_precision_is_scikit_learns():
    rng = np.random.default_rng(0)
    for scores in (rng.random(200), rng.integers(5, size=200)):
        truth = rng.random(200) < 0.2
        assert average_precision(truth, scores) == pytest.approx(average_precision_score(truth, scores))


def test_a_branching_score_is_trained_and_used(cli, tmp_path):
    path = tmp_path / "branching.json"
    assert cli("train", "branching", "--size", 60, "--instances", 6, "--held-out", 3, "-o", path).status == 0
    assert aspprice.Model.load(path).training["held_out"]["ordered"] > 0.6
    graph, value = graph_with_a_gap(3)
    for branching in (str(path), "pseudocosts"):
        result = gcp.color(graph, method="bp", heuristics=False, presolve=False, settings={"branching": branching})
        assert (result.status, result.num_colors) == ("optimal", value)


@pytest.mark.parametrize(
    ("command", "instance"),
    [
        ("color", "er70.col"),
        ("lp", "er70.col"),
        ("clique", "ba120.clq"),
        ("tsp", "uniform60.tsp"),
        ("op", "uniform40.oplib"),
    ],
)
def test_every_command_takes_the_untrained_score(cli, command, instance):
    shipped, untrained = (
        cli(command, INSTANCES / instance, "--json", *model).json for model in ([], ["--model", "untrained"])
    )
    assert untrained["objective"] == pytest.approx(shipped["objective"], rel=0.03)
    assert "prediction" not in shipped or shipped["prediction"] != untrained["prediction"]
