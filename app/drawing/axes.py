"""pyqtgraph's axis, with numbers written as they are everywhere else in the program."""

import math
from html import escape
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetrics, QPainter

from app.drawing.ink import font, pen
from app.presenters import formats
from app.presenters.figures import Axis

# Room for five characters at least, so that the plot seldom moves as its labels change.
_LEAST_WIDTH, _CAPTION_ROOM = 41, 14


def _short(value: float) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e7:
        return formats.level(float(f"{value:.4g}"))
    mantissa, exponent = f"{value:.3e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}".replace("-", "−")


def tick_texts(axis: Axis, values: list[float], spacing: float) -> list[str]:
    scale, suffix = (100, "%") if axis.percent else (1, "")
    if axis.names:
        return [reading(axis, value) for value in values]
    if axis.log:
        return [_short(10**value * scale) + suffix for value in values]
    size = max(map(abs, values), default=0.0)
    for power, letter in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if 2e5 <= size * scale < 1e12 and size * scale >= power and spacing * scale >= power / 100:
            return [
                f"{formats.level(round(value * scale / power, 6))}{letter * bool(value)}{suffix}" for value in values
            ]
    # An exponent saves room, unless the ticks then read alike.
    if not 1e-4 <= size * scale < 1e7 and spacing >= 1e-3 * size:
        return [_short(round(value / spacing) * spacing * scale) + suffix for value in values]
    decimals = math.ceil(-math.log10(spacing * scale) - 1e-9)
    return [formats.fixed(value * scale, decimals) + suffix for value in values]


def reading(axis: Axis, value: float, digits: int = 5) -> str:
    """A value under the crosshair."""
    if axis.names and math.isfinite(value):
        return axis.names[min(max(round(value), 0), len(axis.names) - 1)]
    if axis.percent and math.isfinite(value):
        return f"{formats.figure(value * 100, digits - 1)}%"
    return formats.figure(value, digits)


def level_text(axis: Axis, value: float) -> str:
    """The heading of a row or column, with no zeros added."""
    if axis.percent:
        return formats.level(float(f"{round(value * 100, 8):.4g}")) + "%"
    return formats.level(float(f"{value:.5g}"))


class NumberAxis(pg.AxisItem):
    def __init__(self, side: str, theme: str, grid: bool = True) -> None:
        super().__init__(side)
        self.axis = Axis()
        self.enableAutoSIPrefix(False)
        self.label.setFont(font(10))
        self.setStyle(tickFont=font(10, tabular=True), tickLength=0, tickAlpha=255, maxTickLevel=0)
        self.setGrid(255 if grid else False)
        self.setZValue(-200)
        self.use(theme)
        self._make_room()

    def use(self, theme: str) -> None:
        self.setPen(None)
        self.setTickPen(pen(theme, "grid"))
        self.setTextPen(pen(theme, "muted"))

    def describe(self, axis: Axis, caption: str) -> None:
        if (axis.percent, axis.log) != (self.axis.percent, self.axis.log):
            self.setLogMode(axis.log)
        if axis.names != self.axis.names:
            self.picture = None
        self.axis = axis
        if escape(caption) != self.labelText:
            self.setLabel(escape(caption))
            self._make_room()

    def setRange(self, low: float, high: float) -> None:
        super().setRange(low, high)
        if self.orientation != "bottom" and self.style["tickFont"] is not None:
            self._make_room()

    def _make_room(self) -> None:
        """pyqtgraph would find the room while it paints, and a picture is painted only once."""
        caption = _CAPTION_ROOM if self.labelText else 0
        if self.orientation == "bottom":
            self.setHeight(17 + caption)
            return
        measure = QFontMetrics(self.style["tickFont"]).horizontalAdvance
        if self._tickLevels:
            texts = [text for _, text in self._tickLevels[0]]
        else:
            spacing, values = self._ticks(self.range[0], self.range[1], max(self.height(), 100))
            texts = self.tickStrings(values, 1, spacing)
        width = max([_LEAST_WIDTH, *(measure(text) + 10 for text in texts)]) + caption
        if width != self.fixedWidth:
            self.setWidth(width)

    def _ticks(self, low: float, high: float, size: float) -> tuple[float, list[float]]:
        """Of pyqtgraph's ticks, as many as leave room for their labels."""
        if names := self.axis.names:
            every = math.ceil((high - low) * (8 + 6.4 * max(map(len, names))) / size)
            return 1.0, [float(place) for place in range(0, len(names), every) if low <= place <= high]
        if self.axis.log:
            decades = range(math.floor(low), math.ceil(high) + 1)
            room = 58 if self.orientation == "bottom" else 22
            factors = (1,) if 3 * room * (high - low) > size else (1, 2, 5) if high - low > 0.7 else range(1, 10)
            values = [value for power in decades for f in factors if low <= (value := power + math.log10(f)) <= high]
            return 1.0, values[:: math.ceil(len(values) * room / size) or 1]
        label = 30.0
        if self.orientation == "bottom":
            label = 26 + 6.4 * max(map(len, tick_texts(self.axis, [low, high], (high - low) / 5)))
        # pyqtgraph aims for 2.25 × density × √(size / 300) intervals, and takes up to 2.5 times as many.
        self._tickDensity = min(size / label / 1.8, 6.0) / (2.25 * math.sqrt(size / 300))
        ((spacing, _),) = self.tickSpacing(low, high, size)
        return spacing, [step * spacing for step in range(math.ceil(low / spacing), math.floor(high / spacing) + 1)]

    def boundingRect(self) -> QRectF:
        """Wide enough for the labels at both ends, which pyqtgraph would drop. It is asked for very often."""
        if (view := self.linkedView()) is None:
            return QRectF()
        return (self.geometry() | view.geometry()).translated(-self.pos()).adjusted(-30, -8, 14, 8)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        return [self._ticks(low, high, max(size, 100))]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return tick_texts(self.axis, values, spacing)

    def paint(self, painter: QPainter, *rest: Any) -> None:
        # The usual recording is played back scaled by the screen's resolution, which a page does not share.
        if self._exportOpts is False:
            super().paint(painter, *rest)
        elif specs := self.generateDrawSpecs(painter):
            self.drawPicture(painter, *specs)
