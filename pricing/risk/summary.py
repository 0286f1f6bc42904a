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
from pricing.settings import Settings
from pricing.valuation import Valuation


class Summary(NamedTuple):
    """`vanilla` is the price without the barrier, where that means something."""

    contract: Contract
    valuation: Valuation
    seconds: float
    vanilla: float | None


def summarise(deal: Deal, market: Market, settings: Settings, job: Job) -> Summary:
    started = time.perf_counter()
    valuation = price(deal, market, settings, job=job)
    seconds = time.perf_counter() - started
    contract, request = resolve(deal, market), Request(settings, job=job.child())
    plain = None if deal.is_turbo else vanilla_of(contract, request)
    return Summary(contract, valuation, seconds, _price_or_none(*plain) if plain else None)


def _price_or_none(contract: Contract, request: Request) -> float | None:
    try:
        return evaluate_point(contract, request).values["price"]
    except Refusal:
        return None
