"""The compiled recursions of the filter and smoother.

Series are taken one at a time, as in Koopman and Durbin, "Fast Filtering and Smoothing for Multivariate
State Space Models": nothing is inverted, and a missing value is a skipped step. Batches lie along the last
axis, where they fill vector lanes. All arrays are C-contiguous.
"""

import numpy as np

from iitest.arrays import Bools, Floats
from iitest.jit import kernel

# A prediction variance below this share of the largest that its states have had is rounding error.
SINGULAR_SHARE = 1e-12
# The same for the part of it that is diffuse, which is held as a square root and so is more exact.
DIFFUSE_SHARE = 1e-16
SMALLEST_FOR_BLAS = 6


@kernel
def multiply(matrix: Floats, columns: Floats, out: Floats) -> None:
    """out = matrix @ columns, skipping the zeros that fill most of a solved model's matrices."""
    if columns.shape[1] == 1:
        for i in range(matrix.shape[0]):
            total = 0.0
            for j in range(matrix.shape[1]):
                total += matrix[i, j] * columns[j, 0]
            out[i, 0] = total
        return
    for i in range(matrix.shape[0]):
        for lane in range(columns.shape[1]):
            out[i, lane] = 0.0
        for j in range(matrix.shape[1]):
            weight = matrix[i, j]
            if weight != 0.0:
                for lane in range(columns.shape[1]):
                    out[i, lane] += weight * columns[j, lane]


@kernel
def _sandwich(outer: Floats, inner: Floats, half: Floats) -> None:
    """half = outer @ inner, and then inner = half @ outer.T. BLAS pays only for larger matrices."""
    if len(outer) >= SMALLEST_FOR_BLAS:
        np.dot(outer, inner, half)
        np.dot(half, outer.T, inner)
        return
    multiply(outer, inner, half)
    for i in range(len(outer)):
        for j in range(len(outer)):
            total = 0.0
            for k in range(len(outer)):
                total += half[i, k] * outer[j, k]
            inner[i, j] = total


@kernel
def variance_pass(
    transition: Floats, noise: Floats, loading: Floats, covariance: Floats, diffuse: Floats, observed: Bools
) -> tuple[Floats, Floats, Floats, Bools, int]:
    """The half of the filter that needs no data. `noise` is impact @ impact.T, and `observed` is (T, k).

    Returns the gains (T, k, n); their first-order corrections at diffuse steps (T, k, n); the prediction
    variances (T, k), at diffuse steps the factor of infinity; which steps are diffuse (T, k); and the
    position t * k + series of the first prediction without variance, or -1.
    """
    periods, k = observed.shape
    n, d = diffuse.shape
    gain, correction = np.zeros((periods, k, n)), np.zeros((periods, k, n))
    variance, is_diffuse = np.zeros((periods, k)), np.zeros((periods, k), np.bool_)
    state, work = covariance.copy(), np.empty((n, n))
    root, moved_root = diffuse.copy(), np.empty((n, d))
    cross, exposure, largest = np.empty(n), np.empty(d), np.zeros(n)
    for i in range(n):
        for j in range(n):
            largest[i] += transition[i, j] ** 2 * covariance[j, j]
    unknown = d

    for t in range(periods):
        _sandwich(transition, state, work)
        for i in range(n):
            for j in range(i + 1):
                state[i, j] = state[j, i] = state[i, j] + noise[i, j]
            largest[i] = max(largest[i], state[i, i])
        if unknown:
            multiply(transition, root, moved_root)
            for i in range(n):
                for j in range(d):
                    root[i, j] = moved_root[i, j]

        for series in range(k):
            if not observed[t, series]:
                continue
            finite = scale = length = infinite = 0.0
            for i in range(n):
                cross[i] = 0.0
            for j in range(n):
                weight = loading[series, j]
                if weight != 0.0:
                    scale += weight * weight * largest[j]
                    length += weight * weight
                    for i in range(n):
                        cross[i] += weight * state[j, i]
            for i in range(n):
                finite += loading[series, i] * cross[i]
            for j in range(d if unknown else 0):
                exposure[j] = 0.0
                for i in range(n):
                    exposure[j] += loading[series, i] * root[i, j]
                infinite += exposure[j] ** 2

            if infinite > DIFFUSE_SHARE * length:
                for i in range(n):
                    for j in range(d):
                        gain[t, series, i] += root[i, j] * exposure[j] / infinite
                    for j in range(d):
                        root[i, j] -= gain[t, series, i] * exposure[j]
                    correction[t, series, i] = (cross[i] - gain[t, series, i] * finite) / infinite
                for i in range(n):
                    for j in range(n):
                        state[i, j] -= (
                            gain[t, series, i] * cross[j]
                            + infinite * correction[t, series, i] * gain[t, series, j]
                        )
                variance[t, series], is_diffuse[t, series] = infinite, True
                unknown -= 1
            elif finite > SINGULAR_SHARE * scale:
                for i in range(n):
                    weight = gain[t, series, i] = cross[i] / finite
                    for j in range(n):
                        state[i, j] -= weight * cross[j]
                variance[t, series] = finite
            else:
                return gain, correction, variance, is_diffuse, t * k + series
    return gain, correction, variance, is_diffuse, -1


