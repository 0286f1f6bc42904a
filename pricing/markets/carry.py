"""Rates as they are quoted, turned into continuous ones over the deal's own time."""

import math

from pricing.deals.contract import Contract
from pricing.errors import InputError
from pricing.inputs import PERIODS_A_YEAR
from pricing.markets.curves import Curve
from pricing.markets.market import Market


def continuous(name: str, quoted: float, compounding: str, contract: Contract) -> float:
    """For a year of the deal's time to expiry, over which the interest up to delivery is spread."""
    years = contract.years * contract.accrual
    if compounding.startswith("simple"):
        days = contract.clock.days(contract.years) * contract.accrual
        periods, gain = 1.0, quoted * (days or 1.0) / int(compounding[-3:])
        years = years if days else 1 / 365
    elif compounding != "continuous":
        periods = PERIODS_A_YEAR[compounding]
        gain, years = quoted / periods, 1.0
    else:
        return quoted * contract.accrual
    if gain <= -1:
        raise InputError(name, f"{quoted:.2%} with {compounding} compounding would lose more than all the money")
    return periods * math.log1p(gain) / years * contract.accrual


def from_spot_date(curve: Curve, contract: Contract) -> Curve:
    """The part from the spot date to delivery, stretched over the time from today to expiry."""
    if (dates := contract.settlement) is None:
        return curve
    return curve.later((dates.spot_date - dates.today).days / 365).quickened(contract.accrual)


def with_points(market: Market, rates: Curve, yields: Curve, years: float) -> tuple[Curve, Curve]:
    """With the one that the market leaves blank implied by its forward points."""
    assert market.forward_points is not None and market.pair is not None
    growth = market.forward_points * market.pair.pip / market.spot
    if growth <= -1:
        raise InputError("forward_points", "take the forward below zero; they are in pips")
    carry = math.log1p(growth) / years if years else 0.0
    if abs(carry) > 1:
        raise InputError("forward_points", f"imply rates {abs(carry):.0%} a year apart; they are in pips, to delivery")
    if market.implied == "rate":
        return Curve.flat(yields.mean(years) + carry), yields
    return rates, Curve.flat(rates.mean(years) - carry)
