"""What happens at an instant: expiry, a dividend, a look at the barrier, and exercise just before any of them.

Each leaves jumps or kinks, anywhere between the nodes. Sampled as they fall, they would make the error swing from
one grid to the next. So the nodes beside each get the Euler-Maclaurin corrections that make its sum an integral.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.numerics.payoff import paid
from pricing.engines.numerics.readout import cell_of, polynomial
from pricing.engines.numerics.terms import PAYOFF_AT_BARRIER, PAYOFF_AT_SPOT, SHARES_AT_HIT, Terms
from pricing.jit import kernel
from pricing.typedefs import Array

# In cells: how far to either side a jump is measured, and within what two places are one.
_PROBE, _SAME_PLACE = 0.02, 1e-6
_MOST_BREAKS = 16


class Instant(NamedTuple):
    """Spot falls by `drop`, and is then a hit unless between `lower` and `upper`. The rest is as it stands then."""

    is_expiry: bool
    drop: float
    lower: float
    upper: float
    strike: float
    rebate: float
    on_hit: int


@kernel
def interpolated(levels: Array, values: Array, at: float) -> float:
    """By a cubic, or beyond the ends by a straight line."""
    last = len(levels) - 1
    cell = cell_of(levels, 0, last, at)
    if at < levels[0] or at > levels[last]:
        return values[cell] + (values[cell + 1] - values[cell]) * (at - levels[cell]) / (
            levels[cell + 1] - levels[cell]
        )
    first, total = min(max(cell - 1, 0), last - 3), 0.0
    for j in range(first, first + 4):
        above = below = 1.0
        for other in range(first, first + 4):
            if other != j:
                above, below = above * (at - levels[other]), below * (levels[j] - levels[other])
        total += values[j] * above / below
    return total


@kernel
def knocked_out(terms: Terms, now: Instant, spot: float) -> float:
    """What a knock-out pays on being hit at this spot."""
    if now.on_hit == PAYOFF_AT_SPOT:
        return max(terms.sign * (spot - now.strike), 0.0)
    if now.on_hit == PAYOFF_AT_BARRIER:
        return max(terms.sign * ((now.lower if terms.sign > 0 else now.upper) - now.strike), 0.0)
    return now.rebate * spot if now.on_hit == SHARES_AT_HIT else now.rebate


@kernel
def _waiting(
    terms: Terms, now: Instant, levels: Array, values: Array, nodes: Array, vanilla: Array, spot: float
) -> float:
    """The value just before the instant, to a holder who waits. The arrays are those of just after it."""
    spot = max(spot - now.drop, 0.0)
    hit = spot <= now.lower or spot >= now.upper
    if hit and not terms.knock_in:
        return knocked_out(terms, now, spot)
    if now.is_expiry:
        pays = hit or not terms.knock_in
        return paid(terms, spot, now.strike) if pays else now.rebate
    return interpolated(nodes, vanilla, spot) if hit else interpolated(levels, values, spot)


@kernel
def just_before(
    terms: Terms, now: Instant, levels: Array, values: Array, nodes: Array, vanilla: Array, earlier: Array
) -> Array:
    """The values at the nodes `earlier`, from the deal's `values` at `levels` and the `vanilla`'s at `nodes`."""
    exercise, result = terms.american and not terms.knock_in, np.empty(len(earlier))
    # With no dividend, most nodes stay as they are.
    unmoved = now.drop == 0 and not now.is_expiry
    shift = cell_of(levels, 0, len(levels) - 1, earlier[len(earlier) // 2]) - len(earlier) // 2 if unmoved else 0
    for j, spot in enumerate(earlier):
        if unmoved and now.lower < spot < now.upper and 0 <= j + shift < len(levels) and levels[j + shift] == spot:
            result[j] = values[j + shift]
        elif unmoved and not now.lower < spot < now.upper and (not terms.knock_in or nodes[j] == spot):
            result[j] = vanilla[j] if terms.knock_in else knocked_out(terms, now, spot)
        else:
            result[j] = _waiting(terms, now, levels, values, nodes, vanilla, spot)

    breaks, count = np.empty(_MOST_BREAKS), 0
    paid_on_spot = now.is_expiry or now.on_hit == PAYOFF_AT_SPOT
    for level in (now.lower, now.upper, now.strike if paid_on_spot and terms.sign != 0 else -1.0, 0.0):
        if level >= 0 and earlier[0] < level + now.drop < earlier[-1]:
            breaks[count], count = level + now.drop, count + 1
    if exercise:
        premium = result - terms.sign * (earlier - now.strike)
        for j in range(len(earlier) - 1):
            if (
                count < _MOST_BREAKS
                and min(premium[j], premium[j + 1]) < -1e-12
                and max(premium[j], premium[j + 1]) > 1e-12
            ):
                low, high = earlier[j], earlier[j + 1]
                for _ in range(32):
                    middle = 0.5 * (low + high)
                    ahead = _waiting(terms, now, levels, values, nodes, vanilla, middle) - terms.sign * (
                        middle - now.strike
                    )
                    low, high = (middle, high) if (ahead > 0) == (premium[j] > 0) else (low, middle)
                breaks[count], count = low, count + 1
        for j in range(len(earlier)):
            result[j] -= min(premium[j], 0.0)

    places, cells = _places(earlier, breaks[:count])
    corrections, sides = np.zeros(len(earlier)), np.empty((2, 3))
    for k, place in enumerate(places):
        probe = _probe(places, k)
        if probe == 0 or not _SAME_PLACE < place < len(earlier) - 1 - _SAME_PLACE:
            continue
        for side in range(2):
            for step in range(3):
                spot = breaks[k] + (2 * side - 1) * (step + 1) * probe * cells[k]
                value = _waiting(terms, now, levels, values, nodes, vanilla, spot)
                sides[side, step] = max(value, terms.sign * (spot - now.strike)) if exercise else value
        _correct(result, corrections, place, sides, probe, exercise)
    return result + corrections


@kernel
def _places(levels: Array, spots: Array) -> tuple[Array, Array]:
    """Each spot's node number, with its fraction, and the width of a cell there."""
    places, cells, numbers = np.empty(len(spots)), np.empty(len(spots)), np.arange(4.0)
    for k, spot in enumerate(spots):
        first = min(max(cell_of(levels, 0, len(levels) - 1, spot) - 1, 0), len(levels) - 4)
        place, density, _ = polynomial(np.log(levels[first : first + 4]), numbers, 0, 4, math.log(spot))
        places[k], cells[k] = first + place, spot / density
    return places, cells


