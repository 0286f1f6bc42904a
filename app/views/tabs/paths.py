"""Sample paths, the chance of a hit and the payoff, under the risk-neutral drift or the user's own."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtWidgets import QFrame, QWidget

from app.files.rows import Entry
from app.presenters.outlook import Outlook, after_last_look, outlook
from app.state.desk import Desk
from app.state.worker import Task, Unavailable
from app.views.charts.lines import LineChart
from app.views.results import Reading
from app.views.tabs.base import Tab
from app.views.tabs.controls import NumberBox, captioned
from app.views.theme import Theme
from app.views.widgets import Label, column, row
from pricing import Job
from pricing.inputs import Input

DRIFT = Input(
    "drift",
    "Your drift",
    "percent",
    "The yearly growth that you expect of the spot, continuously "
    "compounded. It makes a forecast, and never enters a price.",
    "% a year",
    -2,
    2,
    default="risk-neutral",
)


def _outlook(entry: Entry, drift: float | None, job: Job) -> Iterator[Outlook]:
    yield outlook(entry, drift, job)


class PathsTab(Tab):
    def __init__(self, desk: Desk, theme: Theme) -> None:
        super().__init__(desk, theme, "Simulating paths")
        self.drift = NumberBox(DRIFT, step=0.01, width=128)
        self.drift.textChanged.connect(self.refresh)
        self.readings = [Reading() for _ in range(5)]
        self.note = Label("", "note", 11, wrap=True)
        self.charts = [LineChart(theme) for _ in range(3)]
        card = QFrame()
        card.setObjectName("card")
        figures = row(*((reading, 1) for reading in self.readings))
        card.setLayout(column(figures, self.note, spacing=3, margins=(10, 5, 6, 5)))
        right = column((self.charts[1], 1), (self.charts[2], 1), spacing=5)
        self.content = QWidget()
        self.content.setLayout(row((self.charts[0], 3), (right, 2), spacing=5))
        top = row(column(captioned(self.drift), None, margins=(0, 4, 4, 0)), (card, 1))
        self.setLayout(column(top, (self.content, 1), spacing=5, margins=(0, 5, 0, 0)))
        self.dimmed = [card]

    def inputs(self) -> tuple[Entry, float | None]:
        entry, case = super().inputs(), self.desk.ticket.case
        if case is None or after_last_look(case).contract.years == 0:
            raise Unavailable("This deal has no time left to run, so there are no paths to draw.")
        if entry.deal.kind == "bond":
            raise Unavailable("A bond pays the same on every path.")
        return entry, self.drift.value()

    def task(self, inputs: tuple[Entry, float | None]) -> Task:
        return partial(_outlook, *inputs)

    def present(self, result: Outlook) -> None:
        for chart, figure in zip(self.charts, result.figures, strict=True):
            chart.present(figure, "No barrier is left to hit")
        for reading, fact in zip(self.readings, result.facts, strict=True):
            reading.present(*fact)
        self.note.setText(result.note)
