"""From a file or a paste to the headings and the cells of one table, before any of it is understood."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

from app.files import text, workbook
from app.files.errors import FileError, explain
from app.files.headers import recognise
from app.files.mappings import label_key
from app.files.text import HEADER_DEPTH, Grid, header_score

MAX_BYTES = 64 * 2**20
MAX_ROWS = 250_000
NO_HEADER = "no header row was found; one row must name the columns, such as kind, spot, strike and vol"
_UNIT_CELL = re.compile(r"[(\[]?(%( ?p\.?a\.?)?|bps?|years|days|months|[A-Z]{3}|)[)\]]?")
# What the writers put before text that a spreadsheet would run as a formula.
_GUARDED = re.compile(r"'+[=+\-@\t\r]")


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """Answers to what a file may leave open. `decimal` is "." or ","; `date_order` is "dmy" or "mdy".

    `mapping` gives our name for a heading, or "" to set its column aside. `spots` are by an underlying's `name_key`.
    """

    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)
    spots: Mapping[str, float] = field(default_factory=dict)


NO_OPTIONS = ReadOptions()


class RawTable(NamedTuple):
    """`labels` are the `titles` made distinct. `extra` stood right of the header. A workbook has no delimiter."""

    titles: list[str]
    labels: list[str]
    columns: list[list[str]]
    extra: list[str]
    delimiter: str | None
    warnings: list[str]


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = b"" if path.stat().st_size > MAX_BYTES else file.read(MAX_BYTES + 1)
            if len(data) > MAX_BYTES or path.stat().st_size > MAX_BYTES:
                raise FileError(f"it is larger than the limit of {MAX_BYTES // 2**20} MB; split it")
            return data
    except OSError as error:
        raise FileError(explain(error).lower()) from None


def raw_from_bytes(data: bytes, options: ReadOptions = NO_OPTIONS) -> RawTable:
    """The format is told from the content, whatever the file's name."""
    if workbook.is_workbook(data):
        return _from_workbook(data, options)
    decoded, warnings = text.decode(data, options.encoding)
    return raw_from_text(decoded, options)._replace(warnings=warnings)


def raw_from_text(content: str, options: ReadOptions = NO_OPTIONS) -> RawTable:
    if not content.strip():
        raise FileError("it is empty")
    grid, delimiter = text.split(content, _mapped(options))
    return _from_grid(grid, _header_row(grid, options), delimiter)


def unguarded(cell: str) -> str:
    return cell[1:] if _GUARDED.match(cell) else cell


def distinct(titles: list[str]) -> list[str]:
    labels: dict[str, None] = {}
    for number, title in enumerate(titles, 1):
        label, copy = title or f"column {number}", 1
        while label in labels or (copy > 1 and label in titles):
            copy += 1
            label = f"{title or 'column'} ({copy})"
        labels[label] = None
    return list(labels)


def _mapped(options: ReadOptions) -> frozenset[str]:
    return frozenset(map(label_key, options.mapping))


def _from_workbook(data: bytes, options: ReadOptions) -> RawTable:
    sheets = workbook.sheets(data, options.sheet)
    scores = {
        name: max((header_score(row, _mapped(options)) for row in sheet.grid[:HEADER_DEPTH]), default=0)
        for name, sheet in sheets.items()
        if sheet.grid
    }
    if not scores:
        raise FileError("it is empty")
    # A sheet of deals has at least a kind, a time and a market.
    chosen, *others = [name for name, score in scores.items() if score >= min(5, max(scores.values()))]
    top = _header_row(sheets[chosen].grid, options)
    top = _join_header_rows(sheets[chosen], top)
    warnings = sheets[chosen].warnings(top)
    if others:
        warnings.append(
            f"Only the sheet {chosen!r} was read, not {', '.join(map(repr, others))}. Use --sheet to choose another."
        )
    return _from_grid(sheets[chosen].grid, top, None)._replace(warnings=warnings)


def _join_header_rows(sheet: workbook.Sheet, top: int) -> int:
    """The last of several merged header rows, once it has the headings in full: Barrier above Level is one."""
    spans = [
        rows for rows, _ in sheet.layout.merged if top in rows and 1 < len(rows) < 4 and rows.stop <= len(sheet.grid)
    ]
    if not spans:
        return top
    lines = sheet.grid[min(rows.start for rows in spans) : (stop := max(rows.stop for rows in spans))]
    width = max(map(len, lines))
    lines = [line + [""] * (width - len(line)) for line in lines]
    for rows, columns in sheet.layout.merged:
        if stop - len(lines) <= rows.start < stop - 1 and columns.stop <= width:
            line = lines[rows.start - stop]
            line[columns.start : columns.stop] = [line[columns.start]] * len(columns)
    parts = [list(dict.fromkeys(filter(None, cells))) for cells in zip(*lines, strict=True)]
    sheet.grid[stop - 1] = [
        own[-1] if own and not recognise(" ".join(own)) and recognise(own[-1]) else " ".join(own) for own in parts
    ]
    return stop - 1


def _header_row(grid: Grid, options: ReadOptions) -> int:
    """Where no row has two headings that we know, the first of those with the most words."""
    scores = [header_score(row, _mapped(options)) for row in grid[:HEADER_DEPTH]]
    if max(scores, default=0) < 2:
        scores = [sum(cell.strip()[:1].isalpha() for cell in row) for row in grid[: min(len(grid) - 1, HEADER_DEPTH)]]
        if max(scores, default=0) < 3:
            raise FileError(NO_HEADER)
    return scores.index(max(scores))


def _from_grid(grid: Grid, top: int, delimiter: str | None) -> RawTable:
    header, width = grid[top], len(grid[top])
    body = [row for row in grid[top + 1 :] if any(row) and (row[0] != header[0] or row[:width] != header)]
    if body and all(_UNIT_CELL.fullmatch(cell.strip()) for cell in body[0]) and "%" in "".join(body[0]):
        units = [cell.strip(" ()[]") for cell in body.pop(0)] + [""] * width
        header = [f"{title} ({unit})" if unit else title for title, unit in zip(header, units, strict=False)]
    titled = set(filter(None, header))
    if again := next((row for row in body if row[0] in titled and len(titled.intersection(row)) > 2), None):
        raise FileError(
            f"a second header, {', '.join(again[:4]):.60}…, differs from the first; give each table its own file"
        )
    if len(body) > MAX_ROWS:
        raise FileError(f"it has more than the limit of {MAX_ROWS:,} rows; split it")
    extra = []
    if max(map(len, body), default=0) > width:
        extra = [" ".join(cell for cell in row[width:] if cell.strip()) for row in body]
        body = [row[:width] for row in body]
    columns = [list(cells) for cells in zip_longest(*body, fillvalue="")]
    columns += [[""] * len(body) for _ in range(width - len(columns))]
    if delimiter:  # A workbook's cells are stripped already.
        columns = [list(map(str.strip, cells)) for cells in columns]
    if not any(map(all, columns)):
        kept = [place for place, line in enumerate(zip(*columns, extra or columns[0], strict=True)) if any(line)]
        columns, extra = (
            [[cells[place] for place in kept] for cells in columns],
            extra and [extra[place] for place in kept],
        )
    titles = [unguarded(title.strip()) if delimiter else title for title in header]
    labels = distinct(titles)
    shown = [place for place in range(width) if titles[place] or any(columns[place])]
    titles, labels = [titles[place] for place in shown], [labels[place] for place in shown]
    return RawTable(titles, labels, [columns[place] for place in shown], extra if any(extra) else [], delimiter, [])
