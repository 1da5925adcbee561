"""The shock processes whose parameters are refitted: which equations they are, and keeping them stable."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from iitest.arrays import Bools, Floats, Ints
from iitest.errors import SpecError
from iitest.model.model import Model
from iitest.shocks.equations import Equations
from iitest.shocks.settings import ResidualSettings
from iitest.shocks.structure import NO_EDGE, Structure, match
from iitest.shocks.trends import TERMS

LARGEST_ROOT = 0.999
UNIT_ROOT_TOLERANCE = 1e-4
BISECTIONS = 24
CAPPED = f"capped so that the process's roots stay within {LARGEST_ROOT}"


@dataclass(frozen=True)
class Process:
    """Equations that share parameters or variables, such as one AR(1) or a whole VECM.

    parameters: positions in `Processes.names`. Equation `rows[i]` has the innovation `shocks[i]`.
    variables: all that the process holds. memory: those that store its own past innovations.
    """

    parameters: Ints
    rows: Ints
    shocks: Ints
    variables: Ints
    memory: Ints
    unit_roots: int = 0


@dataclass(frozen=True)
class Processes:
    """follows: marks the model parameters that move with the refitted ones.

    terms: (m,), deterministic terms fitted to each shock: 0, 1 for a constant, 2 for a trend too.
    """

    structure: Structure
    names: tuple[str, ...]
    lower: Floats
    upper: Floats
    follows: Bools
    each: tuple[Process, ...]
    terms: Ints


@dataclass(frozen=True)
class Family:
    """The model's equations as a function of the refitted parameters, everything else held."""

    processes: Processes
    equations: Equations
    overrides: Mapping[str, float]

    def parameters(self, values: Floats) -> Floats:
        refitted = dict(zip(self.processes.names, values.tolist(), strict=True))
        return self.equations.model.parameter_values({**self.overrides, **refitted})

    def at(self, values: Floats) -> Equations:
        moved = np.where(self.processes.follows, self.parameters(values), self.equations.parameters)
        return replace(self.equations, parameters=moved)

    def start(self) -> Floats:
        names = self.equations.model.parameters
        written = self.equations.parameters[[names.index(name) for name in self.processes.names]]
        return np.clip(written, self.processes.lower, self.processes.upper)

    def typical(self) -> Floats:
        """Values near the start without its accidents, such as a persistence of exactly 0 or 1."""
        count = len(self.processes.names)
        nudged = 0.8 * self.start() + 0.03 * (1 + np.arange(count) / max(count, 1))
        width = np.minimum(self.processes.upper - self.processes.lower, 0.1)
        return np.clip(nudged, self.processes.lower + width / 10, self.processes.upper - width / 10)


def find_processes(
    equations: Equations, overrides: Mapping[str, float], structure: Structure, settings: ResidualSettings
) -> Processes:
    model, names = equations.model, tuple(dict.fromkeys(settings.fit))
    bounds = np.array([settings.bounds.get(name, (-np.inf, np.inf)) for name in names]).reshape(-1, 2)
    follows, terms = np.zeros(len(model.parameters), dtype=bool), np.zeros(len(model.shocks), dtype=int)
    draft = Family(
        Processes(structure, names, bounds[:, 0], bounds[:, 1], follows, (), terms), equations, overrides
    )
    follows |= np.abs(draft.parameters(draft.typical()) - draft.parameters(draft.start())) > 0
    typical = draft.at(draft.typical())
    each = []
    for process in _group(model, structure, names):
        moduli = np.abs(np.linalg.eigvals(typical.transition(structure, process.variables)))
        unit_roots = int(((moduli > LARGEST_ROOT) & (moduli < 1 + UNIT_ROOT_TOLERANCE)).sum())
        terms[process.shocks] = min(TERMS[settings.deterministic], 1 if unit_roots else 2)
        each.append(replace(process, unit_roots=unit_roots))
    return replace(draft.processes, each=tuple(each))


