"""Many cases at once: closed forms in one pass over arrays, the rest shared among threads."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.engines import analytic
from pricing.engines.analytic.measures import measures, table, table_at
from pricing.engines.base import NO_RANDOMNESS, Request
from pricing.engines.evaluate import FORMULA, evaluate, quoted
from pricing.engines.sweeps import Sweep, closed_forms
from pricing.errors import PricingError
from pricing.measures import EVERYTHING, PRICE_ONLY, SMILE_DELTA
from pricing.models.black_scholes import Flat
from pricing.models.smiling import Smiling
from pricing.settings import Settings
from pricing.typedefs import Array

# Arrays of this length stay in the processor's cache.
_CHUNK = 4096
_NO_ERROR = {"price": 0.0}


class Point(NamedTuple):
    """An `Evaluation` at the model's own spot."""

    values: dict[str, float]
    errors: dict[str, float]
    engine: str
    method: str
    approximation: bool = False
    detail: str = ""
    warnings: tuple[str, ...] = ()
    effort: int = 0


def evaluate_point(case: Case, request: Request) -> Point:
    if request.measures == EVERYTHING and isinstance(case.model, Smiling):
        request = replace(request, measures=EVERYTHING | {SMILE_DELTA})
    result = evaluate(case, np.array([case.spot]), request)
    return Point(
        values={name: float(row[0]) for name, row in result.values.items()},
        errors={name: float(row[0]) for name, row in result.errors.items()},
        engine=result.engine,
        method=result.method,
        approximation=result.approximation,
        detail=result.detail,
        warnings=result.warnings,
        effort=result.effort,
    )


def evaluate_each(cases: Sequence[Case], request: Request) -> list[Point | PricingError]:
    """Each case at its own spot, in order. One that is refused gives its error and does not stop the others."""
    results: list[Point | PricingError | None] = [None] * len(cases)
    job, by_formula, in_parts = request.job, {}, {}
    for row, case in enumerate(cases):
        if request.settings.engine in ("auto", FORMULA):
            contract, _ = case = case.settled()
            if not contract.is_plain:
                if has_formula(case, request.settings) and not contract.times:
                    in_parts[row] = Sweep(case, np.array([case.spot]), np.array([case.vol]))
            elif contract.state != "live" and contract.years == contract.sign == 0:
                results[row] = _paid_now(case, request)
            elif has_formula(case, request.settings):
                by_formula[row] = case
    rows = list(by_formula)
    for first in range(0, len(rows), _CHUNK):
        chunk = rows[first : first + _CHUNK]
        for row, point in zip(chunk, _closed_forms([by_formula[row] for row in chunk], request), strict=True):
            results[row] = point
        job.report((first + len(chunk)) / len(cases))
    for (row, sweep), values in zip(
        in_parts.items(), closed_forms(list(in_parts.values()), request.measures | PRICE_ONLY), strict=True
    ):
        if values is not None:
            results[row] = _by_formula({name: float(column[0]) for name, column in values.items()}, sweep.case)

    rest = [row for row, result in enumerate(results) if result is None]
    done = itertools.count(len(cases) - len(rest) + 1)
    alone = replace(request, job=job.child(threads=1 if len(rest) > 1 else None))

    def one(row: int) -> None:
        try:
            results[row] = evaluate_point(cases[row], alone)
        except PricingError as error:
            results[row] = error.with_traceback(None)
        job.report(next(done) / len(cases))

    job.map(one, rest)
    return results  # type: ignore[return-value]


def values_of(cases: Sequence[Case | None], name: str, request: Request) -> Array:
    """One measure of each case. NaN for one that is missing or refused."""
    points = iter(evaluate_each([case for case in cases if case], request))
    results = (next(points) if case else None for case in cases)
    return np.array([point.values[name] if isinstance(point, Point) else np.nan for point in results])


def has_formula(case: Case, settings: Settings) -> bool:
    """Whether these settings price it by a European closed form. Auto never takes the one for discrete dates."""
    contract, model = case
    if type(model) is not Flat or contract.american or contract.has_window or contract.has_turbo_rules:
        return False
    if contract.times and (contract.levels or contract.rebate_in_shares):
        return False
    if settings.engine == FORMULA:
        if settings.method not in (None, "closed-form"):
            return False
    elif settings.engine != "auto" or contract.times:
        return False
    return model.vol * contract.years**0.5 >= NO_RANDOMNESS


def evaluate_columns(case: Case, numbers: dict[str, Array], wanted: frozenset[str]) -> dict[str, Array]:
    """The closed form of deals that are like this one but for some `Terms`, of which spot and rate are two."""
    columns = table_at([case], [numbers["spot"]])
    plain = measures(columns._replace(terms=columns.terms._replace(**numbers), market_rate=numbers["rate"]), wanted)
    return quoted({name: plain[name] for name in wanted}, *case.contract.units)


def _paid_now(case: Case, request: Request) -> Point:
    values = dict.fromkeys(request.measures, 0.0) | {"price": case.contract.cash * case.contract.scale}
    if "hit_probability" in values:
        values["hit_probability"] = float(case.contract.state == "hit")
    return Point(values, _NO_ERROR, FORMULA, "exact")


def _closed_forms(cases: list[Case], request: Request) -> list[Point | None]:
    """None stands for a result that is not finite, which the slow path then explains."""
    names, contracts = list(request.measures | PRICE_ONLY), [case.contract for case in cases]
    plain = measures(table(cases), request.measures, request.draft)
    if "hit_probability" in plain:
        plain["hit_probability"][[contract.state == "hit" for contract in contracts]] = 1.0
    days = {clock: clock.years(1) for clock in {contract.clock for contract in contracts}}
    units = np.array([(contract.scale, days[contract.clock], contract.accrual) for contract in contracts]).T
    rows = np.array(list(quoted({name: plain[name] for name in names}, *units).values())).T
    points: list[Point | None] = []
    for case, row, finite in zip(cases, rows.tolist(), np.isfinite(rows).all(axis=1).tolist(), strict=True):
        values = dict(zip(names, row, strict=True))
        if not finite:
            points.append(None)
        elif case.contract.times:
            points.append(Point(values, {}, FORMULA, "bgk", True, analytic.SHIFT_DETAIL, (analytic.SHIFT_WARNING,)))
        else:
            points.append(_by_formula(values, case))
    return points


def _by_formula(values: dict[str, float], case: Case) -> Point:
    return Point(values, _NO_ERROR, FORMULA, "closed-form" if case.contract.state == "live" else "exact")
