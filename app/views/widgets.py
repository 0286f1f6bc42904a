"""Small widgets and layout helpers that every view uses."""

from collections.abc import Callable, Iterable
from html import escape
from typing import TypeVar

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QEnterEvent, QFocusEvent, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from app.drawing.ink import font

Box = TypeVar("Box", bound=QBoxLayout)
# A widget, a layout, either with a stretch factor, or None for empty space that stretches.
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None

RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


def _filled(box: Box, parts: Iterable[Part], spacing: int, margins: tuple[int, int, int, int]) -> Box:
    box.setSpacing(spacing)
    box.setContentsMargins(*margins)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            box.addStretch(1)
        elif isinstance(item, QLayout):
            box.addLayout(item, stretch)
        else:
            box.addWidget(item, stretch)
    return box


def row(*parts: Part, spacing: int = 6, margins: tuple[int, int, int, int] = (0, 0, 0, 0)) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing, margins)


def column(*parts: Part, spacing: int = 6, margins: tuple[int, int, int, int] = (0, 0, 0, 0)) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margins)


def tip(text: str) -> str:
    """A tooltip that wraps, and never renders a user's text as markup."""
    return f"<qt>{escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet reads."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class Label(QLabel):
    """Plain text, always: a deal's name may hold markup."""

    def __init__(self, text: str = "", role: str = "", size: int = 12, bold: bool = False, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setFont(font(size, bold))
        self.setWordWrap(wrap)
        self.setText(text)


class Line(Label):
    """One line that takes the room it is given and ends in "…" if that is too little. New text moves nothing."""

    def __init__(self, text: str = "", role: str = "", size: int = 12, bold: bool = False) -> None:
        self._text = ""
        super().__init__(text, role, size, bold)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def text(self) -> str:
        return self._text

    def setText(self, text: str) -> None:
        # QLabel's own would lay the whole window out again on every price.
        if text != self._text:
            self._text = text
            self.setAccessibleDescription(text)
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()

    def enterEvent(self, event: QEnterEvent) -> None:
        if not self.property("explained"):
            self.setToolTip(tip(self._text) if self.is_cut() else "")

    def explain(self, text: str) -> None:
        self.setProperty("explained", True)
        self.setToolTip(tip(text))

    def is_cut(self) -> bool:
        return self.fontMetrics().horizontalAdvance(self._text) > self.width()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setPen(self.palette().color(self.foregroundRole()))
        shown = self.fontMetrics().elidedText(self._text, Qt.TextElideMode.ElideRight, self.width() + 1)
        painter.drawText(self.rect(), self.alignment(), shown)


class Digits(Line):
    """A number, in digits of one width. Where it is too long it shrinks, since a cut number would mislead."""

    def __init__(self, size: int, bold: bool = False) -> None:
        super().__init__()
        self.setFont(font(size, bold, tabular=True))

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setPen(self.palette().color(self.foregroundRole()))
        scale = min(1.0, self.width() / max(self.fontMetrics().horizontalAdvance(self.text()), 1))
        painter.scale(scale, scale)
        painter.drawText(0, round(self.fontMetrics().ascent() / scale), self.text())


class Choice(QComboBox):
    """A drop-down of values with captions. `chosen` is the user's doing only."""

    chosen = Signal(str)
    entered = Signal()

    def __init__(self, options: dict[str, str], name: str, help: str = "", quiet: bool = False) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(tip(help or name))
        self.setProperty("role", "quiet" if quiet else "")
        self.setMaxVisibleItems(20)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._options: dict[str, str] = {}
        self.offer(options)
        self.activated.connect(self._announce)

    @property
    def value(self) -> str:
        return str(self.currentData() or "")

    def offer(self, options: dict[str, str]) -> None:
        if options != self._options:
            self._options, kept = options, self.value
            self.clear()
            for value, caption in options.items():
                self.addItem(caption, value)
            self.setCurrentIndex(max(self.findData(kept), 0))

    def select(self, value: str) -> None:
        self.setCurrentIndex(self.findData(value))

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 24)
        super().showPopup()

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.entered.emit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # Scrolling the pane must not change a deal on the way.

    def _announce(self) -> None:
        self.chosen.emit(self.value)


class TextBox(QLineEdit):
    """Up and Down ask for a nudge of one step; Page Up and Page Down, or Shift, for ten."""

    nudged = Signal(int)
    entered = Signal()

    def __init__(self, name: str, help: str = "", placeholder: str = "", width: int = 0) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setToolTip(tip(help or name))
        self.setPlaceholderText(placeholder)
        self.setMaxLength(1_000_000)
        self.setAcceptDrops(False)  # A dropped file is for the window.
        if width:
            self.setFixedWidth(width)

    def event(self, event: QEvent) -> bool:
        # Undo belongs to the window, whose history spans every field.
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            keys = QKeySequence.StandardKey
            if self.property("shared_undo") and (event.matches(keys.Undo) or event.matches(keys.Redo)):
                return False
            # On Linux these would move to the line's end, or cut it short, and not reach the menus.
            if event.modifiers() == Qt.KeyboardModifier.ControlModifier and event.key() in (Qt.Key.Key_E, Qt.Key.Key_D):
                return False
        return super().event(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.entered.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys = Qt.Key
        steps = {keys.Key_Up: 1, keys.Key_Down: -1, keys.Key_PageUp: 10, keys.Key_PageDown: -10}.get(event.key())  # type: ignore[call-overload]
        if steps is None:
            super().keyPressEvent(event)
        else:
            self.nudged.emit(steps * (10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1))


def button(text: str, help: str, pressed: Callable[[], object]) -> QPushButton:
    made = QPushButton(text)
    made.setToolTip(tip(help))
    made.setAutoDefault(False)
    made.clicked.connect(lambda: pressed())
    return made
