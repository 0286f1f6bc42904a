"""Every measure of European contracts, from the closed forms, as arrays."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.engines.analytic import european
from pricing.engines.bumps import time_decay
from pricing.engines.numerics.terms import Terms
from pricing.measures import GREEKS
from pricing.typedefs import Array

# −ζ(1/2) / √(2π), from Broadie, Glasserman and Kou (1997).
BGK_BETA = 0.5825971579390107
_FLAGS = ("knock_in", "rebate_at_hit", "american", "rebate_in_shares")


class Columns(NamedTuple):
    """Deals as arrays. `market_rate` differs from the terms' own rate for a `financed` turbo.

    `gap` is the mean time between dates, and 0 for a barrier that is watched at all times.
    """

    terms: Terms
    market_rate: Array
    financed: Array
    gap: Array
    first_date: Array


def table(cases: Sequence[Case]) -> Columns:
    """For cases in flat markets."""
    return _columns(np.array([_row(case) for case in cases]).T.copy())


def _row(case: Case) -> tuple[float, ...]:
    contract, model = case
    return (
        *Terms.of(contract, model),
        model.rate,  # type: ignore[attr-defined]
        contract.financing is not None,
        contract.years / len(contract.times) if contract.times else 0.0,
        contract.times[0] if contract.times else 0.0,
    )


def table_at(cases: Sequence[Case], spots: Sequence[Array]) -> Columns:
    """Each case at each of its own spots, one after another."""
    columns = _columns(np.array([_row(case) for case in cases]).T.repeat([len(some) for some in spots], axis=1))
    return columns._replace(terms=columns.terms._replace(spot=np.concatenate(spots)))


def at_spots(terms: Terms, spots: Array) -> Terms:
    """One deal's terms, as arrays over these spots."""
    return _as_terms(np.array(terms, dtype=float).reshape(-1, 1).repeat(len(spots), axis=1))._replace(spot=spots)


def _as_terms(rows: Array) -> Terms:
    return Terms._make(row != 0 if name in _FLAGS else row for name, row in zip(Terms._fields, rows, strict=False))


def _columns(rows: Array) -> Columns:
    return Columns(_as_terms(rows), *rows[len(Terms._fields) :])


def shifted_barriers(case: Case) -> list[float]:
    """Where the formula for discrete dates puts the barriers."""
    factor = math.exp(BGK_BETA * case.deviation / math.sqrt(len(case.contract.times or ())))
    return [level for level in (case.contract.lower / factor, case.contract.upper * factor) if 0 < level < math.inf]


def measures(columns: Columns, wanted: frozenset[str], draft: bool = False) -> dict[str, Array]:
    """Plain derivatives for each deal."""
    terms, gap, first_date = columns.terms, columns.gap, columns.first_date
    if not gap.any():
        return _continuous(terms, columns, wanted, draft)

    # Dates are stood in for by a continuous barrier, moved away from the spot by β·σ·√Δt.
    def moved(vol: Array) -> Terms:
        factor = np.exp(BGK_BETA * vol * np.sqrt(gap))
        return terms._replace(vol=vol, lower=terms.lower / factor, upper=terms.upper * factor)

    past = (terms.spot <= moved(terms.vol).lower) | (terms.spot >= moved(terms.vol).upper)
    # Each spot keeps its side of the barrier, so that no difference is taken across it.
    values = _continuous(_as_hit(moved(terms.vol), past, first_date), columns, wanted)
    if "hit_probability" in values:
        values["hit_probability"][past] = 1.0
    if not wanted.isdisjoint(("vega", "vanna", "volga")):
        # The shift grows with volatility, which the formula's own derivatives do not see.
        step = 1e-4 * terms.vol
        slope = frozenset({"delta"} if "vanna" in wanted else ())
        above, below = (
            _continuous(_as_hit(moved(terms.vol + h), past, first_date), columns, slope) for h in (step, -step)
        )
        by_difference = {
            "vega": (above["price"] - below["price"]) / (2 * step),
            "volga": (above["price"] - 2 * values["price"] + below["price"]) / step**2,
        }
        if slope:
            by_difference["vanna"] = (above["delta"] - below["delta"]) / (2 * step)
        values |= {name: np.where(gap > 0, column, values[name]) for name, column in by_difference.items()}
    return values


def _as_hit(terms: Terms, past: np.ndarray, first_date: Array) -> Terms:
    """Past the moved barrier: a knock-in's vanilla, or a knock-out's rebate, due no sooner than the first date."""
    out = past & ~terms.knock_in
    return terms._replace(
        lower=np.where(past, 0.0, terms.lower),
        upper=np.where(past, np.inf, terms.upper),
        sign=np.where(out, 0.0, terms.sign),
        cash=np.where(out, terms.rebate, terms.cash),
        years=np.where(out & terms.rebate_at_hit, first_date, terms.years),
    )


def _continuous(terms: Terms, columns: Columns, wanted: frozenset[str], draft: bool = False) -> dict[str, Array]:
    values: dict[str, Array] = {}
    if not wanted.isdisjoint(GREEKS):
        values = european.value(terms, greeks=True).greeks(terms.spot)
        values["rho"] = np.where(columns.financed, 0.0, values["rho"])
    # But for a chart, by the plain formula, so that asking for Greeks never changes the price's last digit.
    values["price"] = np.maximum(values["price"] if draft and values else european.value(terms), 0.0)
    if "theta" in wanted:
        values["theta"] = time_decay(columns.market_rate, terms.div_yield, terms.vol**2, terms.spot, values)
    if "hit_probability" in wanted:
        # A one-touch with no discounting.
        zeros, never = np.zeros(len(terms.spot)), np.zeros(len(terms.spot), dtype=bool)
        touch = terms._replace(rate=zeros, div_yield=terms.div_yield - terms.rate, sign=zeros, cash=zeros)
        touch = touch._replace(knock_in=never, rebate=zeros + 1, rebate_at_hit=never)
        values["hit_probability"] = np.clip(european.value(touch), 0.0, 1.0)
    return values
