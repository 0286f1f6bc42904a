"""From a table's quotes to one of a market's lists, in the market's own conventions."""

from datetime import date
from typing import Any, NamedTuple

from app.files.errors import FileError, listing
from app.files.market_entry import LARGEST_BARE
from app.files.market_tables.cells import tenor
from app.files.market_tables.headings import compounding_named, days_a_year_named, says
from app.files.market_tables.kinds import NAMES
from app.files.market_tables.series import Quote, Series
from app.files.market_tables.values import read_times, read_values
from pricing.deals.dates import Moment, as_moment, calendar_years
from pricing.errors import InputError
from pricing.inputs import MAX_QUOTES
from pricing.markets.bootstrap import from_par_yields, zero_from_discount, zero_from_rate
from pricing.markets.quotes import LISTS, QuoteError, check_together, read_quotes


class Point(NamedTuple):
    when: Moment
    value: float
    quote: Quote


class Converted(NamedTuple):
    """`as_of` is the day that the table is of, or that had to be assumed for it."""

    quotes: tuple[Any, ...]
    as_of: date | None


def converted(series: Series, quotes: list[Quote], day: date | None, spot: float, notices: list[str]) -> Converted:
    if not quotes:
        raise FileError(f"it holds no {NAMES[series.kind]}")
    as_of = quotes[0].as_of
    points = _points(series, quotes, day or as_of, notices)
    if series.kind == "discount" and isinstance(points[0].when, date):
        as_of = _origin(points, as_of, day, notices)
    today = day or as_of or date.today()
    if not (day or as_of) and (series.kind in ("par", "discount") or any(isinstance(p.when, date) for p in points)):
        notices.append(f"No valuation date is given, so times were counted from today, {today}.")
    points = sorted(_still_to_come(series, points, today, notices), key=lambda p: calendar_years(p.when, today))
    if len(points) > MAX_QUOTES:
        raise FileError(f"it holds {len(points):,} {NAMES[series.kind]}, more than the limit of {MAX_QUOTES:,}")
    name = series.list_name
    try:
        pairs, how = _in_our_conventions(series, points, today, as_of or today)
        for point, (_, value) in zip(points, pairs, strict=True):
            if name in LARGEST_BARE and abs(value) > LARGEST_BARE[name]:
                limit = f"{LARGEST_BARE[name]:.0%}"
                raise point.quote.value.fault(f"{point.quote.value.text} comes to {value:.1%} a year, past {limit}")
        listed = read_quotes(name, pairs)
        check_together(name, listed, today, spot)
    except QuoteError as error:
        raise _at_its_cell(error, points) from None
    notices.insert(0, _summary(series, listed, how))
    return Converted(listed, as_of)


def _points(series: Series, quotes: list[Quote], day: date | None, notices: list[str]) -> list[Point]:
    # A vendor's own date for a tenor is the more exact, if we know when to count it from.
    by_date = day is not None and series.kind in ("discount", "zero", "yields", "vols")
    by_date = by_date and all(entry.maturity and not entry.maturity.is_blank for entry in quotes)
    cells = [entry.maturity if by_date and entry.maturity else entry.when for entry in quotes]
    times = read_times(series, cells, notices)
    for cell, time in zip(cells, times, strict=True):
        try:
            as_moment("time", time)
        except InputError as error:
            raise cell.fault(error.reason + " years" * isinstance(time, float)) from None
    spelt_otherwise = [
        cell.text for cell in cells if str(tenor(cell.text)).endswith("d") and not says(cell.text, r"\d+ ?d\w*")
    ]
    if spelt_otherwise:
        notices.append(f"Read as calendar days: {listing([f'{text} as {tenor(text)}' for text in spelt_otherwise])}.")
    return [Point(*parts) for parts in zip(times, read_values(series, quotes, notices), quotes, strict=True)]


def _origin(points: list[Point], as_of: date | None, day: date | None, notices: list[str]) -> date | None:
    """Discount factors to dates mean nothing without the day that they discount to, which has a factor of 1."""
    when, factor = min((point.when, point.value) for point in points if isinstance(point.when, date))
    if as_of or factor != 1:
        if not (as_of or day):
            raise points[0].quote.when.fault("discount factors to dates need a valuation date; give one")
        return as_of
    if day and when != day:
        notices.append(f"The factors discount to {when}, not to {day}; their zero rates were kept.")
    return when


