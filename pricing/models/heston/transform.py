"""Heston's vanillas by Lewis's (2001) integral, less that of Black's formula (Andersen and Piterbarg, 2010).

The characteristic function is in the form that stays on one branch of its logarithm (Albrecher and others, 2007).
"""

import cmath
import math

import numpy as np

from pricing.jit import kernel
from pricing.markets.black import implied_deviation, price_and_vega
from pricing.typedefs import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_MOST_PANELS = 20_000


@kernel(fastmath={"contract"})
def _characteristic(heston: Array, years: float, u: float) -> complex:
    """Of the log of spot over the forward, at u − i/2. Nothing in it is divided by ξ, which may be zero."""
    v0, kappa, theta, xi, rho = heston[0], heston[1] + 1e-10, heston[2], heston[3], heston[4]
    square, beta = u * u + 0.25, complex(kappa - rho * xi / 2, -rho * xi * u)
    root = cmath.sqrt(beta * beta + xi * xi * square)
    limit, decay = -square / (beta + root), root * years
    gone = (
        1 - cmath.exp(-decay) if abs(decay.real) + abs(decay.imag) > 1e-3 else decay * (1 - decay / 2 * (1 - decay / 3))
    )
    half = limit * gone / (2 * root)
    z = xi * xi * half
    logged = cmath.log(1 + z) / z if abs(z.real) + abs(z.imag) > 1e-4 else 1 - z * (0.5 - z / 3)
    return cmath.exp(kappa * theta * (limit * years - 2 * half * logged) - v0 * square * gone / (2 * root * (1 + z)))


@kernel(fastmath={"contract"})
def prices(hestons: Array, years: float, moneyness: Array, enough: float) -> Array:
    """Out of the money, on a forward of 1, for each row of parameters. The first row sets the nodes for all."""
    v0, kappa, theta, xi, rho = hestons[0]
    memory = -math.expm1(-kappa * years) / kappa if kappa > 0 else years
    total = max(theta * years + (v0 - theta) * memory, 1e-14)
    turning = np.abs(moneyness).max() + min(abs(rho) * (v0 + kappa * theta * years) / (xi + 1e-9), 3 * math.sqrt(total))
    widest = (13.0 if enough > 1e-9 else 8.0) / (turning + math.sqrt(total))
    sums, gaps = np.zeros((len(hestons), len(moneyness))), np.empty(len(hestons), np.complex128)
    start, width = 0.0, min(widest, 1.0 + 0.15 / math.sqrt(total) if enough > 1e-9 else 0.4)
    for _ in range(_MOST_PANELS):
        largest = 0.0
        for node in range(len(_NODES)):
            u = start + width * (1 + _NODES[node]) / 2
            black, weight = math.exp(-0.5 * total * (u * u + 0.25)), _WEIGHTS[node] * width / 2 / (u * u + 0.25)
            for row in range(len(hestons)):
                gaps[row] = (black - _characteristic(hestons[row], years, u)) * weight
            largest = black + abs(black - gaps[0] / weight)
            for place, x in enumerate(moneyness):
                cosine, sine = math.cos(u * x), math.sin(u * x)
                for row in range(len(hestons)):
                    sums[row, place] += cosine * gaps[row].real + sine * gaps[row].imag
        start, width = start + width, min((2 if enough > 1e-9 else 1) * (start + width), widest)
        if largest < enough * start:
            break
    for place, x in enumerate(moneyness):
        for row in range(len(hestons)):
            sums[row, place] = price_and_vega(x, math.sqrt(total))[0] + math.exp(x / 2) / math.pi * sums[row, place]
    return sums


@kernel
def vols(hestons: Array, years: Array, moneyness: Array, guesses: Array, enough: float) -> Array:
    """Black's, for quotes in order of time. A later row has its change from the first, which must be small."""
    found, first = np.zeros((len(hestons), len(years))), 0
    while first < len(years):
        last, root = int(np.searchsorted(years, years[first], side="right")), math.sqrt(years[first])
        paid = prices(hestons, years[first], moneyness[first:last], enough)
        for place in range(first, last):
            price = paid[0, place - first]
            deviation = implied_deviation(moneyness[place], max(price, enough), guesses[place] * root)
            vega = price_and_vega(moneyness[place], deviation)[1] * root
            found[0, place] = deviation / root
            for row in range(1, len(hestons) if price > enough else 0):
                found[row, place] = (paid[row, place - first] - price) / vega
        first = last
    return found
