"""Early exercise by least squares (Longstaff and Schwartz, 2001).

The rule is fitted on one set of paths and then applied to fresh ones, so the price is a true lower bound.
"""

import math

import numpy as np

from pricing.engines.montecarlo.local import step
from pricing.engines.montecarlo.setup import NO_BARRIER, Setup
from pricing.engines.montecarlo.stepping import after_drop, survival
from pricing.engines.numerics.terms import REBATE_AT_EXPIRY
from pricing.jit import kernel
from pricing.typedefs import Array

# The value of waiting is a polynomial in the log spot, with a term for the layer next to each barrier.
# Where the variance is random, the last few terms are in that.
_POWERS, _IN_VARIANCE = 6, 4
_SHAPES = _POWERS + 2 + _IN_VARIANCE
# Regressors that have mean zero (the gain on a hedge) soak up noise without changing what is estimated.
_HEDGES = 3
# A date's rule: the shapes' coefficients, then the centre and half-width of the levels that it was fitted on.
RULE_SIZE = _SHAPES + 2


@kernel(inline="always")
def _layer(distance: float) -> float:
    return max(1 - 0.25 * distance, 0.0) ** 3


@kernel(inline="always")
def _shapes(case: Setup, date: int, level: float, vol: float, rule: Array, per_step: float, out: Array) -> None:
    scaled = min(max((level - rule[_SHAPES]) / rule[_SHAPES + 1], -1.0), 1.0)
    out[0] = 1.0
    for power in range(1, _POWERS):
        out[power] = out[power - 1] * scaled
    for slot, distance in ((_POWERS, level - case.lower[date + 1]), (_POWERS + 1, case.upper[date + 1] - level)):
        out[slot] = 0.0 if case.terms.knock_in else _layer(max(distance, 0.0) * per_step)
    out[_POWERS + 2], out[_POWERS + 3], out[_POWERS + 4], out[_POWERS + 5] = vol, vol * scaled, vol * out[2], vol * vol


@kernel
def _fit(
    case: Setup,
    date: int,
    levels: Array,
    vols: Array,
    gains: Array,
    waiting: Array,
    hedges: Array,
    rule: Array,
    per_step: float,
) -> None:
    rule[:] = 0.0
    chosen = np.flatnonzero(gains > 0)
    if len(chosen) < 8 * (_POWERS + 2):
        return
    low, high = levels[chosen].min(), levels[chosen].max()
    rule[_SHAPES], rule[_SHAPES + 1] = 0.5 * (high + low), 0.5 * (high - low) + 1e-12
    size = _SHAPES + _HEDGES
    system, row = np.zeros((size, size + 1)), np.empty(size + 1)
    for path in chosen:
        _shapes(case, date, levels[path], vols[path], rule, per_step, row)
        for power in range(_HEDGES):
            row[_SHAPES + power] = hedges[path] * row[power]
        row[size] = waiting[path]
        for i in range(size):
            for j in range(size + 1):
                system[i, j] += row[i] * row[j]
    # The normal equations, with a ridge for shapes that no path reaches.
    for i in range(size):
        system[i, i] = system[i, i] * (1 + 1e-10) + 1e-30 + (1e-3 if _POWERS <= i < _SHAPES else 0.0)
    if np.isfinite(system).all():
        rule[:_SHAPES] = np.linalg.solve(system[:, :size].copy(), system[:, size].copy())[:_SHAPES]


@kernel
def _walk(case: Setup, starts: Array, paths: Array, variances: Array) -> tuple[Array, Array, Array]:
    """The log level after each span's dividend and before it, and the volatility. The last row is today's."""
    levels, before, vols, begins = np.empty_like(paths), np.empty_like(paths), np.empty_like(paths), 0.0
    levels[-1] = starts
    for date, time in enumerate(case.times):
        for path in range(len(starts)):
            noise = paths[date, path] - paths[date - 1, path]
            variance = variances[date, path] if len(variances) else 1.0
            before[date, path], vols[date, path] = step(
                case, date, levels[date - 1, path], time - begins, noise, variance
            )
            levels[date, path] = after_drop(before[date, path], case.drops[date])
        begins = time
    return levels, before, vols


