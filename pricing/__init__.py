"""Barrier option pricing. The names in `__all__` are the public surface; the modules behind them may change."""

from pricing.arrays import barrier_prices
from pricing.deals.deal import Deal
from pricing.errors import Cancelled, InputError, PricingError, Refusal
from pricing.fixing import fix_terms
from pricing.job import Job
from pricing.markets.market import Market
from pricing.pricer import price, price_many
from pricing.risk.solver import Solution, solve, solve_structure
from pricing.risk.structures import price_structure
from pricing.settings import Settings
from pricing.valuation import Valuation
from pricing.version import __version__

__all__ = [
    "Cancelled",
    "Deal",
    "InputError",
    "Job",
    "Market",
    "PricingError",
    "Refusal",
    "Settings",
    "Solution",
    "Valuation",
    "__version__",
    "barrier_prices",
    "fix_terms",
    "price",
    "price_many",
    "price_structure",
    "solve",
    "solve_structure",
]
