"""Who pays what, and the Greeks, with how far they can be trusted."""

from PySide6.QtCore import Qt, QTimer, Slot
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QToolButton, QWidget

from app.presenters import formats, results
from app.presenters.facts import Fact, context_figures, greek_figures
from app.state.desk import Desk
from app.state.quote import Quote
from app.views.notices import Notices
from app.views.widgets import Digits, Line, column, restyle, row, tip
from pricing.job import Progress
from pricing.measures import GREEKS, MEASURES

# A result is dimmed only if its successor takes longer than this, or every keystroke would flicker.
DIMMING_DELAY_MS = 150
# The room that the headline takes, and that each column of figures needs for its captions.
_HEADLINE, _COLUMN = 226, 86
_PREMIUM_HELP = "The model value of the position. In the book and in files, what you pay is positive."


class Reading(QWidget):
    """A figure under its caption, with a smaller line for its unit or error."""

    def __init__(self, caption: str = "", help: str = "", size: int = 14) -> None:
        super().__init__()
        self.caption, self.value, self.note = (
            Line(caption, "caption", 11),
            Digits(size, size > 20),
            Line("", "note", 10),
        )
        self.setLayout(column(self.caption, self.value, self.note, spacing=0))
        self._help = ""
        self.present(caption, formats.MISSING, "", help)

    def present(self, caption: str, value: str, note: str, help: str) -> None:
        if caption != self.caption.text():
            self.caption.setText(caption)
            self.value.setAccessibleName(caption)
        self.value.setText(value)
        self.note.setText(note)
        if help != self._help:
            self._help = help
            for part in (self.caption, self.value, self.note):
                part.explain(help)


def _switch(text: str, help: str) -> QToolButton:
    made = QToolButton()
    made.setCheckable(True)
    made.setObjectName("more")
    made.setText(text)
    made.setToolTip(tip(help))
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    return made


