"""A chart of curves, with marks that can be dragged and a crosshair that reads values."""

import math

import numpy as np
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from app.drawing import lines
from app.drawing.legend import keys_of
from app.drawing.scales import Frame
from app.files.results import Value
from app.views.charts.legend import Legend
from app.views.charts.panel import Panel
from app.views.theme import Theme
from pricing.figures import Figure

_GRIP_PIXELS = 7


class Canvas(QWidget):
    # The field, its new value, and the width of the axis.
    dragged = Signal(str, float, float)
    dropped = Signal()
    # The x under the pointer, or NaN once it has left.
    hovered = Signal(float)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.figure: Figure | None = None
        self.frame: Frame | None = None
        self.crosshair = math.nan
        self._held, self._dragging = "", False
        self.setMouseTracking(True)
        self.setMinimumSize(120, 90)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)

    def present(self, figure: Figure | None) -> None:
        self.figure = figure
        self.frame = Frame(figure, self.width(), self.height()) if figure else None
        self.update()

    def point_at(self, x: float) -> None:
        self.crosshair = x
        self.update()

    def readout(self) -> lines.Readout:
        if self.figure is None or self.frame is None or not self.frame.x.low <= self.crosshair <= self.frame.x.high:
            return []
        return lines.readout(self.figure, self.crosshair)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), self._theme.colour("panel"))
            if self.figure and self.frame:
                lines.paint_figure(painter, self.figure, self.frame, self._theme.name, self._held)
                if not self._dragging and (rows := self.readout()):
                    lines.paint_crosshair(painter, self.frame, self._theme.name, self.crosshair, rows)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.present(self.figure)

    def _grip(self, event: QMouseEvent) -> str:
        """The mark under the pointer. Where two lines lie together, their labels tell them apart."""
        if self.figure is None or self.frame is None:
            return ""
        on_labels = event.position().y() < self.frame.top
        near = [
            (abs((label_x if on_labels else x) - event.position().x()), mark.field != "spot", mark.field)
            for mark, x, label_x in self.frame.placed_marks(self.figure)
            if mark.field
        ]
        return min(near)[2] if near and min(near)[0] <= _GRIP_PIXELS else ""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._held = self._grip(event)
            self._dragging = bool(self._held)
        if not self._dragging:
            event.ignore()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.frame is None:
            return
        scale = self.frame.x
        x = scale.value(event.position().x())
        if self._dragging:
            self.dragged.emit(self._held, min(max(x, scale.low), scale.high), scale.high - scale.low)
            return
        self._held = self._grip(event)
        self.setCursor(Qt.CursorShape.SizeHorCursor if self._held else Qt.CursorShape.ArrowCursor)
        self.point_at(x)
        self.hovered.emit(x)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._dragging:
            self._dragging = False
            self.dropped.emit()

    def leaveEvent(self, event: QEvent) -> None:
        self._held = self._held if self._dragging else ""
        self.point_at(math.nan)
        self.hovered.emit(math.nan)


class LineChart(Panel):
    def __init__(self, theme: Theme, chooser: QWidget | None = None, legend: bool = True) -> None:
        self.canvas = canvas = Canvas(theme)
        super().__init__(theme, canvas, chooser)
        self.legend = Legend(theme) if legend else None
        if self.legend:
            self.stack.addWidget(self.legend)

    @property
    def figure(self) -> Figure | None:
        return self.canvas.figure

    def present(self, figure: Figure | None, empty: str = "") -> None:
        self.canvas.present(figure)
        self.name(figure.title if figure else empty, figure.y.label if figure else "")
        if self.legend:
            self.legend.present(keys_of(figure) if figure else [])

    def data(self) -> list[list[Value]]:
        """One row a point, since the series need not share their x."""
        figure = self.figure
        if figure is None:
            return []
        rows: list[list[Value]] = [["series", figure.x.label, figure.y.label or "value", "95% band"]]
        for series in figure.series:
            bands = series.band.tolist() if series.band is not None else [None] * len(series.x)
            points = zip(series.x.tolist(), series.y.tolist(), bands, strict=True)
            rows += [[series.label, x, y, band] for x, y, band in points if np.isfinite(y)]
        return rows

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Left and Right walk the crosshair along the chart."""
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(event.key())  # type: ignore[call-overload]
        if step is None or (frame := self.canvas.frame) is None:
            super().keyPressEvent(event)
            return
        at = frame.x.pixel(self.canvas.crosshair) if self.canvas.readout() else frame.left + frame.width / 2
        at = min(max(at + step * frame.width / 50, frame.x.first + 0.01), frame.x.last - 0.01)
        self.canvas.point_at(frame.x.value(at))
        self.canvas.hovered.emit(self.canvas.crosshair)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.canvas.point_at(math.nan)
        self.canvas.hovered.emit(math.nan)
        super().focusOutEvent(event)
