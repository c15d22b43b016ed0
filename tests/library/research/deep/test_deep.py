import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from oracles import INSTANCES

import aspprice

torch = pytest.importorskip("torch")
WIDTH, HEADS = 16, 8


def random_weights(is_tour):
    shapes = {"init_embed.weight": (WIDTH, 2 if is_tour else 3), "init_embed.bias": (WIDTH,)}
    shapes |= {"W_placeholder": (2 * WIDTH,)} if is_tour else {"init_embed_depot.weight": (WIDTH, 2)}
    shapes |= {f"project_{name}.weight": (WIDTH, WIDTH) for name in ("fixed_context", "out")}
    shapes["project_node_embeddings.weight"] = 3 * WIDTH, WIDTH
    shapes["project_step_context.weight"] = WIDTH, 2 * WIDTH if is_tour else WIDTH + 1
    layer = {f"0.module.W_{part}": (HEADS, WIDTH, 2) for part in ("query", "key", "val")}
    layer |= {"0.module.W_out": (HEADS, 2, WIDTH), "2.module.0.weight": (5, WIDTH), "2.module.2.weight": (WIDTH, 5)}
    layer |= {
        f"{k}.normalizer.{part}": (WIDTH,) for k in (1, 3) for part in ("running_mean", "running_var", "weight", "bias")
    }
    shapes |= {f"embedder.layers.0.{name}": shape for name, shape in layer.items()}
    generator = torch.Generator().manual_seed(0)
    return {name: 0.1 + 0.1 * torch.rand(shape, generator=generator) for name, shape in shapes.items()}


@pytest.fixture
def checkpoints(tmp_path):
    for name in ("tsp", "op"):
        (tmp_path / name).mkdir()
        torch.save({"model": random_weights(name == "tsp")}, tmp_path / name / "epoch-99.pt")
    return tmp_path


def test_sampling_finds_the_optimum_of_a_tiny_instance(checkpoints):
    points, prizes = np.random.default_rng(0).random((6, 2)), np.arange(6)
    tour = aspprice.tsp(points, method="am", model=checkpoints / "tsp")
    assert tour.length == pytest.approx(aspprice.tsp(points, method="scip").length) and tour.stats["samples"] == 1280
    route = aspprice.orienteering(points, prizes, 1.5, depot=2, method="am", model=checkpoints / "op")
    assert route.prize == aspprice.orienteering(points, prizes, 1.5, depot=2, method="scip").prize


@pytest.mark.parametrize(("command", "instance"), [("tsp", "uniform60.tsp"), ("op", "uniform40.oplib")])
def test_the_commands(cli, checkpoints, command, instance):
    path, other = checkpoints / "result.json", checkpoints / ("op" if command == "tsp" else "tsp")
    options = (command, INSTANCES / instance, "--method", "am", "--iterations", 1)
    assert cli(*options, "--model", checkpoints / command, "-o", path).status == 0
    assert cli("verify", INSTANCES / instance, path).status == 0
    assert "not a checkpoint for" in cli(*options, "--model", other).err and "needs a checkpoint" in cli(*options).err


def test_a_checkpoints_code_is_never_run(tmp_path):
    class Maker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    torch.save({"model": Maker()}, tmp_path / "zipped.pt")
    (tmp_path / "plain.pt").write_bytes(pickle.dumps(Maker()))
    for name in ("zipped.pt", "plain.pt"):
        with pytest.raises(aspprice.InputError, match="never run"):
            aspprice.tsp(np.eye(5)[:, :2], method="am", model=tmp_path / name)
    assert not (tmp_path / "made").exists()


@pytest.mark.skipif("ASPPRICE_CHECKPOINTS" not in os.environ, reason="the authors' checkpoints are not here")
def test_the_published_model_comes_near_the_optimum():
    points, model = (
        np.random.default_rng(0).random((100, 2)),
        os.path.join(os.environ["ASPPRICE_CHECKPOINTS"], "tsp_100"),
    )
    assert aspprice.tsp(points, method="am", model=model).length < 1.05 * aspprice.tsp(points).length


@pytest.mark.parametrize(("problem", "instance"), [("clique", "ba120.clq"), ("tsp", "uniform60.tsp")])
def test_a_graph_network_learns_and_guides(cli, tmp_path, problem, instance):
    path, size = tmp_path / "gnn.json", 60 if problem == "clique" else 15
    assert (
        cli(
            "train",
            problem,
            "--kind",
            "gnn",
            "--size",
            size,
            "--instances",
            6,
            "--held-out",
            3,
            "--trials",
            0,
            "-o",
            path,
        ).status
        == 0
    )
    stored = json.loads(path.read_text())
    assert stored["training"]["held_out"]["adapted"] > 2 * stored["training"]["held_out"]["guessing"]
    for options in (["--method", "sssp", "--preset", "paper"], []):
        assert cli(problem, INSTANCES / instance, "--model", path, "--iterations", 2, *options, "--json").json[
            "prediction"
        ]
    stored["parameters"]["output"].pop()
    path.write_text(json.dumps(stored))
    assert "do not fit" in cli(problem, INSTANCES / instance, "--model", path).err


def test_nothing_else_imports_pytorch():
    script = "import sys, aspprice, gcp; [getattr(p, n) for p in (aspprice, gcp) for n in p.__all__]"
    script += "; print('torch' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
