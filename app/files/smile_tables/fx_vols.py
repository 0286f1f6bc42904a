"""A pair's table of volatilities at the money, risk reversals and strangles."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from app.files import numbers
from app.files.errors import FileError, listing
from app.files.market_tables.cells import tenor
from app.files.market_tables.headings import says
from app.files.market_tables.series import Series
from app.files.reading import Doubt
from app.files.smile_tables import building
from app.files.smile_tables.pages import Page
from app.files.stored_market import StoredMarket
from pricing import Job
from pricing.markets.fx import pair_named
from pricing.markets.quotes import FxQuote, Pillar
from pricing.typedefs import Array

_KINDS = {
    "rr": r"d? ?(rr|r r|risk ?rev\w*)",
    "bf": r"d? ?(bf|b f|fly|butterfly|ms|str|stgl|(market |smile )?strangle|ss)",
}
_SIDE = r"( (vols?|mid|bid|ask|offer|pct))*"
_QUOTES = {"atm": rf"atm( ?(f|fwd|dns|straddle))?{_SIDE}"} | {
    f"{name}{delta}": rf"({delta} (delta )?{kind}|{kind} {delta}( d| delta)?){_SIDE}"
    for delta in (25, 10)
    for name, kind in _KINDS.items()
}
_TIME = r"tenors?|terms?|expir\w*( date)?|exp|maturit\w*|days|years|t"
_TICKER = re.compile(r"([A-Z]{6})(V|25R|25B|10R|10B)(ON|\d{1,2}[DWMY])(?: [A-Z]{3,4})?(?: CURNCY)?")
_TICKED = {"V": "atm", "25R": "rr25", "25B": "bf25", "10R": "rr10", "10B": "bf10"}
_BESIDE = {
    "spot": r"spot( rate)?",
    "rates": r"(r ?)?(d|dom\w*)( rate)?( pct)?",
    "yields": r"(r ?)?(f|for|foreign)( rate)?( pct)?",
}


def pair_in(text: str) -> str:
    """The first that a title or a file's name holds."""
    found = re.findall(r"(?=(?<![A-Z])([A-Z]{3}/?[A-Z]{3})(?![A-Z]))", text.upper())
    return next(("".join(pair) for name in found if (pair := pair_named(name))), "")


def _turned(page: Page) -> Page:
    """With tenors down the side."""
    if len(page.header) > 2 and all(tenor(title) for title in page.header[1:] if title):
        lines = [["tenor", *page.header[1:]], *(row + [""] * len(page.header) for _, row in page.numbered[:20])]
        return Page([*page.grid[: page.top], *map(list, zip(*lines, strict=False))], page.top, page.name, page.options)
    return page


def _from_tickers(page: Page) -> Page:
    """A list of Bloomberg's tickers, such as EURUSD25R3M, with a row for each pair and tenor."""
    if not (page.numbered and _TICKER.fullmatch(page.cell(0, 0).text.upper())):
        return page
    if (column := page.first("(px )?mid", "(px )?last( price)?|value|price|vol")) is None:
        raise FileError("it is a list of FX volatility tickers, but no column is headed mid or last")
    rows: dict[tuple[str, str], dict[str, str]] = {}
    for row in range(len(page.numbered)):
        if not (found := _TICKER.fullmatch((cell := page.cell(row, 0)).text.upper())):
            raise cell.fault(
                f"must be a ticker such as EURUSDV3M, EURUSD25R3M or EURUSD25B3M, not {numbers.quote(cell.text)}"
            )
        if found[2] in (own := rows.setdefault((found[1], found[3]), {})):
            raise cell.fault(f"{cell.text} is given twice")
        own[found[2]] = page.cell(row, column).text
    codes = [code for code in _TICKED if any(code in own for own in rows.values())]
    lines = [[*key, *(own.get(code, "") for code in codes)] for key, own in rows.items()]
    header = ["pair", "tenor", *(_TICKED[code] for code in codes)]
    return Page([*page.grid[: page.top], header, *lines], page.top, page.name, page.options)


