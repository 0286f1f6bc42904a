"""Trinomial lattices, for European and American exercise."""

from pricing.deals.contract import Contract
from pricing.engines.base import Evaluation, Request, refusal_of_shares, refusal_unless_flat
from pricing.engines.tree import classic, fitted
from pricing.models.base import Model
from pricing.settings import Settings
from pricing.typedefs import Array


def refusal(contract: Contract, model: Model, settings: Settings) -> str | None:
    if reason := refusal_unless_flat(model) or refusal_of_shares(contract):
        return reason
    if contract.levels is not None:
        return "its rows cannot lie on a barrier that steps"
    if contract.has_turbo_rules:
        return "its nodes cannot follow a monthly stop-loss or an unwind at the observed price"
    if settings.method in classic.METHODS:
        return classic.refusal(contract, model)
    return fitted.refusal(contract, model, settings.steps)


def evaluate(contract: Contract, model: Model, spots: Array, request: Request) -> Evaluation:
    method = classic if request.settings.method in classic.METHODS else fitted
    return method.evaluate(contract, model, spots, request)
