"""The ticket's price, kept up with its edits."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import QObject, Signal, Slot

from app.presenters.results import Entries, Priced, priced
from app.state.desk import Desk
from app.state.worker import Worker
from pricing import Job
from pricing.case import Case
from pricing.models.two_factor import TwoFactor
from pricing.risk.summary import Summary


def _priced(entries: Entries, job: Job) -> Iterator[Priced]:
    """Where the Greeks take long, the price comes first."""
    if any(
        isinstance(Case.of(*entry.leg).model, TwoFactor) and entry.settings.engine != "mc"
        for entry in entries
        if entry.market.has_smile or entry.market.heston
    ):
        yield priced(entries, job.part(0, 0.2), greeks=False)
        job = job.part(0.2, 0.8)
    yield priced(entries, job)


class Quote(QObject):
    """`priced` is the last result. It is `fresh` only while what it was for is on the ticket."""

    changed = Signal()

    def __init__(self, desk: Desk, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._desk = desk
        self._wanted: Entries | None = None
        self.priced: Priced | None = None
        self.failure: Exception | None = None
        self.fresh = False
        self.worker = Worker("Pricing", self)
        self.worker.result.connect(self._show)
        self.worker.failed.connect(self._fail)
        desk.ticket_changed.connect(self._follow)

    @property
    def summary(self) -> Summary | None:
        """That of the leg in hand, if it is fresh."""
        return self.priced.summaries[self._desk.ticket.place] if self.fresh and self.priced else None

    @Slot()
    def reprice(self) -> None:
        self._wanted, self.failure, self.fresh = self._desk.ticket.entries, None, False
        if self._wanted is None:
            self.worker.drop()
        else:
            self.worker.start(partial(_priced, self._wanted))
        self.changed.emit()

    @Slot()
    def _follow(self) -> None:
        # Retyping 30 as 30%, or naming the deal, must not restart a long simulation.
        entries = self._desk.ticket.entries
        if entries is None or entries != self._wanted:
            self.reprice()
        else:
            self.changed.emit()

    @Slot(object)
    def _show(self, result: Priced) -> None:
        self.priced, self.fresh = result, True
        self.changed.emit()

    @Slot(object)
    def _fail(self, error: Exception) -> None:
        self.failure = error
        self.changed.emit()
