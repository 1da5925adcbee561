"""The likelihood of the parameters, with the equilibrium rate integrated out by the Kalman filter."""

import math

import numpy as np

from iitest.arrays import Floats
from iitest.equilibrium.model import Sample, system
from iitest.jit import kernel, subkernel
from iitest.kalman.recursions import error_pass, multiply, variance_pass


def filter_columns(sample: Sample) -> Floats:
    """The drift of each fundamental and then the signal, as one batch (T, 1, p + 1) for the filter."""
    return np.ascontiguousarray(np.column_stack([sample.drift[:-1], sample.signal])[:, None, :])


@kernel
def error_moments(
    columns: Floats, diffuse: bool, sd_eta: float, sd_nu: float, rho: float
) -> tuple[float, Floats]:
    """The sum of log(2 pi variance) over predictions, and the columns' standardised error products.

    The filter is linear, so these (p + 1, p + 1) products give the likelihood of any coefficients.
    """
    periods, _, lanes = columns.shape
    transition, impact, loading, covariance, unknown = system(sd_eta, sd_nu, rho, diffuse)
    observed, noise = np.ones((periods, 1), np.bool_), np.empty((2, 2))
    multiply(impact, impact.T.copy(), noise)
    gain, _, variance, is_diffuse, singular = variance_pass(
        transition, noise, loading, covariance, unknown, observed
    )
    products = np.zeros((lanes, lanes))
    if singular >= 0:
        return math.inf, products
    errors = error_pass(transition, loading, gain, observed, columns)
    spread = 0.0
    for t in range(periods):
        if not is_diffuse[t, 0]:
            spread += math.log(2 * math.pi * variance[t, 0])
            for i in range(lanes):
                weight = errors[t, 0, i] / variance[t, 0]
                for j in range(lanes):
                    products[i, j] += weight * errors[t, 0, j]
    return spread, products


@subkernel
def deviance(spread: float, products: Floats, coefficients: Floats) -> float:
    """Minus twice the log-likelihood. Under a diffuse start it is conditional on the first period."""
    p = len(coefficients)
    total = spread + products[p, p]
    for i in range(p):
        total -= 2 * coefficients[i] * products[i, p]
        for j in range(p):
            total += coefficients[i] * products[i, j] * coefficients[j]
    return total


def deviance_at(sample: Sample, parameters: Floats) -> float:
    sd_eta, sd_nu, rho = parameters[-3:]
    spread, products = error_moments(filter_columns(sample), sample.diffuse, sd_eta, sd_nu, rho)
    return float(deviance(spread, products, parameters[:-3]))
