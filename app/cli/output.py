"""Rows of results on standard output, and progress on standard error."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from app.files.writing import Value, delimited, delimited_columns
from app.presenters import formats
from pricing import Job

Rows = Sequence[Sequence[Value]]
# Rows ready to write: text, or for a table the rows themselves, since its widths depend on them all.
Piece = str | Rows
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return _CONTROLS.sub(" ", text)


def warn(text: str) -> None:
    print(f"barrierdesk: {printable(text)}", file=sys.stderr)


class Layout(NamedTuple):
    """`style` is csv, json or table. A table is for reading: it has only the `shown` columns, rounded."""

    style: str
    header: list[str]
    shown: list[str]


def formatted(layout: Layout, columns: Sequence[Sequence[Value]]) -> Piece:
    if layout.style == "csv":
        return delimited_columns(columns)
    rows = list(zip(*columns, strict=True))
    if layout.style == "json":
        return ",\n ".join(json.dumps(dict(zip(layout.header, row, strict=True)), ensure_ascii=False) for row in rows)
    return rows


def write(layout: Layout, pieces: Iterable[Piece]) -> None:
    if layout.style == "csv":
        sys.stdout.write(delimited([layout.header]))
        sys.stdout.writelines(map(str, pieces))
    elif layout.style == "json":
        opening = "["
        for piece in pieces:
            sys.stdout.write(f"{opening}\n {piece}")
            opening = ","
        sys.stdout.write("[]\n" if opening == "[" else "\n]\n")
    else:
        _write_table(layout.header, [row for piece in pieces for row in piece], layout.shown)


def _cell(name: str, value: Value) -> str:
    if isinstance(value, float):
        digits = 1 if name == "error" else 8 if name in ("price", "value", "solution") else 5
        return formats.figure(value, digits).replace("−", "-")
    return printable(value or "")


def _write_table(header: Sequence[str], rows: Rows, shown: Sequence[str]) -> None:
    places = [header.index(name) for name in shown]
    numeric = [any(isinstance(row[place], float) for row in rows) for place in places]
    lines = [list(shown), *([_cell(header[place], row[place]) for place in places] for row in rows)]
    widths = [max(len(line[index]) for line in lines) for index in range(len(places))]
    lines.insert(1, ["-" * min(width, 40) for width in widths])
    for line in lines:
        cells = zip(line, widths, numeric, strict=True)
        print("  ".join(text.rjust(width) if right else text.ljust(width) for text, width, right in cells).rstrip())


@contextmanager
def progress(label: str, wanted: bool = True) -> Iterator[Job]:
    """A job that shows a bar while it runs, if standard error is a terminal."""
    if not (wanted and sys.stderr.isatty()):
        yield Job()
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=1.0)
        yield Job(lambda done: bar.update(task, completed=done.fraction))
