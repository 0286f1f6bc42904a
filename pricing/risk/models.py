"""The same legs under every model that their market allows, and how well each reprices the quotes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from pricing.case import Case
from pricing.catalogue import BLACK_SCHOLES, MODELS
from pricing.deals.deal import Deal
from pricing.engines.base import Request
from pricing.engines.batch import values_of
from pricing.errors import PricingError
from pricing.job import Job
from pricing.markets.heston import Parameters
from pricing.markets.market import Market
from pricing.markets.slices import Slice
from pricing.models.curves import calendar_carry
from pricing.models.smiling import smile_of
from pricing.risk.structures import Leg, combined, price_legs
from pricing.settings import Settings
from pricing.typedefs import Array
from pricing.valuation import Valuation

MIXINGS = (0.0, 0.25, 0.5, 0.75, 1.0)
_STRIKES, _DRAWN, _DEVIATIONS = 7, 15, 2.0


class Smiled(NamedTuple):
    """A model's volatilities at and between some of an expiry's quotes, and its error at those."""

    strikes: Array
    vols: Array
    mean_error: float


class Standing(NamedTuple):
    """The `legs` and their `total` under one model, or the `reason` why it gives no price."""

    model: str
    legs: tuple[Valuation, ...] = ()
    total: Valuation | None = None
    reason: str = ""
    smile: Smiled | None = None


def models_for(market: Market) -> list[str]:
    if market.has_smile:
        return [name for name in MODELS if name != "vanna-volga" or market.pair]
    return [BLACK_SCHOLES, *["heston"] * (market.heston is not None)]


def under(legs: Sequence[Leg], model: str) -> list[Leg]:
    """Each with the engine that suits that model best."""
    return [leg._replace(settings=Settings(model=model)) for leg in legs]


def standing(legs: Sequence[Leg], model: str, greeks: bool, job: Job) -> Standing:
    try:
        found = tuple(price_legs(under(legs, model), greeks, job))
    except PricingError as error:
        return Standing(model, reason=error.reason)
    return Standing(model, found, combined(found))


def spread(standings: Sequence[Standing]) -> tuple[Standing, Standing] | None:
    """The cheapest and the dearest of the models that fit the smile; or with fewer than two of those, of all."""
    priced = [each for each in standings if each.total]
    smiling = [each for each in priced if each.model != BLACK_SCHOLES]
    ranked = sorted(smiling if len(smiling) > 1 else priced, key=lambda each: each.total.value if each.total else 0.0)
    return (ranked[0], ranked[-1]) if len(ranked) > 1 else None


def against_mixing(legs: Sequence[Leg], job: Job) -> Array:
    """The value at each of `MIXINGS`. NaN where the leverage cannot be calibrated."""
    values = []
    for place, mixing in enumerate(MIXINGS):
        mixed = [leg._replace(market=replace(leg.market, mixing=mixing)) for leg in legs]
        total = standing(mixed, "slv", False, job.part(place / len(MIXINGS), 1 / len(MIXINGS))).total
        values.append(total.value if total else math.nan)
    return np.array(values)


def as_fitted(leg: Leg) -> Market:
    """Forward points and deposit rates hold for the leg's own expiry. This has the flat rates that they come to."""
    market = leg.market
    if market.forward_points is None and market.compounding == "continuous":
        return market
    carry, rates = calendar_carry(market, Case.of(*leg).contract), dict[str, Any]()
    for name, curve in (("rate", "rates"), ("div_yield", "yields")):
        if market.forward_points is not None or not getattr(market, curve):
            rates |= {name: getattr(carry, curve).now, curve: ()}
    return replace(market, forward_points=None, compounding="continuous", **rates)


def heston_of(market: Market, job: Job) -> tuple[Parameters, Array | None]:
    """The market's own; or those fitted to it, with their errors in volatility."""
    from pricing.markets.moves import STILL
    from pricing.models.heston.fitting import fits_of

    if market.heston is not None:
        return market.heston, None
    fit = fits_of(smile_of(market))(STILL, job)
    return fit.parameters, fit.errors


def nearest_quotes(leg: Leg, job: Job) -> Slice:
    case = Case.of(*leg)
    smile = smile_of(leg.market, case.contract)
    return smile.slices(job)[int(np.abs(smile.times - case.days_left / 365).argmin())]


def near_the_money(quotes: Slice, forward: float, most: int, deviations: float) -> np.ndarray:
    """The places of some quotes, evenly spread."""
    away = np.log(quotes.strikes / forward) / quotes.vols / math.sqrt(quotes.years)
    wanted = np.linspace(max(away.min(), -deviations), min(away.max(), deviations), most)
    return np.unique(np.abs(away - wanted[:, None]).argmin(axis=1))


def vanilla_vols(market: Market, model: str, years: Array, strikes: Array, job: Job) -> Array:
    """Black's, of vanillas priced under the model. NaN where one cannot be."""
    from pricing.markets.black import implied_deviations

    settings, carry, cases = Settings(model=model), smile_of(market).carry, []
    for time, strike in zip(years.tolist(), strikes.tolist(), strict=True):
        # A pair settles on dates.
        expiry = market.today + timedelta(round(365 * time)) if market.conventions == "fx" else None
        payoff = "call" if strike >= carry.forward(time) else "put"
        deal = Deal(kind="vanilla", payoff=payoff, strike=strike, expiry=expiry, years=None if expiry else time)
        cases.append(Case.of(deal, market, settings))
    forwards, prices = np.array([case.forward for case in cases]), values_of(cases, "price", Request(settings, job=job))
    prices *= np.exp([case.rate * case.contract.years for case in cases]) / forwards
    deviations = implied_deviations(np.log(strikes / forwards), np.nan_to_num(prices))
    return np.where(prices > 0, deviations / np.sqrt(years), math.nan)


def smiled(leg: Leg, model: str, job: Job) -> Smiled:
    """At the quoted expiry nearest to the leg's. Black-Scholes has the one volatility of its strike."""
    quotes, market = nearest_quotes(leg, job), as_fitted(leg)
    places = near_the_money(quotes, smile_of(market).carry.forward(quotes.years), _STRIKES, _DEVIATIONS)
    # Strikes between a few quotes show the shape that the model gives it there.
    parts = max(_DRAWN // len(places), 1)
    strikes = np.interp(np.arange((len(places) - 1) * parts + 1) / parts, range(len(places)), quotes.strikes[places])
    if model == BLACK_SCHOLES:
        vols = np.full(len(strikes), Case.of(*under([leg], model)[0]).as_quoted("vol"))
    else:
        vols = vanilla_vols(market, model, np.full(len(strikes), quotes.years), strikes, job)
    errors = np.abs(vols[::parts] - quotes.vols[places])[np.isfinite(vols[::parts])]
    return Smiled(strikes, vols, float(errors.mean()) if len(errors) else math.nan)
