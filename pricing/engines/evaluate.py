"""From a case to figures in quoted units: settled ones here, live ones by the chosen engine."""

from dataclasses import replace

import numpy as np

from pricing.case import Case
from pricing.deals.contract import Contract
from pricing.engines import adjusted, along_curves, analytic, choice, deterministic
from pricing.engines.base import NO_RANDOMNESS, Evaluation, Request
from pricing.engines.pieces import added, pieces, unhit
from pricing.errors import Refusal
from pricing.measures import MEASURES, PRICE_ONLY, SMILE_DELTA
from pricing.models.black_scholes import Flat
from pricing.models.curved import Curved
from pricing.models.vanna_volga import VannaVolga
from pricing.settings import AUTO, Settings
from pricing.typedefs import Array

# Too short for even the highest volatility to move the spot.
_NO_TIME = 1e-22
# What a settled deal is put down to, if the user named no engine.
FORMULA = "analytic"


def is_certain(case: Case) -> bool:
    """Whether the outcome is known today, so that no engine is needed."""
    contract = case.contract
    if contract.years < _NO_TIME or (contract.sign == 0 and not contract.has_barrier):
        return True
    return case.deviation < NO_RANDOMNESS and not contract.has_turbo_rules


def engine_for(case: Case, settings: Settings) -> str:
    """The engine that does the work where the barrier is not hit."""
    case = unhit(case)
    if isinstance(case.model, VannaVolga):
        case = Case(case.contract, case.model.flat(case.contract.years))
    return FORMULA if is_certain(case) or _is_left_to_formula(case) else choice.choose(case, settings)


def evaluate(case: Case, spots: Array, request: Request) -> Evaluation:
    """The requested measures at each spot, on either side of the barrier, in the units that are quoted."""
    request, parts = replace(request, measures=request.measures | PRICE_ONLY), pieces(case, spots, request.measures)
    shares = [request] * len(parts)
    if not case.contract.is_plain:
        shares = [
            replace(request, job=request.job.part(done / len(parts), 1 / len(parts))) for done in range(len(parts))
        ]
    results = [at_live_spots(part.case, spots[part.rows], share) for part, share in zip(parts, shares, strict=True)]
    return in_quoted_units(added(parts, results, len(spots)), case.contract, request.measures)


def in_quoted_units(result: Evaluation, contract: Contract, measures: frozenset[str]) -> Evaluation:
    units = contract.units
    result.values = quoted({name: result.values[name] for name in measures}, *units)
    result.errors = quoted({name: result.errors[name] for name in measures & set(result.errors)}, *units)
    if not all(np.isfinite(values).all() for values in result.values.values()):
        raise Refusal("engine", f"{result.engine} cannot price this deal: its numbers are too extreme to compute")
    return result


def quoted(
    plain: dict[str, Array], scale: float | Array, day: float | Array, accrual: float | Array
) -> dict[str, Array]:
    """`scale` and the rest are a contract's `units`."""
    factors = {name: MEASURES.get(name, MEASURES["delta"]).factor * scale for name in plain} | {
        "theta": day * scale,
        "hit_probability": 1.0,
    }
    factors["rho"] = MEASURES["rho"].factor * scale * accrual
    # Adding zero turns −0 into 0.
    return {name: values * factors[name] + 0.0 for name, values in plain.items()}


def _is_left_to_formula(case: Case) -> bool:
    """Once its barrier is settled, a deal needs the chosen engine only if no formula prices what is left."""
    return case.contract.state != "live" and analytic.refusal(case.contract, case.model, AUTO) is None


def at_live_spots(case: Case, spots: Array, request: Request) -> Evaluation:
    contract, model = case
    named = FORMULA if request.settings.engine == "auto" else request.settings.engine
    if is_certain(case):
        is_simple = isinstance(model, Flat) or contract.years < _NO_TIME or not (contract.sign or contract.has_barrier)
        result = (deterministic if is_simple else along_curves).evaluate(contract, model, spots)
        result.engine = named
    elif _is_left_to_formula(case):
        result = analytic.evaluate(contract, model, spots, replace(request, settings=AUTO))
        result.engine, result.method = named, "exact"
    else:
        result = _by_engine(case, spots, request)
    if SMILE_DELTA in request.measures:
        result.values.setdefault(SMILE_DELTA, np.zeros(len(spots)))
    if not contract.has_barrier:
        result.values["hit_probability"] = np.full(len(spots), float(contract.state == "hit"))
    return result


def _by_engine(case: Case, spots: Array, request: Request) -> Evaluation:
    if isinstance(case.model, Curved):
        case.model.prepare(request.job)
    if isinstance(case.model, VannaVolga):
        return adjusted.evaluate(case, spots, request, at_live_spots)
    if case.deviation < NO_RANDOMNESS:
        case = Case(case.contract, case.model.with_vol_shift(NO_RANDOMNESS / case.contract.years**0.5))
    name = choice.choose(case, request.settings)
    try:
        result = choice.load(name).evaluate(case.contract, case.model, spots, request)
    except Refusal as late:
        if late.field == "model":
            raise
        raise choice.refusal(case, request.settings, name, late.reason) from None
    if (other := choice.second_opinion(case, request, name, result.errors.get("price"), spots)) is not None:
        name, result = other, choice.load(other).evaluate(case.contract, case.model, spots, request)
    result.engine = name
    if "theta" in result.values and _gains_from_time(case):
        result.values["theta"] = np.minimum(result.values["theta"], 0.0)
    if "hit_probability" in request.measures and case.contract.has_barrier:
        if "hit_probability" not in result.values:
            _add_hit_probability(result, case, spots, request)
        result.values["hit_probability"] = np.clip(result.values["hit_probability"], 0.0, 1.0)
    return result


def _gains_from_time(case: Case) -> bool:
    """Whether a longer life only adds to the holder's choices. Beside the exercise boundary, theta is all but zero."""
    contract = case.contract
    unchanging = isinstance(case.model, Flat) and contract.times is None and not contract.has_window
    return contract.american and unchanging and not contract.rebate


def _add_hit_probability(result: Evaluation, case: Case, spots: Array, request: Request) -> None:
    # An approximate method for early exercise has no one-touch, which is European.
    settings = replace(request.settings, method=None) if result.approximation else request.settings
    touch = Case(case.contract.hit_indicator(), case.model)
    chance = _by_engine(touch, spots, Request(settings, PRICE_ONLY, request.draft, request.job.child()))
    result.values["hit_probability"] = chance.values["price"]
    if "price" in chance.errors:
        result.errors["hit_probability"] = chance.errors["price"]
