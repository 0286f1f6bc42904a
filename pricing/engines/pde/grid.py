"""Nodes in log spot, crowded smoothly about the levels that matter (after Tavella and Randall, 2000)."""

import math
from typing import NamedTuple

import numpy as np

from pricing.jit import kernel
from pricing.typedefs import Array


class Layout(NamedTuple):
    """Log spot x lies at node number Σ weight·asinh((x − centre) / width), counted from `anchor`.

    The coarsest grid has the nodes from `first` to `last` by that count. Each finer one halves every cell.
    """

    centres: Array
    widths: Array
    weights: Array
    anchor: float
    first: int
    last: int


@kernel(nogil=False)
def position(centres: Array, widths: Array, weights: Array, x: float) -> tuple[float, float]:
    """The node number of x, and the nodes in a unit of log spot there."""
    number = density = 0.0
    for k in range(len(centres)):
        scaled = (x - centres[k]) / widths[k]
        root = math.sqrt(1 + scaled * scaled)
        number += weights[k] * math.copysign(math.log(abs(scaled) + root), scaled)
        density += weights[k] / (widths[k] * root)
    return number, density


@kernel
def nodes(layout: Layout, parts: int) -> Array:
    """The spots at the nodes, with each of the coarsest cells cut in `parts`. Newton's method finds each in turn."""
    centres, widths, weights = layout.centres, layout.widths, layout.weights
    origin, first_density = position(centres, widths, weights, layout.anchor)
    below, above = -layout.first * parts, layout.last * parts
    spots = np.empty(below + above + 1)
    spots[below] = math.exp(layout.anchor)
    for direction, count in ((1, above), (-1, below)):
        x, density = layout.anchor, first_density
        for step in range(1, count + 1):
            wanted = origin + direction * step / parts
            x += direction / (parts * density)
            for _ in range(30):
                number, density = position(centres, widths, weights, x)
                x += (wanted - number) / density
                # The step just taken squared what was left.
                if abs(wanted - number) < 1e-6:
                    break
            spots[below + direction * step] = math.exp(x)
    return spots


@kernel
def fence(spots: Array, lower: float, upper: float) -> tuple[Array, int, int, tuple[bool, bool]]:
    """The nodes with the nearest moved on to each barrier; the first and last live one; and which are barriers."""
    levels, first, last = spots.copy(), 0, len(spots) - 1
    fenced = spots[0] <= lower, upper <= spots[last]
    if fenced[0]:
        while first < last - 3 and 0.5 * (spots[first] + spots[first + 1]) < lower:
            first += 1
        levels[first] = min(lower, 0.5 * (spots[first] + spots[first + 1]))
    if fenced[1]:
        while last > first + 3 and 0.5 * (spots[last] + spots[last - 1]) > upper:
            last -= 1
        levels[last] = max(upper, 0.5 * (spots[last] + spots[last - 1]))
    return levels, first, last, fenced
