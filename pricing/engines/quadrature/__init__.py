"""Quadrature, for European deals whose barrier is watched on dates or in a window."""

import math

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines import analytic
from pricing.engines.base import Evaluation, Request, refusal_of_shares, refusal_unless_flat
from pricing.engines.bumps import Bumps
from pricing.engines.numerics.terms import Terms
from pricing.engines.quadrature import dates, window
from pricing.models.base import Model
from pricing.models.curves import TermStructure
from pricing.settings import Settings
from pricing.typedefs import Array

# The fine rule's error is under this share of the coarse rule's, by a wide margin: both fall exponentially.
_FINE_TO_COARSE = 2e-3


def refusal(contract: Contract, model: Model, settings: Settings) -> str | None:
    # From one date to the next, curves still give a normal move. A dividend or a window would not stay exact.
    stays_exact = isinstance(model, TermStructure) and not model.dividends and not _is_window(contract)
    if not stays_exact and (reason := refusal_unless_flat(model)):
        return reason
    if reason := refusal_of_shares(contract):
        return reason
    if contract.has_turbo_rules:
        return "its grid cannot follow a monthly stop-loss or an unwind at the observed price"
    if contract.american:
        return "it has no early exercise"
    if contract.has_barrier and contract.times is None and not contract.has_window:
        return "it is for a barrier watched on dates or in a window, and this one is watched all the time"
    if model.variance.total(contract.years) > 300:
        return "volatility and time together spread the spot beyond what a number can hold"
    return None if _is_window(contract) else dates.refusal(contract, model)


def _is_window(contract: Contract) -> bool:
    return contract.times is None and contract.has_window


def evaluate(contract: Contract, model: Model, spots: Array, request: Request) -> Evaluation:
    job, fine, terms = request.job, not request.draft, Terms.of(contract, model)
    surplus = window.surplus if _is_window(contract) else dates.surplus
    bumps = Bumps.sized(terms, 3e-4 if fine else 1e-2)
    scenarios = bumps.scenarios(model, request.measures)
    passes = [(name, fine) for name in scenarios] + [("base", False)] * fine
    results: dict[tuple[str, bool], Array] = {}

    def solve(which: tuple[str, bool]) -> None:
        results[which] = surplus(contract, model, scenarios[which[0]], spots, which[1], job)
        job.report(len(results) / len(passes))

    # Another thread is not worth starting for a short pass.
    job.child(threads=None if len(passes) > 2 or len(contract.times or ()) > 300 else 1).map(solve, passes)
    priced = {
        name: _with_hit_value(Terms.of(contract, moved), spots, results[name, fine])
        for name, moved in scenarios.items()
    }
    values = bumps.measures(model, spots, priced)
    values["price"] = np.maximum(values["price"], 0.0)

    count = len(contract.times or ())
    size = spots + np.abs(priced["base"][0]) + contract.rebate + contract.cash + contract.strike * abs(contract.sign)
    size = size * max(1.0, math.exp(-min(terms.rate, terms.div_yield) * contract.years))
    error = 1e-6 * size
    if fine:
        # The second term is for the tails that are cut off, and rounding.
        gap = np.abs(results["base", True][0] - results["base", False][0])
        error = _FINE_TO_COARSE * gap + (2e-12 + 1e-14 * count) * size
    detail = "window" if contract.has_window else "no barrier"
    if count:
        detail = "1 date" if count == 1 else f"{count:,} dates"
    return Evaluation(values, {"price": error}, "convolution", detail=detail)


def _with_hit_value(terms: Terms, spots: Array, surplus: Array) -> Array:
    if terms.knock_in:
        return analytic.with_slopes(terms.without_barrier(), spots) - surplus
    on_hit = terms.rebate * (1.0 if terms.rebate_at_hit else math.exp(-terms.rate * terms.years))
    return surplus + np.array([[on_hit], [0.0], [0.0]])
