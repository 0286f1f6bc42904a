"""Stochastic local volatility: Heston's variance with ξ times the mixing, and a leverage that reprices the smile."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from pricing.deals.contract import Contract
from pricing.errors import InputError, Refusal
from pricing.job import Job
from pricing.markets.heston import Parameters
from pricing.markets.market import Market
from pricing.markets.moves import STILL, Move
from pricing.markets.response import Fits, after
from pricing.markets.smile import Smile
from pricing.models import local_vol
from pricing.models.base import LocalVariance, Model
from pricing.models.smiling import Smiling, cut_at
from pricing.models.two_factor import TwoFactor
from pricing.typedefs import Array

if TYPE_CHECKING:
    from pricing.models.slv.leverage import Leverage

# The leverage is constant over this share of the time so far, from a share of the first expiry to beyond the last.
_SPAN, _FIRST, _LAST = 0.2, 1 / 16, 2.5
_LEAST_YEARS, _TOO_FAR = 5.1, 0.005


@dataclass(frozen=True)
class Slv(Smiling, TwoFactor):
    """With no parameters `given`, they are fitted to the smile."""

    name = "slv"
    given: Parameters | None = field(default=None, kw_only=True)
    mixing: float = field(default=1.0, kw_only=True)

    def _calibrated(self, job: Job | None) -> Array:
        tables = _leverages(self.smile, self.given, self.mixing)
        return after(self.move, lambda part: tables(part, job).squares, self.smile.lowest_vol)

    def prepare(self, job: Job) -> None:
        self._calibrated(job)

    @cached_property
    def _squares(self) -> Array:
        return self._calibrated(None)

    @cached_property
    def fitted(self) -> Parameters:
        return _mixed(self.smile, self.given, self.mixing, self.move, None)

    def miss(self, years: float) -> float:
        """How far its vanillas lie from the surface's up to then, in volatility."""
        place = leverage_ends(self.smile).searchsorted(self.elapsed + self.calendar.total(years) - 1e-9)
        return float(_misses(self.smile, self.given, self.mixing)[place])

    def leverage(self, times: Array) -> LocalVariance:
        if (miss := self.miss(float(times.max()))) > _TOO_FAR:
            cause = f"misses the smile by {100 * miss:.2g} points with these Heston parameters; try a lower mixing"
            late = f"is calibrated for {leverage_ends(self.smile)[-1]:.3g} years only"
            raise Refusal("model", f"the leverage {cause if miss < math.inf else late}")
        rows = leverage_ends(self.smile)[:-1].searchsorted(self.elapsed + self.calendar.total(times))
        return LocalVariance(self.smile.surface().log_spots, self._squares[rows])


def _mixed(smile: Smile, given: Parameters | None, mixing: float, move: Move, job: Job | None) -> Parameters:
    from pricing.models.heston.fitting import parameters_after

    heston = given or parameters_after(smile, move, job)
    return heston._replace(xi=mixing * heston.xi)


@lru_cache(maxsize=64)
def leverage_ends(smile: Smile) -> Array:
    last = max(_LAST * smile.ends[-1], _LEAST_YEARS)
    later = [time for time, _ in smile.carry.drops if smile.ends[-1] + 1e-6 < time < last - 1e-6]
    ends = [_FIRST * smile.ends[0]]
    for start, end in pairwise([ends[0], *smile.ends.tolist(), *later, last]):
        ends += np.geomspace(start, end, math.ceil(math.log(end / start) / _SPAN) + 1)[1:].tolist()
    return np.array(ends)


@lru_cache(maxsize=48)
def _leverages(smile: Smile, given: Parameters | None, mixing: float) -> Fits["Leverage"]:
    def calibrate(move: Move, job: Job) -> "Leverage":
        from pricing.models.slv.leverage import calibrated  # Slow to import.

        # Every move takes the same steps, so that their differences are smooth.
        heston, haste = _mixed(smile, given, mixing, move, job), _mixed(smile, given, mixing, STILL, job).kappa
        return calibrated(smile.moved(move, job), heston, leverage_ends(smile), haste, job)

    return Fits(calibrate)


@lru_cache(maxsize=48)
def _misses(smile: Smile, given: Parameters | None, mixing: float) -> Array:
    from pricing.models.slv.leverage import misses

    return np.append(misses(smile.surface(), _leverages(smile, given, mixing)(), leverage_ends(smile)), math.inf)


def fit(market: Market, contract: Contract) -> Model:
    if not market.has_smile:
        raise InputError("model", "slv needs a market with a smile, and a row with no vol of its own")
    if market.mixing == 0 or not contract.is_option:
        return local_vol.fit(market, contract)
    model = Slv.of(market, contract)
    typical = cut_at(model.typical, tuple(leverage_ends(model.smile).tolist()), contract.clock)
    return replace(model, typical=typical, given=market.heston, mixing=1.0 if market.mixing is None else market.mixing)
