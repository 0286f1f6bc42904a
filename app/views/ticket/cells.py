"""One field of one leg, or of all the legs."""

from PySide6.QtCore import QEvent, QObject, Signal, Slot
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.drawing.ink import font
from app.state import edits, keyed, nudges
from app.state.desk import Desk
from app.state.fields import SHARED
from app.state.ticket import Ticket
from app.views.theme import Theme
from app.views.ticket import captions
from app.views.widgets import RIGHT, Choice, TextBox, restyle
from pricing.deals.calendars import PLAIN_CALENDARS, exchange_codes
from pricing.inputs import INPUTS, NUMERIC_FORMS

_LISTS = ("observation_dates", "dividends", "barrier")


class HintedBox(TextBox):
    """After its text stands the first of its `hints` that there is room for."""

    def __init__(self, name: str, help: str, theme: Theme) -> None:
        super().__init__(name, help)
        self._theme = theme
        self.hints: tuple[str, ...] = ()
        self.setProperty("shared_undo", True)

    def event(self, event: QEvent) -> bool:
        # A table on the clipboard is deals for the window, unless this field takes a list.
        is_offered = event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent)
        if is_offered and event.matches(QKeySequence.StandardKey.Paste) and self.objectName() not in _LISTS:  # type: ignore[attr-defined]
            return "\n" not in QGuiApplication.clipboard().text().strip() and super().event(event)
        return super().event(event)

    def hint(self) -> str:
        room = self.width() - self.fontMetrics().horizontalAdvance(self.text() or self.placeholderText()) - 18
        # The hint's letters are a sixth smaller.
        return next((hint for hint in self.hints if self.fontMetrics().horizontalAdvance(hint) / 1.17 < room), "")

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if hint := self.hint():
            painter = QPainter(self)
            is_light = self.text() or self.property("invalid")
            painter.setPen(self._theme.colour("cell_hint" if is_light else "muted"))
            painter.setFont(font(10))
            painter.drawText(self.rect().adjusted(0, 0, -5, 0), RIGHT, hint)


class Cell(QObject):
    """Amber holds what the user has entered. A default, or what the market or the first leg supplies, is quiet."""

    focused = Signal(str)

    def __init__(self, name: str, place: int, desk: Desk, theme: Theme, parent: QWidget) -> None:
        super().__init__(parent)
        self.name, self.place, self._desk = name, place, desk
        entry = INPUTS[name]
        self._step, self._is_numeric = entry.label.lower(), entry.form in NUMERIC_FORMS
        self._exchanges: tuple[str, ...] = ()
        self._look: tuple[object, ...] = ()
        self.editor: Choice | HintedBox
        if entry.form in ("choice", "flag", "calendar"):
            self.editor = Choice({}, entry.label, entry.help)
            self.editor.chosen.connect(self._choose)
        else:
            self.editor = HintedBox(entry.label, entry.help, theme)
            self.editor.textEdited.connect(self._type)
            self.editor.editingFinished.connect(self._finish)
            self.editor.nudged.connect(self._nudge)
        self.editor.setObjectName(name)
        self.editor.setParent(parent)
        self.editor.entered.connect(self._enter)

    @property
    def _leg(self) -> Ticket | None:
        """None once the leg has been removed."""
        ticket = self._desk.ticket
        if self.name in SHARED:
            return ticket
        return ticket.legs[self.place] if self.place < len(ticket.legs) else None

    def _held(self, typed: str) -> str:
        return keyed.held(typed) if self._is_numeric else typed

    def present(self) -> None:
        if (leg := self._leg) is None:
            return
        name, editor, text = self.name, self.editor, captions.value(leg, self.name)
        is_wrong = any(name in each.problems for each in (leg.legs if name in SHARED else [leg]))
        caption = captions.label(leg, name) + (f", leg {self.place + 1}" if leg.others and name not in SHARED else "")
        if isinstance(editor, HintedBox):
            if (hints := captions.hints(leg, name)) != editor.hints:
                editor.hints = hints
                editor.update()
            rest: object = captions.placeholder(leg, name)
        else:
            rest = self._options(leg)
        # Most edits leave most fields as they are, and calls into Qt are slow.
        if (look := (text, is_wrong, caption, rest)) == self._look:
            return
        before, self._look = self._look, look
        if before[1:] != look[1:] or bool(before[0]) != bool(text):
            editor.setAccessibleName(caption)
            restyle(editor, "invalid", is_wrong)
            restyle(editor, "quiet", not text and not is_wrong)
        if isinstance(editor, Choice) and isinstance(rest, dict):
            value = text or captions.unchosen(leg, name) or next(iter(rest), "")
            # A value from a file is shown as it is, even a wrong one.
            editor.offer(rest if value in rest else rest | {value: value})
            editor.select(value)
        elif isinstance(editor, HintedBox):
            editor.setPlaceholderText(str(rest))
            if self._held(editor.text()) != text:
                self._show(editor, text)

    def _show(self, editor: HintedBox, text: str) -> None:
        editor.setText(keyed.shown(text) if self._is_numeric else text)
        if not editor.hasFocus():
            editor.setCursorPosition(0)

    def _options(self, leg: Ticket) -> dict[str, str]:
        if self.name != "calendar":
            return captions.options(leg, self.name)
        plain = {code: code.replace("-", " ").capitalize() for code in PLAIN_CALENDARS}
        return plain | {code: code for code in self._exchanges}

    def _edit(self, leg: Ticket) -> None:
        """The leg in hand stays so, even if this field is only now giving up the focus."""
        self._desk.edit(leg.legs[min(self._desk.ticket.place, len(leg.legs) - 1)], self._step)

    @Slot()
    def _enter(self) -> None:
        # The list of exchanges is slow to load, so it waits until somebody comes near it.
        if self.name == "calendar" and not self._exchanges:
            self._exchanges = tuple(code for code in exchange_codes() if len(code) == 4)
            self.present()
        self.focused.emit(self.name)
        if self.name not in SHARED:
            self._desk.turn_to(self.place)

    @Slot(str)
    def _type(self, typed: str) -> None:
        if leg := self._leg:
            self._edit(edits.edited(leg, self.name, self._held(typed)))

    @Slot(str)
    def _choose(self, value: str) -> None:
        if (leg := self._leg) and value != (captions.value(leg, self.name) or captions.unchosen(leg, self.name)):
            self._type(value)
            self._desk.end_edit()

    @Slot()
    def _finish(self) -> None:
        if leg := self._leg:
            self._edit(edits.tidied(leg, self.name))
            self._desk.end_edit()

    @Slot(int)
    def _nudge(self, steps: int) -> None:
        if leg := self._leg:
            self._edit(nudges.nudged(leg, self.name, steps))
