"""The share of the processors that Linux's control groups leave this process, as in a container."""

import math
from collections.abc import Iterator
from functools import cache
from pathlib import Path


@cache
def cpu_quota(root: Path = Path("/")) -> float:
    """The least CPU quota of the process's group and those above it, in cores; or infinity."""
    return min(map(_quota_of, _groups(root)), default=math.inf)


def _groups(root: Path) -> Iterator[Path]:
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):  # Version 2 names none.
            group = Path(path.lstrip("/"))
            yield from (root / "sys/fs/cgroup" / controllers / folder for folder in (group, *group.parents))


def _quota_of(group: Path) -> float:
    words = _read(group / "cpu.max").split() or [_read(group / f"cpu.cfs_{name}_us") for name in ("quota", "period")]
    if not all(word.isdigit() and int(word) for word in words):  # No quota is written as max, or as -1.
        return math.inf
    return int(words[0]) / int(words[1])


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
