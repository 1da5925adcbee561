"""Sparse factorisation of the Jacobian of a whole path.

Date t's equations are A[t] x[t-1] + B[t] x[t] + C[t] x[t+1] = r[t]. Working back from the horizon,
x[t+1] = G[t+1] x[t] + d[t+1], which leaves one matrix M[t] = B[t] + C[t] G[t+1] to factorise at each date.
Only the rows of G for variables that have a lead are ever formed, and zeros are skipped throughout. Going
backwards, M[t] is singular only if the problem that starts at date t is; forwards, B alone often is.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from iitest.arrays import Floats, Ints
from iitest.jit import kernel

LAG, NOW, LEAD, SHOCK, BLOCKS = range(5)
# Unsigned indices spare the kernels a test for negative ones at every access.
INDEX = np.uint32


class Sparsity(NamedTuple):
    """Where the derivatives lie. The first axis is 0 for ordinary dates and 1 for the last date."""

    order: Ints  # (2, n): the equations in the order of elimination
    bounds: Ints  # (2, n * BLOCKS + 1): where each block of each equation starts among the entries
    columns: Ints  # (2, entries): the variable or shock; in the LEAD block, a place in `led`
    sources: Ints  # (2, entries): the entry's place in the model's own pattern
    led: Ints  # the variables that have a lead


class Factors(NamedTuple):
    """M[t] = L U for every date, row by row, with the derivatives that it came from."""

    slopes: Floats  # (dates, entries), filled by the caller
    bounds: Ints  # (dates, 2n + 1): where each row of L, then of U, starts in `places` and `values`
    places: Ints
    values: Floats
    pivots: Ints  # (dates, n): the variable that each row solves for
    reciprocals: Floats  # (dates, n): one over each pivot
    weights: Floats  # (dates, led, n): the rows of inv(M) for the led variables


def sparsity(patterns: Sequence[tuple[Ints, Ints]], n: int) -> Sparsity:
    """From the (rows, columns) of ordinary dates and of the last; columns are [lag | now | lead | shocks]."""
    led = np.unique(np.concatenate([columns[columns // n == LEAD] - LEAD * n for _, columns in patterns]))
    entries = max(len(rows) for rows, _ in patterns)
    shapes = ((2, n), (2, n * BLOCKS + 1), (2, entries), (2, entries))
    order, bounds, places, sources = (np.zeros(shape, INDEX) for shape in shapes)
    for kind, (rows, columns) in enumerate(patterns):
        block = np.minimum(columns // n, SHOCK)
        within = columns - block * n
        # Short rows go first, as they cause least fill. A lead brings in every lagged variable.
        length = np.bincount(rows, (block == NOW) + n * (block == LEAD), n)
        order[kind] = np.argsort(length, kind="stable")
        group = np.argsort(order[kind])[rows] * BLOCKS + block
        ranked = np.argsort(group, kind="stable")
        bounds[kind] = np.searchsorted(group[ranked], np.arange(n * BLOCKS + 1))
        places[kind, : len(rows)] = np.where(block == LEAD, np.searchsorted(led, within), within)[ranked]
        sources[kind, : len(rows)] = ranked
    return Sparsity(order, bounds, places, sources, led.astype(INDEX))


def empty_factors(layout: Sparsity, dates: int) -> Factors:
    """Room for dense factors. They are packed from the front, so the unused part never becomes resident."""
    n = layout.order.shape[1]
    return Factors(
        slopes=np.zeros((dates, layout.columns.shape[1])),
        bounds=np.empty((dates, 2 * n + 1), INDEX),
        places=np.empty(dates * n * n, INDEX),
        values=np.empty(dates * n * n),
        pivots=np.empty((dates, n), INDEX),
        reciprocals=np.empty((dates, n)),
        weights=np.empty((dates, len(layout.led), n)),
    )


@kernel
def factorise(layout: Sparsity, factors: Factors, no_change: bool) -> bool:
    """Factorise `factors.slopes`; False if singular. With `no_change`, x[T+1] moves with x[T]."""
    _, starts, columns, _, led = layout
    slopes, bounds, places, values, pivots, reciprocals, weights = factors
    dates, n = pivots.shape
    rule = np.zeros((len(led), n))
    row = np.zeros(n)
    for slot in range(len(led)):
        rule[slot, led[slot]] = 1.0 if no_change else 0.0
    used = 0
    for t in range(dates - 1, -1, -1):
        kind = 1 if t == dates - 1 else 0
        for i in range(n):
            pivots[t, i] = i
        for i in range(n):
            for entry in range(starts[kind, i * BLOCKS + NOW], starts[kind, i * BLOCKS + LEAD]):
                row[columns[kind, entry]] = slopes[t, entry]
            for entry in range(starts[kind, i * BLOCKS + LEAD], starts[kind, i * BLOCKS + SHOCK]):
                slope, slot = slopes[t, entry], columns[kind, entry]
                for j in range(n):
                    row[j] += slope * rule[slot, j]

            bounds[t, 2 * i] = used
            for k in range(i):
                if row[pivots[t, k]] != 0.0:
                    multiple = row[pivots[t, k]] * reciprocals[t, k]
                    row[pivots[t, k]] = 0.0
                    places[used], values[used] = k, multiple
                    used += 1
                    for at in range(bounds[t, 2 * k + 1], bounds[t, 2 * k + 2]):
                        row[places[at]] -= multiple * values[at]

            bounds[t, 2 * i + 1] = used
            largest, chosen, stored = 0.0, i, used
            for k in range(i, n):
                value = row[pivots[t, k]]
                if value != 0.0:
                    row[pivots[t, k]] = 0.0
                    places[used], values[used] = pivots[t, k], value
                    if abs(value) > largest:
                        largest, chosen, stored = abs(value), k, used
                    used += 1
            if not 0.0 < largest < np.inf:
                return False
            pivots[t, i], pivots[t, chosen] = pivots[t, chosen], pivots[t, i]
            reciprocals[t, i] = 1.0 / values[stored]
            used -= 1
            places[stored], values[stored] = places[used], values[used]
        bounds[t, 2 * n] = used

        # Each row of inv(M) solves the transposed system; G is then -inv(M) A.
        for slot in range(len(led)):
            row[led[slot]] = 1.0
            for i in range(n):
                weight = row[pivots[t, i]] * reciprocals[t, i]
                weights[t, slot, i] = weight
                rule[slot, i] = 0.0
                if weight != 0.0:
                    row[pivots[t, i]] = 0.0
                    for at in range(bounds[t, 2 * i + 1], bounds[t, 2 * i + 2]):
                        row[places[at]] -= weight * values[at]
            for i in range(n - 1, -1, -1):
                weight = weights[t, slot, i]
                if weight != 0.0:
                    for at in range(bounds[t, 2 * i], bounds[t, 2 * i + 1]):
                        weights[t, slot, places[at]] -= weight * values[at]
                    for entry in range(starts[kind, i * BLOCKS + LAG], starts[kind, i * BLOCKS + NOW]):
                        rule[slot, columns[kind, entry]] -= weight * slopes[t, entry]
    return True


@kernel
def substitute(layout: Sparsity, factors: Factors, right: Floats, solution: Floats) -> None:
    """Solve for `right` (dates, equations), into `solution` (dates, variables). `right` is overwritten."""
    order, starts, columns, _, led = layout
    slopes, bounds, places, values, pivots, reciprocals, weights = factors
    dates, n = pivots.shape
    offsets = np.zeros(len(led))
    partial = np.empty(n)
    for t in range(dates - 1, -1, -1):
        kind = 1 if t == dates - 1 else 0
        for i in range(n):
            total = right[t, order[kind, i]]
            for entry in range(starts[kind, i * BLOCKS + LEAD], starts[kind, i * BLOCKS + SHOCK]):
                total -= slopes[t, entry] * offsets[columns[kind, entry]]
            partial[i] = total
        for i in range(n):
            right[t, i] = partial[i]
        for slot in range(len(led)):
            total = 0.0
            for i in range(n):
                total += weights[t, slot, i] * partial[i]
            offsets[slot] = total
    for t in range(dates):
        kind = 1 if t == dates - 1 else 0
        for i in range(n):
            total = right[t, i]
            if t > 0:
                for entry in range(starts[kind, i * BLOCKS + LAG], starts[kind, i * BLOCKS + NOW]):
                    total -= slopes[t, entry] * solution[t - 1, columns[kind, entry]]
            for at in range(bounds[t, 2 * i], bounds[t, 2 * i + 1]):
                total -= values[at] * partial[places[at]]
            partial[i] = total
        for i in range(n - 1, -1, -1):
            total = partial[i]
            for at in range(bounds[t, 2 * i + 1], bounds[t, 2 * i + 2]):
                total -= values[at] * solution[t, places[at]]
            solution[t, pivots[t, i]] = total * reciprocals[t, i]
