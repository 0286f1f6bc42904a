"""Backward induction over monitoring dates, on Gauss-Legendre panels that end on the barriers.

All panels are equally wide, so one small band of weights serves every panel. What is carried back is the
knock-out's value less the value of a hit. That is zero past a barrier, so only live panels are kept.
Levels are logs of a price over a reference spot, and money is in units of that spot.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.numerics.normal import between
from pricing.engines.numerics.terms import Terms
from pricing.jit import kernel
from pricing.typedefs import Array

NODES = 16
# Moves beyond this many standard deviations, in one step or from today, are left out.
REACH = 7.45
_POINTS, _WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(NODES))
_POINTS = _POINTS + 0.5
_CACHED_BANDS = 4
_ROOT_TWO_PI = math.sqrt(2 * math.pi)


class Panels(NamedTuple):
    """Panel p starts at `origin + p·width`. On a monitoring date those from `first` to before `stop` are alive."""

    origin: float
    width: float
    first: int
    stop: int


class Moves(NamedTuple):
    """From today to each date before expiry, and last to expiry: the log spot's mean and variance, and the interest."""

    means: Array
    variances: Array
    interests: Array


class Step(NamedTuple):
    """The same from one date to the next."""

    mean: float
    variance: float
    interest: float


@kernel
def _step(moves: Moves, start: int, end: int) -> Step:
    """−1 stands for today."""
    if start < 0:
        return Step(moves.means[end], moves.variances[end], moves.interests[end])
    return Step(
        moves.means[end] - moves.means[start],
        moves.variances[end] - moves.variances[start],
        moves.interests[end] - moves.interests[start],
    )


@kernel
def _paid_at_hit(terms: Terms, step: Step) -> float:
    """What is carried back is less a rebate paid at once, so each step's wait for that rebate costs its interest."""
    return math.expm1(-step.interest) * terms.rebate if terms.rebate_at_hit else 0.0


@kernel
def _last_step(terms: Terms, level: float, step: Step) -> float:
    """In closed form, since the payoff's kink would spoil the quadrature. The terms' barriers are those at expiry."""
    deviation, centre = math.sqrt(step.variance), level + step.mean
    low = (math.log(terms.lower) - centre) / deviation if terms.lower else -math.inf
    high = (math.log(terms.upper) - centre) / deviation
    value = ((0.0 if terms.sign else terms.cash) - terms.rebate) * between(low, high)
    if terms.sign:
        at_strike = (math.log(terms.strike) - centre) / deviation
        low, high = (max(low, at_strike), high) if terms.sign > 0 else (low, min(high, at_strike))
        asset = math.exp(centre + 0.5 * step.variance) * between(low - deviation, high - deviation)
        shares = terms.gearing * terms.sign
        value += shares * asset + (terms.cash - shares * terms.strike) * between(low, high)
    return math.exp(-step.interest) * value + _paid_at_hit(terms, step)


@kernel
def _within_reach(terms: Terms, panels: Panels, lowest: float, highest: float, step: Step) -> tuple[int, int]:
    """The panels that can be reached in this step. A call's value comes from a variance above the mean."""
    centre, reach = step.mean - panels.origin, REACH * math.sqrt(step.variance)
    top = highest + centre + reach + (step.variance if terms.sign > 0 else 0.0)
    return math.floor((lowest + centre - reach) / panels.width), math.floor(top / panels.width) + 1


