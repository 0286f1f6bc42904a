"""The term sheet, from the window."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Slot
from PySide6.QtWidgets import QWidget

from app.files.errors import FileError
from app.files.rows import Cells, Entry
from app.state.desk import Desk
from app.state.quote import Quote
from app.state.worker import Worker, explain_failure
from app.views import dialogs
from pricing import Cancelled, Job
from pricing.risk.summary import Summary, summarise

if TYPE_CHECKING:
    from app.reports.termsheet import TermSheet


def _prepared(
    path: Path, cells: Cells, entry: Entry, summary: Summary | None, job: Job
) -> Iterator[tuple[Path, "TermSheet"]]:
    from app.reports import termsheet  # The template engine is slow to import, and start-up does without.

    summary = summary or summarise(entry.deal, entry.market, entry.settings, job)
    yield path, termsheet.prepare(cells, entry, summary, job)


class Reporting(QObject):
    def __init__(self, window: QWidget, desk: Desk, quote: Quote) -> None:
        super().__init__(window)
        self._window, self._desk, self._quote = window, desk, quote
        self.worker = Worker("Making the term sheet", self)
        self.worker.result.connect(self._write)
        self.worker.failed.connect(self._fail)

    def term_sheet(self) -> None:
        ticket = self._desk.ticket
        if ticket.entry is None:
            dialogs.tell(self._window, "No term sheet", "Mend the marked field first.")
        elif path := dialogs.path_to_save(self._window, "Save the term sheet", "term-sheet.pdf", "PDF (*.pdf)"):
            summary = self._quote.summary if self._quote.fresh else None
            self.worker.start(partial(_prepared, path, ticket.row, ticket.entry, summary))

    @Slot(object)
    def _write(self, result: tuple[Path, "TermSheet"]) -> None:
        from app.reports import termsheet

        try:
            termsheet.write(*result)
        except FileError as error:
            dialogs.tell(self._window, "Not saved", str(error))
        else:
            dialogs.announce(self._window, f"Saved {result[0]}")

    @Slot(object)
    def _fail(self, error: Exception) -> None:
        if not isinstance(error, Cancelled):
            dialogs.tell(self._window, "No term sheet", explain_failure(error))
