"""The price and two Greeks against spot, over the same against volatility."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from PySide6.QtCore import QTimer, Slot
from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from app.drawing.curves import keys_of
from app.drawing.fitting import Span
from app.drawing.legend import ROW_HEIGHT
from app.drawing.plot import X
from app.presenters.figures import Figure
from app.presenters.profiles import Wanted, profile_figures
from app.state import edits
from app.state.desk import Desk
from app.state.worker import Task
from app.views.charts.canvas import LegendBar
from app.views.charts.lines import LineChart
from app.views.results import DIMMING_DELAY_MS
from app.views.tabs.base import Tab, Veil
from app.views.theme import Theme
from app.views.widgets import Choice, Label, column, row, tip
from pricing import Job
from pricing.measures import MEASURES

_DEFAULTS = {"spot": ("price", "delta", "gamma"), "vol": ("price", "vega", "delta")}
_LATER = "Add the same curves half-way to expiry, a week before it and the day before, if there is no hit on the way."
# The figures of each row of charts, by what they were drawn for.
Drawn = dict[Wanted, list[Figure]]


def _figures(rows: tuple[Wanted, ...], drawn: Drawn, job: Job) -> Iterator[Drawn]:
    """A zoom along one axis leaves the other row as it is. Under a smile the charts against spot come first."""
    fresh = [wanted for wanted in rows if wanted not in drawn]
    in_turn = len(fresh) > 1 and any(entry.market.has_smile or entry.market.heston for entry in rows[0].entries)
    for some, part in ((fresh[:1], job.part(0, 0.2)), (fresh[1:], job.part(0.2, 0.8))) if in_turn else ((fresh, job),):
        drawn = drawn | dict(zip(some, profile_figures(some, part), strict=True))
        yield {wanted: drawn[wanted] for wanted in rows if wanted in drawn}


class ProfilesTab(Tab):
    def __init__(self, desk: Desk, theme: Theme) -> None:
        super().__init__(desk, theme, "Drawing profiles")
        self.rows: dict[str, list[LineChart]] = {against: [] for against in _DEFAULTS}
        self.choosers: list[Choice] = []
        self.legend = LegendBar(theme, "ground")
        self.legend.setFixedHeight(ROW_HEIGHT)  # Or the first curves would move every chart.
        self.later = QCheckBox("Later dates")
        self.later.setToolTip(tip(_LATER))
        self.later.toggled.connect(self.refresh)
        self._hint = Label("Drag a line to edit; wheel to zoom", "note", 11)
        self.later.toggled.connect(self._place_hint)
        self.each_leg = QCheckBox("Each leg")
        self.each_leg.setToolTip(tip("Draw each leg beside the total."))
        self.each_leg.toggled.connect(self.refresh)
        self._drawn: Drawn = {}
        # The ranges that stay put while a mark is being dragged.
        self._held: dict[str, Span] = {}
        grid = QGridLayout()
        grid.setSpacing(5)
        grid.setContentsMargins(0, 0, 0, 0)
        for line, (against, names) in enumerate(_DEFAULTS.items()):
            for place, name in enumerate(names):
                grid.addWidget(self._chart(against, place, name), line, place)
                grid.setColumnStretch(place, 1)
            grid.setRowStretch(line, 1)
        self.content = QWidget()
        self.content.setLayout(grid)
        self._lag_veil = Veil(theme, self.content)
        self._lagging = QTimer(self, singleShot=True, interval=DIMMING_DELAY_MS)
        self._lagging.timeout.connect(self._veil_vol_row)
        below = row((self.legend, 1), self._hint, self.each_leg, self.later, spacing=14)
        self.setLayout(column((self.content, 1), below, spacing=3, margins=(0, 5, 0, 0)))
        stops = [*(stop for chart in self.charts for stop in chart.tab_stops()), self.each_leg, self.later]
        for first, second in pairwise(stops):
            QWidget.setTabOrder(first, second)

    def _chart(self, against: str, place: int, name: str) -> LineChart:
        options = {name: measure.label for name, measure in MEASURES.items()}
        title = f"Chart {place + 1} against {'spot' if against == 'spot' else 'volatility'}"
        chooser = Choice(options, title, "What this chart shows.", quiet=True)
        chooser.select(name)
        chooser.chosen.connect(self.refresh)
        chart = LineChart(self.theme, chooser, self.legend)
        chart.plot.marks.dragged.connect(self._drag)
        chart.plot.marks.dropped.connect(self._drop)
        chart.plot.zoomed.connect(partial(self._share_zoom, against, place))
        chart.hovered.connect(partial(self._share_crosshair, against, place))
        self.choosers.append(chooser)
        self.rows[against].append(chart)
        return chart

    @property
    def charts(self) -> list[LineChart]:
        return [chart for charts in self.rows.values() for chart in charts]

    def choose(self, names: list[str]) -> None:
        for chooser, name in zip(self.choosers, names, strict=False):
            if name in MEASURES:
                chooser.select(name)

    def inputs(self) -> tuple[Wanted, ...]:
        if self.each_leg.isHidden() == bool(self.desk.ticket.others):
            self._place_hint()
        entries, names = self.entries(), iter(chooser.value for chooser in self.choosers)
        return tuple(
            Wanted(
                entries,
                against,
                tuple(next(names) for _ in charts),
                charts[0].plot.zoom[X] or self._held.get(against),
                self.later.isChecked(),
                self.each_leg.isChecked(),
            )
            for against, charts in self.rows.items()
        )

    def _place_hint(self) -> None:
        """It gives way to a longer legend."""
        self.each_leg.setVisible(bool(self.desk.ticket.others))
        self._hint.setHidden(self.later.isChecked() or bool(self.desk.ticket.others))

    def task(self, inputs: tuple[Wanted, ...]) -> Task:
        return partial(_figures, inputs, self._drawn)

    def still_true(self, inputs: tuple[Wanted, ...]) -> bool:
        return [wanted._replace(span=None) for wanted in inputs] == [shown._replace(span=None) for shown in self._drawn]

    def restart(self) -> None:
        self._drawn = {}
        super().restart()

    def present(self, drawn: Drawn) -> None:
        self._drawn = drawn
        figures = [figure for line in drawn.values() for figure in line]
        self.legend.present(keys_of(*figures))
        for chart, figure in zip(self.charts, figures, strict=False):
            if figure is not chart.figure:
                chart.present(figure)
        if len(figures) < len(self.charts):
            self._lagging.start()
        else:
            self._lagging.stop()
            self._lag_veil.hide()

    def _veil_vol_row(self) -> None:
        first, *_, last = self.rows["vol"]
        if self.veil.isHidden():
            self._lag_veil.setGeometry(first.geometry() | last.geometry())
            self._lag_veil.cover("Updating…")

    def stopped(self, error: Exception) -> None:
        self._lagging.stop()
        self._lag_veil.hide()
        super().stopped(error)

    def _share_zoom(self, against: str, place: int) -> None:
        leader = self.rows[against][place].plot
        for chart in self.rows[against]:
            if chart.plot is not leader:
                chart.plot.zoom = [leader.zoom[X], chart.plot.zoom[1] if any(leader.zoom) else None]
                chart.plot.frame()
                chart.show_zoom()
        self.refresh()

    def _share_crosshair(self, against: str, place: int, x: float) -> None:
        for index, chart in enumerate(self.rows[against]):
            if index != place:
                chart.plot.point_at(x, brief=True)

    @Slot(str, float, float)
    def _drag(self, field: str, value: float, span: float) -> None:
        self._held = self._held or {against: charts[0].plot.spans[X] for against, charts in self.rows.items()}
        self.desk.edit(edits.dragged(self.desk.ticket, field, value, span), f"dragging {field.split()[0]}")
        # The line follows the pointer at once, however long the curves take.
        name, *places = field.split()
        if (moved := self.desk.ticket.legs[int(places[0]) if places else 0].number(name)) is not None:
            for chart in self.charts:
                chart.plot.marks.move(field, moved)

    @Slot()
    def _drop(self) -> None:
        self._held = {}
        self.desk.end_edit()
        self.refresh()
