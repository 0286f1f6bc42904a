"""The strike at which a vanilla has a given Black delta, under the four conventions of Reiswich and Wystup (2010)."""

import math
from statistics import NormalDist
from typing import NamedTuple

from pricing.errors import InputError

_NORMAL = NormalDist()


class Convention(NamedTuple):
    """A forward delta is a hedge in forwards. An `adjusted` one is net of a premium paid in the underlying."""

    forward: bool = False
    adjusted: bool = False

    def __str__(self) -> str:
        return f"{'premium-adjusted ' if self.adjusted else ''}{'forward' if self.forward else 'spot'} delta"


def _below(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


def strike_from_delta(
    sign: int, delta: float, forward: float, deviation: float, yield_discount: float, convention: Convention
) -> float:
    """`delta` is without its sign, and `deviation` is σ√T. Of an adjusted call's two strikes, the higher is taken."""
    from scipy.optimize import brentq  # Slow to import, and most deals do without.

    discount = 1.0 if convention.forward else yield_discount
    wanted = delta / discount
    if not deviation > 1e-8:
        raise InputError("strike", "cannot be set by a delta with no time or no volatility left")

    def unreachable(most: float) -> InputError:
        return InputError("strike", f"no strike has a {convention} of {delta:.4g}; the most is {most * discount:.4g}")

    def log_moneyness(d2: float) -> float:
        return -deviation * (d2 + deviation / 2)

    def adjusted(d2: float) -> float:
        return math.exp(min(log_moneyness(d2), 700.0)) * _below(sign * d2)

    if not convention.adjusted:
        if not wanted < 1:
            raise unreachable(1.0)
        return forward * math.exp(min(log_moneyness(sign * _NORMAL.inv_cdf(wanted) - deviation), 700.0))
    ends = (-deviation - 40 - 5 / deviation, 38.0)
    if sign > 0:
        peak = brentq(lambda d2: _NORMAL.pdf(d2) - deviation * _below(d2), -min(deviation, 30.0), 38.0)
        if wanted > adjusted(peak):
            raise unreachable(adjusted(peak))
        ends = (ends[0], peak)
    return forward * math.exp(min(log_moneyness(brentq(lambda d2: adjusted(d2) - wanted, *ends, xtol=1e-14)), 700.0))
