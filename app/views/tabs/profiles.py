"""The price and two Greeks against spot, over the same against volatility."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Slot
from PySide6.QtWidgets import QGridLayout, QWidget

from app import profiles
from app.drawing.legend import Key
from app.files.rows import Entry
from app.state import edits
from app.state.desk import Desk
from app.state.worker import Task
from app.views.charts.legend import Legend
from app.views.charts.lines import LineChart
from app.views.tabs.base import Tab
from app.views.theme import Theme
from app.views.widgets import Choice, column
from pricing import Job
from pricing.contract import resolve
from pricing.engines.base import Request
from pricing.figures import Figure
from pricing.measures import MEASURES
from pricing.risk.profiles import Span, spot_span, vol_span

_DEFAULTS = (("price", "delta", "gamma"), ("price", "vega", "delta"))


class Wanted(NamedTuple):
    """`spans` holds the axes still while a mark is being dragged along one."""

    entry: Entry
    against_spot: list[str]
    against_vol: list[str]
    spans: tuple[Span, Span] | None


def _figures(wanted: Wanted, job: Job) -> Iterator[list[Figure]]:
    deal, contract = wanted.entry.deal, resolve(wanted.entry.deal, wanted.entry.market)
    spots, vols = wanted.spans or (spot_span(contract), vol_span(contract))
    request = Request(wanted.entry.settings, draft=True, job=job.part(0, 0.4))
    figures = profiles.spot_figures(deal, contract, spots, wanted.against_spot, request)
    yield figures + profiles.vol_figures(
        deal, contract, vols, wanted.against_vol, replace(request, job=job.part(0.4, 0.6))
    )


class ProfilesTab(Tab):
    def __init__(self, desk: Desk, theme: Theme) -> None:
        super().__init__(desk, theme, "Drawing profiles")
        self.charts: list[LineChart] = []
        self.choosers: list[Choice] = []
        self._spans: tuple[Span, Span] | None = None
        self._shown_spans: tuple[Span, Span] | None = None
        grid = QGridLayout()
        grid.setSpacing(5)
        options = {name: measure.label for name, measure in MEASURES.items()}
        for line, names in enumerate(_DEFAULTS):
            for place, name in enumerate(names):
                against = ("spot", "volatility")[line]
                chooser = Choice(options, f"Chart {place + 1} against {against}", "What this chart shows.", quiet=True)
                chooser.select(name)
                chooser.chosen.connect(self.refresh)
                chart = LineChart(theme, chooser, legend=False)
                chart.canvas.dragged.connect(self._drag)
                chart.canvas.dropped.connect(self._drop)
                chart.canvas.hovered.connect(self._point_spot if line == 0 else self._point_vol)
                self.choosers.append(chooser)
                self.charts.append(chart)
                grid.addWidget(chart, line, place)
                grid.setColumnStretch(place, 1)
            grid.setRowStretch(line, 1)
        self.legend = Legend(theme)
        self.setLayout(column((grid, 1), self.legend, spacing=4, margins=(0, 5, 0, 0)))
        stops = [stop for pair in zip(self.choosers, self.charts, strict=True) for stop in pair]
        for index in range(len(stops) - 1):
            QWidget.setTabOrder(stops[index], stops[index + 1])

    def choose(self, names: list[str]) -> None:
        for chooser, name in zip(self.choosers, names, strict=False):
            if name in MEASURES:
                chooser.select(name)

    def inputs(self) -> Wanted:
        names = [chooser.value for chooser in self.choosers]
        return Wanted(super().inputs(), names[:3], names[3:], self._spans)

    def task(self, inputs: Wanted) -> Task:
        return partial(_figures, inputs)

    def present(self, figures: list[Figure]) -> None:
        for chart, figure in zip(self.charts, figures, strict=True):
            chart.present(figure)
        vols = figures[3].series[0].x
        self._shown_spans = figures[0].x_span(), (float(vols[0]), float(vols[-1]))
        self.legend.present(_keys(figures, self.desk.ticket.is_turbo))

    @Slot(str, float, float)
    def _drag(self, field: str, value: float, span: float) -> None:
        self._spans = self._spans or self._shown_spans
        self.desk.edit(edits.dragged(self.desk.ticket, field, value, span), f"dragging {field}")
        # The line follows the pointer at once, however long the curves take.
        moved = self.desk.ticket.number(field)
        for chart in self.charts:
            if (figure := chart.figure) and moved is not None and any(mark.field == field for mark in figure.marks):
                marks = tuple(replace(mark, x=moved) if mark.field == field else mark for mark in figure.marks)
                chart.canvas.figure = replace(figure, marks=marks)
                chart.canvas.update()

    @Slot()
    def _drop(self) -> None:
        self._spans = None
        self.desk.end_edit()
        self.refresh()

    @Slot(float)
    def _point_spot(self, x: float) -> None:
        for chart in self.charts[:3]:
            chart.canvas.point_at(x)

    @Slot(float)
    def _point_vol(self, x: float) -> None:
        for chart in self.charts[3:]:
            chart.canvas.point_at(x)


def _keys(figures: list[Figure], turbo: bool) -> list[Key]:
    keys: list[Key] = [("This deal", "main", "line")]
    if any(figure.series[0].band is not None for figure in figures):
        keys.append(("95% band", "main", "band"))
    keys += dict.fromkeys((s.label, s.role, str(s.style)) for figure in figures for s in figure.series[1:])
    if figures[0].shades:
        keys.append(("Past the barrier", "barrier", "band"))
    names = {"S": "spot", "K": "financing" if turbo else "strike", "H": "stop" if turbo else "barrier"}
    names |= {"L": "lower", "U": "upper"}
    marks = ", ".join(f"{mark.label} {names[mark.label]}" for mark in figures[0].marks)
    return [*keys, (f"Drag {marks} or σ", "muted", "none")]
