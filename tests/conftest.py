import json
import subprocess
import sys
from types import SimpleNamespace

import pytest

from aspprice.cli import main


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
