"""A term is a model variable, `q`, or its first difference, `diff(q)`."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from iitest.arrays import Floats

_DIFFERENCE = re.compile(r"diff\(\s*(\w+)\s*\)")


def variable_of(term: str) -> str:
    match = _DIFFERENCE.fullmatch(term)
    return match.group(1) if match else term


def variables_of(terms: Sequence[str]) -> tuple[str, ...]:
    """The variables behind `terms`, each once, in order of first use."""
    return tuple(dict.fromkeys(map(variable_of, terms)))


def periods_lost(terms: Sequence[str]) -> int:
    return int(any(term != variable_of(term) for term in terms))


def evaluate_terms(samples: Floats, terms: Sequence[str]) -> Floats:
    """(replications, periods, variables_of(terms)) -> (replications, periods - periods_lost, terms)."""
    variables = variables_of(terms)
    if variables == tuple(terms):
        return samples
    lost = periods_lost(terms)
    values = samples[:, lost:, [variables.index(variable_of(term)) for term in terms]]
    for column, term in enumerate(terms):
        if term != variable_of(term):
            values[:, :, column] -= samples[:, :-1, variables.index(variable_of(term))]
    return values
