"""Vanna-volga: Black-Scholes at the money, plus the smile's cost of three vanillas that hedge vega, vanna and volga.

That is Castagna and Mercurio's (2007) method. For a barrier the cost is weighted by survival, as by Wystup (2003).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing.deals.contract import Contract
from pricing.errors import InputError
from pricing.markets.curves import Curve
from pricing.markets.deltas import Convention, strike_from_delta
from pricing.markets.market import Market
from pricing.markets.moves import Move
from pricing.markets.slices import Carry
from pricing.markets.smile import Smile
from pricing.models import black_scholes
from pricing.models.base import LocalVariance, Model
from pricing.models.black_scholes import Flat
from pricing.models.smiling import Smiling
from pricing.typedefs import Array

_DELTA = 0.25


class Pillars(NamedTuple):
    """The 25-delta put, the one at the money, and the 25-delta call. Strikes are over spot; years are the deal's."""

    strikes: Array
    vols: Array


@dataclass(frozen=True)
class VannaVolga(Smiling):
    """Its pillars keep their deltas as spot moves."""

    name = "vanna-volga"

    def local_variance(self, times: Array) -> LocalVariance:
        return self.typical.local_variance(times)

    def flat(self, years: float, vol: float | None = None) -> Flat:
        vol = math.sqrt(self.variance.mean(years)) if vol is None else vol
        return Flat(self.spot, vol, self.rates.mean(years), self.yields.mean(years))

    def pillars(self, years: float) -> Pillars:
        """By the conventions of the nearest tenor. As time passes they roll down to the expiry that is left."""
        smile, left = self.smile, float(self.calendar.total(years))
        vols = _pillar_vols(smile, self.move._replace(vol=0.0, rate=0.0), left) + self.move.vol
        carry = smile.carry._replace(spot=1.0, rates=smile.carry.rates.plus(Curve.flat(self.move.rate)))
        return Pillars(_strikes(smile, carry, left, vols), vols * math.sqrt(left / years))


def _strikes(smile: Smile, carry: Carry, years: float, vols: Array) -> Array:
    tenor = min(smile.tenors, key=lambda each: abs(each.years - years), default=None)
    convention = tenor.convention if tenor else Convention()
    lean = tenor.lean if tenor else 0.0
    forward, discount, deviations = carry.forward(years), math.exp(-carry.yields.total(years)), vols * math.sqrt(years)
    put, call = (
        strike_from_delta(sign, _DELTA, forward, deviations[1 + sign], discount, convention) for sign in (-1, 1)
    )
    return np.array([put, forward * math.exp(lean * deviations[1] ** 2), call])


@lru_cache(maxsize=256)
def _pillar_vols(smile: Smile, move: Move, years: float) -> Array:
    surface = smile.moved(move)
    vols = np.full(3, surface.vol(years, surface.carry.forward(years)))
    for _ in range(40):
        before, vols = vols, surface.vols(years, _strikes(smile, surface.carry, years, vols))
        if np.abs(vols - before).max() < 1e-12:
            break
    return vols


def fit(market: Market, contract: Contract) -> Model:
    if not (market.has_smile and contract.is_option):
        return black_scholes.fit(market, contract)
    if contract.american or contract.financing or market.dividends:
        what = (
            "early exercise" if contract.american else "cash dividends" if market.dividends else "an open-ended turbo"
        )
        raise InputError("model", f"vanna-volga cannot price {what}; use local-vol")
    return VannaVolga.of(market, contract)
