"""An experiment's TOML file, read and checked whole before anything runs."""

import glob
import hashlib
import os
import sys
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from aspprice.base import names
from aspprice.base.errors import InputError, UnavailableError, check_choice
from aspprice.base.lazy import load
from aspprice.io.models.dec import dec_beside
from aspprice.io.text import Text
from aspprice.kinds.settings import Settings
from aspprice.research.experiments.commands import SOLVERS, STANDALONE

FORMAT = 1
_NUMBER = (int, float)
_KEYS: dict[str, Any] = {
    "format": int,
    "title": str,
    "command": str,
    "instances": list,
    "folder": str,
    "seeds": (list, int),
    "time_limit": _NUMBER,
    "grace": _NUMBER,
    "memory_limit": _NUMBER,
    "threads": int,
    "reference_seconds": _NUMBER,
    "settings": dict,
    "methods": dict,
    "published": list,
}
_COMMON = {"preset": names.PRESETS, "model": str, "format": str}
_COLORING = _COMMON | {"pricer": (str, list), "presolve": bool, "heuristics": bool}
_COLORING |= {"problem": names.PROBLEMS, "capacity": _NUMBER}
#: The fields of `Settings`, which checks their values itself.
_GENERATION = dict.fromkeys(spec.name for spec in fields(Settings))
_TABLE = {"preset": names.PRESETS, "columns": (str, dict), "sheet": str}
_LENGTH = (*_NUMBER, str)
_ROUTING = _COMMON | {"metric": names.METRICS, "method": names.ROUTING_METHODS, "iterations": int}
#: Each setting's type or types, or its choices.
_SETTINGS: dict[str, dict[str, Any]] = {
    "lp": _COLORING | _GENERATION,
    "color": _COLORING | _GENERATION | {"method": ("auto", "bp"), "colors": int},
    "pack": _TABLE | _GENERATION | {"capacity": _LENGTH, "stock": list, "kerf": _LENGTH, "instance": str},
    "vrp": _TABLE
    | _GENERATION
    | {"model": str, "customers": int, "vehicles": int, "rounding": names.ROUNDINGS, "metric": names.METRICS}
    | {"capacity": (*_NUMBER, list), "depot": (str, int, list), "speed": (*_NUMBER, str), "depot_at": list},
    "solve": _GENERATION
    | {
        "preset": names.PRESETS,
        "model": str,
        "method": names.MODEL_METHODS,
        "relax": bool,
        "blocks": ("found", "given"),
    },
    "clique": _COMMON
    | {"method": names.CLIQUE_METHODS, "iterations": int, "exact": bool, "complement": bool, "weights": names.WEIGHTS},
    "tsp": _ROUTING,
    "op": _ROUTING,
}
_GENERATED = {
    "generate": str,
    "size": int,
    "count": int,
    "first_seed": int,
    "density": _NUMBER,
    "weights": str,
    "prizes": str,
}


@dataclass(frozen=True)
class Instance:
    name: str
    source: Path | dict[str, Any]

    @property
    def file_name(self) -> str:
        return self.source.name if isinstance(self.source, Path) else self.name

    def content(self) -> bytes:
        if isinstance(self.source, Path):
            return self.source.read_bytes()
        return load("aspprice.research.generators.files:generate")(**self.source).encode()

    def blocks(self) -> bytes:
        """The text of a model's `.dec` file."""
        assert isinstance(self.source, Path)
        if not (path := dec_beside(self.source)).is_file():
            raise ValueError(f"blocks are to be given, and there is no file {path}")
        return path.read_bytes()

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.content()).hexdigest()


@dataclass(frozen=True)
class Method:
    name: str
    settings: dict[str, Any]
    #: The model and the pricer's source, by the names under which each run gets them.
    files: dict[str, bytes] = field(default_factory=dict)
    #: The instances that its model was trained on.
    trained_on: tuple[str, ...] = ()


