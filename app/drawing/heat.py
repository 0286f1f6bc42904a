"""A heat map: its cells, their values where they fit, barriers and a colour key."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPen

from app.drawing.ink import colour, font, heat_colours, heat_scale
from app.drawing.scales import Scale, level_text, reading, ticks
from pricing import formats
from pricing.figures import Axis, HeatMap

_CENTRE = Qt.AlignmentFlag.AlignCenter
_KEY_ROOM = 76


class HeatFrame:
    """The cells' area within a picture of the given size. The cells are evenly spaced."""

    def __init__(self, heat: HeatMap, width: float, height: float) -> None:
        self.box = QRectF(66, 4, max(width - 66 - _KEY_ROOM, 10), max(height - 36, 10))
        self.x = Scale(*_edges(heat.xs), False, self.box.left(), self.box.right())
        self.y = Scale(*_edges(heat.ys), False, self.box.bottom(), self.box.top())
        self.cell = self.box.width() / len(heat.xs), self.box.height() / len(heat.ys)

    def cell_at(self, point: QPointF) -> tuple[int, int] | None:
        """The row and column under a point."""
        if not self.box.adjusted(0.1, 0.1, -0.1, -0.1).contains(point):
            return None
        return int((self.box.bottom() - point.y()) / self.cell[1]), int((point.x() - self.box.left()) / self.cell[0])


def _edges(values: np.ndarray) -> tuple[float, float]:
    half = (values[-1] - values[0]) / (2 * len(values) - 2) if values[-1] > values[0] else 0.5
    return float(values[0] - half), float(values[-1] + half)


def cell_text(heat: HeatMap, value: float, digits: int = 3) -> str:
    if heat.percent:
        return formats.percent(value, 0 if abs(value) >= 1 else 1)
    # One count of decimals for all cells, set by the large ones.
    decimals = digits - 1 - math.floor(math.log10(heat_scale(heat.values)))
    return formats.fixed(value, decimals) if -6 < decimals <= 7 else formats.figure(value, 3)


def _image(values: np.ndarray, scale: float, theme: str) -> QImage:
    pixels = np.ascontiguousarray(heat_colours(values[::-1], scale, theme))
    return QImage(
        pixels.data, pixels.shape[1], pixels.shape[0], 3 * pixels.shape[1], QImage.Format.Format_RGB888
    ).copy()


def paint_heat(painter: QPainter, heat: HeatMap, frame: HeatFrame, theme: str) -> None:
    box, scale = frame.box, heat_scale(heat.values)
    painter.save()
    painter.drawImage(box, _image(heat.values, scale, theme))
    painter.setFont(font(10))
    painter.setPen(colour(theme, "text"))
    roomy = frame.cell[0] >= 40 and frame.cell[1] >= 13
    if roomy or heat.flags is not None:
        for (row, column), value in np.ndenumerate(heat.values):
            text = cell_text(heat, value) * roomy + "*" * (heat.flags is not None and bool(heat.flags[row, column]))
            corner = box.left() + column * frame.cell[0], box.bottom() - (row + 1) * frame.cell[1]
            painter.drawText(QRectF(*corner, *frame.cell), _CENTRE, text)
    _paint_axes(painter, heat, frame, theme)
    _paint_key(painter, heat, box, scale, theme)

    painter.setClipRect(box)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(font(10, bold=True))
    for x0, y0, x1, y1 in heat.barriers:
        start, end = QPointF(frame.x.pixel(x0), frame.y.pixel(y0)), QPointF(frame.x.pixel(x1), frame.y.pixel(y1))
        for role, width in (("panel", 4), ("barrier", 2)):
            painter.setPen(QPen(colour(theme, role), width))
            painter.drawLine(start, end)
        if box.contains(middle := (start + end) / 2):
            label = QRectF(middle.x() - 22, middle.y() - 7, 44, 14)
            painter.fillRect(label, colour(theme, "panel"))
            painter.drawText(label, _CENTRE, "barrier")
    painter.restore()


def _axis_ticks(axis: Axis, values: np.ndarray, scale: Scale, most: int) -> list[tuple[float, str]]:
    """A few cells are named one by one."""
    if len(values) > 11 or len(values) > most:
        return ticks(axis, scale.low, scale.high, min(most * 2 // 3, 12))
    return [(value, level_text(axis, value)) for value in values.tolist()]


def _paint_axes(painter: QPainter, heat: HeatMap, frame: HeatFrame, theme: str) -> None:
    box = frame.box
    painter.setPen(colour(theme, "muted"))
    for value, text in _axis_ticks(heat.x, heat.xs, frame.x, int(box.width() / 36)):
        painter.drawText(QRectF(frame.x.pixel(value) - 50, box.bottom() + 2, 100, 14), _CENTRE, text)
    for value, text in _axis_ticks(heat.y, heat.ys, frame.y, int(box.height() / 14)):
        place = QRectF(14, frame.y.pixel(value) - 7, box.left() - 19, 14)
        painter.drawText(place, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, text)
    caption = heat.x.label + (f"      * {heat.flag_meaning}" if heat.flags is not None and heat.flags.any() else "")
    painter.drawText(QRectF(box.left(), box.bottom() + 16, box.width(), 14), _CENTRE, caption)
    painter.save()
    painter.translate(4, box.center().y())
    painter.rotate(-90)
    painter.drawText(QRectF(-150, 0, 300, 14), _CENTRE, heat.y.label)
    painter.restore()


def _paint_key(painter: QPainter, heat: HeatMap, box: QRectF, scale: float, theme: str) -> None:
    known = heat.values[np.isfinite(heat.values)]
    if not len(known):
        return
    low, high = max(min(known.min(), 0.0), -scale), min(max(known.max(), 0.0), scale)
    bar = QRectF(box.right() + 8, box.top(), 9, box.height())
    painter.drawImage(bar, _image(np.linspace(low, high, 64)[:, None], scale, theme))
    if high > low:
        along = Scale(low, high, False, bar.bottom() - 1, bar.top() + 3)
        for value, text in ticks(Axis(percent=heat.percent), low, high, min(int(bar.height() / 30), 7)):
            painter.drawText(QPointF(bar.right() + 4, along.pixel(value) + 4), text)


def cell_reading(heat: HeatMap, row: int, column: int) -> str:
    value = reading(Axis(percent=heat.percent), heat.values[row, column])
    where = f"{heat.x.label} {reading(heat.x, heat.xs[column])}, {heat.y.label.lower()} {reading(heat.y, heat.ys[row])}"
    return f"{where}: {value}"
