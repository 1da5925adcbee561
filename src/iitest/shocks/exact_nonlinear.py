"""Errors by inverting the extended path: each period's innovations make the nonlinear model hit the data."""

from dataclasses import dataclass, replace

import numpy as np

from iitest.arrays import Floats
from iitest.errors import NoSolutionError, NumericalError
from iitest.model.model import Model
from iitest.shocks.exact import Exact
from iitest.shocks.processes import Family
from iitest.shocks.settings import Recovered
from iitest.solve.first_order import Solution
from iitest.solve.perfect_foresight import PathProblem, impact_on_path, path_problem, resting, settle
from iitest.solve.stacked_newton import Workspace, move_on
from iitest.solve.terminal import Terminal

MOST_TRIALS = 60
TOLERANCE = 1e-9


@dataclass(frozen=True)
class ExactNonlinear(Exact):
    terminal: Terminal

    def recover(self, family: Family, data: Floats) -> Recovered:
        return super().recover(replace(family, equations=replace(family.equations, linear=False)), data)

    def _invert(self, model: Model, solution: Solution, data: Floats) -> tuple[Floats, Floats, Floats]:
        # The linear inversion says whether the series reveal the shocks at all.
        paths, shocks, feedback = super()._invert(model, solution, data)
        problem = path_problem(model, solution, self.terminal)
        space = resting(problem)
        for period, target in enumerate(data):
            if not self._reach(problem, space, target, f"The path from period {period + 1} of the data"):
                raise NumericalError(
                    f"No innovations make the nonlinear model match period {period + 1} of the data. Check that "
                    "the series have the model's units and respect its bounds, or use `residuals.method: liml`."
                ).counted_as("errors cannot be backed out")
            paths[period], shocks[period] = space.path[1], space.shocks[0]
            move_on(space)
        return paths, shocks, feedback

    def _reach(self, problem: PathProblem, space: Workspace, target: Floats, subject: str) -> bool:
        """Damped Newton steps on the first date's innovations, until the observed variables are `target`."""
        sizes = problem.stack.units[self.observed] + np.abs(target)
        news, step, least = np.zeros_like(space.shocks[:1]), np.zeros_like(space.shocks[:1]), np.inf
        for _ in range(MOST_TRIALS):
            try:
                settle(problem, space, space.path[0], news + step, subject)
            except NoSolutionError:
                step /= 2
                continue
            miss = (target - space.path[1, self.observed]) / sizes
            if (distance := float(np.linalg.norm(miss))) <= TOLERANCE:
                return True
            if distance >= least:
                step /= 2
                continue
            news, least = news + step, distance
            impact = impact_on_path(problem, space, subject)[np.ix_(self.observed, self.shocks)]
            step[0, self.shocks] = np.linalg.lstsq(impact / sizes[:, None], miss)[0]
        return False
