import json

import networkx as nx
import numpy as np
import pytest

from aspprice import Clock, Graph, InputError, Model
from aspprice.asp.elite import ElitePool, correlation, ranking
from aspprice.asp.loop import ASP
from aspprice.asp.model import resolve_model
from aspprice.asp.problem import Samples
from aspprice.search.stable_sets.problem import FEATURES, StableSetProblem


def random_samples(rng, count, n):
    flags = rng.random((count, n)) < 0.4
    flags[:, 0], flags[:, 1] = True, False
    solutions = np.sort(np.where(flags, np.arange(n), -1))[:, ::-1].astype(np.int32)
    return flags, Samples(np.ascontiguousarray(solutions), flags @ np.sqrt(np.arange(2, n + 2) * 1.1) ** 1.3)


@pytest.mark.parametrize("seed", range(5))
def test_statistical_features_match_their_formulas(seed):
    flags, samples = random_samples(np.random.default_rng(seed), 30, 12)
    ranks = np.argsort(np.argsort(-samples.scores, kind="stable")) + 1
    expected = (flags / ranks[:, None]).sum(axis=0)
    assert ranking(samples, 12) == pytest.approx(expected / expected.max())
    pearson = np.array([np.corrcoef(x, samples.scores)[0, 1] if x.std() else 0 for x in flags.T])
    assert correlation(samples, 12) == pytest.approx(pearson / pearson.max())


def test_correlation_is_zero_when_all_scores_are_equal():
    _, samples = random_samples(np.random.default_rng(0), 30, 12)
    assert not correlation(samples._replace(scores=np.full(30, 0.1)), 12).any()


@pytest.mark.parametrize("pinned", [0, 4])
def test_the_pool_keeps_the_best_distinct_solutions_and_the_pinned_ones(pinned):
    rng = np.random.default_rng(1)
    batches = [random_samples(rng, 10, 9)[1] for _ in range(20)]
    pool = ElitePool(batches[0], 10, pinned)
    for batch in batches[1:]:
        pool.offer(batch)
    kept = set(batches[0].scores[:pinned].round(9))
    others = sorted({score for batch in batches for score in batch.scores.round(9)} - kept)
    assert sorted(pool.samples.scores.round(9)) == sorted([*kept, *others[len(kept) - 10 :]])


@pytest.mark.parametrize(("adaptive", "expected"), [(True, 5), (False, 1)])
def test_asp_predicts_in_every_iteration_and_sssp_once(adaptive, expected):
    class Counting:
        calls = 0

        def predict(self, features):
            self.calls += 1
            return features[:, -2] + 0.1

    problem = StableSetProblem(Graph.of(nx.petersen_graph()).bit_rows(), np.arange(1.0, 11))
    model = Counting()
    asp = ASP(problem, model, 7, np.random.default_rng(0), Clock(), adaptive=adaptive)
    for _ in range(5):
        asp.step()
    assert (model.calls, asp.num_samples) == (expected, 42)


def test_the_svm_predicts_the_logistic_of_its_signed_distance(tmp_path):
    path = tmp_path / "model.json"
    path.write_text(Model("tsp", "svm", ("a", "b"), {"weights": [3, 4], "bias": -5}, (2, 1)).to_json())
    prediction = Model.load(path).predict(np.array([[1, 3]], dtype=np.float32))
    assert prediction == pytest.approx(1 / (1 + np.exp(-(2 * (3 + 12 - 5) / 5 + 1))))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 2}, "format 2"),
        ({"kind": "pickle"}, "pickle"),
        ({"parameters": {}}, "weights"),
        ({"features": []}, "usable"),
    ],
)
def test_a_damaged_model_is_refused(tmp_path, change, cause):
    path = tmp_path / "model.json"
    path.write_text(json.dumps(json.loads(resolve_model(None, "clique", FEATURES).to_json()) | change))
    with pytest.raises(InputError, match=cause):
        Model.load(path)


def test_a_model_for_another_problem_is_refused():
    with pytest.raises(ValueError, match="trained for clique"):
        resolve_model(resolve_model(None, "clique", FEATURES), "pricing", FEATURES)


@pytest.mark.parametrize("name", ["clique", "clique-paper"])
def test_a_clique_model_tells_vertices_apart_at_any_density_and_can_draw_each(name):
    model = resolve_model(None, "clique", FEATURES, name)
    features = np.random.default_rng(0).random((200, len(FEATURES))).astype(np.float32) / 2
    chances = model.predict(features)
    assert model.predict(features + np.float32(0.5)) == pytest.approx(chances, rel=1e-3)
    assert 10 < chances.max() / chances.min() <= 200 * (1 + 1e-9)


def test_sample_i_starts_at_vertex_i_if_the_first_vertices_are_in_turn():
    graph = Graph.of(nx.complete_graph(9))
    everything = np.array([2**9 - 1], np.uint64)
    problem = StableSetProblem(graph.bit_rows(), np.ones(9), everything, 1, in_turn=True)
    prediction = np.where(np.arange(9) == 4, 1, 1e-12)
    assert problem.sample(prediction, 3, 12, 0).solutions[:, 0].tolist() == [i % 9 for i in range(3, 15)]
