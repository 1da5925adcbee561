"""The `residuals` section."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from iitest.spec.base import Section


def _ascending(bounds: tuple[float, float]) -> tuple[float, float]:
    if bounds[0] >= bounds[1]:
        raise ValueError("write the bounds as [lower, upper], with the lower one smaller")
    return bounds


Bounds = Annotated[tuple[float, float], AfterValidator(_ascending)]


class ResidualsSection(Section):
    """How the model's errors are backed out of the data."""

    method: Literal["exact", "liml", "smoother"] = "exact"
    """Where expectations come from: the solved model, an auxiliary forecast, or a Kalman smoother."""
    fit: list[str] = []
    """Parameters of the shock processes that are refitted to the errors; the rest stay as written."""
    bounds: dict[str, Bounds] = {}
    """Refitted parameter: `[lower, upper]`, such as a sign restriction."""
    fixed: list[str] = []
    """Shocks that are not resampled: every sample has their historical values."""
    deterministic: Literal["trend", "constant", "none"] = "trend"
    """Terms fitted along with a refitted process. An integrated process gets at most a drift."""
    expectations: Literal["var", "univariate"] = "var"
    """For `liml`: forecast with a VAR in the expected series, or each from its own past."""
    expectation_lags: int = Field(1, ge=1, le=24)
    """For `liml`: lags of that forecast."""
    fit_variances: bool = False
    """For `smoother`: also refit the shocks' standard deviations."""
    draws: int = Field(20, ge=1, le=500)
    """For `smoother`: histories drawn from the simulation smoother, which the bootstrap resamples."""

    @model_validator(mode="after")
    def _bounds_belong_to_fit(self) -> Self:
        for name in self.bounds:
            if name not in self.fit:
                raise ValueError(f"'{name}' has bounds but is not refitted; add it to `fit`")
        return self
