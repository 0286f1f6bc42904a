"""Inputs that belong to a tab or a dialog, not to the deal."""

from decimal import Decimal

from PySide6.QtWidgets import QVBoxLayout, QWidget

from app.files.numbers import read_amount, write_decimal
from app.state import keyed
from app.state.worker import Unavailable
from app.views.widgets import Label, TextBox, column, restyle, tip
from pricing import InputError
from pricing.inputs import Input


class NumberBox(TextBox):
    """Reads as the ticket's fields do: any usual spelling, and a bare percentage is in percent."""

    def __init__(self, entry: Input, step: float, width: int = 90, text: str = "") -> None:
        super().__init__(entry.label, width=width)
        self.caption = Label("", "caption", 11)
        self.describe(entry, step, text)
        self.nudged.connect(self._nudge)

    def describe(self, entry: Input, step: float, text: str = "") -> None:
        self.entry, self.step = entry, step
        self.caption.setText(f"{entry.label}, {entry.unit}" if entry.unit else entry.label)
        self.setAccessibleName(entry.label)
        self.setToolTip(tip(entry.help))
        self.setPlaceholderText(entry.default)
        self.setText(keyed.shown(text))

    def value(self) -> float | None:
        """None if blank. A bad entry is marked, and raises `Unavailable` with the reason."""
        try:
            number = self._read()
        except ValueError as error:
            restyle(self, "invalid", True)
            reason = error.reason.partition("; for ")[0] if isinstance(error, InputError) else str(error)
            raise Unavailable(f"{self.entry.label} {reason}.") from None
        restyle(self, "invalid", False)
        return number

    def needed(self) -> float:
        if (number := self.value()) is None:
            raise Unavailable(f"Enter the {self.entry.label.lower()}.")
        return number

    def _read(self) -> float | None:
        if not self.text().strip():
            return None
        number, percent = read_amount(keyed.held(self.text()))
        if percent and self.entry.form != "percent":
            raise ValueError("is an amount, not a percentage")
        return self.entry.check_number(float(number / 100 if self.entry.form == "percent" and not percent else number))

    def _nudge(self, steps: int) -> None:
        try:
            moved = Decimal(repr(self._read() or 0.0)) + steps * Decimal(repr(self.step))
        except ValueError:
            return
        if self.entry.low <= moved <= self.entry.high:
            self.setText(keyed.shown(write_decimal(moved, percent=self.entry.form == "percent")))


def captioned(widget: QWidget) -> QVBoxLayout:
    """The widget under its name."""
    label = widget.caption if isinstance(widget, NumberBox) else Label(widget.accessibleName(), "caption", 11)
    label.setBuddy(widget)
    return column(label, widget, spacing=1)
