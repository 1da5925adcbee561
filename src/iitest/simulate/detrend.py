"""The detrending that the data and every sample go through alike."""

from typing import Literal

import numpy as np

from iitest.arrays import Floats
from iitest.jit import kernel

Detrending = Literal["none", "mean", "linear"]


def detrend(samples: Floats, how: Detrending) -> Floats:
    """Remove each series' own mean or linear trend from (replications, periods, variables); NaN stays NaN."""
    if how == "none":
        return samples
    lanes = np.array(samples.transpose(1, 2, 0), dtype=np.float64, order="C")
    _remove_trends(lanes.reshape(len(lanes), -1), how == "linear")
    return lanes.transpose(2, 0, 1)


@kernel
def _remove_trends(series: Floats, sloped: bool) -> None:
    """Least squares on a constant and time, in place, over the known entries of (periods, lanes)."""
    periods, lanes = series.shape
    count, times, squares = np.zeros(lanes), np.zeros(lanes), np.zeros(lanes)
    level, slope = np.zeros(lanes), np.zeros(lanes)
    for t in range(periods):
        time = t - (periods - 1) / 2
        for lane in range(lanes):
            known = series[t, lane] == series[t, lane]
            weight, value = (1.0, series[t, lane]) if known else (0.0, 0.0)
            count[lane] += weight
            times[lane] += weight * time
            squares[lane] += weight * time * time
            level[lane] += value
            slope[lane] += value * time
    for lane in range(lanes):
        centre = times[lane] / count[lane]
        spread = squares[lane] - centre * times[lane]
        slope[lane] = (slope[lane] - centre * level[lane]) / spread if sloped and spread > 0 else 0.0
        level[lane] = level[lane] / count[lane] - slope[lane] * centre
    for t in range(periods):
        time = t - (periods - 1) / 2
        for lane in range(lanes):
            series[t, lane] -= level[lane] + slope[lane] * time
