"""Processes that are linear in their parameters and have no moving average, such as an AR or a VECM.

One regression fits them all, which costs far less than the general step in `least_squares`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from iitest.arrays import Bools, Floats, Ints
from iitest.jit import kernel
from iitest.model.model import Model
from iitest.shocks.trends import basis_of

PROBE = 0.01


@dataclass(frozen=True)
class Regression:
    """Where the processes' coefficients are among the entries of the model's pattern.

    entries, columns, equations: (e,), each one's place in the pattern and in a table, and its equation.
    turns: (k, refitted), which parameters to move together, one of each process, to find their effects.
    slots: (equations, k), the parameter that each turn moves in each equation's process; -1 for none.
    terms: (equations,), the deterministic terms.
    shock_entries: (equations,), each one's shock in the pattern.
    """

    entries: Ints
    columns: Ints
    equations: Ints
    turns: Floats
    slots: Ints
    terms: Ints
    shock_entries: Ints

    def effects(self, slopes_at: Callable[[Floats], Floats], start: Floats) -> Floats:
        """(1 + k, e): the innovations' coefficients at `start`, then their change with each turn."""
        slopes = np.array([slopes_at(start), *(slopes_at(start + PROBE * turn) for turn in self.turns)])
        effects = slopes[:, self.entries] / slopes[:, self.shock_entries[self.equations]]
        effects[1:] = (effects[1:] - effects[0]) / PROBE
        return effects

    def system(
        self, effects: Floats, moved: Floats, deviations: Floats, negligible: float
    ) -> tuple[Floats, Floats, Bools]:
        """The curvature and gradient of the squared innovations, and the parameters that do not affect them.

        moved: the parameters less their start. deviations: (dates, e), the table's `columns`.
        """
        basis = basis_of(len(deviations))
        return _normal_equations(
            effects, self.equations, self.slots, self.terms, moved, deviations, basis, negligible
        )


def regression_of(model: Model, rows: list[Ints], parameters: list[Ints], terms: Ints) -> Regression | None:
    """For processes with these equations and parameters; None unless each equation has exactly one shock."""
    pattern, every = model.pattern, np.concatenate(rows)
    entries, equations = np.nonzero(pattern.rows[:, None] == every)
    shocks = pattern.columns[entries] - 3 * len(model.variables)
    if (shocks >= 0).sum() != len(every):
        return None
    order = np.flatnonzero(shocks >= 0)[np.argsort(equations[shocks >= 0])]
    turns = np.zeros((max(map(len, parameters)), sum(map(len, parameters))))
    slots = np.full((len(parameters), len(turns)), -1)
    for process, own in enumerate(parameters):
        turns[np.arange(len(own)), own], slots[process, : len(own)] = 1, own
    slots = np.repeat(slots, list(map(len, rows)), axis=0)
    own_entries, own_equations = entries[shocks < 0], equations[shocks < 0]
    columns = pattern.columns[own_entries]
    return Regression(own_entries, columns, own_equations, turns, slots, terms[shocks[order]], entries[order])


@kernel
def _normal_equations(
    effects: Floats,
    equations: Ints,
    slots: Ints,
    terms: Ints,
    moved: Floats,
    deviations: Floats,
    basis: Floats,
    negligible: float,
) -> tuple[Floats, Floats, Bools]:
    """Each equation is weighted by its innovations' size, as the likelihood would weight it."""
    dates, turns = len(deviations), slots.shape[1]
    curvature, gradient = np.zeros((len(moved), len(moved))), np.zeros(len(moved))
    idle = np.ones(len(moved), np.bool_)
    for equation in range(len(slots)):
        own, series, level = slots[equation], np.zeros((1 + turns, dates)), 1e-4
        for entry in range(len(equations)):
            if equations[entry] == equation:
                for t in range(dates):
                    level = max(level, abs(deviations[t, entry]))
                    for turn in range(1 + turns):
                        series[turn, t] += effects[turn, entry] * deviations[t, entry]
        for turn in range(1 + turns):
            for term in range(terms[equation]):
                loading = 0.0
                for t in range(dates):
                    loading += basis[t, term] * series[turn, t]
                for t in range(dates):
                    series[turn, t] -= loading * basis[t, term]
        matters, size = np.zeros(turns, np.bool_), 1e-200
        for t in range(dates):
            for turn in range(turns):
                if own[turn] >= 0:
                    series[0, t] += moved[own[turn]] * series[1 + turn, t]
                    matters[turn] |= abs(series[1 + turn, t]) > negligible * level
            size += series[0, t] ** 2
        for turn in range(turns):
            if matters[turn]:
                idle[own[turn]] = False
                for t in range(dates):
                    gradient[own[turn]] += series[1 + turn, t] * series[0, t] / size
                for other in range(turns):
                    for t in range(dates if matters[other] else 0):
                        curvature[own[turn], own[other]] += series[1 + turn, t] * series[1 + other, t] / size
    return curvature, gradient, idle
