"""The coarsest grid for a deal, in time and in spot. Finer ones halve every cell and every step of it."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines.numerics.terms import Terms, paid_on_hit
from pricing.engines.pde.grid import Layout
from pricing.engines.pde.layout import MOST_HASTE, THINNEST, Quiet, lay_out, wings_of
from pricing.engines.pde.solver import NO_LOWER, Problem
from pricing.engines.timeline import Dynamics, Timeline, barrier_levels, dynamics, local_variances, timeline
from pricing.jit import kernel
from pricing.models.base import LocalVariance, Model
from pricing.models.two_factor import TwoFactor
from pricing.typedefs import Array

# The exercise boundary moves as √τ after an event, so the steps there are cut at these shares of the time to the next.
_GRADING = (1 / 64, 1 / 16, 1 / 4)
_FEWEST_STEPS, _FEWEST_FIRST_STEPS = 2, 4
# A span is quiet at this share of the mean volatility.
_QUIET = 0.5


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


def _events(contract: Contract, model: Model) -> list[float]:
    """Today, and each time at which the price takes on a jump or a kink."""
    times = {0.0, contract.years, *(contract.times or (contract.start, min(contract.end, contract.years)))}
    times |= {*(contract.resets or ()), *(drop.time for drop in model.dividends if drop.time < contract.years)}
    distinct = [time for time, later in pairwise(sorted(times)) if later - time > 1e-8 * contract.years]
    return [*distinct, max(times)]


def _quiet_spans(market: Dynamics, lengths: Array, terms: Terms) -> list[Quiet]:
    """Those with far less than the deal's mean variance, in which a jump stays sharp and a barrier's layer thin."""
    if min(market.vols.tolist()) > _QUIET * terms.vol:
        return []
    least, drifts = min(terms.deviation, 1.0) / THINNEST, market.drifts
    return [
        Quiet(span, drifts[span] * lengths[span], max(market.vols[span] * math.sqrt(lengths[span]), least))
        for span in np.flatnonzero(market.vols <= _QUIET * terms.vol).tolist()
    ]


@kernel(nogil=False)
def _drifted(drifts: Array, vols: Array, lengths: Array) -> tuple[float, float]:
    """How far the log spot drifts down and up. A call's value comes from a variance above the mean."""
    path = variance = fall = rise = 0.0
    for span in range(len(lengths)):
        path += drifts[span] * lengths[span]
        variance += vols[span] ** 2 * lengths[span]
        fall, rise = max(fall, -path), max(rise, path + variance)
    return fall, rise


@kernel(nogil=False)
def _steps(ends: Array, lengths: Array, events: Array, fineness: float, american: bool) -> np.ndarray:
    """For each span, its share of the steps between two events. If American, they are even in √τ."""
    counts, event = np.empty(len(ends), dtype=np.int64), 0
    for span in range(len(ends)):
        while event < len(events) - 2 and events[event + 1] < ends[span] - lengths[span] / 2:
            event += 1
        gap = events[event + 1] - events[event]
        wanted = max(fineness * math.sqrt(gap / ends[-1]), _FEWEST_STEPS if event else _FEWEST_FIRST_STEPS)
        share = lengths[span] / gap
        if american:
            since = max(events[event + 1] - ends[span], 0.0) / gap
            share = math.sqrt(since + share) - math.sqrt(since)
        counts[span] = max(math.ceil(min(wanted * share, 1e9) - 1e-6), 1)
    return counts


def plan(contract: Contract, model: Model, terms: Terms, spots: Array, steps: float) -> Plan:
    """`steps` is about how many a plain deal takes. It gets half as many cells in a standard deviation."""
    events, cuts = _events(contract, model), None
    if contract.american:
        gaps = [(end, end - start) for start, end in pairwise(events)]
        # Steps between close dates are short already.
        longest = max(gap for _, gap in gaps)
        shares = [share for share in _GRADING if share * steps**2 * longest >= 0.4 * contract.years]
        cuts = np.array(sorted(end - gap * share for end, gap in gaps for share in shares))
    spans = timeline(contract, model, cuts)
    market = _dynamics(contract, model, spans)
    drift = _drifted(market.drifts, market.vols, spans.lengths)
    # Central differences need a cell's Péclet number under about one, and so more cells under a strong drift.
    fineness = float(steps * max(1.0, max(drift) / min(terms.deviation, 2.0) / 3))
    counts = _steps(spans.ends, spans.lengths, np.array(events), fineness, contract.american)
    quiet = _quiet_spans(market, spans.lengths, terms)
    for span, travel, deviation in quiet:
        # A jump that has not yet spread must not be carried far in one step.
        haste = min(max(abs(travel) / deviation, 1.0), MOST_HASTE)
        counts[span] = max(counts[span], math.ceil(steps / 4 * haste - 1e-6))

    least, most, table = min(levels := spots.tolist()), max(levels), _variances(contract, model, spans)
    wings = wings_of(model, table, spans, least, most, terms.deviation)
    unit, spread = math.sqrt(least * most), math.log(most / least) / 2
    layout = lay_out(contract, terms, market, spread, unit, model, events, drift, wings, quiet, fineness / 2)
    variance_cells = max(round(1.2 * steps), 6) * isinstance(model, TwoFactor)
    return Plan(unit, spans, counts, layout, model, market, table, variance_cells)
