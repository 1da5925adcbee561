"""The entries of the `auxiliary` section."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from iitest.spec.base import Section
from iitest.terms import variables_of


def _distinct(names: list[str]) -> list[str]:
    for position, name in enumerate(names):
        if name in names[:position]:
            raise ValueError(f"'{name}' is listed twice; remove one")
    return names


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


Names = Annotated[list[str], Field(max_length=200), BeforeValidator(_as_list), AfterValidator(_distinct)]
ArmaLags = Annotated[int, Field(ge=0, le=8)]
ArimaOrder = tuple[ArmaLags, Annotated[int, Field(ge=0, le=2)], ArmaLags]
Estimator = Literal["ml", "least_squares"]
Moment = Literal["means", "variances", "autocorrelations", "correlations", "cross_correlations"]


class ArimaSection(Section):
    """An ARIMA model of one variable."""

    kind: Literal["arima"]
    """The kind of auxiliary model."""
    variable: str
    """The model variable."""
    order: ArimaOrder
    """`[p, d, q]`."""
    estimator: Estimator = "ml"
    """Exact maximum likelihood, or least squares that discards fits with roots outside the unit circle."""
    use: Literal["coefficients", "irf"] = "coefficients"
    """What enters the test: the AR and MA coefficients, or the impulse response that they imply."""
    horizon: int = Field(8, ge=1, le=200)
    """Periods of that impulse response."""

    def variables_used(self) -> tuple[str, ...]:
        return (self.variable,)

    def in_words(self) -> str:
        return f"ARIMA({','.join(map(str, self.order))}) of {self.variable}"


class VarSection(Section):
    """A vector autoregression, with exogenous terms if any are listed."""

    kind: Literal["var"]
    """The kind of auxiliary model."""
    variables: Names = Field(min_length=1, max_length=30)
    """Model variables; `diff(y)` is a first difference."""
    lags: int = Field(1, ge=1, le=24)
    """Lags of the variables."""
    constant: bool = True
    """Whether each equation has a constant."""
    trend: bool = False
    """Whether each equation has a linear trend."""
    exogenous: Names = []
    """Exogenous terms: observed series, or the model's own errors."""
    exogenous_lag: int = Field(1, ge=0, le=24)
    """The lag at which they enter."""
    use: Names = Field(["coefficients", "variances"], min_length=1)
    """What is tested: `coefficients`, `variances`, `covariances`, `exogenous`, `irf`, or names with `*`."""
    horizon: int = Field(4, ge=1, le=200)
    """Periods of the impulse responses under `irf`."""

    def variables_used(self) -> tuple[str, ...]:
        return variables_of([*self.variables, *self.exogenous])

    def in_words(self) -> str:
        return f"VAR{'X' * bool(self.exogenous)}({self.lags}) in {', '.join(self.variables)}"


class MomentsSection(Section):
    """Sample moments."""

    kind: Literal["moments"]
    """The kind of auxiliary model."""
    variables: Names = Field(min_length=1, max_length=30)
    """Model variables; `diff(y)` is a first difference."""
    lags: int = Field(1, ge=1, le=100)
    """Lags of the auto- and cross-correlations."""
    use: Annotated[list[Moment], BeforeValidator(_as_list)] = Field(
        ["variances", "autocorrelations", "correlations"], min_length=1
    )
    """What enters the test."""

    def variables_used(self) -> tuple[str, ...]:
        return variables_of(self.variables)

    def in_words(self) -> str:
        return f"moments of {', '.join(self.variables)}"


AuxiliarySection = Annotated[ArimaSection | VarSection | MomentsSection, Field(discriminator="kind")]
