"""Which of a table's quotes belong to a market: those of its underlying, its currency and its day."""

from datetime import date

from app.files.errors import FileError, listing
from app.files.market_tables.cells import split_currency
from app.files.market_tables.headings import says
from app.files.market_tables.kinds import SWAPS
from app.files.market_tables.series import Quote, Series, symbol_key
from app.files.numbers import quote
from app.files.reading import Doubt

_CODE_OF_SIGN = {"€": "EUR", "£": "GBP", "₹": "INR", "US$": "USD"}
_NEVER_DOLLARS = ("EUR", "GBP", "JPY", "CHF", "INR", "CNY")


def selected(series: Series, underlying: str, currency: str, day: date | None, notices: list[str]) -> list[Quote]:
    quotes = _of_underlying(series, underlying, notices)
    quotes = _of_day(_of_currency(series, quotes, currency, notices), day, notices)
    if blank := [entry.when.text or f"row {entry.when.row}" for entry in quotes if entry.value.is_blank]:
        notices.append(f"Left out, as blank: {listing(blank)}.")
    quotes = [entry for entry in quotes if not entry.value.is_blank]
    if series.kind == "dividends":
        if undated := [str(entry.when.row) for entry in quotes if entry.when.is_blank]:
            notices.append(Doubt(f"Left out, as having no ex-date: row {listing(undated)}."))
        return _in_cash([entry for entry in quotes if not entry.when.is_blank], currency, notices)
    for entry in quotes if series.list_name == "rates" and series.kind != "discount" else ():
        if says(entry.terms, "swaps?|ois|irs|futures?|fra") and not says(series.heading, "zeros?"):
            raise entry.value.fault(SWAPS)
    return quotes


def _of_underlying(series: Series, underlying: str, notices: list[str]) -> list[Quote]:
    symbols = series.symbols
    others = [symbol for symbol in symbols if symbol_key(symbol) != symbol_key(underlying)]
    if not others:
        return list(series.quotes)
    if len(symbols) == 1:
        if underlying:
            notices.append(Doubt(f"The table is for {quote(symbols[0])}, and was used for {underlying} all the same."))
        return list(series.quotes)
    if others == symbols:
        advice = f"none is {underlying}" if underlying else "choose one as the underlying"
        raise FileError(f"it holds quotes for {listing(symbols)}; {advice}")
    if unnamed := next((entry for entry in series.quotes if not entry.symbol), None):
        raise unnamed.value.fault("the row has no symbol, and the table holds several")
    notices.append(f"Left out, as other underlyings: {listing(others)}.")
    return [entry for entry in series.quotes if symbol_key(entry.symbol) == symbol_key(underlying)]


def _of_currency(series: Series, quotes: list[Quote], currency: str, notices: list[str]) -> list[Quote]:
    codes = list(dict.fromkeys(entry.currency.upper() for entry in quotes if entry.currency))
    if series.list_name != "rates" or not codes or (len(codes) == 1 and currency.upper() in ("", codes[0])):
        return quotes
    if currency.upper() not in codes:
        advice = f"the market is in {currency}" if currency else "give the market's currency to choose one"
        raise FileError(f"it holds rates for {listing(codes)}; {advice}")
    notices.append(f"Only the rates for {currency} were read.")
    return [entry for entry in quotes if entry.currency.upper() in ("", currency.upper())]


def _of_day(quotes: list[Quote], day: date | None, notices: list[str]) -> list[Quote]:
    days = {entry.as_of for entry in quotes if entry.as_of and not entry.value.is_blank}
    if not days:
        return quotes
    chosen = max((each for each in days if day is None or each <= day), default=None)
    if chosen is None:
        raise FileError(f"it has no quotes on or before the valuation date, {day}; its first are of {min(days)}")
    if day is not None and chosen != day:
        age = (day - chosen).days
        notices.append(f"It has no quotes of {day}, so those of {chosen} were used, {age} day{'s' * (age > 1)} older.")
    elif len(days) > 1:
        newest = "the newest" if chosen == max(days) else f"the valuation date; the newest is {max(days)}"
        notices.append(f"Of its {len(days):,} days, {chosen} was used ({newest}).")
    return [entry for entry in quotes if entry.as_of == chosen]


def _in_cash(quotes: list[Quote], currency: str, notices: list[str]) -> list[Quote]:
    in_shares = [says(entry.terms, "stock|splits?|scrip|bonus|rights|spin ?off") for entry in quotes]
    if rows := [str(entry.when.row) for entry, left in zip(quotes, in_shares, strict=True) if left]:
        notices.append(f"Left out, as not paid in cash: row {listing(rows)}.")
    quotes = [entry for entry, left in zip(quotes, in_shares, strict=True) if not left]
    expected = currency
    for entry in quotes:
        sign = entry.currency or split_currency(entry.value.text)[1]
        code = _CODE_OF_SIGN.get(sign, sign)
        if code and expected and _differ(code, expected):
            whose = "the market is" if currency else "others are"
            raise entry.value.fault(f"the dividend is in {code[:20]}, but {whose} in {expected[:20]}; convert it")
        expected = expected or code
    return quotes


def _differ(one: str, other: str) -> bool:
    """A dollar sign may be any country's dollar, and GBp is pence."""
    if one.endswith("$") or other.endswith("$"):
        return one.upper() in _NEVER_DOLLARS or other.upper() in _NEVER_DOLLARS
    codes = {code.replace("GBp", "GBX").upper() for code in (one, other)}
    return len(codes) > 1 and codes not in ({"¥", "JPY"}, {"¥", "CNY"})
