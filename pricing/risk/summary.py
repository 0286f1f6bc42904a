"""A valuation with the figures that put it in context."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from pricing.case import Case
from pricing.catalogue import ENGINES
from pricing.engines.adjusted import DETAIL
from pricing.engines.base import Request
from pricing.engines.batch import evaluate_point
from pricing.errors import Refusal
from pricing.job import Job
from pricing.models.curved import Curved
from pricing.risk.profiles import vanilla_of
from pricing.risk.structures import Leg, price_legs
from pricing.risk.turbo import TurboFacts, turbo_facts
from pricing.settings import Settings
from pricing.valuation import Valuation

# An approximation is called out from this share of the exact price, and a hedge from this many daily moves.
_MATERIAL, _DAILY_MOVES = 0.005, 2.0


class Summary(NamedTuple):
    """`vanilla` is the price without the barrier and `european` without early exercise, where those mean something.

    `exact` is Auto's price, if this one is a rough one and materially off. `daily_moves` is the distance to a barrier
    that is near enough to make the hedge unstable. `unshifted` is the price with no barrier shift, if there is one.
    Under a smile, `flat` is the price at the one volatility of the deal's strike, and that volatility.
    """

    case: Case
    valuation: Valuation
    seconds: float
    vanilla: float | None
    european: float | None
    turbo: TurboFacts | None
    exact: float | None
    daily_moves: float | None
    unshifted: float | None
    flat: tuple[float, float] | None


def summarise(legs: Sequence[Leg], job: Job, greeks: bool = True) -> list[Summary]:
    """The legs of a structure are not set beside their vanillas."""
    started = time.perf_counter()
    valuations = price_legs(legs, greeks, job)
    seconds = time.perf_counter() - started
    return [_summary(*pair, seconds, len(legs) == 1, job.child()) for pair in zip(legs, valuations, strict=True)]


def _summary(leg: Leg, valuation: Valuation, seconds: float, alone: bool, job: Job) -> Summary:
    case, request, by_auto = Case.of(*leg), Request(leg.settings, job=job), Request(job=job)
    contract = case.contract
    plain = vanilla_of(case, request) if alone and not leg.deal.is_turbo else None
    return Summary(
        case=case,
        valuation=valuation,
        seconds=seconds,
        vanilla=_price_or_none(*plain) if plain else None,
        european=_price_or_none(case.changed(american=False), by_auto) if alone and contract.american else None,
        turbo=turbo_facts(leg.deal, case, job) if alone and leg.deal.is_turbo else None,
        exact=_exact_if_far(case, valuation, by_auto),
        daily_moves=_daily_moves_if_near(case.settled()),
        unshifted=_price_or_none(case.changed(shift=0.0), request) if contract.shift else None,
        flat=_flat(leg, by_auto) if isinstance(case.model, Curved) else None,
    )


def _flat(leg: Leg, request: Request) -> tuple[float, float] | None:
    case = Case.of(leg.deal, leg.market, Settings(model="black-scholes"))
    price = _price_or_none(case, request)
    return None if price is None else (price, case.as_quoted("vol"))


def _price_or_none(case: Case, request: Request) -> float | None:
    try:
        return evaluate_point(case, request).values["price"]
    except Refusal:
        return None


def _exact_if_far(case: Case, valuation: Valuation, by_auto: Request) -> float | None:
    engine = ENGINES[valuation.engine]
    rough = (valuation.approximation and valuation.detail != DETAIL) or valuation.method in engine.per_spot
    if not rough or (exact := _price_or_none(case, by_auto)) is None:
        return None
    noise = 2 * (valuation.error or 0.0) * engine.random
    return exact if abs(valuation.price - exact) > max(_MATERIAL * exact, 1e-6 * case.size, noise) else None


def _daily_moves_if_near(case: Case) -> float | None:
    contract = case.contract
    next_watched = contract.times[0] if contract.times else contract.start
    vol = math.sqrt(case.model.variance.now)
    if not (contract.has_barrier and vol and contract.years) or next_watched > 8 / 365:
        return None
    moves = min(abs(math.log(level / case.spot)) for level in contract.barriers) * math.sqrt(252) / vol
    return moves if moves <= _DAILY_MOVES else None
