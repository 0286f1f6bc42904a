"""The single-barrier closed form once more, as one compiled loop, for very long arrays.

It is the formula of `analytic.european`, and three times as fast, since nothing is written to memory between its
steps. It leaves the hard cases (a strong drift, a negative rate at the hit, a settled deal) to that module.
"""

import math

import numpy as np

from pricing.engines.numerics.normal import below, between
from pricing.jit import kernel
from pricing.typedefs import Array

# With an image's weight up to e to this power, what lies beyond the edge of the normal's table does not matter.
_MOST_LOG_WEIGHT = 25.0
_FAR = 1e5


@kernel(fastmath={"contract", "nsz", "arcp"})
def fill_prices(
    spot: Array, strike: Array, barrier: Array, years: Array, vol: Array, rate: Array, div_yield: Array, rebate: Array,
    call: np.ndarray, up: np.ndarray, knock_in: np.ndarray, at_hit: np.ndarray, prices: Array,
) -> None:  # fmt: skip
    """A hard case is left as NaN. Levels are in standard deviations, turned so that the barrier lies below."""
    for row in range(len(prices)):
        turn, sign, into = 1.0 - 2.0 * up[row], 2.0 * call[row] - 1.0, 1.0 * knock_in[row]
        deviation = vol[row] * math.sqrt(years[row])
        per_deviation, ratio, interest = turn / deviation, barrier[row] / spot[row], rate[row] * years[row]
        log_barrier, log_strike = math.log(ratio) * per_deviation, math.log(strike[row] / spot[row]) * per_deviation
        drift = (interest - div_yield[row] * years[row] - 0.5 * deviation * deviation) * per_deviation
        is_usual = 1e-5 < deviation < 3 and strike[row] > 0
        if not (is_usual and log_barrier < 0 and abs(2 * log_barrier * drift) < _MOST_LOG_WEIGHT):
            prices[row] = np.nan
            continue
        weight, discount, asset_shift = math.exp(2 * log_barrier * drift), math.exp(-interest), turn * deviation
        asset, money = spot[row] * math.exp(-div_yield[row] * years[row]), strike[row] * discount

        # The payoff is positive from `low` to `high`, and the barrier cuts that range in two.
        pays_above = 1.0 * (sign * turn > 0)
        low, high = pays_above * log_strike - (1 - pays_above) * _FAR, (1 - pays_above) * log_strike + pays_above * _FAR
        cut = min(max(log_barrier, low), high)
        first, last = into * low + (1 - into) * cut - drift, into * cut + (1 - into) * high - drift
        ended = asset * between(first - asset_shift, last - asset_shift) - money * between(first, last)
        first, last = cut - drift - 2 * log_barrier, high - drift - 2 * log_barrier
        returned = asset * ratio * ratio * between(first - asset_shift, last - asset_shift) - money * between(
            first, last
        )
        price = sign * (ended + (2 * into - 1) * weight * returned)

        if rebate[row] > 0 and at_hit[row] and not knock_in[row]:
            root = math.sqrt(drift * drift + 2 * interest)
            if not -log_barrier * root < _MOST_LOG_WEIGHT:
                prices[row] = np.nan
                continue
            early = math.exp(log_barrier * (drift + root))
            price += rebate[row] * (early * below(log_barrier + root) + weight / early * below(log_barrier - root))
        elif rebate[row] > 0:
            hit = below(log_barrier - drift) + weight * below(log_barrier + drift)
            price += rebate[row] * discount * (into + (1 - 2 * into) * hit)
        prices[row] = max(price, 0.0)
