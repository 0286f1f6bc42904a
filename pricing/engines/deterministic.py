"""Contracts whose outcome is known: no time left, no volatility, or a sure payment."""

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines.analytic.jet import Jet, exp, where
from pricing.engines.base import Evaluation
from pricing.engines.bumps import time_decay
from pricing.engines.numerics.terms import Terms
from pricing.measures import MEASURES
from pricing.models.base import Model
from pricing.typedefs import Array


def evaluate(contract: Contract, model: Model, spots: Array) -> Evaluation:
    """Follow the forward curve, on which the spot moves for certain."""
    terms = Terms.of(contract, model)
    if not (contract.sign or contract.has_barrier):
        return _sure_payment(contract, terms, model, len(spots))
    move, _, rate = Jet.variables(np.zeros(len(spots)), np.full(len(spots), terms.rate))
    drift = rate - terms.div_yield
    expiry = move * 0.0 + contract.years
    hit, hit_time = _first_hit(contract, terms, spots, move, drift)

    def exercised(time: Jet) -> Jet:
        gain = (exp(move + drift * time) * spots - contract.strike) * contract.sign
        pays = (gain.value > 0) | (contract.sign == 0)
        return where(pays, gain * contract.gearing + contract.cash, 0.0) * exp(-(rate * time))

    def best_between(first: Jet, last: Jet) -> tuple[Jet, np.ndarray]:
        """The best exercise in that span, and whether it is at its very start."""
        turn = _turning_time(terms, spots, move, rate)
        inside = (first.value < turn.value) & (turn.value < last.value)
        now, later = exercised(first), _greater(exercised(last), exercised(where(inside, turn, last)))
        return _greater(later, now), now.value > later.value

    at_once = np.zeros(len(spots), dtype=bool)
    if contract.knock_in:
        option = best_between(hit_time, expiry)[0] if contract.american else exercised(expiry)
        value = where(hit, option, exp(-(rate * expiry)) * contract.rebate)
    else:
        rebate = exp(-(rate * (hit_time if contract.rebate_at_hit else expiry))) * contract.rebate
        if contract.rebate_in_shares:
            rebate = rebate * exp(move + drift * hit_time) * spots
        value = where(hit, exercised(hit_time) if contract.unwind else rebate, exercised(expiry))
        if contract.american:
            early, at_once = best_between(expiry * 0.0, hit_time)
            at_once &= early.value >= value.value
            value = _greater(value, early)

    values = value.greeks(spots)
    if contract.financing is not None:
        values["rho"] = np.zeros(len(spots))
    theta = time_decay(model.rates.now, model.yields.now, 0.0, spots, values)
    values["theta"] = np.where(at_once | (contract.years == 0), 0.0, theta)
    values["hit_probability"] = hit.astype(float)
    return Evaluation(values, {"price": np.zeros(len(spots))}, "exact")


def _sure_payment(contract: Contract, terms: Terms, model: Model, count: int) -> Evaluation:
    price = np.full(count, contract.cash * np.exp(-terms.rate * contract.years))
    values = {name: np.zeros(count) for name in MEASURES} | {"price": price}
    if contract.years:
        values["theta"] = model.rates.now * price
    if contract.financing is None:
        # A curve's rates count calendar days, whatever the deal's own count.
        values["rho"] = (
            model.rates.total(contract.years) - model.with_rate_shift(1.0).rates.total(contract.years)
        ) * price
    return Evaluation(values, {"price": np.zeros(count)}, "exact")


def _greater(first: Jet, second: Jet) -> Jet:
    return where(first.value >= second.value, first, second)


def _first_hit(contract: Contract, terms: Terms, spots: Array, move: Jet, drift: Jet) -> tuple[np.ndarray, Jet]:
    """Whether the barrier is hit, and when; expiry where it is not."""
    carry = terms.rate - terms.div_yield
    zero = move * 0.0
    if contract.times is not None:
        times = np.array(contract.times)
        reached = spots[:, None] * np.exp(carry * times)
        outside = contract.breached(reached)
        if contract.levels is not None:
            outside = reached <= contract.levels if contract.lower else reached >= contract.levels
        hit = np.asarray(outside.any(axis=1))
        return hit, zero + np.where(hit, times[outside.argmax(axis=1)], contract.years)

    at_start = contract.breached(spots * np.exp(carry * contract.start))
    time = zero + np.where(at_start, contract.start, contract.years)
    ahead = contract.upper if carry > 0 else contract.lower
    if abs(carry) < 1e-30 or ahead not in contract.barriers:
        return at_start, time
    crossing = (np.log(ahead / spots) - move) / drift
    crosses = ~at_start & (crossing.value <= min(contract.end, contract.years))
    return at_start | crosses, where(crosses, crossing, time)


def _turning_time(terms: Terms, spots: Array, move: Jet, rate: Jet) -> Jet:
    """When the discounted payoff stops rising or falling: the yield on spot then equals the interest on the strike."""
    if terms.rate * terms.div_yield < 1e-60 or abs(terms.rate - terms.div_yield) < 1e-30:
        return move * 0.0
    # At a maximum a small error in the time costs nothing to first order, so the rate need not vary inside the log.
    gap = np.log(terms.rate * terms.strike / (terms.div_yield * spots))
    return (gap - move) / (rate - terms.div_yield)
