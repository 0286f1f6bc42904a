"""The term sheet, from the window."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Slot
from PySide6.QtWidgets import QWidget

from app.files.errors import FileError
from app.files.rows import Cells
from app.files.structures import MAX_LEGS
from app.presenters.results import Entries, Priced, priced
from app.state.desk import Desk, Row
from app.state.quote import Quote
from app.state.ticket import Ticket
from app.state.worker import Worker, explain_failure
from app.views import dialogs
from pricing import Cancelled, Job
from pricing.markets.market import name_key

if TYPE_CHECKING:
    from app.reports.termsheet import TermSheet


def _prepared(
    path: Path, cells: Cells, entries: Entries, known: Priced | None, with_valuation: bool, job: Job
) -> Iterator[tuple[Path, "TermSheet"]]:
    from app.reports import termsheet  # The template engine is slow to import, and start-up does without.

    result = known if known and known.entries == entries and known.has_greeks else priced(entries, job)
    yield path, termsheet.prepare(cells, result, with_valuation, job)


class Reporting(QObject):
    def __init__(self, window: QWidget, desk: Desk, quote: Quote) -> None:
        super().__init__(window)
        self._window, self._desk, self._quote = window, desk, quote
        self.worker = Worker("Making the term sheet", self)
        self.worker.result.connect(self._write)
        self.worker.failed.connect(self._fail)

    def term_sheet(self, with_valuation: bool, selected: Sequence[Row]) -> None:
        """Of the ticket; or, where several deals are selected in the book, of them all as one structure."""
        ticket, refusal = self._desk.ticket, "Mend the marked field first."
        if len(selected) > 1 and not self._desk.state.editing:
            rows = [{name: text for name, text in row.cells.items() if name != "structure"} for row in selected]
            kinds = {tuple(name_key(cells.get(name, "")) for name in ("underlying", "currency")) for cells in rows}
            if len(kinds) > 1 or len(rows) > MAX_LEGS:
                advice = f"One term sheet covers up to {MAX_LEGS} deals on one underlying. Select fewer."
                dialogs.tell(self._window, "No term sheet", advice)
                return
            ticket, refusal = Ticket.from_rows(rows).within(self._desk.defaults), "A selected deal cannot be priced."
        if ticket.entries is None:
            dialogs.tell(self._window, "No term sheet", refusal)
        elif path := dialogs.path_to_save(self._window, "Save the term sheet", "term-sheet.pdf", "PDF (*.pdf)"):
            cells = ticket.legs[0].row
            self.worker.start(partial(_prepared, path, cells, ticket.entries, self._quote.priced, with_valuation))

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
