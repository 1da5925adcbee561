"""A solved model as the Kalman filter sees it."""

from dataclasses import dataclass

import numpy as np

from iitest.arrays import Bools, Floats, Ints
from iitest.errors import NumericalError
from iitest.kalman.filter import Gains, SingularPredictionError, gains
from iitest.kalman.smoother import Smoothed, smooth
from iitest.kalman.space import StateSpace, default_prior
from iitest.model.model import Model
from iitest.solve.first_order import Solution
from iitest.solve.responses import shock_factor


@dataclass(frozen=True)
class Filtered:
    """kept: the model variables in the filter's state. The model's shocks are `factor` times the filter's."""

    solution: Solution
    observed: Ints
    kept: Ints
    factor: Floats
    gains: Gains

    def centred(self, data: Floats) -> Floats:
        return np.nan_to_num(data - self.solution.steady[self.observed])

    def smoothed(self, data: Floats) -> Smoothed:
        """data: (replications, periods, observed), in the model's units."""
        return smooth(self.gains, self.centred(data))

    def paths(self, smoothed: Smoothed, columns: Ints) -> Floats:
        """(replications, periods, columns) of the model's variables."""
        before = np.concatenate([smoothed.start[:, None], smoothed.states[:, :-1]], axis=1)
        law = np.hstack(
            [
                self.solution.transition[np.ix_(columns, self.kept)],
                self.solution.impact[columns] @ self.factor,
            ]
        )
        causes = np.ascontiguousarray(np.concatenate([before, smoothed.shocks], axis=2))
        return self.solution.steady[columns] + causes @ law.T


def filter_for(
    model: Model, solution: Solution, covariance: Floats, observed: Ints, present: Bools
) -> Filtered:
    """present: (periods, observed), which values are not missing."""
    kept, factor = np.union1d(solution.states, observed).astype(int), shock_factor(covariance)
    loading = (observed[:, None] == kept).astype(float)
    space = StateSpace(solution.transition[np.ix_(kept, kept)], solution.impact[kept] @ factor, loading)
    try:
        return Filtered(solution, observed, kept, factor, gains(space, default_prior(space), present))
    except SingularPredictionError as error:
        raise NumericalError(
            f"Stochastic singularity: from period {error.period + 1} the model predicts "
            f"{model.variables[observed[error.series]]} exactly from the other series. Drop that series, or add "
            "a shock or measurement error that moves it."
        ).counted_as("stochastic singularity") from None
