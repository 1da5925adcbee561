"""Errors by the smoother, and its maximum likelihood, against statsmodels and known truths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.structural import UnobservedComponents

from iitest.shocks.likelihood import Likelihood
from iitest.shocks.processes import CAPPED
from iitest.shocks.smoother import identified_shares
from tests.shocks.tools import MODELS, backed_out, fitted, model_at, planned, positions, simulated, written

TREND_AND_CYCLE = ("y z g", "e u", "y = z + g; z = z(-1) + e; g = rho*g(-1) + u;")


def with_gaps(paths, share=0.15):
    return np.where(np.random.default_rng(5).random(paths.shape) < share, np.nan, paths)


def test_with_as_many_series_as_shocks_it_returns_the_true_innovations():
    model = model_at(MODELS / "nk3.mod")
    paths, innovations = simulated(model, 80)
    errors = backed_out(model, "y pi r", paths, method="smoother")
    assert_allclose(errors.innovations[2:], innovations[2:], rtol=0, atol=1e-8)
    assert_allclose(errors.recovered.histories[7, 2:], innovations[2:], rtol=0, atol=1e-8)


def test_a_unit_root_with_missing_values_agrees_with_statsmodels():
    model = written(*TREND_AND_CYCLE, rho=0.6)
    paths = with_gaps(simulated(model, 120)[0] + 500)
    paths[:3] = np.nan
    errors = backed_out(model, "y", paths, method="smoother")
    theirs = UnobservedComponents(paths[:, 0], "random walk", autoregressive=1, use_exact_diffuse=True)
    theirs = theirs.smooth([1, 1, 0.6])
    assert_allclose(errors.recovered.paths[:, 1:], theirs.smoothed_state.T, atol=1e-8)
    assert_allclose(errors.innovations[1:], theirs.smoothed_state_disturbance.T[:-1], atol=1e-8)


def test_draws_restore_the_size_that_smoothing_takes_from_a_hidden_shock():
    model = written("y", "e u", "y = 2*e + u;")
    errors = backed_out(model, "y", simulated(model, 2000)[0], method="smoother")
    assert_allclose(identified_shares(errors.recovered.filtered), [0.8, 0.2])
    assert_allclose(errors.innovations.var(axis=0), [0.8, 0.2], rtol=0.08)
    assert_allclose(errors.pool.var(axis=(0, 1)), 1, rtol=0.08)


@pytest.mark.parametrize(("deterministic", "terms"), [("none", 0), ("constant", 1), ("trend", 2)])
def test_a_refitted_arma_with_missing_values_agrees_with_statsmodels(deterministic, terms):
    model = written("g", "e", "g = rho*g(-1) + e + theta*e(-1);", rho=0.1, theta=0)
    line = np.vander(np.arange(150) / 150, terms, increasing=True)
    paths = with_gaps(3 * simulated(model, 150, rho=0.7, theta=0.4)[0] + 20 * line.sum(axis=1)[:, None])
    settings = {"fit": ("rho", "theta"), "fit_variances": True, "deterministic": deterministic}
    errors = backed_out(model, "g", paths, method="smoother", **settings)
    theirs = (
        SARIMAX(paths[:, 0], line if terms else None, order=(1, 0, 1)).fit(disp=False, maxiter=200).params
    )
    assert_allclose(fitted(model, errors, ["rho", "theta"]), theirs[-3:-1], atol=0.005)
    assert_allclose(errors.recovered.covariance, theirs[-1], rtol=0.01)
    assert_allclose(errors.base[-1, 0], line[-1] @ theirs[:terms], atol=0.05)


def test_a_hidden_process_and_the_sizes_are_recovered_beside_a_drift():
    model = written("y z g", "e u", "y = z + g; z - z(-1) = a*(z(-1) - z(-2)) + e; g = u;", a=0)
    paths = simulated(model, 3000, drift=[0.5, 0], a=0.6)[0] * 0.01
    errors = backed_out(model, "y", paths, method="smoother", fit=("a",), fit_variances=True)
    assert_allclose(fitted(model, errors, ["a"]), 0.6, atol=0.06)
    assert_allclose(np.sqrt(np.diag(errors.recovered.covariance)), 0.01, rtol=0.1)
    assert_allclose(np.diff(errors.base[-2:, 0]), 0.01 * 0.5 / (1 - 0.6), rtol=0.1)


@pytest.mark.parametrize("deterministic", ["none", "trend"])
def test_the_gradient_agrees_with_differences(deterministic):
    model = written(
        "p y x z g",
        "e u v",
        "p = 0.9*p(+1) + x + g; y = 0.5*y(-1) + p - z + v;"
        "g = (1 - rho^2)*mu + rho^2*g(-1) + v + theta*v(-1);"
        "x - x(-1) = -a*(x(-1) - z(-1)) + e; z - z(-1) = b*(x(-1) - z(-1)) + c*(x(-1) - x(-2)) + u;",
        **(start := {"rho": 0.7, "mu": 0.0, "theta": 0.3, "a": 0.2, "b": 0.1, "c": 0.2}),
    )
    data = with_gaps(simulated(model, 60)[0][:, positions(model, "p y")] + [30, 5])
    plan = planned(model, "p y", method="smoother", fit=tuple(start), deterministic=deterministic)
    likelihood = Likelihood(plan.family({}), plan.method.form, data, True, plan.cutoff)
    values = np.array([*start.values(), 0.2, -0.3, 0.1])
    bumps = 1e-5 * np.eye(len(values))
    differences = [
        (likelihood.at(values + h).misfit - likelihood.at(values - h).misfit) / 2e-5 for h in bumps
    ]
    assert_allclose(likelihood.at(values).gradient, differences, rtol=1e-4, atol=1e-4)


def test_a_persistence_at_the_cap_is_shown():
    model = written("g", "e", "g = rho*g(-1) + e;", rho=0.5)
    paths = 300 + simulated(model, 100, rho=1.0)[0]
    errors = backed_out(model, "g", paths, method="smoother", fit=("rho",), deterministic="none")
    assert_allclose(fitted(model, errors, ["rho"]), 0.999, atol=1e-6)
    assert errors.recovered.held == (CAPPED,)


def test_shocks_of_the_wrong_size_are_pointed_out():
    model = written(*TREND_AND_CYCLE, rho=0.6)
    (warning,) = backed_out(model, "y", 50 * simulated(model, 100)[0], method="smoother").recovered.warnings
    assert "times the size" in warning
    assert "fit_variances" in warning


def test_a_level_that_the_data_never_reveal_is_pointed_out():
    model = written("growth z", "e", "z = z(-1) + growth; growth = 0.5*growth(-1) + e;")
    (warning,) = backed_out(model, "growth", simulated(model, 50)[0], method="smoother").recovered.warnings
    assert "do not reveal 1 of" in warning
