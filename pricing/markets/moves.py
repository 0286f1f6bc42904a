"""Ways in which a smile's quotes and its forwards can move."""

from typing import NamedTuple

import numpy as np

from pricing.markets.quotes import FxQuote
from pricing.typedefs import Array

# Standard deviations between the 25-delta strikes, and from the forward to the 10-delta ones.
_BETWEEN_25S, _TO_10 = 1.349, 1.282


class Bucket(NamedTuple):
    """One of several parts that add up to 1 everywhere. Each is 1 at its own node, and falls to 0 at the next."""

    nodes: tuple[float, ...] = (1.0,)
    place: int = 0

    def at(self, points: Array | float) -> Array:
        between = np.interp(np.log(points), np.log(self.nodes), np.arange(len(self.nodes)))
        return np.cos(np.pi / 2 * np.minimum(np.abs(between - self.place), 1.0)) ** 2


class Move(NamedTuple):
    """Every quote rises by `vol`, and those in both buckets by `local` too. The 25-delta risk reversal rises by `skew`.

    A pair's two risk reversals rise by `reversal`, and its strangles by `strangle`, within the `expiries` bucket.
    Rates rise by `rate`. Spot rises by the share `spot`, with each strike's volatility held.
    """

    vol: float = 0.0
    rate: float = 0.0
    spot: float = 0.0
    skew: float = 0.0
    local: float = 0.0
    reversal: float = 0.0
    strangle: float = 0.0
    expiries: Bucket = Bucket()
    strikes: Bucket = Bucket()

    @property
    def size(self) -> float:
        return max(map(abs, (self.vol, self.rate, self.spot, self.skew, self.local, self.reversal, self.strangle)))

    def at(self, years: float, strikes: Array, forward: float, deviation: float) -> Array:
        """The change in these strikes' volatilities. A tilt levels off in the wings."""
        tilt = 2 * np.tanh(np.log(strikes / forward) / deviation / 2) / (4 * np.tanh(_BETWEEN_25S / 4))
        return self.vol + self.skew * tilt + self.local * self.expiries.at(years) * self.strikes.at(strikes)

    def of_fx(self, quote: FxQuote, years: float) -> FxQuote:
        share = float(self.expiries.at(years))
        changes = {"atm": self.vol + share * self.local, "bf25": share * self.strangle, "bf10": share * self.strangle}
        changes |= {"rr25": self.skew + share * self.reversal}
        changes |= {"rr10": self.skew * 2 * _TO_10 / _BETWEEN_25S + share * self.reversal}
        given = {name: getattr(quote, name) for name in changes if getattr(quote, name) is not None}
        return quote._replace(**{name: value + changes[name] for name, value in given.items()})


STILL = Move()
