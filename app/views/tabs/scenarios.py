"""Any measure over any two of spot, volatility, time, rate and skew."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Slot
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from app.drawing.axes import level_text
from app.drawing.heat import cell_text
from app.drawing.ink import heat_colours, heat_scale
from app.presenters.figures import HeatMap, Table
from app.presenters.profiles import positions_of
from app.presenters.scenarios import FACTOR_NAMES, Plan, measure_name, scenario_maps, what_is_held
from app.state.desk import Desk, Row
from app.state.ledger import Ledger
from app.state.selection import basket
from app.state.worker import Task, Unavailable
from app.views.charts.heat import HeatChart
from app.views.grid import TextGrid
from app.views.tabs.base import Tab
from app.views.tabs.controls import NumberBox, captioned
from app.views.theme import Theme
from app.views.widgets import Choice, Line, column, row
from pricing import Job
from pricing.engines.evaluate import FORMULA
from pricing.inputs import Input
from pricing.markets.market import name_key
from pricing.measures import MEASURES
from pricing.risk.scenarios import PROFIT, is_simulated

_REACHES = {
    "spot": Input(
        "reach", "Spot range", "percent", "The largest move, up and down.", "± %", 1e-4, 0.99, default="auto"
    ),
    "vol": Input("reach", "Volatility range", "percent", "The largest change.", "± pts", 1e-4, 5, default="auto"),
    "rate": Input("reach", "Rate range", "percent", "The largest change.", "± pts", 1e-4, 0.5, default="auto"),
    "skew": Input("reach", "Skew range", "percent", "The largest change.", "± pts", 1e-4, 0.2, default="auto"),
    "time": Input("reach", "Time range", "number", "How far ahead.", "days", 0.01, 36_500, default="to expiry"),
}


def _maps(plan: Plan, job: Job) -> Iterator[tuple[Plan, HeatMap, HeatMap]]:
    yield plan, *scenario_maps(plan, job)


class HeatTable(TextGrid):
    """The highest row is on top, as in the heat map, and barriers run between the cells."""

    def __init__(self, theme: Theme) -> None:
        super().__init__("Scenario table")
        self._theme = theme
        self._heat: HeatMap | None = None
        self._scale = 1.0
        theme.changed.connect(self._fill)

    def show_heat(self, heat: HeatMap, scale: float) -> None:
        self._heat, self._scale = heat, scale
        header = (heat.y.label, *(level_text(heat.x, x) for x in heat.xs))
        rows = zip(heat.ys[::-1], heat.values[::-1], strict=True)
        body = tuple((level_text(heat.y, y), *(cell_text(heat, value, 4) for value in values)) for y, values in rows)
        self.present(Table(heat.title, header, body))
        self.fit_height(len(body))
        self._fill()

    @Slot()
    def _fill(self) -> None:
        if self._heat is not None:
            colours = heat_colours(self._heat.values[::-1], 1.6 * self._scale, self._theme.name).tolist()
            self.text.fills = {(r, c + 1): QColor(*rgb) for r, line in enumerate(colours) for c, rgb in enumerate(line)}
            self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if (heat := self._heat) is None:
            return
        # A barrier is drawn along the edge of each pair of cells that it parts.
        painter = QPainter(self.viewport())
        painter.setPen(QPen(self._theme.colour("barrier"), 2))
        for x0, y0, x1, y1 in heat.barriers:
            upright = heat.x.label.endswith("pot")
            spots, others = (heat.xs, heat.ys) if upright else (heat.ys, heat.xs)
            s0, o0, s1, o1 = (x0, y0, x1, y1) if upright else (y0, x0, y1, x1)
            for index, other in enumerate(others):
                level = float(np.interp(other, (o0, o1), (s0, s1)))
                # A cell right on the barrier has hit it, so it lies on the side away from the middle.
                cell = int(np.searchsorted(spots, level * (1 + 1e-12 * np.sign(level) * np.sign(spots.mean() - level))))
                if o0 - 1e-9 <= other <= o1 + 1e-9 and 0 < cell < len(spots):
                    r, c = (len(others) - 1 - index, cell + 1) if upright else (len(spots) - cell, index + 1)
                    box = self.visualRect(self.text.index(r, c)).toRectF()
                    painter.drawLine(box.topLeft(), QPointF(box.bottomLeft() if upright else box.topRight()))


class ScenariosTab(Tab):
    def __init__(self, desk: Desk, theme: Theme, ledger: Ledger, selected: Callable[[], list[Row]]) -> None:
        super().__init__(desk, theme, "Running scenarios")
        self._ledger, self._selected = ledger, selected
        self.scope = Choice({}, "Deals", "The ticket, the rows selected in the book, or the whole book.")
        self.measure = Choice({}, "Show", "Profit and loss is the change in value from today.")
        self.factors = Choice(FACTOR_NAMES, "Across"), Choice(FACTOR_NAMES, "Down")
        self.factors[1].select("vol")
        self._chosen = ["spot", "vol"]
        self.reaches = [NumberBox(_REACHES[factor], step=0.01, width=116) for factor in self._chosen]
        for choice, width in ((self.scope, 112), (self.measure, 122), *((factor, 88) for factor in self.factors)):
            choice.setFixedWidth(width)
        self.scope.chosen.connect(self.refresh)
        self.measure.chosen.connect(self.refresh)
        controls = row(captioned(self.scope), captioned(self.measure), spacing=8)
        for factor, reach in zip(self.factors, self.reaches, strict=True):
            factor.chosen.connect(self._change_factor)
            reach.textChanged.connect(self.refresh)
            controls.addSpacing(8)
            controls.addLayout(captioned(factor))
            controls.addLayout(captioned(reach))
        controls.addStretch(1)
        self.chart, self.table, self.note = HeatChart(theme), HeatTable(theme), Line("", "note", 11)
        self.table.fit_height(7)
        self.content = QWidget()
        self.content.setLayout(column((self.chart, 1), self.table, self.note, spacing=4))
        self.setLayout(column(controls, (self.content, 1), spacing=5, margins=(0, 5, 0, 0)))
        ledger.worker.busy_changed.connect(self.refresh)
        desk.book_changed.connect(self.refresh)

    @Slot(str)
    def _change_factor(self, factor: str) -> None:
        place = self.factors.index(self.sender())
        before = list(self._chosen)
        # Choosing the other axis's factor swaps the two.
        self._chosen[place], self._chosen[1 - place] = (
            factor,
            before[place if factor == before[1 - place] else 1 - place],
        )
        for choice, reach, old, new in zip(self.factors, self.reaches, before, self._chosen, strict=True):
            choice.select(new)
            if new != old:
                reach.describe(_REACHES[new], step=1 if new == "time" else 0.01)
        self.refresh()

    def _scopes(self) -> dict[str, str]:
        currencies = {
            name_key(text): text.strip() for text in {self._ledger.holding(row).currency for row in self.desk.rows}
        }
        books = {f"book {key}": f"Book, {name or 'no currency'}" for key, name in sorted(currencies.items())[:20]}
        legs = {f"leg {leg.place}": f"Leg {leg.place + 1}" for leg in self.desk.ticket.legs if leg.others}
        return {"ticket": "Ticket", **legs, "selection": "Selection"} | (books if len(books) > 1 else {"book": "Book"})

    def inputs(self) -> Plan:
        self.scope.offer(self._scopes())
        scope = self.scope.value
        is_ticket, entry = scope.startswith(("ticket", "leg")), self.desk.ticket.entry
        per_unit = is_ticket and not self.desk.ticket.others and (entry is None or entry.deal.quantity == 1)
        self.measure.offer({name: measure_name(name, per_unit) for name in (PROFIT, *MEASURES)})
        measure, factors = self.measure.value, (self._chosen[0], self._chosen[1])
        reaches = self.reaches[0].value(), self.reaches[1].value()
        if is_ticket:
            positions = positions_of(self.entries())
            positions = positions if scope == "ticket" else positions[int(scope.split()[1]) :][:1]
            if measure == "hit_probability" and len(positions) > 1:
                raise Unavailable("Hit probabilities cannot be added. Choose one leg, or another measure.")
            whose = "the ticket" if scope == "ticket" else self.scope.currentText().lower()
            subject = f"{whose}, {'per unit' if per_unit else 'for the position'}"
            return Plan(positions, positions[0].case.spot, measure, factors, reaches, per_unit, subject)
        rows = self._selected() if scope == "selection" else list(self.desk.rows)
        if scope.startswith("book "):
            rows = [row for row in rows if name_key(self._ledger.holding(row).currency) == scope.removeprefix("book ")]
        if not rows:
            raise Unavailable(
                "Select some rows in the Book tab first."
                if self.desk.rows
                else "The book is empty. Add the ticket to it with Ctrl+2."
            )
        chosen = basket(rows, self._ledger, measure)
        subject = f"{chosen.describe()}{f', in {chosen.currency}' if chosen.currency else ''}"
        return Plan(chosen.positions, chosen.spot, measure, factors, reaches, False, subject)

    def task(self, inputs: Plan) -> Task:
        return partial(_maps, inputs)

    def present(self, result: tuple[Plan, HeatMap, HeatMap]) -> None:
        plan, heat, cells = result
        self.chart.present(heat)
        self.table.show_heat(cells, heat_scale(heat.values))
        notes = [f"Columns: {heat.x.label.lower()}."]
        notes += what_is_held(plan)
        notes += ["Time passes with no hit on the way, and stops at each deal's expiry."] * ("time" in plan.factors)
        notes += ["A dash is a cell that cannot be priced."] * bool(np.isnan(heat.values).any())
        simulated = any(is_simulated(p.case.settled(), p.settings) for p in plan.positions)
        notes += ["Simulated on fewer paths than the price, so the last digits are noise."] * simulated
        notes += ["Some prices are approximations."] * any(
            p.settings.engine == FORMULA and (p.case.contract.times or p.case.contract.american) for p in plan.positions
        )
        self.note.setText(" ".join(notes))
