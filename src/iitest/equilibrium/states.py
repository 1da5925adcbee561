"""The equilibrium rate given the parameters: its whole path at once, from the Kalman smoother."""

import numpy as np

from iitest.arrays import Floats
from iitest.equilibrium.model import Sample, system
from iitest.kalman.filter import Gains, gains
from iitest.kalman.smoother import Smoothed, draw, normals_needed, smooth
from iitest.kalman.space import Prior, StateSpace


def mean_path(sample: Sample, draws: Floats) -> Floats:
    """The posterior mean (T + 1,) of f over parameter `draws` (N, p + 3). The last is a forecast."""
    total = np.zeros(len(sample.drift))
    for parameters in draws:
        filtered, drift, data = _filtered(sample, parameters)
        total += _equilibrium(smooth(filtered, data[None]))[0] + drift
    return total / len(draws)


def draw_paths(sample: Sample, draws: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """One path of f (N, T + 1) for each of the parameter `draws`, and the posterior mean (T + 1,).

    The mean averages conditional means, which carry less simulation noise than the paths.
    """
    paths, total = np.empty((len(draws), len(sample.drift))), np.zeros(len(sample.drift))
    for i, parameters in enumerate(draws):
        filtered, drift, data = _filtered(sample, parameters)
        normals = np.outer([1, 0], rng.standard_normal(normals_needed(filtered)))
        paths[i], mean = _equilibrium(draw(filtered, data, normals)) + drift
        total += mean
    return paths, total / len(draws)


def _filtered(sample: Sample, parameters: Floats) -> tuple[Gains, Floats, Floats]:
    """The gains, the drift (T + 1,), and the signal less the drift (T, 1)."""
    sd_eta, sd_nu, rho = parameters[-3:]
    transition, impact, loading, covariance, unknown = system(sd_eta, sd_nu, rho, sample.diffuse)
    drift = sample.drift @ parameters[:-3]
    data = (sample.signal - drift[:-1])[:, None]
    space, start = StateSpace(transition, impact, loading), Prior(np.zeros(2), covariance, unknown)
    return gains(space, start, np.ones(data.shape, bool)), drift, data


def _equilibrium(smoothed: Smoothed) -> Floats:
    return np.hstack([smoothed.start[:, 1:], smoothed.states[:, :, 1]])
