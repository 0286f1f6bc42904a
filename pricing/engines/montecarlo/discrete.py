"""Paths under a barrier that is watched on dates, in a flat market."""

import math

import numpy as np

from pricing.engines.montecarlo.setup import Setup
from pricing.engines.montecarlo.stepping import paid_at_hit, payoff
from pricing.engines.numerics.normal import between
from pricing.engines.numerics.terms import PAYOFF_AT_SPOT, REBATE_AT_EXPIRY, SHARES_AT_HIT, Terms
from pricing.jit import kernel
from pricing.typedefs import Array

# A normal beyond this, plus the shift that the asset gives it, has no weight.
_TAIL = 8.5


@kernel(fastmath={"contract"}, inline="always")
def _expected_payoff(terms: Terms, log_strike: float, level: float, loading: float, low: float, high: float) -> float:
    """The mean of a struck payoff at `level + loading·Z`, counting only a standard normal Z between two points."""
    at_strike, shares = (log_strike - level) / loading, terms.gearing * terms.sign
    low, high = (max(low, at_strike), high) if terms.sign > 0 else (low, min(high, at_strike))
    if low >= high:
        return 0.0
    asset = math.exp(level + 0.5 * loading**2) * between(low - loading, high - loading)
    return shares * asset + (terms.cash - shares * terms.strike) * between(low, high)


@kernel(fastmath={"contract", "nnan", "nsz"})
def _narrow(lows: Array, highs: Array, row: Array, lower: float, upper: float, steepness: float) -> None:
    for path in range(len(row)):
        lows[path] = max(lows[path], lower - steepness * row[path])
        highs[path] = min(highs[path], upper - steepness * row[path])


@kernel
def add_preintegrated(case: Setup, starts: Array, rests: Array, loadings: Array, totals: Array) -> None:
    """Add each path's value and chance of a hit to the two rows of `totals`, for each starting level.

    A path is Z × `loadings` plus an independent rest. The loadings are positive, so it survives just when Z lies in
    an interval, and the mean over Z is taken in closed form. That removes the jump at the barrier, and most noise
    (preintegration: Griewank, Kuo, Leövey and Sloan, 2018).
    """
    terms, times, count = case.terms, case.times, rests.shape[1]
    deviation, discount = terms.vol * loadings[-1], case.discounts[-1]
    sign, log_strike = terms.sign, math.log(terms.strike)
    lows, highs, old_lows, old_highs = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for column, start in enumerate(starts):
        lows[:], highs[:] = -_TAIL, _TAIL + deviation
        early = 0.0
        for date in range(len(times)):
            centre, steepness = start + case.means[date], 1 / loadings[date]
            lower, upper = (case.lower[date] - centre) / terms.vol, (case.upper[date] - centre) / terms.vol
            if case.on_hit != REBATE_AT_EXPIRY:
                for path in range(count):
                    old_lows[path], old_highs[path] = lows[path], highs[path]
            _narrow(lows, highs, rests[date], lower * steepness, upper * steepness, steepness)
            if case.on_hit != REBATE_AT_EXPIRY:
                # The first hit is on this date for the values of Z that were just cut from either end.
                chance = paid = 0.0
                for path in range(count):
                    low, high = old_lows[path], old_highs[path]
                    if low < high and (lows[path] > low or highs[path] < high):
                        for begin, end in ((low, min(lows[path], high)), (max(highs[path], low), high)):
                            chance += between(begin, end)
                            if case.on_hit == PAYOFF_AT_SPOT:
                                level, loading = centre + terms.vol * rests[date, path], terms.vol * loadings[date]
                                paid += _expected_payoff(terms, log_strike, level, loading, begin, end)
                            elif case.on_hit == SHARES_AT_HIT:
                                level, loading = centre + terms.vol * rests[date, path], terms.vol * loadings[date]
                                spot = math.exp(level + 0.5 * loading**2)
                                paid += terms.rebate * spot * between(begin - loading, end - loading)
                if case.on_hit in (PAYOFF_AT_SPOT, SHARES_AT_HIT):
                    early += case.discounts[date] * paid
                else:
                    amount = paid_at_hit(terms, case.on_hit, case.lower[date], case.upper[date], 0.0)
                    early += case.discounts[date] * amount * chance

        kept = hit = 0.0
        for path in range(count):
            low, high = lows[path], highs[path]
            level = start + case.means[-1] + terms.vol * rests[len(times) - 1, path]
            hit += 1 - between(low, high)
            if terms.knock_in:
                if low > -_TAIL:
                    kept += _expected_payoff(terms, log_strike, level, deviation, -_TAIL, low)
                kept += _expected_payoff(terms, log_strike, level, deviation, max(low, high), _TAIL + deviation)
            elif sign:
                kept += _expected_payoff(terms, log_strike, level, deviation, low, high)
        kept += 0.0 if sign else terms.cash * (count - hit)
        rebates = (count - hit if terms.knock_in else hit) * terms.rebate if case.on_hit == REBATE_AT_EXPIRY else 0.0
        totals[0, column] += early + discount * (kept + rebates)
        totals[1, column] += hit


@kernel
def add_plain(case: Setup, starts: Array, paths: Array, totals: Array) -> None:
    """As `add_preintegrated`, by the textbook estimator: look at each date, and pay what that path is due."""
    terms, count = case.terms, paths.shape[1]
    discount, last = case.discounts[-1], len(case.times) - 1
    hit_on = np.empty(count, dtype=np.int64)
    for column, start in enumerate(starts):
        hit_on[:] = -1
        for date in range(last, -1, -1):
            centre, row = start + case.means[date], paths[date]
            lower, upper = (case.lower[date] - centre) / terms.vol, (case.upper[date] - centre) / terms.vol
            for path in range(count):
                hit_on[path] = date if (row[path] <= lower) | (row[path] >= upper) else hit_on[path]
        for path in range(count):
            date = hit_on[path]
            if (date >= 0) == terms.knock_in:
                value = discount * payoff(terms, start + case.means[last] + terms.vol * paths[last, path])
            elif case.on_hit == REBATE_AT_EXPIRY:
                value = discount * terms.rebate
            else:
                level = start + case.means[date] + terms.vol * paths[date, path]
                value = case.discounts[date] * paid_at_hit(
                    terms, case.on_hit, case.lower[date], case.upper[date], level
                )
            totals[0, column] += value
            totals[1, column] += date >= 0
