"""Before a table is taken in: what each column was taken for, with a way to say otherwise."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, Slot
from PySide6.QtWidgets import QDialog, QFrame, QGridLayout, QPlainTextEdit, QScrollArea, QWidget

from app.drawing.ink import font
from app.files import mappings
from app.files.errors import Ambiguous, FileError
from app.files.grids import ReadOptions
from app.files.opening import Source
from app.files.reading import Unsettled, Use
from app.presenters.reviews import Review
from app.state.worker import Worker, explain_failure
from app.views import dialogs
from app.views.widgets import Choice, Label, Line, button, column, restyle, row, tip
from pricing import Job

Reread = Callable[[ReadOptions], Review]
_AUTOMATIC, _ASIDE = "?", "-"
_TITLES = ("Column", "Taken as", "Unit", "First cells")


def _read(reread: Reread, options: ReadOptions, job: Job) -> Iterator[Review | FileError]:
    try:
        yield reread(options)
    except FileError as error:
        yield error.with_traceback(None)


def _text_box(name: str) -> QPlainTextEdit:
    box = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
    box.setAccessibleName(name)
    box.setFont(font(12))
    return box


class ColumnRow:
    """Amber is what the user has chosen."""

    def __init__(self, label: str, chosen: Callable[["ColumnRow"], None]) -> None:
        self.label, self.heading, self.samples = label, Line(label, "", 12), Line("", "note", 12)
        self.term = Choice(
            {}, f"{label}, taken as", "Choose what this column is. That also settles any doubt about it."
        )
        self.unit = Choice({}, f"{label}, unit", "The unit of its bare numbers.")
        for choice in (self.term, self.unit):
            choice.chosen.connect(lambda _: chosen(self))

    def present(self, use: Use, review: Review) -> None:
        fixed = {_AUTOMATIC: "Let Barrier Desk decide" if use.is_chosen else "Not used", _ASIDE: "My own: never warn"}
        if use.term and not use.is_chosen:
            del fixed[_AUTOMATIC]
        self.term.offer(fixed | {name: name for name in (*review.terms, *filter(None, [use.term]))})
        self.term.select(use.term or (_ASIDE if use.is_chosen else _AUTOMATIC))
        term = review.terms.get(use.term)
        units = term.units if term else ()
        self.term.setToolTip(tip(term.help if term and term.help else "Choose what this column is."))
        self.unit.offer({"": "as written", **{unit: unit for unit in (*units, *filter(None, [use.unit]))}})
        self.unit.select(use.unit)
        self.unit.setVisible(bool(units))
        for choice in (self.term, self.unit):
            restyle(choice, "quiet", not use.is_chosen)
        self.heading.setText(f"{'⚠ ' * use.is_doubted}{use.label}")
        restyle(self.heading, "role", "warning" if use.is_doubted else "" if use.term else "note")
        self.samples.setText("  ·  ".join(" ".join(cell[:60].split()) for cell in use.samples) or "(empty)")

    def choice(self, review: Review) -> str | None:
        """As a mapping has it, or None to leave it to the reader."""
        if self.term.value in (_AUTOMATIC, _ASIDE):
            return None if self.term.value == _AUTOMATIC else ""
        term = review.terms.get(self.term.value)
        has_unit = term and self.unit.value in term.units
        return f"{self.term.value} ({self.unit.value})" if has_unit else self.term.value


class PreviewDialog(QDialog):
    def __init__(self, parent: QWidget, source: Source, review: Review, reread: Reread) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"How {source.path.name if source.path else 'the pasted table'} is read")
        self.source, self.review, self._reread = source, review, reread
        self.worker = Worker("Reading", self)
        self.worker.result.connect(self._receive)
        self.worker.failed.connect(self._fail)
        # Those in doubt come first, where they will be seen.
        uses = sorted(review.uses, key=lambda use: (not use.is_doubted, bool(use.term)))
        self.rows = {use.label: ColumnRow(use.label, self._choose) for use in uses}
        self.warnings, self.lines = _text_box("Warnings"), _text_box("As read")
        self.warnings.setObjectName("doubts")
        self.take = button(
            "", "Take the table in. These choices are remembered for tables with the same headings.", self.accept
        )
        self.take.setDefault(True)
        self.save = button("Save mapping…", "Keep your choices in a file, for the command line's --map.", self._save)
        buttons = row(self.save, None, button("Cancel", "Leave the table out (Esc).", self.reject), self.take)
        # The warnings come and go, so they stand where that moves no row.
        parts = ((self._table(), 1), self.warnings, Label("As read", "caption", 11), self.lines, buttons)
        self.setLayout(column(*parts, spacing=6, margins=(12, 10, 12, 12)))
        self.resize(min(parent.width() - 80, 1000), min(parent.height() - 50, 250 + 25 * len(uses)))
        self._present()
        self.take.setFocus()

    def _table(self) -> QScrollArea:
        sheet, grid = QWidget(), QGridLayout()
        sheet.setObjectName("panes")
        grid.setContentsMargins(0, 0, 4, 0)
        grid.setVerticalSpacing(2)
        for place, (title, width) in enumerate(zip(_TITLES, (190, 180, 104, 100), strict=True)):
            grid.addWidget(Label(title, "caption", 11), 0, place)
            grid.setColumnMinimumWidth(place, width)
        for number, each in enumerate(self.rows.values(), 1):
            for place, widget in enumerate((each.heading, each.term, each.unit, each.samples)):
                grid.addWidget(widget, number, place)
        grid.setColumnStretch(len(_TITLES) - 1, 1)
        grid.setRowStretch(len(self.rows) + 1, 1)
        sheet.setLayout(grid)
        area = QScrollArea(widgetResizable=True)
        area.setFrameShape(QFrame.Shape.NoFrame)
        area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        area.setWidget(sheet)
        return area

    def _present(self) -> None:
        review = self.review
        for use in review.uses:
            if use.label in self.rows:
                self.rows[use.label].present(use, review)
        self.warnings.setPlainText("\n".join(f"⚠ {text}" for text in review.warnings))
        self.warnings.setVisible(bool(review.warnings))
        self.lines.setPlainText("\n".join(review.lines) or "Nothing can be read yet.")
        for box, most in ((self.warnings, 5), (self.lines, 8)):
            measure, room = box.fontMetrics(), self.width() - 60
            count = sum(1 + measure.horizontalAdvance(line) // room for line in box.toPlainText().splitlines())
            box.setFixedHeight(min(count, most) * (measure.lineSpacing() + 1) + 14)
        self.take.setText(review.action.replace("&", "&&"))
        self.take.setEnabled(review.content is not None)
        self.save.setEnabled(bool(self.source.options.mapping))

    def _choose(self, chosen: ColumnRow) -> None:
        options = self.source.options
        mapping = mappings.by_label(options.mapping, self.rows)
        mapping.pop(chosen.label, None)
        mapping |= {} if (ours := chosen.choice(self.review)) is None else {chosen.label: ours}
        self._read(self.source._replace(options=replace(options, mapping=mapping)))

    def _read(self, source: Source) -> None:
        self.source = source
        self.take.setEnabled(False)
        self.worker.start(partial(_read, self._reread, source.options))

    @Slot(object)
    def _receive(self, found: Review | FileError) -> None:
        if isinstance(found, Ambiguous) and (answered := dialogs.settled(self, self.source, found)):
            self._read(answered)
        elif isinstance(found, FileError):
            self._refuse(
                str(found).rpartition("cannot be read: ")[2], found.uses if isinstance(found, Unsettled) else []
            )
        else:
            self.review = found
            self._present()

    @Slot(object)
    def _fail(self, error: Exception) -> None:
        self._refuse(explain_failure(error), [])

    def _refuse(self, cause: str, uses: list[Use]) -> None:
        warning = f"{cause[0].upper()}{cause[1:].removesuffix('.')}."
        self.review = self.review._replace(uses=uses, warnings=[warning], lines=(), content=None)
        self._present()

    def _save(self) -> None:
        write = partial(mappings.save, mapping=self.source.options.mapping)
        dialogs.save_as(self, "Save the mapping", "mapping.json", "Mapping (*.json)", write)


def previewed(
    parent: QWidget, source: Source, review: Review, reread: Reread, remembered: mappings.Remembered | None
) -> Any:
    """The content that the user has accepted, or None."""
    dialog = PreviewDialog(parent, source, review, reread)
    is_accepted = dialog.exec()
    dialog.worker.close()
    dialog.deleteLater()
    if is_accepted and remembered:
        remembered.keep(dialog.rows, dialog.source.options.mapping)
    return dialog.review.content if is_accepted else None