@kernel
def error_pass(transition: Floats, loading: Floats, gain: Floats, observed: Bools, data: Floats) -> Floats:
    """Prediction errors (T, k, R) of `data` (T, k, R) from a prior mean of zero; 0 where not observed."""
    periods, k, lanes = data.shape
    n = len(transition)
    errors = np.zeros((periods, k, lanes))
    state, previous = np.empty((n, lanes)), np.zeros((n, lanes))
    for t in range(periods):
        multiply(transition, previous, state)
        for series in range(k):
            if not observed[t, series]:
                continue
            for lane in range(lanes):
                errors[t, series, lane] = data[t, series, lane]
            for i in range(n):
                weight = loading[series, i]
                if weight != 0.0:
                    for lane in range(lanes):
                        errors[t, series, lane] -= weight * state[i, lane]
            for i in range(n):
                weight = gain[t, series, i]
                for lane in range(lanes):
                    state[i, lane] += weight * errors[t, series, lane]
        state, previous = previous, state
    return errors


@kernel
def backward_pass(
    transition: Floats,
    impact: Floats,
    loading: Floats,
    gain: Floats,
    correction: Floats,
    variance: Floats,
    is_diffuse: Bools,
    errors: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The smoothed shocks (T, m, R), and the weights (n, R) on the prior's finite and diffuse variance."""
    periods, k, lanes = errors.shape
    n, m = impact.shape
    back, onto_shocks = transition.T.copy(), impact.T.copy()
    shocks = np.empty((periods, m, lanes))
    finite, infinite, work = np.zeros((n, lanes)), np.zeros((n, lanes)), np.empty((n, lanes))
    surprise, diffuse_surprise = np.empty(lanes), np.empty(lanes)
    diffuse_phase = False
    for t in range(periods - 1, -1, -1):
        for series in range(k - 1, -1, -1):
            if variance[t, series] == 0.0:
                continue
            precision = 1.0 / variance[t, series]
            for lane in range(lanes):
                surprise[lane] = precision * errors[t, series, lane]
            if is_diffuse[t, series]:
                diffuse_phase = True
                for lane in range(lanes):
                    diffuse_surprise[lane], surprise[lane] = surprise[lane], 0.0
                for i in range(n):
                    for lane in range(lanes):
                        diffuse_surprise[lane] -= (
                            gain[t, series, i] * infinite[i, lane]
                            + correction[t, series, i] * finite[i, lane]
                        )
                for i in range(n):
                    for lane in range(lanes):
                        infinite[i, lane] += loading[series, i] * diffuse_surprise[lane]
            for i in range(n):
                weight = gain[t, series, i]
                for lane in range(lanes):
                    surprise[lane] -= weight * finite[i, lane]
            for i in range(n):
                weight = loading[series, i]
                if weight != 0.0:
                    for lane in range(lanes):
                        finite[i, lane] += weight * surprise[lane]
        multiply(onto_shocks, finite, shocks[t])
        multiply(back, finite, work)
        finite, work = work, finite
        if diffuse_phase:
            multiply(back, infinite, work)
            infinite, work = work, infinite
    return shocks, finite, infinite


@kernel
def state_pass(transition: Floats, impact: Floats, start: Floats, shocks: Floats) -> Floats:
    """The states (T, n, R) that follow from `start` (n, R) and `shocks` (T, m, R)."""
    periods, m, lanes = shocks.shape
    n = len(transition)
    states = np.empty((periods, n, lanes))
    for t in range(periods):
        multiply(transition, states[t - 1] if t else start, states[t])
        for i in range(n):
            for j in range(m):
                weight = impact[i, j]
                if weight != 0.0:
                    for lane in range(lanes):
                        states[t, i, lane] += weight * shocks[t, j, lane]
    return states


@kernel
def information_pass(
    transition: Floats, loading: Floats, gain: Floats, variance: Floats, is_diffuse: Bools
) -> Floats:
    """The variance (T, n, n) of the smoother's weights on each period's predicted state, usually called N."""
    periods, k, n = gain.shape
    every, information = np.empty((periods, n, n)), np.zeros((n, n))
    back, work, pulled = transition.T.copy(), np.empty((n, n)), np.empty(n)
    for t in range(periods - 1, -1, -1):
        for series in range(k - 1, -1, -1):
            if variance[t, series] == 0.0:
                continue
            own = 0.0 if is_diffuse[t, series] else 1.0 / variance[t, series]
            for i in range(n):
                pulled[i] = 0.0
            for j in range(n):
                weight = gain[t, series, j]
                for i in range(n):
                    pulled[i] += weight * information[j, i]
            for i in range(n):
                own += gain[t, series, i] * pulled[i]
            for j in range(n):
                weight = loading[series, j]
                if weight != 0.0:
                    for i in range(n):
                        change = weight * (0.5 * own * loading[series, i] - pulled[i])
                        information[i, j] += change
                        information[j, i] += change
        for i in range(n):
            for j in range(i + 1):
                mean = 0.5 * (information[i, j] + information[j, i])
                every[t, i, j] = every[t, j, i] = information[i, j] = information[j, i] = mean
        _sandwich(back, information, work)
    return every


@kernel
def carried_variances(transition: Floats, noise: Floats, covariance: Floats, spent: Floats) -> Floats:
    """transition @ the filtered variance of the period before, (T, n, n).

    `spent` (T, n, n) is what each period's observations take off the variance.
    """
    carried, state = np.empty_like(spent), covariance.copy()
    for t in range(len(spent)):
        _sandwich(transition, state, carried[t])
        for i in range(len(state)):
            for j in range(len(state)):
                state[i, j] += noise[i, j] - spent[t, i, j]
    return carried
