"""The terms that can be solved for: how each is set, which values to try, and how the market rounds it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from pricing.case import Case
from pricing.catalogue import EngineInfo
from pricing.deals.calendars import is_trading_day
from pricing.deals.dates import calendar_years
from pricing.deals.deal import Deal, terms_used
from pricing.deals.levels import LEVELS, each_of
from pricing.errors import InputError
from pricing.inputs import INPUTS, MIN_LEVEL, TWO_LEVEL_KINDS
from pricing.risk.structures import Leg
from pricing.typedefs import Array

SOLVABLE = ("vol", *LEVELS, "rebate", "cash", "coupon", "barrier_shift", "quantity", "expiry", "mixing")


def solvable(leg: Leg) -> list[str]:
    """Forward points belong to one expiry, and so hold it fixed."""
    used = terms_used(leg.deal.kind, leg.deal.payoff) | {"vol", *["mixing"] * leg.market.has_smile}
    return [name for name in SOLVABLE if name in used and (name != "expiry" or leg.market.forward_points is None)]


def value_of(leg: Leg, unknown: str) -> float:
    """A quantity is without its sign, an expiry is in years, and a barrier that steps goes by its first level."""
    deal = leg.deal
    if unknown == "vol":
        return Case.of(*leg).vol
    if unknown == "mixing":
        return 1.0 if leg.market.mixing is None else leg.market.mixing
    if unknown == "expiry":
        return calendar_years(deal.expiry or deal.years or 0.0, leg.market.today)
    return abs(deal.quantity) if unknown == "quantity" else each_of(getattr(deal, unknown))[0]


def with_value(leg: Leg, unknown: str, value: float) -> Leg:
    """A `vol` is one flat volatility, in place of any term structure. The levels of a barrier move in proportion."""
    deal = leg.deal
    if unknown == "vol":
        return leg._replace(
            market=replace(leg.market, vol=value, vols=(), fx_vols=(), heston=None),
            settings=replace(leg.settings, model="auto"),
        )
    if unknown == "mixing":
        return leg._replace(market=replace(leg.market, mixing=value), settings=replace(leg.settings, model="slv"))
    term: object = math.copysign(value, deal.quantity) if unknown == "quantity" else value
    if unknown == "expiry":
        unknown, term = (
            ("years", value) if deal.expiry is None else (unknown, leg.market.today + timedelta(round(365 * value)))
        )
    elif unknown == "barrier" and deal.is_stepped:
        term = tuple(min(max(value * level / deal.barrier[0], MIN_LEVEL), 1e12) for level in deal.barrier)
    return leg._replace(deal=replace(deal, **{unknown: term}))  # type: ignore[arg-type]


def as_quoted(leg: Leg, unknown: str, value: float) -> float:
    """To a pip, or a like share of spot; to a hundredth of a percent; to a trading day; or to five figures."""
    market = leg.market
    if INPUTS[unknown].form == "percent":
        return round(value, 4)
    if unknown == "mixing":
        return round(value, 3)
    if unknown == "expiry" and leg.deal.expiry is not None:
        days = sorted(range(1, int(365 * value) + 12), key=lambda day: abs(day - 365 * value))
        return next(day for day in days if is_trading_day(leg.deal.calendar, market.today + timedelta(day))) / 365
    figures = round(value, max(4 - math.floor(math.log10(value)), 0)) if value > 0 else 0.0
    if unknown not in LEVELS:
        return figures
    decimals = round(-math.log10(market.pair.pip)) if market.pair else 4 - math.floor(math.log10(market.spot))
    return round(value, decimals) or figures


def candidates(legs: Sequence[Leg], case: Case, unknown: str, engine: EngineInfo) -> Array:
    """Values to try, close together where the price can turn, and legal for all these legs. `case` is the first's."""
    contract, count, spot = case.contract, engine.scan_points, case.spot
    if unknown == "vol":
        low, high = engine.scan_vols
        return np.unique(np.concatenate((np.geomspace(low, high, count // 2), np.linspace(0.02, 1.0, count // 2))))
    if unknown == "mixing":
        return np.linspace(0, INPUTS[unknown].high, 7)
    if unknown in ("rebate", "cash", "quantity"):
        size = spot if unknown == "rebate" else value_of(legs[0], unknown) or 1.0
        return np.unique(np.append(np.linspace(0, 0.5 * size, count // 4), size * 10.0 ** np.arange(7)).clip(max=1e12))
    if unknown in ("coupon", "barrier_shift"):
        sizes = np.linspace(0, 1, count // 4) ** 2
        return np.unique([INPUTS[unknown].low * sizes, INPUTS[unknown].high * sizes])
    if unknown == "expiry":
        return _expiries(legs, count)
    carry = abs(case.rate - case.div_yield) * contract.years + sum(drop.amount for drop in case.model.dividends) / spot
    reach = min(max(7 * case.deviation + carry, 0.02), 14.0)
    moves = np.concatenate((reach * np.linspace(0, 1, count // 2)[1:] ** 2, [1e-9, reach + 0.5, reach + 2, 16.0]))
    anchors = [level for leg in legs for name in LEVELS[:2] for level in each_of(getattr(leg.deal, name))[:1]]
    levels = np.concatenate((spot * np.exp(moves), spot * np.exp(-moves), anchors))
    ranges = [_legal_range(leg.deal, unknown, spot if contract.watched_now else None) for leg in legs]
    low, high = max(low for low, _ in ranges), min(high for _, high in ranges)
    edges = [edge for edge in (low, high) if levels.min() < edge < levels.max()]
    legal = np.unique(np.append(levels[(levels >= low) & (levels <= high)], edges))
    if low > high or not len(legal):
        raise InputError(unknown, "has no value at which this deal is still alive")
    return legal


def _expiries(legs: Sequence[Leg], count: int) -> Array:
    """Whole days, among them the first and the last that the legs' other dates allow."""
    others = (
        calendar_years(when, leg.market.today)
        for leg in legs
        for when in (leg.deal.payment_date, leg.deal.window_end, *(leg.deal.observation_dates or ())[-1:])
        if when is not None
    )
    edges = [edge(365 * years) for years in others if years > 0 for edge in (math.floor, math.ceil)]
    return np.unique(np.append(np.geomspace(1, 30 * 365, count // 2).round(), edges)) / 365


def _legal_range(deal: Deal, unknown: str, live_spot: float | None) -> tuple[float, float]:
    """A barrier that is watched now stays on its own side of `live_spot`."""
    low, high = MIN_LEVEL, INPUTS[unknown].high
    below = unknown == "lower" or (unknown == "barrier" and deal.kind in ("down-in", "down-out", "turbo-long"))
    if unknown != "strike" and live_spot is not None:
        low, high = (low, live_spot * (1 - 1e-9)) if below else (live_spot * (1 + 1e-9), high)
    if unknown in ("lower", "upper") and deal.kind in TWO_LEVEL_KINDS:
        low, high = (low, min(high, deal.upper * (1 - 1e-6))) if below else (max(low, deal.lower * (1 + 1e-6)), high)
    if deal.is_turbo:
        other = deal.barrier if unknown == "strike" else deal.strike
        stays_above = (unknown == "barrier") == (deal.kind == "turbo-long")
        low, high = (max(low, other), high) if stays_above else (low, min(high, other))
    return low, high