@dataclass(frozen=True)
class Spec:
    command: str
    instances: list[Instance]
    methods: list[Method]
    seeds: list[int]
    time_limit: float
    title: str = "Experiment"
    #: Seconds past the limit after which a run is killed. A first run also compiles the kernels.
    grace: float = 90
    #: Megabytes a run.
    memory_limit: float | None = None
    threads: int = 1
    reference_seconds: float | None = None
    published: list[dict[str, Any]] = field(default_factory=list)


def read_spec(path: Path, folder: Path | None = None) -> Spec:
    """Read an experiment's spec. `folder` is where instances are looked for, in place of the spec's own."""
    text = Text.read(path)
    try:
        return _build(tomllib.loads(text.data.decode()), path.parent, folder)
    except InputError:
        raise
    except (ValueError, OSError, RecursionError) as error:
        raise text.error(str(error)) from None


def instance_name(file_name: str) -> str:
    for suffixes in ((".gz", ".bz2", ".xz", ".b"), (".col", ".clq", ".tsp", ".oplib", ".lp", ".mps")):
        file_name = next((file_name.removesuffix(s) for s in suffixes if file_name.endswith(s)), file_name)
    return file_name


def _check_table(table: Any, allowed: dict[str, Any], where: str, required: tuple[str, ...] = ()) -> None:
    if not isinstance(table, dict):
        raise ValueError(f"{where} must be a table")
    for key in required:
        if key not in table:
            raise ValueError(f"{where} needs {key!r}")
    for key, value in table.items():
        check_choice(f"key of {where}", key, allowed)
        if allowed[key] is None:
            continue
        kinds = allowed[key] if isinstance(allowed[key], tuple) else (allowed[key],)
        if isinstance(kinds[0], str):
            check_choice(f"{key} in {where}", value, kinds)
        elif type(value) not in kinds:
            raise ValueError(f"{key} in {where} must be of type {' or '.join(kind.__name__ for kind in kinds)}")
        elif type(value) in _NUMBER and not (
            0 < value < 1e12 or (value == 0 and key in ("first_seed", "density", "colors", "kerf", "depot"))
        ):
            raise ValueError(f"{key} in {where} must be positive and finite")


def _build(table: dict[str, Any], home: Path, folder: Path | None) -> Spec:
    _check_table(table, _KEYS, "the spec", ("command", "instances", "methods", "time_limit"))
    if (version := table.pop("format", FORMAT)) != FORMAT:
        raise ValueError(f"the spec has format {version}, and this version reads format {FORMAT}")
    command, shared, seeds = table["command"], table.pop("settings", {}), table.pop("seeds", [0])
    check_choice("command", command, SOLVERS)
    if "reference_seconds" in table and command not in STANDALONE:
        raise ValueError(f"reference_seconds is for {', '.join(STANDALONE)}")
    seeds = list(range(1, seeds + 1)) if isinstance(seeds, int) else seeds
    if not all(type(seed) is int and seed >= 0 for seed in seeds):
        raise ValueError("seeds must be whole numbers of 0 or more")
    own_folder = home / os.path.expanduser(table.pop("folder", ""))
    instances = [
        found for entry in table.pop("instances") for found in _instances(entry, folder or own_folder, command)
    ]
    methods = [_method(name, own, shared, command, home) for name, own in table.pop("methods").items()]
    for what, listed in (
        ("instance", [i.name for i in instances]),
        ("seed", seeds),
        ("method", [m.name for m in methods]),
    ):
        if not listed:
            raise ValueError(f"the spec has no {what}")
        if (top := Counter[Any](listed).most_common(1)[0])[1] > 1:
            raise ValueError(f"the {what} {top[0]!r} is listed twice")
    for instance in instances if any(method.settings.get("blocks") == "given" for method in methods) else ():
        instance.blocks()
    for published in table.get("published", []):
        _check_table(published, {"title": str, "source": str, "rows": list}, "published", ("title", "source", "rows"))
        widths = {len(row) if isinstance(row, list) else 0 for row in published["rows"]}
        if len(widths) != 1 or 0 in widths:
            raise ValueError("a published table needs rows of one length, the first with the headings")
    return Spec(instances=instances, methods=methods, seeds=seeds, **table)


