"""The decorator for compiled kernels: compiled on first use, then loaded from a cache on disk."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function`. Sums keep their order, so a result does not depend on its place in a batch."""
    return cast(Function, numba.njit(cache=True, error_model="numpy", fastmath={"contract"})(function))
