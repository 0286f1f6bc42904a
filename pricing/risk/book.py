"""Positions taken together: totals that add only like with like, and nearness to a barrier."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pricing.case import Case
from pricing.markets.market import name_key
from pricing.valuation import Valuation

POSITION_GREEKS = ("delta", "gamma", "vega", "theta", "rho")
# A live deal is flagged from this probability of a hit.
LIKELY_HIT = 0.5


class Holding(NamedTuple):
    """`figures` are the position's value and then its `POSITION_GREEKS`, or None if it has no price."""

    underlying: str
    currency: str
    spot: float | None = None
    figures: tuple[float, ...] | None = None


@dataclass(slots=True)
class Total:
    """`underlying` is None for a whole currency. A sum that would add unlike things is None."""

    underlying: str | None
    currency: str
    deals: int = 0
    left_out: int = 0
    figures: list[float | None] = field(default_factory=list)
    # Its deals are on one underlying, but were priced at different spots.
    spots: tuple[float, ...] = ()


def position_factor(name: str, spot: Any) -> Any:
    """From a Greek to the desk's own: gamma is the change in the hedge for a move of 1%."""
    return spot / 100 if name == "gamma" else 1.0


def position_figures(valuation: Valuation, spot: float) -> tuple[float, ...]:
    """The value and the `POSITION_GREEKS`, all with the sign of the side."""
    greeks = (getattr(valuation, name) * position_factor(name, spot) for name in POSITION_GREEKS)
    return (valuation.value, *(greek * valuation.quantity + 0.0 for greek in greeks))


def barrier_distance(case: Case) -> float | None:
    """From spot to the nearer barrier, in standard deviations over the time that it is still live; 0 if past it."""
    contract = case.contract
    deviation = math.sqrt(case.model.variance.total(min(contract.years, contract.end)))
    if not contract.has_barrier or not deviation:
        return None
    if case.is_past:
        return 0.0
    return min(abs(math.log(level / case.spot)) for level in contract.barriers) / deviation


def totals(holdings: Iterable[Holding]) -> list[Total]:
    """A total for each underlying in each currency, then one for each currency that has several underlyings."""
    currencies: dict[str, dict[str, list[Holding]]] = {}
    # Spellings are few, so they are compared once each, not once a deal.
    spelt: dict[tuple[str, str], list[Holding]] = {}
    for holding in holdings:
        if (group := spelt.get(holding[:2])) is None:
            group = currencies.setdefault(name_key(holding.currency), {}).setdefault(name_key(holding.underlying), [])
            spelt[holding[:2]] = group
        group.append(holding)
    found = []
    for _, underlyings in sorted(currencies.items()):
        for key, group in sorted(underlyings.items()):
            # With no name to go by, only a common spot shows that deals share an underlying.
            alike = bool(key) or len({holding.spot for holding in group if holding.figures}) <= 1
            found.append(_total(group[0].underlying.strip(), group, alike))
        if len(underlyings) > 1:
            found.append(_total(None, [holding for group in underlyings.values() for holding in group], False))
    return found


def _total(underlying: str | None, group: list[Holding], alike: bool) -> Total:
    priced = [holding.figures for holding in group if holding.figures is not None]
    sums: list[float | None] = [math.fsum(column) for column in zip(*priced, strict=True)] or [None] * 6
    if not alike:
        sums[1:4] = None, None, None
    spots = sorted({holding.spot for holding in group if holding.spot is not None}) if underlying else []
    total = Total(underlying, group[0].currency.strip(), len(group), len(group) - len(priced), sums)
    total.spots = tuple(spots) if len(spots) > 1 else ()
    return total
