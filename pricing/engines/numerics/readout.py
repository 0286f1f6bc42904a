"""From values on a grid's nodes to the price and its derivatives at spots that lie between them."""

import math

import numpy as np

from pricing.engines.numerics.terms import Terms
from pricing.jit import kernel
from pricing.typedefs import Array

_POINTS, _POINTS_BY_BOUNDARY = 6, 5
# The exercise boundary is looked for this near a spot: in standard deviations, and in cells at least.
_NEAR_DEVIATIONS, _NEAR_CELLS = 0.15, 4


@kernel
def polynomial(levels: Array, values: Array, first: int, count: int, at: float) -> tuple[float, float, float]:
    """The polynomial through `count` nodes from `first` on, and its first two derivatives, by Newton's form."""
    differences = values[first : first + count].copy()
    for order in range(1, count):
        for j in range(count - 1, order - 1, -1):
            differences[j] = (differences[j] - differences[j - 1]) / (levels[first + j] - levels[first + j - order])
    value = slope = second = 0.0
    for j in range(count - 1, -1, -1):
        gap = at - levels[first + j]
        second = second * gap + 2 * slope
        slope = slope * gap + value
        value = value * gap + differences[j]
    return value, slope, second


@kernel
def cell_of(levels: Array, first: int, last: int, at: float) -> int:
    """The node at or below `at`, kept among those from `first` to before `last`."""
    while last - first > 1:
        middle = (first + last) // 2
        first, last = (middle, last) if levels[middle] <= at else (first, middle)
    return first


@kernel
def _around(levels: Array, values: Array, first: int, last: int, points: int, at: float) -> tuple[float, float, float]:
    points = min(points, last - first + 1)
    begin = min(max(cell_of(levels, first, last, at) + 1 - points // 2, first), last + 1 - points)
    return polynomial(levels, values, begin, points, at)


@kernel
def _nearest_boundary(exercised: np.ndarray, levels: Array, spot: float, near: float) -> int:
    """The node just below the nearest change between waiting and exercising, or −1."""
    cell, last = cell_of(levels, 0, len(levels) - 1, spot), len(levels) - 1
    for distance in range(last):
        in_reach = False
        for j in (cell - distance, cell + distance):
            if 0 <= j < last and abs(levels[j] - spot) <= 1.5 * near:
                in_reach = True
                if exercised[j] != exercised[j + 1]:
                    return j
        if not in_reach:
            break
    return -1


@kernel
def _beside_boundary(
    levels: Array, premium: Array, exercised: np.ndarray, edge: int, spot: float, near: float
) -> tuple[float, float, float, float]:
    """The premium of waiting over exercising, its two derivatives, and how far inside the waiting side spot is.

    By smooth pasting the premium touches zero at the boundary. A grid misses that by an erratic offset, which is
    taken out. Past the boundary the premium is carried on as a parabola, so that a bump across it stays smooth.
    """
    inward = 1 if exercised[edge] else -1
    held = far = edge + 1 if inward == 1 else edge
    while 0 <= far + inward < len(levels) and not exercised[far + inward]:
        far += inward
    first, last = min(held, far), max(held, far)
    if last - first + 1 < _POINTS_BY_BOUNDARY:
        return math.nan, 0.0, 0.0, 0.0
    begin = first if inward == 1 else last + 1 - _POINTS_BY_BOUNDARY
    boundary, cell = levels[held], levels[edge + 1] - levels[edge]
    offset = second = 0.0
    for _ in range(5):
        offset, slope, second = polynomial(levels, premium, begin, _POINTS_BY_BOUNDARY, boundary)
        if second <= 0 or abs(boundary - slope / second - levels[held]) > 2.5 * cell:
            return math.nan, 0.0, 0.0, 0.0
        boundary -= slope / second
    depth = inward * (spot - boundary)
    if depth <= 0:
        return 0.5 * second * depth**2, second * (spot - boundary), second, depth
    value, slope, second = _around(levels, premium, first, last, _POINTS_BY_BOUNDARY, spot)
    return value - offset * max(1 - (depth / near) ** 2, 0.0) ** 2, slope, second, depth


@kernel
def read_out(
    terms: Terms, levels: Array, values: Array, fenced: tuple[bool, bool], spots: Array, in_logs: bool
) -> Array:
    """For each spot: the price, its first two derivatives in log spot, and its depth on the side where one waits.

    The depth is negative where the holder exercises, and infinite away from the boundary. `fenced` says whether
    the first and the last node lie on a barrier that is watched now. A lattice is smoothest `in_logs` of spot.
    """
    result, last = np.empty((4, len(spots))), len(levels) - 1
    gains = terms.sign * (levels - terms.strike)
    premium = values - gains
    exercised = (gains > 0) & (premium <= 1e-13 * levels) & (terms.american and not terms.knock_in)
    # A holder exercises on the barrier to forestall it, and there is no smooth pasting there.
    exercised[0] = exercised[1] if fenced[0] else exercised[0]
    exercised[last] = exercised[last - 1] if fenced[1] else exercised[last]
    any_exercised, logs = exercised.any(), np.log(levels) if in_logs else levels
    for index, spot in enumerate(spots):
        cell, gain = cell_of(levels, 0, last, spot), terms.sign * (spot - terms.strike)
        near = max(
            _NEAR_DEVIATIONS * terms.vol * math.sqrt(terms.years) * spot,
            _NEAR_CELLS * (levels[cell + 1] - levels[cell]),
        )
        edge = _nearest_boundary(exercised, levels, spot, near) if any_exercised else -1
        value = slope = second = depth = math.nan
        if edge >= 0:
            value, slope, second, depth = _beside_boundary(levels, premium, exercised, edge, spot, near)
            value, slope = value + gain, slope + terms.sign
        if math.isnan(value) and exercised[cell] and exercised[cell + 1]:
            value, slope, second, depth = gain, terms.sign, 0.0, -math.inf
        elif math.isnan(value) and in_logs and edge < 0:
            value, slope, second = _around(logs, values, 0, last, _POINTS, math.log(spot))
            slope, second, depth = slope / spot, (second - slope) / spot**2, math.inf
        elif math.isnan(value):
            value, slope, second = _around(levels, values, 0, last, _POINTS if edge < 0 else 3, spot)
            depth = math.inf
        result[0, index], result[1, index], result[3, index] = value, spot * slope, depth
        result[2, index] = spot * (slope + spot * second)
    return result
