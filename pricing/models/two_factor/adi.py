"""The equation of two factors on a grid, and a step of the modified Craig-Sneyd scheme (in 't Hout and Welfert, 2009).

A table has a row for each spot and a column for each variance, and a border of zeros all round.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.jit import kernel
from pricing.markets.heston import Parameters
from pricing.typedefs import Array

_FAST = {"fastmath": {"contract", "nnan", "nsz", "reassoc"}}
# The grid ends where the chance of a still higher variance has fallen by this many factors of e.
_TAILS = 13
_ONE = np.uint64(1)
# The first of the three diagonals of each part.
DIFFUSION, DRIFT, CROSS = 0, 3, 6
_OWN, _MIXED = 0, 3


class Operator(NamedTuple):
    """It is multiplied by the time step. `in_spot` has a row for each spot, and `in_variance` a column for each v.

    The diffusion in spot is still to be multiplied by v. The mixed derivative is the product of a part from each.
    """

    in_spot: Array
    in_variance: Array
    variances: Array


def variance_nodes(heston: Parameters, years: float, cells: int) -> Array:
    """Evenly spaced in √v where the variance mostly is, so that even one-sided differences at 0 are of second order."""
    v0, mean = heston.v0, heston.theta + (heston.v0 - heston.theta) * math.exp(-heston.kappa * years)
    low, high = math.sqrt(min(v0, mean)), math.sqrt(max(v0, mean))
    spread = max(math.sqrt(_TAILS * heston.tail(years)), 0.25 * high)
    first, last = math.asinh(max(low - spread, 0.0) / high), math.asinh(1 + spread / high)
    return (high * np.sinh(np.linspace(first, last, cells + 1))) ** 2


@kernel(inline="always")
def _differences(below: float, above: float) -> tuple[float, float, float, float]:
    """The outer weights of a first derivative, and of a second. The middle one makes each sum zero."""
    share = 1 / (below * above * (below + above))
    return -above * above * share, below * below * share, 2 * above * share, 2 * below * share


@kernel
def operator(
    levels: Array, squares: Array, variances: Array, heston: Array, rate: float, carry: float, pace: float, dt: float,
    fenced: tuple[bool, bool],
) -> Operator:  # fmt: skip
    """`squares` are L² at the `levels`. An end that is not `fenced` is taken to be linear."""
    _, kappa, theta, xi, rho = heston
    count, cells = len(levels), len(variances) - 1
    in_spot, in_variance, padded = np.zeros((count + 2, 9)), np.zeros((6, cells + 3)), np.zeros(cells + 3)
    for i in range(1, count - 1):
        down, up, below, above = _differences(1 - levels[i - 1] / levels[i], levels[i + 1] / levels[i] - 1)
        for first, scale, low, high in (
            (DIFFUSION, 0.5 * squares[i] * pace * dt, below, above),
            (DRIFT, carry * dt, down, up),
            (CROSS, math.sqrt(squares[i]), down, up),
        ):
            in_spot[i + 1, first], in_spot[i + 1, first + 2] = scale * low, scale * high
            in_spot[i + 1, first + 1] = -scale * (low + high)
        in_spot[i + 1, DRIFT + 1] -= rate * dt
    if not fenced[0]:
        slope = carry * dt * levels[0] / (levels[1] - levels[0])
        in_spot[1, DRIFT + 1], in_spot[1, DRIFT + 2] = -slope - rate * dt, slope
    if not fenced[1]:
        slope = carry * dt * levels[-1] / (levels[-1] - levels[-2])
        in_spot[count, DRIFT], in_spot[count, DRIFT + 1] = -slope, slope - rate * dt
    for j, v in enumerate(variances):
        pull, low, high = kappa * (theta - v) * pace * dt, 0.0, 0.0
        if j == 0:
            high = max(pull, 0.0) / (variances[1] - v)
        elif j == cells:
            low = max(-pull, 0.0) / (v - variances[j - 1])
        else:
            down, up, below, above = _differences(v - variances[j - 1], variances[j + 1] - v)
            spreading, mixed = 0.5 * xi * xi * v * pace * dt, rho * xi * v * pace * dt
            low, high = pull * down + spreading * below, pull * up + spreading * above
            in_variance[_MIXED, j + 1], in_variance[_MIXED + 2, j + 1] = mixed * down, mixed * up
            in_variance[_MIXED + 1, j + 1] = -mixed * (down + up)
        in_variance[_OWN, j + 1], in_variance[_OWN + 1, j + 1], in_variance[_OWN + 2, j + 1] = low, -low - high, high
        padded[j + 1] = v
    return Operator(in_spot, in_variance, padded)


@kernel
def transposed(given: Operator) -> Operator:
    """It carries probabilities forward, just as the other carries prices back."""
    in_spot, in_variance = given.in_spot.copy(), given.in_variance.copy()
    for i in range(1, len(in_spot) - 1):
        for first in (DIFFUSION, DRIFT, CROSS):
            in_spot[i, first], in_spot[i, first + 2] = given.in_spot[i - 1, first + 2], given.in_spot[i + 1, first]
    for j in range(1, len(given.variances) - 1):
        for first in (_OWN, _MIXED):
            in_variance[first, j] = given.in_variance[first + 2, j - 1]
            in_variance[first + 2, j] = given.in_variance[first, j + 1]
    return Operator(in_spot, in_variance, given.variances)


@kernel(**_FAST)
def add_applied(given: Operator, table: Array, own: float, mixed: float, out: Array) -> None:
    """Adds the operator on the table to `out`, with these weights on its parts in one factor and on the mixed one."""
    s, w, v = given
    for i in range(_ONE, np.uint64(len(table) - 1)):
        a, b = i - _ONE, i + _ONE
        d0, d1, d2, f0, f1, f2 = s[i, 0], s[i, 1], s[i, 2], s[i, 3], s[i, 4], s[i, 5]
        c0, c1, c2 = mixed * s[i, 6], mixed * s[i, 7], mixed * s[i, 8]
        for j in range(_ONE, np.uint64(len(v) - 1)):
            k, m = j - _ONE, j + _ONE
            alone = (d0 * v[j] + f0) * table[a, j] + (d1 * v[j] + f1 + w[1, j]) * table[i, j]
            alone += (d2 * v[j] + f2) * table[b, j] + w[0, j] * table[i, k] + w[2, j] * table[i, m]
            both = w[3, j] * (c0 * table[a, k] + c1 * table[i, k] + c2 * table[b, k])
            both += w[4, j] * (c0 * table[a, j] + c1 * table[i, j] + c2 * table[b, j])
            both += w[5, j] * (c0 * table[a, m] + c1 * table[i, m] + c2 * table[b, m])
            out[i, j] += own * alone + both


@kernel(**_FAST)
def factorised(given: Operator, weight: float) -> Array:
    """The pivots of 1 − weight × the part in spot. The top row of the border holds those of the part in variance."""
    s, w, v = given
    pivots = np.zeros((len(s), len(v)))
    for i in range(_ONE, np.uint64(len(s) - 1)):
        a = i - _ONE
        for j in range(_ONE, np.uint64(len(v) - 1)):
            filled = weight * weight * (s[i, 0] * v[j] + s[i, 3]) * (s[a, 2] * v[j] + s[a, 5]) * pivots[a, j]
            pivots[i, j] = 1 / (1 - weight * (s[i, 1] * v[j] + s[i, 4]) - filled)
    for k in range(1, len(v) - 1):
        pivots[0, k] = 1 / (1 - weight * w[1, k] - weight * weight * w[0, k] * w[2, k - 1] * pivots[0, k - 1])
    return pivots


@kernel(**_FAST)
def _solve_in_spot(given: Operator, pivots: Array, weight: float, table: Array) -> None:
    """In place. Each inner loop runs across the chains, so that none waits on itself."""
    s, _, v = given
    rows, columns = np.uint64(len(table) - 1), np.uint64(len(v) - 1)
    for i in range(_ONE, rows):
        diffusion, drift = weight * s[i, 0], weight * s[i, 3]
        for j in range(_ONE, columns):
            table[i, j] = (table[i, j] + (diffusion * v[j] + drift) * table[i - _ONE, j]) * pivots[i, j]
    for back in range(_ONE, rows):
        i = rows - back  # type: ignore[assignment]
        diffusion, drift = weight * s[i, 2], weight * s[i, 5]
        for j in range(_ONE, columns):
            table[i, j] += (diffusion * v[j] + drift) * pivots[i, j] * table[i + _ONE, j]


@kernel(**_FAST)
def _solve_in_variance(given: Operator, pivots: Array, weight: float, table: Array) -> None:
    w, rows, columns = given.in_variance, np.uint64(len(table) - 1), np.uint64(table.shape[1] - 1)
    for j in range(_ONE, columns):
        low, pivot = weight * w[0, j], pivots[0, j]
        for i in range(_ONE, rows):
            table[i, j] = (table[i, j] + low * table[i, j - _ONE]) * pivot
    for back in range(_ONE, columns):
        j = columns - back  # type: ignore[assignment]
        high = weight * w[2, j] * pivots[0, j]
        for i in range(_ONE, rows):
            table[i, j] += high * table[i, j + _ONE]


@kernel(inline="always")
def weight_for(rho: float) -> float:
    """The least that is stable (in 't Hout and Mishra, 2011), down to the one that damps a jump fully."""
    return max(1 - math.sqrt(0.5), (1.02 + abs(rho)) / 6)


@kernel(**_FAST)
def _hold_edges(given: Operator, weight: float, edges: Array, fenced: tuple[bool, bool], change: Array) -> None:
    """So that the barriers' rows have changed by `edges` once the table is solved."""
    w = given.in_variance
    for side, row in enumerate((1, len(change) - 2)):
        for j in range(1, change.shape[1] - 1 if fenced[side] else 0):
            moved = w[0, j] * edges[side, j - 1] + w[1, j] * edges[side, j] + w[2, j] * edges[side, j + 1]
            change[row, j] = edges[side, j] - weight * moved


@kernel(**_FAST)
def step(
    given: Operator, pivots: Array, weight: float, table: Array, edges: Array, fenced: tuple[bool, bool], change: Array,
    first: Array,
) -> None:  # fmt: skip
    """Prices, one step back. `change` comes in with any source and leaves as zeros, and `first` is scratch."""
    add_applied(given, table, 1.0, 1.0, change)
    _blend(first, 0.0, change)
    _hold_edges(given, weight, edges, fenced, first)
    _solve_in_spot(given, pivots, weight, first)
    _solve_in_variance(given, pivots, weight, first)
    add_applied(given, first, 0.5 - weight, 0.5, change)
    _hold_edges(given, weight, edges, fenced, change)
    _solve_in_spot(given, pivots, weight, change)
    _solve_in_variance(given, pivots, weight, change)
    _blend(table, 1.0, change)
    change.fill(0.0)


@kernel(**_FAST)
def step_forward(given: Operator, pivots: Array, weight: float, table: Array, first: Array, second: Array) -> None:
    """Probabilities, by a `transposed` operator. It is `step` in reverse order, and so is just as stable."""
    _blend(first, 0.0, table)
    _solve_in_variance(given, pivots, weight, first)
    _solve_in_spot(given, pivots, weight, first)
    if weight < 1:  # Else it is a damping step, of first order.
        second.fill(0.0)
        add_applied(given, first, 0.5 - weight, 0.5, second)
        _solve_in_variance(given, pivots, weight, second)
        _solve_in_spot(given, pivots, weight, second)
        _blend(first, 1.0, second)
    add_applied(given, first, 1.0, 1.0, table)


@kernel(**_FAST)
def _blend(table: Array, kept: float, added: Array) -> None:
    own, other = table.reshape(-1), added.reshape(-1)
    for k in range(len(own)):
        own[k] = kept * own[k] + other[k]


@kernel
def shares(nodes: Array, at: float, count: int) -> tuple[int, Array]:
    """The first of `count` nodes about a point, and Lagrange's weights on them."""
    at = min(max(at, nodes[0]), nodes[-1])
    first, weights = min(max(int(np.searchsorted(nodes, at)) - count // 2, 0), len(nodes) - count), np.ones(count)
    for j in range(count):
        for other in range(count):
            if other != j:
                weights[j] *= (at - nodes[first + other]) / (nodes[first + j] - nodes[first + other])
    return first, weights
