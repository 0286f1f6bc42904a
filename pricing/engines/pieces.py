"""A case at many spots, as a sum of pieces that an engine can price: each is settled, or unhit at all its spots."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.deals.contract import Contract
from pricing.engines.base import Evaluation
from pricing.models.base import Model
from pricing.typedefs import Array, Flags

_ALL = slice(None)


class Piece(NamedTuple):
    """`rows` picks its spots. The whole has the hit probability of the pieces that `decide` it.

    A late payment is in the `weight` as a discount factor, which falls with rates by `duration`.
    """

    case: Case
    rows: slice | np.ndarray = _ALL
    weight: float = 1.0
    duration: float = 0.0
    decides: bool = True


def unhit(case: Case) -> Case:
    return Case(case.contract.lapsed(), case.model) if case.contract.end == 0 else case


def pieces(case: Case, spots: Array, wanted: frozenset[str]) -> list[Piece]:
    """A live piece comes first, if there is one."""
    found = []
    for number, (sign, part) in enumerate(case.contract.parts()):
        # A shift is for the price. The chance of a hit stays that of the barrier agreed.
        apart = number == 0 and bool(part.shift) and "hit_probability" in wanted
        for contract, rows in _by_spot(part, spots):
            discount, duration = _late_payment(contract, case.model)
            piece = Case(contract._replace(delay=0.0) if contract.delay else contract, case.model)
            found.append(Piece(piece, rows, sign * discount, duration, number == 0 and not apart))
        if apart:
            agreed = _by_spot(part._replace(shift=0.0, delay=0.0), spots)
            found += [Piece(Case(contract, case.model), rows, weight=0.0) for contract, rows in agreed]
    return sorted(found, key=lambda piece: piece.case.contract.state != "live")


def _by_spot(contract: Contract, spots: Array) -> Iterator[tuple[Contract, slice | Flags]]:
    """A spot past the barrier agreed has hit it, wherever that is shifted to."""
    shifted = contract.shifted()
    live = shifted.lapsed() if contract.end == 0 else shifted
    if not contract.watched_now:
        yield live, _ALL
        return
    hit = contract.breached(spots)
    if contract.shift < 0 < contract.years and contract.end:
        hit |= shifted.breached(spots)
    elif contract.shift and not contract.years:
        live = contract._replace(shift=0.0)
    for part, rows in ((live, ~hit), (None, hit)):
        if rows.any():
            yield part or contract.after_hit(), _ALL if rows.all() else rows


def _late_payment(contract: Contract, model: Model) -> tuple[float, float]:
    if not contract.delay:
        return 1.0, 0.0
    interest, duration = model.late_interest(contract.delay)
    return math.exp(-interest), duration


def added(parts: list[Piece], results: list[Evaluation], count: int) -> Evaluation:
    """The first piece says how it was priced, and which errors are known."""
    first = results[0]
    if len(parts) == 1 and parts[0].weight == 1 and not parts[0].duration:
        return first
    values = {name: np.zeros(count) for name in first.values if all(name in result.values for result in results)}
    errors = {name: np.zeros(count) for name in first.errors}
    for part, result in zip(parts, results, strict=True):
        weights = dict.fromkeys({*values, *errors}, part.weight) | {"hit_probability": float(part.decides)}
        for name, total in values.items():
            total[part.rows] += weights[name] * result.values[name]
        for name, total in errors.items():
            total[part.rows] += abs(weights[name]) * result.errors.get(name, 0.0)
        if part.duration and "rho" in values:
            values["rho"][part.rows] -= part.weight * part.duration * result.values["price"]
    values["price"] = np.maximum(values["price"], 0.0)
    return replace(first, values=values, errors=errors)
