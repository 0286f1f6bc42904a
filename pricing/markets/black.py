"""Black's formula and its inverse, for an option out of the money on a forward of 1."""

import math

import numpy as np

from pricing.jit import kernel
from pricing.typedefs import Array

# A smaller price is lost in the rounding of a grid.
LEAST_PRICE = 1e-14


@kernel
def price_and_vega(moneyness: float, deviation: float) -> tuple[float, float]:
    """`moneyness` is the log of strike over forward, and `deviation` is σ√T. Vega is per unit of that."""
    sign, d1 = 1.0 if moneyness >= 0 else -1.0, -moneyness / deviation + deviation / 2
    above, below = math.erfc(-sign * d1 / math.sqrt(2)), math.erfc(-sign * (d1 - deviation) / math.sqrt(2))
    return 0.5 * sign * (above - math.exp(moneyness) * below), math.exp(-0.5 * d1 * d1) / math.sqrt(2 * math.pi)


@kernel
def implied_deviation(moneyness: float, price: float, guess: float) -> float:
    """By Newton's method on the log price, which is concave, and so is approached from one side."""
    wanted = math.log(min(max(price, LEAST_PRICE), min(1.0, math.exp(moneyness)) * (1 - 1e-12)))
    deviation = max(guess, abs(moneyness) / 20, 1e-9)
    for _ in range(60):
        value, vega = price_and_vega(moneyness, deviation)
        step = (wanted - math.log(value)) * value / vega if value > 0 and vega > 0 else deviation
        deviation += min(max(step, -0.5 * deviation), deviation)
        if abs(step) < 1e-8 * deviation:
            break
    return deviation


@kernel
def prices_and_vegas(moneyness: Array, deviations: Array) -> Array:
    found = np.empty((2, len(moneyness)))
    for place in range(len(moneyness)):
        found[0, place], found[1, place] = price_and_vega(moneyness[place], deviations[place])
    return found


@kernel
def implied_deviations(moneyness: Array, prices: Array) -> Array:
    found = np.empty(len(prices))
    for place in range(len(prices)):
        found[place] = implied_deviation(moneyness[place], prices[place], 0.2)
    return found
