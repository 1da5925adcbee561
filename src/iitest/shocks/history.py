"""What each shock has done to the data, and which shocks last for ever."""

import numpy as np

from iitest.arrays import Bools, Floats, Ints
from iitest.shocks.processes import LARGEST_ROOT
from iitest.shocks.settings import BackedOut
from iitest.shocks.structure import Structure
from iitest.solve.decompositions import historical_contributions
from iitest.solve.first_order import Solution


def historical_decomposition(
    errors: BackedOut, observed: Ints, data: Floats, deviations: bool
) -> tuple[Floats, dict[str, Floats]]:
    """Each shock's part (shocks, periods, observed) and the named other parts, which all sum to `data`."""
    innovations = np.pad(errors.driving, [(errors.recovered.first, 0), (0, 0)])
    of_shocks = historical_contributions(errors.solution, innovations)[:, :, observed]
    trend = errors.trend[:, observed] - deviations * errors.solution.steady[observed]
    rest = np.where(np.isnan(data), trend, data - of_shocks.sum(axis=0))
    if errors.recovered.start is not None:
        return of_shocks, {"initial values and trend": rest}
    return of_shocks, {"initial values and trend": trend, "expectations gap": rest - trend}


def integrated_shocks(structure: Structure, solution: Solution) -> Bools:
    """(shocks,): whether the error that a shock drives has a unit root."""
    integrated = np.zeros(structure.shocks.shape[1], dtype=bool)
    for shock in range(len(integrated)):
        if (error := structure.error_of(shock)) is not None:
            own = np.flatnonzero(structure.upstream[error])
            roots = np.linalg.eigvals(solution.transition[np.ix_(own, own)])
            integrated[shock] = np.abs(roots).max() > (1 + LARGEST_ROOT) / 2
    return integrated
