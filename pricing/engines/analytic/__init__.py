"""The closed forms. They use no compiled kernels, so the first price shows at once."""

import math
from collections.abc import Sequence

import numpy as np

from pricing.contract import Array, Contract
from pricing.engines.analytic import european
from pricing.engines.analytic.lognormal import Terms
from pricing.engines.base import Curve, Request
from pricing.measures import GREEKS
from pricing.settings import Settings

# −ζ(1/2) / √(2π), from Broadie, Glasserman and Kou (1997).
BGK_BETA = 0.5825971579390107
_FLAGS = ("knock_in", "rebate_at_hit")


def refusal(contract: Contract, settings: Settings) -> str | None:
    if contract.needs_simulation:
        return "it has no formula for a monthly stop-loss or an unwind at the observed price"
    if contract.has_window:
        return "it has no formula for a barrier that is live in a window"
    if contract.american:
        return "it has no exact formula for American exercise"
    return None


def evaluate(contract: Contract, spots: Array, request: Request) -> Curve:
    if contract.times is not None:
        return _shifted(contract, spots, request)
    values = _at_spots(contract, spots, request.measures)
    return Curve(values, {"price": np.zeros(len(spots))}, "closed-form")


def evaluate_each(contracts: Sequence[Contract], measures: frozenset[str]) -> dict[str, Array]:
    """Plain measures for many European, continuously watched contracts, each at its own spot, in one pass."""
    table = np.array([contract[: len(Terms._fields)] for contract in contracts]).T.copy()
    growth = np.array([math.nan if contract.growth is None else contract.growth for contract in contracts])
    return _measures(_terms(table), growth, measures)


def _terms(columns: Sequence[np.ndarray] | np.ndarray) -> Terms:
    named = zip(Terms._fields, columns, strict=True)
    return Terms(*(column != 0 if name in _FLAGS else column for name, column in named))


def _at_spots(contract: Contract, spots: Array, measures: frozenset[str]) -> dict[str, Array]:
    others = (np.full(len(spots), float(getattr(contract, name))) for name in Terms._fields[1:])
    growth = np.full(len(spots), math.nan if contract.growth is None else contract.growth)
    return _measures(_terms([spots, *others]), growth, measures)


def _measures(terms: Terms, growth: Array, measures: frozenset[str]) -> dict[str, Array]:
    """`growth` is NaN where the levels are fixed."""
    values: dict[str, Array] = {}
    if not measures.isdisjoint(GREEKS):
        values = european.value(terms, greeks=True).greeks(terms.spot)
        values["rho"] = np.where(np.isnan(growth), values["rho"], 0.0)
    # Always by the plain formula, so that asking for Greeks never changes the price. Rounding may dip below zero.
    values["price"] = np.maximum(european.value(terms), 0.0)
    if "delta" in values:
        market = Contract(*terms)._replace(rate=terms.rate + np.nan_to_num(growth))  # type: ignore[arg-type]
        values["theta"] = market.theta(terms.spot, values["price"], values["delta"], values["gamma"])
    if "hit_probability" in measures:
        touch = Contract(*terms).hit_indicator()[: len(Terms._fields)]  # type: ignore[arg-type]
        columns = [np.broadcast_to(np.asarray(column, dtype=float), terms.spot.shape) for column in touch]
        values["hit_probability"] = np.clip(european.value(_terms(columns)), 0.0, 1.0)
    return values


def _shifted(contract: Contract, spots: Array, request: Request) -> Curve:
    """Discrete monitoring, as a continuous barrier moved away from the spot by β·σ·√Δt."""
    assert contract.times is not None
    shift = BGK_BETA * math.sqrt(contract.years / len(contract.times))

    def moved(vol: float) -> Contract:
        factor = math.exp(shift * vol)
        return contract._replace(vol=vol, times=None, lower=contract.lower / factor, upper=contract.upper * factor)

    past = moved(contract.vol).breached(spots)

    def at(vol: float, measures: frozenset[str]) -> dict[str, Array]:
        # Each spot keeps its side of the barrier, so that no difference is taken across it.
        parts = ((~past, moved(vol)), (past, moved(vol).after_hit()._replace(years=left)))
        values: dict[str, Array] = {}
        for rows, part in parts:
            if rows.any():
                for name, column in _at_spots(part, spots[rows], measures).items():
                    values.setdefault(name, np.empty(len(spots)))[rows] = column
        return values

    # A rebate due at the hit cannot be paid before the first date.
    left = contract.times[0] if contract.rebate_at_hit else contract.years
    values = at(contract.vol, request.measures)
    if "hit_probability" in values:
        values["hit_probability"][past] = 1.0
    if not request.measures.isdisjoint(("vega", "vanna", "volga")):
        # The shift grows with volatility, which the formula's own derivatives do not see.
        step, slope = 1e-4 * contract.vol, frozenset({"delta"})
        above, below = at(contract.vol + step, slope), at(contract.vol - step, slope)
        values["vega"] = (above["price"] - below["price"]) / (2 * step)
        values["vanna"] = (above["delta"] - below["delta"]) / (2 * step)
        values["volga"] = (above["price"] - 2 * values["price"] + below["price"]) / step**2
    note = "Approximation: the continuous formula with the barrier shifted for discrete monitoring."
    return Curve(values, {}, "bgk", approximation=True, detail="Broadie-Glasserman-Kou shift", warnings=(note,))
