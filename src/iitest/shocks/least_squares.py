"""Refitting shock processes to known errors, by conditional least squares."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear

from iitest.arrays import Floats
from iitest.errors import NumericalError
from iitest.shocks.equations import Step, solve_step
from iitest.shocks.processes import Family, Processes, keep_stable, why_held
from iitest.shocks.trends import trend_of

BUMP = 1e-5
# A derivative this small beside the size of the errors is rounding.
NEGLIGIBLE = 1e-9
HALVINGS = 8
TOLERANCE = 1e-7
MOST_ITERATIONS = 300
LONGEST_LEAP = 16.0


@dataclass(frozen=True)
class Refitted:
    values: Floats
    held: tuple[str, ...] = ()
    iterations: int = 0
    warnings: tuple[str, ...] = ()


def refit(family: Family, table_at: Callable[[Floats], Floats], first: int) -> Refitted:
    """The fixed point of: back out the errors with `table_at(values)`, then fit the processes to them.

    Every second step is extrapolated, as in Varadhan and Roland's SQUAREM, which unlike a root finder
    settles only where plain iteration would.
    """
    values, processes = family.start(), family.processes
    if not len(values):
        return Refitted(values)
    step, count = _step(processes, first), 0

    def update(values: Floats) -> Refitted:
        nonlocal count
        count += 1
        return _gauss_newton(family, step, table_at(values), values)

    once = update(values)
    while np.abs(once.values - values).max() > TOLERANCE:
        if count >= MOST_ITERATIONS:
            moving = processes.names[int(np.abs(once.values - values).argmax())]
            unsettled = (
                f"The refitted processes had not settled after {count} iterations ({moving} still moves by "
                f"{np.abs(once.values - values).max():.1g}); the last values are used."
            )
            return Refitted(once.values, once.held, count, (unsettled,))
        twice = update(once.values)
        if np.abs(twice.values - once.values).max() <= TOLERANCE:
            return Refitted(twice.values, twice.held, count)
        values = _leap(family, values, once.values, twice.values)
        try:
            once = update(values)
        except NumericalError:
            values, once = once.values, twice
    return Refitted(once.values, once.held, count)


def bounded_change(slopes: Floats, gaps: Floats, below: Floats, above: Floats) -> Floats:
    """The change, between `below` and `above`, that minimises |gaps + slopes @ change|."""
    scale = np.sqrt((slopes**2).sum(axis=0))
    free = (scale > 0) & (below < above)
    change = np.where(below < above, 0.0, below)
    gaps, scaled = gaps + slopes @ change, slopes[:, free] / scale[free]
    change[free] = np.linalg.lstsq(scaled, -gaps, rcond=NEGLIGIBLE)[0] / scale[free]
    if ((change < below) | (change > above)).any():
        bounds = (below[free] * scale[free], above[free] * scale[free])
        change[free] = lsq_linear(scaled, -gaps, bounds, method="bvls").x / scale[free]
    return change


def _leap(family: Family, start: Floats, once: Floats, twice: Floats) -> Floats:
    change, bend = once - start, twice - 2 * once + start
    length = np.clip(np.sqrt(change @ change / max(bend @ bend, 1e-300)), 0.5, LONGEST_LEAP)
    leap = np.clip(
        start + 2 * length * change + length**2 * bend, family.processes.lower, family.processes.upper
    )
    return keep_stable(family, twice, leap)[0]


def _step(processes: Processes, first: int) -> Step:
    each, structure = processes.each, processes.structure
    memory = np.concatenate([process.memory for process in each])
    rows = np.concatenate([structure.equation_of[memory], *(process.rows for process in each)])
    shocks = np.concatenate([process.shocks for process in each])
    presample = {
        int(variable): first for variable in memory if processes.terms[structure.memory_of[variable]]
    }
    return Step(rows, memory, shocks, np.full(len(rows), first), presample)


def _gauss_newton(family: Family, step: Step, table: Floats, values: Floats) -> Refitted:
    """One step for every process. They share nothing, so one bump serves a parameter of each."""
    processes, n = family.processes, len(family.equations.steady)

    def innovations(values: Floats) -> Floats:
        solve_step(family.at(values), step, table)
        raw = table[step.valid[0] :, 3 * n :]
        return raw - trend_of(raw, processes.terms)

    current = innovations(values)
    size = np.sqrt((current**2).sum(axis=0)) + 1e-300
    derivatives = []
    for position in range(max(len(process.parameters) for process in processes.each)):
        bumped = values.copy()
        bumped[
            np.concatenate([process.parameters[position : position + 1] for process in processes.each])
        ] += BUMP
        derivatives.append((innovations(bumped) - current) / BUMP)
    slopes = np.stack(derivatives, axis=2)

    change, unidentified = np.zeros(len(values)), np.zeros(len(values), dtype=bool)
    for process in processes.each:
        own, shocks = process.parameters, process.shocks
        own_slopes = slopes[:, shocks, : len(own)]
        level = np.abs(table[:, n + process.variables]).max()
        unidentified[own] = np.abs(own_slopes).max(axis=(0, 1)) <= NEGLIGIBLE * level + 1e-13
        weighted = (own_slopes / size[shocks, None]).reshape(-1, len(own)) * ~unidentified[own]
        gaps = (current / size)[:, shocks].ravel()
        change[own] = bounded_change(
            weighted, gaps, (processes.lower - values)[own], (processes.upper - values)[own]
        )

    proposed, capped = keep_stable(family, values, values + change)
    for _ in range(HALVINGS):
        growth = np.log(np.sqrt((innovations(proposed) ** 2).sum(axis=0)) + 1e-300) - np.log(size)
        worse = [
            p.parameters
            for p in processes.each
            if growth[p.shocks].sum() > 1e-9 and not capped[p.parameters].any()
        ]
        if not worse:
            break
        own = np.concatenate(worse)
        proposed[own] = (proposed[own] + values[own]) / 2
    return Refitted(proposed, why_held(processes, proposed, capped, unidentified))
