"""The array types that the numerical packages exchange, and the work space of their kernels."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

CACHE_LINE = 64


def aligned_empty(*shape: int) -> Floats:
    """An array that starts on a cache line: a vector load that straddles two lines costs double."""
    size = math.prod(shape)
    space = np.empty(size + CACHE_LINE // 8)
    start = -space.ctypes.data % CACHE_LINE // 8
    return space[start : start + size].reshape(shape)
