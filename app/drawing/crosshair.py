"""The crosshair, and the values that it reads off the curves."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from app.drawing.axes import level_text, reading
from app.drawing.fitting import plotted
from app.drawing.ink import colour, font, palette, pen
from app.presenters import formats
from app.presenters.figures import Figure, Series
from pricing.typedefs import Array

_ON_TOP = 200


class Reading(NamedTuple):
    """A line of the read-out. The point (`x`, `value`) gets a dot, unless it is NaN."""

    text: str
    role: str
    value: float = math.nan
    x: float = math.nan


def _value_at(series: Series, values: Array, x: float) -> float:
    """NaN across a break."""
    return float(np.interp(x, series.x, values, left=math.nan, right=math.nan))


def readout(figure: Figure, shown: Sequence[Series], x: float, digits: int) -> list[Reading]:
    rows = [Reading(f"{figure.x.label} {reading(figure.x, x, digits)}".strip(), "text")]
    for series in shown:
        # Sample paths are too many to list, and lone dots have no value in between.
        if series.style in ("faint", "dots", "crosses") or not len(series.x):
            continue
        at = float(series.x[np.abs(series.x - x).argmin()]) if series.style in ("linked", "specks", "bars") else x
        if not math.isfinite(value := _value_at(series, series.y, at)):
            continue
        text = f"{series.label} {reading(figure.y, value)}"
        if series.band is not None and (band := _value_at(series, series.band, at)):
            text += f" ±{formats.percent(band)}" if figure.y.percent else f" {formats.plus_minus(band)}"
        if series.style in ("linked", "specks"):
            text += f" at {level_text(figure.x, at)}"
        rows.append(Reading(text, series.role, value, at))
    return rows


def _left_of(at: float, width: float, area: QRectF) -> float:
    """Clear of the axis's labels, if it fits."""
    return max(min(max(at - 8 - width, area.left()), area.right() + 12 - width), 2)


class Crosshair:
    def __init__(self, view: pg.ViewBox, theme: str) -> None:
        self._view, self._theme = view, theme
        self.upright, self.level = (pg.InfiniteLine(angle=angle, pen=pen(theme, "faint")) for angle in (90, 0))
        self.dots = pg.ScatterPlotItem(size=6.4, pen=None, antialias=True)
        self.box = pg.TextItem(fill=colour(theme, "raised", 0.93))
        self.box.setFont(font(10))
        self._items = (self.upright, self.level, self.dots, self.box)
        for depth, item in enumerate(self._items, _ON_TOP):
            item.setZValue(depth)
        for item in self._items[:3]:
            view.addItem(item, ignoreBounds=True)
        # Outside the view, so that in a small chart it may lie over the axis.
        self.box.setParentItem(view.parentItem())

    def present(self, figure: Figure, x: float, rows: list[Reading]) -> None:
        """`x` is where pyqtgraph places it. With no rows there is no crosshair."""
        for item in self._items:
            item.setVisible(bool(rows))
        if not rows:
            return
        (left, right), (bottom, top) = self._view.viewRange()
        heights = plotted(figure.y, np.array([row.value for row in rows]))
        places = plotted(figure.x, np.array([row.x for row in rows]))
        dots = [(y, at, row.role) for y, at, row in zip(heights, places, rows, strict=True) if bottom <= y <= top]
        self.upright.setValue(x)
        self.level.setVisible(bool(dots))
        self.level.setValue(dots[0][0] if dots else bottom)
        fills = [pg.mkBrush(colour(self._theme, role)) for _, _, role in dots]
        self.dots.setData([at for _, at, _ in dots], [y for y, _, _ in dots], brush=fills)

        inks = palette(self._theme)
        self.box.setHtml("<br>".join(f'<font color="{inks[row.role]}">{escape(row.text)}</font>' for row in rows))
        area, size = self._view.geometry(), self.box.boundingRect().size()
        at = area.left() + area.width() * (x - left) / (right - left)
        in_the_way = bool(dots) and area.height() * (top - dots[0][0]) / (top - bottom) < size.height() + 10
        self.box.setPos(
            at + 8 if at + 8 + size.width() < area.right() else _left_of(at, size.width(), area),
            area.bottom() - size.height() - 3 if in_the_way else area.top() + 3,
        )

    def remove(self) -> None:
        for item in self._items:
            self._view.removeItem(item)
