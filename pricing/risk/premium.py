"""A price, and a delta, in each of the ways that a desk quotes them."""

import math
from typing import NamedTuple

from pricing.case import Case
from pricing.deals.deal import Deal, terms_used
from pricing.inputs import PERIODS_A_YEAR
from pricing.markets.market import Market


class Premium(NamedTuple):
    """`of_notional` is a share of the notional, which for a pair is in its base currency. `of_quote` is a share of
    the notional in the quote currency, at the strike. `of_cash` is a share of the cash paid, in that cash's currency.
    """

    of_notional: float
    of_cash: float | None = None
    of_quote: float | None = None
    pips: float | None = None


def premium(deal: Deal, market: Market, price: float) -> Premium:
    """The deal's terms must be fixed."""
    used, pair = terms_used(deal.kind, deal.payoff), market.pair
    cash = (deal.cash or 0.0) * (market.spot if deal.cash_in == "base" and "cash_in" in used else 1.0)
    of_cash = price / cash if cash and "cash" in used else None
    price *= deal.ratio if deal.is_turbo else 1.0
    if pair is None:
        return Premium(price / (deal.initial_level or market.spot), of_cash)
    strike = deal.strike if "strike" in used and deal.strike else deal.initial_level or market.spot
    return Premium(price / market.spot, of_cash, price / strike, price / pair.pip)


def forward_delta(case: Case, delta: float) -> float:
    """The hedge in forwards to delivery."""
    return delta * math.exp(case.model.yields.total(case.contract.years))


def implied_rate(case: Case, market: Market) -> float:
    """The one that the forward points imply, compounded as the market's own rates are."""
    contract, rate = case.contract, getattr(case, market.implied or "rate") / case.contract.accrual
    if market.compounding.startswith("simple") and contract.years:
        days = case.days_left * contract.accrual
        return math.expm1(rate * contract.years * contract.accrual) * int(market.compounding[-3:]) / days
    periods = PERIODS_A_YEAR.get(market.compounding)
    return periods * math.expm1(rate / periods) if periods else rate
