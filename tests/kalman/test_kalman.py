"""The filter and smoothers against statsmodels, and against conditioning one large normal vector."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.statespace.initialization import Initialization
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from iitest.kalman.filter import SingularPredictionError, gains, standardised_errors
from iitest.kalman.smoother import draw, normals_needed, shock_variances, smooth
from iitest.kalman.space import StateSpace, default_prior


def random_case(seed, n=5, m=3, k=2, unit_roots=0, periods=30, missing=0.2):
    """A system whose first states are random walks, and data simulated from it, with gaps."""
    rng = np.random.default_rng(seed)
    transition = rng.normal(size=(n, n))
    transition *= 0.9 / np.abs(np.linalg.eigvals(transition[unit_roots:, unit_roots:])).max()
    transition[:unit_roots], transition[:, :unit_roots] = 0, 0
    transition[:unit_roots, :unit_roots] = np.eye(unit_roots)
    space = StateSpace(transition, rng.normal(size=(n, m)), rng.normal(size=(k, n)))
    state, data = rng.normal(size=n), np.empty((periods, k))
    for t in range(periods):
        state = transition @ state + space.impact @ rng.normal(size=m)
        data[t] = space.loading @ state
    data[rng.random(data.shape) < missing] = np.nan
    return space, data


def statsmodels_smoother(space, data, unit_roots):
    n, m = space.impact.shape
    smoother = KalmanSmoother(data.shape[1], n, m, tolerance=0)
    smoother.bind(np.ascontiguousarray(data))
    smoother["transition"], smoother["selection"] = space.transition, space.impact
    smoother["design"], smoother["state_cov"] = space.loading, np.eye(m)
    start = Initialization(n)
    if unit_roots:
        start.set((0, unit_roots), "diffuse")
    start.set((unit_roots, n), "stationary")
    smoother.initialize(start)
    smoother.filter_univariate = True
    return smoother.smooth()


def direct_conditioning(space, prior, data):
    """Mean and covariance of (start, shocks), from the constrained least-squares problem."""
    n, m = space.impact.shape
    values, vectors = np.linalg.eigh(prior.covariance)
    on_start = np.hstack([prior.diffuse, vectors * np.sqrt(values.clip(0))])
    size = on_start.shape[1] + len(data) * m
    outputs = np.zeros((n + len(data) * m, size))
    outputs[:n, : on_start.shape[1]], outputs[n:, on_start.shape[1] :] = on_start, np.eye(len(data) * m)
    state, rows = outputs[:n], []
    for t in range(len(data)):
        state = space.transition @ state + space.impact @ outputs[n + t * m : n + (t + 1) * m]
        rows.append(space.loading @ state)
    seen = ~np.isnan(data.ravel())
    design = np.vstack(rows)[seen]
    penalty = np.diag(np.arange(size) >= prior.diffuse.shape[1])
    inverse = np.linalg.inv(np.block([[penalty, design.T], [design, np.zeros((seen.sum(),) * 2)]]))
    return outputs @ inverse[:size, size:] @ data.ravel()[seen], outputs @ inverse[:size, :size] @ outputs.T


def log_likelihood(filtered, data):
    """Durbin and Koopman's diffuse likelihood."""
    squares = np.nansum(standardised_errors(filtered, data) ** 2)
    return -(np.log(2 * np.pi * filtered.variance[filtered.observed]).sum() + squares) / 2


def flattened(smoothed):
    return np.hstack([smoothed.start, smoothed.shocks.reshape(len(smoothed.start), -1)])


@pytest.mark.parametrize("unit_roots", [0, 1, 3])
@pytest.mark.parametrize("k", [1, 2, 3])
def test_agrees_with_statsmodels(k, unit_roots):
    space, data = random_case(k + unit_roots, k=k, unit_roots=min(k, unit_roots))
    theirs = statsmodels_smoother(space, data, min(k, unit_roots))
    filtered = gains(space, default_prior(space), ~np.isnan(data))
    ours = smooth(filtered, data[None])
    assert_allclose(log_likelihood(filtered, data[None]), theirs.llf, rtol=1e-8)
    assert_allclose(ours.states[0], theirs.smoothed_state.T, atol=1e-6)
    # statsmodels dates a shock by the period before the state that it moves.
    assert_allclose(ours.shocks[0, 1:], theirs.smoothed_state_disturbance.T[:-1], atol=1e-6)
    variances = np.diagonal(theirs.smoothed_state_disturbance_cov)
    assert_allclose(shock_variances(filtered)[1:], variances[:-1], atol=1e-6)
    errors = standardised_errors(filtered, data[None])[0]
    counted = ~np.isnan(errors)
    assert counted.sum() == (~np.isnan(data)).sum() - min(k, unit_roots)
    # In a period with gaps statsmodels does not condition one series on another.
    counted &= ~np.isnan(data).any(axis=1, keepdims=True)
    deviations = np.sqrt(np.diagonal(theirs.forecasts_error_cov)[counted])
    assert_allclose(errors[counted], theirs.forecasts_error.T[counted] / deviations, atol=1e-6)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(seed=st.integers(0, 10_000), k=st.integers(1, 3), trend=st.sampled_from(["none", "I(1)", "I(2)"]))
