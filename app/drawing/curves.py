"""The pyqtgraph items that show one kind of series."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPen

from app.drawing.fitting import plotted
from app.drawing.ink import colour, pen
from app.presenters.figures import Figure, Series
from pricing.typedefs import Array

BAND, SHADE = "95% band", "Past the barrier"
# The symbol and size of each style that has points.
POINTS = {"dots": ("o", 5.6), "linked": ("o", 5.6), "specks": ("o", 3.2), "crosses": ("x", 8.0)}


class Key(NamedTuple):
    """An entry of the legend: its name, a colour role, and a series style or "band"."""

    name: str
    role: str
    style: str


def key_of(series: Series) -> Key:
    return Key(series.name, series.role, series.style)


def keys_of(*figures: Figure) -> list[Key]:
    """None for a lone series with nothing beside it, which the title names."""
    every = [series for figure in figures for series in figure.series]
    keys = list(dict.fromkeys(map(key_of, every)))
    if banded := next((series for series in every if series.band is not None), None):
        keys.insert(keys.index(key_of(banded)) + 1, Key(BAND, banded.role, "band"))
    if any(figure.shades for figure in figures):
        keys.append(Key(SHADE, "barrier", "band"))
    return keys if len(keys) > 1 else []


def line_pen(theme: str, key: Key) -> QPen | None:
    if key.style in ("dots", "specks", "crosses", "bars", "band"):
        return None
    width, opacity = 2.0 if key.style == "line" else 1.0, 0.55 if key.style == "faint" else 1.0
    return pen(theme, key.role, width, key.style == "dash", opacity)


def _joined(parts: list[Array]) -> Array:
    """One after another, with a break between."""
    return parts[0] if len(parts) == 1 else np.concatenate([np.append(part, np.nan) for part in parts])


class _Line(pg.PlotCurveItem):
    """It claims the whole view. Its true bounds would be worked out again at every change of data or scale."""

    def __init__(self, view: pg.ViewBox, outline: QPen, name: str) -> None:
        self._view = view
        super().__init__(pen=outline, antialias=True, name=name)

    def boundingRect(self) -> QRectF:
        (left, right), (bottom, top) = self._view.state["viewRange"]
        return QRectF(left, bottom, right - left, top - bottom)


class Curves:
    """All the series of one key, such as the sample paths that were hit. New data goes into the same items."""

    def __init__(self, view: pg.ViewBox, theme: str, key: Key) -> None:
        self._view, self._theme, self._key = view, theme, key
        self.line = self.dots = self.bars = None
        self.band: Any = None
        self._content: tuple[object, ...] = ()
        if (outline := line_pen(theme, key)) is not None:
            self.line = self._added(_Line(view, outline, key.name))
        if key.style in POINTS:
            fill, (symbol, size) = colour(theme, key.role), POINTS[key.style]
            self.dots = self._added(pg.ScatterPlotItem(symbol=symbol, size=size, pen=None, brush=fill, antialias=True))
        if key.style == "bars":
            fill, nothing = colour(theme, key.role, 0.85), np.zeros(1)
            self.bars = self._added(pg.BarGraphItem(x=nothing, height=nothing, width=1, pen=pg.mkPen(None), brush=fill))

    def _added(self, item: Any) -> Any:
        self._view.addItem(item, ignoreBounds=True)
        return item

    @property
    def items(self) -> list[Any]:
        return [item for item in (self.band, self.bars, self.line, self.dots) if item is not None]

    def present(self, figure: Figure, group: Sequence[Series], depth: int) -> None:
        if not self._holds(figure, group):
            self._fill(figure, group)
        for item in self.items:
            if item.zValue() != (wanted := depth - 0.5 if item is self.band else depth):
                item.setZValue(wanted)

    def _holds(self, figure: Figure, group: Sequence[Series]) -> bool:
        """Most edits leave some curves as they are, such as the payoff."""
        arrays = (array for series in group for array in (series.x, series.y, series.band) if array is not None)
        before, self._content = self._content, (figure.x.log, figure.y.log, *(array.tobytes() for array in arrays))
        return before == self._content

    def _fill(self, figure: Figure, group: Sequence[Series]) -> None:
        x = plotted(figure.x, _joined([series.x for series in group]))
        heights = _joined([series.y for series in group])
        y = plotted(figure.y, heights)
        known = np.isfinite(x + y)
        if self.line is not None:
            whole = bool(known.all())
            self.line.setData(x, y, connect="all" if whole else "finite", skipFiniteCheck=whole)
        if self.dots is not None:
            self.dots.setData(x[known], y[known])
        if self.bars is not None:
            width = 0.88 * float(np.diff(x[known]).min()) if known.sum() > 1 else 0.5
            self.bars.setOpts(x=x[known], height=y[known], width=width)
        margins = [series.band for series in group if series.band is not None]
        if len(margins) == len(group):
            self._present_band(x, *(plotted(figure.y, heights + side * _joined(margins)) for side in (-1, 1)))
        elif self.band is not None:
            self._view.removeItem(self.band)
            self.band = None

    def _present_band(self, x: Array, low: Array, high: Array) -> None:
        if self.band is None:
            edges = pg.PlotCurveItem(connect="finite"), pg.PlotCurveItem(connect="finite")
            self.band = self._added(pg.FillBetweenItem(*edges, brush=colour(self._theme, self._key.role, 0.3)))
        broken = ~np.isfinite(low + high)
        for edge, y in zip(self.band.curves, (low, high), strict=True):
            edge.blockSignals(True)
            edge.setData(x, np.where(broken, np.nan, y))
        self.band.updatePath()

    def show(self, hidden: frozenset[str]) -> None:
        for item in self.items:
            item.setVisible(self._key.name not in hidden and not (item is self.band and BAND in hidden))

    def remove(self) -> None:
        for item in self.items:
            self._view.removeItem(item)
