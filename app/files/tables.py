"""The one reader of deal tables, for files and for pasted text. Every column is either understood or reported."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from app.files import claims, combining, spelling, suspicions
from app.files.columnar import Rows
from app.files.grids import NO_HEADER, NO_OPTIONS, RawTable, ReadOptions, unguarded
from app.files.headers import recognise
from app.files.numbers import decimal_marks, split_money
from app.files.own_columns import SINCE_FORMAT_2, as_own
from app.files.reading import Column, Findings, Unsettled, Use, notice
from app.files.rows import OVERFLOW
from app.files.sheet_cells import Scaled, as_date_cell
from app.files.stored_market import StoredMarket
from app.files.vocabulary import FORMS, PARTS
from pricing.inputs import INPUTS

# A dash is how many sheets show an empty cell.
_BLANKS = frozenset({"-", "–", "—"})
_NO_BARRIER = _BLANKS | {"0", "n/a", "N/A", "NA", "none", "None"}
_CODE = re.compile("[A-Zp]")
_SIDE_NOTES = "notes (no heading)"


@dataclass(slots=True)
class Table:
    """Rows of text by column name, without their blank cells. Columns that are not ours keep the user's heading.

    `digest` is set for a book, to tell later whether its file has changed. Only a book has `markets`.
    `uses` and `remarks` say how it was read. `row_warnings` repeat those of the `warnings` that bear on a row.
    """

    columns: list[str]
    rows: Sequence[dict[str, str]]
    warnings: list[str] = field(default_factory=list)
    digest: str | None = None
    markets: Mapping[str, StoredMarket] = field(default_factory=dict)
    uses: list[Use] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    row_warnings: dict[int, str] = field(default_factory=dict)

    @property
    def notice(self) -> str:
        return notice(self.uses, self.remarks)


def understood(raw: RawTable, options: ReadOptions = NO_OPTIONS) -> Table:
    findings = Findings(warnings=list(raw.warnings))
    count = _without_total(raw, findings)
    columns = [
        Column(label, title, cells[:count], recognise(title))
        for label, title, cells in zip(raw.labels, raw.titles, raw.columns, strict=True)
    ]
    claims.apply_mapping(columns, options.mapping)
    if len({column.term for column in columns} - {""}) < 2:
        raise Unsettled(NO_HEADER, [column.use() for column in columns])
    as_given = {column: column.cells for column in columns}
    for column in columns:
        _clear_dashes(column)
    claims.by_content(columns, findings)
    for column in columns:
        _tidy(column)
    claims.settle_rivals(columns, findings)
    spelling.settle_numbers(columns, options.decimal, raw.delimiter == ",")
    spelling.settle_dates(columns, options.date_order)
    ours = combining.combined(columns, options.spots, findings)
    cells = _in_order(columns, ours, as_given, guarded=raw.delimiter is not None)
    suspicions.check_readings(columns, cells, findings)
    suspicions.check_unused(columns, findings)
    uses = [column.use() for column in columns]
    if any(extra := raw.extra[:count]):
        # In text, a stray delimiter may have shifted the row's cells along. In a workbook they are side notes.
        cells[OVERFLOW if raw.delimiter else _SIDE_NOTES] = extra
        uses += [] if raw.delimiter else [Use(_SIDE_NOTES, "")]
    return Table(list(cells), Rows(cells, count), findings.warnings, None, {}, uses, findings.remarks, findings.on_rows)


def _without_total(raw: RawTable, findings: Findings) -> int:
    """How many of its rows are deals."""
    count = len(raw.columns[0]) if raw.columns else 0
    last = [(recognise(title), cells[-1]) for title, cells in zip(raw.titles, raw.columns, strict=True) if count]
    totals = [cell.lower().rstrip(":s") in ("total", "sum", "grand total", "summe") for _, cell in last]
    kinds = [
        total or not cell
        for (heading, cell), total in zip(last, totals, strict=True)
        if heading and heading.term == "kind"
    ]
    if kinds and all(kinds) and any(totals):
        findings.doubt("The last row is a total, not a deal, and was left out.")
        return count - 1
    return count


def _clear_dashes(column: Column) -> None:
    blanks = _NO_BARRIER if column.term == "barrier" else _BLANKS
    if FORMS.get(column.term, "text") != "text" and not blanks.isdisjoint(column.cells):
        column.cells = ["" if cell in blanks else cell for cell in column.cells]
        column.samples = tuple(cell for cell in dict.fromkeys(column.cells) if cell)[:3]


def _tidy(column: Column) -> None:
    """The heading's unit goes to its bare numbers, and a workbook's epoch to its day numbers."""
    if FORMS.get(column.term) in ("number", "level") and _CODE.search("".join(column.cells)):
        split = [split_money(cell) for cell in column.cells]
        column.cells = [type(cell)(amount) for cell, (amount, _) in zip(column.cells, split, strict=True)]
        column.currencies = [currency for _, currency in split]
    if suffix := column.heading.suffix if column.heading else "":
        column.cells = [
            type(cell)(cell + suffix)
            if cell[-1:].isdigit() and type(cell) is not Scaled and decimal_marks(cell)
            else cell
            for cell in column.cells
        ]
    elif FORMS.get(column.term) in ("date", "expiry", "moment", "moments"):
        column.cells = list(map(as_date_cell, column.cells))
    elif column.term:
        column.cells = list(column.cells)


def _in_order(
    columns: Sequence[Column], ours: dict[str, list[str]], as_given: dict[Column, list[str]], guarded: bool
) -> dict[str, list[str]]:
    """Ours and the user's, as they stood in the table. Names each of the user's by its `kept_as`."""
    cells: dict[str, list[str]] = {}
    for column in columns:
        if column.term in ours:
            cells[column.term] = ours[column.term]
        if column.term and not column.kept_as:
            continue
        name = first = column.kept_as or (as_own(column.label) if column.label in SINCE_FORMAT_2 else column.label)
        copy = 1
        while name in cells or name in INPUTS:
            copy += 1
            name = f"{first.rstrip()} ({copy})"
        column.kept_as, cells[name] = name, as_given[column]
    cells |= {term: ours[term] for term in INPUTS if term in ours}
    for name, texts in cells.items() if guarded else ():
        if (name in PARTS or FORMS.get(name, "text") == "text") and "'" in "".join(texts):
            cells[name] = list(map(unguarded, texts))
    return cells
