"""A legend as a widget."""

from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from app.drawing.legend import Key, legend_height, paint_legend
from app.views.theme import Theme


class Legend(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.keys: list[Key] = []
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(0)

    def present(self, keys: list[Key]) -> None:
        if keys != self.keys:
            self.keys = keys
            self.setAccessibleName("Legend: " + ", ".join(caption for caption, _, _ in keys))
            self.setFixedHeight(legend_height(keys, self.width()))
            self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.setFixedHeight(legend_height(self.keys, self.width()))

    def paintEvent(self, event: QPaintEvent) -> None:
        paint_legend(QPainter(self), self.keys, self.width(), self._theme.name)
