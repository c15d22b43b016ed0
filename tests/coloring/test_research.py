"""What a researcher varies and records: stages, settings, the log and the exports."""

import csv
import dataclasses

import networkx as nx
import pyscipopt
import pytest
from oracles import INSTANCES, heaviest_stable_weight

import aspprice
import gcp

ER70, MYCIELSKI = INSTANCES / "er70.col", nx.mycielski_graph(5)


def optimum_of(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal(), {row.name for row in model.getConss(False)}


def test_stages_run_exactly_as_listed_and_come_from_the_current_folder(cli, tmp_path, monkeypatch):
    (tmp_path / "idle_stage.py").write_text("def nothing(problem):\n    return []\n")
    monkeypatch.chdir(tmp_path)
    stats = cli("lp", ER70, "--stages", "idle_stage:nothing,greedy", "--json").json["stats"]
    assert set(stats["stages"]) - {"add_columns", "simplex_master", "centered_master"} == {"nothing", "greedy", "exact"}
    assert stats["settings"]["generation"]["stages"] == ["idle_stage:nothing", "greedy"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--stages", "asp,magic"], "unknown stage 'magic'"),
        (["--stages", "asp", "--pricer", "greedy"], "either"),
        (["--export-master", "master.txt"], ".lp or an .mps"),
        (["--log", ER70], "named twice"),
    ],
)
def test_mistakes_are_named(cli, arguments, cause):
    outcome = cli("color", ER70, *arguments)
    assert outcome.status == 2 and cause in outcome.err


def test_the_log_has_every_round_and_theta_caps_them(cli, tmp_path):
    result = cli("lp", ER70, "--theta", 3, "--log", tmp_path / "log.csv", "--json").json
    rows = list(csv.DictReader((tmp_path / "log.csv").open()))
    assert len(rows) == result["stats"]["rounds"] and float(rows[-1]["bound"]) == pytest.approx(result["bound"])
    priced = [row for row in rows if row["stage"]]
    assert max(int(row["columns"]) for row in priced) == 3
    assert all(float(row["reduced_cost"]) < 0 for row in priced if int(row["columns"]))
    spent = sum(float(row["master_seconds"]) + float(row["pricing_seconds"]) for row in rows)
    assert 0 < spent <= float(rows[-1]["seconds"])


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_the_exported_master_has_the_results_value_and_the_users_labels(tmp_path, suffix):
    graph, path = nx.relabel_nodes(MYCIELSKI, {0: "a b", 1: "a_b"}), tmp_path / f"master.{suffix}"
    graph.add_edge("leaf", 5)
    gcp.fractional_color(graph, export_master=path)
    value, names = optimum_of(path)
    assert value == pytest.approx(941 / 290) and len(names) == 23 and "v_22" in names


def test_an_embedded_master_and_an_easy_graph_are_exported(tmp_path):
    model = pyscipopt.Model()
    model.hideOutput()
    rows = {v: model.addCons(pyscipopt.Expr() >= 2, modifiable=True) for v in MYCIELSKI}
    pricer = aspprice.attach_pricer(model, MYCIELSKI, rows, log=tmp_path / "log.csv", export_pricing=tmp_path)
    model.optimize()
    pricer.export_master(tmp_path / "own.lp")
    gcp.color(nx.complete_graph(3), export_master=tmp_path / "easy.lp")
    assert [optimum_of(tmp_path / name)[0] for name in ("own.lp", "easy.lp")] == pytest.approx([941 / 145, 3])
    assert len((tmp_path / "log.csv").read_text().splitlines()) == len(pricer.result().history) + 1


def test_exported_pricing_problems_are_read_by_the_clique_command(cli, tmp_path):
    gcp.fractional_color(MYCIELSKI, export_pricing=tmp_path)
    last = max(tmp_path.iterdir())
    problem = aspprice.read_graph(last)
    graph = nx.empty_graph(problem.n)
    graph.add_edges_from(problem.edges().tolist())
    found = cli("clique", last, "--complement", "--exact", "--json").json["objective"]
    assert found == pytest.approx(heaviest_stable_weight(graph, problem.weights)) and found < 1.2
    with pytest.raises(ValueError, match="another run"):
        gcp.fractional_color(MYCIELSKI, export_pricing=tmp_path)


def test_every_setting_can_be_varied_in_a_spec_and_the_report_names_the_stages(cli, tmp_path):
    changed = vars(aspprice.Settings.of("paper", theta=5, stages=["greedy"]))
    assert set(changed) == {field.name for field in dataclasses.fields(aspprice.Settings)}
    changed |= {"stages": ["greedy"], "block_stages": ["asp"], "slope": 45}
    table = "\n".join(f"{name} = {value!r}".lower() for name, value in changed.items())
    spec = f'command = "lp"\ninstances = ["{ER70}"]\ntime_limit = 60\n[methods.A]\n[methods.B]\n{table}'
    (tmp_path / "spec.toml").write_text(spec)
    assert "2 optimal" in cli("experiment", "run", tmp_path / "spec.toml", "-o", tmp_path).out
    cli("experiment", "report", tmp_path)
    ran = {(row["method"], row["stage"]) for row in csv.DictReader((tmp_path / "tables" / "stages.csv").open())}
    assert {stage for method, stage in ran if method == "B"} == {"greedy", "exact", "simplex_master"}
    assert {("A", "pool"), ("A", "local_search")} <= ran


def test_rounds_and_progress_still_unpack_and_say_more():
    rounds, points = [], []
    result = gcp.color(
        MYCIELSKI.subgraph(range(11)), method="bp", heuristics=False, on_round=rounds.append, progress=points.append
    )
    assert {len(round) for round in rounds} == {7} and {len(point) for point in points} == {3}
    activity = points[-1].activity
    assert (activity.method, activity.rounds, activity.nodes) == (
        "branch_and_price",
        len(rounds),
        result.stats["nodes"],
    )
