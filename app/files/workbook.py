"""From an xlsx workbook to grids of text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime
from typing import Any

from app.files.errors import FileError
from app.files.numbers import write_decimal
from app.files.text import Grid

MAX_UNPACKED_BYTES = 400 * 2**20
_MOST_COLUMNS = 500


class Typed(str):
    """The text of a cell that held a true number or date, so that no guess about its spelling applies."""

    __slots__ = ()


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError("it is an old .xls or a password-protected workbook; save it as plain xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def sheets(data: bytes) -> Iterator[tuple[str, Grid]]:
    """Each visible sheet's name and cells."""
    import openpyxl  # Slow to import, and CSV does without.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise FileError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            for sheet in book.worksheets:
                if sheet.sheet_state != "visible":
                    continue
                grid, formulas = _cells(sheet)
                if formulas:
                    computed = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
                    _fill_formulas(grid, formulas, computed[sheet.title])
                yield sheet.title, grid
    except FileError:
        raise
    except Exception as error:  # A damaged archive can fail anywhere in the zip, XML or workbook layers.
        raise FileError(f"it is not a readable xlsx workbook ({type(error).__name__}); save it again") from None


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs record a wrong size.
    return (row[:_MOST_COLUMNS] for row in sheet.iter_rows())


def _cells(sheet: Any) -> tuple[Grid, set[tuple[int, int]]]:
    grid, formulas = [], set()
    for number, row in enumerate(_rows(sheet)):
        grid.append([_text(cell) for cell in row])
        formulas |= {(number, column) for column, cell in enumerate(row) if cell.data_type == "f"}
    return grid, formulas


def _fill_formulas(grid: Grid, formulas: set[tuple[int, int]], computed: Any) -> None:
    """A formula that was never calculated keeps its text, so that it is refused and not taken for a blank."""
    for number, row in enumerate(_rows(computed)):
        for column, cell in enumerate(row):
            if (number, column) in formulas and (cell.value is not None or cell.data_type in ("s", "str")):
                grid[number][column] = _text(cell)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        # A quoted or escaped % in a format is a label: the number is not scaled.
        shown = cell.number_format or ""
        if '"%"' in shown or "\\%" in shown:
            return Typed(write_decimal(value) + "%")
        return Typed(write_decimal(value, percent="%" in shown))
    if isinstance(value, date):
        return Typed((value.date() if isinstance(value, datetime) else value).isoformat())
    return str(value)
