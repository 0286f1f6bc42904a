"""One step back of V_t + ½σ²S²V_SS + (r − q)S·V_S − rV = 0, by TR-BDF2 (Bank and others, 1985).

The scheme is of second order and L-stable, so unlike Crank-Nicolson it leaves no ringing after a jump. Its two
stages share one tridiagonal matrix.
"""

import math

import numpy as np

from pricing.jit import kernel
from pricing.typedefs import Array

# The trapezoidal stage covers this share of a step.
GAMMA = 2 - math.sqrt(2)
_NEW, _OLD = 1 / (GAMMA * (2 - GAMMA)), (1 - GAMMA) ** 2 / (GAMMA * (2 - GAMMA))
# Keeps the far tails from becoming denormal numbers, which are very slow.
_DUST = 1e-90
# The rows of a system: the operator's three diagonals; an elimination upwards and one downwards; and scratch.
_BELOW, _ON, _ABOVE, _PIVOT_UP, _NEXT_UP, _BACK_UP, _PIVOT_DOWN, _NEXT_DOWN, _BACK_DOWN, _UP, _DOWN = range(11)
_FAST = {"fastmath": {"contract", "nnan", "nsz"}}


@kernel
def system(
    levels: Array, variances: Array, rate: float, carry: float, dt: float, fenced: tuple[bool, bool], exercise: bool
) -> Array:
    """Three-point differences in S itself, which are exact for the forward. Far ends are taken to be linear."""
    count, weight = len(levels), 0.5 * GAMMA * dt
    rows, last = np.zeros((11, count)), count - 1
    for j in range(1, last):
        below, above = levels[j] - levels[j - 1], levels[j + 1] - levels[j]
        diffusion, drift, share = variances[j] * levels[j] ** 2, carry * levels[j], weight / (below + above)
        rows[_BELOW, j] = share * (diffusion - drift * above) / below
        rows[_ABOVE, j] = share * (diffusion + drift * below) / above
        rows[_ON, j] = -rows[_BELOW, j] - rows[_ABOVE, j] - weight * rate
    if not fenced[0]:
        rows[_ABOVE, 0] = weight * carry * levels[0] / (levels[1] - levels[0])
        rows[_ON, 0] = -rows[_ABOVE, 0] - weight * rate
    if not fenced[1]:
        rows[_BELOW, last] = -weight * carry * levels[last] / (levels[last] - levels[last - 1])
        rows[_ON, last] = -rows[_BELOW, last] - weight * rate
    up = down = 0.0
    # With no early exercise, the two eliminations stop where they meet.
    for j in range(count if exercise else last // 2 + 1):
        k = last - j
        pivot_up = 1 / (1 - rows[_ON, j] - rows[_BELOW, j] * up)
        pivot_down = 1 / (1 - rows[_ON, k] - rows[_ABOVE, k] * down)
        up, down = rows[_ABOVE, j] * pivot_up, rows[_BELOW, k] * pivot_down
        rows[_PIVOT_UP, j], rows[_NEXT_UP, j], rows[_BACK_UP, j] = pivot_up, rows[_BELOW, j] * pivot_up, up
        rows[_PIVOT_DOWN, k], rows[_NEXT_DOWN, k], rows[_BACK_DOWN, k] = pivot_down, rows[_ABOVE, k] * pivot_down, down
    return rows


@kernel(**_FAST)
def _solve(rows: Array, values: Array) -> None:
    """Thomas's algorithm, in place. It runs from both ends to the middle, since each chain waits on its own sums."""
    last, one = np.uint64(len(values) - 1), np.uint64(1)
    middle = last >> one
    up = down = 0.0
    for j in range(middle):
        values[j] = up = values[j] * rows[_PIVOT_UP, j] + rows[_NEXT_UP, j] * up
        k = last - j
        values[k] = down = values[k] * rows[_PIVOT_DOWN, k] + rows[_NEXT_DOWN, k] * down
    if last & one:
        k = middle + one
        values[k] = down = values[k] * rows[_PIVOT_DOWN, k] + rows[_NEXT_DOWN, k] * down
    below, above = rows[_BELOW, middle], rows[_ABOVE, middle]
    pivot = 1 - rows[_ON, middle] - below * rows[_BACK_UP, middle - one] - above * rows[_BACK_DOWN, middle + one]
    values[middle] = up = down = (values[middle] + below * up + above * down) / pivot
    for step in range(middle):
        i, k = middle - one - step, middle + one + step
        values[i] = up = values[i] + rows[_BACK_UP, i] * up
        values[k] = down = values[k] + rows[_BACK_DOWN, k] * down
    if last & one:
        values[last] += rows[_BACK_DOWN, last] * down


@kernel(**_FAST)
def _solve_above(rows: Array, values: Array, floor: Array) -> None:
    """The same with early exercise: Brennan and Schwartz's (1977) sweep from each end, as by Le Floc'h (2022).

    Each sweep is a lower bound, and is exact on its own side of the exercise region, wherever that lies.
    """
    last = np.uint64(len(values) - 1)
    up = down = 0.0
    for j in range(last + np.uint64(1)):
        k = last - j
        rows[_UP, j] = up = values[j] * rows[_PIVOT_UP, j] + rows[_NEXT_UP, j] * up
        rows[_DOWN, k] = down = values[k] * rows[_PIVOT_DOWN, k] + rows[_NEXT_DOWN, k] * down
    up = down = 0.0
    for j in range(last + np.uint64(1)):
        k = last - j
        rows[_UP, k] = up = max(rows[_UP, k] + rows[_BACK_UP, k] * up, floor[k])
        rows[_DOWN, j] = down = max(rows[_DOWN, j] + rows[_BACK_DOWN, j] * down, floor[j])
    for j in range(len(values)):
        values[j] = max(rows[_UP, j], rows[_DOWN, j])


@kernel(**_FAST)
def stage(
    rows: Array, values: Array, midway: Array, is_second: bool, fenced: tuple[bool, bool], edges: tuple[float, float],
    floor: Array, exercise: bool,
) -> None:  # fmt: skip
    """The first stage takes `values` to `midway`; the second puts the step's end in `values`.

    `edges` are the values on the barriers at the stage's end.
    """
    last, one = np.uint64(len(values) - 1), np.uint64(1)
    target = values if is_second else midway
    if is_second:
        for j in range(len(values)):
            values[j] = _NEW * midway[j] - _OLD * values[j] + _DUST
    else:
        midway[0] = values[0] + rows[_ON, 0] * values[0] + rows[_ABOVE, 0] * values[1]
        midway[last] = values[last] + rows[_ON, last] * values[last] + rows[_BELOW, last] * values[last - one]
        for j in range(one, last):
            change = rows[_BELOW, j] * values[j - one] + rows[_ON, j] * values[j] + rows[_ABOVE, j] * values[j + one]
            midway[j] = values[j] + change + _DUST
    if fenced[0]:
        target[0] = edges[0]
    if fenced[1]:
        target[last] = edges[1]
    if exercise:
        _solve_above(rows, target, floor)
    else:
        _solve(rows, target)
