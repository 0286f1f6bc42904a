"""Heston's parameters from a smile's quotes, by least squares in volatility. No starting guess is asked for."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing.errors import Refusal
from pricing.job import Job
from pricing.markets.heston import Parameters
from pricing.markets.moves import STILL, Move
from pricing.markets.response import Fits, after
from pricing.markets.slices import Carry, Slice
from pricing.markets.smile import Smile
from pricing.models.heston import transform
from pricing.typedefs import Array

# The unknowns are the logs of v0, κ, θ and ξ, and the artanh of ρ.
_LOWEST = np.array([*np.log([1e-6, 0.05, 1e-5, 0.01]), -2.6])
_HIGHEST = np.array([*np.log([9.0, 40.0, 9.0, 8.0]), 2.6])
# Where the quotes leave them open, each is drawn to a usual value by this much: an error in volatility per unit.
_PULL, _STEP, _ENOUGH = 2e-4, 1e-6, 2e-8
_ALL_USED, _EXPIRIES, _STRIKES = 300, 14, 15


class Quotes(NamedTuple):
    """In order of time. `moneyness` is the log of strike over forward."""

    years: Array
    moneyness: Array
    vols: Array


class Fit(NamedTuple):
    """`errors` are its volatilities less those of the `quotes` that it was fitted to."""

    parameters: Parameters
    quotes: Quotes
    errors: Array
    unknowns: Array


def _chosen(smile: Smile) -> list[tuple[int, np.ndarray]]:
    """Each expiry to fit and its quotes. Of a large chain they are an even spread, from a week on."""
    slices = smile.quoted()
    if sum(len(each.strikes) for each in slices) <= _ALL_USED:
        return [(place, np.arange(len(each.strikes))) for place, each in enumerate(slices)]
    wanted, chosen = np.geomspace(min(max(smile.times[0], 7 / 365), smile.times[-1]), smile.times[-1], _EXPIRIES), []
    for place in sorted({int(np.abs(np.log(smile.times / years)).argmin()) for years in wanted}):
        each = slices[place]
        deviations = np.log(each.strikes / smile.carry.forward(each.years)) / each.vols / math.sqrt(each.years)
        chosen.append((place, np.unique(np.abs(deviations - np.linspace(-2, 2, _STRIKES)[:, None]).argmin(axis=1))))
    return chosen


def _gearing(carry: Carry, years: float) -> float:
    """Spot holds the dividends still to be paid, so its volatility moves the forward by this much more."""
    if not carry.drops:
        return 1.0
    times = years * (np.arange(50) + 0.5) / 50
    grown = carry._replace(drops=())
    shares = carry.forwards(times) / grown.forwards(times) * grown.forward(years) / carry.forward(years)
    return math.sqrt(float((shares**2).mean()))


def _quotes(slices: Sequence[Slice], carry: Carry, chosen: list[tuple[int, np.ndarray]]) -> Quotes:
    parts = [
        (
            np.full(len(some), each.years),
            np.log(each.strikes[some] / carry.forward(each.years)),
            each.vols[some] / _gearing(carry, each.years),
        )
        for place, some in chosen
        for each in [slices[place]]
    ]
    return Quotes(*map(np.concatenate, zip(*parts, strict=True)))


def _parameters(unknowns: Array) -> Array:
    return np.concatenate((np.exp(unknowns[..., :4]), np.tanh(unknowns[..., 4:])), axis=-1)


def _errors(unknowns: Array, quotes: Quotes, usual: Array, with_slopes: bool) -> tuple[Array, Array]:
    rows = unknowns + _STEP * np.eye(6, 5, -1)[: 6 if with_slopes else 1]
    found = transform.vols(_parameters(rows), *quotes, _ENOUGH)
    errors = np.append(found[0] - quotes.vols, _PULL * (unknowns - usual))
    return errors, np.hstack((found[1:] / _STEP, _PULL * np.eye(5)[: len(rows) - 1]))


def _descend(
    unknowns: Array, quotes: Quotes, usual: Array, rounds: int, enough: float, job: Job
) -> tuple[Array, Array]:
    """Levenberg and Marquardt's method, within the bounds, until the cost falls by less than the share `enough`."""
    (errors, slopes), damping = _errors(unknowns, quotes, usual, True), 1e-4
    for _ in range(rounds):
        job.check()
        downhill = -slopes @ errors
        free = ~(((unknowns <= _LOWEST) & (downhill < 0)) | ((unknowns >= _HIGHEST) & (downhill > 0)))
        normal, step = (slopes @ slopes.T)[np.ix_(free, free)], np.zeros(5)
        step[free] = np.linalg.solve(normal + damping * np.diag(np.diag(normal)), downhill[free])
        if step @ downhill <= enough * (errors @ errors):
            break
        tried = np.clip(unknowns + step / max(np.abs(step).max(), 1.0), _LOWEST, _HIGHEST)
        found = _errors(tried, quotes, usual, True)
        if found[0] @ found[0] <= errors @ errors:
            unknowns, (errors, slopes), damping = tried, found, damping / 10
        elif (damping := max(10 * damping, 0.02)) > 1e3:
            break
    return unknowns, errors


