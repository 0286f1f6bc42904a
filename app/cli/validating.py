"""The `validate` command."""

from collections import deque
from pathlib import Path

import typer

from app.cli import output
from app.cli.windowed import start_qt
from app.files.defaults import Defaults
from app.files.errors import FileError, reason_of
from app.files.numbers import read_decimal
from app.files.results import row_name
from app.files.rows import read_row
from app.files.tables import Table
from pricing import PricingError
from pricing.validation.study import Assumptions


def read_assumptions(**texts: str) -> Assumptions:
    for name, text in texts.items():
        try:
            Assumptions(**{name: float(read_decimal(text)[0])})
        except ValueError as error:
            raise typer.BadParameter(reason_of(error), param_hint=f"--{name.replace('_', '-')}") from None
    return Assumptions(**{name: float(read_decimal(text)[0]) for name, text in texts.items()})


def validate_table(table: Table, defaults: Defaults, wanted: str | None, assumptions: Assumptions, out: Path) -> int:
    """Returns 1 if the deal cannot be priced. A report that is written is a success, whatever it finds."""
    start_qt(headless=True)
    from app.reports import documents, validation

    documents.check_name(out)
    if not out.absolute().parent.is_dir():
        raise FileError(f"{out} cannot be written: its folder does not exist")
    named = ((row_name(cells, number), cells) for number, cells in enumerate(table.rows, 1))
    name, cells = next((pair for pair in named if wanted in (None, pair[0])), ("", None))
    if cells is None:
        raise FileError(f"no deal has the id {wanted!r}" if wanted else "the file has no deals")
    entry = read_row(cells, defaults)
    try:
        if isinstance(entry, list):
            raise entry[0]
        with output.progress("Validating") as job:
            (report,) = deque(validation.run_studies(cells, entry, assumptions, table.rows, defaults, job), maxlen=1)
    except PricingError as error:
        output.warn(f"deal {name} cannot be validated: {error}")
        return 1
    validation.write(out, report)
    print(output.printable(f"Deal {name}: {validation.overall(report.studies)[1]} The report is {out}"))
    return 0