def _group(model: Model, structure: Structure, names: tuple[str, ...]) -> list[Process]:
    if not names:
        return []
    driven = np.flatnonzero(structure.is_process & structure.shocks[structure.equation_of].any(axis=1))
    uses = np.array(
        [[name in model.equation_parameters[row] for name in names] for row in structure.equation_of]
    )
    for name, used in zip(names, uses[driven].any(axis=0), strict=True):
        if not used:
            raise SpecError(
                f"'{name}' is not a parameter of a shock process, that is, of an equation with a shock and no "
                "expectation, such as `g = rho*g(-1) + e;`. Remove it, or estimate it with `iitest estimate`.",
                key="residuals.fit",
            )
    driven = driven[uses[driven].any(axis=1)]
    rows = structure.equation_of[driven]
    # An equation's own shock is the one that the fewest others share.
    shocks = match(np.where(structure.shocks[rows], structure.shocks.sum(axis=0), NO_EDGE).T)
    if (shocks < 0).any():
        label = model.equations[rows[shocks.argmin()]].label
        raise SpecError(f"To be refitted, {label} needs a shock of its own.", key="residuals.fit")
    ties = np.hstack([uses[driven], structure.upstream[driven], structure.shocks[rows]]).astype(float)
    count, group_of = connected_components(ties @ ties.T)
    processes = []
    for members in (group_of == group for group in range(count)):
        variables = np.flatnonzero(structure.upstream[driven[members]].any(axis=0))
        memory = variables[np.isin(structure.memory_of[variables], shocks[members])]
        parameters = np.flatnonzero(uses[driven[members]].any(axis=0))
        processes.append(Process(parameters, rows[members], shocks[members], variables, memory))
    return processes


def keep_stable(family: Family, previous: Floats, proposed: Floats) -> tuple[Floats, Bools]:
    """`proposed`, with any process that is explosive or not invertible drawn back, and which values were."""
    values, capped = proposed.copy(), np.zeros(len(proposed), dtype=bool)
    structure, at_proposal = family.processes.structure, family.at(proposed)
    for process in family.processes.each:
        if _is_stable(at_proposal, structure, process):
            continue
        own = np.isin(np.arange(len(values)), process.parameters)
        for shrink in (1.0, 0.9, 0.0):
            inside = np.clip(
                np.where(own, shrink * previous, values), family.processes.lower, family.processes.upper
            )
            if _is_stable(family.at(inside), structure, process):
                values, capped = _boundary(family, process, inside, values), capped | own
                break
    return values, capped


def why_held(processes: Processes, values: Floats, capped: Bools, unidentified: Bools) -> tuple[str, ...]:
    cases = [unidentified, capped, np.isclose(values, processes.lower), np.isclose(values, processes.upper)]
    reasons = [
        "left as written, since the errors say nothing about it",
        CAPPED,
        "at its lower bound",
        "at its upper bound",
    ]
    return tuple(np.select(cases, reasons, "").tolist())


def _boundary(family: Family, process: Process, inside: Floats, outside: Floats) -> Floats:
    for _ in range(BISECTIONS):
        middle = (inside + outside) / 2
        stable = _is_stable(family.at(middle), family.processes.structure, process)
        inside, outside = (middle, outside) if stable else (inside, middle)
    return inside


def _is_stable(equations: Equations, structure: Structure, process: Process) -> bool:
    if not np.isfinite(equations.slopes[process.rows]).all():
        return False
    if (
        _moduli(equations.transition(structure, process.variables)) > LARGEST_ROOT
    ).sum() > process.unit_roots:
        return False
    if not len(process.memory):
        return True
    n, count = len(equations.steady), len(process.memory)
    slopes = equations.slopes[np.concatenate([structure.equation_of[process.memory], process.rows])]
    now = slopes[:, np.concatenate([n + process.memory, 3 * n + process.shocks])]
    return bool(_moduli(np.linalg.solve(now, slopes[:, process.memory])[:count]).max() <= LARGEST_ROOT)


def _moduli(matrix: Floats) -> Floats:
    return np.abs(matrix[0] if len(matrix) == 1 else np.linalg.eigvals(matrix))
