"""The solver: every value of a term that gives a target price or premium, each one click from the ticket."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from app.presenters import solutions
from app.presenters.solutions import Answer, Unit
from app.state import edits, keyed
from app.state.desk import Desk
from app.state.worker import Task, Unavailable
from app.views import dialogs
from app.views.charts.lines import LineChart
from app.views.tabs.base import Tab
from app.views.tabs.controls import NumberBox, captioned
from app.views.theme import Theme
from app.views.widgets import Choice, Label, button, column, row
from pricing import Job
from pricing.inputs import Input
from pricing.risk.solver import Question

_TARGET = Input("target", "Target", "number", "The price or the premium wanted. 0 is zero cost.", "", -1e15, 1e15)
_MOST_BUTTONS = 4


def _answer(question: Question, label: str, unit: Unit, job: Job) -> Iterator[Answer]:
    yield solutions.answer(question, label, unit, job)


class SolverView(Tab):
    applied = Signal()

    def __init__(self, desk: Desk, theme: Theme) -> None:
        super().__init__(desk, theme, "Solving")
        self.unknown = Choice({}, "Solve for", "The term to find: of one leg, or shared by several.")
        self.unit = Choice({}, "In", "A structure's pips and percentages are of its first leg's notional.")
        self.unknown.setFixedWidth(190)
        self.unit.setFixedWidth(150)
        self.target = NumberBox(_TARGET, step=0.05, width=130)
        self.chart, self.message = LineChart(theme), Label("", wrap=True)
        self.roots: list[QPushButton] = [
            button("", "Put this value on the ticket.", partial(self._apply, place)) for place in range(_MOST_BUTTONS)
        ]
        self._found: Answer | None = None
        for root in self.roots:
            root.hide()
        self.unknown.chosen.connect(self.refresh)
        self.unit.chosen.connect(self.refresh)
        self.target.textChanged.connect(self.refresh)
        self.message.setMinimumHeight(2 * self.message.fontMetrics().lineSpacing())
        self.answers = row(*self.roots, None)
        self.content = QWidget()
        self.content.setLayout(column(self.chart))
        self.dimmed = [self.message, *self.roots]
        questions = row(captioned(self.target), captioned(self.unit), captioned(self.unknown), None, spacing=10)
        self.setLayout(column(questions, (self.content, 1), self.message, self.answers, spacing=8))

    def room_to_enlarge(self) -> QWidget:
        return self

    def propose(self, price: str) -> None:
        """Zero cost for a structure, or par if it holds a bond or the underlying; for a lone deal, this price."""
        ticket = self.desk.ticket
        is_note = any(leg.text("kind") in ("bond", "underlying") for leg in ticket.legs)
        if entries := ticket.entries:
            self.unit.offer({key: unit.label for key, unit in solutions.units(entries).items()})
            self.unknown.offer(choices := solutions.choices(entries))
            self.unit.select("unit" if not ticket.others else "percent" if is_note else "money")
            if ticket.others:
                self.unknown.select(next(iter(choices)))
        par = "100" if entries and entries[0].deal.quantity > 0 else "-100"
        self.target.setText(keyed.shown(price) if not ticket.others else par if is_note else "0")

    def inputs(self) -> tuple[Question, str, Unit]:
        entries = self.entries()
        units = solutions.units(entries)
        self.unknown.offer(solutions.choices(entries))
        self.unit.offer({key: unit.label for key, unit in units.items()})
        (name, *places), unit = self.unknown.value.split(), units[self.unit.value]
        if name == "quantity" and unit.per_unit:
            raise Unavailable("The size does not change a price. Give the target in money.")
        legs, target = tuple(entry.leg for entry in entries), self.target.needed() * unit.worth
        return Question(legs, name, tuple(map(int, places)), target, unit.per_unit), self.unknown.currentText(), unit

    def task(self, inputs: tuple[Question, str, Unit]) -> Task:
        return partial(_answer, *inputs)

    def present(self, result: Answer) -> None:
        self._found = result
        self.chart.present(result.figure)
        self.message.setText(result.message)
        for place, root in enumerate(self.roots):
            root.setVisible(place < len(result.roots))
            if place < len(result.roots):
                root.setText(f"Use {result.roots[place].text}")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter goes from the target to the first root, and then takes it."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif chosen := next((root for root in self.roots if root.hasFocus()), None):
            chosen.click()
        elif self.roots[0].isVisible() and self.current:
            self.roots[0].setFocus()

    def _apply(self, place: int) -> None:
        if self.current and self._found is not None:
            question, root = self._found.question, self._found.roots[place]
            self.desk.step(edits.with_root(self.desk.ticket, question, root.value), "solving")
            what = "price" if question.per_unit else "premium"
            if owner := self.window().parentWidget():
                dialogs.announce(owner, f"Entered {root.text}, at which the {what} is {root.left}.")
            self.applied.emit()


class SolverDialog(QDialog):
    """Not modal: it follows the ticket while that is edited."""

    def __init__(self, desk: Desk, theme: Theme, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Solve")
        self.view = SolverView(desk, theme)
        self.view.applied.connect(self.accept)
        self.view.answers.addWidget(button("Close", "Close the solver (Esc).", self.reject))
        self.setLayout(column(self.view, margins=(12, 10, 12, 12)))
        self.resize(680, 480)

    def start(self, target: str) -> None:
        if not self.isVisible():
            self.view.propose(target)
        self.show()
        self.raise_()
        self.activateWindow()
        self.view.target.setFocus()
        self.view.target.selectAll()
