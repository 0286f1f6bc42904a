"""The help window, which follows the ticket."""

from PySide6.QtCore import Slot
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from app.drawing.ink import font
from app.reports.help import help_page
from app.state.desk import Desk
from app.state.quote import Quote
from app.views.theme import Theme
from app.views.widgets import button, column, row


class HelpDialog(QDialog):
    def __init__(self, desk: Desk, quote: Quote, theme: Theme, parent: QWidget) -> None:
        super().__init__(parent)
        self._desk, self._quote, self._theme = desk, quote, theme
        self.setWindowTitle("This deal and its engine")
        self.page = QTextBrowser()
        self.page.setAccessibleName("Help")
        self.page.setFont(font(13))
        self.page.document().setDocumentMargin(14)
        close = row(None, button("Close", "Close the help (Esc).", self.reject))
        self.setLayout(column(self.page, close, margins=(10, 10, 10, 10)))
        self.resize(680, 600)
        quote.changed.connect(self._follow)
        theme.changed.connect(self._follow)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    @Slot()
    def _follow(self) -> None:
        if self.isVisible():
            quote, place = self._quote, self.page.verticalScrollBar().value()
            valuation = quote.summary.valuation if quote.summary else None
            self.page.setHtml(help_page(self._desk.ticket, valuation, self._theme.name))
            self.page.verticalScrollBar().setValue(place)
