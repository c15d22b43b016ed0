"""Writes a proof."""

import gzip
import itertools
import json
from pathlib import Path

from aspprice import Graph
from aspprice.extension import writing_atomically
from gcp.base.evidence import Evidence

FORMAT = 1


def write_proof(path: Path, graph: Graph, evidence: Evidence) -> None:
    header = {"rule": "graph", "format": FORMAT, "vertices": list(map(str, graph.labels))}
    encode = json.JSONEncoder(separators=(",", ":"), default=lambda numbers: numbers.tolist()).encode
    with writing_atomically(path) as raw, gzip.GzipFile("", "wb", 1, raw, mtime=0) as file:
        for step in itertools.chain([header], evidence()):
            file.write(step if isinstance(step, bytes) else f"{encode(step)}\n".encode())
