"""Paths under a barrier that is watched on dates."""

import math

import numpy as np

from pricing.contract import Array
from pricing.engines.jit import kernel
from pricing.engines.montecarlo.continuous import paid_at_hit, payoff
from pricing.engines.montecarlo.scenario import PAYOFF_AT_SPOT, REBATE_AT_EXPIRY, Scenario

# A normal beyond this, plus the tilt that the asset gives it, has no weight.
_TAIL = 8.5


@kernel
def _between(low: float, high: float) -> float:
    """The chance that a standard normal lies between two points, taken in the nearer tail."""
    if low >= high:
        return 0.0
    if low + high > 0:
        low, high = -high, -low
    below = 0.0 if low < -_TAIL else math.erfc(-low * math.sqrt(0.5))
    return 0.5 * ((2.0 if high > _TAIL else math.erfc(-high * math.sqrt(0.5))) - below)


@kernel
def _expected_payoff(case: Scenario, level: float, loading: float, low: float, high: float) -> float:
    """The mean of the payoff at `level + loading·Z`, counting only a standard normal Z between two points."""
    if case.sign == 0:
        return case.cash * _between(low, high)
    at_strike = (math.log(case.strike) - level) / loading
    low, high = (max(low, at_strike), high) if case.sign > 0 else (low, min(high, at_strike))
    if low >= high:
        return 0.0
    asset = math.exp(level + 0.5 * loading**2) * _between(low - loading, high - loading)
    return case.sign * (asset - case.strike * _between(low, high))


@kernel(fastmath={"contract", "nnan", "nsz"})
def _narrow(lows: Array, highs: Array, row: Array, lower: float, upper: float, steepness: float) -> None:
    for path in range(len(row)):
        lows[path] = max(lows[path], lower - steepness * row[path])
        highs[path] = min(highs[path], upper - steepness * row[path])


@kernel
def _pay_hits(case: Scenario, date: int, level: float, low: float, high: float, fixed: float) -> float:
    """The value of a first hit on this date, which happens when Z lies between two points."""
    if case.on_hit != PAYOFF_AT_SPOT:
        return fixed * _between(low, high)
    time = case.times[date]
    loading = case.vol * time / math.sqrt(case.times[-1])
    return math.exp(-case.rate * time) * _expected_payoff(case, level, loading, low, high)


@kernel
def add_preintegrated(case: Scenario, starts: Array, bridges: Array, totals: Array) -> None:
    """Add each path's value and chance of a hit to the two rows of `totals`, for each starting level.

    A path is a bridge that ends at zero plus Z·t/√T. It survives just when Z lies in an interval, so the mean over
    Z is taken in closed form. That removes the jump at the barrier, and with it most of the noise.
    """
    times, count = case.times, bridges.shape[1]
    root = math.sqrt(times[-1])
    deviation, discount = case.vol * root, math.exp(-case.rate * times[-1])
    lows, highs, old_lows, old_highs = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for column, start in enumerate(starts):
        lows[:], highs[:] = -_TAIL, _TAIL + deviation
        early = 0.0
        for date, time in enumerate(times):
            centre, steepness = start + case.drift * time, root / time
            lower, upper = (case.lower[date] - centre) / case.vol, (case.upper[date] - centre) / case.vol
            if case.on_hit != REBATE_AT_EXPIRY:
                for path in range(count):
                    old_lows[path], old_highs[path] = lows[path], highs[path]
            _narrow(lows, highs, bridges[date], lower * steepness, upper * steepness, steepness)
            if case.on_hit != REBATE_AT_EXPIRY:
                fixed = paid_at_hit(case, date, time)[0]
                for path in range(count):
                    low, high = old_lows[path], old_highs[path]
                    if lows[path] > low or highs[path] < high:
                        level = centre + case.vol * bridges[date, path]
                        early += _pay_hits(case, date, level, low, min(lows[path], high), fixed)
                        early += _pay_hits(case, date, level, max(highs[path], low), high, fixed)

        centre = start + case.drift * times[-1]
        kept = hit = 0.0
        for path in range(count):
            low, high = lows[path], highs[path]
            hit += 1 - _between(low, high)
            if not case.knock_in:
                kept += _expected_payoff(case, centre, deviation, low, high)
            else:
                kept += _expected_payoff(case, centre, deviation, -np.inf, low)
                kept += _expected_payoff(case, centre, deviation, max(low, high), np.inf)
        rebates = (count - hit if case.knock_in else hit) * case.rebate if case.on_hit == REBATE_AT_EXPIRY else 0.0
        totals[0, column] += early + discount * (kept + rebates)
        totals[1, column] += hit


@kernel
def add_plain(case: Scenario, starts: Array, paths: Array, totals: Array) -> None:
    """As `add_preintegrated`, by the textbook estimator: look at each date, and pay what that path is due."""
    times, count = case.times, paths.shape[1]
    discount, last = math.exp(-case.rate * times[-1]), len(times) - 1
    hit_on = np.empty(count, dtype=np.int64)
    for column, start in enumerate(starts):
        hit_on[:] = -1
        for date in range(last, -1, -1):
            centre, row = start + case.drift * times[date], paths[date]
            lower, upper = (case.lower[date] - centre) / case.vol, (case.upper[date] - centre) / case.vol
            for path in range(count):
                hit_on[path] = date if (row[path] <= lower) | (row[path] >= upper) else hit_on[path]
        for path in range(count):
            date = hit_on[path]
            if (date >= 0) == case.knock_in:
                value = discount * payoff(case, start + case.drift * times[last] + case.vol * paths[last, path])
            elif case.on_hit == REBATE_AT_EXPIRY:
                value = discount * case.rebate
            elif case.on_hit == PAYOFF_AT_SPOT:
                level = start + case.drift * times[date] + case.vol * paths[date, path]
                value = math.exp(-case.rate * times[date]) * payoff(case, level)
            else:
                value = paid_at_hit(case, date, times[date])[0]
            totals[0, column] += value
            totals[1, column] += date >= 0
