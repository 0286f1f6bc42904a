"""The list of deals, and what can be done to its rows."""

from itertools import groupby

from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt, QTimer, Slot
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence, QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QWidget

from app.drawing.ink import font
from app.files.book import columns_of
from app.files.export import priced_table
from app.files.own_columns import headings
from app.files.structures import structures
from app.files.writing import delimited
from app.presenters.formats import counted
from app.state import booking
from app.state.desk import Desk, Row
from app.state.ledger import Ledger
from app.views import dialogs
from app.views.book.model import COLUMNS, FIGURES, FIRST_FIGURE, BookModel
from app.views.book.risk import RiskReport
from app.views.book.structure import Structure
from app.views.book.totals import Totals
from app.views.grid import ROW_HEIGHT, Grid
from app.views.theme import Theme
from app.views.widgets import Label, TextBox, button, column, row

_EMPTY = (
    "The book is empty.\n\nAdd the ticket with Ctrl+2, open a file with Ctrl+O, drop one on this window,\n"
    "or copy rows with their header in Excel and paste them here."
)
# Totals and ordering follow a burst of results or keystrokes at this pace in a large book, and at once in a small one.
_SETTLING_MS = 250
# Each reason that runs across the figures slows the view. Past this many, the Note column has them.
_MOST_SPANS = 2000


