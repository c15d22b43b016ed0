"""Sets up .venv in the checkout if need be, and runs one of its commands. It needs only Python.

python scripts/run.py aspprice color instances/er70.col
python scripts/run.py pytest
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
BIN = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")


def install(extras: str) -> None:
    """Install the checkout, unless this pyproject.toml has been installed with these extras."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + f"{ROOT}{extras}".encode()).hexdigest()
    stamp = ENVIRONMENT / f"installed-{digest[:16]}"
    if stamp.exists():
        return
    print(f"Installing into {ENVIRONMENT} ...", file=sys.stderr)
    if not BIN.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    subprocess.run(
        [BIN / "python", "-m", "pip", "install", "-q", "-e", f"{ROOT}{extras}"], check=True, stdout=sys.stderr
    )
    stamp.touch()


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.version_info[:2] < (3, 11):
        raise SystemExit(f"{__doc__}\nPython 3.11 or later is required.")
    install("" if sys.argv[1] == "aspprice" else "[dev]")
    os.execv(BIN / sys.argv[1], [str(BIN / sys.argv[1]), *sys.argv[2:]])
