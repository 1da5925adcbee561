"""Refitting shock processes whose errors are not fully revealed, by the Kalman filter's likelihood.

Least squares on smoothed errors would overstate their persistence and understate their size.
"""

from dataclasses import dataclass

import numpy as np

from iitest.arrays import Bools, Floats, Ints
from iitest.errors import NumericalError, listed
from iitest.kalman.filter import standardised_errors
from iitest.shocks.least_squares import bounded_change
from iitest.shocks.processes import Family, keep_stable, why_held
from iitest.shocks.state_space import Filtered, filter_for
from iitest.solve.first_order import Solution, solve

BUMP = 1e-5
MOST_ITERATIONS = 100
SMALLEST_GAIN = 0.005
DAMPINGS = 10
# A standard deviation may end this many log points from its start, once all have been scaled to the data.
WIDEST_RESCALING = 7.0


@dataclass(frozen=True)
class Point:
    """values: the refitted parameters, then the log of the factor on each refitted standard deviation.

    errors, log_variances: the standardised prediction errors and the logs of their raw variances.
    """

    values: Floats
    filtered: Filtered
    errors: Floats
    log_variances: Floats

    @property
    def misfit(self) -> float:
        """Minus the log-likelihood, given the observations that settle the unit roots' levels."""
        return float(self.errors @ self.errors + self.log_variances.sum()) / 2


@dataclass(frozen=True)
class Likelihood:
    family: Family
    observed: Ints
    data: Floats
    fit_variances: bool
    cutoff: float

    @property
    def resized(self) -> Ints:
        """The shocks whose standard deviations are refitted."""
        equations = self.family.equations
        return np.flatnonzero(
            (np.diag(equations.model.shock_covariance(equations.parameters)) > 0) & self.fit_variances
        )

    def at(self, values: Floats, solution: Solution | None = None) -> Point:
        equations, count = self.family.equations, len(self.family.processes.names)
        model = equations.model
        if solution is None:
            parameters = self.family.parameters(values[:count])
            solution = solve(model, parameters, cutoff=self.cutoff, steady_guess=equations.steady)
        scale = np.ones(len(model.shocks))
        scale[self.resized] = np.exp(values[count:])
        covariance = model.shock_covariance(solution.parameters) * np.outer(scale, scale)
        filtered = filter_for(model, solution, covariance, self.observed, ~np.isnan(self.data))
        errors = standardised_errors(filtered.gains, filtered.centred(self.data)[None])[0]
        variances = np.where(np.isnan(errors), 1.0, filtered.gains.variance)
        return Point(values, filtered, np.nan_to_num(errors).ravel(), np.log(variances).ravel())


@dataclass(frozen=True)
class Maximum:
    filtered: Filtered
    held: tuple[str, ...] = ()
    iterations: int = 0
    warnings: tuple[str, ...] = ()


def maximise(likelihood: Likelihood) -> Maximum:
    """Fisher scoring with Levenberg's damping, which leaves alone what the data say nothing about."""
    family, count = likelihood.family, len(likelihood.family.processes.names)
    start, capped = keep_stable(family, family.start(), family.start())
    point = likelihood.at(np.concatenate([start, np.zeros(len(likelihood.resized))]))
    if not len(point.values):
        return Maximum(point.filtered)
    if likelihood.fit_variances:
        common = np.log(np.mean(point.errors[point.errors != 0] ** 2)) / 2
        point = likelihood.at(
            point.values + common * (np.arange(len(point.values)) >= count), point.filtered.solution
        )
    lower = np.concatenate([family.processes.lower, point.values[count:] - WIDEST_RESCALING])
    upper = np.concatenate([family.processes.upper, point.values[count:] + WIDEST_RESCALING])

    damping, gain, iterations = 1.0, np.inf, 0
    while gain > SMALLEST_GAIN and iterations < MOST_ITERATIONS:
        slopes, gaps = _scoring_system(likelihood, point, upper)
        gain, iterations = 0.0, iterations + 1
        for _ in range(DAMPINGS):
            values, capped = _proposal(family, point.values, slopes, gaps, damping, lower, upper)
            trial = _attempt(likelihood, values)
            if trial is not None and trial.misfit <= point.misfit:
                point, gain, damping = trial, point.misfit - trial.misfit, damping / 3
                break
            damping = max(damping * 6, 1.0)

    unidentified = np.abs(slopes[:, :count]).max(axis=0) < 1e-6
    held = why_held(family.processes, point.values[:count], capped, unidentified)
    warnings = []
    if gain > SMALLEST_GAIN:
        warnings.append(
            f"The likelihood was still rising after {iterations} iterations; the last values are used."
        )
    at_limit = np.isclose(point.values, lower)[count:] | np.isclose(point.values, upper)[count:]
    if at_limit.any():
        names = listed(family.equations.model.shocks[shock] for shock in likelihood.resized[at_limit])
        warnings.append(
            f"The size of {names} was capped at about 1000 times, or a 1000th of, its relative size in the model."
        )
    return Maximum(point.filtered, held, iterations, tuple(warnings))


def _scoring_system(likelihood: Likelihood, point: Point, upper: Floats) -> tuple[Floats, Floats]:
    """J and r such that J'r is the gradient of the misfit and J'J the information matrix."""
    count, columns = len(likelihood.family.processes.names), []
    for position in range(len(point.values)):
        bump = BUMP if point.values[position] + BUMP <= upper[position] else -BUMP
        values = point.values + bump * (np.arange(len(point.values)) == position)
        near = likelihood.at(values, point.filtered.solution if position >= count else None)
        growth = near.log_variances - point.log_variances
        columns.append(
            np.concatenate([near.errors * np.exp(growth / 2) - point.errors, growth / np.sqrt(2)]) / bump
        )
    return np.column_stack(columns), np.concatenate([point.errors, (1 - point.errors**2) / np.sqrt(2)])


def _proposal(
    family: Family, values: Floats, slopes: Floats, gaps: Floats, damping: float, lower: Floats, upper: Floats
) -> tuple[Floats, Bools]:
    count = len(family.processes.names)
    damped = np.vstack([slopes, np.sqrt(damping) * np.eye(len(values))])
    padded = np.concatenate([gaps, np.zeros(len(values))])
    # No standard deviation changes by more than a factor of e in one step.
    reach = np.where(np.arange(len(values)) < count, np.inf, 1.0)
    below, above = np.maximum(lower - values, -reach), np.minimum(upper - values, reach)
    proposed = values + bounded_change(damped, padded, below, above)
    stable, capped = keep_stable(family, values[:count], proposed[:count])
    if capped.any():
        below[:count][capped] = above[:count][capped] = (stable - values[:count])[capped]
        proposed = values + bounded_change(damped, padded, below, above)
        proposed[:count] = keep_stable(family, values[:count], proposed[:count])[0]
    return proposed, capped


def _attempt(likelihood: Likelihood, values: Floats) -> Point | None:
    try:
        return likelihood.at(values)
    except NumericalError:
        return None
