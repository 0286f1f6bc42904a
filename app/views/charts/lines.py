"""A chart of curves, with marks that can be dragged and a crosshair that reads values."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRectF, Qt, Signal, Slot
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QFrame, QGraphicsItem, QGraphicsRectItem, QGraphicsScene, QGraphicsView, QWidget

from app.files.results import Value
from app.scales import Frame, reading
from app.views.charts import layers
from app.views.charts.legend import Legend
from app.views.charts.panel import Panel
from app.views.theme import Theme
from pricing import formats
from pricing.figures import Figure, Series

_GRIP_PIXELS = 7
_WIDTHS = {"line": 2.0, "thin": 1.0, "linked": 1.0, "dash": 1.0, "faint": 1.0}


class Canvas(QGraphicsView):
    """The scene is in pixels: `Frame` places everything, exactly as it does for a report."""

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
        self.curves: list[pg.PlotCurveItem] = []
        self.crosshair = math.nan
        self._held, self._dragging = "", False
        self._scene = QGraphicsScene(self)
        self._scene.setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self._area = QGraphicsRectItem()
        self._area.setPen(Qt.PenStyle.NoPen)
        self._area.setFlag(QGraphicsItem.GraphicsItemFlag.ItemClipsChildrenToShape)
        self._layers = (layers.Layer(self._paint_under, -1), layers.Layer(self._paint_over, 1))
        for item in (self._area, *self._layers):
            self._scene.addItem(item)
        self.setScene(self._scene)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
        self.setViewportUpdateMode(QGraphicsView.ViewportUpdateMode.FullViewportUpdate)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setAcceptDrops(False)
        self.setMouseTracking(True)
        self.setMinimumSize(120, 90)
        theme.changed.connect(self._draw)
        self._draw()

    def present(self, figure: Figure | None) -> None:
        self.figure = figure
        self._draw()

    def point_at(self, x: float) -> None:
        self.crosshair = x
        self.viewport().update()

    def readout(self) -> list[tuple[str, str, float]]:
        """The lines of the crosshair's read-out: text, colour role and value."""
        figure, x = self.figure, self.crosshair
        if figure is None or self.frame is None or not self.frame.x.low <= x <= self.frame.x.high:
            return []
        rows = [(f"{figure.x.label.partition(',')[0]} {reading(figure.x, x)}".strip(), "text", math.nan)]
        for series in figure.series:
            if series.label and (value := layers.value_at(series, x)) is not None and math.isfinite(value):
                band = layers.value_at(Series("", series.x, series.band), x) if series.band is not None else None
                margin = f" {formats.plus_minus(band)}" if band and not figure.y.percent else ""
                rows.append((f"{series.label} {reading(figure.y, value)}{margin}", series.role, value))
        return rows

    @Slot()
    def _draw(self) -> None:
        self.setBackgroundBrush(self._theme.colour("panel"))
        figure, size = self.figure, self.viewport().size()
        self.frame = frame = Frame(figure, size.width(), size.height()) if figure else None
        # Drawn last to first, so that the main curve lies on top.
        lines = [series for series in reversed(figure.series) if series.style in _WIDTHS] if figure else []
        while len(self.curves) < len(lines):
            self.curves.append(pg.PlotCurveItem(parent=self._area))
        for curve in self.curves[len(lines) :]:
            curve.hide()
        if frame is not None:
            self._area.setRect(QRectF(frame.left, frame.top, frame.width, frame.height))
            for curve, series in zip(self.curves, lines, strict=False):
                self._set_curve(curve, series, frame)
        self.viewport().update()

    def _set_curve(self, curve: pg.PlotCurveItem, series: Series, frame: Frame) -> None:
        look = (self._theme.name, series.role, series.style)
        if getattr(curve, "look", None) != look:
            curve.look = look
            colour = self._theme.colour(series.role, 0.5 if series.style == "faint" else 1.0)
            style = Qt.PenStyle.DashLine if series.style == "dash" else Qt.PenStyle.SolidLine
            curve.setPen(pg.mkPen(colour, width=_WIDTHS[series.style], style=style))
        curve.setData(*frame.points(series), connect="finite", antialias=True)
        curve.show()

    def _paint_under(self, painter: QPainter) -> None:
        if self.figure and self.frame:
            layers.paint_ground(painter, self.figure, self.frame, self._theme)

    def _paint_over(self, painter: QPainter) -> None:
        if self.figure and self.frame:
            layers.paint_marks(painter, self.figure, self.frame, self._theme, self._held)
            if not self._dragging and (rows := self.readout()):
                layers.paint_crosshair(painter, self.frame, self._theme, self.crosshair, rows)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setSceneRect(QRectF(self.viewport().rect()))
        self._draw()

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
        self.viewport().setCursor(Qt.CursorShape.SizeHorCursor if self._held else Qt.CursorShape.ArrowCursor)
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
            named = [series for series in figure.series if series.label] if figure else []
            keys = list(dict.fromkeys((series.label, series.role, str(series.style)) for series in named))
            self.legend.present(keys if len(keys) > 1 else [])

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
