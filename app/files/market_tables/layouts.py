"""Finding the quotes in a sheet: down its columns, or across it under a row of tenors."""

import re
from dataclasses import replace
from datetime import date

from app.files.errors import FileError, listing
from app.files.grids import ReadOptions
from app.files.market_tables.cells import Cell, date_order, is_date, is_number, is_time, read_day, tenor
from app.files.market_tables.grids import SMILE, Sheet, tenor_count
from app.files.market_tables.headings import LIST_OF, names_a_smile, role_of, says, time_unit
from app.files.market_tables.kinds import NAMES, SWAPS, TERM_OF, Context, guess_kind
from app.files.market_tables.series import Quote, Series
from app.files.numbers import quote
from app.files.reading import Doubt

_TREASURY_TENOR = re.compile(r"[0-9.]+ (mo|yr|month)|dgs.*|bc_.*", re.IGNORECASE)
_AS_OF = re.compile(r"(?:\bas[ _]?(?:of|at)|\b(?:valuation|curve)[ _]date|^date)\b[\s:=,;]*(.+)", re.IGNORECASE)
_DATE_ROLES = ("ex", "record", "pay", "as_of", "date")
_SECOND_BEST = r"bid|ask|offer|adj\w*|prev\w*|prior|shifted|total|net|high|low|open"
_MATRIX = SMILE.format("a matrix of volatilities")

# Each column's cells, under its heading.
Columns = dict[Cell, list[Cell]]


def series_in(sheet: Sheet, hint: str | None, name: str, options: ReadOptions) -> list[Series]:
    """At most one for each of a market's lists."""
    rows = [row for row in sheet.rows if not _is_remark(row)]
    remarks = [str(row[0].row) for row in sheet.rows if _is_remark(row)]
    if not rows:
        raise FileError("it has no quotes")
    header = sheet.header or [cell._replace(text="") for cell in rows[0]]
    columns = {heading: [row[place] for row in rows] for place, heading in enumerate(header)}
    is_treasury = sum(bool(_TREASURY_TENOR.fullmatch(cell.text)) for cell in header) > 1
    dates = [cell for row in rows for cell in row if not is_number(cell.text)]
    order = options.date_order or date_order(dates, "mdy" if is_treasury else None)
    notices = (f"Left out, as holding no quote: row {listing(remarks)}.",) if remarks else ()
    blank = Series(
        kind="",
        quotes=(),
        titles=" ".join(sheet.titles),
        date_order=order,
        decimal=options.decimal,
        is_treasury=is_treasury,
        notices=notices,
        header_row=sheet.header[0].row - 1 if sheet.header else -1,
    )
    context, as_of = Context(hint, name, blank.titles), _date_in_titles(sheet.titles, order)
    read = _across if tenor_count([cell.text for cell in header]) > 1 else _down
    return read(columns, blank, context, as_of)


def _is_remark(row: list[Cell]) -> bool:
    filled = [cell.text for cell in row if not cell.is_blank]
    if not filled or filled[0].startswith("#") or re.fullmatch(r"(?i)(grand )?(total|sum|average):?", filled[0]):
        return True
    if re.match(r"(?i)(source|note|generated|exported|downloaded|printed|page)s?\b", filled[0]):
        return True
    return not (filled[0][0].isdigit() or any(is_number(text) or is_time(text) for text in filled))


def _date_in_titles(titles: list[str], order: str | None) -> date | None:
    for found in filter(None, map(_AS_OF.search, titles)):
        parts = found[1].split()
        starts = (" ".join(parts[:count]).strip(".,;)") for count in (3, 2, 1))
        if text := next(filter(is_date, starts), None):
            cell = Cell(text, titles.index(found.string) + 1, 1)
            return read_day(cell, order or date_order([cell]))
    return None


