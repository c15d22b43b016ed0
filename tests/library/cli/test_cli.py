import json
import os
import signal
import subprocess
import sys

import pytest
from oracles import INSTANCES

SAMPLES = {
    "color": "er12.col",
    "lp": "er70.col",
    "clique": "ba120.clq",
    "tsp": "uniform60.tsp",
    "op": "uniform40.oplib",
}
KEYS = {"format", "problem", "status", "objective", "bound", "solution", "seconds", "seed", "stats", "history"}


@pytest.fixture
def verify(cli, tmp_path):
    def verify(instance, result, *options):
        (tmp_path / "claim.json").write_text(json.dumps(result))
        return cli("verify", instance, tmp_path / "claim.json", *options)

    return verify


@pytest.mark.parametrize("command", SAMPLES)
def test_results_verify_and_tampered_ones_do_not(cli, verify, tmp_path, command):
    instance = INSTANCES / SAMPLES[command]
    run = cli(command, instance, "--json", "-o", tmp_path / "result.json", "--seed", 3, "--threads", 1)
    result, solution = run.json, run.json["solution"]
    assert run.status == 0 and set(result) >= KEYS and result["seed"] == 3
    assert json.loads((tmp_path / "result.json").read_text()) == result
    assert verify(instance, result).status == 0
    wrong_side = result["objective"] + (-1 if command in ("clique", "op") else 1)
    broken = dict.fromkeys(solution, 0) if command == "color" else solution[:-1]
    changes = [{"objective": wrong_side}, {"bound": wrong_side}, {"status": "optimal", "bound": None}, {"status": "?"}]
    for change in [*changes, *({"solution": s} for s in (broken, None, [[]], {"1": []}, ["x"]))]:
        rejection = verify(instance, result | change)
        assert (rejection.status, rejection.out[:9]) == (1, "rejected:"), change


def test_infeasible_solutions_are_rejected_even_with_the_right_objective(cli, verify):
    base = {"format": 1, "status": "feasible", "bound": None, "objective": 1}
    column = {"vertices": list(range(1, 13)), "weight": 1}
    assert (
        "not a stable set"
        in verify(INSTANCES / "er12.col", base | {"problem": "fractional_coloring", "solution": [column]}).out
    )
    assert (
        "not adjacent"
        in verify(INSTANCES / "er12.col", base | {"problem": "clique", "solution": column["vertices"]}).out
    )
    assert (
        "over the budget"
        in verify(INSTANCES / "uniform40.oplib", base | {"problem": "op", "solution": list(range(1, 41))}).out
    )


def test_the_bound_of_an_lp_is_proved_again_from_its_duals(cli, verify):
    instance = INSTANCES / "er70.col"
    result = cli("lp", instance, "--json").json
    assert verify(instance, result, "--bound").status == 0
    shifted = dict.fromkeys(result["duals"], result["bound"] / 70 * (1 + 1e-9))
    assert "a stable set weighs" in verify(instance, result | {"duals": shifted}, "--bound").out
    assert "the duals prove" in verify(instance, result | {"duals": dict.fromkeys(shifted, 0.01)}, "--bound").out


def test_an_option_that_does_not_suit_the_result_is_bad_usage_even_if_the_result_is_wrong(cli, verify):
    instance = INSTANCES / "er12.col"
    wrong = cli("color", instance, "--json").json | {"objective": 1}
    assert (verify(instance, wrong).status, verify(instance, wrong, "--bound").status) == (1, 2)


@pytest.mark.parametrize("command", SAMPLES)
@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_time_limit_of_zero_still_gives_a_valid_result(cli, verify, command, preset):
    result = cli(command, INSTANCES / SAMPLES[command], "--json", "--time-limit", 0, "--preset", preset).json
    assert verify(INSTANCES / SAMPLES[command], result).status == 0


@pytest.mark.parametrize(("text", "colors"), [("p edge 0 0", 0), ("p edge 3 0\nn 1 5", 1), ("p edge 9 1\ne 1 2", 2)])
@pytest.mark.parametrize("command", ["color", "lp"])
def test_trivial_graphs(cli, verify, tmp_path, command, text, colors):
    (path := tmp_path / "graph.col").write_text(text)
    run = cli(command, path, "--json")
    assert (run.json["status"], run.json["objective"], verify(path, run.json).status) == ("optimal", colors, 0)
    assert any("ignores the vertex weights" in warning for warning in run.warnings) == ("n 1" in text)


def test_going_on_from_files(cli, tmp_path):
    (graph := tmp_path / "graph.csv").write_text('a,"b c"\n"b c",d\nd,a\nd,e\n')
    (fixed := tmp_path / "fixed.csv").write_text("vertex,color\na,5\ne,5\n")
    for name in ("first.json", "first.txt"):
        assert "optimal" in cli("color", graph, "--precolored", fixed, "-o", tmp_path / name).out
        result = cli("color", graph, "--initial", tmp_path / name, "--precolored", fixed, "--colors", 2, "--json").json
        assert (result["colorable"], result["solution"]["a"], result["solution"]["e"]) == (False, 5, 5)


