"""The linear recursion behind every inversion."""

import numpy as np

from iitest.arrays import Floats
from iitest.jit import kernel


def recurse(feedback: Floats, forcing: Floats) -> Floats:
    """x[t] = feedback x[t-1] + forcing[t] from zero. feedback: (q, q) or (periods, q, q)."""
    path = np.array(forcing, dtype=np.float64, order="C")
    if feedback.any():
        _accumulate(np.array(feedback, dtype=np.float64, order="C", ndmin=3), path)
    return path


@kernel
def _accumulate(feedback: Floats, path: Floats) -> None:
    for t in range(1, len(path)):
        matrix = feedback[min(t, len(feedback) - 1)]
        for i in range(path.shape[1]):
            total = 0.0
            for j in range(path.shape[1]):
                total += matrix[i, j] * path[t - 1, j]
            path[t, i] += total
