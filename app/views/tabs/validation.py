"""The studies of the deal on the ticket, or the published ones, filling in as they finish."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt, Slot
from PySide6.QtWidgets import QListWidget, QWidget

from app.files.defaults import Defaults
from app.files.numbers import write_decimal
from app.files.rows import Cells, Entry
from app.presenters.studies.suite import PRESETS, STUDIES, of_literature
from app.presenters.studies.write_up import WriteUp
from app.reports import validation as reports
from app.reports.validation import Report
from app.state.desk import Desk
from app.state.worker import Task
from app.views import dialogs
from app.views.study import SIGNS, StudyView
from app.views.tabs.base import Tab
from app.views.tabs.controls import NumberBox, captioned
from app.views.theme import Theme
from app.views.widgets import Choice, Label, button, column, restyle, row
from pricing import Cancelled, Job
from pricing.validation.study import ASSUMPTION_INPUTS, Assumptions

_LITERATURE = "literature"


class Wanted(NamedTuple):
    cells: Cells
    entry: Entry
    assumptions: Assumptions
    quoted: list[Cells]
    defaults: Defaults


def _studies(wanted: Wanted | str, job: Job) -> Iterator[tuple[tuple[WriteUp, ...], Report | None]]:
    """All that is done so far, starting with nothing, so that the earlier deal's results leave at once."""
    done: tuple[WriteUp, ...] = ()
    yield done, None
    if isinstance(wanted, Wanted):
        yield from ((report.studies, report) for report in reports.run_studies(*wanted, job))
    else:
        yield from ((done := (*done, study), None) for study in of_literature(job))


class ValidationTab(Tab):
    def __init__(self, desk: Desk, theme: Theme) -> None:
        super().__init__(desk, theme, "Validating")
        self.studies: tuple[WriteUp, ...] = ()
        self.report: Report | None = None
        self._stopped = False
        options = {"deal": "This deal", _LITERATURE: "The literature"}
        self.subject = Choice(options, "Study", "The deal on the ticket, or the published studies run again.")
        self.subject.setFixedWidth(160)
        self.subject.chosen.connect(self.refresh)
        self.boxes = {}
        for entry, step in zip(ASSUMPTION_INPUTS, (0.001, 0.01, 1), strict=True):
            text = write_decimal(getattr(Assumptions(), entry.name), entry.form == "percent")
            self.boxes[entry.name] = box = NumberBox(entry, step, 108, text)
            box.textChanged.connect(self.refresh)
        self.save_button = button(
            "Save report…", "This deal's report, as PDF or HTML, once its studies are done.", self.save_report
        )
        self.save_button.setEnabled(False)
        self.list = QListWidget()
        self.list.setAccessibleName("Studies")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.addItems([""] * max(len(STUDIES), len(PRESETS)))
        self.list.setCurrentRow(0)
        self.list.currentRowChanged.connect(self._show_study)
        self.overall, self.view = Label("", "note", 11, wrap=True), StudyView(theme)
        for widget in (self.list, self.overall):
            widget.setFixedWidth(160)
        self.content = QWidget()
        self.content.setLayout(row(column((self.list, 1), self.overall), (self.view, 1)))
        controls = row(
            captioned(self.subject),
            *map(captioned, self.boxes.values()),
            None,
            column(None, self.save_button),
            spacing=8,
        )
        self.setLayout(column(controls, (self.content, 1), spacing=5, margins=(0, 5, 0, 0)))
        desk.book_changed.connect(self.refresh)
        theme.changed.connect(self._show_list)

    def inputs(self) -> Wanted | str:
        published = self.subject.value == _LITERATURE
        for box in self.boxes.values():
            box.setEnabled(not published)
        if published:
            return _LITERATURE
        entry, desk = super().inputs(), self.desk
        quoted = [row.cells for row in desk.rows if "market_price" in row.cells]
        if entry.quote is not None and not desk.state.editing and desk.ticket.priced_row not in quoted:
            quoted.insert(0, desk.ticket.priced_row)
        return Wanted(
            desk.ticket.priced_row,
            entry,
            Assumptions(**{name: box.needed() for name, box in self.boxes.items()}),
            quoted,
            desk.defaults,
        )

    def task(self, inputs: Wanted | str) -> Task:
        self.save_button.setEnabled(False)
        return partial(_studies, inputs)

    def present(self, result: tuple[tuple[WriteUp, ...], Report | None]) -> None:
        (self.studies, self.report), self._stopped = result, False
        self._show_list()
        self._show_study()

    def stopped(self, error: Exception) -> None:
        """After a cancel, the studies that were finished are still true."""
        if isinstance(error, Cancelled) and self.current:
            self._stopped = True
            self._show_list()
            self._show_study()
        else:
            super().stopped(error)

    def save_report(self) -> None:
        if self.current and (report := self.report) is not None:
            kinds = "PDF (*.pdf);;Web page (*.html)"
            dialogs.save_as(self, "Save the report", "validation.pdf", kinds, partial(reports.write, report=report))

    def _titles(self) -> list[str]:
        return [title for title, _ in (PRESETS if self.subject.value == _LITERATURE else STUDIES).values()]

    @Slot()
    def _show_list(self) -> None:
        titles = self._titles()
        for place in range(self.list.count()):
            self.list.setRowHidden(place, place >= len(titles))
        self.list.setCurrentRow(min(self.list.currentRow(), len(titles) - 1))
        for place, title in enumerate(titles):
            study = self.studies[place] if place < len(self.studies) else None
            sign, role = ("…", "faint") if study is None else ("–", "muted") if study.skipped else SIGNS[study.verdict]
            item = self.list.item(place)
            item.setText(f"{sign}  {title}")
            item.setForeground(self.theme.colour(role))
        done = len(self.studies) == len(titles)
        verdict, text = (
            reports.overall(self.studies) if done else ("info", f"{len(self.studies)} of {len(titles)} studies done.")
        )
        self.overall.setText(text if self.report or not done else "")
        restyle(self.overall, "role", {"pass": "good", "caution": "warning", "fail": "error"}.get(verdict, "note"))
        self.save_button.setEnabled(done and self.report is not None)

    @Slot()
    def _show_study(self) -> None:
        place = self.list.currentRow()
        waiting = "Cancelled. Press F5 to run the studies again." if self._stopped else "Not done yet."
        study = self.studies[place] if 0 <= place < len(self.studies) else waiting
        if study is not self.view.shown:
            self.put_back()
            self.view.present(study)
