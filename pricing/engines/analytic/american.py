"""Haug's (2000) American barrier options: reflection, over an approximate formula for the American vanilla."""

import math
from collections.abc import Callable

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines.analytic.special import log_ndtr
from pricing.engines.analytic.vanilla import black_scholes
from pricing.engines.base import Evaluation, Request
from pricing.engines.bumps import Bumps, stencils
from pricing.engines.exercise import exercise_now
from pricing.engines.numerics.terms import Terms
from pricing.models.base import Model
from pricing.typedefs import Array

Vanilla = Callable[[Terms, Array], Array]


def refusal(contract: Contract, terms: Terms) -> str | None:
    """Outside this domain the reflected option is exercised at other times than the real one."""
    paid, earned = _carry_rates(terms)
    if earned <= 0 and paid < earned:
        return "at these negative rates there are two exercise boundaries, and the formula has one"
    if not 0.002 < terms.deviation < 10:
        return "the formula breaks down at so extreme a volatility"
    if not contract.has_barrier:
        return None
    if contract.times is not None or contract.is_double or contract.rebate:
        return "reflection needs one continuously watched barrier and no rebate"
    if terms.rate != terms.div_yield:
        return "reflection needs a zero cost of carry, that is, a yield equal to the rate"
    down_call = contract.sign > 0 and 0 < contract.lower <= contract.strike
    if not (down_call or (contract.sign < 0 and contract.strike <= contract.upper < math.inf)):
        return "reflection holds only for a down call with strike ≥ barrier, or an up put with strike ≤ barrier"
    return None


def _carry_rates(terms: Terms) -> tuple[float, float]:
    """The rate on what exercise pays away, and on what it brings in."""
    return (terms.rate, terms.div_yield) if terms.sign > 0 else (terms.div_yield, terms.rate)


def barone_adesi_whaley(terms: Terms, spots: Array) -> Array:
    from scipy.optimize import brentq  # Slow to import, and the European formulas do without.

    sign, variance, interest = terms.sign, terms.vol**2, terms.rate * terms.years
    european = black_scholes(terms, spots)[0]
    drift_ratio = 2 * (terms.rate - terms.div_yield) / variance - 1
    rate_ratio = 2 / (variance * terms.years) * (interest / -math.expm1(-interest) if interest else 1.0)
    power = (-drift_ratio + sign * math.sqrt(drift_ratio**2 + 4 * rate_ratio)) / 2

    def premium_at(boundary: float) -> float:
        return float((sign * boundary - black_scholes(terms, np.array(boundary))[1]) / power)

    def advantage(log_moneyness: float) -> float:
        spot = terms.strike * math.exp(sign * log_moneyness)
        return float(sign * (spot - terms.strike) - black_scholes(terms, np.array(spot))[0] - premium_at(spot))

    if _carry_rates(terms)[1] <= 0 or not advantage(0.0) < 0 < advantage(25.0):
        return european
    boundary = terms.strike * math.exp(sign * brentq(advantage, 0.0, 25.0, xtol=1e-14))
    held = sign * (boundary - spots) > 0
    premium = premium_at(boundary) * np.where(held, spots / boundary, 1.0) ** power
    return np.where(held, european + premium, sign * (spots - terms.strike))


def bjerksund_stensland(terms: Terms, spots: Array) -> Array:
    """Their 1993 formula, with one flat exercise boundary. A put is a call with the roles of its two legs swapped."""
    european = black_scholes(terms, spots)[0]
    rate, div_yield = _carry_rates(terms)
    if div_yield <= 0:
        return european
    # A call on `ratio`, struck at 1, in units of `size`.
    ratio, size = (spots / terms.strike, terms.strike) if terms.sign > 0 else (terms.strike / spots, spots)
    carry, variance, years = rate - div_yield, terms.vol**2, terms.years
    deviation, drift_ratio = math.sqrt(variance * years), carry / variance - 0.5
    beta = -drift_ratio + math.sqrt(drift_ratio**2 + 2 * rate / variance)
    perpetual, at_expiry = beta / max(beta - 1, 1e-12), max(1.0, rate / div_yield)
    decay = -max(carry * years + 2 * deviation, 0.0) * at_expiry / max(perpetual - at_expiry, 1e-12)
    trigger = at_expiry - (perpetual - at_expiry) * math.expm1(decay)
    below = np.minimum(np.log(ratio / trigger), 0.0)

    def phi(power: float, cap: float) -> Array:
        """The value of (S / trigger)^power, paid if the spot ends under `cap` and never reached the trigger."""
        growth = power * below + (-rate + power * carry + 0.5 * power * (power - 1) * variance) * years
        d = -(below + math.log(trigger / cap) + (carry + (power - 0.5) * variance) * years) / deviation
        image = -2 * (drift_ratio + power) * below + log_ndtr(d + 2 * below / deviation)
        return np.exp(growth + log_ndtr(d)) - np.exp(growth + image)

    at_trigger = (trigger - 1) * (np.exp(beta * below) - phi(beta, trigger))
    held = at_trigger + trigger * (phi(1, trigger) - phi(1, 1.0)) - phi(0, trigger) + phi(0, 1.0)
    return np.maximum(size * np.maximum(np.where(ratio < trigger, held, 0.0), ratio - 1), european)


_VANILLAS: dict[str, tuple[Vanilla, str]] = {
    "baw": (barone_adesi_whaley, "Barone-Adesi–Whaley"),
    "bjerksund-stensland": (bjerksund_stensland, "Bjerksund–Stensland"),
}
METHODS = tuple(_VANILLAS)


def _prices(terms: Terms, spots: Array, vanilla: Vanilla) -> Array:
    barrier = terms.lower or terms.upper
    if barrier == math.inf:
        return vanilla(terms, spots)
    # At zero carry this is the option with spot H and strike S·K/H. The exponent lets rho move the rate alone.
    exponent = 1 - 2 * (terms.rate - terms.div_yield) / terms.vol**2
    knock_in = (spots / barrier) ** exponent * vanilla(terms, barrier**2 / spots)
    return knock_in if terms.knock_in else np.maximum(vanilla(terms, spots) - knock_in, 0.0)


def evaluate(contract: Contract, model: Model, spots: Array, request: Request) -> Evaluation:
    method = str(request.settings.method)
    vanilla, name = _VANILLAS[method]
    terms = Terms.of(contract, model)
    bumps = Bumps.sized(terms, 1e-4)
    offsets, derivatives = stencils(contract, spots, 1e-3 * min(terms.deviation, 1.0))
    points = spots * np.exp(offsets)
    priced = {
        scenario: derivatives(_prices(Terms.of(contract, moved), points, vanilla))
        for scenario, moved in bumps.scenarios(model, request.measures).items()
    }
    values = bumps.measures(model, spots, priced)
    exercise_now(contract, spots, values, tolerance=1e-13)
    note = f"Approximation: the {name} formula."
    if contract.has_barrier and not contract.knock_in:
        note = f"Approximation: {name} with in-out parity, which does not hold exactly under American exercise."
    return Evaluation(values, {}, method, approximation=True, detail=name, warnings=(note,))
