"""What every table of a smile does to its market: asks for what is missing, and tries the fit."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from app.files.errors import FileError, listing
from app.files.market_tables.series import symbol_key
from app.files.reading import Doubt, Missing
from app.files.stored_market import StoredMarket
from pricing import InputError, Job, Market, Refusal
from pricing.markets.market import CURVE_OF
from pricing.markets.quality import Quality, quality
from pricing.markets.slices import Carry
from pricing.models.curves import calendar_carry
from pricing.models.smiling import smile_of

_MOST_POINTED = 4


def require(market: StoredMarket, *names: str) -> None:
    if market.problem and market.underlying:
        raise FileError(market.problem)
    if missing := [name for name in names if CURVE_OF.get(name, name) not in market.entry]:
        raise Missing(missing, market.underlying)


def own_rows(
    symbols: Sequence[str],
    days: Sequence[date | None],
    market: StoredMarket,
    given: Mapping[str, Any],
    notices: list[str],
) -> list[int]:
    """Those of the market's underlying, on the day given or else the latest."""
    keys, rows = {symbol: symbol_key(symbol) for symbol in dict.fromkeys(symbols) if symbol}, list(range(len(days)))
    if len(set(keys.values())) > 1:
        require(market, "underlying")
        if (own := symbol_key(market.underlying)) not in keys.values():
            raise FileError(
                f"it holds several underlyings ({listing(list(keys))}), and {market.underlying[:40]} is not one"
            )
        rows = [row for row in rows if keys.get(symbols[row]) == own]
    if len(found := {day for row in rows if (day := days[row])}) > 1:
        chosen = given["valuation_date"] if given.get("valuation_date") in found else max(found)
        notices.append(f"Of its {len(found):,} days, {chosen} was used.")
        rows = [row for row in rows if days[row] == chosen]
    return rows


def without_smile(market: StoredMarket, given: Mapping[str, Any], notices: list[str], **said: Any) -> StoredMarket:
    """What the user has `given` comes before what the table has `said`, and that before what the market held."""
    keys = {name: value for name, value in said.items() if value is not None and name not in given}
    for name, label in (("valuation_date", "valuation date"), ("spot", "spot")):
        if name in keys and keys[name] != (held := market.fields.get(name)):
            text = f"The {label} is the table's, {keys[name]}"
            notices.append(f"{text}." if held is None else Doubt(f"{text}, and no longer {held}."))
    return market.changed(vols=None, fx_vols=None, fx_quoting=None, left_out=None, **keys)


def carry_of(market: StoredMarket) -> Carry:
    try:
        return calendar_carry(Market(**{**market.fields, "vol": 0.2}), None)
    except InputError as error:
        raise FileError(str(error)) from None


def check_spot(spot: float, strikes: Sequence[float]) -> None:
    low, high = min(strikes), max(strikes)
    if not low / 2 < spot < 2 * high:
        raise FileError(f"its strikes run from {low:g} to {high:g}, which cannot go with a spot of {spot:g}")


def fitted(market: StoredMarket, notices: list[str], job: Job) -> StoredMarket:
    """The same market, once it is known to fit. The fit is kept for the prices that follow."""
    if market.problem:
        raise FileError(market.problem)
    try:
        found = quality(smile_of(Market(**market.fields)), job)
    except (InputError, Refusal) as error:
        raise FileError(f"no surface can be fitted: {error}") from None
    notices.append(fit_in_words(found))
    notices += [Doubt(text)] if (text := arbitrage_in_words(found, market)) else []
    return market


def fit_in_words(found: Quality) -> str:
    expiries = f"{len(found.slices):,} expir{'y' if len(found.slices) == 1 else 'ies'}"
    errors = (
        f"a mean error of {100 * found.mean_error:.2g} volatility points, and a worst of {100 * found.worst_error:.2g}"
    )
    inside = "" if found.inside is None else f" It lies within bid and ask for {found.inside:.1%} of them."
    return f"The surface fits {found.quoted:,} quotes at {expiries} with {errors}.{inside}"


def arbitrage_in_words(found: Quality, market: StoredMarket) -> str:
    """Those that the surface lies farthest from come first."""
    quotes = market.fields.get("vols") or market.fields["fx_vols"]
    marked = sorted(
        (-abs(fit.errors[at]), f"{fit.quotes.strikes[at]:.6g} at {_when(quotes[fit.quotes.places[at]][0])}")
        for fit in found.slices
        for at in np.flatnonzero(fit.butterflies | fit.calendars)
    )
    if not marked:
        return ""
    listed = ", ".join(text for _, text in marked[:_MOST_POINTED]) + ", …" * (len(marked) > _MOST_POINTED)
    return f"Quotes that hold arbitrage, which the surface does not follow: {len(marked):,} ({listed})."


def _when(expiry: date | str | float) -> str:
    return f"{expiry:.4g} years" if isinstance(expiry, float) else str(expiry)
