"""All engines side by side, and how each converges."""

from functools import partial

from app.files.rows import Entry
from app.presenters import formats
from app.presenters.engines import HEADER, Standings, cells, compared
from app.presenters.figures import Table
from app.state.desk import Desk
from app.state.worker import Task, explain_failure
from app.views.charts.lines import LineChart
from app.views.grid import TextGrid
from app.views.tabs.base import Tab
from app.views.theme import Theme
from app.views.widgets import Line, column, row
from pricing import Cancelled
from pricing.catalogue import ENGINES


class EnginesTab(Tab):
    def __init__(self, desk: Desk, theme: Theme) -> None:
        super().__init__(desk, theme, "Comparing engines")
        self.table = TextGrid("Engines side by side")
        self.note = Line("", "note", 11)
        self.charts = LineChart(theme), LineChart(theme)
        self.table.present(Table("", HEADER, ()))
        self.table.fit_height(9)
        charts = row(*((chart, 1) for chart in self.charts), spacing=5)
        self.setLayout(column(self.table, self.note, (charts, 1), spacing=4, margins=(0, 5, 0, 0)))

    def task(self, inputs: Entry) -> Task:
        return partial(compared, inputs)

    def present(self, standings: Standings) -> None:
        contenders, best = standings.contenders, standings.best
        muted = self.theme.colour("muted")
        self.table.text.inks = {number: muted for number, each in enumerate(contenders) if each.valuation is None}
        self.table.present(Table("", HEADER, tuple(cells(contender, standings) for contender in contenders)))
        self.table.fit_height(10 if any(each.method == "baw" for each in contenders) else 9)
        how = f"{ENGINES[best.engine].label}, {best.detail or 'closed form'}"
        error = f" {formats.plus_minus(best.errors['price'])}" if best.errors.get("price") else ""
        bound = " “Low” marks a lower bound." * any(
            c.valuation and c.valuation.approximation and ENGINES[c.engine].random for c in contenders
        )
        price = formats.money(best.values["price"], standings.size / 100)
        self.note.setText(f"The best price is {price}{error} ({how}). Times include every Greek.{bound}")
        for place, (chart, subject) in enumerate(zip(self.charts, ("lattice", "simulation"), strict=True)):
            if place < len(standings.charts):
                chart.present(standings.charts[place], f"No {subject} applies to this deal")
            else:
                chart.present(None, "Computing…")

    def stopped(self, error: Exception) -> None:
        """After a cancel, the rows that were finished are still true."""
        kept = isinstance(error, Cancelled) and self.current
        for chart in self.charts:
            if chart.figure is None:
                chart.present(None, explain_failure(error) * kept)
        if not kept:
            super().stopped(error)
