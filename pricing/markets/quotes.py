"""A market's lists of quotes, checked one by one and against each other."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from pricing.deals.dates import Moment, as_moment, calendar_years
from pricing.errors import InputError
from pricing.inputs import INPUTS, MAX_EXPIRIES, MAX_QUOTES, MAX_SMILE_QUOTES, Input
from pricing.markets.deltas import Convention


class Pillar(NamedTuple):
    """A continuously compounded zero rate on ACT/365F."""

    to: Moment
    rate: float


class VolQuote(NamedTuple):
    """Black's volatility on the forward. With `morning`, the option is settled at the open and not at the close."""

    expiry: Moment
    vol: float
    bid: float | None = None
    ask: float | None = None
    strike: float | None = None
    morning: bool | None = None


class FxQuote(NamedTuple):
    """At the money; and the risk reversals and strangles at 25 and 10 delta."""

    tenor: Moment
    atm: float
    rr25: float | None = None
    bf25: float | None = None
    rr10: float | None = None
    bf10: float | None = None


class FxQuoting(NamedTuple):
    """Where a pair's quotes depart from its custom. None is the custom."""

    delta: str | None = None
    premium_adjusted: bool | None = None
    atm: str | None = None
    strangle: str | None = None

    def convention(self, is_long: bool, is_adjusted: bool) -> Convention:
        """For an expiry that `is_long`, over a year, in a pair whose custom `is_adjusted` for the premium."""
        by_forward = is_long if self.delta is None else self.delta == "forward"
        return Convention(by_forward, is_adjusted if self.premium_adjusted is None else self.premium_adjusted)


class Dividend(NamedTuple):
    ex: Moment
    amount: float


_AMOUNT = replace(INPUTS["cash"], name="amount")
# Each list's kind of quote, and the limits of its numbers.
LISTS: dict[str, tuple[Any, Input]] = {
    "rates": (Pillar, INPUTS["rate"]),
    "yields": (Pillar, INPUTS["div_yield"]),
    "vols": (VolQuote, INPUTS["vol"]),
    "dividends": (Dividend, _AMOUNT),
    "fx_vols": (FxQuote, INPUTS["vol"]),
}
_OWN_LIMITS = {"strike": INPUTS["spot"], **dict.fromkeys(FxQuote._fields[2:], INPUTS["rate"])}
_LIMITS = {
    (field, name): replace(_OWN_LIMITS.get(name, limits), name=name)
    for field, (kind, limits) in LISTS.items()
    for name in kind._fields[1:]
}
_QUOTINGS = {
    "delta": ("spot", "forward"),
    "premium_adjusted": (True, False),
    "atm": ("delta-neutral", "forward"),
    "strangle": ("market", "smile"),
}
_LEAST_VOL = 0.001
# From the open of New York's exchanges to their close.
_TRADING_DAY = 6.5 / 24 / 365


class QuoteError(InputError):
    """`place` counts from 0 in the list that `field` names."""

    def __init__(self, field: str, reason: str, place: int = 0) -> None:
        super().__init__(field, reason)
        self.place = place


def bad_quote(field: str, place: int, cause: str) -> QuoteError:
    return QuoteError(field, f"entry {place + 1}: {cause}", place)


def read_quotes(field: str, given: object) -> tuple[Any, ...]:
    """From mappings with the keys of a market file, or from pairs of a time and a number."""
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        keys = " and ".join(LISTS[field][0]._fields[:2])
        raise InputError(field, f"must be a list of entries, each with {keys}, not {given!r:.60}")
    listed = list(given)
    if len(listed) > (most := MAX_SMILE_QUOTES if field == "vols" else MAX_QUOTES):
        raise InputError(field, f"may hold at most {most:,} entries, not {len(listed):,}")
    quotes = []
    for place, entry in enumerate(listed):
        try:
            quotes.append(_quote(field, entry))
        except InputError as error:
            raise bad_quote(field, place, f"{error.field} {error.reason}") from None
    return tuple(quotes)


def _quote(field: str, entry: Any) -> Any:
    kind = LISTS[field][0]
    if not isinstance(entry, Mapping):
        if isinstance(entry, str | bytes) or not isinstance(entry, Iterable):
            raise InputError("it", f"must give {' and '.join(kind._fields[:2])}, not {entry!r:.60}")
        parts = list(entry)
        if len(parts) > len(kind._fields):
            raise InputError("it", f"has {len(parts)} parts, and should have {' and '.join(kind._fields[:2])}")
        entry = dict(zip(kind._fields, parts, strict=False))
    for key in entry:
        if key not in kind._fields:
            raise InputError(repr(key), f"is not one of its keys, which are {', '.join(kind._fields)}")
    for key in kind._fields[:2]:
        if entry.get(key) is None:
            raise InputError(key, "is needed")
    when, *names = kind._fields
    numbers = {name: _checked(field, name, entry[name]) for name in names if entry.get(name) is not None}
    return kind(as_moment(when, entry[when]), **numbers)


