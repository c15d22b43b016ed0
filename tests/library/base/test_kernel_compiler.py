"""The compiler's shortcuts, and that kernels give the same answers without them."""

import numpy as np
import pytest

from aspprice.base import kernel_compiler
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
