"""Heston's parameters, as a market may give them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from pricing.errors import InputError
from pricing.inputs import Input

LIMITS = {
    "v0": Input("v0", "v0", "number", "Today's variance: 0.04 is a volatility of 20%.", "", 0, 9),
    "kappa": Input("kappa", "κ", "number", "How fast the variance reverts, a year.", "", 0, 100),
    "theta": Input("theta", "θ", "number", "The variance to which it reverts.", "", 1e-6, 9),
    "xi": Input("xi", "ξ", "number", "The volatility of the variance.", "", 0, 10),
    "rho": Input("rho", "ρ", "number", "The correlation of the variance with spot.", "", -0.999, 0.999),
}


class Parameters(NamedTuple):
    """dv = κ(θ − v)dt + ξ√v dW, from v0, in years of 365 days. dW has the correlation ρ with spot's own."""

    v0: float
    kappa: float
    theta: float
    xi: float
    rho: float

    @property
    def feller(self) -> float:
        """2κθ/ξ². Below 1, the variance can reach zero."""
        return 2 * self.kappa * self.theta / self.xi**2 if self.xi else math.inf

    def memory(self, years: float) -> float:
        """The integral of exp(−κt) up to that time."""
        return -math.expm1(-self.kappa * years) / self.kappa if self.kappa else years

    def total_variance(self, years: float) -> float:
        return self.theta * years + (self.v0 - self.theta) * self.memory(years)

    def tail(self, years: float) -> float:
        """The variance by which the chance of a still higher one falls by a factor of e."""
        return self.xi**2 * self.memory(years) / 2


def read_parameters(given: object) -> Parameters:
    given = given._asdict() if isinstance(given, Parameters) else given
    if not isinstance(given, Mapping):
        raise InputError("heston", f"must be an object with {', '.join(LIMITS)}, not {given!r:.60}")
    for key in given.keys() - LIMITS.keys():
        raise InputError("heston", f"{key!r:.40} is not one of its keys, which are {', '.join(LIMITS)}")
    if missing := [name for name in LIMITS if given.get(name) is None]:
        raise InputError("heston", f"needs {', '.join(missing)} too")
    try:
        found = Parameters(*(limits.check_number(given[name]) for name, limits in LIMITS.items()))
    except InputError as error:
        raise InputError("heston", f"{error.field} {error.reason}") from None
    if found.total_variance(1.0) < 1e-6:
        raise InputError("heston", "its variance starts at zero and stays there")
    return found