def _across(columns: Columns, blank: Series, context: Context, as_of: date | None) -> list[Series]:
    """Tenors head the columns, and each row is one day's curve or one kind of quote."""
    tenors = {heading: cells for heading, cells in columns.items() if tenor(heading.text) is not None}
    others = {heading: cells for heading, cells in columns.items() if heading not in tenors}
    if unknown := next((heading for heading in others if heading.text[:1].isdigit()), None):
        raise unknown.fault(f"must be a tenor such as 3m or 2 Yr, not {quote(unknown.text)}")
    days = next((cells for cells in others.values() if any(is_date(cell.text) for cell in cells)), None)
    labels = next((cells for cells in others.values() if cells is not days and cells[0].text), [])
    if days is None and len(labels) > 1:
        if any(is_number(cell.text) or names_a_smile([cell.text]) for cell in labels):
            raise FileError(_MATRIX)
        turned = {Cell("tenor", 0, 0): list(tenors)}
        turned |= {label: [cells[place] for cells in tenors.values()] for place, label in enumerate(labels)}
        every = {heading.column: heading.text for heading in columns if heading in tenors or columns[heading] is labels}
        return [replace(series, terms=every) for series in _down(turned, blank, context, as_of)]
    count = len(next(iter(tenors.values())))
    dates = [read_day(cell, blank.date_order) for cell in days] if days else [as_of] * count
    named = {role_of(heading.text): cells for heading, cells in others.items()}
    quotes = tuple(
        Quote(heading, cells[place], day, _text(named.get("symbol"), place), _text(named.get("currency"), place))
        for place, day in enumerate(dates)
        for heading, cells in tenors.items()
    )
    label = " ".join([*(heading.text for heading in others), *(cell.text for cell in labels[:1])])
    role = role_of(labels[0].text) if labels and "symbol" not in named else ""
    if role == "swap":
        raise labels[0].fault(SWAPS)
    terms = {heading.column: heading.text for heading in tenors}
    terms |= {heading.column: role for heading in others if (role := role_of(heading.text)) in ("symbol", "currency")}
    terms |= {heading.column: "date" for heading, cells in others.items() if cells is days}
    series = replace(blank, quotes=quotes, heading=label, terms=terms)
    if blank.is_treasury and role not in LIST_OF and not says(f"{context.name} {context.titles}", r"zero|spot|vol\w*"):
        role = "par"
    return [_with_kind(series, role, context, is_history=days is not None)]


def _text(cells: list[Cell] | None, place: int) -> str:
    return cells[place].text if cells and not cells[place].is_blank else ""


def _with_kind(series: Series, role: str, context: Context, is_history: bool) -> Series:
    if role in LIST_OF:
        return replace(series, kind=role)
    values = [entry.value for entry in series.quotes if not entry.value.is_blank]
    if not values:
        raise FileError("it has no quotes")
    kind, notice = guess_kind(role if role in ("rate", "yield") else "", values, context, is_history)
    return replace(series, kind=kind, notices=(*series.notices, notice) if notice else series.notices)


def _down(columns: Columns, blank: Series, context: Context, as_of: date | None) -> list[Series]:
    """Each row is one time."""
    if kind := names_a_smile([heading.text for heading in columns]):
        raise FileError(SMILE.format(kind))
    columns = {heading: cells for heading, cells in columns.items() if not all(cell.is_blank for cell in cells)}
    roles = {heading: _role(heading, cells) for heading, cells in columns.items()}
    order = sorted(roles, key=lambda heading: _precedence(heading, columns[heading], "par" in roles.values()))
    first = {roles[heading]: heading for heading in reversed(order)}
    dated = first.get("as_of") or _date_of_each_row(columns, first)
    times = [heading for role in ("ex", "time", "date", "record", "pay") if (heading := first.get(role))]
    if not (times := [heading for heading in times if heading != dated]):
        unnamed = (heading for heading in columns if not roles[heading])
        times = [heading for heading in unnamed if any(is_time(cell.text) for cell in columns[heading])][:1]
    if not times:
        raise FileError("no column holds times; head one tenor, days, years, expiry or ex-date")
    when = times[0]
    later = [*times[1:], *(heading for heading in order if roles[heading] == "time" and heading != when)]
    maturities = next((columns[heading] for heading in later if is_date(columns[heading][0].text)), None)
    days = [read_day(cell, blank.date_order) for cell in columns[dated]] if dated else [as_of] * len(columns[when])
    beside = [columns[first[role]] if role in first else None for role in ("symbol", "currency")]
    terms = [columns[heading] for heading, role in roles.items() if role == "terms"]
    numeric = {
        heading: role
        for heading, role in roles.items()
        if role in (*LIST_OF, "rate", "yield", "swap", "") and heading != when
        if any(is_number(cell.text) or cell.text[:1].isdigit() for cell in columns[heading])
    }
    chosen = _value_columns(numeric, columns, is_dividends=not {"ex", "record"}.isdisjoint(first))
    found = []
    for heading, role in chosen.items():
        quotes = tuple(
            Quote(
                columns[when][place], value, days[place], _text(beside[0], place), _text(beside[1], place),
                " ".join(_text(cells, place) for cells in terms), maturities[place] if maturities else None,
            )
            for place, value in enumerate(columns[heading])
        )  # fmt: skip
        series = replace(blank, quotes=quotes, heading=heading.text, time_heading=when.text)
        found.append(_with_kind(series, role, context, is_history=dated is not None))
    found = _one_for_each_list(found)
    used = {series.heading: TERM_OF[series.kind] for series in found}
    taken = {heading.column: used[heading.text] for heading in chosen if heading.text in used}
    taken |= {heading.column: "convention" for heading, role in roles.items() if role == "terms"}
    taken |= {first[role].column: role for role in ("symbol", "currency") if role in first}
    taken |= {when.column: "ex-date" if found[0].kind == "dividends" else "tenor"} | (
        {dated.column: "as of"} if dated else {}
    )
    found = [replace(series, terms=taken) for series in found]
    notices: list[str] = []
    if unused := [heading.text for heading in numeric if heading.text not in used]:
        notices.append(Doubt(f"Columns left out: {listing(unused)}."))
    if roles[when] == "ex" and found[0].kind == "yields":
        notices.append(
            Doubt(
                f"{quote(found[0].heading)} is taken for a yearly yield up to each ex-date, not for a dividend on it."
            )
        )
    if any(says(cell.text, "cancell?ed|omitted|suspended") for cells in columns.values() for cell in cells):
        notices.append(Doubt("A row says that it is cancelled, but was read all the same."))
    if twins := [heading.text for heading in order if roles[heading] == roles[when] == "ex" and heading != when]:
        notices.append(Doubt(f"The ex-dates are those under {quote(when.text)}, not {listing(twins)}."))
    if found[0].kind == "dividends" and roles[when] != "ex" and when.text:
        notices.append(Doubt(f"No column is headed ex-date, so {quote(when.text)} was taken for the ex-date."))
    return [replace(found[0], notices=(*found[0].notices, *notices)), *found[1:]]


