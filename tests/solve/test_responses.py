import numpy as np
import pytest

from iitest.model.load import parse_model
from iitest.solve import decompositions
from iitest.solve.first_order import solve
from iitest.solve.recursion import recurse
from iitest.solve.responses import impulse_responses, propagate, shock_factor

MODEL = parse_model(
    """
    var x p walk level gap; varexo e u;
    model;
      x = 0.8*x(-1) + e;
      p = 0.5*p(+1) + x + u;
      walk = walk(-1) + u;
      level = 0.5*level(-1) + 0.5*walk + x;
      gap = level - walk;
    end;
    """
)
SOLUTION = solve(MODEL, MODEL.parameter_values())
COVARIANCE = np.diag([4.0, 1.0])


def test_a_foreseen_shock_moves_a_price_by_its_discounted_value():
    innovations = np.zeros((6, 2))
    innovations[3, 1] = 1
    assert propagate(SOLUTION, innovations, anticipated=True)[:, 1] == pytest.approx(
        [1 / 8, 1 / 4, 1 / 2, 1, 0, 0]
    )
    assert propagate(SOLUTION, innovations)[:, 1] == pytest.approx([0, 0, 0, 1, 0, 0])


def test_a_foreseen_path_satisfies_the_equations():
    generator = np.random.default_rng(0)
    innovations, start = generator.normal(size=(30, 2)), generator.normal(size=5)
    path = np.vstack([start, propagate(SOLUTION, innovations, start, anticipated=True)])
    residuals = MODEL.residuals(path[:-2], path[1:-1], path[2:], innovations[:-1], np.empty(0), np.zeros(5))
    np.testing.assert_allclose(residuals, 0, atol=1e-12)


def test_contributions_sum_to_the_path():
    innovations = np.random.default_rng(1).normal(size=(20, 2))
    parts = decompositions.historical_contributions(SOLUTION, innovations)
    np.testing.assert_allclose(parts.sum(axis=0), propagate(SOLUTION, innovations), atol=1e-12)
    np.testing.assert_allclose(parts[1, :, 2], innovations[:, 1].cumsum())


def test_variances_against_closed_forms():
    forecast = decompositions.forecast_variances(SOLUTION, COVARIANCE, [1, 3, 400])
    assert forecast[:2, 0, 0] == pytest.approx([4, 4 * (1 + 0.64 + 0.64**2)])
    assert forecast[:, 1, 2] == pytest.approx([1, 3, 400])
    unconditional = decompositions.unconditional_variances(SOLUTION, COVARIANCE)
    assert unconditional[:, 0] == pytest.approx([4 / 0.36, 0])
    assert np.isnan(unconditional).all(axis=0).tolist() == [False, False, True, True, False]
    np.testing.assert_allclose(unconditional[:, [1, 4]], forecast[2][:, [1, 4]])


def test_the_expected_sample_variance_of_a_random_walk():
    assert decompositions.sample_variances(SOLUTION, COVARIANCE, 50)[1, 2] == pytest.approx((50**2 - 1) / 300)


def test_a_singular_covariance_has_a_factor():
    covariance = np.array([[1.0, 0, 2], [0, 0, 0], [2, 0, 4]])
    np.testing.assert_allclose(shock_factor(covariance), [[1, 0, 0], [0, 0, 0], [2, 0, 0]])


def test_models_without_states_or_shocks_and_empty_horizons():
    static = parse_model("var x; model; x = 2; end;")
    assert impulse_responses(solve(static, np.empty(0)), np.empty((0, 0)), 3).shape == (0, 3, 1)
    assert impulse_responses(SOLUTION, COVARIANCE, 0).shape == (2, 0, 5)


def test_a_recursion_whose_feedback_changes():
    feedback = np.array([np.eye(2), [[0, 1], [0, 0]], [[2, 0], [1, 1]]])
    assert recurse(feedback, np.array([[1, 2], [0, 1], [0, 0]])).tolist() == [[1, 2], [2, 1], [4, 3]]
