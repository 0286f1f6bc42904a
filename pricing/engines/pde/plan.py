"""The coarsest grid for a deal, in time and in spot. Finer ones halve every cell and every step of it."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines.numerics.terms import Terms, paid_on_hit
from pricing.engines.pde.grid import Layout, position
from pricing.engines.pde.solver import NO_LOWER, Problem
from pricing.engines.timeline import Dynamics, Timeline, barrier_levels, dynamics, local_variances, reach, timeline
from pricing.models.base import LocalVariance, Model
from pricing.models.two_factor import TwoFactor
from pricing.typedefs import Array

# Standard deviations from every spot at which the price may be taken to be linear.
_REACH = 5.5
# The exercise boundary moves as √τ after an event, so the steps there are cut at these shares of the time to the next.
_GRADING = np.array([1 / 64, 1 / 16, 1 / 4])
_FEWEST_STEPS, _FEWEST_FIRST_STEPS = 2, 4
_FARTHEST, _LOW_VARIANCE = 150.0, 0.4
# A share of the mean volatility; the thinnest layer, as a part of the deviation; the most drift, in a span's own.
_QUIET, _THINNEST, _MOST_HASTE = 0.5, 2000, 12


class _Quiet(NamedTuple):
    """How far the log spot drifts in a span, and how far it spreads."""

    span: int
    travel: float
    deviation: float


class Plan(NamedTuple):
    """Log spots are taken over `unit`. Span i takes `steps[i]`. `market` and `table` are those of the `model`."""

    unit: float
    spans: Timeline
    steps: np.ndarray
    layout: Layout
    model: Model
    market: Dynamics
    table: LocalVariance
    variance_cells: int

    def work(self, level: int) -> float:
        """Nodes times steps."""
        in_variance = self.variance_cells * 2**level or 1
        return float(self.steps.sum()) * (self.layout.last - self.layout.first) * 4**level * in_variance


def _dynamics(contract: Contract, model: Model, spans: Timeline) -> Dynamics:
    # A stop-loss that steps stands still only in true units.
    return dynamics(contract, model, spans, financed=contract.resets is None)


def _variances(contract: Contract, model: Model, spans: Timeline) -> LocalVariance:
    return local_variances(contract, model, spans, financed=contract.resets is None)


def problem(contract: Contract, model: Model, plan: Plan) -> Problem:
    spans, unit, market = (
        plan.spans,
        plan.unit,
        plan.market if model is plan.model else _dynamics(contract, model, plan.spans),
    )
    true_units = float(contract.resets is not None)
    stop = np.exp(true_units * market.caught_up) / unit
    lengths, (lower, upper) = spans.lengths, barrier_levels(contract, spans)
    log_spots, variances = plan.table if model is plan.model else _variances(contract, model, spans)
    return Problem(
        lengths=lengths,
        watched=spans.watched,
        observed=spans.observed,
        rates=market.rates,
        carries=market.rates - market.yields,
        drops=market.drops / unit,
        lower=lower * stop if contract.lower else np.full(len(stop), NO_LOWER),
        upper=upper * stop,
        strikes=np.exp(true_units * market.grown) * (contract.strike / unit),
        growths=true_units * market.growths,
        log_spots=log_spots - math.log(unit),
        variances=np.ascontiguousarray(variances),
        on_hit=paid_on_hit(contract),
    )


def _events(contract: Contract, model: Model) -> Array:
    """Today, and each time at which the price takes on a jump or a kink."""
    times = {0.0, contract.years, *(contract.times or (contract.start, min(contract.end, contract.years)))}
    times |= {*(contract.resets or ()), *(drop.time for drop in model.dividends if drop.time < contract.years)}
    distinct = [time for time, later in pairwise(sorted(times)) if later - time > 1e-8 * contract.years]
    return np.array([*distinct, max(times)])


def _quiet_spans(market: Dynamics, lengths: Array, terms: Terms) -> list[_Quiet]:
    """Those with far less than the deal's mean variance, in which a jump stays sharp and a barrier's layer thin."""
    if market.vols.min() > _QUIET * terms.vol:
        return []
    least, drifts = min(terms.deviation, 1.0) / _THINNEST, market.drifts
    return [
        _Quiet(span, drifts[span] * lengths[span], max(market.vols[span] * math.sqrt(lengths[span]), least))
        for span in np.flatnonzero(market.vols <= _QUIET * terms.vol).tolist()
    ]


def _quiet_crowds(quiet: list[_Quiet], levels: list[float], scale: float) -> list[tuple[float, float, float]]:
    """One on each level, and one along the way that a jump there drifts."""
    layer = max(min(min(2 * dev, dev**2 / (abs(travel) + 1e-300)) for _, travel, dev in quiet), scale / _THINNEST)
    _, travel, deviation = max(quiet, key=lambda span: abs(span.travel) / span.deviation)
    width = abs(travel) / 2 + deviation
    along = [(level - travel / 2, width, max(2 * deviation, width / _MOST_HASTE)) for level in levels]
    return [*((level, layer, 1.5 * layer) for level in levels), *along]


def plan(contract: Contract, model: Model, spots: Array, steps: float) -> Plan:
    """`steps` is about how many a plain deal takes. It gets half as many cells in a standard deviation."""
    terms, events = Terms.of(contract, model), _events(contract, model)
    gaps = events[1:] - events[:-1]
    cuts = None
    if contract.american:
        # Steps between close dates are short already.
        shares = _GRADING[_GRADING * steps**2 * gaps.max() >= 0.4 * contract.years]
        cuts = np.sort((events[1:, None] - gaps[:, None] * shares).ravel())
    spans = timeline(contract, model, cuts)
    market, lengths = _dynamics(contract, model, spans), spans.lengths
    # How far the log spot drifts down and up. A call's value comes from a variance above the mean.
    path = (market.drifts * lengths).cumsum()
    fall, rise = -min(float(path.min()), 0.0), max(float((path + (market.vols**2 * lengths).cumsum()).max()), 0.0)
    # Central differences need a cell's Péclet number under about one, and so more cells under a strong drift.
    drift = max(fall, rise) / min(terms.deviation, 2.0)
    fineness = steps * max(1.0, drift / 3)

    which = events[1:-1].searchsorted(spans.ends - lengths / 2)
    gap = gaps[which]
    wanted = np.maximum(
        fineness * np.sqrt(gap / contract.years), np.where(which == 0, _FEWEST_FIRST_STEPS, _FEWEST_STEPS)
    )
    shares = lengths / gap
    if contract.american:
        since = np.maximum(events[which + 1] - spans.ends, 0.0) / gap
        shares = np.sqrt(since + shares) - np.sqrt(since)
    wanted = wanted * shares
    quiet = _quiet_spans(market, lengths, terms)
    for span, travel, deviation in quiet:
        # A jump that has not yet spread must not be carried far in one step.
        wanted[span] = max(wanted[span], steps / 4 * min(max(abs(travel) / deviation, 1.0), _MOST_HASTE))
    counts = np.minimum(np.maximum(np.ceil(wanted - 1e-6), 1), 1e9).astype(np.int64)

    least, most = float(spots.min()), float(spots.max())
    table = _variances(contract, model, spans)
    if isinstance(model, TwoFactor):
        wings = _fat_wings(model, spans, least, most, terms.deviation)
    else:
        wings = _wings(table, spans, least, most, terms.deviation)
    unit = math.sqrt(least * most)
    layout = _layout(
        contract,
        terms,
        market,
        math.log(most / least) / 2,
        unit,
        model,
        events,
        (fall, rise),
        wings,
        quiet,
        fineness / 2,
    )
    return Plan(
        unit, spans, counts, layout, model, market, table, max(round(1.2 * steps), 6) * isinstance(model, TwoFactor)
    )


def _wings(table: LocalVariance, spans: Timeline, least: float, most: float, deviation: float) -> tuple[float, float]:
    """How far below and above these spots the grid must reach."""
    if len(table.log_spots) == 1:
        return _REACH * deviation, _REACH * deviation
    low, high = reach(table, spans.lengths, math.log(least), math.log(most), _REACH)
    return max(math.log(least) - low, 3 * deviation), max(high - math.log(most), 3 * deviation)


def _fat_wings(model: TwoFactor, spans: Timeline, least: float, most: float, deviation: float) -> tuple[float, float]:
    """They reach as far as those of a variance that has risen well into its tail."""
    heston, years = model.parameters, float(model.calendar.total(spans.ends[-1]))
    factor = math.sqrt(1 + 2 * heston.tail(years) * years / heston.total_variance(years))
    below, above = _wings(model.local_variance(spans.ends - spans.lengths / 2), spans, least, most, deviation)
    return factor * below, factor * above


def _layout(
    contract: Contract, terms: Terms, market: Dynamics, spread: float, unit: float, model: Model, events: Array,
    drift: tuple[float, float], wings: tuple[float, float], quiet: list[_Quiet], cells: float,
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
        max(math.sqrt(max(end - start, 0.0)), scale / 400)
        for start, end in pairwise(model.variance.total(events).tolist())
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
