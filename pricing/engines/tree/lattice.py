"""One backward pass over a trinomial lattice with a row of nodes on each barrier.

Node j stands at log level `origin + j·dx`, relative to a reference spot, and prices are in units of that spot.
"""

import math

import numpy as np

from pricing.engines.numerics.readout import read_out
from pricing.engines.numerics.terms import Terms, log_drift
from pricing.engines.tree.grid import Grid
from pricing.engines.tree.terminal import terminal_values
from pricing.jit import kernel
from pricing.typedefs import Array

# Nodes further than this many standard deviations from every spot are left out.
REACH = 7.0
# Spare nodes at each edge, for the interpolation and smoothing stencils.
MARGIN = 14
# The smoothed payoff dips under the true one beside the strike. Exercising into that dip would add value that is
# not there, so exercise waits for these few steps to level it.
_RIPPLE_STEPS = 2


_log_drift = kernel(log_drift)


@kernel
def probabilities(terms: Terms, dx: float, dt: float) -> tuple[float, float, float]:
    """Down, middle and up, matching the mean and variance of the log move."""
    mean = _log_drift(terms.rate, terms.div_yield, terms.vol) * dt / dx
    square = terms.vol**2 * dt / dx**2 + mean * mean
    return 0.5 * (square - mean), 1.0 - square, 0.5 * (square + mean)


@kernel(fastmath={"contract", "nnan", "nsz"})
def step_back(
    rows: Array, new: int, floor: Array, first: int, stop: int, weights: tuple[float, float, float], exercise: bool
) -> None:
    """Row `new` of the two from the other, on the nodes from `first` to before `stop`.

    Slices would cost more than the arithmetic, and only with unsigned indices does LLVM vectorise the loop.
    """
    (down, middle, up), old = weights, 1 - new
    one, nodes = np.uint64(1), range(np.uint64(first), np.uint64(max(first, stop)))
    if exercise:
        for j in nodes:
            rows[new, j] = max(down * rows[old, j - one] + middle * rows[old, j] + up * rows[old, j + one], floor[j])
    else:
        for j in nodes:
            rows[new, j] = down * rows[old, j - one] + middle * rows[old, j] + up * rows[old, j + one]


@kernel
def _on_hit(terms: Terms, rebate: float, vanilla: float, gain: float) -> float:
    if terms.knock_in:
        return vanilla
    return max(rebate, gain) if terms.american else rebate


@kernel
def _knock(
    values: Array, vanilla: Array, gain: Array, terms: Terms, grid: Grid, rebate: float, reflection: float
) -> None:
    """Put the value of a hit on every node past a barrier.

    The jump is given Euler-Maclaurin end weights (−1/24, 1/2, 25/24), which makes it fourth-order exact.
    With `reflection`, the barrier is watched from here back, and the weight that falls past it returns by reflection.
    An American holder would exercise into the dip of −1/24, so that deal gets only the half, which is second-order.
    """
    for edge, inward in ((grid.lower, 1), (grid.upper, -1)):
        if 1 <= edge < grid.nodes - 1:
            outer = values[edge - inward] - _on_hit(terms, rebate, vanilla[edge - inward], gain[edge - inward])
            on = values[edge] - _on_hit(terms, rebate, vanilla[edge], gain[edge])
            inner = values[edge + inward] - _on_hit(terms, rebate, vanilla[edge + inward], gain[edge + inward])
        for j in range(min(edge + 1, grid.nodes)) if inward == 1 else range(max(edge, 0), grid.nodes):
            values[j] = _on_hit(terms, rebate, vanilla[j], gain[j])
        if 1 <= edge < grid.nodes - 1 and terms.american and not terms.knock_in:
            values[edge] += 0.0 if reflection else on / 2
        elif 1 <= edge < grid.nodes - 1:
            values[edge + inward] += inner / 24
            if reflection:
                values[edge + inward] += reflection**inward * outer / 24
            else:
                values[edge] += on / 2
                values[edge - inward] -= outer / 24


@kernel
def _release(values: Array, vanilla: Array, gain: Array, terms: Terms, grid: Grid, rebate: float) -> None:
    """A window opens: being past the barrier is a hit, and the kink on the barrier gets its end correction."""
    for j in range(grid.nodes):
        if j <= grid.lower or j >= grid.upper:
            values[j] = _on_hit(terms, rebate, vanilla[j], gain[j])
    for edge, inward in ((grid.lower, 1), (grid.upper, -1)):
        if 1 <= edge < grid.nodes - 1:
            values[edge] += (
                values[edge + inward] - _on_hit(terms, rebate, vanilla[edge + inward], gain[edge + inward])
            ) / 12


