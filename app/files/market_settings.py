"""What a user says of a market beside its tables: its name, spot, date, and flat rates."""

from collections.abc import Mapping
from typing import Any

from app.files.dates import read_date
from app.files.market_entry import LARGEST_BARE, SMILE_KEYS, forgotten_percent
from app.files.numbers import read_decimal
from app.files.stored_market import StoredMarket
from pricing.deals.dates import as_date
from pricing.inputs import INPUTS
from pricing.markets.market import CURVE_OF
from pricing.markets.quotes import LISTS

# One pillar gives the same number at every time, so any tenor would do.
_FLAT_PILLAR = "1y"


def setting(name: str, text: str) -> Any:
    """Raises `ValueError`."""
    if not text:
        raise ValueError("is empty")
    if name in ("underlying", "currency", "exercise"):
        return text
    if name == "valuation_date":
        return as_date(name, read_date(text))
    number, is_percent = read_decimal(text)
    if name == "spot":
        if is_percent:
            raise ValueError(f"is a level, not a percentage: {text}")
        return INPUTS[name].check_number(float(number))
    limit = LARGEST_BARE[CURVE_OF[name]]
    if abs(number) > limit:
        raise ValueError(f"is past {limit:.0%}" if is_percent else f"{forgotten_percent(float(number))} or {number}%")
    return [LISTS[CURVE_OF[name]][0](_FLAT_PILLAR, INPUTS[name].check_number(float(number)))]


def with_settings(market: StoredMarket, settings: Mapping[str, Any]) -> StoredMarket:
    """They are by a market's keys. `exercise` is only for reading a chain."""
    keys = {key: value for key, value in settings.items() if key != "exercise"}
    return market.changed(**keys, **dict.fromkeys(SMILE_KEYS if "vols" in settings else ())) if keys else market