@kernel
def _band(terms: Terms, panels: Panels, step: Step, most: int) -> tuple[int, Array]:
    """The first panel offset that matters, and each node's discounted weights on the nodes from there on."""
    first, stop = _within_reach(terms, Panels(0.0, panels.width, 0, 0), 0.0, 0.0, step)
    first, stop = max(first, -most), min(stop + 1, most + 1)
    deviation = math.sqrt(step.variance)
    scale = math.exp(-step.interest) * panels.width / (deviation * _ROOT_TWO_PI)
    weights = np.empty((NODES, max(stop - first, 0) * NODES))
    for node in range(NODES):
        for other in range(weights.shape[1]):
            move = (first + other // NODES + _POINTS[other % NODES] - _POINTS[node]) * panels.width
            z = (move - step.mean) / deviation
            # Cut well before underflow, since denormal numbers are very slow.
            weights[node, other] = scale * _WEIGHTS[other % NODES] * math.exp(-0.5 * z * z) if abs(z) < 30 else 0.0
    return first, weights


@kernel
def _same(one: Step, other: Step) -> bool:
    """But for the rounding of the totals that they are differences of."""
    alike = abs(one.variance - other.variance) <= 1e-11 * one.variance and abs(one.interest - other.interest) <= 1e-14
    return alike and abs(one.mean - other.mean) <= 1e-11 * (abs(one.mean) + one.variance)


@kernel(fastmath={"reassoc", "contract", "nsz"})
def _convolve(out: Array, weights: Array, skip: int, source: Array, constant: float) -> None:
    """One panel. Four rows at a time share each load of the source; reordering the sums lets them vectorise."""
    for node in range(0, NODES, 4):
        one, two = weights[node, skip:], weights[node + 1, skip:]
        three, four = weights[node + 2, skip:], weights[node + 3, skip:]
        a = b = c = d = 0.0
        for other in range(len(source)):
            a += one[other] * source[other]
            b += two[other] * source[other]
            c += three[other] * source[other]
            d += four[other] * source[other]
        out[node], out[node + 1], out[node + 2], out[node + 3] = a + constant, b + constant, c + constant, d + constant


@kernel
def induct(terms: Terms, panels: Panels, moves: Moves, watched: bool, log_spots: Array, stop_flag: np.ndarray) -> Array:
    """The value and its first two derivatives in log spot. There is at least one date before expiry."""
    lowest, highest = log_spots.min(), log_spots.max()
    most = panels.stop - panels.first if watched else 2**61
    cached_steps = [Step(0.0, -1.0, 0.0) for _ in range(_CACHED_BANDS)]
    cached_bands = [(0, np.empty((NODES, 0))) for _ in range(_CACHED_BANDS)]
    dates = len(moves.means) - 1
    built = later_first = later_stop = 0
    later = np.empty(0)

    for date in range(dates - 1, -1, -1):
        if stop_flag[0]:
            return np.zeros((3, len(log_spots)))
        first, stop = _within_reach(terms, panels, lowest, highest, _step(moves, -1, date))
        if watched:
            first, stop = max(first, panels.first), min(stop, panels.stop)
        stop = max(first, stop)
        values = np.empty((stop - first) * NODES)
        step = _step(moves, date, date + 1)
        if date == dates - 1:
            for node in range(len(values)):
                level = panels.origin + (first + node // NODES + _POINTS[node % NODES]) * panels.width
                values[node] = _last_step(terms, level, step)
        else:
            slot = 0
            while slot < _CACHED_BANDS and not _same(step, cached_steps[slot]):
                slot += 1
            if slot == _CACHED_BANDS:
                slot, built = built % _CACHED_BANDS, built + 1
                cached_steps[slot], cached_bands[slot] = step, _band(terms, panels, step, most)
            offset, weights = cached_bands[slot]
            constant = _paid_at_hit(terms, step)
            for panel in range(first, stop):
                low = min(max(panel + offset, later_first), later_stop)
                high = max(low, min(panel + offset + weights.shape[1] // NODES, later_stop))
                source = later[(low - later_first) * NODES : (high - later_first) * NODES]
                skip = (low - panel - offset) * NODES if high > low else 0
                _convolve(values[(panel - first) * NODES :], weights, skip, source, constant)
        later, later_first, later_stop = values, first, stop
    return _first_step(terms, panels, _step(moves, -1, 0), later, later_first, log_spots)


@kernel
def _first_step(terms: Terms, panels: Panels, step: Step, values: Array, first: int, log_spots: Array) -> Array:
    """From the first date to today. The derivatives fall on the normal density, so they are exact."""
    deviation = math.sqrt(step.variance)
    scale = math.exp(-step.interest) * panels.width / (deviation * _ROOT_TWO_PI)
    result = np.zeros((3, len(log_spots)))
    for index, log_spot in enumerate(log_spots):
        low, high = _within_reach(terms, panels, log_spot - deviation, log_spot + deviation, step)
        for node in range(max(low - first, 0) * NODES, min((high - first) * NODES, len(values))):
            level = panels.origin + (first + node // NODES + _POINTS[node % NODES]) * panels.width
            z = (level - log_spot - step.mean) / deviation
            term = scale * _WEIGHTS[node % NODES] * math.exp(-0.5 * z * z) * values[node]
            result[0, index] += term
            result[1, index] += term * z / deviation
            result[2, index] += term * (z * z - 1) / deviation**2
        result[0, index] += _paid_at_hit(terms, step)
    return result