def test_weight_schemes_and_the_tour_file(cli, verify, tmp_path):
    result = cli("clique", INSTANCES / "er12.col", "--weights", "mod200", "--complement", "--exact", "--json").json
    assert result["objective"] == sum(v + 1 for v in result["solution"])
    assert verify(INSTANCES / "er12.col", result).status == 0
    tour = cli("tsp", INSTANCES / "uniform60.tsp", "--json", "-o", tmp_path / "best.tour").json["solution"]
    assert (tmp_path / "best.tour").read_text().split("TOUR_SECTION")[1].split() == [*map(str, tour), "-1", "EOF"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["color", "absent.col"], "absent.col: No such file"),
        (["color", INSTANCES / "uniform60.tsp"], "TSPLIB"),
        (["color", INSTANCES / "er12.col", "--method", "guess"], "guess"),
        (["lp", INSTANCES / "er12.col", "--pricer", "nowhere:Stage"], "cannot import"),
        (["lp", INSTANCES / "er12.col", "--time-limit", "nan"], "time limit"),
        (["lp", "absent.col", "-o", "no/such/folder.json"], "cannot be written"),
        (["lp", INSTANCES / "er12.col", "-o", INSTANCES / "er12.col"], "overwritten"),
        (["lp", INSTANCES / "er12.col", "--plot", "x.gif"], ".png or .svg"),
        (["op", INSTANCES / "uniform60.tsp"], "NODE_SCORE_SECTION"),
        (["verify", INSTANCES / "er12.col", INSTANCES / "er12.col"], "not valid JSON"),
        (["generate", "er", 5, 2], "density"),
        (["paint"], "paint"),
    ],
)
def test_bad_usage_is_one_message_and_status_2(cli, arguments, cause):
    run = cli(*arguments)
    assert (run.status, run.out) == (2, "") and cause in run.err


def test_a_missing_extra_and_the_gurobi_license_are_one_line(cli, tmp_path, monkeypatch):
    pytest.importorskip("gurobipy")
    cli("generate", "tsp", 80, "-o", tmp_path / "large.tsp")
    limited = cli("tsp", tmp_path / "large.tsp", "--method", "gurobi")
    assert limited.status == 0 or (
        limited.err.count("\n") - limited.err.count("aspprice: read ") == 1 and "2000 variables" in limited.err
    )
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    missing = cli("lp", INSTANCES / "er12.col", "--pricer", "gurobi")
    assert (missing.status, missing.err.count("\n") - missing.err.count("aspprice: read ")) == (
        2,
        1,
    ) and 'pip install ".[gurobi]"' in missing.err


@pytest.mark.parametrize("command", SAMPLES)
def test_pictures(cli, tmp_path, command):
    pytest.importorskip("matplotlib")
    for name, signature in (("picture.png", b"\x89PNG"), ("picture.svg", b"<?xml")):
        cli(command, INSTANCES / SAMPLES[command], "--plot", tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(signature)


def test_help_loads_neither_numba_nor_scip():
    script = "import sys, aspprice.cli as c; c.main(['--help']); c.main(['color', '--help']); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "--time-limit" in output and not {"numba", "pyscipopt", "numpy"} & set(output.split())


@pytest.mark.parametrize(
    ("command", "family", "number"),
    [
        ("color", ("er", 300, 0.2), signal.SIGINT),
        ("lp", ("er", 500, 0.1), signal.SIGTERM),
        ("tsp", ("tsp", 20_000), signal.SIGINT),
    ],
)
def test_a_signal_writes_the_best_result_and_leaves_no_process(cli, spawn, tmp_path, command, family, number):
    cli("generate", *family, "-o", tmp_path / "hard")
    process = spawn(command, "hard", "--time-limit", 100, "-o", "result.json")
    progress = next(line for line in process.stderr if b" s " in line)
    os.killpg(process.pid, number)
    assert process.wait() == 130 and b"\x1b" not in progress
    assert json.loads((tmp_path / "result.json").read_text())["status"] == "interrupted"
    assert cli("verify", tmp_path / "hard", tmp_path / "result.json").status == 0
    with pytest.raises(ProcessLookupError):
        os.killpg(process.pid, 0)


def test_a_closed_pipe_is_quiet_and_the_file_is_still_written(spawn, tmp_path):
    process = spawn("color", INSTANCES / "er12.col", "--json", "--quiet", "-o", "result.json")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 0)
    assert json.loads((tmp_path / "result.json").read_text())["status"] == "optimal"


def test_a_stalled_pipe_does_not_outlast_the_time_limit(spawn):
    process = spawn("color", "-", "--time-limit", 0.1, stdin=subprocess.PIPE)
    assert process.wait(100) == 2 and b"standard input: the time limit ran out" in process.stderr.read()


def test_damage_that_a_fuzzer_found_is_one_message(cli, verify, tmp_path):
    (spec := tmp_path / "spec.toml").write_text(
        f'command="lp"\ninstances=["{"x" * 300}"]\ntime_limit=1\nmethods.A={{}}'
    )
    result = cli("clique", INSTANCES / "er12.col", "--json").json
    result["stats"]["settings"]["weights"] = "fil\x9ce"
    runs = {"spec.toml": cli("experiment", "run", spec), r"'fil\x9ce'": verify(INSTANCES / "er12.col", result)}
    for cause, run in runs.items():
        assert (run.status, run.err.count("\n") - run.err.count("aspprice: read ")) == (2, 1) and cause in run.err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no full disk to write to")
@pytest.mark.parametrize(
    ("command", "part"),
    [
        ("pack pergola.csv --capacity 6000", "rafter"),
        ("color enrollment.csv", "Algebra"),
        ("vrp bakery.csv --capacity 30 --speed 30", "Hospital"),
    ],
)
def test_a_solution_that_cannot_be_written_is_printed(cli, monkeypatch, command, part):
    monkeypatch.chdir(INSTANCES)
    run = cli(*command.split(), "-o", "/dev/full")
    assert run.status == 2 and part in run.out and "No space" in run.err


def test_a_label_that_the_terminal_cannot_show_is_escaped(spawn, tmp_path):
    (tmp_path / "pieces.csv").write_text("label,length,quantity\np\u00f3\u0142ka,761,5\n", encoding="utf-8")
    process = spawn("pack", "pieces.csv", "--capacity", 2400, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert b"761 (p\xf3\\u0142ka)" in process.communicate()[0] and process.returncode == 0
