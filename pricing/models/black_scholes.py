"""Black-Scholes: dS/S = (r(t) − q(t)) dt + σ(t) dW, with spot falling by each cash dividend on its ex-date.

That is Merton's (1973) model with time-dependent coefficients, and the dividends of Haug, Haug and Lewis (2003).
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.deals.contract import NO_STRIKE, Contract
from pricing.markets.curves import Curve
from pricing.markets.market import Market
from pricing.markets.quotes import VolQuote
from pricing.models.base import Drop, LocalVariance, Model
from pricing.models.curves import STEADY, calendar_carry, term_structure
from pricing.models.smiling import smile_of
from pricing.typedefs import Array


class Flat(NamedTuple):
    """One volatility, rate and yield. The barrier formulas and the tree need no more, and take no more."""

    spot: float
    vol: float
    rate: float
    div_yield: float

    @property
    def rates(self) -> Curve:
        return Curve.flat(self.rate)

    @property
    def yields(self) -> Curve:
        return Curve.flat(self.div_yield)

    @property
    def variance(self) -> Curve:
        return Curve.flat(self.vol * self.vol)

    @property
    def dividends(self) -> tuple[Drop, ...]:
        return ()

    def local_variance(self, times: Array) -> LocalVariance:
        return LocalVariance(np.zeros(1), np.full((len(times), 1), self.vol * self.vol))

    def with_spot(self, spot: float) -> "Flat":
        return self._replace(spot=spot)

    def with_rate_shift(self, shift: float) -> "Flat":
        return self._replace(rate=self.rate + shift)

    def with_vol_shift(self, shift: float) -> "Flat":
        return self._replace(vol=max(self.vol + shift, 0.0))

    def allows_vol_shift(self, shift: float) -> bool:
        return self.vol + shift >= -1e-12

    def later(self, elapsed: float, accrued: float | None = None, pace: float = 1.0) -> "Flat":
        return self if pace == 1 else self._replace(rate=self.rate * pace, div_yield=self.div_yield * pace)

    def late_interest(self, delay: float) -> tuple[float, float]:
        return self.rate * delay, delay


def fit(market: Market, contract: Contract) -> Model:
    """A market that does not vary during the deal's life gives a `Flat`, which every engine can price."""
    is_as_quoted = market.compounding == "continuous" and market.forward_points is None and not contract.settlement
    if market.is_flat and is_as_quoted:
        assert market.vol is not None and market.rate is not None
        return Flat(market.spot, market.vol, market.rate, market.div_yield)
    by_strike = market.has_smile or market.is_only_heston
    model = term_structure(market, contract, _own_vol(market, contract) if by_strike else market.vols)
    rates, yields, variance = model.rates, model.yields, model.variance
    steady = all(curve.is_flat_until(contract.years) for curve in (rates, yields, variance, model.vol_time))
    steady = steady and abs(model.late[0] - rates.now * contract.delay) < 1e-14
    if steady and not model.dividends and model.rate_clock == model.vol_clock == STEADY:
        return Flat(market.spot, math.sqrt(variance.now) if market.vol is None else market.vol, rates.now, yields.now)
    return model


def _own_vol(market: Market, contract: Contract) -> tuple[VolQuote, ...]:
    """The smile's, at the deal's strike or else at the forward. What is no option needs no fit."""
    years = contract.clock.days(contract.years) / 365 if contract.years else 0.0
    strike = contract.strike if contract.sign and contract.strike > NO_STRIKE else None
    if market.is_only_heston:
        from pricing.models.heston import implied_vols

        if not (contract.is_option and years):
            return (VolQuote(1.0, math.sqrt(market.heston.v0)),)
        moneyness = math.log(strike / calendar_carry(market, contract).forward(years)) if strike else 0.0
        return (VolQuote(years, float(implied_vols(market.heston, years, np.array([moneyness]))[0])),)
    smile = smile_of(market, contract)
    if not (contract.is_option and years):
        return (VolQuote(1.0, float(np.interp(years, smile.times, smile.atm_vols))),)
    return (VolQuote(years, smile.surface().vol(years, strike or smile.carry.forward(years))),)
