"""Symbolic derivatives, by one backward pass over an expression."""

import math
from collections.abc import Callable

from iitest.model import tape as ops
from iitest.model.graph import ONE, SYMBOL, ZERO, Graph


def gradient(graph: Graph, root: int) -> dict[tuple[str, int], int]:
    """The derivatives of `root` that are not identically zero, by (symbol, shift)."""
    adjoints = {root: ONE}
    found = {}
    for node in reversed(graph.below([root], varying=True)):
        adjoint = adjoints.get(node, ZERO)
        op, a, b = graph.keys[node]
        if adjoint == ZERO:
            continue
        if op == SYMBOL:
            found[a, b] = adjoint
            continue
        for side, operand in enumerate((a, b) if op < ops.NEGATE else (a,)):
            if graph.varies[operand]:
                term = graph.multiply(adjoint, _partial(graph, node, side))
                adjoints[operand] = graph.add(adjoints.get(operand, ZERO), term)
    return found


def _partial(g: Graph, node: int, side: int) -> int:
    """The derivative of `node` in its first (0) or second (1) operand. At a kink it is Dynare's."""
    op, a, b = g.keys[node]
    if op == ops.ADD:
        return ONE
    if op == ops.SUBTRACT:
        return g.negate(ONE) if side else ONE
    if op == ops.MULTIPLY:
        return a if side else b
    if op == ops.DIVIDE:
        return g.negate(g.divide(node, b)) if side else g.divide(ONE, b)
    if op == ops.POWER:
        if side:
            return g.multiply(node, g.apply(ops.LOG, a))
        return g.multiply(b, g.apply(ops.POWER, a, g.subtract(b, ONE)))
    if op in (ops.MIN, ops.MAX):
        first_wins = g.apply(ops.LESS, a, b) if op == ops.MIN else g.apply(ops.LESS, b, a)
        return g.subtract(ONE, first_wins) if side else first_wins
    if op in (ops.LESS, ops.AT_MOST, ops.EQUAL, ops.SIGN):
        return ZERO
    return _SLOPES[op](g, a, node)


def _square(g: Graph, x: int) -> int:
    return g.multiply(x, x)


def _inverse_root(g: Graph, x: int) -> int:
    return g.divide(ONE, g.apply(ops.SQRT, x))


def _bell(g: Graph, x: int) -> int:
    return g.multiply(g.number(2 / math.sqrt(math.pi)), g.apply(ops.EXP, g.negate(_square(g, x))))


# dy/dx for y = function(x)
_SLOPES: dict[int, Callable[[Graph, int, int], int]] = {
    ops.NEGATE: lambda g, x, y: g.negate(ONE),
    ops.EXP: lambda g, x, y: y,
    ops.LOG: lambda g, x, y: g.divide(ONE, x),
    ops.SQRT: lambda g, x, y: g.divide(g.number(0.5), y),
    ops.CBRT: lambda g, x, y: g.divide(g.number(1 / 3), _square(g, y)),
    ops.ABS: lambda g, x, y: g.apply(ops.SIGN, x),
    ops.ERF: lambda g, x, y: _bell(g, x),
    ops.ERFC: lambda g, x, y: g.negate(_bell(g, x)),
    ops.SIN: lambda g, x, y: g.apply(ops.COS, x),
    ops.COS: lambda g, x, y: g.negate(g.apply(ops.SIN, x)),
    ops.TAN: lambda g, x, y: g.add(ONE, _square(g, y)),
    ops.ASIN: lambda g, x, y: _inverse_root(g, g.subtract(ONE, _square(g, x))),
    ops.ACOS: lambda g, x, y: g.negate(_inverse_root(g, g.subtract(ONE, _square(g, x)))),
    ops.ATAN: lambda g, x, y: g.divide(ONE, g.add(ONE, _square(g, x))),
    ops.SINH: lambda g, x, y: g.apply(ops.COSH, x),
    ops.COSH: lambda g, x, y: g.apply(ops.SINH, x),
    ops.TANH: lambda g, x, y: g.subtract(ONE, _square(g, y)),
    ops.ASINH: lambda g, x, y: _inverse_root(g, g.add(_square(g, x), ONE)),
    ops.ACOSH: lambda g, x, y: _inverse_root(g, g.subtract(_square(g, x), ONE)),
    ops.ATANH: lambda g, x, y: g.divide(ONE, g.subtract(ONE, _square(g, x))),
}
