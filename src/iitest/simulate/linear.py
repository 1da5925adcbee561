"""Samples from a first-order solution, with replications laid across the processor's vector lanes."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from iitest.arrays import Floats, Ints, aligned_empty
from iitest.jit import kernel, subkernel
from iitest.simulate.draws import Draws
from iitest.simulate.sampler import Samples
from iitest.solve.first_order import Solution

# Replications simulated side by side: few enough for their states to stay in the first-level cache.
LANES = 64
TERMS_A_PASS = 4
# A coefficient this small beside the largest of its row and of its column is the solver's rounding error.
ROUNDING = 1e-14


class _Law(NamedTuple):
    """The solution's non-zero terms in passes: variable `targets[p]` gains `weights[p] @ work[sources[p]]`.

    A period's rows of `work` are [shocks, states, other outputs]. A source from `width` on is last period's.
    """

    width: int
    targets: Ints
    sources: Ints
    weights: Floats
    outputs: Ints


@dataclass(frozen=True)
class LinearSampler:
    """A sample is the base run (periods, model variables) plus the effect of the drawn innovations."""

    solution: Solution
    base: Floats
    drawn_periods: int
    _laws: dict[bytes, _Law] = field(default_factory=dict, repr=False, compare=False)

    def __call__(self, draws: Draws, columns: Ints) -> Samples:
        if (key := columns.tobytes()) not in self._laws:
            self._laws[key] = _law(self.solution, columns)
        law = self._laws[key]
        values = np.empty((len(self.base), len(columns), draws.rows.shape[1]))
        base, table = np.ascontiguousarray(self.base[:, columns]), np.ascontiguousarray(draws.table)
        _simulate(*law, base, table, draws.rows, aligned_empty(2 * law.width, LANES), values)
        return Samples(values.transpose(2, 0, 1), np.zeros(values.shape[2], dtype=np.int8))


def _law(solution: Solution, columns: Ints) -> _Law:
    states, shocks = np.asarray(solution.states), solution.impact.shape[1]
    rows = np.array(list(dict.fromkeys([*states.tolist(), *columns.tolist()])))
    width = shocks + len(rows)
    matrix = np.hstack([solution.impact[rows], solution.transition[rows[:, None], states]])
    places = np.concatenate([np.arange(shocks), width + shocks + np.arange(len(states))])
    sizes = np.abs(matrix)
    matters = sizes > ROUNDING * np.minimum(sizes.max(axis=1, keepdims=True), sizes.max(axis=0))

    passes = np.maximum(-(-matters.sum(axis=1) // TERMS_A_PASS), 1)
    sources = np.zeros(passes.sum() * TERMS_A_PASS, dtype=np.int64)
    weights = np.zeros(len(sources))
    row, column = np.nonzero(matters)
    slots = (np.cumsum(passes) - passes)[row] * TERMS_A_PASS + np.cumsum(matters, axis=1)[matters] - 1
    sources[slots], weights[slots] = places[column], matrix[matters]
    targets = np.repeat(shocks + np.arange(len(rows)), passes)
    outputs = shocks + (rows == columns[:, None]).argmax(axis=1)
    return _Law(width, targets, sources.reshape(-1, TERMS_A_PASS), weights.reshape(-1, TERMS_A_PASS), outputs)


@kernel
def _simulate(
    width: int,
    targets: Ints,
    sources: Ints,
    weights: Floats,
    outputs: Ints,
    base: Floats,
    table: Floats,
    rows: Ints,
    work: Floats,
    values: Floats,
) -> None:
    """Fill values (periods, outputs, replications). The halves of `work` take turns as this period's."""
    periods, _, replications = values.shape
    first, shocks, flat = periods - rows.shape[0], table.shape[1], table.ravel()
    for start in range(0, replications, work.shape[1]):
        # Unsigned indices spare the checks for negative ones, which would stop the loops being vectorised.
        offset, lanes = np.uint64(start), np.uint64(min(work.shape[1], replications - start))
        work[:] = 0.0
        for t in range(periods):
            now = t % 2 * width
            if t >= first:
                for shock in range(shocks):
                    for lane in range(lanes):
                        work[now + shock, lane] = flat[
                            np.uint64(rows[t - first, offset + lane] * shocks + shock)
                        ]
                for p in range(len(targets)):
                    i = np.uint64(now + targets[p])
                    j, k = _row(sources[p, 0], now, width), _row(sources[p, 1], now, width)
                    m, n = _row(sources[p, 2], now, width), _row(sources[p, 3], now, width)
                    a, b, c, d = weights[p, 0], weights[p, 1], weights[p, 2], weights[p, 3]
                    adds = p > 0 and targets[p] == targets[p - 1]
                    for lane in range(LANES):
                        work[i, lane] = (
                            (work[i, lane] if adds else 0.0)
                            + a * work[j, lane]
                            + b * work[k, lane]
                            + c * work[m, lane]
                            + d * work[n, lane]
                        )
            for column in range(len(outputs)):
                level, source = base[t, column], now + outputs[column]
                for lane in range(lanes):
                    values[t, column, offset + lane] = level + work[source, lane]


@subkernel
def _row(source: int, now: int, width: int) -> np.uint64:
    return np.uint64(source + now if source < width else source - now)
