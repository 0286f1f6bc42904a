"""The ticket's price, kept up with its edits."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import QObject, Signal, Slot

from app.files.rows import Entry
from app.state.desk import Desk
from app.state.worker import Worker
from pricing import Job
from pricing.risk.summary import Summary, summarise


def _priced(entry: Entry, job: Job) -> Iterator[Summary]:
    yield summarise(entry.deal, entry.market, entry.settings, job)


class Quote(QObject):
    """`summary` is the last result and `entry` what it was for. It is `fresh` only while that is on the ticket."""

    changed = Signal()

    def __init__(self, desk: Desk, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._desk = desk
        self._wanted: Entry | None = None
        self.entry: Entry | None = None
        self.summary: Summary | None = None
        self.failure: Exception | None = None
        self.fresh = False
        self.worker = Worker("Pricing", self)
        self.worker.result.connect(self._show)
        self.worker.failed.connect(self._fail)
        desk.ticket_changed.connect(self._follow)

    @Slot()
    def reprice(self) -> None:
        self._wanted, self.failure, self.fresh = self._desk.ticket.entry, None, False
        if self._wanted is None:
            self.worker.drop()
        else:
            self.worker.start(partial(_priced, self._wanted))
        self.changed.emit()

    @Slot()
    def _follow(self) -> None:
        # Retyping 30 as 30%, or naming the deal, must not restart a long simulation.
        entry = self._desk.ticket.entry
        if entry is None or entry != self._wanted:
            self.reprice()
        else:
            self.changed.emit()

    @Slot(object)
    def _show(self, summary: Summary) -> None:
        self.entry, self.summary, self.fresh = self._wanted, summary, True
        self.changed.emit()

    @Slot(object)
    def _fail(self, error: Exception) -> None:
        self.failure = error
        self.changed.emit()
