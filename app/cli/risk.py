"""The `risk` command: a book's values, Greeks, vega by expiry and scenario grid, as a workbook."""

import os
from collections.abc import Sequence
from pathlib import Path

from app.cli import output
from app.cli.pool import in_processes
from app.cli.reading import check_apart
from app.files.book_risk import tasks
from app.files.book_risk.tasks import DealRisk, Task
from app.files.book_risk.workbook import check_name, write_risk
from app.files.defaults import Defaults
from app.files.errors import FileError
from app.files.tables import Table
from pricing import Job

# Fewer deals are done before other processes would have loaded the engines.
_WORTH_PROCESSES = 24


def check_out(out: Path, *read: Path | None) -> None:
    """Before the work, which may be long."""
    check_name(out)
    check_apart(out, *read)
    if not os.access(out.parent, os.W_OK):
        raise FileError(f"{out} cannot be saved: its folder is missing or cannot be written")


def write_book_risk(table: Table, defaults: Defaults, out: Path, workers: int | None, scheduler: str | None) -> int:
    """Returns the exit status."""
    if not table.rows:
        raise FileError("the file has no deals")
    every = tasks.tasks_of(table.rows, defaults)
    if scheduler is None:
        risks = _locally(every, workers or (Job().threads if len(table.rows) >= _WORTH_PROCESSES else 1))
    else:
        from app.files.book_risk.cluster import run_on

        with output.progress("Risk") as job:
            risks = run_on(scheduler, every, job)
    said = table.row_warnings
    write_risk(out, [risk._replace(message=f"{risk.message} {said.get(risk.place, '')}".strip()) for risk in risks])
    print(output.printable(f"Wrote the risk of {len(risks):,} deal{'s' * (len(risks) > 1)} to {out}."))
    if failures := sum(risk.holding.figures is None for risk in risks):
        output.warn(
            f"{failures:,} of {len(risks):,} deals failed, and are left out of the totals; the Failed sheet says why"
        )
    return int(failures > 0)


def _locally(every: Sequence[Task], workers: int) -> list[DealRisk]:
    risks = list[DealRisk]()
    with in_processes(min(workers, len(every)), tasks.run, every) as results, output.progress("Risk") as job:
        for done, found in enumerate(results, 1):
            risks += found
            job.report(done / len(every))
    return risks
