"""A figure as a finished picture, with its title and legend."""

from PySide6.QtCore import QBuffer, QIODevice, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPixmap

from app.drawing.heat import HeatFrame, paint_heat
from app.drawing.ink import colour, font
from app.drawing.legend import keys_of, legend_height, paint_legend
from app.drawing.lines import paint_figure
from app.drawing.scales import Frame
from pricing.figures import Figure, HeatMap

# Pixels for each unit of width: sharp in print.
_DENSITY = 3
_TITLE_HEIGHT = 20


def picture(figure: Figure | HeatMap, width: int, height: int, theme: str = "light") -> QImage:
    image = QImage(width * _DENSITY, height * _DENSITY, QImage.Format.Format_RGB32)
    image.fill(colour(theme, "panel"))
    painter = QPainter(image)
    painter.scale(_DENSITY, _DENSITY)
    heading = QRectF(2, 0, width - 14, _TITLE_HEIGHT)
    painter.setFont(font(11, bold=True))
    painter.setPen(colour(theme, "text"))
    painter.drawText(heading, Qt.AlignmentFlag.AlignVCenter, figure.title)
    painter.translate(0, _TITLE_HEIGHT)
    if isinstance(figure, HeatMap):
        paint_heat(painter, figure, HeatFrame(figure, width, height - _TITLE_HEIGHT), theme)
    else:
        painter.setFont(font(10))
        painter.setPen(colour(theme, "muted"))
        right = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight
        painter.drawText(heading.translated(0, -_TITLE_HEIGHT), right, figure.y.label)
        keys = keys_of(figure)
        plot_height = height - _TITLE_HEIGHT - legend_height(keys, width)
        paint_figure(painter, figure, Frame(figure, width, plot_height), theme)
        painter.translate(0, plot_height)
        paint_legend(painter, keys, width, theme)
    painter.end()
    return image


def png_bytes(image: QPixmap | QImage) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())
