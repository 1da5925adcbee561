"""The step that every refit takes: the lowest point of a quadratic within bounds."""

import numpy as np
from scipy.linalg import lapack

from iitest.arrays import Floats

# Added to each curvature, as a share of it, so that a direction that nothing determines stays put.
RIDGE = 1e-12


def bounded_change(curvature: Floats, gradient: Floats, below: Floats, above: Floats) -> Floats:
    """The x between `below` and `above` that minimises gradient @ x + x @ curvature @ x / 2.

    An active-set method. scipy's `lsq_linear` finds the same point, but would take most of a refit's time.
    """
    curvature = curvature + np.diag(RIDGE * curvature.diagonal() + 1e-300)
    change = -lapack.dgesv(curvature, gradient)[2]
    if ((below <= change) & (change <= above)).all():
        return change
    change = np.minimum(np.maximum(0.0, below), above)
    slope = gradient + curvature @ change
    held = ((change <= below) & (slope >= 0)) | ((change >= above) & (slope <= 0))
    for _ in range(4 * len(change)):
        step, free = np.zeros(len(change)), np.flatnonzero(~held)
        if len(free):
            step[free] = -lapack.dgesv(curvature[free[:, None], free], slope[free])[2]
        limit = np.where(step > 0, above, below)
        room = np.divide(limit - change, step, out=np.full(len(step), np.inf), where=step != 0)
        if room[first := room.argmin()] < 1:
            change += room[first] * step
            change[first], held[first] = limit[first], True
            slope = gradient + curvature @ change
            continue
        change += step
        slope = gradient + curvature @ change
        urge = np.where(change <= below, -slope, slope) * (held & (below < above))
        if urge.max() <= 0:
            break
        held[urge.argmax()] = False
    return change
