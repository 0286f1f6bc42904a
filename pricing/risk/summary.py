"""A valuation with the figures that put it in context."""

import time
from typing import NamedTuple

from pricing.contract import Contract, resolve
from pricing.deals.deal import Deal
from pricing.engines.base import Request
from pricing.engines.batch import evaluate_point
from pricing.errors import Refusal
from pricing.job import Job
from pricing.market import Market
from pricing.pricer import price
from pricing.risk.profiles import vanilla_of
from pricing.risk.turbo import TurboFacts, turbo_facts
from pricing.settings import Settings
from pricing.valuation import Valuation


class Summary(NamedTuple):
    """`vanilla` is the price without the barrier and `european` without early exercise, where those mean something."""

    contract: Contract
    valuation: Valuation
    seconds: float
    vanilla: float | None
    european: float | None
    turbo: TurboFacts | None


def summarise(deal: Deal, market: Market, settings: Settings, job: Job) -> Summary:
    started = time.perf_counter()
    valuation = price(deal, market, settings, job=job)
    seconds = time.perf_counter() - started
    contract, request = resolve(deal, market), Request(settings, job=job.child())
    plain = None if deal.is_turbo else vanilla_of(contract, request)
    vanilla = _price_or_none(*plain) if plain else None
    european = _price_or_none(contract._replace(american=False), Request(job=request.job)) if contract.american else None
    turbo = turbo_facts(deal, contract, request.job) if deal.is_turbo else None
    return Summary(contract, valuation, seconds, vanilla, european, turbo)


def _price_or_none(contract: Contract, request: Request) -> float | None:
    try:
        return evaluate_point(contract, request).values["price"]
    except Refusal:
        return None
