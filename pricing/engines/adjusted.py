"""Vanna-volga prices, from those of an engine in a flat market. Every Greek is a difference of such prices."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pricing.case import Case
from pricing.deals.contract import Contract
from pricing.engines.base import Evaluation, Request
from pricing.engines.bumps import Bumps, stencils
from pricing.engines.numerics.terms import Terms
from pricing.measures import PRICE_ONLY
from pricing.models.black_scholes import Flat
from pricing.models.vanna_volga import Pillars, VannaVolga
from pricing.typedefs import Array

Evaluate = Callable[[Case, Array, Request], Evaluation]
_HEDGED = ("vega", "vanna", "volga")
_NEEDED = frozenset({"price", "hit_probability", *_HEDGED})
_OVERSHOT = "The vanna-volga adjustment takes a price below zero, so it is no guide to this deal; use local-vol."
DETAIL = "vanna-volga"


def _unit_costs(pillars: Pillars, flat: Flat, years: float) -> Array:
    """The smile's price for one of vega, of spot × vanna, and of volga."""
    from scipy.special import ndtr

    vol, root = flat.vol, math.sqrt(years)
    carried, paid = math.exp(-flat.div_yield * years), pillars.strikes * math.exp(-flat.rate * years)

    def calls(vols: Array | float) -> tuple[Array, Array, Array]:
        d1 = np.log(carried / paid) / (vols * root) + vols * root / 2
        return carried * ndtr(d1) - paid * ndtr(d1 - vols * root), d1, d1 - vols * root

    plain, d1, d2 = calls(vol)
    vega = carried * root * np.exp(-d1 * d1 / 2) / math.sqrt(2 * math.pi)
    return np.linalg.solve(
        np.transpose([vega, -vega * d2 / (vol * root), vega * d1 * d2 / vol]), calls(pillars.vols)[0] - plain
    )


def _prices(
    contract: Contract, model: VannaVolga, pillars: Pillars, spots: Array, request: Request, flat_way: Evaluate
) -> Evaluation:
    flat = model.flat(contract.years, float(pillars.vols[1]))
    costs, overshoots = _unit_costs(pillars, flat, contract.years), list[bool]()

    def adjusted(part: Contract) -> Evaluation:
        found = flat_way(Case(part, flat), spots, replace(request, measures=_NEEDED))
        values = found.values
        cost = costs[0] * values["vega"] + costs[1] * spots * values["vanna"] + costs[2] * values["volga"]
        # A barrier that is seen only at expiry is a sum of vanillas and digitals, whose hedge lasts to the end.
        survival = 1 - values["hit_probability"] if part.has_barrier and part.times != (part.years,) else 1.0
        values["price"] = values["price"] + survival * cost
        overshoots.append(bool((values["price"] < -1e-9 * spots).any()))
        values["price"] = np.maximum(values["price"], 0.0)
        return found

    def result(found: Evaluation, **values: Array) -> Evaluation:
        return replace(found, values=values, warnings=found.warnings + (_OVERSHOT,) * any(overshoots))

    # An adjustment can overshoot what no model allows.
    discount = math.exp(-flat.rate * contract.years)
    whole = np.full(len(spots), contract.cash * discount)
    if contract.sign:
        found = adjusted(contract.without_barrier())
        forward = contract.sign * (spots * math.exp(-flat.div_yield * contract.years) - contract.strike * discount)
        whole = np.maximum(found.values["price"], forward if contract.is_call_or_put else 0.0)
        whole = np.minimum(whole, contract.cash * discount) if contract.pays_only_cash else whole
        if not contract.has_barrier:
            return result(found, price=whole)
    found = adjusted(contract._replace(knock_in=False, rebate=0.0) if contract.knock_in else contract)
    rebate = contract.rebate * max(discount, 1.0 * contract.rebate_at_hit) * (not contract.knock_in)
    price = found.values["price"]
    if not (contract.rebate_in_shares or contract.unwind):
        price = np.minimum(price, whole + rebate if contract.sign else np.maximum(whole, rebate))
    if contract.knock_in:
        no_touch = contract._replace(knock_in=False, sign=0, cash=contract.rebate, rebate=0.0)
        price = whole - price + (adjusted(no_touch).values["price"] if contract.rebate else 0.0)
    return result(found, price=price, hit_probability=found.values["hit_probability"])


def evaluate(case: Case, spots: Array, request: Request, flat_way: Evaluate) -> Evaluation:
    contract, model = case
    assert isinstance(model, VannaVolga)
    wanted, years = request.measures, contract.years
    terms = Terms.of(contract, model)
    corridor = math.log(contract.upper / contract.lower) / 24 if contract.is_double else math.inf
    offsets, derivatives = stencils(contract, spots, min(0.004 * min(terms.deviation, 1.0), corridor))
    is_plain = wanted <= PRICE_ONLY | {"hit_probability"}
    around = spots if is_plain else (spots * np.exp(offsets)).ravel()
    pillars = model.pillars(years)
    found = _prices(contract, model, pillars, around, request, flat_way)
    values = {name: figures[: len(spots)] for name, figures in found.values.items()}
    if not is_plain:
        bumps, priced = Bumps.sized(terms, 0.004), {}
        for name, moved in bumps.scenarios(model, wanted).items():
            assert isinstance(moved, VannaVolga)
            own = found if name == "base" else _prices(contract, moved, moved.pillars(years), around, request, flat_way)
            priced[name] = derivatives(own.values["price"].reshape(len(offsets), -1))
        values |= bumps.measures(model, spots, priced)
        if "theta" in wanted:
            passed = 1e-4 * min(contract.times[0] if contract.times else years, contract.start or years, contract.end)
            later = model.later(passed)
            aged = _prices(contract.later(passed), later, later.pillars(years - passed), spots, request, flat_way)
            values["theta"] = (aged.values["price"] - values["price"]) / passed
    return replace(found, values=values, errors={}, approximation=True, detail=DETAIL)
