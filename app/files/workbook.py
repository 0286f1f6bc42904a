"""From an xlsx workbook to grids of text. Other kinds of workbook are named, and refused."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from app.files.errors import FileError, listing
from app.files.sheet_cells import Typed, text_of
from app.files.sheet_layout import Layout, layout_of
from app.files.text import Grid

MAX_UNPACKED_BYTES = 400 * 2**20
_MOST_COLUMNS = 500
# The libraries that read these give no number formats, or cannot tell an uncalculated formula from a blank.
_OTHER_FORMATS = {
    "xl/workbook.bin": "a binary Excel workbook (.xlsb)",
    "content.xml": "an OpenDocument spreadsheet (.ods)",
    "Index/Document.iwa": "a Numbers document",
}
_SAVE_AS = "it is {}, which cannot be read. Open it, and save it as an Excel workbook (.xlsx) or as CSV"
# Strict Open XML differs only in its namespaces. The last entry keeps openpyxl from undoing a literal's own escape.
_REWRITTEN = {
    b"purl.oclc.org/ooxml/spreadsheetml/main": b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/officeDocument/rel": b"schemas.openxmlformats.org/officeDocument/2006/rel",
    b"_x005F_": b"_x005f_",
}


class Sheet(NamedTuple):
    """A cell that is merged downwards is in each of its rows. With `is_stale`, formulas are calculated only by hand."""

    grid: Grid
    layout: Layout
    is_stale: bool = False

    def warnings(self, header: int = -1) -> list[str]:
        """About the rows below the one that is the `header`."""
        grid, said = self.grid, []
        if rows := [str(row + 1) for row in self.layout.hidden_rows if header < row < len(grid) and any(grid[row])]:
            said.append(f"Rows that are hidden in the workbook were read too: {listing(rows)}.")
        hidden = [place for place in range(_MOST_COLUMNS) if any(place in span for span in self.layout.hidden_columns)]
        if columns := [_letters(place) for place in hidden if any(any(row[place : place + 1]) for row in grid)]:
            said.append(f"Columns that are hidden in the workbook were read too: {listing(columns)}.")
        across = [
            f"{_letters(columns[0])}{rows[0] + 1}"
            for rows, columns in self.layout.merged
            if header < rows[0] < len(grid) and len(columns) > 1
            if any(isinstance(cell, Typed) for cell in grid[rows[0]][columns[0] : columns[0] + 1])
            if header < 0 or any(grid[header][columns[1] : columns[-1] + 1])
        ]
        said += [f"A number that is merged across columns counts only in the first: {listing(across)}."] * bool(across)
        return said + ["The workbook calculates only on request, so its formulas may be out of date."] * self.is_stale


def _letters(place: int) -> str:
    return (_letters(place // 26 - 1) if place > 25 else "") + chr(ord("A") + place % 26)


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        is_locked = "EncryptedPackage".encode("utf-16-le") in data
        if is_locked:
            raise FileError("it is a password-protected workbook. Open it, and save a copy with no password")
        raise FileError(_SAVE_AS.format("an old Excel workbook (.xls)"))
    head = data[:1000].lstrip(b"\xef\xbb\xbf \r\n\t").lower()
    if head.startswith((b"<?xml", b"<html", b"<!doctype html", b"<table")):
        raise FileError(_SAVE_AS.format("XML or a web page, whatever its name"))
    return data.startswith(b"PK\x03\x04")


def sheets(data: bytes, wanted: str | None = None) -> dict[str, Sheet]:
    """The visible ones by name, or only the one that is `wanted`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return dict(_sheets(_as_usual(data), wanted))
    except FileError:
        raise
    except Exception as error:  # A damaged archive can fail anywhere in the zip, XML or workbook layers.
        raise FileError(f"it is not a readable xlsx workbook ({type(error).__name__}); save it again") from None


def _as_usual(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise FileError(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MB")
        names = archive.namelist()
        if other := next((what for name, what in _OTHER_FORMATS.items() if name in names), None):
            raise FileError(_SAVE_AS.format(other))
        telling = b"".join(archive.read(name) for name in names if name.endswith(("workbook.xml", "sharedStrings.xml")))
        if not any(old in telling for old in _REWRITTEN):
            return data
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as rewritten:
            for name in dict.fromkeys(names):
                content = archive.read(name)
                for old, new in _REWRITTEN.items():
                    content = content.replace(old, new)
                rewritten.writestr(name, content)
        return copy.getvalue()


def _sheets(data: bytes, wanted: str | None) -> Iterator[tuple[str, Sheet]]:
    import openpyxl  # Slow to import, and CSV does without.

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    visible = {sheet.title: sheet for sheet in book.worksheets if sheet.sheet_state == "visible"}
    if wanted is not None and wanted not in visible:
        raise FileError(f"it has no sheet named {wanted!r}, only {', '.join(map(repr, visible))}")
    from_1904 = book.epoch.year == 1904
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        settings = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
        for title in visible if wanted is None else [wanted]:
            grid, formulas = _cells(visible[title], from_1904)
            if formulas:
                computed = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[title]
                by_script = re.search(rb"""fullCalcOnLoad=["'](1|true)""", settings) is not None
                _fill_formulas(grid, formulas, computed, from_1904, by_script)
            layout = layout_of(archive.read(visible[title]._worksheet_path))
            _fill_merged(grid, layout)
            yield title, Sheet(grid, layout, bool(formulas and re.search(rb"""calcMode=["']manual""", settings)))


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs record a wrong size.
    return (row[:_MOST_COLUMNS] for row in sheet.iter_rows())


def _text(cell: Any, from_1904: bool) -> str:
    value = getattr(cell.value, "text", cell.value)  # An array formula is an object.
    return text_of(value, (cell.number_format or "") if isinstance(value, int | float) else "", from_1904)


def _cells(sheet: Any, from_1904: bool) -> tuple[Grid, set[tuple[int, int]]]:
    grid, formulas = [], set()
    for number, row in enumerate(_rows(sheet)):
        grid.append([_text(cell, from_1904) for cell in row])
        formulas |= {(number, column) for column, cell in enumerate(row) if cell.data_type == "f"}
    return grid, formulas


def _fill_formulas(grid: Grid, formulas: set[tuple[int, int]], computed: Any, from_1904: bool, by_script: bool) -> None:
    """A formula that was never calculated keeps its text, so that it is refused and not taken for a blank.

    A script asks for the workbook to be calculated on opening, and until then may store a zero.
    """
    for number, row in enumerate(_rows(computed)):
        for column, cell in enumerate(row):
            if (number, column) not in formulas:
                continue
            is_placeholder = by_script and (not cell.value or str(cell.value) == "00:00:00")
            if not is_placeholder and (cell.value is not None or cell.data_type in ("s", "str")):
                grid[number][column] = _text(cell, from_1904)


def _fill_merged(grid: Grid, layout: Layout) -> None:
    for rows, columns in layout.merged:
        first = columns.start
        value = (
            "".join(grid[rows.start][first : first + 1]) and grid[rows.start][first] if rows.start < len(grid) else ""
        )
        for row in grid[rows.start + 1 : rows.stop] if value else ():
            if any(row):
                row += [""] * (first + 1 - len(row))
                row[first] = value
