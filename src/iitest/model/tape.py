"""Expressions as a list of instructions, and the one compiled interpreter that runs any such list.

A model is thus data: nothing is compiled for it and no source is generated from it.
"""

import math
from typing import NamedTuple

import numpy as np

from iitest.arrays import Floats, Ints
from iitest.jit import kernel, subkernel

# Loads; the operand is a position in the array of that name.
CONSTANT, PARAMETER, STEADY, LAG, NOW, LEAD, SHOCK = range(7)
# OTHERWISE is its first operand unless that is NaN.
ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX, LESS, AT_MOST, EQUAL, OTHERWISE = range(7, 18)
NEGATE, EXP, LOG, SQRT, CBRT, ABS, SIGN, ERF, ERFC = range(18, 27)
SIN, COS, TAN, ASIN, ACOS, ATAN, SINH, COSH, TANH, ASINH, ACOSH, ATANH = range(27, 39)
STORE = 39

DATES_AT_ONCE = 128


class Tape(NamedTuple):
    """A tuple, so that it can be passed to a kernel whole.

    A row of `code` is (operation, target, first operand, second operand, 1 if it differs between dates).
    """

    code: Ints
    constants: Floats
    registers: int
    outputs: int


def evaluate(
    tape: Tape, lag: Floats, now: Floats, lead: Floats, shocks: Floats, parameters: Floats, steady: Floats
) -> Floats:
    """lag, now, lead (dates, n) and shocks (dates, m), in any layout -> (dates, outputs)."""
    lag, now, lead, shocks, parameters, steady = (
        np.require(array, np.float64, ("C", "W")) for array in (lag, now, lead, shocks, parameters, steady)
    )
    out = np.empty((len(now), tape.outputs))
    interpret(tape.code, tape.constants, tape.registers, lag, now, lead, shocks, parameters, steady, out)
    return out


def evaluate_at_rest(tape: Tape, values: Floats, shocks: int, parameters: Floats) -> Floats:
    """The outputs when every variable stays at `values` (n,) and all `shocks` shocks are zero."""
    row, out = values[None], np.empty((1, tape.outputs))
    zeros = np.zeros((1, shocks))
    interpret(tape.code, tape.constants, tape.registers, row, row, row, zeros, parameters, values, out)
    return out[0]


def evaluate_parameters(tape: Tape, parameters: Floats) -> Floats:
    """The outputs of a tape that reads nothing but parameters."""
    return evaluate_at_rest(tape, np.empty(0), 0, np.array(parameters, dtype=np.float64))


@kernel
def run_tape(
    tape: Tape,
    lag: Floats,
    now: Floats,
    lead: Floats,
    shocks: Floats,
    parameters: Floats,
    steady: Floats,
    out: Floats,
) -> None:
    """For other kernels: fill `out` (dates, outputs). Pass C-contiguous arrays to share one compilation."""
    interpret(tape.code, tape.constants, tape.registers, lag, now, lead, shocks, parameters, steady, out)


@kernel
def interpret(
    code: Ints,
    constants: Floats,
    registers: int,
    lag: Floats,
    now: Floats,
    lead: Floats,
    shocks: Floats,
    parameters: Floats,
    steady: Floats,
    out: Floats,
) -> None:
    dates = out.shape[0]
    work = np.empty((registers, min(dates, DATES_AT_ONCE)))
    for first in range(0, dates, DATES_AT_ONCE):
        width = min(dates - first, DATES_AT_ONCE)
        for step in range(code.shape[0]):
            op, to, a, b = code[step, 0], code[step, 1], code[step, 2], code[step, 3]
            if op == STORE:
                for t in range(width):
                    out[first + t, to] = work[a, t]
            elif code[step, 4] == 0:
                if op <= STEADY:
                    value = (
                        constants[a] if op == CONSTANT else parameters[a] if op == PARAMETER else steady[a]
                    )
                else:
                    value = _apply(op, work[a, 0], work[b, 0])
                for t in range(width):
                    work[to, t] = value
            elif op <= SHOCK:
                source = lag if op == LAG else now if op == NOW else lead if op == LEAD else shocks
                for t in range(width):
                    work[to, t] = source[first + t, a]
            elif op == ADD:
                for t in range(width):
                    work[to, t] = work[a, t] + work[b, t]
            elif op == SUBTRACT:
                for t in range(width):
                    work[to, t] = work[a, t] - work[b, t]
            elif op == MULTIPLY:
                for t in range(width):
                    work[to, t] = work[a, t] * work[b, t]
            elif op == DIVIDE:
                for t in range(width):
                    work[to, t] = work[a, t] / work[b, t]
            elif op == NEGATE:
                for t in range(width):
                    work[to, t] = -work[a, t]
            else:
                for t in range(width):
                    work[to, t] = _apply(op, work[a, t], work[b, t])


@subkernel
def _apply(op: int, x: float, y: float) -> float:
    if op == OTHERWISE:
        return y if math.isnan(x) else x
    if math.isnan(x) or math.isnan(y):
        return math.nan
    return _binary(op, x, y) if op < NEGATE else _unary(op, x)


@subkernel
def _binary(op: int, x: float, y: float) -> float:
    if op == POWER:
        return x**y
    if op == ADD:
        return x + y
    if op == SUBTRACT:
        return x - y
    if op == MULTIPLY:
        return x * y
    if op == DIVIDE:
        return x / y
    if op == MIN:
        return x if x < y else y
    if op == MAX:
        return x if x > y else y
    holds = x < y if op == LESS else x <= y if op == AT_MOST else x == y
    return 1.0 if holds else 0.0


@subkernel
def _unary(op: int, x: float) -> float:
    if op == LOG:
        return math.log(x)
    if op == EXP:
        return math.exp(x)
    if op == NEGATE:
        return -x
    if op == SQRT:
        return math.sqrt(x)
    if op == CBRT:
        return math.copysign(abs(x) ** (1 / 3), x)
    if op == ABS:
        return abs(x)
    if op == SIGN:
        return 1.0 if x > 0 else -1.0 if x < 0 else 0.0
    if op <= ERFC:
        return math.erf(x) if op == ERF else math.erfc(x)
    if op <= TAN:
        return math.sin(x) if op == SIN else math.cos(x) if op == COS else math.tan(x)
    if op <= ATAN:
        return math.asin(x) if op == ASIN else math.acos(x) if op == ACOS else math.atan(x)
    if op <= TANH:
        return math.sinh(x) if op == SINH else math.cosh(x) if op == COSH else math.tanh(x)
    return math.asinh(x) if op == ASINH else math.acosh(x) if op == ACOSH else math.atanh(x)
