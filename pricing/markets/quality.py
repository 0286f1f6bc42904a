"""How near a fitted surface is to its quotes, and which of those hold arbitrage."""

import math
from typing import NamedTuple

import numpy as np

from pricing.job import Job
from pricing.markets.slices import Slice
from pricing.markets.smile import Smile
from pricing.typedefs import Array, Flags


class SliceFit(NamedTuple):
    """`butterflies` and `calendars` mark quotes in an arbitrage with their neighbours in strike, and in time."""

    quotes: Slice
    vols: Array
    butterflies: Flags
    calendars: Flags

    @property
    def errors(self) -> Array:
        return self.vols - self.quotes.vols

    @property
    def has_spread(self) -> Flags:
        return np.isfinite(self.quotes.asks - self.quotes.bids)

    @property
    def inside(self) -> Flags:
        return (self.quotes.bids <= self.vols) & (self.vols <= self.quotes.asks)


class Quality(NamedTuple):
    """Errors are in volatility. `inside` is the share of those with a bid and an ask that it lies between."""

    slices: list[SliceFit]
    quoted: int
    mean_error: float
    worst_error: float
    inside: float | None


def _sides(quotes: Slice) -> tuple[Array, Array]:
    return np.where(np.isnan(quotes.bids), quotes.vols, quotes.bids), np.where(
        np.isnan(quotes.asks), quotes.vols, quotes.asks
    )


def _butterflies(quotes: Slice, forward: float) -> Flags:
    """A call that can be sold for more than its two neighbours cost, or than the one below it."""
    from pricing.markets.black import prices_and_vegas

    k, root = quotes.strikes / forward, math.sqrt(quotes.years)
    bids, asks = (
        prices_and_vegas(np.log(k), np.maximum(vols, 1e-6) * root)[0] + np.maximum(1 - k, 0.0)
        for vols in _sides(quotes)
    )
    marked, share = np.zeros(len(k), dtype=bool), (k[1:-1] - k[:-2]) / (k[2:] - k[:-2])
    marked[1:-1] = bids[1:-1] > (1 - share) * asks[:-2] + share * asks[2:] + 1e-9
    marked[1:] |= (bids[1:] > asks[:-1] + 1e-9) | (bids[:-1] - asks[1:] > np.diff(k) + 1e-9)
    return marked


def quality(smile: Smile, job: Job | None = None) -> Quality:
    fits, earlier = list[SliceFit](), None
    for quotes, solved in zip(smile.slices(job), smile.surface().solved, strict=True):
        forward, (bids, asks) = smile.carry.forward(quotes.years), _sides(quotes)
        moneyness, calendars = np.log(quotes.strikes / forward), np.zeros(len(bids), dtype=bool)
        # Across an ex-date, total variance at one moneyness need not rise.
        if earlier and not any(fits[-1].quotes.years < time <= quotes.years for time, _ in smile.carry.drops):
            calendars = asks**2 * quotes.years < np.interp(moneyness, *earlier, left=0.0, right=0.0) * (1 - 1e-6)
        earlier = moneyness, bids**2 * quotes.years
        fits.append(SliceFit(quotes, solved.vols, _butterflies(quotes, forward), calendars))
    errors = np.abs(np.concatenate([fit.errors for fit in fits]))
    with_spread = sum(int(fit.has_spread.sum()) for fit in fits)
    inside = sum(int(fit.inside.sum()) for fit in fits) / with_spread if with_spread else None
    return Quality(fits, len(errors), float(errors.mean()), max(float(errors.max()), smile.strangle_error), inside)
