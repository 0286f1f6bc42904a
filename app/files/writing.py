"""Writing files whole or not at all, and tables in which a user's text stays text."""

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from app.files.errors import FileError, explain
from app.files.numbers import decimal_marks

Value = str | float | None

_ACCESS_LIST = "system.posix_acl_access"
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the file and then rename, so that a failure or a kill leaves the old file as it was."""
    path = Path(os.path.realpath(path))  # Through a link, not over it.
    draft = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")
    existed = False
    try:
        existed = path.exists()
        if existed and not path.is_file():
            raise FileError(f"{path} was not saved: it is not an ordinary file")
        # Renaming would get round a file's own protection.
        if existed and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
            raise PermissionError("the file is read-only")
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if existed:
            _pass_on_access(path, draft)
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        kept = " The earlier file is unchanged." if existed else ""
        raise FileError(f"{path} was not saved: {explain(error).lower()}.{kept}") from None


def _pass_on_access(old: Path, new: Path) -> None:
    """Whoever could use a shared file still can. Only an administrator may keep another user as its owner."""
    if hasattr(os, "chown"):
        status = old.stat()
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(new, owner, group)
    shutil.copymode(old, new)
    if hasattr(os, "getxattr"):
        with contextlib.suppress(OSError):
            os.setxattr(new, _ACCESS_LIST, os.getxattr(old, _ACCESS_LIST))


def _field(text: str, delimiter: str) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe, which our reader takes off again."""
    if _FORMULA.match(text) and not decimal_marks(text):
        text = f"'{text}"
    needs_quotes = delimiter in text or '"' in text or "\n" in text or "\r" in text
    return '"' + text.replace('"', '""') + '"' if needs_quotes else text


def delimited(rows: Iterable[Sequence[Value]], delimiter: str = ",") -> str:
    return delimited_columns(list(zip_longest(*rows)), delimiter)


def delimited_columns(columns: Sequence[Sequence[Value]], delimiter: str = ",") -> str:
    """Numbers at full precision; None is a blank. Written out here because the csv module takes far longer."""
    # One search of a column's texts, each after a NUL, clears nearly every one. A plain negative number is harmless.
    special = re.compile(f"""["\r\n{delimiter}]|\0(?:['=+@\t]|-(?![0-9.]+(?:\0|$)))""").search

    def written(cells: Sequence[Any]) -> Iterable[str]:
        types = set(map(type, cells))
        if types == {float}:
            return map(repr, cells)
        if types == {str}:
            text = "\0" + "\0".join(cells)
            if not (any(mark in text for mark in f"""\"\r\n{delimiter}'=+@\t-""") and special(text)):
                return cells
        return [
            "" if cell is None else _field(cell, delimiter) if isinstance(cell, str) else f"{cell}" for cell in cells
        ]

    return "\n".join([*map(delimiter.join, zip(*map(written, columns), strict=True)), ""])


def write_table(path: Path, rows: Sequence[Sequence[Value]]) -> None:
    """CSV, TSV or xlsx, by the name's ending. The first row is the header."""
    ending = path.suffix.lower()
    if ending == ".xlsx":
        from app.files.spreadsheet import formatted_workbook

        write_whole(path, formatted_workbook(rows))
    elif ending in (".csv", ".tsv"):
        text = delimited(rows, "\t" if ending == ".tsv" else ",")
        # Without the mark, Excel takes UTF-8 for its own code page.
        write_whole(path, text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="replace"))
    else:
        raise FileError(f"{path} was not saved: a table's name must end in .csv, .tsv or .xlsx")
