"""Deals written out in any of our formats."""

from collections.abc import Sequence
from pathlib import Path

from app.files import book
from app.files.desk_columns import desk_values
from app.files.errors import FileError
from app.files.headers import DESK_COLUMNS, MARKET_USED, RESULT_COLUMNS, SMILE_COLUMNS
from app.files.own_columns import beside, headings
from app.files.results import OUTPUT_COLUMNS, Outcome, output_values, smile_values
from app.files.rows import Cells
from app.files.tables import Table
from app.files.writing import Value, write_table
from pricing.case import Case


def save_deals(path: Path, table: Table) -> None:
    if path.suffix.lower() == book.SUFFIX:
        book.save(path, table.rows, table.columns, markets=table.markets)
    elif path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
        write_table(
            path, [headings(table.columns), *([cells.get(name) for name in table.columns] for cells in table.rows)]
        )
    else:
        raise FileError(f"{path} was not saved: its name must end in .csv, .tsv, .xlsx or {book.SUFFIX}")


def priced_table(rows: Sequence[Cells], outcomes: Sequence[Outcome], order: Sequence[str]) -> list[list[Value]]:
    """A header, then each row's inputs and results. It reads back as the same deals with the same settings."""
    added: tuple[str, ...] = (*RESULT_COLUMNS, "priced_by")
    # A table holds no markets, so it says what each deal took from its own.
    in_markets = any(outcome.entry and outcome.entry.market.underlying for outcome in outcomes)
    added += MARKET_USED if in_markets else ()
    has_smile = any(outcome.entry and outcome.entry.market.has_smile for outcome in outcomes)
    added += DESK_COLUMNS + SMILE_COLUMNS * has_smile
    inputs = beside(book.columns_of(rows, order), added)
    table: list[list[Value]] = [[*inputs.values(), *added]]
    for cells, outcome, desk in zip(rows, outcomes, desk_values(rows, outcomes), strict=True):
        results = dict(zip(OUTPUT_COLUMNS, output_values("", outcome), strict=True))
        how = f"{results['engine']} {results['method']}" if outcome.valuation else None
        table.append([*map(cells.get, inputs), *(results[name] for name in RESULT_COLUMNS), how])
        table[-1] += _market_used(outcome) if in_markets else []
        table[-1] += desk + smile_values(outcome) * has_smile
    return table


def _market_used(outcome: Outcome) -> list[Value]:
    if outcome.entry is None or outcome.valuation is None:
        return [None] * len(MARKET_USED)
    case = Case.of(*outcome.entry[:3])
    return [str(outcome.entry.market.today), case.spot, case.vol, case.rate / case.contract.accrual, case.forward]