def _still_to_come(series: Series, points: list[Point], today: date, notices: list[str]) -> list[Point]:
    if series.kind == "dividends":
        paid = [point for point in points if point.value]
        kept = [point for point in paid if calendar_years(point.when, today) > 0]
        if len(kept) < len(paid):
            notices.append(f"Left out, as past (ex on or before {today}): {len(paid) - len(kept):,} of the dividends.")
        if len(paid) < len(points):
            notices.append(f"Left out, as paying nothing: {len(points) - len(paid):,} of the rows.")
        return kept
    kept = []
    for point in points:
        years, is_origin = calendar_years(point.when, today), series.kind == "discount" and point.value == 1
        if years < 0 and not is_origin:
            raise point.quote.when.fault(f"{point.when} is before the valuation date, {today}")
        if years > 0 and not (is_origin and point is points[0] and isinstance(point.when, date)):
            kept.append(point)
        else:
            notices.append(f"Left out, as the curve's own start: row {point.quote.value.row}.")
    if not kept:
        raise FileError(f"it holds no {NAMES[series.kind]} after the valuation date, {today}")
    return kept


def _in_our_conventions(
    series: Series, points: list[Point], today: date, origin: date
) -> tuple[list[tuple[Moment, float]], str]:
    """The pairs of time and number, and how the table's were understood."""
    pairs = [(point.when, point.value) for point in points]
    if series.list_name in ("vols", "dividends"):
        return pairs, ""
    if series.kind == "par":
        pillars, worst = from_par_yields(pairs, today)
        terms = "as the US Treasury's: bills to 6 months, then semiannual bonds"
        return list(pillars), f"They were bootstrapped {terms}. The worst repricing error is {worst:.0e} of face value."
    conventions = [_convention(series, point.quote) for point in points]
    zeros = []
    for point, (compounding, days_a_year) in zip(points, conventions, strict=True):
        years = calendar_years(point.when, origin)
        try:
            if series.kind == "discount":
                zeros.append((point.when, zero_from_discount(point.value, years)))
            else:
                zeros.append((point.when, zero_from_rate(point.value, years, compounding, days_a_year)))
        except InputError as error:
            raise point.quote.value.fault(error.reason) from None
    if series.kind == "discount":
        return zeros, ""
    taken = " or ".join(f"{compounding} on ACT/{days}" for compounding, days in dict.fromkeys(conventions))
    return zeros, f"Their compounding was taken to be {taken}."


def _convention(series: Series, quote: Quote) -> tuple[str, int]:
    # In a title, "monthly" is more often how frequently the file is published.
    titles = series.titles if says(series.titles, r"compound\w*|simple|continuous\w*|semi\w*|360") else ""
    texts = (quote.terms, series.heading, titles)
    if says(series.heading, "zeros?") and not says(quote.terms, "simple"):
        # Beside a zero rate, "deposit" names the instrument that it came from.
        texts = ("" if says(quote.terms, "deposits?|depo|money market") else quote.terms, *texts[1:])
    compounding = next(filter(None, map(compounding_named, texts)), "continuous")
    return compounding, next(filter(None, map(days_a_year_named, texts)), 365)


def _at_its_cell(error: QuoteError, points: list[Point]) -> FileError:
    cause = error.reason.partition(": ")[2]
    for place in reversed(range(len(points))):
        cell = points[place].quote.value
        cause = cause.replace(f"entry {place + 1}", f"row {cell.row}, column {cell.column}")
    return points[error.place].quote.value.fault(cause)


def _summary(series: Series, listed: tuple[Any, ...], how: str) -> str:
    if not listed:
        return "No dividend is still to come, so the market has none."
    limits = LISTS[series.list_name][1]
    ends = [f"{limits.show(float(f'{value:.6g}'))} at {when}" for when, value, *_ in (listed[0], listed[-1])]
    extent = f"{len(listed):,} entries, from {ends[0]} to {ends[1]}" if listed[1:] else f"one entry, {ends[0]}"
    source = f" under {series.heading[:40]!r}" if series.time_heading and series.heading else ""
    unit = " (continuous zero rates)" if series.list_name in ("rates", "yields") else ""
    return f"The {NAMES[series.kind]}{source} became the market's {series.list_name}{unit}: {extent}. {how}".strip()