def _usual(quotes: Quotes) -> Array:
    first, last = (
        np.interp(0.0, quotes.moneyness[own], quotes.vols[own]) for own in (quotes.years == quotes.years[[[0], [-1]]])
    )
    return np.log([first**2, 2.0, last**2, 3 * last, 1.0]).clip(_LOWEST, _HIGHEST)


def best_fit(quotes: Quotes, job: Job) -> Fit:
    """From the best of a few usual shapes; and from another, if that ends on a bound."""
    usual = _usual(quotes)
    shapes = [(kappa, xi, rho) for kappa, xi in ((-0.7, -0.4), (1.2, 0.7)) for rho in (-0.75, -0.1, 0.5)]
    starts = [(usual + np.array([0, kappa, 0, xi, rho])).clip(_LOWEST, _HIGHEST) for kappa, xi, rho in shapes]
    starts.sort(key=lambda start: float(np.square(_errors(start, quotes, usual, False)[0]).sum()))
    found = [_descend(starts[0], quotes, usual, 60, 1e-7, job)]
    if not ((found[0][0] > _LOWEST) & (found[0][0] < _HIGHEST)).all():
        found.append(
            _descend(next(start for start in starts if start[1] != starts[0][1]), quotes, usual, 60, 1e-7, job)
        )
    unknowns, errors = min(found, key=lambda each: float(each[1] @ each[1]))
    if not np.isfinite(errors).all():
        raise Refusal("model", "no Heston parameters could be fitted to the market's quotes")
    return Fit(Parameters(*_parameters(unknowns).tolist()), quotes, errors[:-5], unknowns)


def quotes_of(smile: Smile, move: Move = STILL) -> Quotes:
    return _quotes(*smile.quoted_after(move), _chosen(smile))


@lru_cache(maxsize=32)
def fits_of(smile: Smile) -> Fits[Fit]:
    def fit(move: Move, job: Job) -> Fit:
        quotes = quotes_of(smile, move)
        if move == STILL:
            first = best_fit(quotes, job)
            start, usual = first.unknowns, _usual(quotes)
        else:
            start, usual = fits(STILL, job).unknowns, _usual(fits(STILL, job).quotes)
        # Greeks are differences of these fits, so each goes on until it no longer moves.
        unknowns, errors = _descend(start, quotes, usual, 40, 1e-12, job)
        return Fit(Parameters(*_parameters(unknowns).tolist()), quotes, errors[:-5], unknowns)

    fits = Fits(fit)
    return fits


def parameters_after(smile: Smile, move: Move, job: Job | None = None) -> Parameters:
    positive = after(move, lambda part: np.exp(fits_of(smile)(part, job).unknowns), smile.lowest_vol)
    return Parameters(*_parameters(np.log(positive)).tolist())
