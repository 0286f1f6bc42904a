"""Other models than Black-Scholes: a random interest rate, and fat tails.

Each is simulated day by day beside Black-Scholes on the same shocks, so the difference has far less noise than
either price.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr, stdtrit

from pricing.case import Case
from pricing.engines.timeline import Timeline, dynamics, timeline
from pricing.job import Job
from pricing.typedefs import Array

TRADING_DAYS = 252
# Shocks are cut off at this many standard deviations, since the exponential of a Student-t variable has no mean.
TRUNCATION = 10.0
_NUMBERS, _BLOCK_NUMBERS, _MOST_PATHS = 8e6, 2**18, 200_000
_GRID = np.linspace(-8, 8, 8001)

# From a block's log levels, and the extra interest accrued along them, to each path's present value.
Value = Callable[[Array, Array | None], Array]


class Block(NamedTuple):
    """Standard normal `shocks` and the Black-Scholes log `levels` that they give, a row for each path."""

    shocks: Array
    levels: Array
    random: np.random.Generator


class Model(Protocol):
    def values(self, block: Block, value: Value) -> Array:
        """Each path's present value under this model."""


class Effect(NamedTuple):
    """A model's price less the Black-Scholes price, with its standard error."""

    size: float
    error: float


def daily_spans(case: Case) -> Timeline:
    """The contract's own spans, cut into trading days. A weekend between two dates stays one step."""
    spans = timeline(*case)
    days = np.rint(spans.lengths * TRADING_DAYS).astype(int)
    cuts = [
        np.linspace(end - length, end, count + 1)[1:-1]
        for end, length, count in zip(spans.ends, spans.lengths, days, strict=True)
        if count > 2
    ]
    return timeline(*case, np.concatenate(cuts)) if cuts else spans


class RandomRate:
    """The rate is today's plus a normal deviation that keeps the share `persistence` of itself each trading day.

    It drives the spot's drift and discounts that same path. Each path is run with the deviation and with its opposite.
    """

    def __init__(self, case: Case, deviation: float, persistence: float) -> None:
        self._lengths, self._deviation = daily_spans(case).lengths, deviation
        self._kept = persistence ** (self._lengths.mean() * TRADING_DAYS)

    def values(self, block: Block, value: Value) -> Array:
        from scipy.signal import lfilter  # Slow to import.

        rates = block.random.standard_normal(block.shocks.shape)
        if self._kept:
            # The first day has the full deviation, so that every day's rate has the same law.
            rates[:, 1:] *= math.sqrt(1 - self._kept**2)
            rates = lfilter([1.0], [1.0, -self._kept], rates, axis=1)
        accrued = np.cumsum(rates * (self._deviation * self._lengths), axis=1)
        return (value(block.levels + accrued, accrued) + value(block.levels - accrued, -accrued)) / 2


class FatTails:
    """Each normal shock becomes the Student-t shock of the same rank, truncated and scaled to unit variance."""

    def __init__(self, case: Case, degrees: float) -> None:
        spans = daily_spans(case)
        lengths, market = spans.lengths, dynamics(*case, spans)
        weights = np.exp(-0.5 * _GRID**2) / np.exp(-0.5 * _GRID**2).sum()
        shocks = -np.sign(_GRID) * stdtrit(degrees, ndtr(-np.abs(_GRID))) * math.sqrt((degrees - 2) / degrees)
        shocks = shocks.clip(-TRUNCATION, TRUNCATION)
        self.table = shocks / math.sqrt(weights @ shocks**2)
        self._deviations = market.vols * np.sqrt(lengths)
        # The drift that makes each step's expected growth exactly the carry, so the discounted spot is a martingale.
        distinct, which = np.unique(self._deviations.round(12), return_inverse=True)
        growth = np.array([math.log(weights @ np.exp(deviation * self.table)) for deviation in distinct])[which]
        self._means = np.cumsum((market.rates - market.yields) * lengths - growth)

    def shocks(self, normals: Array) -> Array:
        position = (normals.clip(_GRID[0], _GRID[-2]) - _GRID[0]) / (_GRID[1] - _GRID[0])
        index = position.astype(np.intp)
        return self.table[index] + (position - index) * np.diff(self.table, append=0.0)[index]

    def levels(self, normals: Array) -> Array:
        return np.cumsum(self.shocks(normals) * self._deviations, axis=1) + self._means

    def values(self, block: Block, value: Value) -> Array:
        return value(self.levels(block.shocks), None)


def path_count(case: Case, effort: float = 1.0) -> int:
    return int(max(min(_NUMBERS * effort / len(daily_spans(case).ends), _MOST_PATHS), 2000))


def effects(case: Case, models: Sequence[Model], seed: int, job: Job, effort: float = 1.0) -> list[Effect]:
    """For a European contract, per unit. Between two days a continuous barrier is watched by the Brownian bridge."""
    from pricing.engines.montecarlo import draws, outcomes
    from pricing.engines.montecarlo.setup import set_up

    spans, count = daily_spans(case), path_count(case, effort)
    setup, size, finished = set_up(*case, spans), max(_BLOCK_NUMBERS // len(spans.ends), 16), []
    follow, discounts = outcomes.Follower(*case, spans), setup.discounts * case.spot * case.contract.scale

    def run(first: int) -> Array:
        random = draws.generator(seed, first)
        shocks = random.standard_normal((min(size, count - first), len(spans.ends)))
        uniforms = random.random(len(shocks))
        levels = np.cumsum(shocks * (setup.vols * np.sqrt(spans.lengths)), axis=1) + setup.means

        def value(levels: Array, accrued: Array | None) -> Array:
            job.check()
            # Dividends are taken off in place, and other models start from the same levels.
            _, amounts, paid_in = follow(levels.copy() if setup.drops.any() else levels, uniforms)
            extra = 1.0 if accrued is None else np.exp(-accrued[np.arange(len(levels)), paid_in])
            return amounts * discounts[paid_in] * extra

        plain = value(levels, None)
        # Every model draws the same further numbers, so that a curve across them is smooth.
        gaps = [
            model.values(Block(shocks, levels, draws.generator(seed, count + first)), value) - plain for model in models
        ]
        finished.append(len(shocks))
        job.report(sum(finished) / count)
        return np.array(gaps)

    gaps = np.hstack(job.map(run, range(0, count, size)))
    return [Effect(float(row.mean()), float(row.std(ddof=1)) / math.sqrt(count)) for row in gaps]
