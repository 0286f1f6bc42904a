"""No volatility under curves and dividends: spot follows its forward, one span at a time."""

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines.base import Evaluation
from pricing.engines.bumps import stencils, time_decay
from pricing.engines.timeline import barrier_levels, dynamics, timeline
from pricing.models.base import Model
from pricing.typedefs import Array, Flags

_SPOT_STEP, _RATE_STEP = 1e-5, 1e-6


def evaluate(contract: Contract, model: Model, spots: Array) -> Evaluation:
    offsets, derivatives = stencils(contract, spots, _SPOT_STEP)
    prices, hit = _followed(contract, model, spots * np.exp(offsets))
    price, first, second = derivatives(prices)
    # Over so short a step, this much curvature is only rounding.
    curvature = np.where(np.abs(second - first) < 1e-4 * (spots + price), 0.0, second - first)
    values = {"price": price, "delta": first / spots, "gamma": curvature / spots**2}
    above, below = (_followed(contract, model.with_rate_shift(side * _RATE_STEP), spots)[0] for side in (1, -1))
    theta = time_decay(model.rates.now, model.yields.now, 0.0, spots, values)
    at_once = contract.american and not contract.knock_in and price <= contract.payoff(spots)
    values |= {"rho": (above - below) / (2 * _RATE_STEP), "theta": np.where(at_once, 0.0, theta)}
    values |= {name: np.zeros(len(spots)) for name in ("vega", "vanna", "volga")}
    return Evaluation(values | {"hit_probability": hit[0].astype(float)}, {"price": np.zeros(len(spots))}, "exact")


def _followed(contract: Contract, model: Model, spots: Array) -> tuple[Array, Flags]:
    """The value of each spot's one path, and whether it is hit."""
    spans = timeline(contract, model)
    lowers, uppers = barrier_levels(contract, spans)
    market, discount = dynamics(contract, model, spans), 1.0
    hit, at_hit, early = np.zeros(spots.shape, dtype=bool), np.zeros(spots.shape), np.zeros(spots.shape)
    for span, length in enumerate(spans.lengths):
        rate, div_yield = market.rates[span], market.yields[span]
        ends = spots * np.exp((rate - div_yield) * length)
        # When in this span the barrier is first hit: at its start if it has been, and at its end if it is not.
        when, now = np.where(hit, 0.0, length), np.zeros(spots.shape, dtype=bool)
        if spans.watched[span]:
            past = contract.breached(spots)
            now = ~hit & (past | contract.breached(ends))
            with np.errstate(all="ignore"):
                crossing = np.log(ends.clip(contract.lower, contract.upper) / spots) / (rate - div_yield)
            when = np.where(now, np.where(past, 0.0, crossing), when)
        if contract.american:
            first, last = (when, length) if contract.knock_in else (0.0, when)
            best = discount * _best_exercise(contract, spots, rate, div_yield, first, last)
            early = np.where(hit | now if contract.knock_in else ~hit, np.maximum(early, best), early)
        on_barrier, touched = spots * np.exp((rate - div_yield) * when), now.copy()
        spots = np.maximum(ends - market.drops[span], 0.0)
        if spans.watched[span] or spans.observed[span]:
            now |= ~hit & (((spots <= lowers[span]) & (contract.lower > 0)) | (spots >= uppers[span]))
        each = np.where(touched, on_barrier, spots) if contract.rebate_in_shares else 1.0
        at_hit, hit = np.where(now, each * discount * np.exp(-rate * when), at_hit), hit | now
        discount *= np.exp(-rate * length)
    rebate = contract.rebate * (at_hit if contract.rebate_at_hit and not contract.knock_in else discount)
    return np.maximum(np.where(hit == contract.knock_in, discount * contract.payoff(spots), rebate), early), hit


def _best_exercise(
    contract: Contract, spots: Array, rate: float, div_yield: float, first: Array | float, last: Array | float
) -> Array:
    """It is at either end, or where the yield on spot equals the interest on the strike."""
    with np.errstate(all="ignore"):
        turn = np.log(rate * contract.strike / (div_yield * spots)) / (rate - div_yield)
    times = first, last, np.clip(np.nan_to_num(turn), first, last)
    gains = [contract.payoff(spots * np.exp((rate - div_yield) * time)) * np.exp(-rate * time) for time in times]
    return np.maximum.reduce(gains)
