"""The time between two expiries, over which one spline gives the local volatility."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pricing.deals.schedule import SAME_TIME
from pricing.markets.slices import Carry, Slice, cuts_between
from pricing.markets.surface.dupire import Spline, Steps, log_vols
from pricing.typedefs import Array

_FEWEST_CELLS, _MOST_CELLS = 8, 26
# A step of the forward equation lasts at most this share of the time so far.
_STEP, _FEWEST_STEPS, _FIRST_STEPS = 0.08, 3, 16


@dataclass(frozen=True)
class Period:
    """Part i runs up to `ends[i]`. In it, log σ at a spot S is the spline at log S − `centres[i]`.

    The spline's coefficients there are the period's own, plus `ages[i]` times its `slopes` in log time.
    """

    start: float
    ends: Array
    centres: Array
    ages: Array
    spline: Spline
    coefficients: Array
    slopes: Array

    @staticmethod
    def before(quotes: Slice, start: float, carry: Carry) -> "Period":
        """With knots over the quotes and the forward, and no coefficients yet."""
        ends = cuts_between(start, quotes.years, carry)
        middles = (np.append(start, ends[:-1]) + ends) / 2
        moneyness = np.log(quotes.strikes / carry.forward(quotes.years))
        width = 1.5 * float(np.interp(0.0, moneyness, quotes.vols)) * math.sqrt(quotes.years)
        low, high = min(math.asinh(moneyness[0] / width), -0.3), max(math.asinh(moneyness[-1] / width), 0.3)
        cells = min(max(len(moneyness), _FEWEST_CELLS), _MOST_CELLS)
        gap, blank = (high - low) / cells, np.zeros(cells + 3)
        ages = np.log(middles / ((start + quotes.years) / 2))
        return Period(start, ends, np.log(carry.forwards(middles)), ages, Spline(width, low - gap, gap), blank, blank)

    @property
    def middle(self) -> float:
        return (self.start + self.ends[-1]) / 2

    @property
    def knots(self) -> Array:
        """In log spot over the forward."""
        return self.spline.width * np.sinh(self.spline.first + self.spline.gap * np.arange(len(self.coefficients)))

    def log_vols(self, moneyness: Array, age: float = 0.0) -> Array:
        return log_vols(self.spline, self.coefficients + age * self.slopes, moneyness)

    def steps(self, carry: Carry, until: float | None = None) -> Steps:
        """Up to its end, or to another time after its start. Beyond its end its last part holds."""
        until = float(self.ends[-1]) if until is None else until
        drops = [time for time, _ in carry.drops if self.ends[-1] + SAME_TIME < time < until - SAME_TIME]
        cuts = [self.start, *self.ends[self.ends < until - SAME_TIME].tolist(), *drops, until]
        times = [self.start]
        for start, end in pairwise(cuts):
            if start == 0:
                times += (end * (np.arange(1, _FIRST_STEPS + 1) / _FIRST_STEPS) ** 2.5).tolist()
            else:
                count = max(math.ceil(math.log(end / start) / _STEP), math.ceil(_FEWEST_STEPS / (len(cuts) - 1)))
                times += (start * (end / start) ** (np.arange(1, count + 1) / count)).tolist()
        ends, lengths = np.array(times[1:]), np.diff(times)
        parts, kept = self.ends[:-1].searchsorted(ends - lengths / 2), np.ones(len(ends))
        for time, amount in carry.drops:
            if self.start + SAME_TIME < time <= until + SAME_TIME:
                kept[np.abs(ends - time).argmin()] -= amount / carry._replace(
                    drops=tuple(d for d in carry.drops if d[0] < time)
                ).forward(time)
        offsets = np.log(carry.forwards(ends - lengths / 2)) - self.centres[parts]
        return Steps(lengths, offsets, self.ages[parts], kept)