@kernel
def _probe(places: Array, k: int) -> float:
    """A step that stays clear of the other breaks; 0 if this one repeats an earlier one."""
    probe = _PROBE
    for other, place in enumerate(places):
        gap = abs(place - places[k])
        if gap <= _SAME_PLACE and other < k:
            return 0.0
        if gap > _SAME_PLACE:
            probe = min(probe, gap / 4)
    return probe


@kernel
def _correct(values: Array, corrections: Array, place: float, sides: Array, probe: float, exercise: bool) -> None:
    """`sides` holds the values at one, two and three probes to the left of the break, and to the right."""
    limits, slopes = (
        3 * sides[:, 0] - 3 * sides[:, 1] + sides[:, 2],
        -2.5 * sides[:, 0] + 4 * sides[:, 1] - 1.5 * sides[:, 2],
    )
    seconds = sides[:, 0] - 2 * sides[:, 1] + sides[:, 2]
    jump, kink = limits[1] - limits[0], (slopes[1] + slopes[0]) / probe
    # Over a very short probe the second difference is all rounding.
    curvature = (seconds[1] - seconds[0]) / probe**2 if probe > 1e-3 else 0.0
    nearest = round(place)
    if abs(place - nearest) <= _SAME_PLACE:
        place, values[nearest] = float(nearest), limits[1]
        if exercise:
            # The holder would exercise into the dip that higher orders make. What is left is a clean second order.
            corrections[nearest] -= jump / 2
            return
    # Bernoulli's polynomials at the distance to the next node, over their factorials.
    t = math.ceil(place) - place
    first, second, third = t - 0.5, (t * t - t + 1 / 6) / 2, t * (t - 0.5) * (t - 1) / 6
    mass = first * jump + second * kink + third * curvature
    dipole, quadrupole = second * jump + 2 * third * kink, third * jump
    centre = min(max(nearest, 1), len(values) - 2)
    s = place - centre
    corrections[centre - 1] += mass * s * (s - 1) / 2 + dipole * (s - 0.5) + quadrupole
    corrections[centre] += mass * (1 - s * s) - 2 * dipole * s - 2 * quadrupole
    corrections[centre + 1] += mass * s * (s + 1) / 2 + dipole * (s + 0.5) + quadrupole
