"""The layering, the documented examples, and the promises to users."""

import ast
import graphlib
import inspect
import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest
from oracles import INSTANCES, ROOT

import aspprice
import gcp
from aspprice.base.lazy import load
from aspprice.scip.settings import SETTINGS

STORED = ROOT / "tests" / "stored"
#: A room may import those before it, and those on its own line.
LAYERS = {
    "aspprice": [
        "base",
        "data",
        "asp",
        "search",
        "io",
        "colgen",
        "kinds",
        "scip",
        "problems",
        "research",
        "cli __main__",
        "extension __init__",
    ],
    "gcp": [
        "base result",
        "presolve",
        "heuristics",
        "exact",
        "portfolio",
        "variants",
        "timetable",
        "solve fractional proof",
        "cli __init__",
    ],
}
#: Kernels that are loaded only as part of others.
CALLED_BY_KERNELS = {
    "_by_formula",
    "_choose_branches",
    "_descend",
    "_cheapest_saving",
    "_meet_budget",
    "_survey",
    "_fill_table",
    "_advance",
    "keep_fitting",
    *("_needed", "_read", "_follows", "_add", "_delete", "_hash", "_assign", "_propagate"),
    "_mirror",
    "_perturb",
    "_drop_to_budget",
    "_fill",
    "_price_insertion",
    "_insert",
    "_remove",
}
#: What the results in these folders of `STORED` were asked.
QUESTIONS = {
    "pack": "pack pergola.csv --stock 4800:21.5 --stock 6000:26 --kerf 3",
    "vrp": "vrp bakery.csv --capacity 30 --speed 30",
    "fleet": "vrp bakery.csv --fleet vans.csv --speed 30",
    "timetable": "color enrollment.csv --allowed allowed.csv --precolored fixed.csv --capacity 5",
    "solve": "solve bins.lp",
}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_one_way(package):
    rank = {room: k for k, rooms in enumerate(LAYERS[package]) for room in rooms.split()}
    for path in (ROOT / package).rglob("*.py"):
        own = rank[path.relative_to(ROOT / package).parts[0].removesuffix(".py")]
        for top, *rest in (name.split(".") for name in imports_of(path)):
            assert top != "gcp" or package == "gcp", path
            assert top != package or not rest or rank.get(rest[0], 0) <= own, (path, rest)


def test_coloring_uses_only_public_names():
    for name in {name for path in (ROOT / "gcp").rglob("*.py") for name in imports_of(path)}:
        top, *rest = name.split(".")
        assert top != "aspprice" or not rest or rest[0] in [*aspprice.__all__, "extension"], name


def test_the_checker_stands_apart_and_is_small():
    paths = list((ROOT / "gcp" / "proof" / "checker").glob("*.py"))
    ours = {name for path in paths for name in imports_of(path) if name.startswith(("aspprice", "gcp"))}
    assert ours and all(name.startswith("gcp.proof.checker.") for name in ours)
    assert sum(bool(line.strip()) for path in paths for line in path.read_text().splitlines()) < 550


def test_the_loop_loads_neither_bitsets_nor_scip():
    paths = [
        path for name in ("", "primal", "branching") for path in (ROOT / "aspprice/colgen" / name).glob("[a-z]*.py")
    ]
    modules = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths]
    loaded = subprocess.check_output([sys.executable, "-c", f"import sys, {', '.join(modules)}; print(*sys.modules)"])
    assert b"colgen.loop" in loaded and not re.findall(rb"\S*(?:bitset|pyscipopt|aspprice\.(?:scip|kinds))\S*", loaded)


def test_no_modules_import_each_other_in_a_circle():
    paths = [path for package in LAYERS for path in (ROOT / package).rglob("[a-z]*.py")]
    modules = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in paths}
    graph = {
        name: {module for target in imports_of(path) for module in (target, target.rpartition(".")[0])} & set(modules)
        for name, path in modules.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(modules) > 200


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem)
def test_examples(capsys, path):
    runpy.run_path(str(path))
    assert "(optimal)" in capsys.readouterr().out


def run_commands(cli, block):
    """What they print. The README's other command is this suite."""
    printed = ""
    for line in block.splitlines():
        program, *arguments = shlex.split(line.removeprefix("python scripts/run.py "), comments=True)
        if program != "pytest":
            run = cli(*arguments)
            assert (program, run.status) == ("aspprice", 0), line
            printed += run.err + run.out
    return printed