class Results(QFrame):
    def __init__(self, desk: Desk, quote: Quote) -> None:
        super().__init__()
        self.setObjectName("results")
        self._desk, self._quote = desk, quote
        self.price = Reading("YOU PAY", _PREMIUM_HELP, size=28)
        self.price.note.hide()
        self.engine, self.accuracy = Digits(12, bold=True), Line("", "note", 11)
        self.engine.explain("The engine and method behind these figures.")
        self.holding = Digits(11)
        self.holding.explain("The same premium for one unit, and in a pair's other currency.")
        self._facts: list[Fact] = []
        self.context = [Reading() for _ in GREEKS]
        self.greeks = {name: Reading(MEASURES[name].label, MEASURES[name].help) for name in GREEKS}
        self.notices = Notices(desk, quote)
        self.per_unit = _switch("Per unit", "Show the Greeks of one unit bought, not those of the position (Alt+U).")
        self.per_unit.setShortcut("Alt+U")
        self.one_leg = _switch("Leg 1", "Show the leg in hand alone, not the whole structure (Alt+G).")
        self.one_leg.hide()
        self.more = _switch("More ▸", "Show the figures that there is no room for.")
        self.more.hide()
        self._dimmed = [self.price, self.holding, *self.context, *self.greeks.values()]
        headline = QWidget()
        headline.setMinimumWidth(200)
        headline.setLayout(column(self.price, self.holding, None, self.engine, self.accuracy, spacing=0))
        lines = (self.context, self.greeks.values())
        figures = column(*(row(*((reading, 1) for reading in line), spacing=6) for line in lines), spacing=5)
        switches = column(row(self.more, self.one_leg, self.per_unit, spacing=2), None)
        above, below = row((headline, 5), (figures, 16), spacing=8), row((self.notices, 1), switches)
        self.setLayout(column(above, below, spacing=4, margins=(12, 7, 6, 2)))

        self._dimming = QTimer(self, singleShot=True, interval=DIMMING_DELAY_MS)
        self._dimming.timeout.connect(self._dim)
        for switch in (self.per_unit, self.one_leg):
            switch.toggled.connect(self._follow)
        self.more.toggled.connect(self._fit_columns)
        quote.changed.connect(self._follow)
        quote.worker.progressed.connect(self._converge)

    @property
    def stale(self) -> bool:
        """Whether the figures are shown as out of date."""
        return not self.price.isEnabled()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_columns()

    @Slot()
    def _fit_columns(self) -> None:
        """Beside many legs it shows fewer figures at a time, so that no caption is cut."""
        count = max((self.width() - _HEADLINE) // _COLUMN, 4)
        places = range(len(GREEKS))
        shown = places[-count:] if self.more.isChecked() else places[:count]
        self.more.setVisible(count < max(len(places), len(self._facts)))
        facts = self._facts[-len(places) :] if self.more.isChecked() else self._facts
        for slot, reading in enumerate(self.context):
            reading.present(*(facts[slot] if slot < len(facts) else ("", "", "", "")))
        for place, pair in enumerate(zip(self.context, self.greeks.values(), strict=True)):
            for reading in pair:
                reading.setVisible(place in shown)

    @Slot()
    def _follow(self) -> None:
        quote, ticket = self._quote, self._desk.ticket
        if self.one_leg.isHidden() == bool(ticket.others) or self.one_leg.text() != f"Leg {ticket.place + 1}":
            self.one_leg.setVisible(bool(ticket.others))
            self.one_leg.setText(f"Leg {ticket.place + 1}")
            self.one_leg.setShortcut("Alt+G")
        if quote.fresh:
            self._dimming.stop()
            self._present()
        elif not quote.worker.busy or self.stale:
            self._dim()
        elif not self._dimming.isActive():
            self._dimming.start()

    def _present(self) -> None:
        result, ticket, whose = self._quote.priced, self._desk.ticket, ""
        assert result is not None
        if result.is_structure and self.one_leg.isChecked():
            result, whose = result.leg(ticket.place), f"LEG {ticket.place + 1}: "
        total, paid = result.total, results.payment(result, ticket.text("currency"))
        caption = (
            "MODEL VALUE" if result.entries[0].deal.is_turbo and not result.is_sized else f"YOU {paid.verb.upper()}"
        )
        self.price.present(f"{whose}{caption}  {paid.currency}".strip(), paid.amount, "", _PREMIUM_HELP)
        self.holding.setText("  ·  ".join(filter(None, (results.per_unit(result), paid.other))))
        self.engine.setText(results.engine_name(total, result.entries[0].settings))
        accuracy = results.accuracy(total)
        self.accuracy.setText(accuracy)
        self.accuracy.explain(f"{accuracy}. Computed in {formats.duration(result.summaries[0].seconds)}.")
        restyle(self.engine, "role", "")
        restyle(self.accuracy, "role", "warning" if total.approximation else "note")
        self._facts = context_figures(result)
        self._fit_columns()
        for reading, fact in zip(self.greeks.values(), greek_figures(result, self.per_unit.isChecked()), strict=True):
            reading.present(*fact)
        if self.stale:
            for widget in self._dimmed:
                widget.setEnabled(True)

    @Slot()
    def _dim(self) -> None:
        quote = self._quote
        if quote.fresh:
            return
        for widget in self._dimmed:
            widget.setEnabled(False)
        busy = quote.worker.busy
        self.engine.setText("Pricing…" if busy else "Out of date" if quote.priced else "No price")
        self.accuracy.setText("These figures are for earlier inputs" if quote.priced else "")
        restyle(self.engine, "role", "warning")
        restyle(self.accuracy, "role", "note")
        if busy:
            self.notices.forget_dealing()

    @Slot(object)
    def _converge(self, progress: Progress) -> None:
        case = self._desk.ticket.case
        if case is not None and progress.estimate is not None and progress.error is not None:
            self._dim()
            estimate = formats.money(progress.estimate, case.size)
            self.engine.setText(f"So far {estimate} {formats.plus_minus(progress.error)} a unit")
