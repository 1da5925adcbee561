"""Auxiliary variables, which leave each equation with one lag, one lead and current shocks at most."""

from collections.abc import Sequence
from dataclasses import dataclass

from iitest.model import limits
from iitest.model.graph import SYMBOL, Graph
from iitest.model.source import LimitExceeded


@dataclass(frozen=True)
class Shortened:
    """The equations as rewritten; and for each new variable, what it stands for and its own equation."""

    nodes: list[int]
    aliases: dict[str, tuple[str, int]]
    definitions: list[int]


def shorten_shifts(graph: Graph, nodes: Sequence[int], shocks: frozenset[str], variables: int) -> Shortened:
    """x(-3) becomes the lag of a variable named 'x(-2)', and the shock e(-1) the lag of one named 'e(0)'."""

    def holder(name: str, shift: int) -> str:
        return name if shift == 0 and name not in shocks else f"{name}({shift:+d})".replace("+0", "0")

    def within_reach(name: str, shift: int) -> int:
        step = (shift > 0) - (shift < 0)
        return graph.symbol(holder(name, shift - step), step) if step else graph.symbol(name)

    aliases = {}
    for name, shift in sorted(graph.leaves(nodes, SYMBOL)):
        for nearer in range(0, shift, 1 if shift > 0 else -1):
            if holder(name, nearer) != name:
                aliases[holder(name, nearer)] = (name, nearer)
        if variables + len(aliases) > limits.VARIABLES:
            raise LimitExceeded(
                f"a model may have at most {limits.VARIABLES:,} variables, counting one for each period of a "
                "lead or lag after the first."
            )
    definitions = [graph.subtract(graph.symbol(new), within_reach(*old)) for new, old in aliases.items()]
    return Shortened(graph.substitute(nodes, within_reach), aliases, definitions)
