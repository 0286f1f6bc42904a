"""Other people's tables of rates, yields, volatilities and dividends, told by their content and put into a market."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from app.files import workbook
from app.files.errors import Ambiguous, FileError
from app.files.grids import ReadOptions, read_bytes
from app.files.market_entry import SMILE_KEYS
from app.files.market_tables.conversion import converted
from app.files.market_tables.grids import sheet_of, split
from app.files.market_tables.kinds import NAMES, SWAPS
from app.files.market_tables.layouts import series_in
from app.files.market_tables.mapping import as_given, mapped, uses_of
from app.files.market_tables.selection import selected
from app.files.market_tables.series import Series
from app.files.reading import Doubt, Unsettled, Use
from app.files.stored_market import StoredMarket
from app.files.text import Grid, decode
from pricing import Job
from pricing.errors import InputError
from pricing.markets.quotes import LISTS


class Imported(NamedTuple):
    """`notices` say what was read as what, what was assumed, and what was left out. `uses` are the table's columns."""

    market: StoredMarket
    notices: tuple[str, ...]
    uses: tuple[Use, ...] = ()


def series_of_text(text: str, hint: str | None, options: ReadOptions) -> list[Series]:
    return _wanted(_series_of_grid(split(text), hint, "", options), hint)


def _series_of_grid(grid: Grid, hint: str | None, name: str, options: ReadOptions) -> list[Series]:
    from app.files.smile_tables import smile_in

    renamed, given = mapped(grid, options.mapping)
    if found := smile_in(renamed, name, options):
        return [replace(found, uses=as_given(found.uses, renamed[found.header_row], given))]
    sheet = sheet_of(renamed)
    try:
        listed = series_in(sheet, hint, name, options)
    except Ambiguous:
        raise
    except FileError as error:
        if not sheet.header or SWAPS in str(error):
            raise
        raise Unsettled(str(error), uses_of(sheet, given, {})) from None
    return [replace(series, uses=uses_of(sheet, given, series.terms)) for series in listed]


def series_of_file(path: Path, hint: str | None, options: ReadOptions) -> list[Series]:
    """`hint` is the list that the user chose: rates, yields, vols or dividends. Then no other is given."""
    data = read_bytes(path)
    if workbook.is_workbook(data):
        return _wanted(_series_of_workbook(data, hint, path.stem, options), hint)
    text, warnings = decode(data, options.encoding)
    if text.lstrip().startswith(("{", "[{")):
        raise FileError("it is JSON, not a table")
    return _noted(_wanted(_series_of_grid(split(text), hint, path.stem, options), hint), list(map(Doubt, warnings)))


def _series_of_workbook(data: bytes, hint: str | None, name: str, options: ReadOptions) -> list[Series]:
    """Each sheet may give another list."""
    sheets = {
        title: sheet for title, sheet in workbook.sheets(data, options.sheet).items() if any(map(any, sheet.grid))
    }
    found: dict[str, Series] = {}
    failures = []
    for title, sheet in sheets.items():
        try:
            listed = _series_of_grid(sheet.grid, hint, title if len(sheets) > 1 else f"{title} {name}", options)
        except FileError as error:
            error.args = (f"sheet {title!r}: {error}",)
            failures.append(error)
            continue
        for series in _noted(listed, list(map(Doubt, sheet.warnings(listed[0].header_row)))):
            first = found.setdefault(series.list_name, replace(series, sheet=title)).sheet
            if first != title and hint in (None, series.list_name):
                raise FileError(f"the sheets {first!r} and {title!r} both give {series.list_name}; choose one")
    if not found:
        raise failures[-1] if failures else FileError("it is empty")
    return _noted(list(found.values()), [Doubt(f"Left out, {error}.") for error in failures])


def _noted(listed: list[Series], notices: Sequence[str]) -> list[Series]:
    return [replace(listed[0], notices=(*listed[0].notices, *notices)), *listed[1:]]


def _wanted(listed: list[Series], hint: str | None) -> list[Series]:
    if hint is None:
        return listed
    if hint not in LISTS:
        raise ValueError(f"a hint is one of {', '.join(LISTS)}, not {hint!r}")
    wanted = [series for series in listed if series.list_name == hint]
    if not wanted and hint == "yields":
        # A foreign rate is quoted as any other.
        wanted = [replace(series, fills="yields") for series in listed if series.list_name == "rates"]
    if not wanted:
        raise FileError(f"it holds {' and '.join(NAMES[series.kind] for series in listed)}, not {hint}")
    others = [series for series in listed if series.kind != wanted[0].kind]
    return _noted(wanted, [f"Its {NAMES[series.kind]} were left out." for series in others])


def put(
    listed: Sequence[Series], into: StoredMarket, given: Mapping[str, Any] = {}, job: Job | None = None
) -> Imported:
    """The market with these lists replaced. It takes the tables' date and symbol if it has none of its own.

    `given` is what the user has said beside the tables, which a table's own spot or date does not replace.
    """
    notices: list[str] = []
    for series in sorted(listed, key=precedence):
        try:
            if series.build is None:
                into = _put(series, into, notices)
            else:
                notices += series.notices
                into = (
                    into.changed(underlying=series.symbols[0])
                    if not into.underlying and len(series.symbols) == 1
                    else into
                )
                into = series.build(into, given, notices, job or Job())
        except FileError as error:
            error.args = (f"sheet {series.sheet!r}: {error}",) if series.sheet else error.args
            raise
    return Imported(
        into, tuple(dict.fromkeys(notices)), tuple(dict.fromkeys(use for series in listed for use in series.uses))
    )


def date_notice(day: date) -> str:
    return f"The valuation date is now the table's, {day}."


def precedence(series: Series) -> tuple[int, int, bool]:
    """A table that may bring the valuation date goes first, since the others are counted from it. A smile goes last."""
    return (
        bool(series.build) * (1 + (series.list_name == "vols")),
        -(series.newest or date.min).toordinal(),
        series.kind != "discount",
    )


def _put(series: Series, into: StoredMarket, notices: list[str]) -> StoredMarket:
    # A bad list must not hide the date and the spot, since the import may be what mends it.
    entry = into.entry
    bare = StoredMarket.of({"underlying": "The market", **{key: entry.get(key) for key in ("valuation_date", "spot")}})
    if bare.problem:
        raise FileError(bare.problem)
    day, said = bare.fields.get("valuation_date"), list(series.notices)
    quotes = selected(series, into.underlying, into.currency, day, said)
    try:
        listed, as_of = converted(series, quotes, day, bare.fields.get("spot", math.inf), said)
    except InputError as error:
        raise FileError(str(error)) from None
    changes: dict[str, Any] = {series.list_name: listed}
    changes |= dict.fromkeys(SMILE_KEYS) if series.list_name == "vols" else {}
    if day is None and as_of is not None:
        changes["valuation_date"] = as_of
        said.append(date_notice(as_of))
    if not into.underlying and series.symbols:
        changes["underlying"] = series.symbols[0]
        said.append(f"The underlying is the table's symbol, {series.symbols[0]}.")
    if series.list_name in ("rates", "dividends") and into.has_smile and "yields" in entry and "vols" in entry:
        said.append(Doubt("If its yields came from an option chain, import that again to keep the chain's forwards."))
    notices += said
    return into.changed(**changes)
