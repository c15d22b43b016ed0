"""`solve`, as a function and as a command."""

import gzip
import json
from collections import Counter

import networkx as nx
import pyscipopt
import pytest
import random_programs
from oracles import INSTANCES
from pyscipopt import Model, quicksum

import aspprice
from aspprice import Clock, InputError
from aspprice.research.experiments.store import Store
from aspprice.research.experiments.study import Study
from aspprice.research.generators.blocks import random_block_model


def coloring(graph, colors):
    model = Model()
    model.hideOutput()
    used = [model.addVar(f"used{c}", "B", obj=1) for c in range(colors)]
    x = {(v, c): model.addVar(f"x{v}_{c}", "B") for v in graph for c in range(colors)}
    for v in graph:
        model.addCons(quicksum(x[v, c] for c in range(colors)) == 1, f"vertex{v}")
    for u, v in graph.edges:
        for c in range(colors):
            model.addCons(x[u, c] + x[v, c] <= used[c], f"edge{u}_{v}_{c}")
    return model


@pytest.fixture
def file(tmp_path):
    coloring(nx.mycielski_graph(4), 5).writeProblem(str(tmp_path / "model.lp"), verbose=False)
    return tmp_path / "model.lp"


def test_random_models_equal_plain_scip():
    seen = Counter(word for seed in range(110) for word in random_programs.check(seed))
    assert [path for path in random_programs.PATHS if not seen[path]] == [] and seen["refused"] <= 8


@pytest.mark.parametrize("method", ["auto", "bp", "compact"])
def test_a_compact_coloring_model(method):
    model = coloring(graph := nx.mycielski_graph(4), 5)
    result = aspprice.solve(model, method=method, threads=1)
    colors = {v: next(c for c in range(5) if result.solution[f"x{v}_{c}"]) for v in graph}
    assert (result.status, result.objective, result.bound) == ("optimal", 4, 4)
    assert all(colors[u] != colors[v] for u, v in graph.edges) and len(set(colors.values())) == 4
    assert result.stats["groups"] == [{"blocks": 5, "pricer": "stable sets"}] * (method != "compact")
    assert method in ("auto", result.stats["proved_by"]) and model.getStageName() == "PROBLEM"


@pytest.mark.parametrize("recognize", [True, False])
def test_the_dantzig_wolfe_bound_is_the_fractional_chromatic_number(recognize):
    result = aspprice.solve(coloring(nx.mycielski_graph(4), 5), relax=True, settings={"recognize": recognize})
    assert (result.status, result.bound) == ("optimal", pytest.approx(2.9))
    assert sum(result.solution[f"x0_{c}"] for c in range(5)) == pytest.approx(1)


def add_square(model, x):
    model.addCons(x[0] * x[1] <= 0, "odd one")


def add_sos(model, x):
    model.addConsSOS1(x[:2], name="odd one")


def add_indicator(model, x):
    model.addConsIndicator(x[1] <= 0, x[0], name="odd one")


@pytest.mark.parametrize("add", [add_square, add_sos, add_indicator])
def test_a_constraint_that_cannot_be_split_leaves_the_model_to_scip(add, caplog):
    add(model := coloring(nx.cycle_graph(5), 4), model.getVars())
    result = aspprice.solve(model)
    assert (result.objective, result.stats["proved_by"]) == (3, "compact")
    assert "'odd one'" in result.stats["reason"] and "'odd one'" in caplog.text
    with pytest.raises(ValueError, match="the constraint 'odd one'"):
        aspprice.solve(model, method="bp")


def test_a_master_whose_lp_is_unbounded_ends():
    model, blocks = random_programs.random_model(10157)
    assert aspprice.solve(model, blocks, threads=1).status == "unbounded"
    with pytest.raises(ValueError, match="the LP of its reformulation is unbounded"):
        aspprice.solve(model, blocks, method="bp", threads=1)


def test_an_unbounded_block_leaves_the_model_to_scip():
    model = Model()
    x, y, z, w = (model.addVar(lb=None, obj=cost) for cost in (-1, 0, -1, 0))
    blocks = [[model.addCons(x - y == 0, "first")], [model.addCons(z - w == 0, "second")]]
    model.addCons(y + w <= 4e7)
    assert aspprice.solve(model, blocks, threads=1).objective == -4e7
    with pytest.raises(ValueError, match="the block of the constraint 'first' is unbounded"):
        aspprice.solve(model, blocks, relax=True)


@pytest.mark.parametrize("method", ["auto", "bp", "compact"])
def test_no_solution_has_a_status_of_its_own(method):
    model = coloring(nx.complete_graph(4), 3)
    for limit, status in [(None, "infeasible"), (0, "unknown")]:
        result = aspprice.solve(model, method=method, time_limit=Clock(limit))
        assert (result.status, result.objective, result.solution) == (status, None, None)
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["status"] == status


def test_a_model_that_was_solved_or_has_a_plugin():
    (model := coloring(nx.cycle_graph(5), 4)).optimize()
    assert aspprice.solve(model, method="bp").objective == model.getObjVal() == 3
    (model := Model()).includeConshdlr(pyscipopt.Conshdlr(), "own", "lazy rows")
    with pytest.raises(ValueError, match="the Python plugin constraints/own"):
        aspprice.solve(model)


