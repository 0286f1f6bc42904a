"""A heat map as a plot: its cells, their values where they fit, barriers and a colour bar."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter
from PySide6.QtWidgets import QGraphicsRectItem

from app.drawing.axes import NumberAxis, level_text, reading, tick_texts
from app.drawing.fitting import Span
from app.drawing.ink import colour, font, heat_colours, heat_scale, pen
from app.drawing.plot import Plot, X, Y
from app.presenters import formats
from app.presenters.figures import Axis, HeatMap
from pricing.typedefs import Array

# The least cell, in pixels, that holds a number.
_CELL_HEIGHT = 13
_NAMED_CELLS = 11


def cell_text(heat: HeatMap, value: float, digits: int = 3, scale: float | None = None) -> str:
    scale = scale or heat_scale(heat.values)
    if heat.percent:
        return formats.percent(value, 0 if max(abs(value), scale) >= 0.3 else 1 if scale >= 0.02 else 2)
    # One count of decimals for all cells, set by the large ones.
    decimals = digits - 1 - math.floor(math.log10(scale))
    return formats.fixed(value, decimals) if -6 < decimals <= 7 else formats.figure(value, 3)


def cell_reading(heat: HeatMap, row: int, column: int) -> str:
    value = reading(Axis(percent=heat.percent), heat.values[row, column])
    where = f"{heat.x.label} {reading(heat.x, heat.xs[column])}, {heat.y.label.lower()} {reading(heat.y, heat.ys[row])}"
    return f"{where}: {value}"


def _edges(values: Array) -> Span:
    """Of evenly spaced cells with these centres."""
    half = (values[-1] - values[0]) / (2 * len(values) - 2) if values[-1] > values[0] else 0.5
    return float(values[0] - half), float(values[-1] + half)


class Cells(pg.ImageItem):
    """Each pixel of the image is a cell, with its value written on it once there is room."""

    def __init__(self) -> None:
        super().__init__(axisOrder="row-major")
        self.heat: HeatMap | None = None
        self.ink = QColor()

    def paint(self, painter: QPainter, *rest: Any) -> None:
        if (heat := self.heat) is None:
            return
        to_page = painter.transform()
        if self._exportOpts is False:
            super().paint(painter, *rest)
        else:
            self._paint_as_shapes(painter)
        cell = to_page.mapRect(QRectF(0, 0, 1, 1))
        in_view, scale = self.viewRect().normalized(), heat_scale(heat.values)
        painter.resetTransform()
        painter.setFont(font(10 if cell.width() > 48 else 9))
        widest = painter.fontMetrics().horizontalAdvance(cell_text(heat, -scale, scale=scale) + "*")
        roomy = cell.width() >= widest and cell.height() >= _CELL_HEIGHT
        if not roomy and heat.flags is None:
            return
        painter.setPen(self.ink)
        for row in range(max(int(in_view.top()), 0), min(math.ceil(in_view.bottom()), len(heat.ys))):
            for column in range(max(int(in_view.left()), 0), min(math.ceil(in_view.right()), len(heat.xs))):
                text = cell_text(heat, heat.values[row, column], scale=scale) if roomy else ""
                if heat.flags is not None and heat.flags[row, column]:
                    text += "*"
                painter.drawText(to_page.mapRect(QRectF(column, row, 1, 1)), Qt.AlignmentFlag.AlignCenter, text)

    def _paint_as_shapes(self, painter: QPainter) -> None:
        """A PDF reader would blur so small an image. Each cell runs under the next, so that no seam shows."""
        rows, columns = self.image.shape[:2]
        for row, column in np.ndindex(rows, columns):
            shape = QRectF(column, row, min(2, columns - column), min(2, rows - row))
            painter.fillRect(shape, QColor(*self.image[row, column].tolist()))


class _ColourBar(pg.ColorBarItem):
    def __init__(self) -> None:
        super().__init__(width=9, interactive=False, colorMapMenu=False)
        self.percent = False
        self.layout.setContentsMargins(8, 0, 0, 0)
        for side in ("left", "top", "bottom"):
            self.hideAxis(side)
        self.axis.setStyle(tickFont=font(10, tabular=True), tickLength=0, maxTickLevel=0)
        self.axis.setWidth(50)
        self.axis.setTickDensity(2)
        self.axis.tickStrings = lambda values, _, spacing: tick_texts(Axis(percent=self.percent), values, spacing)
        # A gradient stays a vector on a page, where the bar's own picture would not.
        self.bar.hide()
        self._gradient = QGraphicsRectItem(0, 0, 1, 256)
        self._gradient.setPen(Qt.PenStyle.NoPen)
        self.addItem(self._gradient)

    def present(self, heat: HeatMap, scale: float, theme: str) -> None:
        known = heat.values[np.isfinite(heat.values)] - heat.centre
        low, high = max(known.min(initial=0.0), -scale), min(known.max(initial=0.0), scale)
        low, high = (float(low), float(high)) if high > low else (0.0, scale)
        self.percent = heat.percent
        self.axis.setPen(None)
        self.axis.setTextPen(pen(theme, "muted"))
        self.setLevels((heat.centre + low, heat.centre + high))
        gradient, stops = QLinearGradient(0, 0, 0, 256), np.unique([low, 0.0, high])
        for value, shade in zip(stops, heat_colours(stops, scale, theme).tolist(), strict=True):
            gradient.setColorAt((value - low) / (high - low), QColor(*shade))
        self._gradient.setBrush(gradient)


class HeatPlot(Plot):
    def __init__(self, theme: str) -> None:
        super().__init__(theme, [X, Y], grid=False)
        self.figure: HeatMap | None = None
        self.cells, self.bar = Cells(), _ColourBar()
        self.barriers, self._captions = pg.PlotCurveItem(connect="pairs", antialias=True), list[pg.TextItem]()
        self.view.addItem(self.cells, ignoreBounds=True)
        self.ex_dates = pg.PlotCurveItem(connect="pairs", antialias=True)
        self.view.addItem(self.barriers, ignoreBounds=True)
        self.view.addItem(self.ex_dates, ignoreBounds=True)
        self.grid.addItem(self.bar, 0, 2)
        self.grid.setContentsMargins(4, 6, 0, 1)
        self.view.sigResized.connect(self._name_cells)
        self.hide()

    def use(self, theme: str) -> None:
        super().use(theme)
        self.present(self.figure)

    def present(self, heat: HeatMap | None) -> None:
        self.figure = self.cells.heat = heat
        self.setVisible(heat is not None)
        if heat is None:
            return
        scale, (left, right), (bottom, top) = heat.reach or heat_scale(heat.values), _edges(heat.xs), _edges(heat.ys)
        self.cells.ink = colour(self.theme, "text")
        self.cells.setImage(heat_colours(heat.values - heat.centre, scale, self.theme), autoLevels=False)
        self.cells.setRect(QRectF(left, bottom, right - left, top - bottom))
        self.bar.present(heat, scale, self.theme)
        starred = f" (* {heat.flag_meaning})" if heat.flags is not None and heat.flags.any() else ""
        self.x_axis.describe(heat.x, heat.x.label + starred)
        self.y_axis.describe(heat.y, heat.y.label)
        self._draw_lines(heat)
        self.frame()

    def _draw_lines(self, heat: HeatMap) -> None:
        while self._captions:
            self.view.removeItem(self._captions.pop())
        kinds = (
            (self.barriers, heat.barriers, "barrier", "barrier", 0.5),
            (self.ex_dates, heat.ex_dates, "ex-date", "third", 0.63),
        )
        for item, lines, word, role, along in kinds:
            ends = np.array(lines).reshape(-1, 2)
            item.setData(
                ends[:, 0], ends[:, 1], pen=pen(self.theme, role, 2.0), shadowPen=pen(self.theme, "panel", 4.0)
            )
            for x0, y0, x1, y1 in lines:
                caption = pg.TextItem(word, colour(self.theme, role), anchor=(0.5, 0.5))
                caption.setFlag(caption.GraphicsItemFlag.ItemHasNoContents)
                caption.textItem.document().setDocumentMargin(0)
                caption.setFont(font(10, bold=True))
                caption.setHtml(
                    f'<span style="background: {colour(self.theme, "panel").name()}">&nbsp;{word}&nbsp;</span>'
                )
                caption.setPos(x0 + along * (x1 - x0), y0 + along * (y1 - y0))
                self.view.addItem(caption, ignoreBounds=True)
                self._captions.append(caption)

    def frame(self) -> None:
        if (heat := self.figure) is not None:
            across, up = _edges(heat.xs), _edges(heat.ys)
            # A zoom that the cells have left behind would show nothing.
            for axis, (low, high) in enumerate((across, up)):
                if (zoom := self.zoom[axis]) and (zoom[1] <= low or zoom[0] >= high):
                    self.zoom[axis] = None
            self.show_ranges(self.zoom[X] or across, self.zoom[Y] or up, across, up, 1000 * (across[1] - across[0]))
            self._name_cells()

    def _name_cells(self, *_: object) -> None:
        """A few cells are named one by one."""
        if (heat := self.figure) is None:
            return
        rooms = self.view.width() / 36, self.view.height() / 14
        axes: tuple[NumberAxis, ...] = self.x_axis, self.y_axis
        for axis, values, (low, high), room in zip(axes, (heat.xs, heat.ys), self.spans, rooms, strict=True):
            shown = values[(values >= low) & (values <= high)].tolist()
            few = 0 < len(shown) <= min(_NAMED_CELLS, room)
            axis.setTicks([[(value, level_text(axis.axis, value)) for value in shown]] if few else None)
            axis.setRange(low, high)

    def cell_at(self, x: float, y: float) -> tuple[int, int] | None:
        """The row and column that hold a point."""
        if (heat := self.figure) is None:
            return None
        (left, right), (bottom, top) = _edges(heat.xs), _edges(heat.ys)
        if not (left < x < right and bottom < y < top):
            return None
        return int((y - bottom) / (top - bottom) * len(heat.ys)), int((x - left) / (right - left) * len(heat.xs))
