"""The `bootstrap` section."""

from typing import Annotated, Literal

from pydantic import Field

from iitest.spec.base import Section

Replications = Annotated[int, Field(ge=1, le=200_000)]


class BootstrapSection(Section):
    """How samples are drawn from the model."""

    replications: Replications = 1500
    """Number of samples."""
    seed: int = Field(1, ge=0, lt=2**63)
    """Seed of every random draw in the test."""
    method: Literal["date", "parametric", "block", "wild"] = "date"
    """Resample whole dates, draw normal innovations, resample moving blocks, or flip each date's sign."""
    block_length: int | None = Field(None, ge=1)
    """For `block`: dates in a block; default the cube root of the sample length."""
    covariance: Literal["innovations", "model"] = "innovations"
    """For `parametric`: that of the backed-out innovations, or the `.mod` file's."""
    base_run: Literal["included", "deducted"] = "included"
    """Whether samples carry the base run (initial values, trends, fixed shocks) or only the draws' effect."""
    by_group: bool = False
    """Repeat the test with one of `model.shock_groups` at a time."""
