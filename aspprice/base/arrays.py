"""Names for the array types that the package passes around."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
#: One set, or one set a row, in 64-bit words. See `aspprice.base.bitset`.
Bits: TypeAlias = NDArray[np.int64]

#: In kernels, makes a 32-bit index a plain integer, so that a helper is compiled for one type only.
widen: Callable[[Any], int] = np.int64  # type: ignore[assignment]
