"""Price deals."""

from collections.abc import Sequence

from pricing.case import Case
from pricing.catalogue import ENGINES
from pricing.deals.deal import Deal
from pricing.engines.base import Request
from pricing.engines.batch import Point, evaluate_each, evaluate_point
from pricing.errors import PricingError
from pricing.fixing import fitted, fix_terms, sizing_doubts
from pricing.job import Job
from pricing.markets.market import Market
from pricing.measures import EVERYTHING, PRICE_ONLY, SMILE_DELTA
from pricing.models.curved import Curved
from pricing.notes import notes, smile_notes
from pricing.settings import AUTO, Settings
from pricing.valuation import Valuation


def price(
    deal: Deal, market: Market, settings: Settings = AUTO, *, greeks: bool = True, job: Job | None = None
) -> Valuation:
    """Price one deal. Raises `InputError` for unsound terms, and `Refusal` if the engine cannot price them."""
    fixed, case = _resolved(deal, market, settings)
    request = Request(settings, EVERYTHING if greeks else PRICE_ONLY, job=job or Job())
    return _valuation(deal, fixed, case, settings, evaluate_point(case, request))


def price_many(
    deals: Sequence[tuple[Deal, Market]], settings: Settings = AUTO, *, greeks: bool = True, job: Job | None = None
) -> list[Valuation | PricingError]:
    """Price each deal in its market, in order, far faster than one by one. A refused deal gives its error."""
    resolved: list[tuple[Deal, Case] | PricingError] = []
    for deal, market in deals:
        try:
            resolved.append(_resolved(deal, market, settings))
        except PricingError as error:
            resolved.append(error.with_traceback(None))
    request = Request(settings, EVERYTHING if greeks else PRICE_ONLY, job=job or Job())
    points = iter(evaluate_each([found[1] for found in resolved if isinstance(found, tuple)], request))
    results: list[Valuation | PricingError] = []
    for (deal, _), found in zip(deals, resolved, strict=True):
        if isinstance(found, PricingError):
            results.append(found)
        elif isinstance(point := next(points), PricingError):
            results.append(point)
        else:
            results.append(_valuation(deal, *found, settings, point))
    return results


def _resolved(deal: Deal, market: Market, settings: Settings) -> tuple[Deal, Case]:
    fixed = fix_terms(deal, market, settings)
    return fixed, Case(*fitted(fixed, market, settings))


def _valuation(given: Deal, deal: Deal, case: Case, settings: Settings, point: Point) -> Valuation:
    state = case.settled().contract.state
    warnings = notes(deal, case, state) + point.warnings
    if given is not deal:
        warnings = sizing_doubts(given) + warnings
    if settings.steps is not None or settings.paths is not None:
        for name in ("steps", "paths"):
            if getattr(settings, name) is not None and name not in ENGINES[point.engine].uses:
                warnings += (f"The {point.engine} engine does not use {name}.",)
    values, is_smiling = dict(point.values), isinstance(case.model, Curved)
    if "delta" in values:
        values["delta_sticky_strike"] = values["delta"] + values.pop(SMILE_DELTA, 0.0)
    if is_smiling and state != "expired":
        warnings += smile_notes(case.settled())
    elif settings.model in ("local-vol", "vanna-volga") and case.contract.is_option:
        warnings += (f"There is no smile, so {settings.model} comes to Black-Scholes.",)
    return Valuation(
        model=case.model.name if isinstance(case.model, Curved) else "black-scholes",
        error=point.errors.get("price"),
        value=point.values["price"] * deal.quantity + 0.0,
        quantity=deal.quantity,
        engine=point.engine,
        method=point.method,
        approximation=point.approximation,
        detail=point.detail,
        state=state,
        warnings=warnings,
        greek_errors={name: error for name, error in point.errors.items() if name not in ("price", SMILE_DELTA)},
        **values,
    )