@kernel
def roll_back(
    terms: Terms, grid: Grid, ends: Array, steps: np.ndarray, watched: np.ndarray, observed: np.ndarray,
    log_spots: Array, stop_flag: np.ndarray,
) -> Array:  # fmt: skip
    """What `read_out` gives, at each spot. Span i of the timeline takes `steps[i]`."""
    dx, last, drift = grid.dx, len(ends) - 1, _log_drift(terms.rate, terms.div_yield, terms.vol)
    levels = np.exp(grid.origin + dx * np.arange(grid.nodes))
    gain = terms.sign * (levels - terms.strike)
    # How much likelier a path is to come from the node below than from the node above, under the drift.
    reflection = math.exp(-2 * drift * dx / terms.vol**2)
    # The deal, and the vanilla that a knock-in becomes. Each has two rows, which take turns to hold the latest step.
    deal, vanilla, now = np.empty((2, grid.nodes)), np.empty((2, grid.nodes)), 0
    deal[:], vanilla[:] = terminal_values(
        terms, grid, watched[last] or observed[last], reflection if watched[last] else 0.0
    )
    lowest, highest = (log_spots.min() - grid.origin) / dx, (log_spots.max() - grid.origin) / dx
    falling, rising = min(drift, 0.0) / dx, max(drift + terms.vol**2, 0.0) / dx
    taken, rebate, exercise = 0, terms.rebate, terms.american and not terms.knock_in

    for span in range(last, -1, -1):
        begins = ends[span - 1] if span else 0.0
        dt = (ends[span] - begins) / steps[span]
        discount = math.exp(-terms.rate * dt)
        down, middle, up = probabilities(terms, dx, dt)
        weights = down * discount, middle * discount, up * discount
        if span < last and (observed[span] or watched[span]):
            _knock(deal[now], vanilla[now], gain, terms, grid, rebate, reflection if watched[span] else 0.0)
        for step in range(steps[span] - 1, -1, -1):
            if stop_flag[0]:
                return np.zeros((4, len(log_spots)))
            time = begins + step * dt
            reach = REACH * terms.vol * math.sqrt(time) / dx + MARGIN - 2
            first = max(1, int(lowest + falling * time - reach))
            stop = min(grid.nodes - 1, int(highest + rising * time + reach) + 2)
            rebate *= 1.0 if terms.rebate_at_hit else discount
            now, taken = 1 - now, taken + 1
            rippling = taken <= _RIPPLE_STEPS
            if terms.knock_in:
                step_back(vanilla, now, gain, first, stop, weights, terms.american and not rippling)
            if watched[span]:
                first, stop = max(first, grid.lower + 1), min(stop, grid.upper)
                for edge in (grid.lower, grid.upper):
                    if 0 <= edge < grid.nodes:
                        deal[now, edge] = _on_hit(terms, rebate, vanilla[now, edge], gain[edge])
            step_back(deal, now, gain, first, stop, weights, exercise and not rippling)
        if span and watched[span]:
            _release(deal[now], vanilla[now], gain, terms, grid, rebate)
            deal[1 - now] = deal[now]

    # Only the nodes that the last step reached hold today's values.
    first, stop = max(1, int(lowest - MARGIN + 2)), min(grid.nodes - 1, int(highest + MARGIN))
    fenced = bool(watched[0] and grid.lower >= first), bool(watched[0] and grid.upper < stop)
    first, stop = grid.lower if fenced[0] else first, grid.upper + 1 if fenced[1] else stop
    return read_out(terms, levels[first:stop], deal[now, first:stop], fenced, np.exp(log_spots), True)


@kernel
def roll_back_grids(
    terms: Terms, grids: Array, ends: Array, steps: np.ndarray, watched: np.ndarray, observed: np.ndarray,
    log_spots: Array, stop_flag: np.ndarray,
) -> Array:  # fmt: skip
    """On each row of `grids`: a `Grid`, then what multiplies `steps`. One call frees the GIL once, as threads need."""
    result = np.empty((4, len(grids), len(log_spots)))
    for rung, row in enumerate(grids):
        grid = Grid(row[0], row[1], int(row[2]), int(row[3]), int(row[4]))
        solved = roll_back(terms, grid, ends, steps * int(row[5]), watched, observed, log_spots, stop_flag)
        for figure in range(4):
            for index in range(len(log_spots)):
                result[figure, rung, index] = solved[figure, index]
    return result
