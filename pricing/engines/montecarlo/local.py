"""A step under local volatility, taken in Lamperti's variable y = ∫dx/σ, whose own volatility is 1.

Heun's rule for its drift is of weak order two, and between two steps it is as good as a Brownian bridge.
"""

import math

from pricing.engines.montecarlo.setup import DRIFT, EASE, LAMPERTI, NO_BARRIER, Setup
from pricing.jit import kernel
from pricing.typedefs import Array

# A table is read in place, with no view taken of it: each view would cost two atomic counts.
_QUICK = {"fastmath": {"contract", "nnan", "nsz"}, "forceinline": True}


@kernel(**_QUICK)
def _at(table: Array, span: int, place: float) -> tuple[int, float]:
    """The cell that a place among the nodes lies in or beyond, and its y."""
    cell = int(min(max(place, 0.0), table.shape[1] - 2.0))
    low, high = table[span, cell, LAMPERTI], table[span, cell + 1, LAMPERTI]
    return cell, low + (place - cell) * (high - low)


@kernel(**_QUICK)
def _found(table: Array, span: int, cell: int, y: float) -> tuple[int, float]:
    """The cell that y lies in, sought from a near one, and how far into it."""
    last, low = table.shape[1] - 2, table[span, cell, LAMPERTI]
    cell = int(min(max(cell + (y - low) / (table[span, cell + 1, LAMPERTI] - low), 0.0), float(last)))
    while cell < last and table[span, cell + 1, LAMPERTI] < y:
        cell += 1
    while cell > 0 and table[span, cell, LAMPERTI] > y:
        cell -= 1
    low = table[span, cell, LAMPERTI]
    return cell, (y - low) / (table[span, cell + 1, LAMPERTI] - low)


@kernel(**_QUICK)
def _drift(table: Array, span: int, cell: int, share: float, carry: float, variance: float) -> float:
    low = carry * table[span, cell, EASE] + variance * table[span, cell, DRIFT]
    high = carry * table[span, cell + 1, EASE] + variance * table[span, cell + 1, DRIFT]
    return low + min(max(share, 0.0), 1.0) * (high - low)


@kernel(**_QUICK)
def _local_step(
    table: Array, first: float, gap: float, span: int, level: float, length: float, noise: float, carry: float,
    variance: float, lower: float, upper: float,
) -> tuple[float, float]:  # fmt: skip
    place = (level - first) / gap
    cell, y = _at(table, span, place)
    vol, drift = 1 / table[span, cell, EASE], _drift(table, span, cell, place - cell, carry, variance)
    cell, share = _found(table, span, cell, y + drift * length + noise)
    after = y + 0.5 * (drift + _drift(table, span, cell, share, carry, variance)) * length + noise
    cell, share = _found(table, span, cell, after)
    reached = first + (cell + share) * gap
    barrier = lower if level + reached < lower + upper else upper
    if abs(barrier) < NO_BARRIER / 2:
        edge = _at(table, span, (barrier - first) / gap)[1]
        product = (y - edge) * (after - edge)
        if product > 1e-24:
            vol = math.sqrt(abs((level - barrier) * (reached - barrier)) / product)
    return reached, vol * math.sqrt(variance)


@kernel(inline="always")
def step(case: Setup, span: int, level: float, length: float, noise: float, variance: float) -> tuple[float, float]:
    """The level reached, and the one volatility that gives the step its true chance of touching the nearer barrier.

    `noise` is the Brownian motion's move. With two factors it is ∫√v dW, and the `variance` is v; else that is 1.
    """
    drift, vol = case.drifts[span], case.vols[span]
    if case.local_gap > 0:
        table, first, gap, carry = case.local, case.local_first, case.local_gap, drift + 0.5 * vol * vol
        return _local_step(
            table, first, gap, span, level, length, noise, carry, variance, case.lower[span], case.upper[span]
        )
    if len(case.heston):
        return level + (drift + 0.5 * (vol * vol - variance)) * length + noise, math.sqrt(variance)
    return level + drift * length + vol * noise, vol


@kernel
def vol_at(case: Setup, span: int, level: float, variance: float) -> float:
    if case.local_gap > 0:
        return (
            math.sqrt(variance)
            / case.local[span, _at(case.local, span, (level - case.local_first) / case.local_gap)[0], EASE]
        )
    return math.sqrt(variance) if len(case.heston) else case.vols[span]
