"""A template filled in and written as PDF, or as one HTML file with its pictures inside."""

import base64
from pathlib import Path

import jinja2
from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRect, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QFont,
    QPageSize,
    QPainter,
    QPdfWriter,
    QPyTextObject,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)

import resources
from app.drawing.ink import colour, font, palette
from app.drawing.pictures import draw, picture, png_bytes
from app.files.errors import FileError
from app.files.writing import write_whole
from app.presenters.figures import Figure, HeatMap
from pricing import __version__

# An A4 page at 96 units to the inch, and its margins.
_PAGE, _SIDE, _TOP, _FOOT = (794, 1123), 57, 50, 62
TEXT_WIDTH = _PAGE[0] - 2 * _SIDE
# The user state that the style sheet gives to a heading.
_HEADING = 1


def templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(resources.FOLDER / "templates")
    return jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)


def check_name(path: Path) -> None:
    if path.suffix.lower() not in (".pdf", ".html", ".htm"):
        raise FileError(f"{path} was not saved: a report's name must end in .pdf or .html")


def write_document(path: Path, template: str, title: str, **content: object) -> None:
    """The ending of the name chooses the format."""
    check_name(path)
    as_pdf = path.suffix.lower() == ".pdf"
    figures: list[Figure | HeatMap] = []

    def source(figure: Figure | HeatMap, width: int, height: int) -> str:
        if not as_pdf:
            return f"data:image/png;base64,{base64.b64encode(png_bytes(picture(figure, width, height))).decode()}"
        figures.append(figure)
        return str(len(figures) - 1)

    environment = templates()
    shared = {"source": source, "ink": palette("light"), "width": TEXT_WIDTH, "version": __version__, "title": title}
    environment.globals.update(shared, for_screen=not as_pdf)
    html = environment.get_template(template).render(content)
    write_whole(path, _pdf(html, figures, title) if as_pdf else html.encode(errors="replace"))


class _Charts(QPyTextObject):
    """Takes over a document's images, each named by its place in `figures`, and draws them as vectors."""

    def __init__(self, figures: list[Figure | HeatMap]) -> None:
        super().__init__()
        self._figures = figures

    def intrinsicSize(self, document: QTextDocument, position: int, form: QTextFormat) -> QSizeF:
        return QSizeF(form.toImageFormat().width(), form.toImageFormat().height())

    def drawObject(
        self, painter: QPainter, place: QRectF | QRect, document: QTextDocument, position: int, form: QTextFormat
    ) -> None:
        # Qt also asks for a chart that only touches this page.
        if painter.clipBoundingRect().contains(QRectF(place).center()):
            draw(painter, QRectF(place), self._figures[int(form.toImageFormat().name())])


def _keep_headings_with_text(document: QTextDocument) -> None:
    """Qt has no such rule. A heading whose text starts on the next page is sent after it."""

    def page(block: QTextBlock) -> float:
        document.pageCount()  # Qt lays out lazily, and crashes if asked for a line that it has not reached.
        top, lines = document.documentLayout().blockBoundingRect(block).top(), block.layout()
        return (top + (lines.lineAt(0).y() if lines.lineCount() else 0) + 1) // document.pageSize().height()

    block = document.begin()
    while block.isValid():
        text = block
        while text.next().isValid() and (text.userState() == _HEADING or not text.text()):
            text = text.next()
        if block.userState() == _HEADING and page(text) > page(block):
            form = block.blockFormat()
            form.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
            QTextCursor(block).setBlockFormat(form)
        block = block.next()


def _pdf(html: str, figures: list[Figure | HeatMap], title: str) -> bytes:
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(96)
    writer.setTitle(title)
    writer.setCreator(f"Barrier Desk {__version__}")

    document, body, height = QTextDocument(), QFont(font(12)), _PAGE[1] - _TOP - _FOOT
    body.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    document.setDefaultFont(body)
    document.setUseDesignMetrics(True)
    document.setDocumentMargin(0)
    document.documentLayout().setPaintDevice(writer)
    charts = _Charts(figures)
    document.documentLayout().registerHandler(QTextFormat.ObjectTypes.ImageObject.value, charts)
    document.setHtml(html)
    document.setPageSize(QSizeF(TEXT_WIDTH, height))
    _keep_headings_with_text(document)

    with QPainter(writer) as painter:
        for page in range(pages := document.pageCount()):
            if page:
                writer.newPage()
            painter.save()
            painter.translate(_SIDE, _TOP - page * height)
            # A little short, or the next page's first line is in this one's text too, unseen.
            document.drawContents(painter, QRectF(0, page * height, TEXT_WIDTH, height - 0.25))
            painter.restore()
            painter.setFont(font(9))
            painter.setPen(colour("light", "muted"))
            foot = QRectF(_SIDE, _PAGE[1] - _FOOT + 18, TEXT_WIDTH, 14)
            painter.drawText(foot, Qt.AlignmentFlag.AlignLeft, f"Barrier Desk {__version__}")
            painter.drawText(foot, Qt.AlignmentFlag.AlignRight, f"Page {page + 1} of {pages}")
    return bytes(buffer.data().data())
