import csv
import json
import os
import signal
import time
import tomllib
from collections import Counter
from pathlib import Path

import numpy as np
import psutil
import pytest
from oracles import INSTANCES, ROOT, SHARED

from aspprice.research.experiments.store import Store
from aspprice.research.experiments.summaries import holm, shifted_geometric_mean

PRICERS = """
import os, signal, time
def pairs(problem): return []
def crash(problem): os._exit(9)
def hang(problem): os.kill(os.getpid(), signal.SIGSTOP)
def hog(problem): problem.ballast = b"x" * 10**9; time.sleep(600)
def fail(problem): raise KeyError("<b>")
"""


def write_spec(folder, methods='A = {pricer = "asp"}', top="seeds = 2", limit=20):
    (folder / "my_pricers.py").write_text(PRICERS)
    text = f'command = "lp"\ninstances = ["{INSTANCES}/er70.col"]\ntime_limit = {limit}\n{top}\n[methods]\n{methods}\n'
    (folder / "spec.toml").write_text(text)
    return "experiment", "run", folder / "spec.toml", "-o", folder / "out"


def records(folder):
    return {path.name: json.loads(path.read_text()) for path in (folder / "out" / "records").glob("*.json")}


def table(folder, name):
    return list(csv.DictReader((folder / "out" / "tables" / f"{name}.csv").read_text().splitlines()))


