"""The Monte Carlo stage's tables. Each function yields (artefact, rows) for one case."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from iitest.arrays import Floats
from iitest.montecarlo.analysis import Method, Results, fixed_rule
from iitest.montecarlo.intervals import KINDS
from iitest.montecarlo.johansen import chosen_rank
from iitest.montecarlo.lag_choice import CRITERIA, LEVEL
from iitest.montecarlo.measures import (
    distribution,
    normalised,
    population_responses,
    proportional_bias,
    scaled_gap,
    true_responses,
)
from iitest.montecarlo.population import PopulationVar
from iitest.pipeline.stages.montecarlo_cases import Case

Rows = Iterator[tuple[str, pd.DataFrame]]


def long_frame(axes: Mapping[str, Sequence[Any]], **columns: Any) -> pd.DataFrame:
    """One row for each combination of the labels in `axes`; every column broadcasts to their shape."""
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    shape = tuple(map(len, axes.values()))
    flat = {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
    return pd.DataFrame(flat, index).reset_index()


def response_axes(case: Case, normalise: bool, **first: Sequence[Any]) -> dict[str, Sequence[Any]]:
    return first | {
        "normalised": [normalise],
        "shock": list(case.shocks),
        "horizon": range(case.method.horizon),
        "series": case.method.variables.reported,
    }


def scalings(case: Case, *responses: Floats) -> Iterator[tuple[bool, Sequence[Floats]]]:
    """The responses as they are, and then normalised if the case has a normaliser."""
    yield False, responses
    if case.normaliser is not None:
        yield True, [normalised(values, case.normaliser) for values in responses]


def tested(case: Case) -> dict[str, list[str]]:
    """For each test that the case runs, what its p-values refer to."""
    subjects = {}
    if case.settings.cointegration and (relations := case.settings.cointegration.relations):
        subjects["relations"] = [*relations, *["joint"] * (len(relations) > 1)]
    if case.method.residual_tests:
        subjects["normality"] = subjects["autocorrelation"] = [*case.method.variables.labels, "system"]
    return subjects


def population_rows(case: Case, populations: Mapping[int, PopulationVar]) -> Rows:
    for lags, var in populations.items() if case.shocks else ():
        for scaled, (value, true) in scalings(case, population_responses(var, case.method), _truth(case)):
            yield "population", long_frame(response_axes(case, scaled, lags=[lags]), value=value, true=true)


def response_rows(
    case: Case, results: Results, populations: Mapping[int, PopulationVar], horizons: Sequence[int]
) -> Rows:
    method, truth = case.method, _truth(case)
    limits = {fixed_rule(lags): population_responses(var, method) for lags, var in populations.items()}
    for rule, estimates in zip(method.rules, results["responses"], strict=True):
        for scaled, (values, true) in scalings(case, estimates, truth):
            yield (
                "responses",
                long_frame(response_axes(case, scaled, rule=[rule]), true=true, **distribution(values)),
            )
        three = np.array([truth, estimates.mean(axis=-1), limits.get(rule, np.nan * truth)])
        for periods in horizons:
            true, mean, limit = three[:, :, :periods]
            axes: dict[str, Sequence[Any]] = {
                "rule": [rule],
                "periods": [periods],
                "shock": list(case.shocks),
            }
            frame = long_frame(
                axes | {"series": method.variables.reported},
                bias=proportional_bias(mean, true),
                periods_averaged=(true != 0).sum(axis=1),
                gap=scaled_gap(mean, true, true),
                population_gap=scaled_gap(limit, true, true),
                small_sample_gap=scaled_gap(mean, limit, true),
            )
            yield "bias", frame


def frequency_rows(case: Case, results: Results) -> Rows:
    """How often each lag order and rank is chosen, and each hypothesis rejected, in per cent."""
    method = case.method
    if method.max_lags:
        orders = range(1, method.max_lags + 1)
        shares = _shares(results["lags"][: len(CRITERIA)], orders)
        yield "lag_choice", long_frame({"rule": CRITERIA, "lags": orders}, share=shares)
    if method.cointegration:
        ranks = range(len(method.variables.labels) + 1)
        axes: dict[str, Sequence[Any]] = {"rule": method.rules, "corrected": [False, True], "rank": ranks}
        yield "ranks", long_frame(axes, share=_shares(chosen_rank(results["trace"]), ranks))
    for test, subjects in tested(case).items():
        rejected = results[test] < LEVEL
        frame = long_frame(
            {"test": [test], "rule": method.rules, "subject": subjects},
            share=(100 * rejected).mean(axis=-1),
            share_given_rank=_share_given_rank(method, results, rejected) if test == "relations" else np.nan,
        )
        yield "rejections", frame


def interval_rows(case: Case, bounds: Floats) -> Rows:
    """bounds: (KINDS, 2, shocks, horizon, series, data sets)."""
    truth, lower, upper = _truth(case), bounds[:, 0], bounds[:, 1]
    covered = (lower <= truth[..., None]) & (truth[..., None] <= upper)
    axes = response_axes(case, False, lags=case.method.lags[:1], kind=KINDS)
    del axes["normalised"]
    means = {
        "lower": lower.mean(axis=-1),
        "upper": upper.mean(axis=-1),
        "coverage": (100 * covered).mean(axis=-1),
    }
    yield "intervals", long_frame(axes, true=truth, **means, data_sets=bounds.shape[-1])


def _truth(case: Case) -> Floats:
    return true_responses(case.process, case.method, list(case.shocks.values()))


def _shares(choices: np.ndarray, options: range) -> Floats:
    return np.stack([(100 * (choices == option)).mean(axis=-1) for option in options], axis=-1)


def _share_given_rank(method: Method, results: Results, rejected: np.ndarray) -> Floats:
    """Among the data sets in which the uncorrected trace test finds the rank that the test assumes."""
    assert method.cointegration is not None
    found = chosen_rank(results["trace"][:, :1]) == method.cointegration.rank
    return 100 * (rejected & found).sum(axis=-1) / np.where(found.any(axis=-1), found.sum(axis=-1), np.nan)
