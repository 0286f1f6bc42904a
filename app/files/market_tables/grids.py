"""From a market table's text to its titles, header and rows."""

import csv
import io
import re
from itertools import islice
from typing import NamedTuple

from app.files.errors import FileError
from app.files.grids import MAX_ROWS
from app.files.market_tables.cells import UNIT, Cell, is_date, is_number, is_time, tenor
from app.files.market_tables.headings import names_a_smile, role_of
from app.files.text import HEADER_DEPTH, Grid

MAX_COLUMNS = 500
SMILE = "it seems to be {}, but its strikes, expiries and prices or volatilities were not all found"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
# Between spaces, these still make one cell: 14 May 2027; May 14, 2027; 1 Mo; 4.1 %; $ 1.20; 1.20 USD.
_SPACED_CELL = re.compile(
    rf"(?:\d\d? {_MONTH} \d{{4}}|{_MONTH} \d\d?,? \d{{4}}|[\d.,]+ (?i:{UNIT})|[-\d.,]+ (?:%|bps?|[€£$¥]|[A-Z]{{3}}$)"
    r"|[€£$¥] [\d.,]+)(?!\S)|\S+"
)
_SPACED_HEADING = re.compile(
    r"(?:(?:ex|pay|payment|record|maturity|expiry)(?:[- ]div\w*)? date|(?:zero|spot|repo) rate|(?:par|div\w*) yield"
    r"|discount factor|(?:implied|atm) vol\w*|(?:cash|dividend) amount|\d[\d.]* [a-z]+|\S+)(?: \([^)]*\)| %)?(?!\S)",
    re.IGNORECASE,
)
_UNITS_ONLY = re.compile(r"[(\[]?(in )?(%|percent|pct|bps?|days|months|years)( p\.?a\.?)?[)\]]?", re.IGNORECASE)


class Sheet(NamedTuple):
    """`titles` are the lines above the header. Rows are equally long, and `header` is empty if there is none."""

    titles: list[str]
    header: list[Cell]
    rows: list[list[Cell]]


def split(text: str) -> Grid:
    """By the delimiter under which the most rows hold a time and a number."""
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise FileError("it is not a text file; save it as CSV or xlsx")
    # A paste from a spreadsheet has as many tabs in each line, and the spaces in its headings part nothing.
    tabs = {line.count("\t") for line in text[:8000].splitlines()[:HEADER_DEPTH] if line.strip()}
    delimiter = max(
        "\t;|," + " " * (len(tabs) > 1 or 0 in tabs),
        key=lambda delimiter: _score(_rows(text[:8000], delimiter, HEADER_DEPTH)),
    )
    return _rows(text, delimiter, 2 * MAX_ROWS + 1)


def _rows(text: str, delimiter: str, most: int) -> Grid:
    lines = io.StringIO(text, newline="")
    if delimiter == " ":
        return [_spaced(line.strip()[:10_000]) for line in islice(lines, most)]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        return list(islice(reader, most))
    except csv.Error as error:
        raise FileError(f"line {reader.line_num} cannot be read: {error}") from None


def _spaced(line: str) -> list[str]:
    closed = " ".join(line.split())
    cells = _SPACED_CELL.findall(closed)
    if any(map(is_number, cells)):
        return cells
    headings, aligned = _SPACED_HEADING.findall(closed), re.split(r"\s{2,}", line)
    return aligned if len(aligned) > 1 and not any(map(tenor, headings)) else headings


def _score(grid: Grid) -> tuple[int, ...]:
    rows = [cells for row in grid if _holds_a_quote(cells := [cell.strip() for cell in row[:40]])]
    unread = sum(not (is_time(cell) or is_number(cell)) for row in rows for cell in row if cell)
    # In a list of tickers no row holds a time.
    numbers = 0 if rows else sum(is_number(cell) for row in grid for cell in row[:40])
    return len(rows), -unread, max(map(tenor_count, grid), default=0), numbers


