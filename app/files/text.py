"""From the bytes of a delimited file to a grid of text."""

import codecs
import csv
import io
import re
from itertools import islice

from app.files.errors import FileError
from app.files.headers import recognise
from app.files.mappings import label_key

Grid = list[list[str]]

# A header is looked for this far down, under any title.
HEADER_DEPTH = 50
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "cp936", "cp949", "cp950"]
_LONGEST_CELL = 1_000_000


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, with a warning if its encoding had to be guessed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8"), []
    except LookupError:
        raise FileError(f"{encoding!r} is not the name of an encoding; try cp1252 or utf-8") from None
    except UnicodeError:
        if encoding:
            raise FileError(f"it is not valid {encoding} text; it may be damaged or cut short") from None
    # UTF-8 with a stray byte still has more good sequences than bad ones, which a code page never does.
    mended = data.decode(errors="replace")
    guess = "utf-8" if len(re.findall(r"[^\x00-\x7f]", mended)) > 3 * mended.count("\ufffd") else _code_page(data)
    note = (
        f"The file is not clean UTF-8 and was read as {guess}. If names look wrong, save it as UTF-8 or use --encoding."
    )
    return data.decode(guess, errors="replace"), [note]


def _code_page(data: bytes) -> str:
    # Western text has lone accented letters, too few for statistics. Other scripts have whole words of them.
    if not re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data[:200_000], cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def header_score(row: list[str], mapped: frozenset[str] = frozenset()) -> int:
    """`mapped` are headings that the user has named, by their `label_key`. A tentative name counts a half."""
    cells = [cell for cell in row[:500] if cell]
    known = [heading for heading in map(recognise, cells) if heading]
    sure = {heading.term for heading in known if not heading.name.is_tentative}
    return (
        len(sure)
        + len({heading.term for heading in known} - sure) // 2
        + len(mapped.intersection(map(label_key, cells)))
    )


def split(text: str, mapped: frozenset[str] = frozenset()) -> tuple[Grid, str]:
    """The grid, and the delimiter under which the most headings make sense."""
    text = text.lstrip("﻿").rstrip("\x1a\x00")
    if "\x00" in text:
        raise FileError("it is not a text file; save it as CSV or xlsx")
    csv.field_size_limit(_LONGEST_CELL)

    def score(delimiter: str) -> tuple[int, int]:
        rows = csv.reader(io.StringIO(text[:200_000], newline=""), delimiter=delimiter, skipinitialspace=True)
        top = list(islice(rows, HEADER_DEPTH))
        best = max((header_score(row, mapped) for row in top), default=0)
        return (best, 0) if best > 1 else (0, sum(map(len, top)))

    delimiter = max(",;\t|", key=score)
    reader = csv.reader(io.StringIO(text + "\n", newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        grid = list(reader)
    except csv.Error as error:
        raise FileError(f"line {reader.line_num} cannot be read: {error}") from None
    # An unclosed quote swallows every later line, the line end added above included.
    if grid and grid[-1] and grid[-1][-1].endswith("\n") and text.count('"') % 2:
        raise FileError(f"a quotation mark in row {len(grid)} is never closed")
    return grid, delimiter
