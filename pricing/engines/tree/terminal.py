"""The lattice's values at expiry.

Sampling a kink or a jump at the nodes makes the error swing with the step count. Instead each node takes the
payoff's average under its cubic interpolation weight, which is exact to fourth order wherever the strike falls.
"""

import math

import numpy as np

from pricing.engines.numerics.payoff import paid
from pricing.engines.numerics.terms import Terms
from pricing.engines.tree.grid import Grid
from pricing.jit import kernel
from pricing.typedefs import Array

_GAUSS = ((0.5 - math.sqrt(0.15), 5 / 18), (0.5, 8 / 18), (0.5 + math.sqrt(0.15), 5 / 18))


@kernel
def _outcomes(terms: Terms, level: float) -> tuple[float, float]:
    """What is paid at this log level if the barrier has not been hit, and if it has."""
    payoff = paid(terms, math.exp(level), terms.strike)
    if terms.knock_in:
        return terms.rebate, payoff
    return payoff, max(terms.rebate, payoff) if terms.american else terms.rebate


@kernel
def _spread(target: Array, cell: int, at: float, amount: float) -> None:
    """Share an amount, lying the fraction `at` of the way across a cell, among the four nearest nodes."""
    target[cell - 1] -= amount * at * (at - 1) * (at - 2) / 6
    target[cell] += amount * (at + 1) * (at - 1) * (at - 2) / 2
    target[cell + 1] -= amount * (at + 1) * at * (at - 2) / 2
    target[cell + 2] += amount * (at + 1) * at * (at - 1) / 6


@kernel
def terminal_values(terms: Terms, grid: Grid, barrier_live: bool, reflection: float) -> tuple[Array, Array]:
    """The values if not yet hit, and if hit. `reflection` is as for the lattice's `_knock`."""
    hit, extra = np.zeros(grid.nodes), np.zeros(grid.nodes)
    at_strike = (math.log(terms.strike) - grid.origin) / grid.dx
    # An American holder about to be knocked out takes the payoff or the rebate, whichever is more.
    crossover = terms.strike + terms.sign * terms.rebate
    at_crossover = (math.log(crossover) - grid.origin) / grid.dx if crossover > 0 else at_strike
    kinks = min(at_strike, at_crossover), max(at_strike, at_crossover)

    for cell in range(1, grid.nodes - 2):
        alive = not barrier_live or grid.lower <= cell < grid.upper
        left = 0.0
        for kink in (kinks[0] - cell, kinks[1] - cell, 1.0):
            right = min(kink, 1.0)
            if right <= left:
                continue
            for point, weight in _GAUSS:
                at = left + point * (right - left)
                if_alive, if_hit = _outcomes(terms, grid.origin + (cell + at) * grid.dx)
                _spread(hit, cell, at, if_hit * weight * (right - left))
                if alive:
                    _spread(extra, cell, at, (if_alive - if_hit) * weight * (right - left))
            left = right

    for j in (0, 1, 2, grid.nodes - 3, grid.nodes - 2, grid.nodes - 1):
        if_alive, hit[j] = _outcomes(terms, grid.origin + j * grid.dx)
        extra[j] = if_alive - hit[j] if not barrier_live or grid.lower < j < grid.upper else 0.0
    if reflection:
        for edge, inward in ((grid.lower, 1), (grid.upper, -1)):
            if 1 <= edge < grid.nodes - 1:
                extra[edge + inward] -= reflection**inward * extra[edge - inward]
                extra[edge] = extra[edge - inward] = 0.0
    return hit + extra, hit
