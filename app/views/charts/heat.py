"""A heat map as a chart."""

import math

from PySide6.QtCore import QEvent, Signal, Slot
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.drawing.heat import HeatFrame, cell_reading, paint_heat
from app.files.results import Value
from app.views.charts.panel import Panel
from app.views.theme import Theme
from pricing.figures import HeatMap


class _Cells(QWidget):
    pointed = Signal(str)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.heat: HeatMap | None = None
        self.setMouseTracking(True)
        self.setMinimumSize(200, 110)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.heat is not None:
            paint_heat(QPainter(self), self.heat, HeatFrame(self.heat, self.width(), self.height()), self._theme.name)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.heat is not None:
            cell = HeatFrame(self.heat, self.width(), self.height()).cell_at(event.position())
            self.pointed.emit(cell_reading(self.heat, *cell) if cell else "")

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")


class HeatChart(Panel):
    def __init__(self, theme: Theme) -> None:
        self.cells = cells = _Cells(theme)
        super().__init__(theme, cells)
        cells.pointed.connect(self._read_out)

    @property
    def figure(self) -> HeatMap | None:
        return self.cells.heat

    def present(self, heat: HeatMap | None) -> None:
        self.cells.heat = heat
        self.cells.update()
        self.name(heat.title if heat else "")

    @Slot(str)
    def _read_out(self, text: str) -> None:
        """The cell under the pointer takes the title's place."""
        self.title.setText(text or (self.figure.title if self.figure else ""))

    def data(self) -> list[list[Value]]:
        if (heat := self.figure) is None:
            return []
        rows = zip(heat.ys.tolist(), heat.values.tolist(), strict=True)
        body = [[y, *(value if math.isfinite(value) else None for value in values)] for y, values in rows]
        return [[f"{heat.y.label} \\ {heat.x.label}", *heat.xs.tolist()], *body]