def _holds_a_quote(row: list[str]) -> bool:
    numbers = {place for place, cell in enumerate(row) if is_number(cell)}
    times = {place for place, cell in enumerate(row) if is_time(cell)}
    return bool(numbers and times) and len(numbers | times) > 1


def tenor_count(row: list[str]) -> int:
    return sum(tenor(cell) is not None for cell in row)


def _trimmed(cell: str) -> str:
    """`strip` alone would lose the mark on a workbook's typed cells."""
    return cell if cell == cell.strip() else cell.strip()


def sheet_of(grid: Grid) -> Sheet:
    filled = [(number, row) for number, row in enumerate(grid, 1) if "".join(row).strip()]
    if len(filled) > MAX_ROWS or len(grid) > 2 * MAX_ROWS or any(len(row) > MAX_COLUMNS for _, row in filled):
        raise FileError(f"it has more than the limit of {MAX_ROWS:,} rows or {MAX_COLUMNS} columns")
    if not filled:
        raise FileError("it is empty")
    numbers, rows = [number for number, _ in filled], [list(map(_trimmed, row)) for _, row in filled]
    for row in rows[:HEADER_DEPTH]:
        if sum(map(bool, row)) > 2 and (kind := names_a_smile(row)) and not _holds_a_quote(row):
            raise FileError(SMILE.format(kind))
    top, first = _header_and_first_row(rows)
    header = [] if top is None else list(rows[top])
    if header and all(_UNITS_ONLY.fullmatch(cell) for cell in rows[first] if cell):
        header = [
            f"{name} {unit}".strip() for name, unit in zip(header, rows[first] + [""] * len(header), strict=False)
        ]
        first += 1
    width = len(header) or max(map(len, rows[first:]))
    body = []
    for number, row in zip(numbers[first:], rows[first:], strict=True):
        if any(map(is_number, row[width:])) and any(map(is_time, row[:width])):
            raise FileError(f"row {number} has more cells than the header; quote any number with a comma in it")
        if row != header:
            body.append([Cell(text, number, column) for column, text in enumerate((row + [""] * width)[:width], 1)])
    titles = [" ".join(filter(None, row))[:300] for row in rows[: first if top is None else top]]
    return Sheet(titles, [Cell(text, numbers[top or 0], column) for column, text in enumerate(header, 1)], body)


def _header_and_first_row(rows: Grid) -> tuple[int | None, int]:
    def is_wide_data(place: int) -> bool:
        return place > 0 and tenor_count(rows[place - 1]) > 1 and any(map(is_number, rows[place]))

    places = range(min(len(rows), HEADER_DEPTH))
    first = next((place for place in places if _holds_a_quote(rows[place]) or is_wide_data(place)), None)
    if first is None:
        raise FileError("no row holds a time and a number, such as 6m and 4.1%, or 2027-05-14 and 1.20")
    scores = {place: score for place in reversed(range(first)) if (score := _header_score(rows[place], rows[first]))}
    if scores:
        top = max(scores, key=scores.__getitem__)
        return top, top + 1
    # A damaged first quote must be refused, not taken for a title.
    while first and (above := [cell for cell in rows[first - 1] if cell])[1:] and above[0][0].isdigit():
        first -= 1
    return None, first


def _header_score(row: list[str], first_quote: list[str]) -> int:
    filled = [cell for cell in row if cell]
    if tenor_count(row) > 1:
        return 1 + len(filled)
    if any(is_number(cell) or is_date(cell) or tenor(cell) for cell in filled) or (len(filled) < 2 and row[0]):
        return 0
    known = sum(bool(role_of(cell)) for cell in filled)
    needed = max(place for place, cell in enumerate(first_quote, 1) if cell)
    # A title that a space has split is far wider than the table.
    return 0 if len(filled) > len(first_quote) + 1 and len(filled) > 2 * known else known + (len(row) >= needed)
