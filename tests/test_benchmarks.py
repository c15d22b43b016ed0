"""The commands with which others rerun the benchmarks."""

import csv
import gzip
import hashlib
import io
import os
import subprocess
import sys
import zipfile

import networkx as nx
import pytest
from oracles import ROOT

import aspprice

SCRIPTS = ROOT / "scripts"
RING = b"p edge 4 4\ne 1 2\ne 2 3\ne 3 4\ne 4 1\n"


def run(script, *arguments, **environment):
    command = [sys.executable, SCRIPTS / script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def rows_of(name):
    with (SCRIPTS / "published" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def commit(folder, files):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Add files"]):
        subprocess.run([*git, *arguments], check=True, capture_output=True)
    return subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()


def fetch(folder, commits, rows, *sets):
    """A row is a file, its repository, its path there, its conversion, and the content that it should have."""
    (folder / "repositories.csv").write_text("repository,commit\n" + "".join(f"{r},{c}\n" for r, c in commits.items()))
    lines = [",".join([*row, hashlib.sha256(content).hexdigest()]) for *row, content in rows]
    (folder / "instances.csv").write_text("\n".join(["file,repository,path,conversion,sha256", *lines]))
    options = "--into", folder / "data", "--remote", f"{folder.as_uri()}/{{}}", "--tables", folder
    return run("fetch_instances.py", *sets, *options)


def test_instances_come_from_their_fixed_commit_and_failures_are_named(tmp_path):
    commits = {"graphs": commit(tmp_path / "graphs", {"ring.col": RING, "other.col": b"c changed"}), "gone": "0" * 40}
    commit(tmp_path / "graphs", {"ring.col": b"c a later version"})
    rows = [
        ("coloring/lost.col.gz", "gone", "ring.col", "", RING),
        ("coloring/ring.col.gz", "graphs", "ring.col", "", RING),
        ("coloring/changed.col.gz", "graphs", "other.col", "", RING),
        ("clique/absent.clq", "graphs", "absent.clq", "", RING),
    ]
    first = fetch(tmp_path, commits, rows)
    causes = dict(line.split(": ", 1) for line in first.stderr.splitlines() if "/" in line.split(":")[0])
    assert first.returncode == 1 and set(causes) == {rows[k][0] for k in (0, 2, 3)}
    assert "checksum" in causes["coloring/changed.col.gz"] and "cannot get" in causes["coloring/lost.col.gz"]
    (fetched,) = (path for path in (tmp_path / "data").rglob("*") if path.is_file())
    assert gzip.decompress(fetched.read_bytes()) == RING

    (tmp_path / "graphs").rename(tmp_path / "moved")
    assert fetch(tmp_path, commits, rows, "coloring/ring*").returncode == 0
    assert "no instance matches 'colouring'" in fetch(tmp_path, commits, rows, "colouring").stderr


def test_files_are_converted_to_the_graphs_and_models_that_they_describe(tmp_path):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("ring.mtx", "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 4\n2 1\n3 2\n4 3\n4 1\n")
        members.writestr("readme", "A ring.")
    rings = {
        "complement": b"p col 4 2\np 1 3\np 4 2\n",
        "edge_list": b"1 0\n2 1\n3 2\n3 0\n",
        "matrix_market": archive.getvalue(),
    }
    #: Each with its number of blocks and its optimum, worked out by hand.
    models = {
        "packing 4": (b"4\n10\n6\n6\n6\n4\n", 4, 3),
        "cutting 5": (b"5\n10\n5\n5\n5\n5\n7\n", 5, 3),
        "coloring 3": (RING, 3, 2),
        "assignment": (b"2 2\n1 2\n5 9\n3 3\n3 3\n4 4\n", 2, 7),
        "lots": (b"2 2\n1\n100\n1 1 5 10\n1 4 5 10\n3 3\n4 4\nend\n", 2, 34),
        "temporal 1": (b"3\n5\n4 3 0 2\n6 3 1 4\n3 3 2 5\nend\n", 2, 7),
    }
    contents = rings | {conversion: content for conversion, (content, *_) in models.items()}
    files = {conversion.split()[0]: content for conversion, content in contents.items()} | {"w": b"5\n6\n7\n8\n"}
    rows = [(f"set/{name}.col", "source", name, name, content) for name, content in rings.items()]
    rows += [(f"set/{own.split()[0]}.lp.gz", "source", own.split()[0], own, contents[own]) for own in models]
    rows += [("set/weighted.col", "source", name, "weigh", files[name]) for name in ("coloring", "w")]
    rows += [("set/rook.col", "", "", "rook 3", b"")]
    assert fetch(tmp_path, {"source": commit(tmp_path / "source", files)}, rows).returncode == 0

    folder = tmp_path / "data" / "set"
    for name in [*rings, "weighted"]:
        edges = aspprice.read_graph(folder / f"{name}.col").edges().tolist()
        assert sorted(map(sorted, edges)) == [[0, 1], [0, 3], [1, 2], [2, 3]], name
    assert aspprice.read_graph(folder / "weighted.col").weights.tolist() == [5, 6, 7, 8]
    rook = nx.Graph(aspprice.read_graph(folder / "rook.col").edges().tolist())
    assert nx.is_isomorphic(rook, nx.line_graph(nx.complete_bipartite_graph(3, 3)))
    for conversion, (_, blocks, optimum) in models.items():
        name = conversion.split()[0]
        result = aspprice.solve(folder / f"{name}.lp.gz", folder / f"{name}.dec", method="compact")
        assert (len(result.decomposition.blocks), result.objective) == (blocks, pytest.approx(optimum)), name


@pytest.mark.parametrize(
    "table", ["coloring", "assignment", "cutting", "solomon", "cvrp", "fleets", "depots", "blocks"]
)
def test_every_instance_of_the_headline_tables_can_be_fetched(table):
    sources, commits = rows_of("instances"), {row["repository"] for row in rows_of("repositories")}
    assert {source["repository"] for source in sources} == commits | {""}
    public = [next(iter(row.values())) for row in rows_of(table) if not row.get("source", "").startswith("generated")]
    assert [name for name in public if not any(s["file"].startswith(f"{table}/{name}.") for s in sources)] == []


def test_the_quick_subset_replaces_only_the_tables_of_a_page(tmp_path):
    """The files are stand-ins with the published optima: each piece needs a bar of its own."""
    (folder := tmp_path / "data" / "cutting").mkdir(parents=True)
    for row in rows_of("cutting")[::30]:
        (folder / f"{row['name']}.txt.gz").write_bytes(gzip.compress(f"1\n100\n60 {row['optimum']}\n".encode()))
    (page := tmp_path / "page.md").write_text("# Before\n")
    arguments = "benchmark.py", "cutting", "--logs", tmp_path, "--output", page, "--no-warm-up"
    assert run(*arguments, ASPPRICE_BENCHMARKS=str(tmp_path)).returncode == 0
    page.write_text(page.read_text().replace("`pack`", "stale") + "After\n")
    log = (tmp_path / "cutting.jsonl").read_text()

    assert run(*arguments, ASPPRICE_BENCHMARKS=str(tmp_path)).returncode == 0
    text = page.read_text()
    assert text.startswith("# Before\n") and text.endswith("\nAfter\n") and "stale" not in text
    assert text.count(" of 4 |") == 1 and log.count('"optimal"') == 4
    assert (tmp_path / "cutting.jsonl").read_text() == log

    (tmp_path / "cutting.jsonl").write_text(log.replace('"bound": ', '"bound": 1', 1))
    assert "DISAGREEMENTS" in run(*arguments, ASPPRICE_BENCHMARKS=str(tmp_path)).stderr
