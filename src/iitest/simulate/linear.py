"""Samples from a first-order solution, with replications laid across the processor's vector lanes."""

from dataclasses import dataclass

import numpy as np

from iitest.arrays import Floats, Ints
from iitest.jit import kernel
from iitest.simulate.draws import Draws
from iitest.simulate.sampler import Samples
from iitest.solve.first_order import Solution

TERMS_A_PASS = 4


@dataclass(frozen=True)
class LinearSampler:
    """A sample is the base run (periods, model variables) plus the effect of the drawn innovations."""

    solution: Solution
    base: Floats
    drawn_periods: int

    def __call__(self, draws: Draws, columns: Ints) -> Samples:
        states = np.asarray(self.solution.states)
        rows = np.concatenate([states, np.setdiff1d(columns, states)]).astype(np.int64)
        law = np.hstack([self.solution.transition[rows[:, None], states], self.solution.impact[rows]])
        padded = np.zeros((len(rows), -(-law.shape[1] // TERMS_A_PASS) * TERMS_A_PASS))
        padded[:, : law.shape[1]] = law
        outputs = (rows == np.asarray(columns)[:, None]).argmax(axis=1)
        values = np.empty((len(self.base), len(columns), draws.rows.shape[1]))
        base = np.ascontiguousarray(self.base[:, columns])
        _simulate(padded, len(states), outputs, base, np.ascontiguousarray(draws.table), draws.rows, values)
        return Samples(values.transpose(2, 0, 1), np.zeros(values.shape[2], dtype=np.int8))


@kernel
def _simulate(
    law: Floats, states: int, outputs: Ints, base: Floats, table: Floats, rows: Ints, values: Floats
) -> None:
    """Fill values (periods, outputs, lanes). `law` maps [last period's states, shocks] to [states, others]."""
    periods, _, lanes = values.shape
    first = periods - rows.shape[0]
    shocks = table.shape[1]
    flat = table.ravel()
    inputs = np.zeros((law.shape[1], lanes))
    now = np.zeros((law.shape[0], lanes))
    for t in range(periods):
        if t >= first:
            drawn = rows[t - first]
            for j in range(shocks):
                shock = inputs[states + j]
                for lane in range(lanes):
                    # An unsigned index spares the check for negative ones.
                    shock[lane] = flat[np.uint64(drawn[lane] * shocks + j)]
            for i in range(law.shape[0]):
                _combine(law[i], inputs, now[i])
            for i in range(states):
                for lane in range(lanes):
                    inputs[i, lane] = now[i, lane]
        for i in range(len(outputs)):
            effect, level, sample = now[outputs[i]], base[t, i], values[t, i]
            for lane in range(lanes):
                sample[lane] = level + effect[lane]


@kernel
def _combine(weights: Floats, inputs: Floats, total: Floats) -> None:
    """total = weights @ inputs, four terms a pass to spare loads and stores."""
    for lane in range(len(total)):
        total[lane] = 0.0
    for j in range(0, len(weights), TERMS_A_PASS):
        a, b, c, d = weights[j], weights[j + 1], weights[j + 2], weights[j + 3]
        if a != 0 or b != 0 or c != 0 or d != 0:
            for lane in range(len(total)):
                total[lane] += (
                    a * inputs[j, lane]
                    + b * inputs[j + 1, lane]
                    + c * inputs[j + 2, lane]
                    + d * inputs[j + 3, lane]
                )
