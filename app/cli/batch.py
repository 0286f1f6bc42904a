"""The commands that work through a file of deals with no display."""

import gc
import sys
from collections.abc import Iterator

from app.cli import output
from app.files.results import OUTPUT_COLUMNS, price_rows, row_name, solve_row
from app.files.results import output_values as values_of
from app.files.tables import Table


def price_table(table: Table, engine: str, style: str, greeks: bool) -> int:
    """Write a result for each row, then the row's own cells. Returns the exit status."""
    # The rows hold no cycles, and looking through them for some would take a third of the time.
    gc.freeze()
    own = [name for name in table.columns if name not in OUTPUT_COLUMNS]
    refused = 0

    def batches() -> Iterator[output.Rows]:
        nonlocal refused
        numbered = enumerate(table.rows, 1)
        with output.progress("Pricing", style == "table" or not sys.stdout.isatty()) as job:
            for outcomes in price_rows(table.rows, engine, greeks, job):
                refused += sum(outcome.valuation is None for outcome in outcomes)
                yield [
                    [*values_of(row_name(cells, number), outcome), *map(cells.get, own)]
                    for outcome, (number, cells) in zip(outcomes, numbered, strict=False)
                ]

    shown = ["id", "engine", "price", "error", *["delta", "gamma", "vega", "theta", "rho"] * greeks, "value", "message"]
    output.write([*OUTPUT_COLUMNS, *own], batches(), style, shown)
    if refused:
        output.warn(f"{refused:,} of {len(table.rows):,} rows were refused; the message column says why")
    return int(refused > 0)


def solve_table(table: Table, unknown: str, engine: str, style: str) -> int:
    """Write a row for each root, or one that says why there is none. Returns the exit status."""
    unsolved = 0

    def batches() -> Iterator[output.Rows]:
        nonlocal unsolved
        with output.progress("Solving", style == "table" or not sys.stdout.isatty()) as job:
            for number, cells in enumerate(table.rows):
                roots, message = solve_row(
                    cells, unknown, engine, job.part(number / len(table.rows), 1 / len(table.rows))
                )
                unsolved += not roots
                yield [[row_name(cells, number + 1), root, message] for root in roots or [None]]

    header = ["id", "solution", "message"]
    output.write(header, batches(), style, header)
    if unsolved:
        output.warn(f"{unsolved:,} of {len(table.rows):,} rows have no solution; the message column says why")
    return int(unsolved > 0)