def _precedence(heading: Cell, cells: list[Cell], is_par: bool) -> tuple[bool, bool, str, int]:
    """Among columns of one role. A date beats a count of days, and that a tenor; but a bond goes by its tenor."""
    return is_date(cells[0].text) == is_par, bool(time_unit(heading.text)) == is_par, heading.text, heading.column


def _role(heading: Cell, cells: list[Cell]) -> str:
    role = role_of(heading.text)
    if role in _DATE_ROLES and not any(is_date(cell.text) or tenor(cell.text) for cell in cells):
        return role if role in ("ex", "as_of") else "unused"
    if role == "time" and not any(is_time(cell.text) for cell in cells):
        return "unused"
    return "currency" if not heading.text and re.fullmatch("[A-Z]{3}", cells[0].text) and heading.column > 2 else role


def _date_of_each_row(columns: Columns, first: dict[str, Cell]) -> Cell | None:
    """Beside a tenor, a plain date is the day of the quote, unless each tenor has a date of its own."""
    if "date" not in first or "time" not in first or "ex" in first:
        return None
    dates, times = ([cell.text for cell in columns[first[role]]] for role in ("date", "time"))
    is_maturity = len(set(dates)) == len(set(times)) == len(dates) > 1
    return None if is_maturity else first["date"]


def _value_columns(numeric: dict[Cell, str], columns: Columns, is_dividends: bool) -> dict[Cell, str]:
    if sum(is_number(heading.text) for heading in numeric) > 1:
        raise FileError(_MATRIX)
    if is_dividends:
        for wanted in ("dividends", "rate", ""):
            if amounts := [heading for heading, role in numeric.items() if role == wanted]:
                if wanted or len(amounts) == 1:
                    return dict.fromkeys(amounts, "dividends")
                break
    if known := {heading: role for heading, role in numeric.items() if role not in ("", "swap")}:
        # Beside a column that says what it is, a vague one may be anything.
        sure = {heading: role for heading, role in known.items() if role in LIST_OF}
        has_rates = any(LIST_OF[role] == "rates" for role in sure.values())
        return {
            key: role for key, role in known.items() if key in sure or not sure or (role == "rate" and not has_rates)
        }
    if swap := next((heading for heading, role in numeric.items() if role == "swap"), None):
        raise swap.fault(SWAPS)
    if len(numeric) == 1:
        return numeric
    if not numeric:
        raise FileError("no column holds quotes; head one zero rate, discount factor, par yield, vol or dividend")
    if sum(is_number(columns[heading][0].text) for heading in numeric) > 2 and not any(h.text for h in numeric):
        raise FileError(f"it has several columns of numbers and no header to tell them apart. Perhaps {_MATRIX}")
    second = list(numeric)[1]
    raise second.fault("there is more than one column of numbers; keep one, or head it zero rate, vol or dividend")


def _one_for_each_list(found: list[Series]) -> list[Series]:
    """A discount factor needs no convention, so it is preferred to a zero rate, and that to a par yield."""

    def rank(series: Series) -> tuple[int, bool, bool]:
        return list(LIST_OF).index(series.kind), says(series.heading, _SECOND_BEST), not says(series.heading, "mid")

    best: dict[str, Series] = {}
    for series in sorted(found, key=rank):
        rival = best.setdefault(series.list_name, series)
        if rival is not series and rank(rival) == rank(series):
            both = f"{quote(rival.heading)} and {quote(series.heading)}"
            raise FileError(f"the columns {both} both hold {NAMES[series.kind]}; keep one")
    return list(best.values())
