"""Least-squares constants and trends."""

from functools import lru_cache

import numpy as np

from iitest.arrays import Floats, Ints

TERMS = {"none": 0, "constant": 1, "trend": 2}


def trend_of(series: Floats, terms: Ints) -> Floats:
    """Fitted values (dates, k). Column j gets nothing, a constant or a line as `terms[j]` is 0, 1 or 2."""
    basis = _basis(len(series))
    return basis @ (basis.T @ series * (np.arange(2)[:, None] < terms))


@lru_cache(maxsize=8)
def _basis(dates: int) -> Floats:
    return np.linalg.qr(np.vander(np.arange(dates, dtype=float), 2, increasing=True))[0]
