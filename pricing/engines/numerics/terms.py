"""A contract and its market as plain numbers: the one record that formulas and kernels read."""

import math
from typing import Any, NamedTuple

from pricing.deals.contract import Contract
from pricing.models.base import Model
from pricing.models.black_scholes import Flat

# What a knock-out pays when it is hit.
REBATE_AT_EXPIRY, REBATE_AT_HIT, PAYOFF_AT_BARRIER, PAYOFF_AT_SPOT, SHARES_AT_HIT = range(5)


def log_drift(rate: Any, div_yield: Any, vol: Any) -> Any:
    """The mean move of the log spot in a year, by Itô's lemma."""
    return rate - div_yield - 0.5 * vol * vol


def own_rates(contract: Contract, rate: Any, div_yield: Any) -> tuple[Any, Any]:
    """The market's rate and yield, as they act on this contract.

    An open-ended turbo is priced in units that grow with its financing level. Its levels then stand still, and the
    rate is the market's less that growth.
    """
    if contract.financing is not None:
        rate = 0.0 * rate - contract.financing.charge
    return (rate, div_yield) if contract.discounted else (0.0 * rate, div_yield - rate)


def paid_on_hit(contract: Contract) -> int:
    if contract.unwind is not None:
        return PAYOFF_AT_BARRIER if contract.unwind == "barrier" else PAYOFF_AT_SPOT
    if contract.rebate_in_shares:
        return SHARES_AT_HIT
    return REBATE_AT_HIT if contract.rebate_at_hit and contract.rebate else REBATE_AT_EXPIRY


class Terms(NamedTuple):
    """Named as in `Contract`. Under curves, `vol`, `rate` and `div_yield` are their means up to expiry.

    For a kernel each field is a number. For the closed forms each is an array, and all are of one length.
    """

    spot: Any
    vol: Any
    rate: Any
    div_yield: Any
    years: Any
    sign: Any
    strike: Any
    cash: Any
    lower: Any
    upper: Any
    knock_in: Any
    rebate: Any
    rebate_at_hit: Any
    american: Any
    gearing: Any
    rebate_in_shares: Any

    @staticmethod
    def of(contract: Contract, model: Model) -> "Terms":
        years = contract.years
        if type(model) is Flat:
            vol, rate, div_yield = model.vol, model.rate, model.div_yield
        else:
            vol, rate, div_yield = model.variance.mean(years) ** 0.5, model.rates.mean(years), model.yields.mean(years)
        rate, div_yield = own_rates(contract, rate, div_yield)
        return Terms(
            spot=model.spot,
            vol=vol,
            rate=rate,
            div_yield=div_yield,
            years=years,
            sign=float(contract.sign),
            strike=contract.strike,
            cash=contract.cash,
            lower=contract.lower,
            upper=contract.upper,
            knock_in=contract.knock_in,
            rebate=contract.rebate,
            rebate_at_hit=contract.rebate_at_hit,
            american=contract.american,
            gearing=float(contract.gearing),
            rebate_in_shares=contract.rebate_in_shares,
        )

    @property
    def drift(self) -> Any:
        return log_drift(self.rate, self.div_yield, self.vol)

    @property
    def deviation(self) -> Any:
        """Of the log spot at expiry."""
        return self.vol * self.years**0.5

    def in_units_of(self, unit: float) -> "Terms":
        """Every level and amount divided by `unit`, so that a kernel's numbers are near 1 at any scale."""
        names = ("spot", "strike", "cash", "lower", "upper", *(() if self.rebate_in_shares else ("rebate",)))
        return self._replace(**{name: float(getattr(self, name) / unit) for name in names})

    def without_barrier(self) -> "Terms":
        return self._replace(lower=0.0, upper=math.inf, knock_in=False, rebate=0.0, rebate_in_shares=False)

    def take(self, rows: Any) -> "Terms":
        return Terms._make(column[rows] for column in self)
