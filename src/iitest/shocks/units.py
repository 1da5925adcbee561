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
    warnings = []
    for variable, series, surprise in zip(observed, data.T, surprises, strict=True):
        known, steady, name = series[~np.isnan(series)], solution.steady[variable], model.variables[variable]
        level, movement = float(np.median(known)), float(np.std(np.diff(known)))
        advice = f"'{name}' looks like per cent where the model has fractions: "
        if (1e-6 < steady < 0.2 and level > SUSPICIOUS_RATIO * steady) or (
            1 < steady < 1.2 and 2 < level < 30
        ):
            advice += f"it is typically {level:.3g}, against a steady state of {steady:.3g}."
        elif 1e-12 < surprise < 0.1 and movement > SUSPICIOUS_RATIO * surprise and movement > 0.05:
            advice += f"it moves by {movement:.3g} a period, against {surprise:.3g} in the model."
        else:
            continue
        warnings.append(f"{advice} If so, divide it by 100 in `data.series`.")
    return warnings
