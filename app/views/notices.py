"""The line under the price."""

from PySide6.QtCore import QRect, QSize, Qt, Slot
from PySide6.QtGui import QPainter, QPaintEvent

from app.presenters import results
from app.state.desk import Desk
from app.state.fields import SHARED
from app.state.quote import Quote
from app.state.ticket import Ticket
from app.state.worker import explain_failure
from app.views.ticket import captions
from app.views.widgets import Line, restyle
from pricing.inputs import INPUTS

_WRAPPED = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop | Qt.TextFlag.TextWordWrap
_MORE = "…  (point here for the rest)"


class Notices(Line):
    """Why there is no price, or what to know about the one shown, or else how to deal it. Its height never changes."""

    def __init__(self, desk: Desk, quote: Quote) -> None:
        super().__init__("", "note")
        self._desk, self._quote = desk, quote
        self.setAccessibleName("Warnings")
        quote.changed.connect(self._follow)

    def sizeHint(self) -> QSize:
        return QSize(0, 2 * self.fontMetrics().lineSpacing() + 1)

    def _fits(self, text: str) -> bool:
        return (
            self.fontMetrics().boundingRect(QRect(0, 0, self.width(), 9999), _WRAPPED, text).height() <= self.height()
        )

    def is_cut(self) -> bool:
        return not self._fits(self.text())

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.text()
        if self.property("role") != "note" and self.is_cut():
            text = text[: self.width() // 2]
            while " " in text and not self._fits(text + _MORE):
                text = text.rpartition(" ")[0]
            text += _MORE
        painter = QPainter(self)
        painter.setPen(self.palette().color(self.foregroundRole()))
        painter.drawText(self.rect(), _WRAPPED, text)

    def forget_dealing(self) -> None:
        """A premium and a hedge that are out of date must not be read as the ones to deal."""
        if self.property("role") == "note":
            self.setText("")

    @Slot()
    def _follow(self) -> None:
        quote, ticket = self._quote, self._desk.ticket
        if wrong := next((leg for leg in ticket.legs if leg.problems), None):
            role, lines = "error", [f"Not priced. {captions.problem(wrong, next(iter(wrong.problems)))}."]
        elif quote.failure is not None:
            role, lines = "error", [explain_failure(quote.failure)]
        elif quote.fresh and quote.priced is not None:
            role, lines = "warning", [*_doubts(ticket), *results.warnings(quote.priced)]
        elif self.property("role") == "error":
            role, lines = "warning", []
        else:
            return
        text = "   ".join(f"⚠\N{NO-BREAK SPACE}{line}" for line in lines)
        if not lines and quote.fresh and quote.priced is not None:
            role, text = "note", results.dealing(quote.priced, ticket.text("currency"))
        restyle(self, "role", role)
        self.setText(text)


def _doubts(ticket: Ticket) -> list[str]:
    said = []
    vol = ticket.number("vol") if ticket.text("vol") else None
    if vol is not None and 0 < vol < 0.01:  # A table takes 0.3 for 30%, but this field is in percent.
        said.append(f"Volatility is {vol * 100:.6g}%, which is very low. For {vol * 1e4:.6g}%, type {vol * 1e4:.6g}.")
    if ticket.others:
        names = [name for name in INPUTS if name in SHARED and name != "structure"]
        if apart := [
            INPUTS[name].label.lower()
            for name in names
            if any(other.get(name, "") != ticket.text(name) for other in ticket.others)
        ]:
            said.append(f"The legs differ in {', '.join(apart)}. Those of leg {ticket.place + 1} are shown.")
    return said
