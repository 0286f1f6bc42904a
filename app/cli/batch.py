"""The commands that work through a file of deals with no display."""

import sys
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, closing
from functools import partial
from typing import NamedTuple

from app.cli import output
from app.cli.pool import in_processes
from app.files.columnar import Rows
from app.files.columns import result_columns
from app.files.defaults import Defaults
from app.files.desk_columns import desk_values
from app.files.headers import DESK_COLUMNS, SMILE_COLUMNS
from app.files.own_columns import DESK_TERMS, beside
from app.files.results import OUTPUT_COLUMNS, output_values, price_rows, row_name, smile_values
from app.files.solving import solve_legs, solve_row
from app.files.structures import structure_key
from app.files.tables import Table
from app.files.writing import Value
from pricing import Job
from pricing.risk.book import POSITION_GREEKS

# Arrays pay best in large pieces, but the processes must end together and the progress bar must move.
_ROWS_A_PIECE, _MOST_PIECES = 2000, 12
# Reading and writing rows holds the GIL, so from this many rows on the pieces go to other processes.
_WORTH_PROCESSES, _MOST_PROCESSES = 20_000, 4


class _Piece(NamedTuple):
    """Rows that are priced together. `warnings` are the table's, by a row's place in it."""

    first: int
    rows: Rows
    warnings: Mapping[int, str]


class _Order(NamedTuple):
    """How to price and write. `own` are the table's columns that follow the results, before any of the desk."""

    defaults: Defaults
    greeks: bool
    layout: output.Layout
    own: list[str]
    for_desk: bool
    has_smile: bool


def _priced_piece(order: _Order, piece: _Piece, job: Job | None = None) -> tuple[output.Piece, int]:
    """The rows as they are to be written, and how many were refused."""
    first, rows, warnings = piece
    blank = [""] * len(rows)
    if order.for_desk or order.has_smile:
        each = list(rows)
        outcomes = [outcome for batch in price_rows(each, order.defaults, order.greeks, job) for outcome in batch]
        lines = (output_values("", outcome) for outcome in outcomes)
        results = dict(zip(OUTPUT_COLUMNS, map(list, zip(*lines, strict=True)), strict=True))
        desk = list(zip(*desk_values(each, outcomes, job), strict=True)) if order.for_desk else []
        desk += zip(*map(smile_values, outcomes), strict=True) if order.has_smile else []
    else:
        results, desk = result_columns(rows, order.defaults, order.greeks, job), []
    results["id"] = [name or str(number) for number, name in enumerate(rows.columns.get("id", blank), first + 1)]
    if warnings:
        results["message"] = [_with(warnings.get(place), said) for place, said in enumerate(results["message"], first)]
    own = [
        cells if all(cells) else [cell or None for cell in cells]
        for cells in (rows.columns.get(name, blank) for name in order.own)
    ]
    return output.formatted(order.layout, [*results.values(), *own, *desk]), results["price"].count(None)


def _with(warning: str | None, message: Value) -> Value:
    return f"{str(message).removesuffix('.')}. {warning}" if warning and message else warning or message


def price_table(table: Table, defaults: Defaults, style: str, greeks: bool) -> int:
    """Write a result for each row, then the row's own cells. Returns the exit status."""
    # A table that uses none of the desk's terms gets just the columns that it always has.
    for_desk = not set(table.columns).isdisjoint(DESK_TERMS)
    for_desk |= any(market.fields.get("conventions") == "fx" for market in defaults.markets.values())
    has_smile = any(market.has_smile for market in defaults.markets.values())
    last = DESK_COLUMNS * for_desk + SMILE_COLUMNS * has_smile
    rows, own = Rows.of(table.rows), beside(table.columns, (*OUTPUT_COLUMNS, *last))
    figures = [f"{'position_' * for_desk}{name}" for name in POSITION_GREEKS] if greeks else []
    totals = ["structure", "structure_value"] if "structure" in own else []
    shown = ["id", "engine", "price", "error", *figures, "value", *totals, "message"]
    order = _Order(
        defaults,
        greeks,
        output.Layout(style, [*OUTPUT_COLUMNS, *own.values(), *last], shown),
        list(own),
        for_desk,
        has_smile,
    )
    # A structure's legs may lie anywhere in the table.
    size = max(len(rows), 1) if totals else max(_ROWS_A_PIECE, -(-len(rows) // _MOST_PIECES))
    pieces = [_Piece(first, rows[first : first + size], table.row_warnings) for first in range(0, len(rows), size)]
    processes = min(Job().threads, _MOST_PROCESSES) if len(rows) >= _WORTH_PROCESSES and not totals else 1
    refused = 0

    def written() -> Generator[output.Piece, None, None]:
        nonlocal refused
        with ExitStack() as stack:
            elsewhere = (
                stack.enter_context(in_processes(processes, partial(_priced_piece, order), pieces))
                if processes > 1
                else None
            )
            job = stack.enter_context(output.progress("Pricing", style == "table" or not sys.stdout.isatty()))
            for number, piece in enumerate(pieces):
                part = job.part(number / len(pieces), 1 / len(pieces))
                text, count = next(elsewhere) if elsewhere else _priced_piece(order, piece, part)
                refused += count
                part.report(1.0)
                yield text

    with closing(written()) as texts:
        output.write(order.layout, texts)
    if refused:
        output.warn(f"{refused:,} of {len(rows):,} rows were refused; the message column says why")
    return int(refused > 0)


def solve_table(
    table: Table, unknown: str, defaults: Defaults, style: str, premium: float | None, legs: list[int]
) -> int:
    """Write a row for each root, or one that says why there is none. Returns the exit status.

    With a `premium`, each structure is solved as one, and any other row as a structure of one leg.
    """
    groups: dict[object, list[int]] = {}
    for place, cells in enumerate(table.rows):
        groups.setdefault((premium is not None and structure_key(cells)) or place, []).append(place)
    header, count, unsolved = ["id", "solution", "message"], len(groups), 0
    layout = output.Layout(style, header, header)

    def written() -> Iterator[output.Piece]:
        nonlocal unsolved
        with output.progress("Solving", style == "table" or not sys.stdout.isatty()) as job:
            for number, places in enumerate(groups.values()):
                rows, part = [table.rows[place] for place in places], job.part(number / count, 1 / count)
                name = row_name(rows[0], places[0] + 1)
                if premium is None:
                    roots, message = solve_row(rows[0], unknown, defaults, part)
                else:
                    roots, message = solve_legs(rows, unknown, legs, premium, defaults, part)
                    name = rows[0].get("structure", name)
                unsolved += not roots
                said = _with(" ".join(dict.fromkeys(filter(None, map(table.row_warnings.get, places)))), message)
                yield output.formatted(
                    layout, list(zip(*([name, root, said] for root in roots or [None]), strict=True))
                )

    output.write(layout, written())
    if unsolved:
        output.warn(f"{unsolved:,} of {count:,} rows have no solution; the message column says why")
    return int(unsolved > 0)
