"""A key to the lines of one or more figures."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFontMetrics, QPainter

from app.drawing.ink import colour, font
from app.drawing.lines import paint_dot, series_pen
from pricing.figures import Figure

# A caption, a colour role, and a series style or "band" or "none".
Key = tuple[str, str, str]
_LINE_HEIGHT, _SWATCH = 16, 22


def keys_of(figure: Figure) -> list[Key]:
    """None for a lone series, which the title names."""
    keys = list(dict.fromkeys((series.label, series.role, str(series.style)) for series in figure.series))
    return keys if len(keys) > 1 else []


def _places(keys: list[Key], width: float) -> list[tuple[int, int]]:
    places, x, y, metrics = [], 8, 0, QFontMetrics(font(11))
    for caption, _, style in keys:
        room = metrics.horizontalAdvance(caption) + _SWATCH * (style != "none")
        if x > 8 and x + room > width:
            x, y = 8, y + _LINE_HEIGHT
        places.append((x, y))
        x += room + 14
    return places


def legend_height(keys: list[Key], width: float) -> int:
    return _places(keys, width)[-1][1] + _LINE_HEIGHT + 2 if keys else 0


def paint_legend(painter: QPainter, keys: list[Key], width: float, theme: str) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setFont(font(11))
    for (caption, role, style), (x, y) in zip(keys, _places(keys, width), strict=True):
        middle = y + _LINE_HEIGHT / 2 + 0.5
        if style in ("band", "bars"):
            painter.fillRect(QRectF(x, middle - 4, 16, 8), colour(theme, role, 0.85 if style == "bars" else 0.3))
        elif style not in ("dots", "none"):
            painter.setPen(series_pen(theme, role, style))
            painter.drawLine(QPointF(x, middle), QPointF(x + 16, middle))
        if style in ("dots", "linked"):
            paint_dot(painter, theme, role, x + 8, middle)
        painter.setPen(colour(theme, "muted"))
        painter.drawText(QPointF(x + _SWATCH * (style != "none"), middle + 4), caption)
