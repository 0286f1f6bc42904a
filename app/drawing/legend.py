"""pyqtgraph's legend, laid out in rows under the plot. A click on an entry shows or hides its curves."""

import math
from html import escape
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontMetrics

from app.drawing.curves import POINTS, Key, line_pen
from app.drawing.ink import colour, font, pen

ROW_HEIGHT = 20
_SAMPLE_WIDTH, _GAP = 20, 4


def _sample(key: Key, theme: str) -> Any:
    """An item that looks like the entry's curves. One legend may serve several plots, so it is in none."""
    if key.style in ("band", "bars"):
        block = pen(theme, key.role, 8, opacity=0.85 if key.style == "bars" else 0.3)
        block.setCapStyle(Qt.PenCapStyle.FlatCap)
        return pg.PlotCurveItem(pen=block)
    line = line_pen(theme, key)
    if key.style in POINTS:
        symbol, size = POINTS[key.style]
        return pg.ScatterPlotItem(
            symbol=symbol, size=size + 0.4, pen=None, brush=colour(theme, key.role), antialias=True
        )
    return pg.PlotCurveItem(pen=line)


class Legend(pg.LegendItem):
    # The name of the entry that was clicked.
    toggled = Signal(str)

    def __init__(self) -> None:
        super().__init__(frame=False, horSpacing=_GAP, labelTextSize="11px")
        self.setFlag(self.GraphicsItemFlag.ItemIgnoresTransformations, False)
        self.setFlag(self.GraphicsItemFlag.ItemHasNoContents)
        self.layout.setContentsMargins(8, 0, 0, 0)
        self.keys: list[Key] = []
        self._look: tuple[object, ...] = ()
        self.sigSampleClicked.connect(self._announce)

    def present(self, keys: list[Key], hidden: frozenset[str], width: float, theme: str) -> int:
        """Returns the height that it needs."""
        columns = _columns(keys, width)
        if (look := (keys, columns, theme)) != self._look:
            self._look, self.keys = look, keys
            self.clear()
            self.columnCount = max(columns, 1)
            for key in keys:
                self.addItem(_sample(key, theme), escape(key.name))
        for key, (sample, label) in zip(keys, self.items, strict=True):
            ink = colour(theme, "faint" if key.name in hidden else "muted")
            if label.opts["color"] != ink:
                label.item.setFont(font(11))
                label.item.document().setDocumentMargin(0)
                label.setText(f"{escape(key.name)}&nbsp;&nbsp;&nbsp;", color=ink)
                label.setMaximumSize(label.minimumSize())
                sample.setOpacity(0.2 if key.name in hidden else 1.0)
        height = ROW_HEIGHT * math.ceil(len(keys) / max(columns, 1))
        self.resize(0, height)
        return height

    def _addItemToLayout(self, sample: Any, label: Any) -> None:
        # The original counts columns that were emptied, and so misplaces entries after a change.
        row, column = divmod(len(self.items) - 1, self.columnCount)
        self.layout.addItem(sample, row, 2 * column)
        self.layout.addItem(label, row, 2 * column + 1, Qt.AlignmentFlag.AlignVCenter)

    def updateSize(self) -> None:
        """The layout sets the size."""

    def hoverEvent(self, event: Any) -> None:
        """It stays where it is, so it takes no drags."""

    def mouseDragEvent(self, event: Any) -> None:
        event.ignore()

    def mouseDoubleClickEvent(self, event: Any) -> None:
        event.ignore()

    def mouseClickEvent(self, event: Any) -> None:
        for sample, label in self.items:
            if event.button() == Qt.MouseButton.LeftButton and label.geometry().contains(event.pos()):
                event.accept()
                self._announce(sample.item)
                return

    def _announce(self, item: Any) -> None:
        item.show()  # pyqtgraph hides a sample that is clicked, and would then draw an icon in its place.
        samples = [sample.item for sample, _ in self.items]
        self.toggled.emit(self.keys[samples.index(item)].name)


def _columns(keys: list[Key], width: float) -> int:
    """As many as fit."""
    measure = QFontMetrics(font(11)).horizontalAdvance
    widths = [_SAMPLE_WIDTH + 2 * _GAP + measure(f"{key.name}   ") for key in keys]
    fitting = (n for n in range(len(keys), 0, -1) if 8 + sum(max(widths[first::n]) for first in range(n)) <= width)
    return next(fitting, min(len(keys), 1))
