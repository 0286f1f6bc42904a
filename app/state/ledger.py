"""The book's prices, kept up with its rows in the background."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal, Slot

from app.files.defaults import Defaults, overrides
from app.files.results import Outcome, holding_of, price_rows
from app.state.desk import Desk, Row
from app.state.worker import Worker
from pricing import Job
from pricing.case import Case
from pricing.risk.book import Holding, barrier_distance, position_figures

_BATCH = 64


class Line(NamedTuple):
    """A row's result, with what the views need worked out beforehand. `distance` is in standard deviations."""

    outcome: Outcome
    holding: Holding
    case: Case | None = None
    distance: float | None = None
    overrides: tuple[str, ...] = ()


def _line(row: Row, outcome: Outcome, defaults: Defaults) -> Line:
    entry, valuation, named = outcome.entry, outcome.valuation, holding_of(row.cells, defaults)
    if entry is None or valuation is None:
        return Line(outcome, named)
    case = Case.of(entry.deal, entry.market, entry.settings)
    holding = named._replace(spot=case.spot, figures=position_figures(valuation, case.spot))
    return Line(
        outcome, holding, case, barrier_distance(case), tuple(overrides(defaults.market_of(row.cells), row.cells))
    )


def _is_simulated(row: Row) -> bool:
    """A quick guess from the text, which only decides the order of work."""
    cells = row.cells
    return "paths" in cells or "unwind" in cells or "stop_reset" in cells or cells.get("engine", "")[:1] in ("m", "M")


def _lines(rows: list[Row], defaults: Defaults, job: Job) -> Iterator[dict[Row, Line]]:
    """The first row goes alone, since it may be the one being edited. Simulations go last, to hold up no other."""
    quick, done = [row for row in rows if not _is_simulated(row)], 0
    for part, batch in ((quick[:1], 1), (quick[1:], _BATCH), ([row for row in rows if _is_simulated(row)], 1)):
        waiting, share = iter(part), job.part(done / len(rows), len(part) / len(rows))
        for outcomes in price_rows([row.cells for row in part], defaults, job=share, batch=batch):
            yield {row: _line(row, outcome, defaults) for outcome, row in zip(outcomes, waiting, strict=False)}
        done += len(part)


class Ledger(QObject):
    """`lines` has an entry for each row that has been priced or refused. Only changed rows are priced again."""

    changed = Signal()

    def __init__(self, desk: Desk, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._desk = desk
        self.lines: dict[Row, Line] = {}
        self.worker = Worker("Pricing the book", self)
        self.worker.result.connect(self._store)
        self.worker.busy_changed.connect(self.changed)
        desk.book_changed.connect(self._follow)

    @property
    def waiting(self) -> int:
        return len(self._desk.rows) - len(self.lines)

    def holding(self, row: Row) -> Holding:
        """With no figures, if it has no price yet."""
        return line.holding if (line := self.lines.get(row)) else holding_of(row.cells, self._desk.defaults)

    def reprice(self) -> None:
        """Go on after a cancel; if nothing is waiting, start over, since the date may have changed."""
        if not self.waiting:
            self.lines = {}
        self._follow()

    @Slot()
    def _follow(self) -> None:
        rows, known, editing = self._desk.rows, self.lines, self._desk.state.editing
        self.lines = {row: known[row] for row in rows if row in known}
        if waiting := [row for row in rows if row not in known]:
            self.worker.start(
                partial(_lines, sorted(waiting, key=lambda row: row.key not in editing), self._desk.defaults)
            )
        else:
            self.worker.drop()
        self.changed.emit()

    @Slot(object)
    def _store(self, lines: dict[Row, Line]) -> None:
        self.lines |= lines
        self.changed.emit()
