"""A key to the lines of one or more charts."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from app.views.theme import Theme, font

# A caption, a colour role, and a series style or "band", "shade" or "none".
Key = tuple[str, str, str]
_LINE_HEIGHT, _SWATCH = 16, 22


class Legend(QWidget):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.keys: list[Key] = []
        self.setFont(font(11))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(0)

    def present(self, keys: list[Key]) -> None:
        if keys != self.keys:
            self.keys = keys
            self.setAccessibleName("Legend: " + ", ".join(caption for caption, _, _ in keys))
            self._fit()
            self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def _places(self) -> list[tuple[int, int]]:
        places, x, y = [], 8, 0
        for caption, _, style in self.keys:
            width = self.fontMetrics().horizontalAdvance(caption) + _SWATCH * (style != "none")
            if x > 8 and x + width > self.width():
                x, y = 8, y + _LINE_HEIGHT
            places.append((x, y))
            x += width + 14
        return places

    def _fit(self) -> None:
        self.setFixedHeight(self._places()[-1][1] + _LINE_HEIGHT + 2 if self.keys else 0)

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for (caption, role, style), (x, y) in zip(self.keys, self._places(), strict=True):
            colour, middle = self._theme.colour(role), y + _LINE_HEIGHT / 2
            if style in ("band", "shade", "bars"):
                painter.fillRect(QRectF(x, middle - 4, 16, 8), self._theme.colour(role, 0.85 if style == "bars" else 0.3))
            if style in ("line", "thin", "dash", "linked", "faint"):
                painter.setPen(QPen(colour, 1.5, Qt.PenStyle.DashLine if style == "dash" else Qt.PenStyle.SolidLine))
                painter.drawLine(QPointF(x, middle), QPointF(x + 16, middle))
            if style in ("dots", "linked"):
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(colour)
                painter.drawEllipse(QPointF(x + 8, middle), 2.8, 2.8)
            painter.setPen(self._theme.colour("muted"))
            painter.drawText(QPointF(x + _SWATCH * (style != "none"), middle + 4), caption)