def wait_for(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_run_does_only_what_is_missing_and_a_report_keeps_text_as_text(cli, tmp_path):
    run = write_spec(tmp_path, '"=A_1" = {pricer = "my_pricers:pairs"}\n"_<b>$x$" = {preset = "paper"}')
    assert "4 runs, 4 to do: at most 0:01:20" in cli(*run, "--dry-run", "--workers", 1).out
    assert not (tmp_path / "out").exists()
    assert "4 optimal" in cli(*run).out and "nothing to do" in cli(*run).out
    record = next(iter(records(tmp_path).values()))
    assert len(record["identity"]["instance_sha256"]) == 64 and record["history"] and record["stats"]["versions"]
    page = Path(cli("experiment", "report", tmp_path / "out").out.strip()).read_text()
    assert "<b>" not in page and "_&lt;b&gt;" in page and "http" not in page
    assert [(row["method"], row["solved"]) for row in table(tmp_path, "summary")] == [("'=A_1", "2"), ("_<b>$x$", "2")]
    assert r"\_\textless{}b\textgreater{}\$x\$" in (tmp_path / "out" / "tables" / "summary.tex").read_text()

    assert "2 to do" in cli(*write_spec(tmp_path, '"=A_1" = {pricer = "greedy"}', limit=0.001)).out
    cli("experiment", "report", tmp_path / "out")
    assert [(row["solved"], row["unsolved"]) for row in table(tmp_path, "summary")] == [("0", "2")]
    assert len(records(tmp_path)) == 6


def test_each_kind_of_failure_marks_its_own_run(cli, tmp_path):
    cli("lp", INSTANCES / "er70.col")  # So that no run has to compile.
    methods = "\n".join(
        f'{name} = {{pricer = "my_pricers:{name}"}}' for name in ("hang", "pairs", "crash", "hog", "fail")
    )
    run = write_spec(tmp_path, methods, "memory_limit = 800\ngrace = 8", limit=4)
    assert cli(*run).status == 0
    statuses = {record["method"]: record["status"] for record in records(tmp_path).values()}
    assert statuses.pop("pairs") in ("optimal", "feasible")
    assert statuses == {"crash": "crashed", "hang": "timeout", "hog": "memory", "fail": "error"}
    assert "0 to do" in cli(*run, "--dry-run").out and "4 to do" in cli(*run, "--dry-run", "--retry-failed").out
    cli("experiment", "report", tmp_path / "out")
    assert len(table(tmp_path, "failures")) == sum(int(row["failed"]) for row in table(tmp_path, "summary")) == 4


def test_after_sigkill_every_run_is_recorded_exactly_once(cli, spawn, tmp_path):
    run = write_spec(tmp_path, top="seeds = 6")
    runner = spawn(*run, "--workers", 1)
    wait_for(lambda: len(records(tmp_path)) >= 2 and psutil.Process(runner.pid).children())
    assert "another runner" in cli(*run).err
    children = psutil.Process(runner.pid).children()
    os.kill(runner.pid, signal.SIGKILL)
    runner.wait()
    before = records(tmp_path)
    assert f"{6 - len(before)} to do" in cli(*run).out and len(before) < 6
    after = records(tmp_path)
    assert Counter(record["identity"]["seed"] for record in after.values()) == Counter(range(1, 7))
    assert all(after[name] == record for name, record in before.items())
    assert not any(child.is_running() and child.status() != "zombie" for child in children)


def test_a_dask_cluster_survives_a_lost_worker(spawn, cluster, tmp_path):
    run = write_spec(tmp_path, 'A = {pricer = "my_pricers:pairs"}', "seeds = 8")
    runner = spawn(*run, "--scheduler", cluster.address)
    wait_for(lambda: records(tmp_path) and psutil.Process(cluster.nodes[1].pid).children())
    sockets = [c for node in cluster.nodes for c in psutil.Process(node.pid).net_connections() if c.status == "LISTEN"]
    assert {socket.laddr.ip for socket in sockets} == {"127.0.0.1"}
    cluster.nodes[1].kill()
    assert runner.wait(200) == 0
    assert sorted((r["identity"]["seed"], r["status"]) for r in records(tmp_path).values()) == [
        (s, "optimal") for s in range(1, 9)
    ]


def test_a_lost_scheduler_is_one_line_and_keeps_the_finished_runs(spawn, cluster, tmp_path):
    runner = spawn(*write_spec(tmp_path, "A = {}", "seeds = 50"), "--scheduler", cluster.address)
    wait_for(lambda: records(tmp_path))
    cluster.nodes[0].kill()
    error = runner.communicate(timeout=200)[1].decode()
    assert runner.returncode == 2 and "finished runs are kept" in error and "Traceback" not in error


def test_predictions_are_measured_against_a_reference(cli, tmp_path):
    (tmp_path / "spec.toml").write_text(
        'command = "tsp"\ninstances = [{generate = "tsp", size = 20}]\ntime_limit = 60\nreference_seconds = 60\n'
        'methods.ASP = {preset = "paper", iterations = 8}\n'
        '[[published]]\ntitle = "Theirs"\nsource = "a paper"\nrows = [["method", "gap"], ["RL", 2.5]]\n'
    )
    assert "after 1 reference" in cli("experiment", "run", tmp_path / "spec.toml", "-o", tmp_path / "out").out
    page = Path(cli("experiment", "report", tmp_path / "out").out.strip()).read_text()
    (row,) = table(tmp_path, "families")
    assert float(row["last precision"]) > 0.3 and float(row["gap %"]) >= 0
    assert "Published figures, not measured here" in page


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"top": "sedes = 2"}, "sedes"),
        ({"top": "seeds = [1, 1]"}, "listed twice"),
        ({"top": "threads = 1.5"}, "type int"),
        ({"top": "= 3"}, "line 4"),
        ({"top": 'published = [{title = "t", source = "s", rows = [["a"], 5]}]'}, "rows of one length"),
        ({"limit": -1}, "positive"),
        ({"methods": ""}, "no method"),
        ({"methods": 'A = {pricer = "magic"}'}, "unknown pricer"),
        ({"methods": 'A = {pricer = "my_pricers:absent"}'}, "cannot import"),
        ({"methods": 'A = {preset = "fast"}'}, "fast"),
        ({"methods": 'A = {model = "absent.json"}'}, "absent.json"),
    ],
)
def test_a_spec_is_checked_before_anything_runs(cli, tmp_path, options, cause):
    run = cli(*write_spec(tmp_path, **options))
    assert run.status == 2 and cause in run.err and not (tmp_path / "out").exists()


@pytest.mark.parametrize("spec", sorted((ROOT / "scripts" / "studies").glob("*.toml")), ids=lambda path: path.name)
def test_the_papers_studies_are_valid_specs(cli, tmp_path, spec):
    folder = tomllib.loads(spec.read_text()).get("folder")
    if folder and not SHARED.is_dir():
        pytest.skip("the benchmark data is not here")
    elsewhere = ["--folder", SHARED / folder.removeprefix("../../")] if folder else []
    run = cli("experiment", "run", spec, "-o", tmp_path, "--dry-run", *elsewhere)
    assert run.status == 0 and "to do" in run.out


def test_a_record_of_a_later_format_is_not_mistaken_for_a_missing_one(tmp_path):
    (tmp_path / "records").mkdir()
    (tmp_path / "records" / "key.json").write_text('{"format": 2}')
    with pytest.raises(ValueError, match="format 2"):
        Store(tmp_path).record("key")


def test_statistics():
    assert holm(np.array([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])
    assert shifted_geometric_mean(np.array([0, 3, np.nan])) == pytest.approx(1)
