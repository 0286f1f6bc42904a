"""Greeks in volatility and rate, by pricing again with the same grid or the same random numbers."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines.numerics.terms import Terms
from pricing.measures import EVERYTHING, PRICE_ONLY, SMILE_DELTA
from pricing.models.base import Model
from pricing.models.smiling import Smiling
from pricing.typedefs import Array

_NOW = np.zeros(1)
# The share of spot by which the smile is fitted again. It is the same for every deal, so that they share the fits.
_HELD = 5e-4


def time_decay(rate: Any, div_yield: Any, variance: Any, spots: Array, values: Mapping[str, Array]) -> Array:
    """Theta a year, by the pricing equation: rV − (r − q)SΔ − ½σ²S²Γ. It holds wherever the holder waits."""
    carried = (rate - div_yield) * spots * values["delta"]
    return rate * values["price"] - carried - 0.5 * variance * spots**2 * values["gamma"]


def is_by_boundary(terms: Terms, depths: Array) -> bool:
    """Whether the usual bump would move the exercise boundary across every spot."""
    return bool((np.abs(depths) < 0.06 * terms.deviation * terms.spot).all())


class Bumps(NamedTuple):
    """The sizes of the central differences."""

    vol: float
    rate: float

    @staticmethod
    def sized(terms: Terms, fraction: float) -> "Bumps":
        """Steps that are about `fraction` of the distance over which the price is nearly linear."""
        root = terms.years**0.5
        # With a strong drift, a small change in volatility or rate moves the barrier's odds a long way.
        rate_scale = min(terms.vol / root, 1 / terms.years, 1.0)
        return Bumps(fraction * min(terms.vol, 1 / root), fraction * rate_scale / 2)

    @staticmethod
    def for_grid(terms: Terms, depths: Array) -> "Bumps":
        """`depths` are those of `read_out`. The exercise boundary snaps to nodes, which a small bump would magnify.

        Right beside the boundary, where `read_out` takes that noise out, a large bump would be the greater error.
        """
        if not terms.american:
            return Bumps.sized(terms, 0.002)
        return Bumps.sized(terms, 0.005 if is_by_boundary(terms, depths) else 0.02)

    def scenarios(self, model: Model, measures: frozenset[str]) -> dict[str, Model]:
        """The models to price in: "base", and those that the measures need."""
        wanted = {"base": model}
        if not measures.isdisjoint(("vega", "vanna", "volga")):
            wanted |= {"vol+": model.with_vol_shift(self.vol), "vol-": model.with_vol_shift(-self.vol)}
        if "rho" in measures:
            wanted |= {"rate+": model.with_rate_shift(self.rate), "rate-": model.with_rate_shift(-self.rate)}
        if SMILE_DELTA in measures and isinstance(model, Smiling):
            wanted |= {"held+": model.with_quotes(spot=_HELD), "held-": model.with_quotes(spot=-_HELD)}
        return wanted

    def measures(
        self, model: Model, spots: Array, priced: Mapping[str, Array], wanted: frozenset[str] = EVERYTHING
    ) -> dict[str, Array]:
        """Each scenario gives the price and its first two derivatives in log spot, along its first axis."""
        price, first, second = priced["base"][:3]
        if wanted == PRICE_ONLY:
            return {"price": price}
        values = {"price": price, "delta": first / spots, "gamma": (second - first) / spots**2}
        levels, (variances,) = model.local_variance(_NOW)
        variance = np.interp(np.log(spots), levels, variances) if len(levels) > 1 else variances[0]
        values["theta"] = time_decay(model.rates.now, model.yields.now, variance, spots, values)
        if "vol+" in priced:
            above, below = priced["vol+"], priced["vol-"]
            values["vega"] = (above[0] - below[0]) / (2 * self.vol)
            values["vanna"] = (above[1] - below[1]) / (2 * self.vol * spots)
            values["volga"] = (above[0] - 2 * price + below[0]) / self.vol**2
        if "rate+" in priced:
            values["rho"] = (priced["rate+"][0] - priced["rate-"][0]) / (2 * self.rate)
        if "held+" in priced:
            values[SMILE_DELTA] = (priced["held+"][0] - priced["held-"][0]) / (2 * _HELD * spots)
        return values


def add_truncation(
    errors: dict[str, Array], bumps: Bumps, terms: Terms, spots: Array, priced: Mapping[str, Array]
) -> None:
    """A central difference is off by h²·V‴/6 on every grid alike. V‴ is judged from V′, V″ and their natural scale."""
    if len(priced) == 1 or len(errors) == 1:
        return
    finest = {name: rungs[:2, -1] for name, rungs in priced.items()}
    rate_scale = min(terms.vol / terms.years**0.5, 1 / terms.years)
    for moved, step, scale, names in (
        ("vol", bumps.vol, terms.vol, ("vega", "vanna")),
        ("rate", bumps.rate, rate_scale, ("rho",)),
    ):
        if f"{moved}+" in finest:
            above, below = finest[f"{moved}+"], finest[f"{moved}-"]
            slopes, curvatures = (
                np.abs(above - below) / (2 * step),
                np.abs(above - 2 * finest["base"] + below) / step**2,
            )
            truncations = step**2 * (slopes / scale**2 + curvatures / scale)
            for name, truncation in zip(names, (truncations[0], truncations[1] / spots), strict=False):
                if name in errors:
                    errors[name] = errors[name] + truncation
            if moved == "vol" and "volga" in errors:
                errors["volga"] = errors["volga"] + truncations[0] / scale


def stencils(contract: Contract, spots: Array, step: Array | float) -> tuple[Array, Callable[[Array], Array]]:
    """Log-spot offsets at which to price, and the function that turns those prices into a price and two derivatives.

    Next to a barrier that is watched now the points lie on one side, so that no difference crosses it.
    Offsets have shape (points, spots); the prices may have more axes between those two.
    """
    steps = np.broadcast_to(step, spots.shape)
    away = np.zeros(len(spots))
    if contract.watched_now:
        away += (spots * np.exp(-steps) <= contract.lower) * 1.0 - (spots * np.exp(steps) >= contract.upper)
    one_sided = away != 0
    steps = np.where(one_sided, away * steps, steps)
    offsets = np.where(one_sided, np.array([[0.0], [1], [2], [3]]), np.array([[0.0], [1], [-1], [0]])) * steps

    def derivatives(prices: Array) -> Array:
        here, first, second, third = prices[0], prices[1], prices[2], prices[-1]
        slope = np.where(one_sided, (-11 * here + 18 * first - 9 * second + 2 * third) / 6, (first - second) / 2)
        curvature = np.where(one_sided, 2 * here - 5 * first + 4 * second - third, first - 2 * here + second)
        return np.array([here, slope / steps, curvature / steps**2])

    return offsets if one_sided.any() else offsets[:3], derivatives
