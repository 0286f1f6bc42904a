"""The local volatility whose vanillas are nearest to the quotes, found expiry by expiry by Gauss and Newton's method.

Its log is a spline, so it is smooth and positive, and its prices are those of a diffusion, so they hold no arbitrage.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from pricing.errors import Refusal
from pricing.job import Job
from pricing.markets.black import prices_and_vegas
from pricing.markets.slices import Carry, Slice
from pricing.markets.surface.dupire import Mesh, Steps, advance, mesh_of, payoff, read_off
from pricing.markets.surface.periods import Period
from pricing.typedefs import Array

# What a quote with no bid and ask may be off by: a share of its volatility, and a price on a forward of 1.
_EXACT, _PRICE_NOISE = 4e-4, 2e-8
# The costs of bending log σ, and of straying from the first guess, against errors of one tolerance.
_STIFFNESS, _PULL = 0.15, 0.3
# Errors beyond this many tolerances count by their size and not its square, so that a bad quote bends nothing.
_OUTLYING = 2.0
_LONGEST_STEP, _MOST_TILT = 1.0, 0.4
_GROWTH = 0.075


class Solved(NamedTuple):
    """A period, with the `calls` at its end, and the `vols` they imply at its quotes, which had these `weights`."""

    period: Period
    calls: Array
    vols: Array
    weights: Array
    guess: Array


class Aim(NamedTuple):
    """The coefficients cost their bending away from `shape`, and their distance from `guess`."""

    quotes: Slice
    weights: Array
    guess: Array
    shape: Array
    is_robust: bool
    steps: Steps


def mesh_for(slices: Sequence[Slice], carry: Carry) -> Mesh:
    spreads = [float(each.vols.max()) * math.sqrt(each.years) for each in slices]
    farthest = max(float(np.abs(np.log(each.strikes / carry.forward(each.years))).max()) for each in slices)
    least = min(float(each.vols.min()) * math.sqrt(each.years) for each in slices)
    reach = min(max(12 * max(spreads), 1.5 * farthest, 2.0), 16.0)
    return mesh_of(_GROWTH * least, reach, 0.25, _GROWTH)


def _tolerances(quotes: Slice, moneyness: Array) -> Array:
    root = math.sqrt(quotes.years)
    vegas = prices_and_vegas(moneyness, quotes.vols * root)[1] * root
    spreads = np.nan_to_num(quotes.asks - quotes.bids, nan=0.0)
    return np.hypot(np.maximum(spreads / 4, _EXACT * quotes.vols), _PRICE_NOISE / (vegas + 1e-30))


@cache
def _bending(count: int) -> Array:
    second = np.diff(np.eye(count), 2, axis=0)
    return second.T @ second


def _solved(matrix: Array, wanted: Array) -> Array:
    """By Cholesky's method, with none of the checks that take longer than it does. NaN if it fails."""
    _, found, failure = dposv(matrix, wanted)
    return found * math.nan if failure else found


def solve(mesh: Mesh, calls: Array, carry: Carry, period: Period, aim: Aim, rounds: int, enough: float) -> Solved:
    """From the period's own coefficients, until a step in them is no more than `enough`."""
    quotes, root, steps = aim.quotes, math.sqrt(aim.quotes.years), aim.steps
    moneyness, guesses = np.log(quotes.strikes / carry.forward(quotes.years)), quotes.vols * root
    bending = _STIFFNESS / period.spline.gap**3 * _bending(len(aim.guess))
    pull = _PULL * period.spline.gap
    penalty = bending + pull * np.identity(len(aim.guess))

    def tried(coefficients: Array, differentiate: bool) -> tuple[float, Array, Array, Array]:
        ended, tangents = advance(mesh, calls, steps, period.spline, coefficients, period.slopes, differentiate)
        _, deviations, slopes = read_off(mesh, ended, tangents, moneyness, guesses)
        squares = aim.weights * (deviations / root - quotes.vols) ** 2
        squares = 2 * _OUTLYING**2 * (np.sqrt(1 + squares / _OUTLYING**2) - 1) if aim.is_robust else squares
        bent, strayed = coefficients - aim.shape, coefficients - aim.guess
        return squares.sum() + bent @ bending @ bent + pull * strayed @ strayed, ended, deviations / root, slopes / root

    now, weights = period.coefficients, aim.weights
    cost, ended, vols, slopes = tried(now, True)
    for left in range(rounds, 0, -1):
        errors = quotes.vols - vols
        downhill = bending @ (aim.shape - now) + pull * (aim.guess - now)
        step: Array = np.zeros(len(now))
        for _ in range(3):
            if aim.is_robust:
                weights = aim.weights / np.sqrt(1 + aim.weights * (errors - slopes @ step) ** 2 / _OUTLYING**2)
            weighted = slopes.T * weights
            step = _solved(weighted @ slopes + penalty, weighted @ errors + downhill)
            if not aim.is_robust or (aim.weights * (errors - slopes @ step) ** 2).max() < 0.1:
                break
        size = float(np.abs(step).max())
        if not math.isfinite(size):
            raise Refusal("vols", f"no surface could be fitted to the quotes at {quotes.years:.4g} years")
        step *= _LONGEST_STEP / max(size, _LONGEST_STEP)
        is_last = left == 1 or size <= enough
        for _ in range(5):
            found = tried(now + step, not is_last)
            if found[0] <= cost * (1 + 1e-6) + 1e-9:
                break
            step /= 3
        else:
            break
        is_last |= cost - found[0] < enough**2 * cost
        now, (cost, ended, vols, slopes) = now + step, found
        if is_last:
            break
    return Solved(replace(period, coefficients=now), ended, vols, weights, aim.guess)