@pytest.mark.parametrize("name", ["model.mps", "model.mps.gz", "model.lp.gz", "model.cip", "model"])
def test_each_form_of_file(name, tmp_path):
    plain = tmp_path / f"plain.{[*name.split('.'), 'mps'][1]}"
    coloring(nx.cycle_graph(5), 4).writeProblem(str(plain), verbose=False)
    (tmp_path / name).write_bytes(gzip.compress(plain.read_bytes()) if name.endswith("gz") else plain.read_bytes())
    assert aspprice.solve(tmp_path / name, method="bp").objective == 3


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("cut.lp", "Minimize\n obj: x\nSubject to\n c: x >= 1\n", "has no End"),
        ("bad.lp", "Minimize\n obj: x\nSubject to\n c: x >= >= 1\nEnd\n", "bad.lp, line 4: Syntax error"),
        ("bad.mps", "NAME a\nROWS\n N obj\n X c\nCOLUMNS\nENDATA\n", "bad.mps, line 4: Syntax error"),
        ("typo.mps", "NAME a\nROWS\n N obj\n L c\nCOLUMNS\n x obj 1 d 1\nRHS\n r c 1\nENDATA\n", 'line 6: .* row "d"'),
        ("model.txt", "hello", "SCIP cannot read it as a .txt file"),
    ],
)
def test_a_damaged_file_is_named_with_its_line(name, text, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        aspprice.solve(tmp_path / name)


def test_a_free_row_gets_a_warning_and_a_negated_variable_goes_to_scip(tmp_path, caplog):
    (path := tmp_path / "free.mps").write_text("NAME a\nROWS\n N obj\n N d\nCOLUMNS\n x obj 1 d 1\nRHS\nENDATA\n")
    assert aspprice.solve(path).objective == 0 and 'row "d"' in caplog.text
    (path := tmp_path / "not.opb").write_text("min: +1 x1 +2 x2;\n+2 ~x1 +3 x2 >= 3;\n")
    assert aspprice.solve(path).objective == 2


@pytest.mark.parametrize("suffix", ["json", "sol", "csv", "xlsx"])
def test_the_command_writes_what_verify_reads(cli, file, suffix):
    output, blocks = file.with_suffix(f".{suffix}"), file.with_suffix(".dec")
    run = cli("solve", file, "-o", output, "--write-blocks", blocks)
    assert run.status == 0 and "found 5 blocks (all identical), with 11 linking rows" in run.err
    assert cli("verify", file, output).out.startswith("valid: objective 4")
    assert "read 5 blocks" in cli("solve", file, "--blocks", blocks, "--method", "bp").err


def test_scip_and_we_read_each_others_solutions(cli, file):
    cli("solve", file, "-o", ours := file.with_suffix(".sol"))
    (model := Model()).hideOutput()
    model.readProblem(str(file))
    assert model.checkSol(model.readSolFile(str(ours)), original=True)
    model.optimize()
    model.writeBestSol(str(theirs := file.with_name("theirs.sol")))
    assert cli("verify", file, theirs).status == 0


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"x0_0": 1, "x0_1": 1}, "the constraint 'vertex0' has the value"),
        ({"used0": 0.5}, "the variable 'used0' is 0.5, and must be an integer"),
        ({"used0": 2}, "outside its bounds"),
        ({"other": 1}, "'other' is not a variable"),
        ({f"used{c}": 1 for c in range(5)}, "the objective is given as 4"),
    ],
)
def test_verify_names_what_is_wrong(cli, file, change, reason):
    stored = json.loads(cli("solve", file, "--json").out)
    stored["solution"] |= change
    file.with_suffix(".json").write_text(json.dumps(stored))
    run = cli("verify", file, file.with_suffix(".json"))
    assert run.status == 1 and reason in run.out


def test_a_relaxation_is_verified_and_drawn(cli, file):
    pytest.importorskip("matplotlib")
    assert (
        cli("solve", file, "--relax", "-o", file.with_suffix(".json"), "--plot", file.with_suffix(".png")).status == 0
    )
    assert cli("verify", file, file.with_suffix(".json")).status == 0 and file.with_suffix(".png").stat().st_size > 5000


def test_a_study_has_models_of_both_senses_and_one_with_no_solution(cli, file):
    infeasible, most = coloring(nx.mycielski_graph(4), 3), coloring(nx.cycle_graph(5), 4)
    most.setMaximize()
    for name, model in {"infeasible": infeasible, "most": most}.items():
        model.writeProblem(str(file.with_stem(name)), verbose=False)
    spec = 'command = "solve"\ninstances = ["*.lp"]\ntime_limit = 60\nmethods.LP = {relax = true, blocks = "given"}\n'
    (study := file.with_name("study.toml")).write_text(spec + 'methods.SCIP = {method = "compact"}')
    out = file.with_name("out")
    assert "there is no file" in cli("experiment", "run", study, "-o", out).err
    for path in file.parent.glob("*.lp"):
        aspprice.decompose(path).write(path.with_suffix(".dec"))
    assert cli("experiment", "run", study, "-o", out).status == 0
    results = Study(Store(out))
    assert results.instances == ["infeasible", "model", "most"] and results.solved.all()
    assert results.sign.ravel().tolist() == [1, 1, -1]
    assert results.objective[:, 1:].ravel() == pytest.approx([2.9, 4, 4, 4])


def test_a_model_of_blocks_is_trained_on_a_folder_and_used(cli, tmp_path):
    (folder := tmp_path / "models").mkdir()
    for seed in range(3):
        model, blocks = random_block_model("loads", 12, seed)
        model.writeProblem(str(folder / f"{seed}.lp"), verbose=False)
        aspprice.decompose(model, blocks).write(folder / f"{seed}.dec")
    trained = tmp_path / "blocks.json"
    assert cli("train", "blocks", folder, "-o", trained, "--trials", 0).status == 0
    precision = aspprice.Model.load(trained).training["held_out"]
    assert precision["first"] > 1.5 * precision["guessing"]
    assert cli("solve", folder / "0.lp", "--model", trained, "--json").json["status"] == "optimal"
    assert "trained for blocks" in cli("color", INSTANCES / "er12.col", "--model", trained).err
