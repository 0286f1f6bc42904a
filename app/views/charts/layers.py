"""What a chart paints under and over its curves: grid, shading and bands; marks and the crosshair."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from app.scales import Frame, runs
from app.views.theme import Theme, font
from pricing.figures import Figure, Series


class Layer(QGraphicsItem):
    """Paints in pixels, over the whole chart, by calling back."""

    def __init__(self, paint: Callable[[QPainter], None], depth: int) -> None:
        super().__init__()
        self._paint = paint
        self.setZValue(depth)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, 16384, 16384)

    def paint(self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None) -> None:
        self._paint(painter)


def _box(frame: Frame) -> QRectF:
    return QRectF(frame.left, frame.top, frame.width, frame.height)


def paint_ground(painter: QPainter, figure: Figure, frame: Frame, theme: Theme) -> None:
    box = _box(frame)
    for low, high in figure.shades:
        left, right = frame.x.pixel(low), frame.x.pixel(high)
        painter.fillRect(QRectF(left, box.top(), right - left, box.height()) & box, theme.colour("shade"))
    painter.setFont(font(10, tabular=True))
    grid, zero, ink = (QPen(theme.colour(role), 0) for role in ("grid", "line", "muted"))
    for value, text in frame.y_ticks:
        y = round(frame.y.pixel(value))
        painter.setPen(zero if value == 0 else grid)
        painter.drawLine(QPointF(box.left(), y), QPointF(box.right(), y))
        painter.setPen(ink)
        painter.drawText(QRectF(0, y - 8, box.left() - 5, 16), Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, text)
    for value, text in frame.x_ticks:
        x = round(frame.x.pixel(value))
        painter.setPen(grid)
        painter.drawLine(QPointF(x, box.top()), QPointF(x, box.bottom()))
        painter.setPen(ink)
        painter.drawText(QRectF(x - 50, box.bottom() + 2, 100, 14), Qt.AlignmentFlag.AlignHCenter, text)
    below = QRectF(box.left(), box.bottom() + 15, box.width(), 14)
    painter.drawText(below, Qt.AlignmentFlag.AlignHCenter, figure.x.label)

    painter.setClipRect(box)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    for series in figure.series:
        _paint_areas(painter, series, frame, theme)


def _paint_areas(painter: QPainter, series: Series, frame: Frame, theme: Theme) -> None:
    if series.band is not None:
        painter.setBrush(theme.colour(series.role, 0.3))
        for outline in frame.band_outlines(series):
            painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in outline]))
    if series.style == "bars":
        for left, top, width, height in frame.bars(series):
            painter.fillRect(QRectF(left, top, width, height), theme.colour(series.role, 0.85))


def paint_marks(painter: QPainter, figure: Figure, frame: Frame, theme: Theme, held: str) -> None:
    """`held` is the field of the mark under the pointer, which is drawn heavier."""
    box = _box(frame)
    painter.setFont(font(10, bold=True))
    for mark, x, label_x in frame.placed_marks(figure):
        heavy = bool(mark.field) and mark.field == held
        style = Qt.PenStyle.SolidLine if heavy or mark.role == "barrier" else Qt.PenStyle.DashLine
        painter.setPen(QPen(theme.colour(mark.role, 1.0 if heavy else 0.75), 2 if heavy else 0, style))
        painter.drawLine(QPointF(round(x), box.top()), QPointF(round(x), box.bottom()))
        painter.setPen(theme.colour(mark.role))
        painter.drawText(QRectF(label_x - 60, box.top() - 14, 120, 14), Qt.AlignmentFlag.AlignCenter, mark.label)

    painter.setClipRect(box.adjusted(-3, -3, 3, 3))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    for series in figure.series:
        if series.style in ("dots", "linked"):
            painter.setBrush(theme.colour(series.role))
            for x, y in zip(*frame.points(series), strict=True):
                if np.isfinite(y):
                    painter.drawEllipse(QPointF(x, y), 2.8, 2.8)


def value_at(series: Series, x: float) -> float | None:
    """The series at x: between its points for a line, the nearest point otherwise. None across a break."""
    if series.style == "faint" or not len(series.x):
        return None
    if series.style in ("dots", "linked", "bars"):
        return float(series.y[np.abs(series.x - x).argmin()])
    for run in runs(series.y):
        if series.x[run][0] <= x <= series.x[run][-1]:
            return float(np.interp(x, series.x[run], series.y[run]))
    return None


def paint_crosshair(painter: QPainter, frame: Frame, theme: Theme, x: float, rows: list[tuple[str, str, float]]) -> None:
    """`rows` are the lines of the read-out: text, colour role, and the value to put a dot on (or NaN)."""
    box, at = _box(frame), frame.x.pixel(x)
    painter.setClipping(False)
    painter.setPen(QPen(theme.colour("faint"), 0))
    painter.drawLine(QPointF(at, box.top()), QPointF(at, box.bottom()))
    dots = [(frame.y.pixel(value), role) for _, role, value in rows if np.isfinite(value)]
    dots = [(y, role) for y, role in dots if box.top() <= y <= box.bottom()]
    if dots:
        painter.drawLine(QPointF(box.left(), dots[0][0]), QPointF(box.right(), dots[0][0]))
    for y, role in dots:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(theme.colour(role))
        painter.drawEllipse(QPointF(at, y), 3.2, 3.2)

    painter.setFont(font(11, tabular=True))
    width = max(painter.fontMetrics().horizontalAdvance(text) for text, _, _ in rows) + 10
    left = at + 8 if at + 8 + width < box.right() else max(at - 8 - width, 2)
    height = 14 * len(rows) + 6
    top = box.bottom() - height - 3 if dots and dots[0][0] < box.top() + height + 10 else box.top() + 3
    painter.fillRect(QRectF(left, top, width, height), theme.colour("raised", 0.93))
    for line, (text, role, _) in enumerate(rows):
        painter.setPen(theme.colour(role))
        painter.drawText(QPointF(left + 5, top + 14 * line + 14), text)