def _instances(entry: Any, folder: Path, command: str) -> Iterator[Instance]:
    if isinstance(entry, str):
        names = [entry] if (folder / entry).is_file() else sorted(glob.glob(entry, root_dir=folder))
        matches = [folder / name for name in names]
        if not (files := [path for path in matches if path.is_file()]):
            raise ValueError(f"no file matches {entry!r} in {folder}")
        yield from (Instance(instance_name(path.name), path) for path in files)
        return
    _check_table(entry, _GENERATED, "a generated instance", ("generate", "size"))
    options = {key: value for key, value in entry.items() if key not in ("generate", "count", "first_seed")}
    if not SOLVERS[command].families:
        raise ValueError(f"no instances are generated for {command}: name their files")
    check_choice(f"family for {command}", entry["generate"], SOLVERS[command].families)
    first = entry.get("first_seed", 1000)  # The shipped models were trained on seeds below 1000.
    for seed in range(first, first + entry.get("count", 1)):
        name = "-".join(map(str, [entry["generate"], *options.values()])) + f"#{seed}"
        yield Instance(name, {"family": entry["generate"], "seed": seed, **options})


def _method(name: str, own: Any, shared: dict[str, Any], command: str, home: Path) -> Method:
    from aspprice.asp.model import Model, shipped_model

    for table, where in ((shared, "settings"), (own, f"method {name!r}")):
        _check_table(table, _SETTINGS[command], where)
    settings, files = shared | own, dict[str, bytes]()
    problem = SOLVERS[command].model
    if command not in STANDALONE:
        pricing_model, files = _check_generation(settings, command != "lp", home)
    if settings.get("method") == "am":
        return _with_checkpoint(name, settings, home)
    if problem is None or settings.get("model") == "untrained":
        return Method(name, settings, files)
    source = home / settings["model"] if "model" in settings else None
    is_paper_clique = problem == "clique" and settings.get("preset") == "paper"
    shipped = pricing_model if problem == "pricing" else problem + "-paper" * is_paper_clique
    model = Model.load(source) if source else shipped_model(shipped)
    if model.problem not in (problem, "pricing" if command == "solve" else problem):
        raise ValueError(f"the model of method {name!r} was trained for {model.problem}, not {problem}")
    if source:
        settings["model"], files["model.json"] = "model.json", source.read_bytes()
    return Method(name, settings, files, tuple(map(instance_name, model.training.get("files", ()))))


def _with_checkpoint(name: str, settings: dict[str, Any], home: Path) -> Method:
    if "model" not in settings:
        raise ValueError(f"method {name!r} needs a checkpoint of the attention model as its model")
    if (source := os.path.expandvars(settings["model"])).startswith("$"):
        return Method(name, settings)  # The machines that do the runs may have that variable.
    checkpoint = load("aspprice.research.deep.checkpoints:checkpoint_file")(home / source)
    return Method(name, settings | {"model": "model.pt"}, {"model.pt": checkpoint.read_bytes()})


def _check_generation(settings: dict[str, Any], integer: bool, home: Path) -> tuple[str, dict[str, bytes]]:
    """Check the settings. Returns the shipped model's name, and the modules of stages that travel with each run.

    Those are the ones that lie beside the spec, or else in the current folder.
    """
    changes = {name: value for name, value in settings.items() if name in _GENERATION}
    if "stages" in changes and ("pricer" in settings or not isinstance(changes["stages"], str | list)):
        raise ValueError("stages is a list of names, and takes the place of pricer")
    resolved = Settings.of(settings.get("preset", "default"), settings.get("pricer", "asp"), integer, **changes)
    sys.path.insert(0, str(home))
    try:
        resolved.built_stages(None)
    except UnavailableError:
        pass  # The machines that do the runs may have it.
    finally:
        sys.path.remove(str(home))
    modules = [f"{str(stage).partition(':')[0]}.py" for stage in resolved.stages if ":" in str(stage)]
    sources = [folder / module for module in modules for folder in (Path(), home)]
    return resolved.shipped_model, {source.name: source.read_bytes() for source in sources if source.is_file()}
