"""Installs the package with no extras, from its wheel and from a git URL, and runs each command and example."""

import shutil
import subprocess
import sys
import tarfile
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOLVED = {"color": "graph.col", "lp": "graph.col", "clique": "graph.col", "tsp": "cities.tsp", "op": "cities.oplib"}
SOLVED |= {"pack": "pieces.txt", "vrp": "stops.csv"}
FILES = {"pieces.txt": "3\n100\n45 97\n36 610\n31 395\n", "stops.csv": "x,y\n0,0\n3,4\n7,1\n2,9\n8,8\n"}
SPEC = 'command = "lp"\ninstances = ["graph.col"]\ntime_limit = 60\nmethods.ASP = {}\n'


def run(folder: Path, *command: object) -> str:
    return subprocess.check_output(list(map(str, command)), cwd=folder, text=True)


def check_contents(dist: Path) -> None:
    models = [f"aspprice/asp/models/{path.name}" for path in (ROOT / "aspprice" / "asp" / "models").iterdir()]
    with zipfile.ZipFile(next(dist.glob("*.whl"))) as wheel, tarfile.open(next(dist.glob("*.tar.gz"))) as sdist:
        for names in (wheel.namelist(), [name.partition("/")[2] for name in sdist.getnames()]):
            if missing := {"aspprice/py.typed", "gcp/py.typed", *models} - set(names):
                raise SystemExit(f"a distribution lacks {missing}")


def check_commands(folder: Path, aspprice: Path) -> None:
    for family, name in ((("er", 60, 0.5), "graph.col"), (("tsp", 30), "cities.tsp"), (("op", 30), "cities.oplib")):
        run(folder, aspprice, "generate", *family, "-o", name)
    for name, content in FILES.items():
        (folder / name).write_text(content)
    for command, name in SOLVED.items():
        run(folder, aspprice, command, name, "--time-limit", 3, "-o", "result.json")
        print(command, run(folder, aspprice, "verify", name, "result.json"), end="")
    run(folder, aspprice, "train", "clique", "--size", 40, "--instances", 3, "--trials", 0, "-o", "model.json")
    (folder / "spec.toml").write_text(SPEC)
    if "1 optimal" not in run(folder, aspprice, "experiment", "run", "spec.toml"):
        raise SystemExit("the experiment's run failed")
    run(folder, aspprice, "experiment", "report", "results/spec")


def check_examples(folder: Path, python: Path) -> None:
    for path in sorted(shutil.copytree(ROOT / "examples", folder / "examples").glob("*.py")):
        if "(optimal)" not in run(folder, python, path):
            raise SystemExit(f"{path.name} proved no optimum")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run(folder, sys.executable, "-m", "build", "--outdir", "dist", ROOT)
        check_contents(folder / "dist")
        venv.create(folder / "env", with_pip=True)
        pip = (folder / "env" / "bin" / "python", "-m", "pip")
        for number, source in enumerate((next((folder / "dist").glob("*.whl")), f"git+{ROOT.as_uri()}")):
            run(folder, *pip, "install", "-q", source)
            (work := folder / f"work{number}").mkdir()
            check_commands(work, folder / "env" / "bin" / "aspprice")
            if number == 0:
                check_examples(work, pip[0])
            run(folder, *pip, "uninstall", "-q", "-y", "aspprice")


if __name__ == "__main__":
    main()
