"""Spotting a series whose units are not the model's."""

import numpy as np

from iitest.arrays import Floats, Ints
from iitest.model.model import Model
from iitest.solve.first_order import Solution

# Per cent against fractions is a factor of 100; ordinary misfit rarely reaches this.
SUSPICIOUS_RATIO = 30.0


def unit_warnings(model: Model, solution: Solution, observed: Ints, data: Floats) -> list[str]:
    """data: (periods, observed), before detrending."""
    impact = solution.impact[observed]
    surprises = np.sqrt(((impact @ model.shock_covariance(solution.parameters)) * impact).sum(axis=1))
    return [
        f"'{model.variables[variable]}' looks like {doubt} in `data.series`."
        for variable, series, surprise in zip(observed, data.T, surprises, strict=True)
        if (doubt := _doubt(series[~np.isnan(series)], solution.steady[variable], surprise))
    ]


def _doubt(series: Floats, steady: float, surprise: float) -> str:
    """What the series looks like, the evidence and the remedy; empty if it looks right."""
    if len(series) < 3:
        return ""
    level, movement = float(np.median(series)), float(np.std(np.diff(series)))
    typical = f"it is typically {level:.3g}, against a steady state of {steady:.3g}"
    moves = f"it moves by {movement:.3g} a period, against {surprise:.3g} in the model"
    if 1 < steady < 1.2 and 2 < level < 30:
        return f"per cent where the model has a gross rate: {typical}. If so, write 1 + x / 100"
    if 1e-6 < steady < 0.2 and level > SUSPICIOUS_RATIO * steady:
        return f"per cent where the model has fractions: {typical}. If so, divide it by 100"
    # Few series in fractions move by 0.15 a period, so beyond that a smaller ratio will do.
    ratio = 5.0 if movement > 0.15 else SUSPICIOUS_RATIO
    if 1e-12 < surprise < 0.1 and movement > max(ratio * surprise, 0.05):
        return f"per cent where the model has fractions: {moves}. If so, divide it by 100"
    if 0 < movement < min(surprise / SUSPICIOUS_RATIO, 0.05) and surprise > 0.1:
        return f"a fraction where the model has per cent: {moves}. If so, multiply it by 100"
    return ""
