"""The answer to a pricing."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Valuation:
    """A price and its Greeks per unit, with how far they can be trusted.

    `error` is the standard error for Monte Carlo, an estimate for a grid, zero for an exact formula, and None
    where the method cannot tell. `approximation` marks a method that does not tend to the true price.
    `value` is price × `quantity`, the units held, which is negative when sold. So a positive value is paid.
    Vega and rho are per point (0.01), and theta is per calendar day.
    `delta` holds the `model` fixed as spot moves, and `delta_sticky_strike` each strike's implied volatility.
    Greeks that were not asked for are None. `state` is `live`, `hit`, `lapsed` (the barrier's window has closed)
    or `expired`.
    """

    price: float
    error: float | None
    value: float
    engine: str
    method: str
    approximation: bool = False
    detail: str = ""
    state: str = "live"
    warnings: tuple[str, ...] = ()
    delta: float | None = None
    gamma: float | None = None
    vega: float | None = None
    theta: float | None = None
    rho: float | None = None
    vanna: float | None = None
    volga: float | None = None
    hit_probability: float | None = None
    greek_errors: Mapping[str, float] = field(default_factory=dict)
    quantity: float = 1.0
    delta_sticky_strike: float | None = None
    model: str = "black-scholes"
