"""Asking for what a table of option quotes does not say."""

from collections.abc import Mapping, Sequence

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from app.files.defaults import supplies
from app.files.errors import reason_of
from app.files.market_settings import setting
from app.files.markets import Markets
from app.files.numbers import is_bare
from app.state import keyed
from app.views.widgets import Label, TextBox, column, restyle
from pricing.inputs import INPUTS
from pricing.markets.market import name_key

_EXAMPLES = {"underlying": "a name, or EURUSD", "valuation_date": "2027-01-15", "rate": "%", "div_yield": "%"}
_LABELS = {"div_yield": "Yield or foreign rate"}


class Asking(QDialog):
    """A field may stay blank where the market of that name has the answer. `answers` are as the command line's."""

    def __init__(
        self, parent: QWidget, what: str, names: Sequence[str], so_far: Mapping[str, str], markets: Markets
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("What the table does not say")
        self._markets, self.answers = markets, dict(so_far)
        self.fields = {
            name: TextBox(INPUTS[name].label, INPUTS[name].help) for name in dict.fromkeys(("underlying", *names))
        }
        form = QFormLayout()
        for name, box in self.fields.items():
            box.setText(so_far.get(name, ""))
            box.textChanged.connect(lambda _, box=box: restyle(box, "invalid", False))
            form.addRow(_LABELS.get(name, INPUTS[name].label), box)
        said = f"{what} does not give these, and they cannot be guessed."
        said += " A rate is flat and continuously compounded; a curve can be imported before or after." * (
            "rate" in names
        )
        self.problem = Label("", "error", wrap=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Import", QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self._check)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(Label(said, wrap=True), form, self.problem, buttons, spacing=8, margins=(14, 12, 14, 12)))
        self.setMinimumWidth(400)
        self.fields["underlying"].textChanged.connect(self._hint)
        self._hint()
        next((box for box in self.fields.values() if not box.text()), self.fields["underlying"]).setFocus()

    def _is_known(self, name: str) -> bool:
        return name != "underlying" and supplies(self._markets.get(name_key(self.fields["underlying"].text())), name)

    def _hint(self) -> None:
        for name, box in self.fields.items():
            box.setPlaceholderText("the market's" if self._is_known(name) else _EXAMPLES.get(name, ""))

    def _check(self) -> None:
        for name, box in self.fields.items():
            text = box.text().strip()
            self.answers.pop(name, None)
            if not text and self._is_known(name):
                continue
            text = text if name in ("underlying", "valuation_date") else keyed.held(text)
            text += "%" * (INPUTS[name].form == "percent" and is_bare(text))
            try:
                setting(name, text)
            except ValueError as error:
                self.problem.setText(f"{_LABELS.get(name, INPUTS[name].label)} {reason_of(error)}.")
                restyle(box, "invalid", True)
                box.setFocus()
                return
            self.answers[name] = text
        self.accept()


def asked(
    parent: QWidget, what: str, names: Sequence[str], so_far: Mapping[str, str], markets: Markets
) -> dict[str, str] | None:
    dialog = Asking(parent, what, names, so_far, markets)
    is_accepted = dialog.exec()
    dialog.deleteLater()
    return dialog.answers if is_accepted else None
