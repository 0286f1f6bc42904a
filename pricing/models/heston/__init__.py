"""Heston's (1993) model: the market's own parameters, or those fitted to its smile."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from pricing.deals.contract import Contract
from pricing.errors import InputError
from pricing.job import Job
from pricing.markets.curves import Curve
from pricing.markets.heston import Parameters
from pricing.markets.market import Market
from pricing.markets.quotes import VolQuote
from pricing.models.base import Model
from pricing.models.curves import recounted, term_structure
from pricing.models.smiling import Smiling
from pricing.models.two_factor import TwoFactor
from pricing.typedefs import Array


@dataclass(frozen=True)
class Given(TwoFactor):
    """A shift of volatility moves √v0 and √θ."""

    name = "heston"
    given: Parameters = field(kw_only=True)

    @property
    def fitted(self) -> Parameters:
        return self.given

    def with_vol_shift(self, shift: float) -> Self:
        v0, theta = (max(math.sqrt(variance) + shift, 0.0) ** 2 for variance in (self.given.v0, self.given.theta))
        moved = self.given._replace(v0=v0, theta=theta)
        return replace(self, given=moved, typical=self.typical.with_vol_shift(shift))

    def allows_vol_shift(self, shift: float) -> bool:
        return not shift or shift > -0.8 * math.sqrt(min(self.given.v0, self.given.theta))


@dataclass(frozen=True)
class Fitted(Smiling, TwoFactor):
    name = "heston"

    def _fit(self, job: Job | None) -> Parameters:
        from pricing.models.heston.fitting import parameters_after  # Slow to import.

        return parameters_after(self.smile, self.move, job)

    def prepare(self, job: Job) -> None:
        self._fit(job)

    @cached_property
    def fitted(self) -> Parameters:
        return self._fit(None)


def implied_vols(heston: Parameters, years: float, moneyness: Array) -> Array:
    """At these logs of strike over forward."""
    from pricing.models.heston import transform

    guesses = np.full(len(moneyness), math.sqrt(heston.total_variance(years) / years))
    return transform.vols(np.array([heston]), np.full(len(moneyness), years), moneyness, guesses, 1e-12)[0]


def fit(market: Market, contract: Contract) -> Model:
    if market.heston is None and not market.has_smile:
        raise InputError("model", "heston needs a market with a smile, or with heston parameters")
    if not contract.is_option:
        from pricing.models import black_scholes

        return black_scholes.fit(market, contract)
    if market.heston is None:
        return Fitted.of(market, contract)
    years = max(contract.clock.days(contract.years) / 365, 1e-6)
    typical = VolQuote(years, math.sqrt(market.heston.total_variance(years) / years))
    return Given(
        term_structure(market, contract, (typical,)), recounted(Curve.flat(1.0), contract.clock), given=market.heston
    )
