"""A figure of curves: its axes, series, marks and crosshair."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from app.drawing.ink import colour, font
from app.drawing.scales import Frame, reading, runs
from pricing import formats
from pricing.figures import Figure, Series

# A line of the crosshair's read-out: text, colour role, and the value to put a dot on (or NaN).
Readout = list[tuple[str, str, float]]

_WIDTHS = {"line": 2.0, "thin": 1.0, "linked": 1.0, "dash": 1.0, "faint": 1.0}
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


def series_pen(theme: str, role: str, style: str) -> QPen:
    pen = QPen(colour(theme, role, 0.55 if style == "faint" else 1.0), _WIDTHS[style])
    pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    if style == "dash":
        pen.setDashPattern([5, 3])
    return pen


def paint_dot(painter: QPainter, theme: str, role: str, x: float, y: float, radius: float = 2.8) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour(theme, role))
    painter.drawEllipse(QPointF(x, y), radius, radius)


def _box(frame: Frame) -> QRectF:
    return QRectF(frame.left, frame.top, frame.width, frame.height)


def paint_figure(painter: QPainter, figure: Figure, frame: Frame, theme: str, held: str = "") -> None:
    """`held` is the field of the mark under the pointer, which is drawn heavier."""
    box = _box(frame)
    painter.save()
    for low, high in figure.shades:
        left, right = frame.x.pixel(low), frame.x.pixel(high)
        painter.fillRect(QRectF(left, box.top(), right - left, box.height()) & box, colour(theme, "shade"))
    _paint_axes(painter, figure, frame, theme)
    painter.setFont(font(10, bold=True))
    for mark, x, label_x in frame.placed_marks(figure):
        heavy = bool(mark.field) and mark.field == held
        style = Qt.PenStyle.SolidLine if heavy or mark.role == "barrier" else Qt.PenStyle.DashLine
        painter.setPen(QPen(colour(theme, mark.role, 1.0 if heavy else 0.75), 2 if heavy else 1, style))
        painter.drawLine(QPointF(round(x), box.top()), QPointF(round(x), box.bottom()))
        painter.setPen(colour(theme, mark.role))
        painter.drawText(QRectF(label_x - 60, box.top() - 14, 120, 14), Qt.AlignmentFlag.AlignCenter, mark.label)
    painter.setClipRect(box.adjusted(-2, -2, 2, 2).toRect())
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    # Last to first, so that the main curve lies on top.
    for series in reversed(figure.series):
        _paint_series(painter, series, frame, theme)
    painter.restore()


def _paint_axes(painter: QPainter, figure: Figure, frame: Frame, theme: str) -> None:
    box = _box(frame)
    painter.setFont(font(10, tabular=True))
    grid, zero, ink = (QPen(colour(theme, role), 1) for role in ("grid", "line", "muted"))
    for value, text in frame.y_ticks:
        y = round(float(frame.y.pixel(value)))
        painter.setPen(zero if value == 0 else grid)
        painter.drawLine(QPointF(box.left(), y), QPointF(box.right(), y))
        painter.setPen(ink)
        painter.drawText(QRectF(0, y - 8, box.left() - 5, 16), _RIGHT, text)
    for value, text in frame.x_ticks:
        x = round(float(frame.x.pixel(value)))
        painter.setPen(grid)
        painter.drawLine(QPointF(x, box.top()), QPointF(x, box.bottom()))
        painter.setPen(ink)
        width = painter.fontMetrics().horizontalAdvance(text)
        painter.drawText(QPointF(min(x - width / 2, box.right() + 11 - width), box.bottom() + 13), text)
    below = QRectF(box.left(), box.bottom() + 15, box.width(), 14)
    painter.drawText(below, Qt.AlignmentFlag.AlignHCenter, figure.x.label)


def _polygon(xs: np.ndarray, ys: np.ndarray) -> QPolygonF:
    return QPolygonF(list(map(QPointF, xs.tolist(), ys.tolist())))


def _paint_series(painter: QPainter, series: Series, frame: Frame, theme: str) -> None:
    xs, ys = frame.points(series)
    if series.band is not None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour(theme, series.role, 0.3))
        upper, lower = frame.points(series, series.band)[1], frame.points(series, -series.band)[1]
        for run in runs(upper + lower):
            painter.drawPolygon(_polygon(np.append(xs[run], xs[run][::-1]), np.append(upper[run], lower[run][::-1])))
    if series.style == "bars":
        width, base = max(float(np.diff(xs).min()) - 1, 1.0) if len(xs) > 1 else 12.0, frame.y.pixel(0.0)
        for x, y in zip(xs.tolist(), ys.tolist(), strict=True):
            painter.fillRect(
                QRectF(x - width / 2, min(y, base), width, abs(base - y)), colour(theme, series.role, 0.85)
            )
    if series.style in _WIDTHS:
        painter.setPen(series_pen(theme, series.role, series.style))
        for run in runs(ys):
            painter.drawPolyline(_polygon(xs[run], ys[run]))
    if series.style in ("dots", "linked"):
        for x, y in zip(xs.tolist(), ys.tolist(), strict=True):
            if math.isfinite(y):
                paint_dot(painter, theme, series.role, x, y)


def _value_at(series: Series, values: np.ndarray, x: float) -> float:
    """Between the points of a line, and at the nearest point otherwise. NaN across a break."""
    if series.style in ("dots", "linked", "bars") and len(series.x):
        return float(values[np.abs(series.x - x).argmin()])
    for run in runs(series.y):
        if series.x[run][0] <= x <= series.x[run][-1]:
            return float(np.interp(x, series.x[run], values[run]))
    return math.nan


def readout(figure: Figure, x: float) -> Readout:
    rows = [(f"{figure.x.label} {reading(figure.x, x)}".strip(), "text", math.nan)]
    for series in figure.series:
        # Sample paths are too many to list, and lone dots have no value in between.
        if series.style not in ("faint", "dots") and math.isfinite(value := _value_at(series, series.y, x)):
            band = _value_at(series, series.band, x) if series.band is not None else 0.0
            margin = (
                (f" ±{formats.percent(band)}" if figure.y.percent else f" {formats.plus_minus(band)}") if band else ""
            )
            rows.append((f"{series.label} {reading(figure.y, value)}{margin}", series.role, value))
    return rows


def paint_crosshair(painter: QPainter, frame: Frame, theme: str, x: float, rows: Readout) -> None:
    box, at = _box(frame), float(frame.x.pixel(x))
    painter.setPen(QPen(colour(theme, "faint"), 1))
    painter.drawLine(QPointF(at, box.top()), QPointF(at, box.bottom()))
    dots = [(float(frame.y.pixel(value)), role) for _, role, value in rows if math.isfinite(value)]
    dots = [(y, role) for y, role in dots if box.top() <= y <= box.bottom()]
    if dots:
        painter.drawLine(QPointF(box.left(), dots[0][0]), QPointF(box.right(), dots[0][0]))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for y, role in dots:
        paint_dot(painter, theme, role, at, y, 3.2)

    painter.setFont(font(11))
    width, height = max(painter.fontMetrics().horizontalAdvance(row[0]) for row in rows) + 10, 14 * len(rows) + 6
    left = at + 8 if at + 8 + width < box.right() else max(at - 8 - width, 2)
    top = box.bottom() - height - 3 if dots and dots[0][0] < box.top() + height + 10 else box.top() + 3
    painter.fillRect(QRectF(left, top, width, height), colour(theme, "raised", 0.93))
    for line, (text, role, _) in enumerate(rows):
        painter.setPen(colour(theme, role))
        painter.drawText(QPointF(left + 5, top + 14 * line + 14), text)
