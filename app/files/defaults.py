"""What a row takes from outside itself, where its own cells are blank."""

from collections.abc import Mapping
from difflib import get_close_matches
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

from app.files.numbers import quote
from app.files.stored_market import StoredMarket
from pricing import InputError
from pricing.markets.market import CURVE_OF, name_key

MARKET_COLUMNS = (
    "spot",
    "vol",
    "rate",
    "div_yield",
    "dividends",
    "valuation_date",
    "compounding",
    "forward_points",
    "conventions",
    "mixing",
)
_MOST_NAMED, _MOST_COMPARED = 6, 200


class Defaults(NamedTuple):
    """`markets` are by the `name_key` of each underlying."""

    markets: Mapping[str, StoredMarket] = {}
    engine: str = "auto"
    model: str = "auto"

    def market_of(self, cells: Mapping[str, str]) -> StoredMarket | None:
        return self.markets.get(name_key(cells.get("underlying", ""))) if self.markets else None

    @property
    def spots(self) -> dict[str, float]:
        return {key: market.fields["spot"] for key, market in self.markets.items() if "spot" in market.fields}

    def nearest(self, underlying: str) -> str | None:
        """The market that a name with none may be a slip for."""
        key = _nearest(name_key(underlying)[:60], tuple(islice(self.markets, _MOST_COMPARED)))
        return self.markets[key].underlying if key else None

    def no_market(self, underlying: str) -> InputError:
        """For a row that lacks market inputs, and whose underlying has no market to give them."""
        names = [market.underlying for market in self.markets.values() if market.underlying]
        known = [near] if (near := self.nearest(underlying)) else names
        listed = ", ".join(name[:30] for name in known[:_MOST_NAMED]) + " and others" * (len(known) > _MOST_NAMED)
        cause = f"{quote(underlying)} has no market" if underlying else "is needed to find the deal's market"
        return InputError("underlying", f"{cause}; there is one for {listed}" if listed else cause)


NO_DEFAULTS = Defaults()


@lru_cache(maxsize=1024)
def _nearest(key: str, keys: tuple[str, ...]) -> str | None:
    return next(iter(get_close_matches(key, keys, n=1, cutoff=0.8)), None)


def overrides(market: StoredMarket | None, cells: Mapping[str, str]) -> list[str]:
    """The row's cells that take the place of something in its market."""
    return [name for name in MARKET_COLUMNS if cells.get(name, "").strip() and supplies(market, name)] if market else []


def supplies(market: StoredMarket | None, name: str) -> bool:
    """Whether it has a value for this column."""
    return market is not None and (
        CURVE_OF.get(name, name) in market.fields
        or (name == "vol" and not market.fields.keys().isdisjoint(("fx_vols", "heston")))
    )


def overridden(market: StoredMarket, own: dict[str, Any]) -> dict[str, Any]:
    """The arguments of a `Market`. A row's own number takes the place of the whole curve."""
    replaced = [curve for number, curve in CURVE_OF.items() if number in own]
    replaced += ["fx_vols"] if "vol" in own else []
    if "forward_points" in own:
        has_rate = "rate" in own or ("rates" in market.fields and "div_yield" not in own)
        replaced.append("yields" if has_rate else "rates")
    return {name: value for name, value in market.fields.items() if name not in replaced} | own


def disagreements(market: StoredMarket, own: Mapping[str, Any], currency: str) -> tuple[str, ...]:
    said = []
    dates = own.get("valuation_date"), market.fields.get("valuation_date")
    if all(dates) and dates[0] != dates[1]:
        said.append(f"The deal is valued on {dates[0]}, but its market is of {dates[1]}.")
    if currency and market.currency and name_key(currency) != name_key(market.currency):
        said.append(
            f"The deal is marked {currency[:12]}, but its market is in {market.currency[:12]}, and so is its price."
        )
    return tuple(said)
