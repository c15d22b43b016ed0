import json
import logging
import subprocess
import sys
import time
from functools import partial
from types import SimpleNamespace

import pytest

from aspprice import read_graph
from aspprice.cli import main


@pytest.fixture(autouse=True)
def internal_errors():
    """A solve survives an error of ours, and only logs it. That fails the test, unless it takes them off this list."""
    errors = []
    handler = logging.Handler()
    handler.emit = lambda record: errors.extend(record.exc_info[1:2] if record.exc_info else ())
    logging.getLogger("aspprice").addHandler(handler)
    yield errors
    logging.getLogger("aspprice").removeHandler(handler)
    if errors:
        raise errors[0]


@pytest.fixture
def cli(capsys, caplog):
    """Runs a command in this process."""

    def run(*arguments):
        caplog.clear()
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        warnings = [record.getMessage() for record in caplog.records if record.name == "aspprice"]
        result = json.loads(out) if "--json" in arguments and out else None
        return SimpleNamespace(status=status, out=out, err=err, warnings=warnings, json=result)

    return run


@pytest.fixture
def spawn(tmp_path):
    """Starts a command in a process group of its own."""
    started = []

    def start(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "cwd": tmp_path} | options
        command = [sys.executable, "-m", "aspprice", *map(str, arguments)]
        started.append(subprocess.Popen(command, start_new_session=True, **options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def cluster(tmp_path):
    """A Dask scheduler and two workers, on loopback."""
    pytest.importorskip("distributed")
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    announcement, nodes = tmp_path / "scheduler.json", []

    def dask(*arguments, **options):
        home = tmp_path / f"node{len(nodes)}"
        home.mkdir()
        command = [sys.executable, "-m", "dask", *map(str, arguments), *loopback]
        nodes.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL, **options))

    try:
        dask("scheduler", "--port", 0, "--scheduler-file", announcement)
        while not (announcement.exists() and announcement.read_text().endswith("}")):
            assert nodes[0].poll() is None
            time.sleep(0.05)
        address = json.loads(announcement.read_text())["address"]
        add_worker = partial(dask, "worker", address, "--nthreads", 1, "--no-nanny")
        add_worker(), add_worker()
        yield SimpleNamespace(address=address, nodes=nodes, add_worker=add_worker)
    finally:
        for node in nodes:
            node.kill()
            node.wait()


@pytest.fixture
def read(tmp_path, caplog):
    """Reads a file with this content. Returns the instance and the warnings."""

    def read(content, name="input", reader=read_graph, **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        caplog.clear()
        result = reader(tmp_path / name, **options)
        return result, " ".join(record.getMessage() for record in caplog.records if record.name == "aspprice")

    return read
