"""The leverage L² = σ²/E[v | S] that makes a random variance reprice a local volatility σ (Gyöngy, 1986).

Probabilities are carried forward by the transpose of the pricing scheme (Wyns and in 't Hout, 2018), which needs no
special care where the density is singular at zero variance.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.errors import Refusal
from pricing.jit import kernel
from pricing.job import Job
from pricing.markets.heston import Parameters
from pricing.markets.surface import Surface
from pricing.models.two_factor import adi
from pricing.typedefs import Array

_VARIANCE_CELLS, _WEIGHT = 40, 0.4
# Steps in a span: the fewest, the most, and how many in the time that the variance takes to revert.
_FEWEST, _MOST, _BY_REVERSION = 3, 24, 8
# The first steps damp the spike that the probabilities start as.
_PASSES, _DAMPED = 3, 2
# Where less than this chance lies beyond a spot, the mean variance there is that of the last spot with more.
_RARE = 2e-6
_FREE = (False, False)


class Leverage(NamedTuple):
    """A row for each span: L² at the surface's log spots, and the `chances` of the `levels` at its end."""

    squares: Array
    levels: Array
    chances: Array


@kernel
def _moments(table: Array, variances: Array, weight: float, sums: Array) -> None:
    """Adds the chance of each spot, and the same weighted by variance."""
    for i in range(len(table) - 2):
        for j, v in enumerate(variances):
            sums[0, i] += weight * table[i + 1, j + 1]
            sums[1, i] += weight * v * table[i + 1, j + 1]


@kernel
def _mean_variances(sums: Array) -> Array:
    chances, weighted = sums[0], sums[1]
    whole, means, peak = chances.sum(), np.empty(len(chances)), chances.argmax()
    usual = weighted.sum() / whole
    for side in (1, -1):
        beyond, last = (chances[peak:].sum() if side > 0 else chances[: peak + 1].sum()), usual
        for i in range(peak, len(chances) if side > 0 else -1, side):
            if beyond > _RARE * whole and 0 < i < len(chances) - 1:
                # With its neighbours, since central differences leave a sawtooth where there is next to no variance.
                chance = chances[i - 1] + 2 * chances[i] + chances[i + 1]
                moment = weighted[i - 1] + 2 * weighted[i] + weighted[i + 1]
                if chance > 0 and moment > 0:
                    last = min(max(moment / chance, usual / 300), 100 * usual)
            means[i], beyond = last, beyond - chances[i]
    return means


@kernel
def _dropped(table: Array, levels: Array, drop: float) -> Array:
    after = np.zeros_like(table)
    for i, level in enumerate(levels):
        first, weights = adi.shares(levels, level - drop, 4)
        for near, weight in enumerate(weights):
            for j in range(table.shape[1]):
                after[first + near + 1, j] += weight * table[i + 1, j]
    return after


@kernel
def _carried(
    levels: Array, variances: Array, heston: Array, spot: float, lengths: Array, carries: Array, drops: Array,
    local: Array, counts: np.ndarray, stop_flag: np.ndarray,
) -> tuple[Array, Array]:  # fmt: skip
    """E[v | S] over each span, and the chance of each spot at its end. Each pass over a span improves on the last."""
    table, found = np.zeros((len(levels) + 2, len(variances) + 2)), np.full(local.shape, math.nan)
    chances = np.zeros(local.shape)
    (row, across), (column, up) = adi.shares(levels, spot, 3), adi.shares(variances, heston[0], 3)
    for i in range(3):
        for j in range(3):
            table[row + i + 1, column + j + 1] = across[i] * up[j]
    first, second = np.zeros(table.shape), np.zeros(table.shape)
    means = np.full(len(levels), max(heston[0], heston[1] * heston[2] * lengths[0] / 2))
    for span, length in enumerate(lengths):
        if stop_flag[0]:
            break
        steps = counts[span]
        start = table
        for _ in range(_PASSES):
            back = adi.operator(
                levels, local[span] / means, variances, heston, 0.0, carries[span], 1.0, length / steps, _FREE
            )
            forward, table, sums = adi.transposed(back), start.copy(), np.zeros((2, len(levels)))
            pivots = adi.factorised(forward, _WEIGHT if span else 1.0)
            for step in range(steps):
                _moments(table, variances, 1.0 if step else 0.5, sums)
                if span == 0 and step == _DAMPED:
                    pivots = adi.factorised(forward, _WEIGHT)
                adi.step_forward(forward, pivots, _WEIGHT if span or step >= _DAMPED else 1.0, table, first, second)
            _moments(table, variances, 0.5, sums)
            means = _mean_variances(sums)
        found[span] = means
        table = _dropped(table, levels, drops[span]) if drops[span] > 0 else table
        sums = np.zeros((2, len(levels)))
        _moments(table, variances, 1.0, sums)
        means = _mean_variances(sums)
        for i in range(len(levels)):
            chances[span, i] = sums[0, i]
    return found, chances


def calibrated(surface: Surface, heston: Parameters, ends: Array, haste: float, job: Job) -> Leverage:
    """Up to each of `ends`. `haste` is a rate that sets the steps."""
    carry, times, logs = surface.carry, np.append(0.0, ends), surface.log_spots
    lengths, nodes = np.diff(times), slice(len(logs) // 2 % 2, None, 2)
    local = surface.variances[surface.ends[:-1].searchsorted(ends - lengths / 2)]
    carries, drops = np.diff(carry.rates.total(times) - carry.yields.total(times)) / lengths, np.zeros(len(ends))
    for time, amount in carry.drops:
        drops[np.abs(ends - time).argmin()] += amount * (time < ends[-1])
    counts = np.ceil(_BY_REVERSION * haste * lengths).clip(_FEWEST, _MOST)
    counts[0] = 5 * _FEWEST
    variances = adi.variance_nodes(heston, float(ends[-1]), _VARIANCE_CELLS)
    means, chances = _carried(
        np.exp(logs[nodes]),
        variances,
        np.array(heston),
        carry.spot,
        lengths,
        carries,
        drops,
        local[:, nodes].copy(),
        counts.astype(np.int64),
        job.stop_flag,
    )
    job.check()
    if not (means > 0).all():
        raise Refusal("model", "no leverage could be calibrated to the market's smile with these Heston parameters")
    squares = local / np.exp([np.interp(logs, logs[nodes], row) for row in np.log(means)])
    return Leverage(squares, np.exp(logs[nodes]), chances)


def misses(surface: Surface, leverage: Leverage, ends: Array) -> Array:
    """By each end: the worst error so far in a call near the money, as a volatility to that end."""
    errors, vegas = [], []
    for years, chances in zip(ends.tolist(), leverage.chances, strict=True):
        forward = surface.carry.forward(years)
        strikes = forward * np.exp(np.array([-0.7, 0.0, 0.7]) * surface.vol(years, forward) * math.sqrt(years))
        calls = (np.maximum(leverage.levels - strikes[:, None], 0.0) * chances).sum(axis=1)
        errors.append(np.abs(calls - surface.prices(years, strikes)).max() / forward)
        vegas.append(math.sqrt(years / (2 * math.pi)))
    return np.maximum.accumulate(errors) / vegas
