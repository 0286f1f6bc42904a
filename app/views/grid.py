"""A read-only table that copies to the clipboard."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QAction, QColor, QGuiApplication, QKeySequence, QPaintEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from app.drawing.ink import font
from app.files.numbers import decimal_marks
from app.files.writing import delimited
from app.presenters import formats
from app.presenters.figures import Table
from app.views.widgets import LEFT, RIGHT, tip

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()


class Role:
    """As plain numbers: a model is asked for every role of every cell in view, and Qt's enums are slow to look up."""

    DisplayRole, ToolTipRole = Qt.ItemDataRole.DisplayRole.value, Qt.ItemDataRole.ToolTipRole.value
    ForegroundRole, BackgroundRole = Qt.ItemDataRole.ForegroundRole.value, Qt.ItemDataRole.BackgroundRole.value
    TextAlignmentRole = Qt.ItemDataRole.TextAlignmentRole.value


ROW_HEIGHT = 21


class Grid(QTableView):
    """Ctrl+C copies the selected rows under their header, or the whole table if fewer than two are selected."""

    def __init__(self, name: str, copying: Callable[[], None] | None = None) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFont(font(12, tabular=True))
        self.horizontalHeader().setFont(font(11))
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().setMinimumSectionSize(16)
        self.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
        self.verticalHeader().hide()
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        copy = QAction("Copy", self)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(copying or self.copy)
        self.addAction(copy)

    def paintEvent(self, event: QPaintEvent) -> None:
        # Entering Python here takes the GIL once. Otherwise each of the model's thousand calls would queue for it.
        super().paintEvent(event)

    def selected_places(self) -> list[int]:
        """The selected rows. Listing the selected cells would take seconds in a large book."""
        selection = self.selectionModel().selection()
        spans = [selection.at(index) for index in range(selection.count())]
        return sorted({row for span in spans for row in range(span.top(), span.bottom() + 1)})

    def copy(self) -> None:
        model, rows = self.model(), self.selected_places()
        if len(rows) < 2:
            rows = list(range(model.rowCount()))
        columns = range(model.columnCount())
        cells = [[model.headerData(column, Qt.Orientation.Horizontal) or "" for column in columns]]
        cells += [[_for_pasting(model.index(row, column).data() or "") for column in columns] for row in rows]
        QGuiApplication.clipboard().setText(delimited(cells, "\t"))


def _for_pasting(text: str) -> str:
    """A spreadsheet does not take a true minus sign or thousands separators for part of a number."""
    return (
        text.replace("−", "-").replace("," if formats.decimal_mark() == "." else ".", "")
        if decimal_marks(text)
        else text
    )


class TextModel(QAbstractTableModel):
    """A `Table`. The first `text_columns` are set left, like a row's last cell if that stands for the rest."""

    def __init__(self, text_columns: int = 1) -> None:
        super().__init__()
        self.table = Table("", (), ())
        self.inks: dict[int, QColor] = {}
        self.fills: dict[tuple[int, int], QColor] = {}
        self._text_columns = text_columns

    def present(self, table: Table) -> None:
        self.beginResetModel()
        self.table = table
        self.endResetModel()

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.table.header)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role == Role.TextAlignmentRole:
            return LEFT if section < self._text_columns else RIGHT
        shown = role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.table.header[section] if shown and section < len(self.table.header) else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, column = self.table.rows[index.row()], index.column()
        if column >= len(row):
            return None
        if role == Role.DisplayRole:
            return row[column]
        if role == Role.ToolTipRole:
            return tip(row[column]) if len(row[column]) > 20 else None
        if role == Role.TextAlignmentRole:
            return LEFT if column < self._text_columns or len(row) < len(self.table.header) else RIGHT
        if role == Role.ForegroundRole:
            return self.inks.get(index.row())
        return self.fills.get((index.row(), column)) if role == Role.BackgroundRole else None


class TextGrid(Grid):
    """Columns fit their text, and share any room left over."""

    def __init__(self, name: str, text_columns: int = 1) -> None:
        super().__init__(name)
        self.text = TextModel(text_columns)
        self.text.setParent(self)
        self.setModel(self.text)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setMinimumSectionSize(10)
        self._widths: list[int] = []
        self._rows_high = 0

    def present(self, table: Table) -> None:
        self.text.present(table)
        self.clearSpans()
        whole = [row for row in table.rows if len(row) == len(table.header)]
        for number, row in enumerate(table.rows):
            if len(row) < len(table.header):
                self.setSpan(number, len(row) - 1, 1, len(table.header) - len(row) + 1)
        measure, heading = self.fontMetrics().horizontalAdvance, self.horizontalHeader().fontMetrics().horizontalAdvance
        self._widths = [
            max([heading(title) + 12, *(measure(row[column]) + 9 for row in (whole if column else table.rows))])
            for column, title in enumerate(table.header)
        ]
        self._share_room()

    def fit_height(self, rows: int) -> None:
        self._rows_high = rows
        self._share_room()

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._share_room()

    def _share_room(self) -> None:
        if self._rows_high:
            scroll_bar = 10 * (sum(self._widths) > self.width() - 2)
            self.setFixedHeight(
                self.horizontalHeader().sizeHint().height() + self._rows_high * ROW_HEIGHT + 2 + scroll_bar
            )
        spare = max(self.viewport().width() - sum(self._widths), 0) // max(len(self._widths), 1)
        for column, width in enumerate(self._widths):
            self.setColumnWidth(column, width + spare)
