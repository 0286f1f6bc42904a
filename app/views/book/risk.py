"""The book's risk workbook, from the window."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtCore import QObject, Slot
from PySide6.QtWidgets import QWidget

from app.files.defaults import Defaults
from app.files.errors import FileError
from app.files.rows import Cells
from app.presenters.formats import counted
from app.state.desk import Desk
from app.state.worker import Worker, explain_failure
from app.views import dialogs
from pricing import Cancelled, Job


def _written(path: Path, rows: Sequence[Cells], defaults: Defaults, job: Job) -> Iterator[tuple[Path, int] | FileError]:
    """Yields how many deals failed."""
    from app.files.book_risk import tasks, workbook  # Slow to import.

    every, done = tasks.tasks_of(rows, defaults), count(1)

    def run(task: tasks.Task) -> list[tasks.DealRisk]:
        found = tasks.run(task, job.child(threads=1))
        job.report(next(done) / len(every))
        return found

    try:
        workbook.check_name(path)
        workbook.write_risk(path, risks := [risk for found in job.map(run, every) for risk in found])
        yield path, sum(risk.holding.figures is None for risk in risks)
    except FileError as error:
        yield error.with_traceback(None)


class RiskReport(QObject):
    def __init__(self, parent: QWidget, desk: Desk) -> None:
        super().__init__(parent)
        self._parent, self._desk = parent, desk
        self.worker = Worker("Working out the book's risk", self)
        self.worker.result.connect(self._tell)
        self.worker.failed.connect(self._fail)

    def save(self) -> None:
        if not self._desk.rows:
            dialogs.tell(self._parent, "No risk", "The book is empty.")
        elif path := dialogs.path_to_save(self._parent, "Save the book's risk", "risk.xlsx", "Excel workbook (*.xlsx)"):
            self.worker.start(partial(_written, path, [row.cells for row in self._desk.rows], self._desk.defaults))

    @Slot(object)
    def _tell(self, result: tuple[Path, int] | FileError) -> None:
        if isinstance(result, FileError):
            dialogs.tell(self._parent, "Not saved", str(result))
        elif result[1]:
            said = f"Saved {result[0]}. Its totals leave out {counted(result[1], 'deal')} that failed."
            dialogs.tell(self._parent, "The book's risk", said)
        else:
            dialogs.announce(self._parent, f"Saved {result[0]}")

    @Slot(object)
    def _fail(self, error: Exception) -> None:
        if not isinstance(error, Cancelled):
            dialogs.tell(self._parent, "No risk", explain_failure(error))
