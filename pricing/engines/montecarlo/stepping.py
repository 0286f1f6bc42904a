"""Paths followed from span to span: under a continuously watched barrier, or under curves and dividends.

A path is drawn at a few times only and weighted by the Brownian bridge's exact chance of staying inside between
them (Beaglehole, Dybvig and Zhou, 1997), so only a volatility that moves leaves any bias from time steps.
"""

import math

from pricing.engines.montecarlo.local import step
from pricing.engines.montecarlo.setup import NO_BARRIER, Setup
from pricing.engines.numerics.payoff import paid
from pricing.engines.numerics.terms import PAYOFF_AT_BARRIER, PAYOFF_AT_SPOT, REBATE_AT_EXPIRY, SHARES_AT_HIT, Terms
from pricing.jit import kernel
from pricing.typedefs import Array

# Stands for the log of a spot that a dividend has taken to zero.
_WORTHLESS = -600.0


@kernel
def survival(begin: float, end: float, lower: float, upper: float, variance: float) -> float:
    """The chance that a Brownian bridge between two levels touches neither barrier."""
    if not (lower < begin < upper and lower < end < upper):
        return 0.0
    if upper > NO_BARRIER / 2:
        return -math.expm1(-2 * (begin - lower) * (end - lower) / variance)
    if lower < -NO_BARRIER / 2:
        return -math.expm1(-2 * (upper - begin) * (upper - end) / variance)
    width = upper - lower
    if variance > 36 * width**2:
        return 0.0
    trips = 1 + int(4.5 * math.sqrt(variance) / width)
    total = 0.0
    for trip in range(-trips, trips + 1):
        shift = trip * width
        total += math.exp(-2 * shift * (shift + end - begin) / variance)
        total -= math.exp(-2 * (begin - lower + shift) * (end - lower + shift) / variance)
    return max(total, 0.0)


@kernel
def level_at_hit(begin: float, end: float, lower: float, upper: float, variance: float) -> float:
    """The mean spot at which a bridge first touches a barrier, counting 0 if it does not (Anderson, 1960)."""
    if not lower < begin < upper:
        return math.exp(begin)
    hit = 1 - survival(begin, end, lower, upper, variance)
    if upper > NO_BARRIER / 2 or lower < -NO_BARRIER / 2:
        return hit * math.exp(lower if upper > NO_BARRIER / 2 else upper)
    width, beyond, upper_first = upper - lower, abs(upper - end), 0.0
    for trip in range(2 + int(4.5 * math.sqrt(variance) / width)):
        for sign, distance in ((1.0, upper - begin), (-1.0, width + begin - lower)):
            reach = distance + 2 * trip * width + beyond
            upper_first += sign * math.exp(((end - begin) ** 2 - reach**2) / (2 * variance))
    return upper_first * math.exp(upper) + (hit - upper_first) * math.exp(lower)


@kernel
def payoff(terms: Terms, level: float) -> float:
    return paid(terms, math.exp(level), terms.strike)


@kernel
def after_drop(level: float, drop: float) -> float:
    if drop == 0:
        return level
    left = math.exp(level) - drop
    return math.log(left) if left > 0 else _WORTHLESS


@kernel
def paid_at_hit(terms: Terms, on_hit: int, lower: float, upper: float, level: float) -> float:
    """What a hit pays at once, with the barriers and the spot at these levels."""
    if on_hit == PAYOFF_AT_BARRIER:
        return payoff(terms, lower if terms.sign > 0 else upper)
    if on_hit == SHARES_AT_HIT:
        return terms.rebate * math.exp(level)
    return payoff(terms, level) if on_hit == PAYOFF_AT_SPOT else terms.rebate


@kernel
def _paid_early(
    terms: Terms, on_hit: int, lower: float, upper: float, stop_decay: float, rate: float, early: float
) -> float:
    """How fast the value of a hit's payment changes with its time, `early` before the span's end, in money of then."""
    amount, shrinking = terms.rebate, 0.0
    if on_hit == PAYOFF_AT_BARRIER:
        level = (lower if terms.sign > 0 else upper) + stop_decay * early
        amount = payoff(terms, level)
        shrinking = terms.sign * stop_decay * math.exp(level) if amount > 0 else 0.0
    return -math.exp(rate * early) * (rate * amount + shrinking)


@kernel
def add_stepped(
    case: Setup,
    starts: Array,
    paths: Array,
    variances: Array,
    weights: Array,
    fractions: Array,
    shocks: Array,
    totals: Array,
) -> None:
    """Add each path's weighted value and chance of a hit to the two rows of `totals`, for each starting level.

    A payment G(τ) at the hit is worth G(end)·P(τ ≤ end) − ∫G′(t)·P(τ ≤ t)dt. The integral is sampled at one
    random time a span (`fractions`), which the path reaches by a move of its own (`shocks`).
    """
    terms, on_hit, times = case.terms, case.on_hit, case.times
    for column, start in enumerate(starts):
        value_sum = hit_sum = 0.0
        for path in range(len(weights)):
            alive, early, level, begins = 1.0, 0.0, start, 0.0
            for span in range(len(times)):
                length, drift = times[span] - begins, case.drifts[span]
                lower, upper, discount = case.lower[span], case.upper[span], case.discounts[span]
                variance = variances[span, path] if len(variances) else 1.0
                reached, vol = step(case, span, level, length, paths[span, path] - paths[span - 1, path], variance)
                if case.watched[span] and alive > 0:
                    # Measured against a barrier that falls steadily, the path is still a Brownian bridge.
                    decay = case.stop_decay[span]
                    begin = level - decay * length
                    stays = survival(begin, reached, lower, upper, vol * vol * length)
                    if on_hit != REBATE_AT_EXPIRY:
                        part = fractions[path] * length
                        moved = begin + (drift + decay) * part + vol * math.sqrt(part) * shocks[path]
                        if on_hit == SHARES_AT_HIT:
                            due = terms.rebate * level_at_hit(begin, reached, lower, upper, vol * vol * length)
                            sooner = terms.rebate * level_at_hit(begin, moved, lower, upper, vol * vol * part)
                            change = -sooner * case.rates[span] * math.exp(case.rates[span] * (length - part))
                        else:
                            due = (1 - stays) * paid_at_hit(terms, on_hit, lower, upper, reached)
                            sooner = 1 - survival(begin, moved, lower, upper, vol * vol * part)
                            change = _paid_early(terms, on_hit, lower, upper, decay, case.rates[span], length - part)
                            change *= sooner
                        early += alive * discount * (due - length * change)
                    alive *= stays
                level, begins = after_drop(reached, case.drops[span]), times[span]
                if alive > 0 and not lower < level < upper:
                    if on_hit != REBATE_AT_EXPIRY:
                        early += alive * discount * paid_at_hit(terms, on_hit, lower, upper, level)
                    alive = 0.0
                if alive == 0 and not terms.knock_in:
                    break
            if_alive, if_hit = payoff(terms, level), terms.rebate if on_hit == REBATE_AT_EXPIRY else 0.0
            if terms.knock_in:
                if_alive, if_hit = if_hit, if_alive
            value_sum += weights[path] * (early + case.discounts[-1] * (alive * if_alive + (1 - alive) * if_hit))
            hit_sum += weights[path] * (1 - alive)
        totals[0, column] += value_sum
        totals[1, column] += hit_sum
