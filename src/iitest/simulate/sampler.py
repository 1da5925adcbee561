"""What turns drawn innovations into samples, whichever solver does it."""

from dataclasses import dataclass
from typing import Protocol

from iitest.arrays import Floats, Ints
from iitest.simulate.draws import Draws


@dataclass(frozen=True)
class Samples:
    """values: (replications, periods, variables), in the model's units; all NaN where a solve failed.

    failures: (replications,); 0 for a good sample, otherwise 1 + an index into `reasons`.
    """

    values: Floats
    failures: Ints
    reasons: tuple[str, ...] = ()


class Sampler(Protocol):
    @property
    def base(self) -> Floats:
        """(periods, model variables): the sample that comes out when every drawn innovation is zero."""

    @property
    def drawn_periods(self) -> int:
        """Innovations are drawn for this many periods, the last of the sample."""

    def __call__(self, draws: Draws, columns: Ints) -> Samples:
        """The model variables `columns` in each replication of `draws`."""
