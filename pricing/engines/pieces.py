"""A case at many spots, as a sum of pieces that an engine can price: each is settled, or unhit at all its spots."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.engines.base import Evaluation
from pricing.typedefs import Array

_ALL = slice(None)


class Piece(NamedTuple):
    """`rows` picks its spots."""

    case: Case
    rows: slice | np.ndarray = _ALL


def unhit(case: Case) -> Case:
    return Case(case.contract.lapsed(), case.model) if case.contract.end == 0 else case


def pieces(case: Case, spots: Array) -> list[Piece]:
    """A live piece comes first, if there is one."""
    contract = case.contract
    hit = contract.breached(spots) & contract.watched_now
    if not hit.any():
        return [Piece(unhit(case))]
    settled = Case(contract.after_hit(), case.model)
    return [Piece(settled)] if hit.all() else [Piece(unhit(case), ~hit), Piece(settled, hit)]


def added(parts: list[Piece], results: list[Evaluation], count: int) -> Evaluation:
    """The first piece says how it was priced, and which errors are known."""
    first = results[0]
    if len(parts) == 1:
        return first
    values = {name: np.zeros(count) for name in first.values if all(name in result.values for result in results)}
    errors = {name: np.zeros(count) for name in first.errors}
    for part, result in zip(parts, results, strict=True):
        for name, total in values.items():
            total[part.rows] += result.values[name]
        for name, total in errors.items():
            total[part.rows] += result.errors.get(name, 0.0)
    return replace(first, values=values, errors=errors)
