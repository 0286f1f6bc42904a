"""Several deals on one underlying, priced as one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from pricing.catalogue import ENGINES
from pricing.deals.deal import Deal
from pricing.errors import InputError, PricingError
from pricing.job import Job
from pricing.markets.market import Market
from pricing.measures import GREEKS
from pricing.pricer import price, price_many
from pricing.settings import AUTO, Settings
from pricing.valuation import Valuation


class Leg(NamedTuple):
    deal: Deal
    market: Market
    settings: Settings


def legs_of(deals: Sequence[Deal], market: Market, settings: Settings) -> list[Leg]:
    if not (legs := [Leg(deal, market, settings) for deal in deals]):
        raise InputError("legs", "must hold at least one deal")
    return legs


def price_structure(
    legs: Sequence[Deal], market: Market, settings: Settings = AUTO, *, greeks: bool = True, job: Job | None = None
) -> Valuation:
    """The legs as one unit: its price and Greeks are the sums over the legs, each times its signed quantity."""
    return combined(price_legs(legs_of(legs, market, settings), greeks, job or Job()))


def price_legs(legs: Sequence[Leg], greeks: bool, job: Job) -> list[Valuation]:
    """Raises the first leg's error, since a structure with a leg left out is another structure."""
    if len(legs) == 1:
        return [price(*legs[0], greeks=greeks, job=job)]
    results = price_each(legs, greeks, job)
    for number, result in enumerate(results, 1):
        if isinstance(result, PricingError):
            raise type(result)(result.field, f"leg {number}: {result.reason}")
    return results  # type: ignore[return-value]


def price_each(legs: Sequence[Leg], greeks: bool, job: Job) -> list[Valuation | PricingError]:
    results: dict[int, Valuation | PricingError] = {}
    for settings in dict.fromkeys(leg.settings for leg in legs):
        alike = {place: leg[:2] for place, leg in enumerate(legs) if leg.settings == settings}
        part = job.part(len(results) / len(legs), len(alike) / len(legs))
        results.update(zip(alike, price_many(list(alike.values()), settings, greeks=greeks, job=part), strict=True))
    return [results[place] for place in range(len(legs))]


def combined(legs: Sequence[Valuation]) -> Valuation:
    """It is put down to the least exact leg's engine. Errors add up, since simulated legs share their paths."""
    worst = max(
        legs, key=lambda leg: (leg.approximation, ENGINES[leg.engine].random, leg.error or 0, leg.method != "exact")
    )
    value, known = math.fsum(leg.value for leg in legs), all(leg.error is not None for leg in legs)
    sums = {
        name: math.fsum(getattr(leg, name) * leg.quantity for leg in legs) + 0.0
        for name in (*GREEKS, "delta_sticky_strike")
        if getattr(worst, name) is not None
    }
    states = {leg.state for leg in legs}
    return Valuation(
        price=value,
        value=value,
        error=sum(abs(leg.quantity) * (leg.error or 0.0) for leg in legs) if known else None,
        model=next((leg.model for leg in legs if leg.model != "black-scholes"), worst.model),
        engine=worst.engine,
        method=worst.method,
        approximation=worst.approximation,
        detail=worst.detail,
        state=states.pop() if len(states) == 1 else "live",
        warnings=by_leg([leg.warnings for leg in legs]),
        greek_errors={
            name: sum(abs(leg.quantity) * leg.greek_errors.get(name, 0.0) for leg in legs)
            for name in sums
            if any(name in leg.greek_errors for leg in legs)
        },
        **sums,
    )


def by_leg(remarks: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Each remark once, led by the legs that it is about unless that is all of them."""
    said = []
    for remark in dict.fromkeys(remark for own in remarks for remark in own):
        numbers = [str(number) for number, own in enumerate(remarks, 1) if remark in own]
        which = f"Leg{'s' * (len(numbers) > 1)} {', '.join(numbers)}: "
        said.append(remark if len(numbers) == len(remarks) else which + remark)
    return tuple(said)
