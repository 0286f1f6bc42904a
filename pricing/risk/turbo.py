"""A turbo warrant or mini future in its issuer's terms."""

from typing import NamedTuple

from pricing.case import Case
from pricing.deals.deal import Deal
from pricing.engines.base import Request
from pricing.engines.batch import evaluate_point
from pricing.job import Job
from pricing.settings import Settings


class TurboFacts(NamedTuple):
    """Money is per certificate, at today's levels. What has no meaning once the turbo is stopped out is None.

    `financing_cost` is today's value of the spread charged until the stop-loss or the end of the holding period.
    """

    issuer_price: float | None
    leverage: float | None
    distance: float | None
    residual: float
    financing_cost: float | None


def turbo_facts(deal: Deal, case: Case, job: Job) -> TurboFacts:
    assert deal.strike is not None and deal.barrier is not None
    contract, sign, spot = case.contract, deal.sign, case.spot
    residual = sign * (deal.barrier - deal.strike) / deal.ratio * deal.residual
    if contract.state != "live" or (contract.watched_now and sign * (spot - deal.barrier) <= 0):
        return TurboFacts(None, None, None, residual, None)
    worth = max(sign * (spot - deal.strike), 0.0)
    cost = 0.0
    if contract.financing is not None:
        # The financing level outgrows the rate by the spread, for as long as the certificate lives.
        ends = case.changed(sign=0, cash=1.0, rebate=1.0, unwind=None, scale=1.0)
        grown = evaluate_point(ends, Request(Settings(), job=job)).values["price"]
        cost = sign * deal.strike * (grown - 1) / deal.ratio
    return TurboFacts(
        worth / deal.ratio, spot / worth if worth else None, sign * (1 - deal.barrier / spot), residual, cost
    )
