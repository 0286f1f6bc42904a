"""Where a deal's vega lies among the quotes of a smile. Each set of parts adds up to the whole."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.deals.dates import calendar_years
from pricing.engines.base import Request
from pricing.engines.batch import evaluate_each
from pricing.errors import PricingError
from pricing.job import Job
from pricing.markets.moves import Bucket
from pricing.markets.smile import Smile
from pricing.models.smiling import Smiling
from pricing.models.two_factor import TwoFactor
from pricing.models.vanna_volga import VannaVolga
from pricing.pricer import price_many
from pricing.risk.positions import Position
from pricing.risk.structures import Leg
from pricing.settings import AUTO, Settings
from pricing.typedefs import Array

# Small enough for the fit to answer in proportion.
_BUMP, _POINT = 2e-4, 0.01
_MOST_EXPIRIES = 12
_USUAL_YEARS = (7 / 365, 1 / 12, 2 / 12, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 7, 10, 20, 30)
# Those of a whole book, whose markets' expiries differ.
TENORS = {"1w": 7 / 365, "1m": 1 / 12, "3m": 0.25, "6m": 0.5, "1y": 1.0, "2y": 2.0, "5y": 5.0, "10y": 10.0}
_DEVIATIONS = (-2, -1.25, -0.6, 0, 0.6, 1.25, 2)
# Both sides of a difference must be on one grid.
_SAME_GRID = Settings(engine="pde", steps=32)


class Vegas(NamedTuple):
    """Per point, for the positions. A pair has `reversals` and `strangles` by expiry, and no `strikes`."""

    years: Array
    by_expiry: Array
    strikes: Array
    by_strike: Array
    reversals: Array
    strangles: Array


def expiry_nodes(smile: Smile) -> tuple[float, ...]:
    """Its expiries, or where there are many, those nearest to the usual tenors."""
    times = smile.times
    if len(times) > _MOST_EXPIRIES and not smile.tenors:
        times = times[sorted({int(np.abs(np.log(times / years)).argmin()) for years in _USUAL_YEARS})]
    return tuple(times.tolist())


def _strike_nodes(cases: Sequence[Case]) -> tuple[float, ...]:
    spot, deviation = cases[0].spot, max(*(case.deviation for case in cases), 0.005)
    digits = 1 - math.floor(math.log10(0.3 * spot * min(deviation, 0.3)))
    return tuple(sorted({round(spot * math.exp(count * deviation), digits - 1) for count in _DEVIATIONS} - {0.0}))


def sensitivities(positions: Sequence[Position], moves: Sequence[tuple[str, dict[str, Bucket]]], job: Job) -> Array:
    """To each part of a `Move`, within its buckets. A deal that does not follow the smile has none."""
    found = np.zeros(len(moves))
    following = [(case, model, quantity) for case, quantity, _ in positions if isinstance(model := case.model, Smiling)]
    for place, (name, buckets) in enumerate(moves):
        for case, model, quantity in following:
            model.prepare(job.child())
            bumped = [Case(case.contract, model.with_quotes(**{name: side * _BUMP}, **buckets)) for side in (1, -1)]
            up, down = evaluate_each(
                bumped, Request(_SAME_GRID if not isinstance(model, VannaVolga) else AUTO, job=job.child())
            )
            if isinstance(up, PricingError) or isinstance(down, PricingError):
                raise up if isinstance(up, PricingError) else down  # type: ignore[misc]
            found[place] += quantity * (up.values["price"] - down.values["price"]) / (2 * _BUMP) * _POINT
        job.report((place + 1) / len(moves))
    return found


def _moving_count(cases: Sequence[Case], nodes: Sequence[float], years: float, spare: int) -> int:
    """How many of these expiries can move a price. Heston's parameters are fitted to them all."""
    if any(isinstance(case.model, TwoFactor) and getattr(case.model, "given", None) is None for case in cases):
        return len(nodes)
    return min(int(np.searchsorted(nodes, years)) + spare, len(nodes))


def by_tenor(leg: Leg, vega: float, job: Job) -> Array:
    """A position's `vega`, at each of `TENORS`. What rests on one volatility is put at its own expiry."""
    case, nodes, market = Case.of(*leg), tuple(TENORS.values()), leg.market
    buckets, years = [Bucket(nodes, place) for place in range(len(nodes))], max(case.days_left / 365, 1e-6)
    found = np.zeros(len(nodes))
    if vega and isinstance(case.model, Smiling):
        times = case.model.smile.times
        after = float(times[min(int(times.searchsorted(years)), len(times) - 1)])
        moving = [each for each in buckets[: _moving_count([case], nodes, after, 1)] if each.at(times).max() > 1e-12]
        moves = [("local", {"expiries": each}) for each in moving]
        found[[each.place for each in moving]] = sensitivities(
            [Position(case, leg.deal.quantity, leg.settings)], moves, job
        )
    elif vega and len(market.vols) > 1 and not market.has_smile and not isinstance(case.model, TwoFactor):
        times = np.array([calendar_years(quote.expiry, market.today) for quote in market.vols])
        for each in (each for each in buckets if each.at(times).max() > 1e-12):
            found[each.place] = _term_sensitivity(leg, each.at(times), job)
    else:
        found += [vega * each.at(years) for each in buckets]
    return found


def _term_sensitivity(leg: Leg, weights: Array, job: Job) -> float:
    pairs = list(zip(leg.market.vols, weights.tolist(), strict=True))
    moved = ([(quote.expiry, quote.vol + side * _BUMP * weight) for quote, weight in pairs] for side in (1, -1))
    settings = leg.settings if leg.settings.engine != "auto" else _SAME_GRID
    values = []
    for found in price_many(
        [(leg.deal, replace(leg.market, vols=vols)) for vols in moved], settings, greeks=False, job=job
    ):
        if isinstance(found, PricingError):
            raise found
        values.append(found.value)
    return (values[0] - values[1]) / (2 * _BUMP) * _POINT


def vegas(positions: Sequence[Position], smile: Smile, job: Job) -> Vegas:
    """Expiries well beyond the deals' own are left out, where they move nothing."""
    cases, nodes = [position.case for position in positions], expiry_nodes(smile)
    last = max(case.days_left for case in cases) / 365
    count = _moving_count(cases, nodes, last, 3)
    strikes = _strike_nodes(cases) if not smile.tenors else ()
    names = ("local", "reversal", "strangle") if smile.tenors else ("local",)
    moves = [(name, {"expiries": Bucket(nodes, place)}) for name in names for place in range(count)]
    moves += [("local", {"strikes": Bucket(strikes, place)}) for place in range(len(strikes))]
    found = sensitivities(positions, moves, job)
    by_time = [*found[: count * len(names)].reshape(-1, count), np.zeros(0), np.zeros(0)]
    return Vegas(np.array(nodes[:count]), by_time[0], np.array(strikes), found[count * len(names) :], *by_time[1:3])
