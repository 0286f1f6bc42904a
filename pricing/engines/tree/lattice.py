"""One backward pass over a trinomial lattice with a row of nodes on each barrier.

Node j stands at log level `origin + j·dx`, relative to a reference spot, and prices are in units of that spot.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.contract import Array
from pricing.engines.jit import kernel
from pricing.engines.tree.readout import read_spots
from pricing.engines.tree.terminal import terminal_values

# Nodes further than this many standard deviations from every spot are left out.
REACH = 7.0
# Spare nodes at each edge, for the interpolation and smoothing stencils.
MARGIN = 8


class Grid(NamedTuple):
    """`lower` and `upper` are the barriers' nodes, and lie off the grid where there is none in reach."""

    origin: float
    dx: float
    nodes: int
    lower: int
    upper: int


class Option(NamedTuple):
    vol: float
    rate: float
    drift: float
    sign: float
    strike: float
    cash: float
    rebate: float
    rebate_at_hit: bool
    knock_in: bool
    american: bool


@kernel
def probabilities(option: Option, dx: float, dt: float) -> tuple[float, float, float]:
    """Down, middle and up, matching the mean and variance of the log move."""
    mean = option.drift * dt / dx
    square = option.vol**2 * dt / dx**2 + mean * mean
    return 0.5 * (square - mean), 1.0 - square, 0.5 * (square + mean)


@kernel(fastmath={"contract", "nnan", "nsz"})
def _step(new: Array, old: Array, floor: Array, down: float, middle: float, up: float, exercise: bool) -> None:
    """`old` is two longer than `new`. Plain loops over slices from zero are what LLVM vectorises."""
    if exercise:
        for j in range(len(new)):
            new[j] = max(down * old[j] + middle * old[j + 1] + up * old[j + 2], floor[j])
    else:
        for j in range(len(new)):
            new[j] = down * old[j] + middle * old[j + 1] + up * old[j + 2]


@kernel(inline="always")
def _on_hit(option: Option, rebate: float, vanilla: Array, gain: Array, j: int) -> float:
    if option.knock_in:
        return vanilla[j]
    return max(rebate, gain[j]) if option.american else rebate


@kernel
def _knock(values: Array, vanilla: Array, gain: Array, option: Option, grid: Grid, rebate: float, fold: float) -> None:
    """Put the value of a hit on every node past a barrier.

    The jump is given Euler-Maclaurin end weights (−1/24, 1/2, 25/24), which makes it fourth-order exact.
    With `fold`, the barrier is watched from here back, and the weight that falls past it returns by reflection.
    """
    for edge, inward in ((grid.lower, 1), (grid.upper, -1)):
        if 1 <= edge < grid.nodes - 1:
            outer = values[edge - inward] - _on_hit(option, rebate, vanilla, gain, edge - inward)
            on = values[edge] - _on_hit(option, rebate, vanilla, gain, edge)
            inner = values[edge + inward] - _on_hit(option, rebate, vanilla, gain, edge + inward)
        for j in range(min(edge + 1, grid.nodes)) if inward == 1 else range(max(edge, 0), grid.nodes):
            values[j] = _on_hit(option, rebate, vanilla, gain, j)
        if 1 <= edge < grid.nodes - 1:
            values[edge + inward] += inner / 24
            if fold:
                values[edge + inward] += fold**inward * outer / 24
            else:
                values[edge] += on / 2
                values[edge - inward] -= outer / 24


@kernel
def _release(values: Array, vanilla: Array, gain: Array, option: Option, grid: Grid, rebate: float) -> None:
    """A window opens: being past the barrier is a hit, and the kink on the barrier gets its end correction."""
    for j in range(grid.nodes):
        if j <= grid.lower or j >= grid.upper:
            values[j] = _on_hit(option, rebate, vanilla, gain, j)
    for edge, inward in ((grid.lower, 1), (grid.upper, -1)):
        if 1 <= edge < grid.nodes - 1:
            values[edge] += (values[edge + inward] - _on_hit(option, rebate, vanilla, gain, edge + inward)) / 12


@kernel
def roll_back(
    option: Option, grid: Grid, ends: Array, steps: np.ndarray, watched: np.ndarray, observed: np.ndarray,
    log_spots: Array, stop_flag: np.ndarray,
) -> Array:  # fmt: skip
    """The price and its first two derivatives in log spot, at each spot. Span i of the timeline takes `steps[i]`."""
    years, dx, last = ends[-1], grid.dx, len(ends) - 1
    gain = option.sign * (np.exp(grid.origin + dx * np.arange(grid.nodes)) - option.strike)
    # How much likelier a path is to come from the node below than from the node above, under the drift.
    fold = math.exp(-2 * option.drift * dx / option.vol**2)
    values, vanilla = terminal_values(option, grid, watched[last] or observed[last], fold if watched[last] else 0.0)
    spare, spare_vanilla = values.copy(), vanilla.copy()
    lowest, highest = (log_spots.min() - grid.origin) / dx, (log_spots.max() - grid.origin) / dx
    falling, rising = min(option.drift, 0.0) / dx, max(option.drift + option.vol**2, 0.0) / dx
    rebate = option.rebate

    for span in range(last, -1, -1):
        begins = ends[span - 1] if span else 0.0
        dt = (ends[span] - begins) / steps[span]
        discount = math.exp(-option.rate * dt)
        down, middle, up = probabilities(option, dx, dt)
        down, middle, up = down * discount, middle * discount, up * discount
        if span < last and (observed[span] or watched[span]):
            _knock(values, vanilla, gain, option, grid, rebate, fold if watched[span] else 0.0)
        for step in range(steps[span] - 1, -1, -1):
            if stop_flag[0]:
                return np.zeros((3, len(log_spots)))
            time = begins + step * dt
            reach = REACH * option.vol * math.sqrt(time) / dx + MARGIN - 2
            first = max(1, int(lowest + falling * time - reach))
            stop = min(grid.nodes - 1, int(highest + rising * time + reach) + 2)
            if not option.rebate_at_hit:
                rebate = option.rebate * math.exp(-option.rate * (years - time))
            if option.knock_in:
                old = vanilla[first - 1 : stop + 1]
                _step(spare_vanilla[first:stop], old, gain[first:stop], down, middle, up, option.american)
                vanilla, spare_vanilla = spare_vanilla, vanilla
            if watched[span]:
                first, stop = max(first, grid.lower + 1), min(stop, grid.upper)
                for edge in (grid.lower, grid.upper):
                    if 0 <= edge < grid.nodes:
                        spare[edge] = _on_hit(option, rebate, vanilla, gain, edge)
            if first < stop:
                exercise = option.american and not option.knock_in
                _step(spare[first:stop], values[first - 1 : stop + 1], gain[first:stop], down, middle, up, exercise)
            values, spare = spare, values
        if span and watched[span]:
            _release(values, vanilla, gain, option, grid, rebate)
            spare[:] = values

    first, stop = (max(grid.lower, 0), min(grid.upper + 1, grid.nodes)) if watched[0] else (0, grid.nodes)
    exercise = option.american and not option.knock_in
    return read_spots(values, gain, first, stop, watched[0], exercise, option, grid, log_spots)
