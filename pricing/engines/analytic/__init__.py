"""The closed forms. They use no compiled kernels, so the first price shows at once."""

import numpy as np

from pricing.case import Case
from pricing.deals.contract import Contract
from pricing.engines.analytic import american, european
from pricing.engines.analytic.measures import at_spots, measures, table_at
from pricing.engines.analytic.vanilla import black_scholes
from pricing.engines.base import NO_RANDOMNESS, Evaluation, Request, refusal_unless_flat
from pricing.engines.bumps import Bumps
from pricing.engines.numerics.terms import Terms
from pricing.models.base import Model
from pricing.models.black_scholes import Flat
from pricing.models.curves import TermStructure
from pricing.settings import Settings
from pricing.typedefs import Array

SHIFT_DETAIL = "shifted barrier (BGK)"
SHIFT_WARNING = "Approximation: the continuous formula, with the barrier shifted as by Broadie, Glasserman and Kou."


def refusal(contract: Contract, model: Model, settings: Settings) -> str | None:
    if (reason := refusal_unless_flat(model)) and not _is_black(contract, model):
        return reason
    if contract.has_turbo_rules:
        return "it has no formula for a monthly stop-loss or an unwind at the observed price"
    if contract.has_window:
        return "it has no formula for a barrier that is live in a window"
    if contract.levels is not None:
        return "it has no formula for a barrier that steps"
    if contract.rebate_in_shares and contract.times is not None:
        return "it has no formula for the underlying paid on a monitoring date"
    if settings.method in american.METHODS:
        if not contract.american:
            return "that method is for American exercise"
        return american.refusal(contract, Terms.of(contract, model))
    if contract.american:
        return "it has no exact formula for American exercise, only the methods baw and bjerksund-stensland"
    return None


def _is_black(contract: Contract, model: Model) -> bool:
    """A European vanilla depends on curves only through their means up to expiry."""
    if not isinstance(model, TermStructure) or model.dividends or contract.has_barrier or contract.american:
        return False
    return Case(contract, model).deviation >= NO_RANDOMNESS / 2


def evaluate(contract: Contract, model: Model, spots: Array, request: Request) -> Evaluation:
    if contract.american:
        return american.evaluate(contract, model, spots, request)
    if isinstance(model, Flat):
        values = measures(table_at([Case(contract, model)], [spots]), request.measures, request.draft)
    else:
        bumps = Bumps.sized(Terms.of(contract, model), 3e-4)
        scenarios = bumps.scenarios(model, request.measures).items()
        priced = {name: with_slopes(Terms.of(contract, moved), spots) for name, moved in scenarios}
        values = bumps.measures(model, spots, priced)
    if contract.times is not None:
        return Evaluation(values, {}, "bgk", approximation=True, detail=SHIFT_DETAIL, warnings=(SHIFT_WARNING,))
    return Evaluation(values, {"price": np.zeros(len(spots))}, "closed-form")


def prices(terms: Terms, spots: Array) -> Array:
    """For other engines: a European deal, watched at all times, at live spots."""
    return european.value(at_spots(terms, spots))


def with_slopes(terms: Terms, spots: Array) -> Array:
    """As `prices`, with the first two derivatives in log spot."""
    if terms.sign and terms.gearing == 1 and not terms.cash and terms.lower == 0 and terms.upper == np.inf:
        return black_scholes(terms, spots)
    jet = european.value(at_spots(terms, spots), greeks=True)
    return np.array([jet.value, jet.first[0], jet.second[0] + jet.first[0]])
