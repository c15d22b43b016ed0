"""What we assume about containers, installs, clusters, child processes and other libraries."""

import importlib.metadata
import os
import shutil
import signal
import subprocess
import sys
import threading
import time

import networkx as nx
import numpy as np
import psutil
import pytest
from oracles import ROOT

import aspprice
import gcp
from aspprice.base.cluster import Cluster, check_cluster
from aspprice.base.errors import UnavailableError
from aspprice.base.quota import cpu_quota


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", {"cpu.max": "max 100000"}, np.inf),
        ("0::/a/b", {"a/cpu.max": "100000 100000", "a/b/cpu.max": "400000 100000"}, 1),
        ("3:cpu,cpuacct:/x", {"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "25000"}, 2),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, np.inf),
        ("", {}, np.inf),
    ],
)
def test_a_containers_quota(tmp_path, groups, files, cores):
    for name, text in (
        {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {"proc/self/cgroup": groups}
    ).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cpu_quota(tmp_path) == cores


@pytest.mark.parametrize("home_is_writable", [False, True])
def test_a_read_only_install_uses_the_kernels_that_were_left_there(tmp_path, home_is_writable):
    script = f"""
import sys, numba.core.caching as caching
def refuse(locator):
    if {home_is_writable} and isinstance(locator, caching.UserWideCacheLocator):
        return writable(locator)
    raise PermissionError
if sys.argv[1] == "read-only":  # File modes would not stop root.
    writable, caching._CacheLocator.ensure_cache_path = caching._CacheLocator.ensure_cache_path, refuse
import aspprice, aspprice.extension
from gcp.proof.checker import propagation
assert aspprice.Graph.of([[0, 1], [1, 0]]).num_edges == 1
aspprice.extension.use_read_only_caches(propagation)
import numpy
propagation._hash(numpy.arange(3))
print(len(propagation._hash.stats.cache_hits))
"""
    folders = {"NUMBA_CACHE_DIR": str(tmp_path / "kernels"), "XDG_CACHE_HOME": str(tmp_path / "home")}
    options = {"env": os.environ | folders, "capture_output": True, "text": True}
    first, second = (subprocess.run([sys.executable, "-c", script, mode], **options) for mode in ("", "read-only"))
    assert "compiling" in first.stderr and (second.stderr, second.stdout) == ("", "1\n")


@pytest.mark.parametrize("child", ["compiling_ahead", "worker"])
def test_no_child_outlives_a_killed_parent(child, tmp_path):
    (tmp_path / "busy.py").write_text(
        "import time\n"
        "from aspprice.base.worker import serve\n"
        "def forever(): open('started', 'w'); time.sleep(600)\n"
        "if __name__ == '__main__': serve(lambda requests: forever())\n"
    )
    scripts = {
        "worker": "from aspprice.base.worker import Worker\nworker = Worker('busy', None)\ninput()",
        "compiling_ahead": "from aspprice.base import clock, threads\n"
        "from aspprice.cli.compile import compiling_ahead\n"
        "threads.count_cores = lambda: 2\n"
        "with compiling_ahead(['busy:forever']): clock.on_first_compilation[0](); input()",
    }
    with subprocess.Popen([sys.executable, "-c", scripts[child]], cwd=tmp_path, stdin=subprocess.PIPE) as parent:
        wait_for((tmp_path / "started").exists)
        (helper,) = psutil.Process(parent.pid).children()
        parent.kill()
    assert wait_for(lambda: not helper.is_running() or helper.status() == psutil.STATUS_ZOMBIE)


def test_ctrl_c_during_gurobi_ends_the_run():
    pytest.importorskip("gurobipy")
    signal.signal(signal.SIGINT, signal.default_int_handler)
    interrupt = threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT))
    pricer = aspprice.StableSetPricer(nx.gnp_random_graph(300, 0.035, 1), stages=["gurobi"], threads=1)
    interrupt.start()
    with pytest.raises(KeyboardInterrupt):
        pricer.price(np.ones(300), 1000, exact=False)


def test_a_cluster_says_what_it_loses_and_uses_late_workers(cluster, caplog):
    with Cluster(cluster.address, "") as client:
        wait_for(lambda: client.survey() or client.free == 2)
        for subject in "ab":
            client.submit(subject, time.sleep, 600)
        for node in cluster.nodes[1:]:
            node.kill()
        lost = []
        wait_for(lambda: lost.extend(client.collect()) or len(lost) == 2)
        assert sorted(lost) == [("a", None), ("b", None)] and "is lost, and 0 are left" in caplog.text
        cluster.add_worker()
        wait_for(lambda: client.survey() or client.free)
        client.submit("c", abs, -3)
        assert wait_for(lambda: list(client.collect())) == [("c", 3)]


def test_a_worker_with_other_code_is_refused(cluster, tmp_path, caplog):
    other = shutil.copytree(ROOT / "aspprice", tmp_path / "other" / "aspprice", ignore=lambda *_: ["__pycache__"])
    (other / "added.py").write_text("1")
    for node in cluster.nodes[1:]:
        node.kill()
    cluster.add_worker(env=os.environ | {"PYTHONPATH": str(other.parent)})
    with pytest.raises(UnavailableError, match=r"no worker at .* has aspprice"):
        wait_for(lambda: check_cluster(cluster.address))
    assert "is refused" in caplog.text


def test_a_proof_with_sat_is_refused_where_its_lemmas_cannot_be_read(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "pread")
    with pytest.raises(ValueError, match="on Windows"):
        gcp.color(nx.cycle_graph(5), proof=tmp_path / "proof")
    assert gcp.color(nx.cycle_graph(5), proof=tmp_path / "proof", method="bp").num_colors == 3


def test_the_next_or_tools_is_refused_by_name(monkeypatch):
    pytest.importorskip("ortools")
    monkeypatch.setattr(importlib.metadata, "version", lambda name: "10.0.1")
    with pytest.raises(UnavailableError, match="ortools<10"):
        aspprice.tsp(np.arange(10).reshape(5, 2), method="ortools")


def test_a_pytorch_that_may_run_a_checkpoints_code_is_refused(monkeypatch, tmp_path):
    from aspprice.research.deep import checkpoints

    monkeypatch.setattr(checkpoints, "import_extra", lambda *_: type("torch", (), {"__version__": "2.9.1+cpu"}))
    with pytest.raises(UnavailableError, match=r"torch>=2\.10"):
        checkpoints.read_weights(tmp_path / "epoch-1.pt")
