"""How spot moves: what is assumed, as against how it is computed."""

from functools import cache
from importlib import import_module
from types import ModuleType

from pricing.catalogue import MODELS
from pricing.deals.contract import Contract
from pricing.markets.market import Market
from pricing.models.base import Model


@cache
def _module(name: str) -> ModuleType:
    return import_module(f"{__name__}.{MODELS[name].module}")


def chosen(market: Market, name: str) -> str:
    if name != "auto":
        return name
    return "local-vol" if market.has_smile else "heston" if market.is_only_heston else "black-scholes"


def fit(market: Market, contract: Contract, name: str = "auto") -> Model:
    """The named model of this market, with time counted as the contract counts it."""
    return _module(chosen(market, name)).fit(market, contract)
