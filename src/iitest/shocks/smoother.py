"""Errors by the Kalman smoother, for fewer series than shocks, missing values or an unstable inversion."""

from dataclasses import dataclass

import numpy as np

from iitest.arrays import Floats, Ints
from iitest.errors import ModelError
from iitest.kalman.filter import standardised_errors
from iitest.kalman.smoother import draw, normals_needed, shock_variances
from iitest.shocks.likelihood import Likelihood, maximise
from iitest.shocks.processes import Family
from iitest.shocks.settings import Recovered, ResidualSettings
from iitest.shocks.singularity import require_enough_shocks
from iitest.shocks.state_space import Filtered

MISFIT_OF_SCALE = 3.0


@dataclass(frozen=True)
class Smoother:
    observed: Ints
    fit_variances: bool
    draws: int
    seed: int
    cutoff: float
    first: int = 0

    def recover(self, family: Family, data: Floats) -> Recovered:
        """data: (periods, observed), in the model's units; NaN where missing."""
        best = maximise(Likelihood(family, self.observed, data, self.fit_variances, self.cutoff))
        filtered, n = best.filtered, len(family.equations.steady)
        smoothed = filtered.smoothed(data[None])
        start = np.zeros(n)
        start[filtered.kept] = smoothed.start[0]
        normals = np.random.default_rng(self.seed).standard_normal(
            (self.draws, normals_needed(filtered.gains))
        )
        histories = draw(filtered.gains, filtered.centred(data), normals).shocks @ filtered.factor.T
        return Recovered(
            solution=filtered.solution,
            covariance=filtered.factor @ filtered.factor.T,
            paths=filtered.paths(smoothed, np.arange(n))[0],
            shocks=smoothed.shocks[0] @ filtered.factor.T,
            first=0,
            start=start,
            histories=histories,
            held=best.held,
            iterations=best.iterations,
            warnings=(*best.warnings, *_wrong_scale(filtered, data)),
        )


def plan_smoother(
    family: Family, observed: Ints, settings: ResidualSettings, seed: int, cutoff: float
) -> Smoother:
    model = family.equations.model
    active = int((np.diag(model.shock_covariance(family.equations.parameters)) > 0).sum())
    if not active:
        raise ModelError(f"{model.name}: the smoother needs the shocks' sizes. Add a `shocks` block.")
    require_enough_shocks(model, observed, active)
    return Smoother(observed, settings.fit_variances, settings.draws, seed, cutoff)


def identified_shares(filtered: Filtered) -> Floats:
    """(m,): the share of each shock's variance that the data reveal, on average over the dates."""
    return 1 - shock_variances(filtered.gains).mean(axis=0)


def _wrong_scale(filtered: Filtered, data: Floats) -> tuple[str, ...]:
    size = float(np.sqrt(np.nanmean(standardised_errors(filtered.gains, filtered.centred(data)[None]) ** 2)))
    if 1 / MISFIT_OF_SCALE < size < MISFIT_OF_SCALE:
        return ()
    return (
        f"The data's surprises are {size:.3g} times the size that the `shocks` block implies, and the smoother's "
        "draws rely on that block. Correct it, or set `residuals.fit_variances: true`.",
    )
