"""What the names in a model's equations mean."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from iitest.model.graph import STEADY, ZERO, Graph


class Kind(StrEnum):
    VARIABLE = "variable"
    SHOCK = "shock"
    DETERMINISTIC = "deterministic exogenous variable"
    PARAMETER = "parameter"


@dataclass
class Scope:
    graph: Graph = field(default_factory=Graph)
    kinds: dict[str, Kind] = field(default_factory=dict)
    # The definitions that begin with #.
    locals: dict[str, int] = field(default_factory=dict)
    predetermined: set[str] = field(default_factory=set)
    # The values of exogenous variables in the steady state, where they are not zero.
    means: dict[str, int] = field(default_factory=dict)
    # EXPECTATION(-k)(x) is an auxiliary variable, lagged k periods: its definition -> its name.
    expectations: dict[int, str] = field(default_factory=dict)

    def names(self, kind: Kind) -> tuple[str, ...]:
        return tuple(name for name, found in self.kinds.items() if found is kind)

    def retimed(self, nodes: Sequence[int]) -> list[int]:
        """`nodes` with stocks dated when they are chosen, and shocks measured from their means."""
        graph = self.graph

        def dated(name: str, shift: int) -> int | None:
            kind = self.kinds.get(name)
            if kind is Kind.DETERMINISTIC:
                return self.means.get(name, ZERO)
            if kind is Kind.SHOCK:
                return graph.add(graph.symbol(name, shift), self.means.get(name, ZERO))
            return graph.symbol(name, shift - 1) if name in self.predetermined else None

        def at_rest(name: str, _: int) -> int | None:
            exogenous = self.kinds.get(name) in (Kind.SHOCK, Kind.DETERMINISTIC)
            return self.means.get(name, ZERO) if exogenous else None

        return graph.substitute(graph.substitute(nodes, dated), at_rest, STEADY)
