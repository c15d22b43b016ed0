"""One run in a process of its own. A job carries all its files, so it can go to any machine."""

import json
import math
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from aspprice.base.worker import module_command
from aspprice.research.experiments.store import Record
from aspprice.research.experiments.supervise import supervise

REQUEST, ANSWER, BLOCKS_FILE = "request.json", "answer.json", "blocks.dec"
_LOG_TAIL = 2000


@dataclass(frozen=True)
class Job:
    #: What decides the run: command, settings, seed, limits, and the hashes of its files.
    identity: dict[str, Any]
    instance_file: str
    files: dict[str, bytes]
    grace: float
    #: The best known solution, to measure predictions against.
    reference: list[Any] | None = None


def execute(job: Job) -> Record:
    identity = job.identity
    with tempfile.TemporaryDirectory(prefix="aspprice-") as name:
        folder = Path(name)
        for file_name, content in job.files.items():
            (folder / file_name).write_bytes(content)
        (folder / REQUEST).write_text(
            json.dumps(identity | {"instance": job.instance_file, "reference": job.reference})
        )
        command = module_command("aspprice.research.experiments.child")
        command["env"] |= {"PYTHONPATH": name + os.pathsep + command["env"]["PYTHONPATH"]}
        command["env"] |= {"OPENBLAS_THREAD_TIMEOUT": "8", "OPENBLAS_NUM_THREADS": str(identity["threads"])}
        # The child watches its standard input, and ends if this process dies. Its own session keeps a
        # Ctrl-C from cutting it short with a result that would pass for a whole run.
        with (
            (folder / "log").open("wb") as log,
            subprocess.Popen(
                **command, cwd=name, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
            ) as process,
        ):
            outcome = supervise(process, identity["time_limit"] + job.grace, identity["memory_limit"] or math.inf)
        if outcome.overrun or not (folder / ANSWER).exists():
            tail = (folder / "log").read_bytes()[-_LOG_TAIL:].decode(errors="replace")
            answer = {"status": outcome.overrun or "crashed", "message": f"exit status {process.returncode}\n{tail}"}
        else:
            answer = json.loads((folder / ANSWER).read_bytes())
    return {"identity": identity, **answer, "process_seconds": outcome.seconds, "megabytes": outcome.megabytes}
