"""Generalized assignment and capacitated p-median problems in one form. It needs only NumPy, so a peer can use it."""

import gzip
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np


class Instance(NamedTuple):
    """Each job goes to one agent. `costs` and `sizes` have a row for each agent."""

    costs: Any
    sizes: Any
    capacities: Any
    #: The most agents that may have jobs, if there is a limit.
    most_open: int | None = None


def read_instance(path: Path) -> Instance:
    parse = parse_medians if path.parent.name == "medians" else parse_assignment
    return parse(gzip.decompress(path.read_bytes()))


def parse_assignment(content: bytes) -> Instance:
    numbers = np.array(content.split(), dtype=np.int64)
    agents, jobs = numbers[:2]
    costs, sizes = numbers[2 : 2 + 2 * agents * jobs].reshape(2, agents, jobs)
    return Instance(costs, sizes, numbers[2 + 2 * agents * jobs :][:agents])


def parse_medians(content: bytes) -> Instance:
    numbers = np.array(content.split(), dtype=np.int64)
    points, medians, capacity = numbers[2:5]
    _, x, y, demands = numbers[5:].reshape(points, 4).T
    distances = np.hypot(x[:, None] - x, y[:, None] - y).astype(np.int64)
    return Instance(distances, np.tile(demands, (points, 1)), np.full(points, capacity), int(medians))
