"""The one reader of deal tables, for files and for pasted text."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from app.files import spelling, text, workbook
from app.files.errors import FileError, explain
from app.files.headers import Heading, read_headings
from app.files.numbers import decimal_marks
from app.files.rows import OVERFLOW
from app.files.stored_market import StoredMarket
from app.files.text import HEADER_DEPTH, Grid, header_score
from pricing.inputs import INPUTS

MAX_BYTES = 64 * 2**20
MAX_ROWS = 250_000
# What the writers put before text that a spreadsheet would run as a formula.
_GUARDED = re.compile(r"'+[=+\-@\t\r]")
# A dash is how many sheets show an empty cell.
_BLANKS = frozenset({"-", "–", "—"})


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """Answers to what a file may leave open. `decimal` is "." or ","; `date_order` is "dmy" or "mdy"."""

    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass(slots=True)
class Table:
    """Rows of text by column name, without their blank cells. Columns that are not ours keep the user's heading.

    `digest` is set for a book, to tell later whether its file has changed. Only a book has `markets`.
    """

    columns: list[str]
    rows: list[dict[str, str]]
    warnings: list[str] = field(default_factory=list)
    digest: str | None = None
    markets: Mapping[str, StoredMarket] = field(default_factory=dict)


NO_OPTIONS = ReadOptions()


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > MAX_BYTES else file.read(MAX_BYTES + 1)
            if len(data) > MAX_BYTES or path.stat().st_size > MAX_BYTES:
                raise FileError(f"it is larger than the limit of {MAX_BYTES // 2**20} MB; split it")
            return data
    except OSError as error:
        raise FileError(explain(error).lower()) from None


def table_from_bytes(data: bytes, options: ReadOptions = NO_OPTIONS) -> Table:
    """The format is told from the content, whatever the file's name."""
    if workbook.is_workbook(data):
        return _from_workbook(data, options)
    decoded, warnings = text.decode(data, options.encoding)
    table = table_from_text(decoded, options)
    table.warnings[:0] = warnings
    return table


def table_from_text(content: str, options: ReadOptions = NO_OPTIONS) -> Table:
    if not content.strip():
        raise FileError("it is empty")
    grid, delimiter = text.split(content)
    return _from_grid(grid, options, delimiter)


def _from_workbook(data: bytes, options: ReadOptions) -> Table:
    sheets = dict(workbook.sheets(data))
    if options.sheet is not None and options.sheet not in sheets:
        raise FileError(f"it has no sheet named {options.sheet!r}, only {', '.join(map(repr, sheets))}")
    scores = {name: max(map(header_score, grid[:HEADER_DEPTH]), default=0) for name, grid in sheets.items()}
    # A sheet of deals has at least a kind, a time and a market.
    likely = [name for name, score in scores.items() if score >= min(5, max(scores.values()))]
    chosen = options.sheet or next(iter(likely), "")
    table = _from_grid(sheets.get(chosen, []), options, delimiter=None)
    if options.sheet is None and len(likely) > 1:
        others = ", ".join(map(repr, likely[1:]))
        table.warnings.append(f"Only the sheet {chosen!r} was read, not {others}. Use --sheet to choose another.")
    return table


def _from_grid(grid: Grid, options: ReadOptions, delimiter: str | None) -> Table:
    scores = [header_score(row) for row in grid[:HEADER_DEPTH]]
    if max(scores, default=0) < 2:
        raise FileError("no header row was found; one row must name the columns, such as kind, spot, strike and vol")
    top = scores.index(max(scores))
    header, body = grid[top], grid[top + 1 :]
    if len(body) > MAX_ROWS and sum(map(any, body)) > MAX_ROWS:
        raise FileError(f"it has more than the limit of {MAX_ROWS:,} rows; split it")
    headings, warnings = read_headings([_unguarded(title) for title in header] if delimiter else header, body)
    columns = [heading.column for heading in headings]

    valued = {name for name in columns if name in INPUTS and INPUTS[name].form != "text"}
    rows = []
    for cells in body:
        # `strip` would also lose the mark on a workbook's typed cells.
        row = {
            name: cell if kept == cell else kept
            for name, cell in zip(columns, cells, strict=False)
            if (kept := cell.strip())
        }
        if len(cells) > len(columns) and (extra := [cell for cell in cells[len(columns) :] if cell.strip()]):
            # In text, a stray delimiter may have shifted the row's cells along. In a workbook they are side notes.
            row[OVERFLOW if delimiter else "notes (no heading)"] = " ".join(extra)
        if not _BLANKS.isdisjoint(row.values()):
            row = {name: cell for name, cell in row.items() if cell not in _BLANKS or name not in valued}
        if row and cells[: len(header)] != header:
            rows.append(row)
    if rows and "kind" in columns and _is_total(rows[-1]):
        rows.pop()
        warnings.append("The last row is a total, not a deal, and was left out.")
    for heading in headings:
        _tidy_column(rows, heading, guarded=delimiter is not None)
    spelling.settle_numbers(rows, columns, options.decimal, delimiter == ",")
    spelling.settle_dates(rows, columns, options.date_order)
    filled: set[str] = set().union(*rows)
    kept_columns = [name for name, title in zip(columns, header, strict=True) if title.strip() or name in filled]
    return Table(kept_columns + sorted(filled - set(columns)), rows, warnings)


def _is_total(row: dict[str, str]) -> bool:
    label = next(iter(row.values()))
    return row.get("kind", label) == label and label.lower().rstrip(":s") in ("total", "sum", "grand total")


def _unguarded(cell: str) -> str:
    return cell[1:] if _GUARDED.match(cell) else cell


def _tidy_column(rows: list[dict[str, str]], heading: Heading, guarded: bool) -> None:
    name = heading.column
    if not heading.known or INPUTS[name].form == "text":
        for row in rows if guarded else ():
            if row.get(name, " ")[0] == "'":
                row[name] = _unguarded(row[name])
        return
    if heading.suffix:
        for row in rows:
            if (cell := row.get(name)) and cell[-1].isdigit() and decimal_marks(cell):
                row[name] = type(cell)(cell + heading.suffix)
