"""What a surface is fitted to: the forward at each time, and each expiry's quotes."""

import math
from typing import NamedTuple

import numpy as np

from pricing.deals.schedule import SAME_TIME
from pricing.markets.curves import Curve
from pricing.typedefs import Array

# A period is cut into parts that are no longer than this share of their age, up to a limit.
_LONGEST_PART, _MOST_PARTS = 0.13, 4


class Carry(NamedTuple):
    """Times are years from today on ACT/365F. `drops` are cash dividends, as times and amounts."""

    spot: float
    rates: Curve
    yields: Curve
    drops: tuple[tuple[float, float], ...] = ()

    def forwards(self, times: Array) -> Array:
        """After any dividend at that very time."""
        left = np.full(len(times), self.spot)
        for time, amount in self.drops:
            left -= (times >= time - SAME_TIME) * amount * math.exp(self.yields.total(time) - self.rates.total(time))
        return left * np.exp(self.rates.total(times) - self.yields.total(times))

    def forward(self, years: float) -> float:
        if self.drops:
            return float(self.forwards(np.array([years]))[0])
        return self.spot * math.exp(self.rates.total(float(years)) - self.yields.total(float(years)))


class Slice(NamedTuple):
    """One expiry's quotes, by rising strike. A missing bid or ask is NaN. `places` are those in its list."""

    years: float
    strikes: Array
    vols: Array
    bids: Array
    asks: Array
    places: np.ndarray


def cuts_between(start: float, end: float, carry: Carry) -> Array:
    """The ends of the parts of the period between two expiries. The local volatility is constant in each."""
    parts = min(math.ceil((end - start) / (_LONGEST_PART * end)), _MOST_PARTS) if start > 0.01 else 1
    even = start + (end - start) * np.arange(1, parts) / parts
    drops = np.array([time for time, _ in carry.drops if start + SAME_TIME < time < end - SAME_TIME])
    apart = [time for time in even.tolist() if not len(drops) or np.abs(drops - time).min() > (end - start) / parts / 3]
    return np.array([*sorted({*apart, *drops.tolist()}), end])
