"""A chart of curves, with marks that can be dragged and a crosshair that reads values."""

import math
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal, Slot
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QMenu, QWidget

from app.drawing.curves import keys_of
from app.drawing.lines import LinePlot
from app.drawing.plot import X
from app.files.writing import Value
from app.presenters.figures import Figure
from app.views.charts.canvas import LegendBar
from app.views.charts.panel import Panel
from app.views.theme import Theme

_CROSSHAIR_STEPS = 50


class LineChart(Panel):
    """It has a legend of its own, unless it is given one that several charts share."""

    # The x of the crosshair, or NaN once it has gone.
    hovered = Signal(float)

    def __init__(self, theme: Theme, chooser: QWidget | None = None, legend: LegendBar | None = None) -> None:
        self.plot = LinePlot(theme.name)
        super().__init__(theme, self.plot, chooser)
        self._shares_legend = legend is not None
        self.legend = legend or LegendBar(theme)
        if legend is None:
            self.stack.addWidget(self.legend)
        self.legend.changed.connect(self._follow_legend)
        self.canvas.pointed.connect(self._follow_pointer)

    @property
    def figure(self) -> Figure | None:
        return self.plot.figure

    def present(self, figure: Figure | None, empty: str = "") -> None:
        if figure and self.figure and figure.x.label != self.figure.x.label:
            self.plot.zoom = [None, None]
        elif figure and self.figure and figure.title != self.figure.title:
            self.plot.zoom = [self.plot.zoom[X], None]
        if not self._shares_legend:
            self.legend.present(keys_of(figure) if figure else [])
        # With its entry gone from the legend, a hidden curve could not be brought back.
        self.plot.hidden = self.legend.hidden & {key.name for key in self.legend.keys}
        self.plot.present(figure)
        self.name(figure.title if figure else empty, figure.y.label if figure else "")

    def data(self) -> list[list[Value]]:
        """One row a point, since the series need not share their x."""
        figure = self.figure
        if figure is None:
            return []
        rows: list[list[Value]] = [["series", figure.x.label, figure.y.label or "value", "95% band"]]
        for series in self.plot.shown:
            bands = series.band.tolist() if series.band is not None else [None] * len(series.x)
            points = zip(series.x.tolist(), series.y.tolist(), bands, strict=True)
            rows += [[series.label, x, y, band] for x, y, band in points if np.isfinite(y)]
        return rows

    def zoom_by(self, factor: float) -> None:
        """About the crosshair, if there is one."""
        self.plot.scale_by(factor, self.plot.pointer if self.plot.readout() else None)

    def menu(self) -> QMenu:
        menu = super().menu()
        menu.addSeparator()
        for key in self.legend.keys:
            action = menu.addAction(key.name.replace("&", "&&"), partial(self.legend.toggle, key.name))
            action.setCheckable(True)
            action.setChecked(key.name not in self.legend.hidden)
        return menu

    @Slot()
    def _follow_legend(self) -> None:
        self.plot.hide_entries(self.legend.hidden)

    @Slot(object)
    def _follow_pointer(self, point: QPointF | None) -> None:
        held = any(line.mouseHovering or line.moving for line in self.plot.marks.lines)
        self.canvas.viewport().setCursor(Qt.CursorShape.SizeHorCursor if held else Qt.CursorShape.ArrowCursor)
        self._point_at(math.nan if point is None else point.x())

    def _point_at(self, x: float) -> None:
        if not (math.isnan(x) and math.isnan(self.plot.pointer)):
            self.plot.point_at(x)
            self.hovered.emit(x)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Left and Right walk the crosshair along the chart."""
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        if step is None or self.figure is None or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            super().keyPressEvent(event)
            return
        low, high = self.plot.spans[X]
        at = self.plot.pointer if self.plot.readout() else (low + high) / 2
        self._point_at(min(max(at + step * (high - low) / _CROSSHAIR_STEPS, low), high))

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._point_at(math.nan)
        super().focusOutEvent(event)
