"""States and shocks given the whole sample: their means, their variances and draws of them."""

from dataclasses import dataclass

import numpy as np

from iitest.arrays import Floats
from iitest.kalman.filter import Gains, dense, in_lanes, prediction_errors
from iitest.kalman.recursions import backward_pass, information_pass, multiply, state_pass


@dataclass(frozen=True)
class Smoothed:
    """The state before the sample (R, n), and the shocks (R, T, m) and states (R, T, n) that follow."""

    start: Floats
    shocks: Floats
    states: Floats


def smooth(gains: Gains, data: Floats) -> Smoothed:
    """Conditional means given `data` (R, T, k)."""
    return _paths(gains, *_explain(gains, in_lanes(gains, data)))


def normals_needed(gains: Gains) -> int:
    """How many standard normals one draw takes: n for the start, then m for each period."""
    n, m = gains.space.impact.shape
    return n + len(gains.observed) * m


def draw(gains: Gains, data: Floats, normals: Floats) -> Smoothed:
    """One draw given `data` (T, k) for each row of `normals` (R, normals_needed).

    This is Durbin and Koopman's simulation smoother: simulate freely, then add the smoothed explanation of
    the gap between the data and the simulation.
    """
    space = gains.space
    n, m = space.impact.shape
    lanes = dense(normals.T)
    free_start = _product(_symmetric_root(gains.prior.covariance), lanes[:n])
    free_shocks = lanes[n:].reshape(len(gains.observed), m, len(normals))
    free_states = state_pass(space.transition, space.impact, free_start, free_shocks)
    gap = in_lanes(gains, data[None]) - space.loading @ free_states
    start, shocks = _explain(gains, gap)
    return _paths(gains, start + free_start, shocks + free_shocks)


def shock_variances(gains: Gains) -> Floats:
    """Each shock's variance (T, m) given the data: 0 if they reveal it, 1 if they say nothing of it."""
    space = gains.space
    information = information_pass(
        space.transition, space.loading, gains.gain, gains.variance, gains.is_diffuse
    )
    return np.clip(1 - (space.impact * (information @ space.impact)).sum(axis=1), 0, 1)


def _explain(gains: Gains, centred: Floats) -> tuple[Floats, Floats]:
    """The likeliest start (n, R) and shocks (T, m, R) behind data (T, k, R) whose mean is zero."""
    space, prior = gains.space, gains.prior
    shocks, finite, infinite = backward_pass(
        space.transition,
        space.impact,
        space.loading,
        gains.gain,
        gains.correction,
        gains.variance,
        gains.is_diffuse,
        prediction_errors(gains, centred),
    )
    return _product(prior.covariance, finite) + _product(prior.diffuse @ prior.diffuse.T, infinite), shocks


def _paths(gains: Gains, start: Floats, shocks: Floats) -> Smoothed:
    states = state_pass(gains.space.transition, gains.space.impact, start, shocks)
    return Smoothed(start.T, shocks.transpose(2, 0, 1), states.transpose(2, 0, 1))


def _product(matrix: Floats, columns: Floats) -> Floats:
    """A matrix product whose columns, unlike those of BLAS, do not depend on how many there are."""
    out = np.empty((len(matrix), columns.shape[1]))
    multiply(dense(matrix), columns, out)
    return out


def _symmetric_root(covariance: Floats) -> Floats:
    """The root that exists for singular matrices and moves continuously with the parameters."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
