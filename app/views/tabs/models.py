"""The ticket under every model that its market allows. A click adopts one."""

from functools import partial

from PySide6.QtCore import QModelIndex, Slot
from PySide6.QtWidgets import QAbstractItemView, QWidget

from app.drawing.curves import keys_of
from app.files.markets import with_market
from app.presenters import models
from app.presenters.models import Comparison
from app.presenters.results import Entries
from app.state import market_edits
from app.state.desk import Desk
from app.state.worker import Task, Unavailable, explain_failure
from app.views.charts.canvas import LegendBar
from app.views.charts.lines import LineChart
from app.views.grid import TextGrid
from app.views.tabs.base import Tab
from app.views.theme import Theme
from app.views.widgets import Label, Line, TextBox, button, column, restyle, row
from pricing import Cancelled, Settings
from pricing.markets.heston import LIMITS
from pricing.models import chosen
from pricing.risk.models import models_for

_ONE_MODEL = (
    "With one volatility there is only one model to compare.\n\n"
    "Drop an option chain or a table of volatilities on the window, or see Examples → Under a smile."
)
_NOT_DRAWN = ("No model prices this deal", "The market has no quotes", "Mixing needs a smile")


class ModelsTab(Tab):
    def __init__(self, desk: Desk, theme: Theme) -> None:
        super().__init__(desk, theme, "Comparing models")
        self._shown: Comparison | None = None
        self.table = TextGrid("Models side by side")
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        for signal in (self.table.clicked, self.table.activated):
            signal.connect(self._adopt)
        self.table.fit_height(4)
        self.spread, self.fit = Line("", bold=True), Line("", "note", 11)
        self.boxes = {name: TextBox(entry.label, entry.help, width=70) for name, entry in LIMITS.items()}
        for box in self.boxes.values():
            box.setProperty("shared_undo", True)
            box.editingFinished.connect(self._give_parameters)
        self.refit = button("Fit to quotes", "Drop the market's own parameters, and fit them.", self._fit_parameters)
        self.legend = LegendBar(theme, "ground")
        self.charts = [LineChart(theme, legend=self.legend) for _ in _NOT_DRAWN]
        self.content, self._parameters = QWidget(), QWidget()
        charts = row(*((chart, 1) for chart in self.charts), spacing=5)
        self.content.setLayout(column(self.table, self.spread, (charts, 1), self.legend, spacing=3))
        named = (part for name, box in self.boxes.items() for part in (Label(LIMITS[name].label, "caption"), box))
        self._parameters.setLayout(row(Label("Heston", bold=True), *named, self.refit, (self.fit, 1), spacing=5))
        self.setLayout(column((self.content, 1), self._parameters, spacing=3, margins=(0, 5, 0, 0)))
        desk.ticket_changed.connect(self._follow)
        theme.changed.connect(self._follow)
        self._follow()

    def inputs(self) -> Entries:
        entries = self.entries()
        if len(models_for(entries[0].market)) < 2:
            self.present(Comparison((), figures=(None,) * len(self.charts)))
            raise Unavailable(_ONE_MODEL)
        # Adopting a model must not start the comparison again.
        return tuple(entry._replace(settings=Settings()) for entry in entries)

    def task(self, inputs: Entries) -> Task:
        return partial(models.compared, inputs)

    def present(self, result: Comparison) -> None:
        self._shown = result
        self.legend.present([key for key in keys_of(*filter(None, result.figures[:2])) if key.style != "band"])
        for place, (chart, missing) in enumerate(zip(self.charts, _NOT_DRAWN, strict=True)):
            figure = result.figures[place] if place < len(result.figures) else None
            if figure is None or figure is not chart.figure:
                chart.present(
                    figure, (missing if place < len(result.figures) else "Computing…") * bool(result.standings)
                )
        self._follow()

    def stopped(self, error: Exception) -> None:
        """After a cancel, the rows that were finished are still true."""
        if not (isinstance(error, Cancelled) and self.current):
            super().stopped(error)
        for chart in self.charts:
            if chart.figure is None:
                chart.present(None, explain_failure(error))

    @Slot()
    def _follow(self) -> None:
        ticket, shown = self.desk.ticket, self._shown
        given = ticket.market.single_values.get("heston") if ticket.market else None
        fitted = shown.heston if shown else None
        self._parameters.setVisible(ticket.market is not None)
        self.refit.setVisible(given is not None)
        for name, box in self.boxes.items():
            if not box.hasFocus():
                box.setText(market_edits.number_text(given.get(name)) if isinstance(given, dict) else "")
            box.setPlaceholderText(market_edits.number_text(float(f"{getattr(fitted[0], name):.4g}")) if fitted else "")
            restyle(box, "quiet", given is None)
            restyle(box, "invalid", bool(ticket.market and ticket.market.fault[0] == "heston"))
        self.fit.setText(models.fit_in_words(*fitted) if fitted else "")
        if shown is None or (entries := ticket.entries) is None:
            return
        legs, in_use = [entry.leg for entry in entries], chosen(entries[0].market, entries[0].settings.model)
        self.table.text.inks = {
            place: self.theme.colour(models.ROLES[each.model]) for place, each in enumerate(shown.standings)
        }
        cursor = self.table.currentIndex().row()
        self.table.present(models.standings_table(shown.standings, legs, in_use))
        self.table.setCurrentIndex(self.table.text.index(cursor, 0))
        self.table.fit_height(max(len(shown.standings), 2))
        said = models.spread_in_words(shown.standings, legs)
        self.spread.setText(said and f"{said} Click to adopt one.")

    @Slot(QModelIndex)
    def _adopt(self, index: QModelIndex) -> None:
        if self._shown and self.current and (picked := self._shown.standings[index.row()]).total:
            ticket = self.desk.ticket.changed(model=picked.model, engine="", method="", steps="", paths="", seed="")
            self.desk.step(ticket, "adopting a model")

    @Slot()
    def _give_parameters(self) -> None:
        """One that is left blank keeps its fitted value."""
        if any(box.isModified() for box in self.boxes.values()):
            texts = {name: box.text().strip() or box.placeholderText() for name, box in self.boxes.items()}
            for box in self.boxes.values():
                box.setModified(False)
            is_given = any(box.text().strip() for box in self.boxes.values())
            self._set_parameters(
                {name: market_edits.number_typed(text) for name, text in texts.items()} if is_given else None
            )

    def _fit_parameters(self) -> None:
        self.table.setFocus()
        self._set_parameters(None)

    def _set_parameters(self, heston: dict[str, object] | None) -> None:
        if (market := self.desk.ticket.market) is not None:
            key = next(key for key, each in self.desk.markets.items() if each is market)
            self.desk.set_markets(
                with_market(self.desk.markets, key, market.changed(heston=heston)), "Heston's parameters"
            )