def test_means_and_draws_have_the_exact_conditional_distribution(seed, k, trend):
    space, data = random_case(seed, k=k, unit_roots=["none", "I(1)", "I(2)"].index(trend), periods=12)
    space.transition[0, 1] += trend == "I(2)"
    mix = np.eye(5) + 0.2 * np.random.default_rng(seed).normal(size=(5, 5))
    unmix = np.linalg.inv(mix)
    space = StateSpace(mix @ space.transition @ unmix, mix @ space.impact, space.loading @ unmix)
    prior = default_prior(space)
    assert prior.diffuse.shape[1] == ["none", "I(1)", "I(2)"].index(trend)
    filtered = gains(space, prior, ~np.isnan(data))
    mean, covariance = direct_conditioning(space, prior, data)
    tolerance = 1e-6 * (1 + np.abs(mean).max())
    assert_allclose(flattened(smooth(filtered, data[None]))[0], mean, atol=tolerance)
    # A draw is linear in its normals, so unit vectors trace out a root of its covariance.
    root = flattened(draw(filtered, data, np.eye(normals_needed(filtered)))) - mean
    assert_allclose(root.T @ root, covariance, atol=tolerance * (1 + np.abs(covariance).max()))
    assert_allclose(shock_variances(filtered).ravel(), np.diag(covariance)[5:], atol=1e-6)


def test_draws_reproduce_the_data_and_do_not_depend_on_the_batch():
    space, data = random_case(1, unit_roots=1, periods=250)
    space = StateSpace(space.transition, space.impact, np.eye(5)[:2])
    filtered = gains(space, default_prior(space), ~np.isnan(data))
    normals = np.random.default_rng(0).normal(size=(37, normals_needed(filtered)))
    states = draw(filtered, data, normals).states
    assert np.nanmax(np.abs(states[:, :, :2] - data)) < 1e-8
    assert_array_equal(draw(filtered, data, normals[20:21]).states[0], states[20])


def test_a_unit_root_that_is_never_observed_is_counted_and_does_no_harm():
    # Inflation is observed, and the price level that it cumulates to is not.
    space = StateSpace(np.array([[0.5, 0], [0.5, 1]]), np.ones((2, 1)), np.array([[1.0, 0]]))
    inflation = np.random.default_rng(0).normal(size=(1, 40, 1))
    filtered = gains(space, default_prior(space), np.ones((40, 1), bool))
    assert filtered.unresolved == 1
    assert_allclose(smooth(filtered, inflation).shocks[0, 1:], inflation[0, 1:] - 0.5 * inflation[0, :-1])


def test_a_non_invertible_moving_average_stays_stable():
    # y = u + 2 u(-1) has the likelihood of its invertible twin, and reveals a quarter of u's variance.
    def filtered(now, before):
        space = StateSpace(np.eye(2, k=-1), np.array([[1.0], [0]]), np.array([[now, before]]))
        return gains(space, default_prior(space), np.ones((250, 1), bool))

    data = np.random.default_rng(0).normal(size=(1, 250, 1))
    assert_allclose(log_likelihood(filtered(1, 2), data), log_likelihood(filtered(2, 1), data))
    assert_allclose(shock_variances(filtered(1, 2))[[100, -1], 0], [0, 0.75], atol=1e-9)


def test_series_in_very_different_units_are_not_taken_for_singular():
    sizes = np.array([1e6, 1e-6])
    space = StateSpace(np.diag([0.9995, 0.5]), np.diag(sizes), np.eye(2))
    assert_allclose(gains(space, default_prior(space), np.ones((9, 2), bool)).variance[-1], sizes**2)


@pytest.mark.parametrize("seed", range(10))
def test_more_series_than_shocks_is_reported(seed):
    space, data = random_case(seed, m=2, k=3, missing=0)
    with pytest.raises(SingularPredictionError, match="Observe fewer series") as caught:
        gains(space, default_prior(space), ~np.isnan(data))
    assert caught.value.series == 2
    assert pickle.loads(pickle.dumps(caught.value)).period == caught.value.period