def _checked(field: str, name: str, value: Any) -> Any:
    limits = _LIMITS[field, name]
    if name != "morning":
        return value if type(value) is float and limits.low <= value <= limits.high else limits.check_number(value)
    if type(value) is not bool:
        raise InputError(name, f"must be true or false, not {value!r:.40}")
    return value or None


def read_quoting(given: object) -> FxQuoting:
    if isinstance(given, FxQuoting):
        given = given._asdict()
    if not isinstance(given, Mapping):
        raise InputError("fx_quoting", f"must be an object with any of {', '.join(_QUOTINGS)}, not {given!r:.60}")
    for key, value in given.items():
        if key not in _QUOTINGS:
            raise InputError("fx_quoting", f"{key!r:.40} is not one of its keys, which are {', '.join(_QUOTINGS)}")
        if value is not None and not (isinstance(value, str | bool) and value in _QUOTINGS[key]):
            raise InputError(
                "fx_quoting", f"{key} must be {' or '.join(map(str, _QUOTINGS[key])).lower()}, not {value!r:.40}"
            )
    return FxQuoting(**given)


def has_strikes(quotes: Sequence[Any]) -> bool:
    return any(quote.strike is not None for quote in quotes)


@lru_cache(maxsize=4096)
def expiry_years(expiry: Moment, morning: bool | None, today: date) -> float:
    return calendar_years(expiry, today) - _TRADING_DAY * bool(morning)


def _check_smile(quotes: Sequence[Any], today: date) -> None:
    """Arbitrage is left to the fit, and so are quotes that have expired."""
    seen: dict[tuple[float, float | None], int] = {}
    for place, quote in enumerate(quotes):
        if quote.vol < _LEAST_VOL:
            raise bad_quote("vols", place, f"vol must be at least {_LEAST_VOL:.1%} in a smile")
        if quote.bid is not None and quote.ask is not None and quote.bid > quote.ask:
            raise bad_quote("vols", place, "its bid is above its ask")
        key = round(expiry_years(quote.expiry, quote.morning, today), 10), quote.strike
        if (first := seen.setdefault(key, place)) != place:
            raise bad_quote("vols", place, f"it repeats the expiry and strike of entry {first + 1}")
    if (count := len({years for years, _ in seen})) > MAX_EXPIRIES:
        raise InputError("vols", f"a smile may have at most {MAX_EXPIRIES:,} expiries, not {count:,}")


def timed(field: str, quotes: Sequence[Any], today: date) -> list[tuple[float, int]]:
    """Each quote's years from today on ACT/365F and its place, in order of time. Past dividends are left out."""
    times = sorted((calendar_years(quote[0], today), place) for place, quote in enumerate(quotes))
    if field == "dividends":
        return [(time, place) for time, place in times if time > 0]
    if times and times[0][0] <= 0:
        place = times[0][1]
        raise bad_quote(field, place, f"{quotes[place][0]} is not after the valuation date, {today}")
    for (earlier, first), (later, place) in pairwise(times):
        if later - earlier < 1e-9:
            raise bad_quote(field, place, f"{quotes[place][0]} repeats the pillar of entry {first + 1}")
    return times


def check_together(field: str, quotes: Sequence[Any], today: date, spot: float) -> None:
    if field == "vols" and has_strikes(quotes):
        _check_smile(quotes, today)
        return
    times = timed(field, quotes, today)
    if (
        field == "fx_vols"
        and (place := next((place for _, place in times if quotes[place].atm < _LEAST_VOL), None)) is not None
    ):
        raise bad_quote(field, place, f"atm must be at least {_LEAST_VOL:.1%}")
    if field == "vols":
        for (earlier, first), (later, place) in pairwise(times):
            before, after = quotes[first], quotes[place]
            if after.vol**2 * later < before.vol**2 * earlier * (1 - 1e-12):
                least = before.vol * (earlier / later) ** 0.5
                cause = f"total variance falls from {before.expiry} to {after.expiry}, which is an arbitrage"
                raise bad_quote(field, place, f"{cause}; the volatility must be at least {least:.2%}")
    if field == "dividends":
        seen: dict[tuple[float, float], int] = {}
        for time, place in times:
            ex, amount = quotes[place]
            if amount >= spot:
                raise bad_quote(field, place, f"the dividend of {amount:g} at {ex} is not below the spot of {spot:g}")
            if (first := seen.setdefault((time, amount), place)) != place:
                raise bad_quote(field, place, f"it repeats entry {first + 1}; for two dividends on one day, add them")
