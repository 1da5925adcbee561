"""The `wald`, `power` and `estimate` sections."""

from typing import Annotated, Literal

from pydantic import Field

from iitest.spec.auxiliary import Names
from iitest.spec.base import Section
from iitest.spec.bootstrap import Replications
from iitest.spec.residuals import Bounds


class WaldSection(Section):
    """The test."""

    level: float = Field(0.05, gt=0, le=0.5)
    """The model is rejected when the p-value, corrected if there is one, is at most this."""
    size_correction: int = Field(0, ge=0, le=100_000)
    """Outer replications of the whole test, such as 199; 0 turns the correction off."""


class PowerSection(Section):
    """How often the test rejects a model whose parameters are wrong."""

    parameters: Names = []
    """Parameters to falsify, up and down in turn; default those of `estimate`, or else all."""
    percentages: list[Annotated[float, Field(ge=0, lt=100)]] = Field(
        [0, 1, 3, 5, 7, 10, 15, 20], min_length=1, max_length=50
    )
    """By how much they are falsified. 0 is always added, since it gives the size."""
    replications: int = Field(200, ge=1, le=100_000)
    """Data sets drawn from the true model."""
    samples: Replications | None = None
    """Bootstrap samples in each test; default `bootstrap.replications`."""
    auxiliary: Names = []
    """Auxiliary models to compare; default all."""


class EstimateSection(Section):
    """Estimation by minimising the Wald statistic."""

    auxiliary: str | None = None
    """The auxiliary model to match; needed when there are several."""
    parameters: dict[str, Bounds | None] = Field({}, max_length=200)
    """Parameter: `[lower, upper]`, or nothing for the bounds in `estimated_params`; default all of those."""
    method: Literal["annealing", "differential_evolution"] = "annealing"
    """The global search, which a local one then polishes."""
    evaluations: int = Field(2000, ge=1, le=1_000_000)
    """Trial points of the global search. The polish takes at most half as many again."""
    profile: int = Field(11, ge=0, le=201)
    """Points on each parameter's profile of the objective."""
    intervals: int = Field(0, ge=0, le=10_000)
    """Bootstrap replications for 95% intervals; 0 turns them off."""
    apply: bool = False
    """Whether every other stage uses the estimates."""
