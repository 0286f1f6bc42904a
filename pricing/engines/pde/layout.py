"""Where the coarsest grid puts its nodes in spot: how far it reaches, and about which levels it crowds them."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines.numerics.terms import Terms
from pricing.engines.pde.grid import Layout, position
from pricing.engines.timeline import Dynamics, Timeline
from pricing.jit import kernel
from pricing.models.base import LocalVariance, Model
from pricing.models.two_factor import TwoFactor
from pricing.typedefs import Array

# Standard deviations from every spot at which the price may be taken to be linear.
_REACH = 5.5
_FARTHEST, _LOW_VARIANCE = 150.0, 0.4
# The thinnest layer, as a part of the deviation; and the most drift in a span, in its own deviations.
THINNEST, MOST_HASTE = 2000, 12


class Quiet(NamedTuple):
    """How far the log spot drifts in a span, and how far it spreads."""

    span: int
    travel: float
    deviation: float


def _quiet_crowds(quiet: list[Quiet], levels: list[float], scale: float) -> list[tuple[float, float, float]]:
    """One on each level, and one along the way that a jump there drifts."""
    layer = max(min(min(2 * dev, dev**2 / (abs(travel) + 1e-300)) for _, travel, dev in quiet), scale / THINNEST)
    _, travel, deviation = max(quiet, key=lambda span: abs(span.travel) / span.deviation)
    width = abs(travel) / 2 + deviation
    along = [(level - travel / 2, width, max(2 * deviation, width / MOST_HASTE)) for level in levels]
    return [*((level, layer, 1.5 * layer) for level in levels), *along]


@kernel(nogil=False)
def _reached(levels: Array, variances: Array, lengths: Array, start: float, direction: int) -> float:
    """How far `_REACH` deviations lead from the log spot `start`, by the volatility on the way."""
    left, here = _REACH, start
    column = int(np.searchsorted(levels, start)) - (direction < 0)
    while True:
        # Beyond the table the volatility is that at its end.
        nearest, total = min(max(column, 0), len(levels) - 1), 0.0
        for span in range(len(lengths)):
            total += lengths[span] * variances[span, nearest]
        ahead = abs(levels[column] - here) / math.sqrt(total) if nearest == column else math.inf
        if not ahead < left:
            return abs(here - start) + left * math.sqrt(total)
        left, here, column = left - ahead, levels[column], column + direction


def wings_of(
    model: Model, table: LocalVariance, spans: Timeline, least: float, most: float, deviation: float
) -> tuple[float, float]:
    """How far below and above these spots the grid must reach."""
    factor = 1.0
    if isinstance(model, TwoFactor):
        # As far as under a variance that has risen well into its tail.
        heston, years = model.parameters, float(model.calendar.total(spans.ends[-1]))
        factor = math.sqrt(1 + 2 * heston.tail(years) * years / heston.total_variance(years))
        table = model.local_variance(spans.middles)
    if len(table.log_spots) == 1:
        return factor * _REACH * deviation, factor * _REACH * deviation
    below, above = (_reached(*table, spans.lengths, math.log(spot), side) for spot, side in ((least, -1), (most, 1)))
    return factor * max(below, 3 * deviation), factor * max(above, 3 * deviation)


def lay_out(
    contract: Contract, terms: Terms, market: Dynamics, spread: float, unit: float, model: Model, events: list[float],
    drift: tuple[float, float], wings: tuple[float, float], quiet: list[Quiet], cells: float,
) -> Layout:  # fmt: skip
    """The log spots lie within `spread` of zero."""
    deviation, (fall, rise) = terms.deviation, drift
    barriers = [math.log(level / unit) for level in contract.barriers]
    drops = [drop / unit for drop in market.drops.tolist() if drop]
    paid = sum(drops)
    stepped = float(np.abs(market.caught_up).max()) if contract.resets is not None else 0.0
    if contract.levels is not None:
        # A barrier that steps is taken to lie in the middle of its levels, and to reach to either end.
        least, most = math.log(min(contract.levels) / unit), math.log(max(contract.levels) / unit)
        barriers, stepped = [(least + most) / 2], (most - least) / 2
    low, high = -spread - wings[0] - fall, spread + wings[1] + rise
    # Dividends may take spot all the way to zero, near which the price is linear again.
    low = math.log(max(math.exp(low) - paid, min(math.exp(low), 0.02 * min([1.0, *drops]))))
    # Spot may start past a barrier that is not yet live. The grid then still needs its live side.
    high = max(high, barriers[0] + stepped + deviation) if contract.lower else high
    low = min(low, barriers[-1] - stepped - deviation) if contract.upper < math.inf else low
    low, high = max(low, -_FARTHEST), min(high, _FARTHEST)
    barriers = [level for level in barriers if low < level < high]

    # Each crowd of nodes is a centre, a width, and the spacing wanted at the centre.
    scale, crowds = min(deviation, 1.0), []
    moves = [
        max(math.sqrt(max(end - start, 0.0)), scale / 400) for start, end in pairwise(map(model.variance.total, events))
    ]
    levels = [*barriers, *([math.log(contract.strike / unit)] if contract.sign else [])]
    for level in (level for level in levels if low < level < high):
        # What happens at a level later on is felt today wherever the drift and the dividends lead there from.
        above = fall + stepped + math.log1p(paid * math.exp(-level))
        width = deviation + (above + rise) / 2
        crowds.append((level + (above - rise) / 2, width, scale * min(width / deviation, 2.0)))
    layer = min(2 * min(moves), deviation**2 / (max(fall, rise) + 1e-300), scale)
    # Where the variance is low, all that happens beside a barrier does so in a thinner layer.
    layer = layer * _LOW_VARIANCE if isinstance(model, TwoFactor) else layer
    if contract.resets is not None and barriers:
        crowds.append((barriers[0] + float(market.caught_up[-1]) / 2, layer + stepped / 2, 1.5 * layer))
    elif contract.levels is not None:
        crowds += [(level, layer + stepped, 1.5 * layer) for level in barriers]
    elif layer < 0.6 * scale:
        crowds += [(level, layer, 1.5 * layer) for level in barriers]
    if len(barriers) == 2 and (corridor := barriers[1] - barriers[0]) < 2 * scale:
        crowds.append((sum(barriers) / 2, corridor / 2, corridor / 2))
    if quiet:
        sharp = levels if quiet[-1].span == len(market.vols) - 1 else barriers
        crowds += _quiet_crowds(quiet, [level for level in sharp if low < level < high], scale)
    soon = min(2 * moves[0], scale)
    crowds.append((0.0, max(soon, spread), 1.5 * max(soon, spread)))
    if drops and soon < min(0.6 * scale, spread):
        crowds += [(math.log(math.exp(level) + drops[0]), soon, 1.5 * soon) for level in barriers]

    centres, widths, spacings = np.array(crowds).T.copy()
    # Crowds that overlap add up, so each needs only a part of the cells.
    weights = cells * widths / spacings * 0.7
    anchor = barriers[0] if barriers else 0.0
    numbers = [position(centres, widths, weights, float(x))[0] for x in (anchor, low, high, *barriers[1:])]
    # A double's second barrier must fall on a node too.
    stretch = max(math.ceil(numbers[3] - numbers[0]), 4) / (numbers[3] - numbers[0]) if len(numbers) > 3 else 1.0
    first, last = (stretch * (number - numbers[0]) for number in numbers[1:3])
    return Layout(
        centres, widths, weights * stretch, float(anchor), min(math.floor(first), -2), max(math.ceil(last), 2)
    )
