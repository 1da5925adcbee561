"""The `solver` section: whether scenarios and samples come from the linearised or the nonlinear model."""

from typing import Literal

from pydantic import Field

from iitest.spec.base import Section

LONGEST_HORIZON = 5000


class SolverSection(Section):
    """How scenarios and bootstrap samples are solved."""

    method: Literal["first_order", "extended_path"] = "first_order"
    """`first_order` linearises the model; `extended_path` solves its whole nonlinear future at each date."""

    horizon: int = Field(default=100, ge=2, le=LONGEST_HORIZON)
    """Periods of the future that `extended_path` solves at each date."""

    terminal: Literal["no_change", "steady_state"] = "no_change"
    """What is expected beyond the horizon: `no_change` from the last period, or the `steady_state`."""

    terminal_equations: dict[str, str] = Field(default_factory=dict)
    """Equations, by name tag, that are replaced in the last period, such as `{uip: rf*b(-1) + nx = 0}`."""

    draws: Literal["added", "replace"] = "added"
    """Draws are `added` to the data's innovations, whose run is then deducted, or they `replace` them."""
