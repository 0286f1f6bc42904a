"""A contract's life cut into spans, within which neither the watching of its barrier nor the market changes."""

from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.case import growth_of
from pricing.deals.contract import Contract
from pricing.deals.schedule import SAME_TIME
from pricing.engines.numerics.terms import log_drift, own_rates
from pricing.models.base import LocalVariance, Model
from pricing.models.two_factor import TwoFactor
from pricing.typedefs import Array, Flags


class Timeline(NamedTuple):
    """Span i runs up to `ends[i]`. It is `watched` throughout, or `observed` at its end, or neither."""

    ends: Array
    lengths: Array
    watched: Flags
    observed: Flags

    @property
    def middles(self) -> Array:
        return self.ends - self.lengths / 2


def timeline(contract: Contract, model: Model, extra: Array | None = None) -> Timeline:
    """The spans, cut also at the model's knots and dividends, any `extra` times, and a watched stop-loss's resets."""
    years, closes = contract.years, min(contract.end, contract.years)
    if contract.times is not None:
        times = [*contract.times] if contract.times[-1] == years else [*contract.times, years]
    else:
        times = sorted({contract.start, closes, years, *(contract.resets or ())} - {0.0})
    changes = {*model.rates.knots, *model.yields.knots, *model.variance.knots, *(drop.time for drop in model.dividends)}
    times = _cut(_cut(times, sorted(changes)), [] if extra is None else extra.tolist())
    ends, never = np.array(times), np.zeros(len(times), dtype=bool)
    lengths = ends - np.array([0.0, *times[:-1]])
    if contract.times is not None:
        dates = set(contract.times)
        return Timeline(ends, lengths, never, np.array([time in dates for time in times]))
    watched = np.array([contract.start < time <= closes for time in times]) if contract.has_barrier else never
    return Timeline(ends, lengths, watched, never)


def _cut(ends: list[float], cuts: list[float]) -> list[float]:
    """`cuts` rise. One that falls on an end, or on the cut before it, is left out."""
    inside = [0.0, *(cut for cut in cuts if SAME_TIME < cut < ends[-1])]
    apart = (cut for before, cut in pairwise(inside) if cut - before > SAME_TIME)
    return sorted(ends + [cut for cut in apart if ends[bisect_left(ends, cut - SAME_TIME)] - cut > SAME_TIME])


def barrier_levels(contract: Contract, spans: Timeline) -> tuple[Array, Array]:
    """The lower and the upper in each span. A barrier that steps has the level of its next date."""
    lower, upper = np.full(len(spans.ends), contract.lower), np.full(len(spans.ends), contract.upper)
    if contract.levels is not None and contract.times is not None:
        dates = np.searchsorted(contract.times, spans.ends - SAME_TIME).clip(max=len(contract.times) - 1)
        (lower if contract.lower else upper)[:] = np.array(contract.levels)[dates]
    return lower, upper


class Dynamics(NamedTuple):
    """The model in each span of a timeline. `drops` are the dividends at the spans' ends.

    The rest is zero but for an open-ended turbo. Its levels have the log growth `grown` by a span's end, at the rate
    `growths` in it; and of that its stop-loss has `caught_up`.
    """

    rates: Array
    yields: Array
    vols: Array
    drops: Array
    growths: Array
    grown: Array
    caught_up: Array

    @property
    def drifts(self) -> Array:
        return log_drift(self.rates, self.yields, self.vols)


def dynamics(contract: Contract, model: Model, spans: Timeline, financed: bool = True) -> Dynamics:
    """If `financed`, rates and dividends are in a turbo's own growing units."""
    middles, drops = spans.middles, np.zeros(len(spans.ends))
    for drop in model.dividends:
        if drop.time <= contract.years + SAME_TIME:
            drops[bisect_left(spans.ends, drop.time - 2 * SAME_TIME)] += drop.amount
    acting = contract if financed else contract._replace(financing=None)
    rates, yields = own_rates(acting, model.rates.at(middles), model.yields.at(middles))
    vols = np.sqrt(model.variance.at(middles))
    if contract.financing is None:
        still = np.zeros(len(middles))
        return Dynamics(rates, yields, vols, drops, still, still, still)
    growth = growth_of(contract, model)
    grown = caught_up = growth.total(spans.ends)
    if contract.financing.resets is not None:
        resets = np.array(contract.financing.resets, dtype=float)
        levels = np.append(0.0, contract.financing.arrears + growth.total(resets))
        # A date on the day of a reset sees the new level; a watched span ends just before it.
        caught_up = levels[resets.searchsorted(spans.ends + np.where(spans.observed, SAME_TIME, -SAME_TIME))]
    drops = drops * np.exp(-grown) if financed else drops
    return Dynamics(rates, yields, vols, drops, growth.at(middles), grown, caught_up)


def local_variances(contract: Contract, model: Model, spans: Timeline, financed: bool = True) -> LocalVariance:
    """In each span, or with two factors the squares of the leverage. If `financed`, in a turbo's own growing units."""
    middles = spans.middles
    log_spots, rows = found = model.leverage(middles) if isinstance(model, TwoFactor) else model.local_variance(middles)
    if len(log_spots) == 1 or contract.financing is None or not financed:
        return found
    grown = zip(growth_of(contract, model).total(middles).tolist(), rows, strict=True)
    return LocalVariance(log_spots, np.array([np.interp(log_spots + growth, log_spots, row) for growth, row in grown]))
