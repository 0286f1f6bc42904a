"""A heat map as a chart."""

import math

from PySide6.QtCore import QPointF, Slot

from app.drawing.heat import HeatPlot, cell_reading
from app.files.writing import Value
from app.presenters.figures import HeatMap
from app.views.charts.panel import Panel
from app.views.theme import Theme


class HeatChart(Panel):
    def __init__(self, theme: Theme) -> None:
        self.plot = HeatPlot(theme.name)
        super().__init__(theme, self.plot)
        self.canvas.setMinimumSize(200, 110)
        self.canvas.pointed.connect(self._read_out)

    @property
    def figure(self) -> HeatMap | None:
        return self.plot.figure

    def present(self, heat: HeatMap | None) -> None:
        if heat and self.figure and (heat.x.label, heat.y.label) != (self.figure.x.label, self.figure.y.label):
            self.plot.zoom = [None, None]
        self.plot.present(heat)
        self.name(heat.title if heat else "")

    @Slot(object)
    def _read_out(self, point: QPointF | None) -> None:
        """The cell under the pointer takes the title's place."""
        if (heat := self.figure) is not None:
            cell = None if point is None else self.plot.cell_at(point.x(), point.y())
            self.title.setText(cell_reading(heat, *cell) if cell else heat.title)

    def data(self) -> list[list[Value]]:
        if (heat := self.figure) is None:
            return []
        rows = zip(heat.ys.tolist(), heat.values.tolist(), strict=True)
        body = [[y, *(value if math.isfinite(value) else None for value in values)] for y, values in rows]
        return [[f"{heat.y.label} \\ {heat.x.label}", *heat.xs.tolist()], *body]
