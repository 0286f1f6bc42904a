"""Dupire's (1994) forward equation c_t = ½σ²k²c_kk, for calls on a forward of 1, with its derivatives by σ's spline.

Differences in the strike are compact and of fourth order (Numerov's), and steps in time are TR-BDF2's.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.jit import kernel
from pricing.markets.black import LEAST_PRICE, implied_deviation, price_and_vega
from pricing.typedefs import Array

_GAMMA = 2 - math.sqrt(2)
_NEW = 1 / (_GAMMA * (2 - _GAMMA))
_FAST = {"fastmath": {"contract", "nnan", "nsz", "reassoc"}}
_POINTS = 6


class Mesh(NamedTuple):
    """Log strikes over the forward. At each, `second` gives c_kk as averaged over three nodes by `mass`."""

    x: Array
    second: Array
    mass: Array


class Spline(NamedTuple):
    """Log σ is a cubic B-spline in asinh(y / `width`), with knots `gap` apart from `first`. Beyond, it is flat."""

    width: float
    first: float
    gap: float


class Steps(NamedTuple):
    """In each, y is the log strike over the forward plus its `offset`, and the spline is moved by `ages` × its slopes.

    After each, a dividend leaves this share of the forward `kept`.
    """

    lengths: Array
    offsets: Array
    ages: Array
    kept: Array


def mesh_of(finest: float, reach: float, coarsest: float, growth: float) -> Mesh:
    """Cells are about `growth` of their distance from the forward, within those bounds."""
    side = [0.0]
    while side[-1] < reach:
        cell = 0.0
        for _ in range(2):  # The midpoint rule keeps the mesh smooth across the forward.
            cell = (1 / (finest**2 + (growth * (side[-1] + cell / 2)) ** 2) + 1 / coarsest**2) ** -0.5
        side.append(side[-1] + cell)
    x = np.concatenate((-np.array(side[:0:-1]), side))
    cells = np.diff(np.exp(x))
    below, above = cells[:-1], cells[1:]
    both, second, mass = below + above, np.zeros((len(x), 3)), np.zeros((len(x), 3))
    second[1:-1] = np.transpose([2 / (below * both), -2 / (below * above), 2 / (above * both)])
    mass[1:-1, 0] = (below**2 + below * above - above**2) / (6 * below * both)
    mass[1:-1, 2] = (above**2 + below * above - below**2) / (6 * above * both)
    mass[:, 1] = 1 - mass[:, 0] - mass[:, 2]
    return Mesh(x, second, mass)


def payoff(mesh: Mesh) -> Array:
    """With the Euler-Maclaurin correction for its kink."""
    calls, middle = np.maximum(-np.expm1(mesh.x), 0.0), len(mesh.x) // 2
    calls[middle] = math.sinh(mesh.x[middle + 1]) / 12
    return calls


@kernel(inline="always")
def _basis(spline: Spline, count: int, y: float) -> tuple[int, tuple[float, float, float, float]]:
    """The place of the first of four coefficients, and their weights. Those past an end repeat it."""
    scaled = y / spline.width
    z = math.copysign(math.log(abs(scaled) + math.sqrt(1 + scaled * scaled)), scaled)
    place = min(max((z - spline.first) / spline.gap, -1.0), float(count))
    cell = math.floor(place)
    t = place - cell
    first, second, last = (1 - t) ** 3 * (1 / 6), 2 / 3 - t * t * (1 - t / 2), t**3 * (1 / 6)
    return cell - 1, (first, second, 1 - first - second - last, last)


@kernel
def log_vols(spline: Spline, coefficients: Array, ys: Array) -> Array:
    found, count = np.zeros(len(ys)), len(coefficients)
    for j, y in enumerate(ys):
        first, weights = _basis(spline, count, y)
        for near in range(4):
            found[j] += weights[near] * coefficients[min(max(first + near, 0), count - 1)]
    return found


@kernel(inline="always")
def _stencil(x: Array, at: float, weights: Array) -> int:
    """Lagrange's weights on the nodes about `at`, and the place of the first."""
    first = min(max(int(np.searchsorted(x, at)) - _POINTS // 2, 0), len(x) - _POINTS)
    for j in range(_POINTS):
        above = below = 1.0
        for other in range(_POINTS):
            if other != j:
                above, below = above * (at - x[first + other]), below * (x[first + j] - x[first + other])
        weights[j] = above / below
    return first


@kernel(**_FAST)
def _change(mesh: Mesh, factors: Array, weight: float, values: Array, out: Array) -> None:
    """Solves (M/a − wD)·out = weight·D·values. The two ends do not move."""
    last, second, carried = len(values) - 1, mesh.second, 0.0
    for j in range(1, last):
        wanted = second[j, 0] * values[j - 1, 0] + second[j, 1] * values[j, 0] + second[j, 2] * values[j + 1, 0]
        out[j] = carried = (weight * wanted - factors[j, 1] * carried) * factors[j, 0]
    carried = 0.0
    for j in range(last - 1, 0, -1):
        out[j] = carried = out[j] - factors[j, 2] * carried


@kernel(**_FAST)
def _move_tangents(
    mesh: Mesh, factors: Array, weight: float, gain: float, sources: Array, firsts: np.ndarray, tangents: Array,
    moved: Array,
) -> None:  # fmt: skip
    """The same for each column, which gains that change. Node j adds `sources` to four columns from `firsts[j]`."""
    last, count = len(tangents) - 1, tangents.shape[1]
    for j in range(1, last):
        pivot = factors[j, 0]
        below, scale = factors[j, 1] * pivot, weight * pivot
        left, middle, right = scale * mesh.second[j, 0], scale * mesh.second[j, 1], scale * mesh.second[j, 2]
        for p in range(count):
            wanted = left * tangents[j - 1, p] + middle * tangents[j, p] + right * tangents[j + 1, p]
            moved[j, p] = wanted - below * moved[j - 1, p]
        for side in range(3):
            node, share = j - 1 + side, mesh.mass[j, side] * pivot
            for near in range(4):
                moved[j, np.uint64(min(max(firsts[node] + near, 0), count - 1))] += share * sources[node, near]
    for j in range(last - 1, 0, -1):
        above = factors[j, 2]
        for p in range(count):
            moved[j, p] -= above * moved[j + 1, p]
            tangents[j, p] += gain * moved[j, p]


@kernel
def _after_dividend(mesh: Mesh, values: Array, kept: float) -> Array:
    """A call struck at K is then one struck at K plus the dividend, just before."""
    after, weights = np.zeros_like(values), np.empty(_POINTS)
    for j, x in enumerate(mesh.x):
        first = _stencil(mesh.x, math.log(math.exp(x) * kept + 1 - kept), weights)
        for near in range(_POINTS):
            for p in range(values.shape[1]):
                after[j, p] += weights[near] * values[first + near, p] / kept
    return after


@kernel(**_FAST)
def advance(
    mesh: Mesh, calls: Array, steps: Steps, spline: Spline, coefficients: Array, slopes: Array, differentiate: bool
) -> tuple[Array, Array]:
    """The calls after these steps, and a column for their derivative by each coefficient."""
    nodes, count = len(calls), len(coefficients)
    values, tangents = calls.copy().reshape(nodes, 1), np.zeros((nodes, count if differentiate else 1))
    change, moved, sources = np.zeros(nodes), np.zeros_like(tangents), np.empty((nodes, 4))
    factors, eased = np.zeros((nodes, 3)), np.empty(nodes)
    firsts, weights = np.empty(nodes, np.int64), np.empty((nodes, 4))
    for step, length in enumerate(steps.lengths):
        now, weight = coefficients + steps.ages[step] * slopes, 0.5 * _GAMMA * length
        for j in range(nodes):
            firsts[j], own = _basis(spline, count, mesh.x[j] + steps.offsets[step])
            weights[j, 0], weights[j, 1], weights[j, 2], weights[j, 3] = own
        for j in range(nodes):
            log_spread = mesh.x[j]  # The log of σ·k.
            for near in range(4):
                log_spread += weights[j, near] * now[np.uint64(min(max(firsts[j] + near, 0), count - 1))]
            eased[j] = 2 * math.exp(-2 * log_spread)
        for j in range(1, nodes - 1):
            below = mesh.mass[j, 0] * eased[j - 1] - weight * mesh.second[j, 0]
            pivot = 1 / (mesh.mass[j, 1] * eased[j] - weight * mesh.second[j, 1] - below * factors[j - 1, 2])
            factors[j, 0], factors[j, 1] = pivot, below
            factors[j, 2] = (mesh.mass[j, 2] * eased[j + 1] - weight * mesh.second[j, 2]) * pivot
        for is_first in (True, False):
            share, gain = (2 * weight, _NEW) if is_first else (weight, 1.0)
            _change(mesh, factors, share, values, change)
            for j in range(nodes):
                values[j, 0] += gain * change[j]
                for near in range(4 if differentiate else 0):
                    sources[j, near] = 2 * weights[j, near] * eased[j] * change[j]
            if differentiate:
                _move_tangents(mesh, factors, share, gain, sources, firsts, tangents, moved)
        if steps.kept[step] < 1:
            values = _after_dividend(mesh, values, steps.kept[step])
            tangents = _after_dividend(mesh, tangents, steps.kept[step])
    return values[:, 0].copy(), tangents


@kernel
def read_off(mesh: Mesh, calls: Array, tangents: Array, moneyness: Array, guesses: Array) -> tuple[Array, Array, Array]:
    """At each strike: the price out of the money, its implied σ√T, and the derivatives of that."""
    count, weights = len(moneyness), np.empty(_POINTS)
    prices, deviations, slopes = np.zeros(count), np.empty(count), np.zeros((count, tangents.shape[1]))
    for place, x in enumerate(moneyness):
        first = _stencil(mesh.x, min(max(x, mesh.x[0]), mesh.x[-1]), weights)
        for near in range(_POINTS):
            prices[place] += weights[near] * (
                calls[first + near] + (math.expm1(mesh.x[first + near]) if x < 0 else 0.0)
            )
        deviations[place] = implied_deviation(x, prices[place], guesses[place])
        if prices[place] > LEAST_PRICE:
            vega = price_and_vega(x, deviations[place])[1]
            for near in range(_POINTS):
                for p in range(tangents.shape[1]):
                    slopes[place, p] += weights[near] * tangents[first + near, p] / vega
    return prices, deviations, slopes
