"""A table as a formatted xlsx workbook."""

import io
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

import xlsxwriter

from app.files.errors import FileError
from app.files.headers import RESULT_COLUMNS
from app.files.numbers import read_decimal, write_decimal
from app.files.writing import Value
from pricing.inputs import INPUTS

_LONGEST_CELL = 32_767
_FORMATS = {
    "percent": "0.00##%",
    "date": "yyyy-mm-dd",
    "result": "#,##0.0000##",
    "figure": "#,##0.0000",
    "error": "0.0E+00",
    "value": "#,##0.00",
}
Typing = Callable[[str, Value], tuple[Value | date, str]]


def _typed(name: str, cell: Value) -> tuple[Value | date, str]:
    """The cell as a number or date where that loses nothing, and the name of its format."""
    if not isinstance(cell, str):
        return cell, name if name in ("error", "value") else "result" if name in RESULT_COLUMNS else ""
    form = INPUTS[name].form if name in INPUTS else "other"
    try:
        if form in ("date", "expiry", "moment") and re.fullmatch(r"(19|2\d)\d\d-\d\d-\d\d", cell):
            return date.fromisoformat(cell), "date"
        if form in ("number", "level", "percent", "count", "other"):
            number, percent = read_decimal(cell)
            # A workbook keeps fifteen digits, and a user's own 007 is not 7.
            exact = len(number.normalize().as_tuple().digits) <= 15 and abs(number.adjusted()) < 300
            if exact and (form != "other" or write_decimal(number, percent) == cell):
                return float(number), "percent" * percent
    except ValueError:
        pass
    return cell, ""


def formatted_workbook(rows: Sequence[Sequence[Value]]) -> bytes:
    """The first row is the header. Text is always written as text, never as a formula or a link."""
    return _workbook({"Deals": rows}, _typed)


def report_workbook(sheets: Mapping[str, Sequence[Sequence[Value]]]) -> bytes:
    """Not to be read back, so text stays as it is even where it looks like a number."""
    return _workbook(
        sheets, lambda _, cell: (cell, "" if type(cell) is not float else "value" if abs(cell) >= 1000 else "figure")
    )


def _workbook(sheets: Mapping[str, Sequence[Sequence[Value]]], typed: Typing) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        formats = {name: book.add_format({"num_format": code}) for name, code in _FORMATS.items()}
        heading = book.add_format({"bold": True, "font_color": "#ffffff", "bg_color": "#6b1218"})
        for title, rows in sheets.items():
            _fill(book.add_worksheet(title), rows, typed, formats, heading)
    return content.getvalue()


def _fill(sheet: Any, rows: Sequence[Sequence[Value]], typed: Typing, formats: dict[str, Any], heading: Any) -> None:
    header = [str(name) for name in rows[0]]
    widths = [len(name) + 4 for name in header]
    for number, row in enumerate(rows):
        for column, (name, cell) in enumerate(zip(header, row, strict=True)):
            value, style = typed(name, cell) if number else (name, "")
            if isinstance(value, str):
                if len(value) > _LONGEST_CELL:
                    raise FileError(f"{name} in row {number} is too long for a workbook's cell; save as CSV or a book")
                if value:
                    _write_text(sheet, number, column, value, None if number else heading)
            elif isinstance(value, date):
                sheet.write_datetime(number, column, value, formats[style])
            elif value is not None:
                sheet.write_number(number, column, value, formats.get(style))
            widths[column] = max(widths[column], len(value) + 1 if isinstance(value, str) else 13 if style else 9)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width, 50))
    sheet.freeze_panes(1, 1)
    if header:
        sheet.autofilter(0, 0, len(rows) - 1, len(header) - 1)


def _write_text(sheet: "xlsxwriter.worksheet.Worksheet", row: int, column: int, text: str, style: object) -> None:
    # The library passes text of this shape through as raw markup, unless it comes in pieces.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text, style)