@kernel
def roll_back(
    case: Setup, starts: Array, paths: Array, variances: Array, rules: Array, fitting: bool
) -> tuple[float, float]:
    """The summed value and chance of a hit of paths that begin at `starts`. With `fitting`, also write the rules."""
    terms, times, count, last = case.terms, case.times, len(starts), len(case.times) - 1
    sign, strike, (walked, before, vols) = terms.sign, terms.strike, _walk(case, starts, paths, variances)
    spots = np.exp(walked[last])
    # `option` is the value of holding the option itself. A knock-in's holder waits for it, with the value `pending`.
    option, pending = np.maximum(sign * (spots - strike), 0.0), np.full(count, terms.rebate)
    forwards, alive, gains, shapes = spots.copy(), np.ones(count), np.empty(count), np.empty(_SHAPES)
    hedges = np.empty(count)

    for date in range(last, -1, -1):
        length, lower, upper = times[date] - (times[date - 1] if date else 0.0), case.lower[date], case.upper[date]
        vol, drop, levels = case.vols[date], case.drops[date], walked[date - 1]
        variance, mean = vol * vol * length, case.drifts[date] * length
        discount, shrink = math.exp(-case.rates[date] * length), math.exp(-mean - 0.5 * variance)
        rebate = terms.rebate * (case.discounts[-1] / case.discounts[date] if case.on_hit == REBATE_AT_EXPIRY else 1.0)
        # The hit falls somewhere in the span. The lesser discount factor keeps the bound a bound.
        worst = min(1.0, 1 / discount) if case.on_hit != REBATE_AT_EXPIRY or rebate == 0 else 1.0
        # On a hit the holder takes the rebate, or exercises just before it.
        at_lower = max(rebate, sign * (math.exp(lower) - strike))
        at_upper = max(rebate, sign * (math.exp(min(upper, 700.0)) - strike))
        for path in range(count):
            begin, end = levels[path], walked[date, path]
            spot = math.exp(begin)
            cum_dividend, own = before[date, path], vols[date, path] ** 2 * length
            stays, if_hit = 1.0, 0.0
            if case.watched[date]:
                stays = survival(begin, cum_dividend, lower, upper, own)
                if not lower < begin < upper:
                    if_hit = max(rebate, sign * (spot - strike)) * worst
                else:
                    if_hit = _hit_value(begin, cum_dividend, lower, upper, at_lower, at_upper, own) * worst
            if stays > 0 and not lower < end < upper:
                last_chance = max(rebate, sign * (math.exp(cum_dividend) - strike))
                stays, if_hit = 0.0, stays * last_chance + (1 - stays) * if_hit
            alive[path] *= stays
            if terms.knock_in:
                pending[path] = discount * (stays * pending[path] + (1 - stays) * option[path])
                option[path] *= discount
                forwards[path] = shrink * (forwards[path] + drop)
            else:
                option[path] = discount * (stays * option[path] + (1 - stays) * if_hit)
                forwards[path] = shrink * (stays * forwards[path] + (1 - stays) * spots[path] + drop)
            spots[path], gains[path], hedges[path] = spot, sign * (spot - strike), forwards[path] - spot
        if date == 0:
            break

        rule, per_step = rules[date - 1], 1 / math.sqrt(variance)
        if not terms.knock_in and (case.watched[date - 1] or case.drops[date - 1] > 0):
            gains[(levels <= case.lower[date - 1]) | (levels >= case.upper[date - 1])] = 0.0
        # The rule may know the variance of the span just past, and no later.
        known = np.sqrt(variances[date - 1]) / case.vols[date] if len(variances) else np.zeros(count)
        if fitting:
            _fit(case, date - 1, levels, known, gains, option, hedges, rule, per_step)
        if rule[_SHAPES + 1] == 0:
            continue
        for path in range(count):
            if gains[path] > 0:
                _shapes(case, date - 1, levels[path], known[path], rule, per_step, shapes)
                waiting = 0.0
                for i in range(_SHAPES):
                    waiting += rule[i] * shapes[i]
                if gains[path] > waiting:
                    option[path], forwards[path] = gains[path], spots[path]
    return (pending if terms.knock_in else option).sum(), count - alive.sum()


@kernel
def _hit_value(
    begin: float, end: float, lower: float, upper: float, at_lower: float, at_upper: float, variance: float
) -> float:
    """What a hit between two dates is worth. A path that may have touched both barriers is given the worse."""
    if upper > NO_BARRIER / 2:
        return at_lower
    if lower < -NO_BARRIER / 2:
        return at_upper
    worse_missed = survival(begin, end, lower, NO_BARRIER, variance)
    if at_upper < at_lower:
        worse_missed = survival(begin, end, -NO_BARRIER, upper, variance)
    stays = survival(begin, end, lower, upper, variance)
    better_only = max(worse_missed - stays, 0.0) / (1 - stays) if stays < 1 else 0.0
    return min(at_lower, at_upper) + better_only * abs(at_upper - at_lower)
