"""Local volatility: dS/S = (r(t) − q(t)) dt + σ(t, S) dW, with the σ that reprices the smile (Dupire, 1994)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing.deals.contract import Contract
from pricing.job import Job
from pricing.markets.curves import places
from pricing.markets.market import Market
from pricing.models import black_scholes
from pricing.models.base import LocalVariance, Model
from pricing.models.smiling import Smiling, cut_at
from pricing.typedefs import Array


@dataclass(frozen=True)
class LocalVol(Smiling):
    name = "local-vol"

    def prepare(self, job: Job) -> None:
        self.smile.variances(self.move, job)

    @cached_property
    def _table(self) -> Array:
        return self.smile.variances(self.move)

    def local_variance(self, times: Array) -> LocalVariance:
        surface, calendar = self.smile.surface(), self.calendar
        if not calendar.knots:
            rows = places(surface.ends[:-1].tolist(), self.elapsed + calendar.now * times)
            values = self._table[rows]
            return LocalVariance(surface.log_spots, values if calendar.now == 1 else values * calendar.now)
        # Each day that counts takes the variance of the calendar days that it stands for.
        edges = np.array([0.0, *calendar.knots, 2 * calendar.knots[-1] - (0.0, *calendar.knots)[-2]])
        day = edges[1:-1].searchsorted(times)
        starts, ends = (self.elapsed + calendar.total(edges[day + side]) for side in (0, 1))
        firsts, lasts = np.append(0.0, surface.ends[:-1]), np.append(surface.ends[:-1], np.inf)
        overlaps = (np.minimum(ends[:, None], lasts) - np.maximum(starts[:, None], firsts)).clip(min=0.0)
        return LocalVariance(surface.log_spots, overlaps @ self._table / (edges[day + 1] - edges[day])[:, None])


def fit(market: Market, contract: Contract) -> Model:
    """With no smile, or for what is no option, it is Black-Scholes."""
    if market.has_smile and contract.is_option:
        model = LocalVol.of(market, contract)
        return replace(model, typical=cut_at(model.typical, tuple(model.smile.ends.tolist()), contract.clock))
    return black_scholes.fit(market, contract)
