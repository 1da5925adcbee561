"""The likelihood with its exact derivatives, all from one pass of the filter and one of the smoother.

The start along unit roots is unknown and is given its best value, as a regression would give a constant.
The derivatives are those of Koopman and Shephard, "Exact Score for Time Series Models in State Space Form",
extended to the transition matrix and to the prior's dependence on it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from iitest.arrays import Bools, Floats
from iitest.kalman.filter import Gains, dense, gains, prediction_errors
from iitest.kalman.recursions import backward_pass, carried_variances, information_pass, state_pass
from iitest.kalman.space import Prior, Split, StateSpace, geometric_sum, split_roots

# Combinations of unknown starts that move the data this much less than others do are left at zero.
UNREVEALED = 1e-9


@dataclass(frozen=True)
class Score:
    """The log-likelihood and its derivatives by transition (n, n), noise (n, n) and each series' mean (k,).

    The noise is impact @ impact.T. information: (n, n), what the data tell of it, summed over the periods.
    mean_square: of the standardised prediction errors.
    """

    log_likelihood: float
    by_transition: Floats
    by_noise: Floats
    by_mean: Floats
    information: Floats
    mean_square: float


def score(space: StateSpace, data: Floats, observed: Bools, slack: float) -> Score:
    """data: (T, k), zero where not `observed`.

    `slack` is a small variance for the unknown start, without which a trend's first value would be certain.
    """
    split = split_roots(space)
    prior = split.prior
    covariance = prior.covariance + slack * prior.diffuse @ prior.diffuse.T
    found = gains(space, Prior(prior.mean, covariance, prior.diffuse[:, :0]), observed)
    transition, loading, noise = found.space.transition, found.space.loading, space.impact @ space.impact.T
    precision = observed / np.where(observed, found.variance, 1.0)
    start, errors, of_means = _best_start(found, dense(prior.diffuse), data, precision)

    weights, first_weight, _ = backward_pass(
        transition,
        np.eye(len(transition)),
        loading,
        found.gain,
        found.correction,
        found.variance,
        found.is_diffuse,
        dense(errors[:, :, None]),
    )
    smoothed_start = start[:, None] + covariance @ first_weight
    states = state_pass(transition, noise, smoothed_start, weights)[:, :, 0]
    weights, before = weights[:, :, 0], np.vstack([smoothed_start.T, states[:-1]])
    information = information_pass(transition, loading, found.gain, found.variance, found.is_diffuse)
    spent = found.gain.transpose(0, 2, 1) @ (found.gain * found.variance[:, :, None])
    carried = carried_variances(transition, noise, found.prior.covariance, spent)

    n, total = len(transition), information.sum(axis=0)
    by_covariance = (first_weight @ first_weight.T - transition.T @ information[0] @ transition) / 2
    of_transition, of_noise = _through_prior(split, noise, slack, by_covariance, first_weight * start)
    squares = float((errors**2 * precision).sum())
    return Score(
        log_likelihood=-(squares + float(np.log(2 * np.pi * found.variance[observed]).sum())) / 2,
        by_transition=weights.T @ before
        - information.reshape(-1, n).T @ carried.reshape(-1, n)
        + of_transition,
        by_noise=(weights.T @ weights - total) / 2 + of_noise,
        by_mean=(errors * precision).ravel() @ of_means,
        information=total,
        mean_square=squares / max(int(observed.sum()) - split.count, 1),
    )


def _best_start(
    found: Gains, unknown: Floats, data: Floats, precision: Floats
) -> tuple[Floats, Floats, Floats]:
    """The start (n,), the prediction errors (T, k) from it, and those (T k, k) of a series of ones."""
    (periods, k), (n, count) = data.shape, unknown.shape
    lanes = np.empty((periods, k, 1 + count + k))
    lanes[:, :, 0], lanes[:, :, 1 + count :] = data, np.eye(k)
    if count:
        free = state_pass(found.space.transition, np.empty((n, 0)), unknown, np.empty((periods, 0, count)))
        lanes[:, :, 1 : 1 + count] = found.space.loading @ free
    errors = prediction_errors(found, lanes).reshape(periods * k, -1)
    sizes = np.zeros(count)
    if count:
        weighted = errors[:, : 1 + count] * np.sqrt(precision).reshape(-1, 1)
        sizes = np.linalg.lstsq(weighted[:, 1:], weighted[:, 0], rcond=UNREVEALED)[0]
    own = errors[:, 0] - errors[:, 1 : 1 + count] @ sizes
    return unknown @ sizes, own.reshape(periods, k), errors[:, 1 + count :]


def _through_prior(
    split: Split, noise: Floats, slack: float, by_covariance: Floats, by_turning: Floats
) -> tuple[Floats, Floats]:
    """Carry derivatives by the prior back to the transition and the noise.

    A change of the transition alters the stable variance, and turns the unit roots' space, and the start
    with it, towards the stable one. `by_turning` (n, n) is the start's weight times the start.
    """
    basis, triangle, count = split.basis, split.triangle, split.count
    lasting, stable = basis[:, :count], basis[:, count:]
    own, link = triangle[count:, count:], triangle[:count, count:]
    by_stable_noise = geometric_sum(own.T, stable.T @ by_covariance @ stable, own)
    by_own = 2 * by_stable_noise @ own @ split.variance
    by_transition = stable @ by_own @ stable.T
    if count and len(own):
        across = stable.T @ by_covariance @ lasting
        by_turn = (
            stable.T @ by_turning @ lasting
            + 2 * (slack * across - split.variance @ across)
            - by_own @ link.T
            - 2 * by_stable_noise @ stable.T @ noise @ lasting
        )
        solved, scale, _ = lapack.dtrsyl(own, triangle[:count, :count], by_turn, "T", "T", -1)
        by_transition -= stable @ (solved / scale) @ lasting.T
    return by_transition, stable @ by_stable_noise @ stable.T