def _first_guess(period: Period, quotes: Slice, earlier: Slice | None, carry: Carry) -> Array:
    """The forward volatility at the money, with the smile's shape made a half steeper, as a local one is."""

    def smile(each: Slice, at: Array) -> Array:
        return np.interp(at, np.log(each.strikes / carry.forward(each.years)), each.vols)

    level = float(smile(quotes, np.zeros(1))[0])
    variance = level**2 * quotes.years - (
        float(smile(earlier, np.zeros(1))[0]) ** 2 * earlier.years if earlier else 0.0
    )
    forward = math.sqrt(min(max(variance / (quotes.years - period.start), (level / 2) ** 2), (4 * level) ** 2))
    return math.log(forward) + 1.5 * np.log(smile(quotes, period.knots) / level)


def _slopes(periods: Sequence[Period], place: int) -> Array:
    """In log time, by van Leer's limiter: none where the neighbours go opposite ways, as noise makes them."""
    period = periods[place]
    if len(period.ends) == 1 or place == 0 or len(periods) < 3:
        return period.slopes
    three = periods[min(place, len(periods) - 2) - 1 :][:3]
    values = np.array([each.log_vols(period.knots) for each in three])
    before, after = np.diff(values, axis=0) / np.diff(np.log([each.middle for each in three]))[:, None]
    slopes = (before * np.abs(after) + after * np.abs(before)) / (np.abs(before) + np.abs(after) + 1e-12)
    return np.clip(slopes, -_MOST_TILT, _MOST_TILT)


def fit(mesh: Mesh, slices: Sequence[Slice], carry: Carry, job: Job) -> list[Solved]:
    """Twice over: a rough pass shows how the volatility changes with time, within each period too."""
    periods, aims, calls = list[Period](), list[Aim](), payoff(mesh)
    for place, quotes in enumerate(slices):
        job.report(place / len(slices) / 2)
        earlier = slices[place - 1] if place else None
        period = Period.before(quotes, earlier.years if earlier else 0.0, carry)
        guess = _first_guess(period, quotes, earlier, carry)
        weights = _tolerances(quotes, np.log(quotes.strikes / carry.forward(quotes.years))) ** -2.0
        aims.append(Aim(quotes, weights, guess, np.zeros(len(guess)), True, period.steps(carry)))
        period, calls, *_ = solve(mesh, calls, carry, replace(period, coefficients=guess), aims[-1], 6, 0.15)
        periods.append(period)
    solved, calls = [], payoff(mesh)
    for place, aim in enumerate(aims):
        job.report((1 + place / len(slices)) / 2)
        solved.append(solve(mesh, calls, carry, replace(periods[place], slopes=_slopes(periods, place)), aim, 12, 0.02))
        calls = solved[-1].calls
    return solved


def refit(mesh: Mesh, fitted: Sequence[Solved], slices: Sequence[Slice], carry: Carry) -> list[Solved]:
    """To quotes near those that were `fitted` exactly. Knots and first guesses move as those of a fresh fit would."""
    solved, calls = list[Solved](), payoff(mesh)
    for before, quotes, earlier in zip(fitted, slices, (None, *slices), strict=False):
        period = Period.before(quotes, before.period.start, carry)
        guess, shape = _first_guess(period, quotes, earlier, carry), before.period.coefficients
        aim = Aim(quotes, before.weights, shape + guess - before.guess, shape, False, period.steps(carry))
        period = replace(period, coefficients=aim.guess, slopes=before.period.slopes)
        solved.append(solve(mesh, calls, carry, period, aim, 8, 2e-3)._replace(guess=guess))
        calls = solved[-1].calls
    return solved
