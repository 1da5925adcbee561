"""The `describe` section."""

from pydantic import Field

from iitest.spec.auxiliary import ArimaOrder, Estimator, Names
from iitest.spec.base import Section
from iitest.terms import variables_of


class ArimaOrdersSection(Section):
    """A table of ARIMA models fitted to the data."""

    variable: str
    """The series."""
    up_to: ArimaOrder = (3, 1, 3)
    """`[p, d, q]`: every order with this d and at most these p and q is fitted."""
    estimator: Estimator = "ml"
    """Exact maximum likelihood or least squares."""


class DescribeSection(Section):
    """Facts about the data that are shown, with the model's 95% bounds, but enter no test."""

    arima: ArimaOrdersSection | None = None
    """A table of ARIMA orders."""
    variances: Names = []
    """Variables whose variance is shown; `diff(y)` is a first difference."""
    correlations: list[tuple[str, str]] = Field([], max_length=100)
    """Pairs `[x, y]` whose correlation of x with y at each lead and lag is shown."""
    lags: int = Field(8, ge=0, le=100)
    """The longest lead and lag of those correlations."""

    def variables_used(self) -> tuple[str, ...]:
        paired = [term for pair in self.correlations for term in pair]
        return variables_of([*([self.arima.variable] if self.arima else []), *self.variances, *paired])
