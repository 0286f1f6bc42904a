"""The range of a chart, and the points in it at which to price."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.catalogue import ENGINES
from pricing.engines.analytic.measures import shifted_barriers
from pricing.engines.batch import has_formula
from pricing.engines.evaluate import engine_for, is_certain
from pricing.inputs import INPUTS
from pricing.models.black_scholes import Flat
from pricing.risk.positions import Position
from pricing.typedefs import Array

Span = tuple[float, float]

# Points against volatility. Cubics fill in between them, unless they are simulated. A vanilla's curve is the smoothest.
_FORMULA_VOLS, _SIMULATED_VOLS, _GRID_VOLS, _VANILLA_VOLS = 30, 24, 15, 11
# The last point before a barrier lies this share of its level away.
HAIR = 1e-9


class Points(NamedTuple):
    """The curve breaks at `jumps`. Against volatility, `shifts` move today's to each `x`, and may be `sparse`."""

    x: Array
    jumps: list[float]
    random: bool
    shifts: Array | None = None
    sparse: bool = False


def spot_span(*cases: Case) -> Span:
    """Spot, with the strikes and barriers unless they are out of all reach, and some room around them."""
    spot, deviation = cases[0].spot, min(max(*(case.deviation for case in cases), 0.005), 0.35)
    levels = [level for case in cases for level in case.contract.key_levels]
    near = [level for level in levels if abs(math.log(level / spot)) < max(6 * deviation, 0.7)]
    low, high = min([spot, *near]), max([spot, *near])
    room = max(deviation, 0.12 * math.log(high / low))
    low, high = low * math.exp(-room), high * math.exp(room * 0.85)
    # Round ends hold still through small edits.
    power = 10.0 ** math.floor(math.log10(min((high - low) / 7, low)))
    step = power * max(factor for factor in (1, 2, 5) if factor == 1 or factor * power <= min((high - low) / 7, low))
    return step * math.floor(low / step), step * math.ceil(high / step)


def vol_span(case: Case) -> Span:
    return 0.0, min(max(0.1 * math.ceil(20 * case.vol - 1e-9), 0.2), INPUTS["vol"].high)


def spot_points(positions: Sequence[Position], span: Span, draft: bool) -> Points:
    counts, extra, jumps, random = [], [positions[0].case.spot], set(), False
    for position in positions:
        engine = ENGINES[engine_for(position.case, position.settings)]
        counts.append(engine.spot_points // (5 if position.settings.method in engine.per_spot else 1))
        own = _jumps(position, span)
        extra += [level * (1 + side * HAIR) for level in own for side in (-1, 1)]
        extra += _turns(position.case, span, engine.random, bool(own))
        jumps.update(own)
        random |= engine.random
    spots = np.unique(np.concatenate((np.linspace(*span, min(counts)), extra)))
    kept = (spots >= span[0]) & (spots <= span[1])
    for level in jumps:
        kept &= spots != level
    return Points(spots[kept], sorted(jumps), random)


def _jumps(position: Position, span: Span) -> list[float]:
    case, contract = position.case, position.case.contract
    levels = list(contract.barriers) if contract.watched_now else []
    if contract.shift < 0 and levels:
        levels = list(contract.shifted().barriers)
    if contract.times and has_formula(case, position.settings):
        levels = shifted_barriers(Case(contract.shifted(), case.model))
    return [level for level in levels if span[0] < level < span[1]]


def _turns(case: Case, span: Span, random: bool, jumps: bool) -> list[float]:
    """More points where the curve turns sharply."""
    contract, deviation, extra = case.contract, case.deviation, []
    inside = [level for level in contract.barriers if span[0] < level < span[1]]
    if contract.times and not jumps:
        # Between dates the price is smooth, but it turns within a few daily moves of the barrier.
        moves = math.sqrt(case.model.variance.total(contract.times[0])) * np.linspace(-3, 3, 9 if random else 25)
        extra += [level * factor for level in inside for factor in np.exp(moves).tolist()]
    if not random and 0 < 25 * deviation * case.spot < span[1] - span[0]:
        # Close to expiry, all that happens does so within a sliver of the range.
        factors = np.exp(deviation * np.linspace(-4, 4, 40)).tolist()
        extra += [level * factor for level in (*inside, contract.strike) for factor in factors]
    if is_certain(case) and contract.sign:
        extra += [contract.strike * (1 - HAIR), contract.strike * (1 + HAIR)]
    return extra


def vol_points(positions: Sequence[Position], span: Span, draft: bool) -> Points:
    """Of the first position's volatility. A span from zero starts a little above it, where grids can still go."""
    own, counts, random = positions[0].case.vol, [], False
    span = span if span[0] > 0 else (min(span[1] / 25, own), span[1])
    for case, _, settings in positions:
        highest = case.with_vol_shift(span[1] - own) or case
        simulated = ENGINES[engine_for(highest, settings)].random
        count = _GRID_VOLS if case.contract.has_barrier else _VANILLA_VOLS
        count = _FORMULA_VOLS if has_formula(highest, settings) else count
        counts.append(_SIMULATED_VOLS if simulated else count * (1 if draft else 2))
        random |= simulated
    # Closer together at low volatility, where barrier prices turn most sharply.
    vols = span[0] + (span[1] - span[0]) * np.linspace(0, 1, min(counts)) ** (1.4 if random else 1.8)
    if span[0] < own < span[1]:
        vols[1 + np.abs(vols[1:-1] - own).argmin()] = own
    models = [position.case.model for position in positions]
    shifts = [shift for shift in (vols - own).tolist() if all(model.allows_vol_shift(shift) for model in models)]
    first, shifts = positions[0].case, shifts or [0.0]
    x = [own + shift if type(first.model) is Flat else (first.with_vol_shift(shift) or first).vol for shift in shifts]
    return Points(np.array(x), [], random, np.array(shifts), not random and len(x) >= 4)
