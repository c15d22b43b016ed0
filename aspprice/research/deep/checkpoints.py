"""Reads the weights that Kool, van Hoof and Welling published, and runs none of a checkpoint's code."""

import os
import re
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

from aspprice.base.errors import InputError, UnavailableError, import_extra

_SAFE_TORCH = (2, 10)  # The first whose `weights_only` holds (CVE-2026-24747).


def checkpoint_file(source: object) -> Path:
    """A file, or a folder such as `pretrained/tsp_100`, in which the last epoch counts."""
    if not isinstance(source, str | PathLike) or str(source) == "untrained":
        raise ValueError("the method am needs a checkpoint of the attention model as its model")
    if (path := Path(os.path.expandvars(source))).parts[:1] and path.parts[0].startswith("$"):
        raise UnavailableError(f"{path.parts[0]} is not set to the folder of the attention model's checkpoints")
    files = sorted(path.glob("epoch-*.pt"), key=lambda file: (len(file.name), file.name)) if path.is_dir() else [path]
    if not files or not files[-1].is_file():
        raise InputError(str(path), "it is no checkpoint, and no folder with an epoch-N.pt")
    return files[-1]


def read_weights(path: Path) -> dict[str, Any]:
    torch = import_extra("torch", "deep")
    if tuple(map(int, re.findall(r"\d+", torch.__version__)[:2])) < _SAFE_TORCH:
        raise UnavailableError(f"PyTorch {torch.__version__} can run a checkpoint's code: install 'torch>=2.10'")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Of the old format that the authors' files have.
            stored = torch.load(path, map_location="cpu", weights_only=True)
        return {name.removeprefix("module."): tensor.float() for name, tensor in stored.get("model", stored).items()}
    except OSError as error:
        raise InputError(str(path), error.strerror or str(error)) from None
    except Exception:
        raise InputError(str(path), "not a checkpoint of tensors alone; one that holds code is never run") from None
