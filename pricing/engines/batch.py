"""Many contracts at once: closed forms in one pass over arrays, the rest shared among threads."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.contract import Contract
from pricing.engines import analytic
from pricing.engines.base import Request
from pricing.engines.evaluate import evaluate, is_certain, quoted
from pricing.errors import PricingError
from pricing.measures import PRICE_ONLY

# Arrays of this length stay in the processor's cache.
_CHUNK = 4096
_EXACT = {"price": 0.0}


class Point(NamedTuple):
    """A `Curve` at the contract's own spot."""

    values: dict[str, float]
    errors: dict[str, float]
    engine: str
    method: str
    approximation: bool = False
    detail: str = ""
    warnings: tuple[str, ...] = ()


def evaluate_point(contract: Contract, request: Request) -> Point:
    curve = evaluate(contract, np.array([contract.spot]), request)
    values, errors = ({name: float(row[0]) for name, row in rows.items()} for rows in (curve.values, curve.errors))
    return Point(values, errors, curve.engine, curve.method, curve.approximation, curve.detail, curve.warnings)


def evaluate_each(contracts: Sequence[Contract], request: Request) -> list[Point | PricingError]:
    """Each contract at its own spot, in order. One that is refused gives its error and does not stop the others."""
    results: list[Point | PricingError | None] = [None] * len(contracts)
    job = request.job
    if request.settings.engine in ("auto", "analytic") and request.settings.method in (None, "closed-form"):
        rows = [row for row, contract in enumerate(contracts) if _has_exact_formula(contract)]
        for first in range(0, len(rows), _CHUNK):
            chunk = rows[first : first + _CHUNK]
            for row, point in zip(chunk, _closed_forms([contracts[row] for row in chunk], request), strict=True):
                results[row] = point
            job.report((first + len(chunk)) / len(contracts))

    rest = [row for row, result in enumerate(results) if result is None]
    done = itertools.count(len(contracts) - len(rest) + 1)
    alone = replace(request, job=job.child(threads=1 if len(rest) > 1 else None))

    def one(row: int) -> None:
        try:
            results[row] = evaluate_point(contracts[row], alone)
        except PricingError as error:
            results[row] = error.with_traceback(None)
        job.report(next(done) / len(contracts))

    job.map(one, rest)
    return results  # type: ignore[return-value]


def _has_exact_formula(contract: Contract) -> bool:
    if contract.american or contract.times is not None or contract.has_window or contract.needs_simulation:
        return False
    return contract.state == "live" and contract.lower < contract.spot < contract.upper and not is_certain(contract)


def _closed_forms(contracts: list[Contract], request: Request) -> list[Point | None]:
    """None stands for a result that is not finite, which the slow path then explains."""
    names = list(request.measures | PRICE_ONLY)
    plain = analytic.evaluate_each(contracts, request.measures)
    if "hit_probability" in plain:
        plain["hit_probability"] *= [contract.has_barrier for contract in contracts]
    columns = quoted({name: plain[name] for name in names}, np.array([contract.scale for contract in contracts]))
    table = np.array(list(columns.values())).T
    return [
        Point(dict(zip(names, row, strict=True)), _EXACT, "analytic", "closed-form") if finite else None
        for row, finite in zip(table.tolist(), np.isfinite(table).all(axis=1).tolist(), strict=True)
    ]