def read(page: Page) -> Series | None:
    page = _turned(_from_tickers(page))
    columns = {name: found for name, pattern in _QUOTES.items() if (found := page.named(pattern))}
    if "atm" not in columns or len(columns) < 2 or not page.numbered:
        return None
    if (when := page.first(_TIME, "")) is None:
        raise FileError("it is a table of FX volatilities, but no column is headed tenor")
    terms, quoted, notices = {when: "tenor"}, {}, list[str]()
    for name, places in columns.items():
        places = [place for place in places if not says(page.header[place], "bid|ask|offer")] or places
        if len(places) > 1 and not all(says(page.header[place], "bid|ask|offer") for place in places):
            raise FileError(
                f"the columns {listing([repr(page.header[place]) for place in places])} all give {name}; keep one"
            )
        quoted[name] = np.mean([page.numbers(place) for place in places], axis=0)
        # Beside 7%, a risk reversal of −0.5 is in percent too.
        quoted[name] /= 100 if _has_signs(page, columns["atm"]) and not _has_signs(page, places) else 1
        terms |= dict.fromkeys(places, name)
    atm = quoted["atm"]
    is_marked = "pct" in page.words[columns["atm"][0]]
    scale = 0.01 if not _has_signs(page, columns["atm"]) and (is_marked or np.nanmax(atm, initial=0.0) > 1) else 1.0
    notices += ["The volatilities were taken for percentages."] * (scale < 1 and not is_marked)
    quoted = {name: values * (1.0 if _has_signs(page, columns[name]) else scale) for name, values in quoted.items()}
    beside = {key: place for key, pattern in _BESIDE.items() if (place := page.first(pattern)) is not None}
    figures = {key: _rates(page, place) if key != "spot" else page.numbers(place) for key, place in beside.items()}
    named = page.first(r"(currency |ccy )?pair|symbol|underlying|ticker")
    terms |= {place: key for key, place in beside.items()} | ({} if named is None else {named: "symbol"})
    pairs = (
        [pair_in(text) for text in page.columns[named]]
        if named is not None
        else [pair_in(f"{page.titles} {page.name}")] * len(atm)
    )
    rows = [
        (pair, FxQuote(time, **_given(quoted, row)), _given(figures, row))
        for row, (pair, time) in enumerate(zip(pairs, page.times(when), strict=True))
        if time is not None and atm[row] > 0
    ]
    if lacking := [text for text, vol in zip(page.columns[when], atm, strict=True) if tenor(text) and not vol > 0]:
        notices.append(Doubt(f"Left out, having no ATM volatility above zero: {listing(lacking)}."))
    is_smile = any(says(page.header[place], "smile|ss") for place in terms)
    said = {"spot": page.spot_in_titles(), "valuation_date": page.date_in_titles()}
    symbols = tuple(dict.fromkeys(filter(None, pairs)))
    return page.series("fx vols", terms, partial(_build, rows, said, is_smile), named=symbols, notices=tuple(notices))


def _has_signs(page: Page, columns: list[int]) -> bool:
    return any("%" in text for column in columns for text in page.columns[column])


def _given(columns: Mapping[str, Array], row: int) -> dict[str, float]:
    return {key: round(float(values[row]), 12) for key, values in columns.items() if np.isfinite(values[row])}


def _rates(page: Page, column: int) -> Array:
    rates, has_sign = page.numbers(column), "%" in "".join(page.columns[column])
    return rates / 100 if not has_sign and ("pct" in page.words[column] or np.nanmax(np.abs(rates)) > 0.25) else rates


def _build(
    rows: list[tuple[str, FxQuote, dict[str, float]]], titled: dict[str, Any], is_smile: bool, into: StoredMarket,
    given: Mapping[str, Any], notices: list[str], job: Job,
) -> StoredMarket:  # fmt: skip
    building.require(into, "underlying")
    if (pair := pair_named(into.underlying)) is None:
        raise FileError(
            f"it holds FX quotes, so its underlying must be a pair such as EURUSD, not {into.underlying[:40]}"
        )
    named = list(dict.fromkeys(name for name, _, _ in rows if name))
    if not (own := [(quote, beside) for name, quote, beside in rows if name in ("", "".join(pair))]):
        raise FileError(f"it has no quotes for {''.join(pair)}" + (f", only for {listing(named)}" if named else ""))
    curves = {
        key: [Pillar(quote.tenor, beside[key]) for quote, beside in own if key in beside] or None
        for key in ("rates", "yields")
    }
    said = titled | curves | {"spot": own[0][1].get("spot", titled["spot"])}
    market = building.without_smile(into, given, notices, conventions="fx", **said)
    building.require(market, "spot", "rate", "div_yield")
    notices += ["Its rates were taken as continuously compounded."] * any(curves.values())
    delta, strangles = "premium-adjusted " * pair.is_premium_adjusted, "smile" if is_smile else "market"
    notices.append(f"It gave {len(own):,} tenors, read with {strangles} strangles, and {delta}spot delta to one year.")
    if any(quote.rr25 is None or quote.bf25 is None for quote, _ in own):
        notices.append(Doubt("A risk reversal or a strangle that is missing was taken for zero."))
    quoting = {"strangle": "smile"} if is_smile else None
    return building.fitted(market.changed(fx_vols=[quote for quote, _ in own], fx_quoting=quoting), notices, job)
