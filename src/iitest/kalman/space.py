"""A linear Gaussian system, and what is believed about its state before the sample."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import schur, solve_discrete_lyapunov

from iitest.arrays import Floats

# Rounding moves a repeated unit root by up to the cube root of machine precision.
UNIT_ROOT_MODULUS = 1 - 1e-5


@dataclass(frozen=True)
class StateSpace:
    """s[t] = transition s[t-1] + impact u[t] and y[t] = loading s[t], with u ~ N(0, I).

    Shapes: transition (n, n), impact (n, m), loading (k, n). A measurement error is one more state.
    """

    transition: Floats
    impact: Floats
    loading: Floats


@dataclass(frozen=True)
class Prior:
    """The state in the period before the first observation.

    It is normal with `mean` (n,) and `covariance` (n, n), plus a wholly unknown multiple of each of the
    linearly independent columns of `diffuse` (n, d).
    """

    mean: Floats
    covariance: Floats
    diffuse: Floats


def default_prior(space: StateSpace) -> Prior:
    """The unconditional distribution along the stable roots, and diffuse along all others."""
    triangle, basis, count = schur(
        space.transition, sort=lambda real, imaginary: abs(complex(real, imaginary)) > UNIT_ROOT_MODULUS
    )
    stable = basis[:, count:]
    impact = stable.T @ space.impact
    variance = np.zeros((0, 0))
    if len(impact):
        variance = solve_discrete_lyapunov(triangle[count:, count:], impact @ impact.T)
    covariance = stable @ variance @ stable.T
    return Prior(np.zeros(len(basis)), (covariance + covariance.T) / 2, basis[:, :count])
