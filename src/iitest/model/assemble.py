"""From nodes of the graph to tapes, and from equations to a system with its derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iitest.arrays import Floats, Ints
from iitest.model import tape as ops
from iitest.model.derivatives import gradient
from iitest.model.graph import NUMBER, PARAMETER, SYMBOL, Graph
from iitest.model.tape import Tape


@dataclass(frozen=True)
class Layout:
    """The position of each name in the arrays that a tape reads."""

    variables: dict[str, int]
    shocks: dict[str, int]
    parameters: dict[str, int]

    def column(self, name: str, shift: int) -> int:
        n = len(self.variables)
        return 3 * n + self.shocks[name] if name in self.shocks else (shift + 1) * n + self.variables[name]


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where derivatives can be non-zero, row by row. Columns index [lag | now | lead | shocks]."""

    rows: Ints
    columns: Ints


@dataclass(frozen=True, eq=False)
class System:
    """n equations in n variables and m shocks."""

    n: int
    m: int
    residual_tape: Tape
    derivative_tape: Tape
    pattern: Pattern
    nonlinear_rows: tuple[int, ...]

    @cached_property
    def lagged(self) -> Ints:
        return self._present(0)

    @cached_property
    def led(self) -> Ints:
        return self._present(2)

    def residuals_at_rest(self, values: Floats, parameters: Floats) -> Floats:
        return ops.evaluate_at_rest(self.residual_tape, values, self.m, parameters)

    def derivatives_at_rest(self, values: Floats, parameters: Floats) -> Floats:
        return ops.evaluate_at_rest(self.derivative_tape, values, self.m, parameters)

    def _present(self, block: int) -> Ints:
        columns = self.pattern.columns
        return np.unique(columns[columns // self.n == block]) - block * self.n


def assemble_system(graph: Graph, residuals: Sequence[int], layout: Layout) -> System:
    entries = sorted(
        (row, layout.column(*symbol), node)
        for row, residual in enumerate(residuals)
        for symbol, node in gradient(graph, residual).items()
    )
    rows, columns, nodes = np.array(entries, dtype=np.int64).reshape(-1, 3).T.copy()
    return System(
        n=len(layout.variables),
        m=len(layout.shocks),
        residual_tape=assemble(graph, residuals, layout),
        derivative_tape=assemble(graph, nodes.tolist(), layout),
        pattern=Pattern(rows, columns),
        nonlinear_rows=tuple(dict.fromkeys(row for row, _, node in entries if graph.varies[node])),
    )


def assemble(graph: Graph, outputs: Sequence[int], layout: Layout) -> Tape:
    """A tape that computes `outputs`. A register is reused once nothing more reads it."""
    nodes = graph.below(outputs)
    last_reader = {operand: n for n in nodes if not graph.is_leaf(n) for operand in graph.keys[n][1:]}
    positions: dict[int, list[int]] = {}
    for position, node in enumerate(outputs):
        positions.setdefault(node, []).append(position)

    code: list[tuple[int, ...]] = []
    constants: list[float] = []
    register: dict[int, int] = {}
    free: list[int] = []
    for node in nodes:
        to = free.pop() if free else len(register)
        register[node] = to
        op, a, b = graph.keys[node]
        if graph.is_leaf(node):
            op, position = _load(op, a, b, layout, constants)
            code.append((op, to, position, 0, graph.varies[node]))
        else:
            code.append((op, to, register[a], register[b], graph.varies[node]))
            free += [register.pop(operand) for operand in {a, b} if last_reader[operand] == node]
        code += [(ops.STORE, position, to, 0, 1) for position in positions.get(node, ())]
        if node not in last_reader:
            free.append(register.pop(node))
    instructions = np.array(code, dtype=np.int32).reshape(-1, 5)
    return Tape(instructions, np.array(constants, dtype=np.float64), len(free), len(outputs))


def _load(kind: int, name: str, shift: int, layout: Layout, constants: list) -> tuple[int, int]:
    if kind == NUMBER:
        constants.append(name)
        return ops.CONSTANT, len(constants) - 1
    if kind == PARAMETER:
        return ops.PARAMETER, layout.parameters[name]
    if kind != SYMBOL:
        return ops.STEADY, layout.variables[name]
    if name in layout.shocks:
        return ops.SHOCK, layout.shocks[name]
    return ops.NOW + shift, layout.variables[name]
