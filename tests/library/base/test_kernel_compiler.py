"""The compiler's shortcuts, and that kernels give the same answers without them."""

import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core import codegen
from oracles import INSTANCES

from aspprice.base import kernel_cache, kernel_compiler
from aspprice.base.jit import inlined, kernel


def kernel_with_helper():
    @inlined
    def scaled(values, i, factor):
        return factor * values[i]

    def weighted_sum(values):
        total = 0
        for i in range(len(values)):
            total += scaled(values, i, 2) + scaled(values, i, -5) + scaled(values, i, i)
        return total

    dispatcher = kernel(weighted_sum)
    del dispatcher.compile  # Leaves the cache out.
    return dispatcher, scaled


@pytest.mark.parametrize("fits", [True, False])
def test_a_helper_is_compiled_once_and_gets_no_machine_code_unless_numba_has_changed(monkeypatch, fits):
    if not fits:
        monkeypatch.setattr(kernel_compiler, "_PRIVATE_PARTS", ("_gone",))
    weighted_sum, scaled = kernel_with_helper()
    assert weighted_sum(np.arange(100)) == sum((i - 3) * i for i in range(100))
    (helper,) = scaled.overloads.values()
    assert (helper.library.get_pointer_to_function(helper.fndesc.llvm_func_name) == 0) == fits


def test_numba_still_has_the_private_parts_that_we_build_on():
    advice = f"Numba {numba.__version__} has changed: adapt kernel_compiler.py and kernel_cache.py to it"
    assert all(hasattr(codegen.JITCodeLibrary, name) for name in kernel_compiler._PRIVATE_PARTS), advice
    assert kernel_cache._fits_numba(kernel_with_helper()[0]), advice


PROBE = {
    "numbers_.py": "FACTOR = 2\n",
    "pairs.py": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    first: int\n    second: int\n",
    "inner.py": "from aspprice.base.jit import inlined\n@inlined\ndef shifted(x):\n    return x + 1\n",
    "outer.py": "import inner\nfrom aspprice.base.jit import inlined\n"
    "@inlined\ndef f(x):\n    return inner.shifted(x)\n",
    "probe.py": "from aspprice.base.jit import kernel\nfrom numbers_ import FACTOR\nfrom outer import f\n"
    "@kernel\ndef probe(pair):\n    return FACTOR * f(pair.first)\n",
}


def test_a_cached_kernel_follows_all_the_code_that_it_holds(tmp_path):
    def run():
        script = "import pairs, probe; print(probe.probe(pairs.Pair(10, 20)))"
        done = subprocess.run([sys.executable, "-Bc", script], cwd=tmp_path, capture_output=True, text=True, check=True)
        return int(done.stdout), "compiling" in done.stderr

    for name, text in PROBE.items():
        (tmp_path / name).write_text(text)
    assert [run(), run()] == [(22, True), (22, False)]
    swap = "first: int\n    second: int", "second: int\n    first: int"
    for name, edit, expected in ("inner.py", ("+ 1", "+ 2"), 24), ("numbers_.py", "23", 36), ("pairs.py", swap, 66):
        (tmp_path / name).write_text(PROBE[name].replace(*edit))
        assert run() == (expected, True), name


def test_running_without_the_compiler_is_refused_by_name():
    command = [sys.executable, "-m", "aspprice", "clique", INSTANCES / "er12.col"]
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True, text=True)
    assert done.returncode == 2 and "unset NUMBA_DISABLE_JIT" in done.stderr


def test_a_cache_that_names_a_moved_class_is_compiled_anew(tmp_path):
    holder = "from typing import NamedTuple\nclass Pair(NamedTuple):\n    a: int\n    b: int\n"
    (tmp_path / "adding.py").write_text(
        "from aspprice.base.jit import kernel\n@kernel\ndef add(p):\n    return p.a + p.b\n"
    )
    for name in ("old_home", "new_home"):
        (tmp_path / f"{name}.py").write_text(holder)
        script = f"import adding, {name}; print(adding.add({name}.Pair(2, 3)))"
        done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
        assert done.stdout == "5\n", done.stderr
        (tmp_path / f"{name}.py").unlink()