def is_shown_rightly(block, printed):
    """The indented lines are details of a solution, which may be another of several optimal ones."""
    lines = iter(printed.splitlines())
    return all(line in lines for line in block.splitlines() if not line.startswith((" ", "...")))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_block_of_the_manual_runs(cli, capsys, page, tmp_path, monkeypatch):
    for folder in ("instances", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
        if language == "python":
            exec(block, names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = run_commands(cli, block)
        elif language == "output":
            assert is_shown_rightly(block, printed), printed
        elif language == "csv":
            assert any(path.read_text().startswith(block) for path in INSTANCES.glob("*.csv")), block
        else:
            assert language == "text" and not re.search(r"^(aspprice|python|import|from) ", block, re.MULTILINE), block


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], anchor


def test_the_architecture_names_real_files_and_every_folder():
    text = "".join((ROOT / "docs" / name).read_text() for name in ("architecture.md", "recipes.md"))
    named = set(re.findall(r"`([\w/.]+)`", text))
    files = [f"/{path.relative_to(ROOT)}" for top in (*LAYERS, "tests") for path in (ROOT / top).rglob("*.py")]
    assert [name for name in named if name.endswith(".py") and not any(f.endswith(f"/{name}") for f in files)] == []
    assert {path.parent.name for package in LAYERS for path in (ROOT / package).glob("*/__init__.py")} <= named


def test_every_setting_of_scip_that_we_change_is_documented():
    limits = (ROOT / "docs" / "reference" / "limits.md").read_text()
    assert [name for name in SETTINGS if f"`{name}`" not in limits] == []


@pytest.mark.parametrize("stored", sorted(STORED.glob("interface*.json")), ids=lambda path: path.name)
def test_released_names_arguments_and_flags_still_exist(cli, stored):
    released = json.loads(stored.read_text())
    for path, parameters in released["python"].items():
        package, *names = path.split(".")
        value = {"aspprice": aspprice, "gcp": gcp}[package]
        for name in names:
            value = getattr(value, name)
        if parameters is not None:
            now = inspect.signature(value).parameters
            positional = [name for name, kind in parameters.items() if kind == "positional"]
            assert set(parameters) <= set(now) and list(now)[: len(positional)] == positional, path
    for command, flags in released["flags"].items():
        assert set(flags) <= set(re.findall(r"--[a-z-]+", cli(*command.split(), "--help").out)), command


@pytest.mark.parametrize("stored", sorted((STORED / "results").iterdir()), ids=lambda path: path.name)
def test_released_results_still_verify_and_keep_their_keys(cli, stored):
    command, instance = stored.stem.split("-")
    assert cli("verify", INSTANCES / instance, stored).status == 0
    old, new = json.loads(stored.read_text()), cli(command, INSTANCES / instance, "--json").json
    assert set(old) <= set(new) and set(old["stats"]["settings"]) <= set(new["stats"]["settings"])


@pytest.mark.parametrize("stored", sorted((STORED / "variants").iterdir()), ids=lambda path: path.name)
def test_released_results_of_variants_still_verify(cli, stored):
    assert cli("verify", INSTANCES / "enrollment.csv", stored).status == 0


@pytest.mark.parametrize("folder", QUESTIONS)
def test_released_plans_routes_and_timetables_still_verify_and_keep_their_form(cli, folder, monkeypatch, tmp_path):
    monkeypatch.chdir(INSTANCES)
    command, *question = QUESTIONS[folder].split()
    (as_json,) = (STORED / folder).glob("*.json")
    old, new = json.loads(as_json.read_text()), cli(command, *question, "--json", "-o", tmp_path / "new.csv").json
    assert set(old) <= set(new) and set(old["stats"]["settings"]) <= set(new["stats"]["settings"])
    old_header, new_header = (p.read_text().split("\n")[0] for p in (as_json.with_suffix(".csv"), tmp_path / "new.csv"))
    assert set(old_header.split(",")) <= set(new_header.split(","))
    for stored in (STORED / folder).iterdir():
        if stored.suffix != ".txt":  # Text is for people.
            verdict = cli("verify", question[0], stored, *question[1:], "--json").json
            assert verdict["valid"] and verdict["objective"] == pytest.approx(new["objective"]), stored


def test_a_released_timetable_in_text_is_still_a_start(cli, monkeypatch):
    monkeypatch.chdir(INSTANCES)
    run = cli(*QUESTIONS["timetable"].split(), "--initial", STORED / "timetable" / "timetable.txt", "--json")
    assert (run.status, run.json["objective"], run.warnings) == (0, 3, [])


def test_a_released_model_and_experiment_still_open(cli, tmp_path):
    model = aspprice.Model.load(STORED / "model.json")
    assert json.loads(model.to_json()) == json.loads((STORED / "model.json").read_text())
    assert 0 < model.predict(np.zeros((1, 6), np.float32))[0] < model.predict(np.ones((1, 6), np.float32))[0]
    shutil.copytree(STORED / "experiment", tmp_path / "study")
    assert cli("experiment", "report", tmp_path / "study").status == 0
    assert "ASP,2,0,0,0" in (tmp_path / "study" / "tables" / "summary.csv").read_text()


def test_kernels_are_cached_even_if_the_install_cannot_be_written(tmp_path):
    shutil.copytree(ROOT / "aspprice", tmp_path / "aspprice", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "aspprice" / "base" / "__pycache__").touch()  # A file in the folder's place stops even root.
    script = "import aspprice; aspprice.Graph.of([[0, 1], [1, 0]]).bit_rows()"
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment |= {"HOME": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path / "cache")}
    options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True, "check": True}
    first, second = (subprocess.run([sys.executable, "-c", script], **options).stderr for _ in range(2))
    assert "compiling" in first and second == ""


def test_dir_lists_the_public_names():
    assert set(aspprice.__all__) <= set(dir(aspprice)) and set(gcp.__all__) <= set(dir(gcp))


def test_every_option_of_every_command_has_help():
    import cyclopts

    from aspprice.cli import _COMMANDS

    for path, _ in _COMMANDS.values():
        app = target if isinstance(target := load(path), cyclopts.App) else cyclopts.App(default_command=target)
        for command in [app[name] for name in app if not name.startswith("-")] or [app]:
            arguments = command.assemble_argument_collection(parse_docstring=True)
            assert [a.name for a in arguments if a.show and not a.children and not a.parameter.help] == [], path


def test_compile_reaches_every_kernel():
    script = """
import importlib, pkgutil, aspprice, gcp
from aspprice.cli import main
main(["compile"])
for package in (aspprice, gcp):
    for _, name, _ in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        if not name.endswith(("__main__", "_worker")) and ".deep" not in name:
            for key, value in vars(importlib.import_module(name)).items():
                options = value.targetoptions if hasattr(value, "py_func") else {"inline": "always"}
                if options.get("inline") != "always" and "no_cpython_wrapper" not in options and not value.signatures:
                    print("missed", key)
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert "in the cache" in output and set(re.findall(r"missed (\w+)", output)) <= CALLED_BY_KERNELS
