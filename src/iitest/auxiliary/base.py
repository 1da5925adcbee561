"""What an auxiliary model is: a map from a batch of samples to a batch of statistics."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from iitest.arrays import Floats, Ints


@dataclass(frozen=True)
class Fits:
    """Statistics of a batch of samples.

    values: (replications, statistics); the whole row is NaN where the fit failed.
    failures: (replications,); 0 for a good fit, otherwise 1 + an index into `reasons`.
    """

    values: Floats
    failures: Ints
    reasons: tuple[str, ...]

    def reason_of_each(self) -> list[str]:
        """Why each fit failed; empty text for a good fit."""
        return np.array(("", *self.reasons))[self.failures].tolist()


class Auxiliary(Protocol):
    @property
    def variables(self) -> tuple[str, ...]:
        """The model variables that `fit` expects, in the order of its last axis."""

    @property
    def statistics(self) -> tuple[str, ...]:
        """The names of the statistics that enter the Wald test."""

    @property
    def periods_needed(self) -> int:
        """The shortest sample that can be fitted."""

    def fit(self, samples: Floats) -> Fits:
        """samples: (replications, periods, variables). A row's result never depends on the other rows."""
