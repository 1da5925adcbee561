"""The linear recursion behind responses, paths and inversions."""

import math

import numpy as np

from iitest.arrays import Floats
from iitest.jit import kernel


def recurse(feedback: Floats, forcing: Floats) -> Floats:
    """x[t] = feedback x[t-1] + forcing[t] from zero.

    feedback: (q, q) or (periods, q, q). forcing and the result: (..., periods, q).
    """
    paths = np.array(forcing, dtype=np.float64, order="C")
    transposed = np.array(feedback.swapaxes(-1, -2), dtype=np.float64, order="C", ndmin=3)
    _accumulate(transposed, paths.reshape(math.prod(paths.shape[:-2]), *paths.shape[-2:]))
    return paths


@kernel
def _accumulate(transposed: Floats, paths: Floats) -> None:
    for number in range(len(paths)):
        for t in range(1, paths.shape[1]):
            matrix, now = transposed[min(t, len(transposed) - 1)], paths[number, t]
            for j in range(len(now)):
                before = paths[number, t - 1, j]
                for i in range(len(now)):
                    now[i] += matrix[j, i] * before
