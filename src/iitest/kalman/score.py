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
    lasting, stable = split.basis[:, : split.count], _stable_space(split)
    covariance = stable @ split.variance @ stable.T + slack * lasting @ lasting.T
    found = gains(space, Prior(covariance, lasting[:, :0]), observed)
    transition, loading, noise = found.space.transition, found.space.loading, space.impact @ space.impact.T
    precision = observed / np.where(observed, found.variance, 1.0)
    start, errors, of_means = _best_start(found, dense(lasting), data, precision)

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
    of_transition, of_noise = _through_prior(split, stable, noise, slack, by_covariance, first_weight * start)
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
    sizes: Floats = np.zeros(count)
    if count:
        weighted = errors[:, : 1 + count] * np.sqrt(precision).reshape(-1, 1)
        sizes = np.linalg.lstsq(weighted[:, 1:], weighted[:, 0], rcond=UNREVEALED)[0]
    own = errors[:, 0] - errors[:, 1 : 1 + count] @ sizes
    return unknown @ sizes, own.reshape(periods, k), errors[:, 1 + count :]


def _stable_space(split: Split) -> Floats:
    """(n, stable roots): the directions that die out. The Schur basis would make the units matter."""
    triangle, count = split.triangle, split.count
    tilt = _sylvester(triangle[:count, :count], triangle[count:, count:], -triangle[:count, count:], "N")
    return split.basis[:, count:] + split.basis[:, :count] @ tilt


def _through_prior(
    split: Split, stable: Floats, noise: Floats, slack: float, by_covariance: Floats, by_turning: Floats
) -> tuple[Floats, Floats]:
    """Carry derivatives by the prior back to the transition and the noise.

    A change of the transition alters the stable variance, and turns the unit roots' space and the `stable`
    one towards each other. The start turns too: `by_turning` (n, n) is its weight times itself.
    """
    count, lasting = split.count, split.basis[:, : split.count]
    of_stable = split.basis[:, count:].T
    of_lasting = lasting.T - lasting.T @ stable @ of_stable
    unit, own = split.triangle[:count, :count], split.triangle[count:, count:]
    by_own_noise = geometric_sum(own.T, stable.T @ by_covariance @ stable, own)
    by_lasting_turn = of_stable @ (by_turning + 2 * slack * by_covariance) @ lasting
    by_lasting_turn -= 2 * by_own_noise @ of_stable @ noise @ of_lasting.T
    by_stable_turn = 2 * lasting.T @ by_covariance @ stable @ split.variance
    by_transition = (
        of_stable.T @ (2 * by_own_noise @ own @ split.variance) @ stable.T
        - of_stable.T @ _sylvester(own, unit, by_lasting_turn, "T") @ lasting.T
        - of_lasting.T @ _sylvester(unit, own, by_stable_turn, "T") @ stable.T
    )
    return by_transition, of_stable.T @ by_own_noise @ of_stable


def _sylvester(left: Floats, right: Floats, known: Floats, transposed: str) -> Floats:
    """X with left X - X right = known, for Schur forms, both transposed if `transposed` is "T"."""
    if not known.size:
        return known
    solved, scale, _ = lapack.dtrsyl(left, right, known, transposed, transposed, -1)
    return solved / scale
