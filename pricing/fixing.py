"""A deal as it is booked: with the terms that depend on today's market fixed as dates, levels and a signed quantity."""

import math
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

from pricing import models
from pricing.deals.contract import Contract, Settlement
from pricing.deals.dates import Moment
from pricing.deals.deal import Deal, terms_used
from pricing.deals.levels import FORWARD, LEVELS, of_initial
from pricing.deals.resolving import resolve
from pricing.markets.deltas import Convention, strike_from_delta
from pricing.markets.fx import Pair
from pricing.markets.market import Market
from pricing.models.base import Model, forward_at
from pricing.models.smiling import Smiling
from pricing.settings import AUTO, Settings


def fix_terms(deal: Deal, market: Market, settings: Settings = AUTO) -> Deal:
    """The same deal with no side, notional, percentage, ATMF or delta left in it, and under FX conventions no tenor.

    Pricing does this itself. Call it to see what the terms come to, or to hold them while the market moves.
    No term depends on `settings`: a delta is Black's, whatever the model.
    """
    if market.conventions == "fx":
        deal = _with_fx_dates(deal, market.pair or Pair(), market.today)
    if deal.is_fixed:
        return deal
    initial = deal.initial_level or market.spot
    terms: dict[str, Any] = {name: of_initial(getattr(deal, name), initial) for name in LEVELS}
    if isinstance(strike := terms["strike"], str):
        used = "strike" in terms_used(deal.kind, deal.payoff)
        terms["strike"] = _strike(deal, strike, market) if used else market.spot
    if deal.kind == "bond" and deal.cash is None:
        terms["cash"] = initial
    return replace(deal, **terms, quantity=_units(deal, market), notional=None, side=None)


def _units(deal: Deal, market: Market) -> float:
    size = deal.quantity
    if deal.notional is not None and deal.quantity == 1:
        size = deal.notional if market.pair else deal.notional / (deal.initial_level or market.spot)
        size *= deal.ratio if deal.is_turbo else 1.0
    return -abs(size) if deal.side == "sell" else size


def sizing_doubts(deal: Deal) -> tuple[str, ...]:
    """What `fix_terms` settles without being sure."""
    said: tuple[str, ...] = ()
    by_notional = deal.notional is not None and deal.quantity == 1
    if deal.notional is not None and not by_notional:
        said += ("The notional is not used, since there is a quantity.",)
    if deal.side == "buy" and ((deal.notional or 0.0) if by_notional else deal.quantity) < 0:
        said += ("The side is buy, but the size is negative, so it is valued as sold.",)
    return said


def _with_fx_dates(deal: Deal, pair: Pair, today: date) -> Deal:
    def dated(when: Moment) -> Moment:
        return pair.expiry(when, today) if isinstance(when, str) else when

    timing = {name: getattr(deal, name) for name in ("expiry", "window_start", "window_end")}
    terms: dict[str, Any] = {name: dated(when) for name, when in timing.items() if isinstance(when, str)}
    if any(isinstance(when, str) for when in deal.observation_dates or ()):
        terms["observation_dates"] = tuple(map(dated, deal.observation_dates or ()))
    if isinstance(deal.payment_date, str):
        terms["payment_date"] = pair.delivery(deal.payment_date, today)
    return replace(deal, **terms) if terms else deal


def settlement(deal: Deal, market: Market) -> Settlement | None:
    """Of a deal whose terms are fixed. One that is given in years has no dates to settle on."""
    if market.conventions != "fx" or not isinstance(deal.expiry, date):
        return None
    pair = market.pair or Pair()
    return Settlement(pair, market.today, pair.spot_date(market.today), pair.spot_date(deal.expiry))


def fitted(deal: Deal, market: Market, settings: Settings) -> tuple[Contract, Model]:
    """Of a deal whose terms are fixed."""
    contract = resolve(deal, market.today, settlement(deal, market))
    return contract, models.fit(market, contract, settings.model)


def delta_convention(deal: Deal, market: Market) -> Convention:
    """A pair is quoted by spot delta up to one year and by forward delta after, unless its market says otherwise."""
    if market.conventions != "fx":
        return Convention()
    pair = market.pair or Pair()
    is_long = deal.expiry > pair.expiry("1y", market.today) if isinstance(deal.expiry, date) else (deal.years or 0) > 1
    return market.fx_quoting.convention(is_long, pair.is_premium_adjusted)


def _strike(deal: Deal, given: str, market: Market) -> float:
    timing = {name: getattr(deal, name) for name in ("years", "expiry", "day_count", "calendar")}
    contract, model = fitted(Deal(kind="vanilla", payoff="call", strike=market.spot, **timing), market, AUTO)
    forward = forward_at(model, contract.years)
    if given == FORWARD:
        return forward
    deviation = math.sqrt(model.variance.total(contract.years))
    yield_discount = math.exp(-model.yields.total(contract.years))
    convention = delta_convention(deal, market)
    strike_at = partial(
        strike_from_delta,
        deal.sign,
        float(given[:-1]) / 100,
        forward,
        yield_discount=yield_discount,
        convention=convention,
    )
    strike = strike_at(deviation)
    if isinstance(model, Smiling):
        # A delta is at the strike's own volatility.
        years = float(model.calendar.total(contract.years))
        for _ in range(60):
            before, strike = strike, strike_at(model.smile.surface().vol(years, strike) * math.sqrt(years))
            if abs(strike / before - 1) < 1e-11:
                break
    return strike
