"""Tests of one series for a unit root and for autocorrelation."""

import math
import warnings
from typing import NamedTuple

import numpy as np

from iitest.arrays import Floats
from iitest.auxiliary.moments import cross_correlations
from iitest.auxiliary.standardise import standardise

FEWEST_PERIODS = 10

# Form of the test: (differences taken, deterministic terms in arch's notation).
_FORMS = {"level": (0, "c"), "difference": (1, "c"), "trend": (0, "ct")}


class UnitRootTest(NamedTuple):
    """A test that cannot be made has NaN figures and no lags, and `note` says why."""

    test: str
    form: str
    statistic: float
    p_value: float
    lags: int | None
    note: str = ""


class LjungBox(NamedTuple):
    statistic: float
    p_value: float
    lags: int


def unit_root_tests(series: Floats) -> list[UnitRootTest]:
    """ADF and Phillips-Perron tests of the level, the difference, and the level with a trend.

    The null is a unit root. ADF chooses its lags by the Schwarz criterion. Missing values at either end of
    the series are left out.
    """
    observed = _observed_span(series)
    return [_unit_root_test(observed, test, form) for test in ("ADF", "Phillips-Perron") for form in _FORMS]


def ljung_box(series: Floats, lags: int, fitted: int = 0) -> LjungBox:
    """Test that the first `lags` autocorrelations are zero, in residuals from `fitted` ARMA coefficients.

    Lags are cut to half the sample's length. The figures are NaN for a constant series or one with gaps.
    """
    from scipy.special import chdtrc

    observed = _observed_span(series)[None]
    periods = observed.shape[1]
    lags = min(lags, periods // 2)
    if lags <= fitted:
        return LjungBox(math.nan, math.nan, lags)
    each = np.arange(1, lags + 1)
    correlations = cross_correlations(observed, observed, each)[0]
    statistic = periods * (periods + 2) * float(np.sum(correlations**2 / (periods - each)))
    return LjungBox(statistic, float(chdtrc(lags - fitted, statistic)), lags)


def _observed_span(series: Floats) -> Floats:
    values = np.asarray(series, dtype=np.float64)
    present = np.flatnonzero(~np.isnan(values))
    return values[present[0] : present[-1] + 1] if len(present) else values[:0]


def _unit_root_test(series: Floats, test: str, form: str) -> UnitRootTest:
    from arch.unitroot import ADF, PhillipsPerron
    from arch.utility.exceptions import InfeasibleTestException

    differences, trend = _FORMS[form]
    if obstacle := _obstacle(series, differences):
        return UnitRootTest(test, form, math.nan, math.nan, None, obstacle)
    values = standardise(series[None], differences).values[0]
    # Schwert's rule, held down in short samples so that the regression keeps its degrees of freedom.
    most_lags = min(math.ceil(12 * (len(values) / 100) ** 0.25), len(values) // 4 - 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            if test == "ADF":
                result = ADF(values, trend=trend, max_lags=most_lags, method="bic")
            else:
                result = PhillipsPerron(values, trend=trend, lags=most_lags)
            if result.regression.ssr > 1e-20 * len(values):
                return UnitRootTest(test, form, float(result.stat), float(result.pvalue), int(result.lags))
    except (InfeasibleTestException, np.linalg.LinAlgError):
        pass
    return UnitRootTest(test, form, math.nan, math.nan, None, "the series follows an exact pattern")


def _obstacle(series: Floats, differences: int) -> str:
    if len(series) - differences < FEWEST_PERIODS:
        return f"fewer than {FEWEST_PERIODS} observations"
    if not np.isfinite(series).all():
        return "the series has gaps"
    if standardise(series[None], differences).failures[0]:
        return "the series is constant"
    return ""
