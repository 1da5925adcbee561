"""Models with known innovations, and the shortest way from them to backed-out errors."""

import json
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.testing import assert_allclose

from iitest.model.load import load_model
from iitest.shocks.back_out import back_out, plan_residuals
from iitest.shocks.settings import ResidualSettings
from iitest.solve.first_order import DEFAULT_CUTOFF, solve
from iitest.solve.responses import impulse_responses

MODELS = Path(__file__).parents[2] / "configs" / "models"
SMETS_WOUTERS = Path(__file__).with_name("smets_wouters.mod")


@cache
def model_at(path):
    return load_model(path)


@cache
def written(variables, shocks, equations, **parameters):
    """A model whose shocks all have a standard deviation of 1."""
    text = f"var {variables}; varexo {shocks}; parameters {' '.join(parameters) or 'unused'};"
    text += "".join(f"{name} = {value};" for name, value in parameters.items())
    text += f"model; {equations} end; shocks; {''.join(f'var {e} = 1;' for e in shocks.split())} end;"
    with TemporaryDirectory() as folder:
        (path := Path(folder, "small.mod")).write_text(text)
        return load_model(path)


def positions(model, names):
    return np.array([model.variables.index(name) for name in names.split()])


def simulated(model, periods, seed=0, drift=0.0, cutoff=DEFAULT_CUTOFF, **overrides):
    """The paths of all variables from the steady state on, and the innovations behind them."""
    solution = solve(model, model.parameter_values(overrides), cutoff=cutoff)
    sizes = np.sqrt(np.diag(model.shock_covariance(solution.parameters)))
    innovations = np.random.default_rng(seed).standard_normal((periods, len(sizes))) * sizes + drift
    state, paths = np.zeros(len(solution.steady)), []
    for innovation in innovations:
        state = solution.transition @ state + solution.impact @ innovation
        paths.append(state + solution.steady)
    return np.array(paths), innovations


def planned(model, observed, cutoff=DEFAULT_CUTOFF, **settings):
    return plan_residuals(model, {}, positions(model, observed), ResidualSettings(**settings), 1, cutoff)


def backed_out(model, observed, paths, **settings):
    return back_out(planned(model, observed, **settings), {}, paths[:, positions(model, observed)])


def fitted(model, errors, names):
    return errors.solution.parameters[[model.parameters.index(name) for name in names]]


def assert_agrees_with_dynare(name, model, cutoff=DEFAULT_CUTOFF):
    """scripts/dynare_large_models.py stored Dynare's numbers."""
    theirs = json.loads(Path(__file__).with_name("dynare.json").read_text())[name]
    solution, n = solve(model, model.parameter_values(), cutoff=cutoff), len(model.declared)
    responses = impulse_responses(solution, model.shock_covariance(solution.parameters), 40)
    assert (list(model.declared), list(model.shocks)) == (theirs["variables"], theirs["shocks"])
    assert_allclose(solution.steady[:n], theirs["steady"], rtol=0, atol=1e-8)
    assert_allclose(responses[:, theirs["horizons"], :n], theirs["responses"], rtol=0, atol=1e-6)