class BookTab(QWidget):
    def __init__(self, desk: Desk, theme: Theme, ledger: Ledger) -> None:
        super().__init__()
        self._desk, self._ledger = desk, ledger
        self._selected: set[int] = set()
        self._keys: set[int] = set()
        self._edited: set[int] = set()
        self._syncing = self._spanned = False
        self.model = BookModel(desk, ledger, theme, self)
        self.filter = TextBox("Filter", "Show the rows that hold every word typed.", "Filter", 170)
        self.filter.setProperty("shared_undo", True)
        self.filter.textChanged.connect(self._filter)
        self.grid = self._make_grid()
        self.empty = Label(_EMPTY, "note", 13)
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.grid.viewport().setLayout(column(self.empty))
        self.totals = Totals(ledger)
        self.structure = Structure(desk, theme, ledger, self.selected_rows)
        self.structure.hide()
        self.duplicate_button = button("Duplicate", "Copy the selected rows (Ctrl+D).", self.duplicate)
        self.delete_button = button("Delete", "Remove the selected rows (Delete). Undo brings them back.", self.delete)
        self.spread_button = button(
            "Apply spot and volatility…",
            "Give every deal on the ticket's underlying the ticket's spot or volatility.",
            self.spread_market,
        )
        self.release_button = button(
            "Stop editing", "Keep the ticket, but let further edits leave the row alone.", self.release
        )
        self.risk = RiskReport(self, desk)
        self.risk_button = button(
            "Risk…", "Save the book's Greeks, vega by expiry and scenarios as a workbook.", self.risk.save
        )
        buttons = self.duplicate_button, self.delete_button, self.spread_button, self.release_button
        tools = row(self.filter, *buttons, None, self.risk_button)
        self.setLayout(column(tools, (self.grid, 4), (self.structure, 6), self.totals, spacing=4, margins=(0, 5, 0, 0)))

        self._settling = QTimer(self, singleShot=True)
        self._settling.timeout.connect(self._settle)
        desk.book_changed.connect(self._follow_rows)
        desk.changed.connect(self._follow_editing)
        ledger.changed.connect(self._follow_prices)
        self._follow_rows()
        self._follow_editing()

    def _make_grid(self) -> Grid:
        grid = Grid("Deals in the book", self.copy)
        grid.setFont(font(11, tabular=True))
        grid.setModel(self.model)
        grid.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        grid.selectionModel().selectionChanged.connect(self._select)
        grid.verticalScrollBar().valueChanged.connect(self._widen)
        grid.horizontalHeader().setStretchLastSection(True)
        grid.horizontalHeader().sectionClicked.connect(self.sort_by)
        for place, entry in enumerate(COLUMNS):
            grid.setColumnWidth(place, entry.width)
        for text, keys, act in (
            ("Duplicate", "Ctrl+D", self.duplicate),
            ("Delete", "Del", self.delete),
            ("Sort by this column", "Ctrl+R", lambda: self.sort_by(max(grid.currentIndex().column(), 0))),
        ):
            action = QAction(text, grid, shortcut=QKeySequence(keys), shortcutContext=Qt.ShortcutContext.WidgetShortcut)
            action.triggered.connect(act)
            grid.addAction(action)
        return grid

    def selected_rows(self) -> list[Row]:
        """With all the legs of a structure, even those that the filter hides."""
        return [row for row in self._desk.rows if row.key in self._selected]

    def select(self, keys: set[int]) -> None:
        """As if the user had. A filter that would hide any of the rows is cleared."""
        if not keys <= {row.key for row in self.model.rows}:
            self.filter.clear()
        self._mark(keys)
        self._select()

    def copy(self) -> None:
        """The selected deals' terms and results, or all in view, as a table that can be pasted back."""
        rows = self.selected_rows() or self.model.rows
        cells, lines = [row.cells for row in rows], [line for row in rows if (line := self._ledger.lines.get(row))]
        order = [name for name in self._desk.state.columns if any(name in each for each in cells)]
        if len(lines) == len(rows):
            table = priced_table(cells, [line.outcome for line in lines], order)
        else:
            names = columns_of(cells, order)
            table = [[*headings(names)]]
            table += [[each.get(name) for name in names] for each in cells]
        QGuiApplication.clipboard().setText(delimited(table, "\t"))

    def duplicate(self) -> None:
        if rows := self.selected_rows():
            self.select(set(self._desk.add_rows([booking.duplicated(row.cells) for row in rows], "duplicate")))

    def delete(self) -> None:
        if rows := self.selected_rows():
            self._desk.delete_rows({row.key for row in rows})
            dialogs.announce(self, f"Deleted {counted(len(rows), 'deal')}. Ctrl+Z undoes it.")

    def release(self) -> None:
        self._desk.edit_row(None)

    def spread_market(self) -> None:
        ticket = self._desk.ticket
        name = ticket.text("underlying").strip()
        rows = self._desk.on_underlying(name)
        if not name or not rows or ticket.entry is None:
            advice = "Select a deal that names its underlying, change its spot or volatility, and then apply that."
            dialogs.tell(self, "Apply spot and volatility", advice)
            return
        if ticket.market is not None:
            advice = f"{name} has a market. Change its spot or volatility in the Market tab, and all its deals follow."
            dialogs.tell(self, "Apply spot and volatility", advice, calm=True)
            return
        question = (
            f"Give all {counted(len(rows), 'deal')} on {name} the ticket's spot of "
            f"{ticket.row['spot']}, its volatility of {ticket.row['vol']}, or both?"
        )
        if answer := dialogs.ask(
            self, "Apply spot and volatility", question, {"spot": "Spot", "vol": "Volatility", "spot vol": "Both"}
        ):
            changed = booking.with_market([row.cells for row in rows], ticket, answer.split())
            self._desk.change_rows(dict(zip((row.key for row in rows), changed, strict=True)), f"applying to {name}")

    @Slot(int)
    def sort_by(self, place: int) -> None:
        """Rising, then falling, then the book's own order."""
        cycle = {(place, False): (place, True), (place, True): None}
        self.model.order = cycle.get(self.model.order or (-1, False), (place, False))
        self.grid.horizontalHeader().viewport().update()
        self._show(self.model.arranged())

    def showEvent(self, event: QShowEvent) -> None:
        self._settle()

    @Slot(str)
    def _filter(self, text: str) -> None:
        self.model.words = text.casefold().split()
        self._show(self.model.arranged())

    @Slot()
    def _follow_rows(self) -> None:
        by_key, editing = {row.key: row for row in self._desk.rows}, self._desk.state.editing
        if editing and by_key.keys() == self._keys:
            # A row being edited stays where it is, even if it no longer sorts or filters to there.
            self.model.rows = [by_key[row.key] for row in self.model.rows]
        else:
            self._show(self.model.arranged())
        self._keys = set(by_key)

    def _show(self, rows: list[Row]) -> None:
        if self.model.show_rows(rows):
            self._mark(self._selected)
        self.empty.setVisible(not rows)
        self.empty.setText("No row matches the filter." if self._desk.rows else _EMPTY)
        self._follow_prices()

    def _mark(self, keys: set[int]) -> None:
        places = [place for place, row in enumerate(self.model.rows) if row.key in keys]
        selection = QItemSelection()
        for _, run in groupby(enumerate(places), lambda pair: pair[1] - pair[0]):
            stretch = [place for _, place in run]
            selection.select(self.model.index(stretch[0], 0), self.model.index(stretch[-1], len(COLUMNS) - 1))
        self._syncing = True
        chooser, flags = self.grid.selectionModel(), QItemSelectionModel.SelectionFlag
        if places and self.grid.currentIndex().row() not in places:
            column_now = max(self.grid.currentIndex().column(), 0)
            chooser.setCurrentIndex(self.model.index(places[0], column_now), flags.NoUpdate)
        chooser.select(selection, flags.ClearAndSelect)
        self._syncing = False
        self._selected = self._with_legs({self.model.rows[place].key for place in places})[0]
        self._show_selection()

    def _with_legs(self, keys: set[int]) -> tuple[set[int], bool]:
        """With the other legs of their structures, and whether all that makes one deal."""
        rows = self._desk.rows
        groups = ({rows[place].key for place in places} for places in structures(row.cells for row in rows).values())
        touched = [group for group in groups if group & keys] if keys else []
        whole = keys.union(*touched)
        return whole, len(whole) == 1 or touched == [whole]

    @Slot()
    def _select(self) -> None:
        if self._syncing:
            return
        picked = {self.model.rows[place].key for place in self.grid.selected_places()}
        whole, is_one = self._with_legs(picked)
        self._selected = whole
        current = self.model.rows[place].key if (place := self.grid.currentIndex().row()) >= 0 else None
        self._desk.edit_row((current if current in picked else min(picked)) if is_one else None)
        if whole != picked:
            self._mark(whole)
        self._show_selection()

    @Slot()
    def _follow_editing(self) -> None:
        editing = self._desk.state.editing
        self.release_button.setEnabled(bool(editing))
        self.spread_button.setEnabled(bool(self._desk.rows))
        was, self._edited = self._edited, set(editing)
        if self._selected != self._edited and (editing or (was and self._selected == was)):
            self._mark(self._edited)

    def _show_selection(self) -> None:
        self.duplicate_button.setEnabled(bool(self._selected))
        self.delete_button.setEnabled(bool(self._selected))
        self.structure.setVisible(len(self._selected) > 1)
        self.structure.refresh()
        self._follow_prices()

    @Slot()
    def _follow_prices(self) -> None:
        # While thousands of results stream in, the pace of the totals is enough for the rows too.
        if self._ledger.waiting < 2:
            self.grid.viewport().update()
        if not self._settling.isActive():
            self._settling.start(min(len(self.model.rows) // 10, _SETTLING_MS))

    @Slot()
    def _widen(self) -> None:
        """A column of figures grows to fit those in view, since a cut number would mislead."""
        grid, first = self.grid, max(self.grid.rowAt(0), 0)
        rows = self.model.rows[first : first + grid.viewport().height() // ROW_HEIGHT + 2]
        priced = [(row, line) for row in rows if (line := self._ledger.lines.get(row)) and line.case]
        for place, entry in enumerate(COLUMNS):
            if entry.text and (values := [(value, line) for row, line in priced if (value := entry.value(row, line))]):
                ends = (pick(values, key=lambda pair: key(pair[0])) for pick in (min, max) for key in (abs, float))
                needed = max(grid.fontMetrics().horizontalAdvance(entry.text(*pair)) for pair in ends) + 9
                grid.setColumnWidth(place, max(grid.columnWidth(place), needed))

    @Slot()
    def _settle(self) -> None:
        if not self.isVisible():
            return
        ledger, model = self._ledger, self.model
        if (
            (model.order or model.words)
            and not ledger.waiting
            and not self._desk.state.editing
            and model.show_rows(model.arranged())
        ):
            self._mark(self._selected)
        self._widen()
        # The rows are painted on a later turn of the event loop, so that the two costs make two short pauses.
        QTimer.singleShot(10, self.grid.viewport(), self.grid.viewport().update)
        if self._spanned:
            self.grid.clearSpans()
        lines = map(ledger.lines.get, model.rows)
        refusals = [place for place, line in enumerate(lines) if line and line.case is None]
        self._spanned = bool(refusals)
        for place in refusals[:_MOST_SPANS]:
            self.grid.setSpan(place, FIRST_FIGURE, 1, FIGURES)
        # On a small screen the structure's chart leaves room for little but its own total.
        crowded = not self.structure.isHidden() and self.height() < 620
        self.totals.present(
            model.rows, self.selected_rows(), len(self._desk.rows), 2 if crowded else max(4, self.height() // 110)
        )
