"""Means, variances and correlations as an auxiliary model."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from iitest.arrays import Floats
from iitest.auxiliary.base import Fits
from iitest.auxiliary.standardise import REASONS, standardise
from iitest.errors import SpecError, did_you_mean
from iitest.terms import evaluate_terms, periods_lost, variables_of

KINDS = ("means", "variances", "autocorrelations", "correlations", "cross_correlations")
MOST_STATISTICS = 5000


@dataclass(frozen=True)
class Moments:
    """Sample moments of `terms`, named `mean(y)`, `var(y)`, `corr(y,pi)` and `corr(y,pi(-1))`.

    Variances divide by the number of periods less one. Autocorrelations and cross-correlations are taken at
    lags 1 to `lags`, the latter for each ordered pair of terms.
    """

    terms: tuple[str, ...]
    lags: int = 1
    use: tuple[str, ...] = ("variances", "autocorrelations", "correlations")

    def __post_init__(self) -> None:
        for kind in self.use:
            if kind not in KINDS:
                raise SpecError(f"'{kind}' is not a kind of moment. {did_you_mean(kind, KINDS)}", key="use")
        if (count := len(self.statistics)) > MOST_STATISTICS:
            raise SpecError(
                f"These moments are {count} statistics, and the limit is {MOST_STATISTICS}. "
                "Use fewer variables or lags.",
                key="lags",
            )
        if not count:
            raise SpecError(
                "These moments give no statistic: correlations need two variables, and lagged ones need "
                "`lags` of at least 1. Add variables, lags or kinds of moment to `use`.",
                key="use",
            )

    @property
    def variables(self) -> tuple[str, ...]:
        return variables_of(self.terms)

    @property
    def statistics(self) -> tuple[str, ...]:
        terms = self.terms
        means = [f"mean({term})" for term in terms if "means" in self.use]
        variances = [f"var({term})" for term in terms if "variances" in self.use]
        correlations = [
            f"corr({terms[first]},{terms[second]}{f'(-{lag})' if lag else ''})"
            for first, second, lag in self._correlations()
        ]
        return (*means, *variances, *correlations)

    @property
    def periods_needed(self) -> int:
        return periods_lost(self.terms) + max((lag for *_, lag in self._correlations()), default=0) + 3

    def fit(self, samples: Floats) -> Fits:
        with np.errstate(all="ignore"):
            series = standardise(evaluate_terms(samples, self.terms).transpose(2, 0, 1))
            periods = series.values.shape[-1]
            columns = [*series.mean] if "means" in self.use else []
            if "variances" in self.use:
                columns.extend(series.scale**2 * (periods / (periods - 1)))
        for first, second, lag in self._correlations():
            columns.append(_lagged_product(series.values[first], series.values[second], lag))
        values = np.stack(columns, axis=1)
        failures = series.failures.max(axis=0)
        failures[(failures == 0) & ~np.isfinite(values).all(axis=1)] = len(REASONS) + 1
        values[failures > 0] = np.nan
        return Fits(values, failures, (*REASONS, "variance too large to hold"))

    def _correlations(self) -> list[tuple[int, int, int]]:
        """(term, lagged term, lag) of each correlation in use."""
        terms, lags = range(len(self.terms)), range(1, self.lags + 1)
        of_kind = {
            "autocorrelations": [(term, term, lag) for term in terms for lag in lags],
            "correlations": [(*pair, 0) for pair in combinations(terms, 2)],
            "cross_correlations": [(*pair, lag) for pair in permutations(terms, 2) for lag in lags],
        }
        return [entry for kind, entries in of_kind.items() if kind in self.use for entry in entries]


def cross_correlations(x: Floats, y: Floats, lags: Iterable[int]) -> Floats:
    """corr(x[t], y[t - lag]) with whole-sample means and variances; a negative lag is a lead.

    x, y: (replications, periods) -> (replications, lags). NaN for a constant or non-finite series, and for a
    lag as long as the sample.
    """
    first, second = standardise(x), standardise(y)
    values = np.stack([_lagged_product(first.values, second.values, lag) for lag in lags], axis=1)
    values[(first.failures > 0) | (second.failures > 0)] = np.nan
    return values


def _lagged_product(x: Floats, y: Floats, lag: int) -> Floats:
    if lag < 0:
        return _lagged_product(y, x, -lag)
    periods = x.shape[1]
    if lag >= periods:
        return np.full(len(x), np.nan)
    return (x[:, lag:] * y[:, : periods - lag]).sum(axis=1) / periods
