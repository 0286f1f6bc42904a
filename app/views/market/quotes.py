"""One of a market's lists, as a table that can be typed and pasted into."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QObject, Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractItemDelegate, QHeaderView, QMenu, QToolButton, QWidget

from app.files.markets import StoredMarket
from app.files.numbers import decimal_marks
from app.files.opening import Source
from app.state import market_edits
from app.views.grid import ROOT, Grid, Index, Role
from app.views.market.filing import MarketFiling
from app.views.theme import Theme
from app.views.widgets import LEFT, RIGHT, Label, column, row, tip
from pricing.inputs import MAX_QUOTES

# Each list's title, the headings of its two columns, and its help.
CAPTIONS = {
    "rates": ("Rates", "To", "Zero rate", "Zero rates, continuously compounded on ACT/365F. 4.1 is 4.1%."),
    "yields": ("Yields", "To", "Yield", "The dividend yield, the repo or the foreign rate. 1.5 is 1.5%."),
    "vols": ("Volatilities", "Expiry", "Volatility", "The volatility to each expiry. 25 is 25%."),
    "dividends": ("Dividends", "Ex-date", "Amount", "Cash dividends. Spot falls by each on its ex-date."),
}
_HOW = " A time is a date, a tenor or years. Type to edit, Delete removes rows, and Ctrl+V pastes a whole table."
_EDIT_ROLE = Qt.ItemDataRole.EditRole.value


class QuotesModel(QAbstractTableModel):
    """The last row takes a new quote, which joins the market once it has both its cells."""

    edited = Signal(object)

    def __init__(self, name: str, theme: Theme, parent: QObject) -> None:
        super().__init__(parent)
        self.name, self._theme = name, theme
        self.market: StoredMarket | None = None
        self.texts: list[market_edits.Texts] = []
        self._draft = ["", ""]

    def present(self, market: StoredMarket | None) -> None:
        texts = market_edits.quote_texts(market, self.name) if market else []
        if not (market and self.market and market.underlying == self.market.underlying):
            self._draft = ["", ""]
        self.market, before = market, len(self.texts)
        # A reset would lose the cursor, and with it the flow of typing.
        if len(texts) > before:
            self.beginInsertRows(ROOT, before + 1, len(texts))
            self.texts = texts
            self.endInsertRows()
        elif len(texts) < before:
            self.beginRemoveRows(ROOT, len(texts) + 1, before)
            self.texts = texts
            self.endRemoveRows()
        self.texts = texts
        self.dataChanged.emit(self.index(0, 0), self.index(len(texts), 1))

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.texts) + 1

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else 2

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role == Role.TextAlignmentRole:
            return RIGHT if section else LEFT
        shown = role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return CAPTIONS[self.name][1 + section] if shown else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        place, is_new = index.row(), index.row() >= len(self.texts)
        text = (self._draft if is_new else self.texts[place])[index.column()]
        if role == Role.DisplayRole and is_new and not text:
            return "needed" if any(self._draft) else ("add…", "")[index.column()]
        if role in (Role.DisplayRole, _EDIT_ROLE):
            return text
        if role == Role.TextAlignmentRole:
            return RIGHT if index.column() else LEFT
        if role == Role.ForegroundRole and is_new:
            return self._theme.colour("warning" if any(self._draft) else "muted")
        if role == Role.ForegroundRole and self.market and self.market.fault == (self.name, place):
            return self._theme.colour("error")
        return None

    def setData(self, index: Index, value: Any, role: int = _EDIT_ROLE) -> bool:
        market, place, text = self.market, index.row(), str(value).strip()
        if market is None or text == self.data(index, _EDIT_ROLE):
            return False
        if place < len(self.texts):
            self.edited.emit(market_edits.with_cell(market, self.name, place, index.column(), text))
            return True
        self._draft[index.column()] = text
        if all(self._draft):
            draft, self._draft = self._draft, ["", ""]
            for part, typed in enumerate(draft):
                market = market_edits.with_cell(market, self.name, place, part, typed)
            self.edited.emit(market_edits.in_order(market, self.name))
        self.dataChanged.emit(self.index(place, 0), self.index(place, 1))
        return True

    def fill(self, first: int, column: int, texts: list[str]) -> None:
        """Down a column, from this row on."""
        if (market := self.market) is not None:
            for place, text in enumerate(texts, first):
                market = market_edits.with_cell(market, self.name, place, column, text)
            self.edited.emit(market)

    def remove(self, places: list[int]) -> None:
        self._draft = ["", ""]
        if self.market is not None:
            self.edited.emit(market_edits.without_quotes(self.market, self.name, places))
            self.present(self.market)


class _QuotesGrid(Grid):
    def __init__(self, name: str, paste: Callable[[], None]) -> None:
        super().__init__(name)
        self._paste = paste

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if is_enter and self.state() != self.State.EditingState:
            self.edit(self.currentIndex())
        elif event.matches(QKeySequence.StandardKey.Paste):
            self._paste()
        else:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        """Enter moves on: through the two cells of a new quote, and otherwise down the column."""
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            model, here = self.model(), self.currentIndex()
            last = model.rowCount() - 1
            place = min(here.row() + 1, last)
            column = 1 - here.column() if here.row() == last else here.column() if place < last else 0
            self.setCurrentIndex(model.index(place, column))

    def event(self, event: Any) -> bool:
        # Here a paste is of quotes, and not of the deals that the window would take it for.
        if event.type() == event.Type.ShortcutOverride and event.matches(QKeySequence.StandardKey.Paste):
            event.accept()
        return super().event(event)

    def copy(self) -> None:
        model = self.model()
        assert isinstance(model, QuotesModel)
        places = [place for place in self.selected_places() if place < len(model.texts)]
        rows = [model.texts[place] for place in places] if len(places) > 1 else model.texts
        QGuiApplication.clipboard().setText(
            "".join("\t".join(texts) + "\n" for texts in [CAPTIONS[model.name][1:3], *rows])
        )


class Quotes(QWidget):
    def __init__(self, name: str, theme: Theme, filing: MarketFiling) -> None:
        super().__init__()
        title, *_, help = CAPTIONS[name]
        self._filing = filing
        self.model, self.grid = QuotesModel(name, theme, self), _QuotesGrid(title, self.paste)
        self.grid.setModel(self.model)
        self.grid.setToolTip(tip(help + _HOW))
        self.grid.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.grid.setMinimumWidth(100)
        menu = QMenu(self)
        for text, keys, act in (
            ("Paste a table", "", self.paste),
            ("Import from a file…", "", lambda: filing.choose_file(name)),
            ("Delete rows", "Del", lambda: self.model.remove(self.grid.selected_places())),
            ("Delete all", "", lambda: self.model.remove(list(range(len(self.model.texts))))),
        ):
            action = QAction(text, self.grid, shortcut=QKeySequence(keys))
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            action.triggered.connect(act)
            self.grid.addAction(action)
            menu.addAction(action)
        more = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        more.setObjectName("more")
        more.setText("Paste, import…")
        more.setAccessibleName(f"Paste or import {title.lower()}")
        more.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        more.setToolTip(tip(help))
        more.setMenu(menu)
        self.setLayout(column(row(Label(title, bold=True), None, more), self.grid, spacing=1))

    def paste(self) -> None:
        """A column of words goes into the cells. A table takes the place of the list, or on the last row joins it."""
        text, here = QGuiApplication.clipboard().text(), self.grid.currentIndex()
        words, is_last = text.split(), here.row() == len(self.model.texts)
        is_column = here.isValid() and len(words) == len(text.strip().splitlines()) > 0
        is_column = is_column and all(decimal_marks(word) or not set(word) & set(",;") for word in words)
        if is_column and len(words) == 1:
            self.model.setData(here, words[0])
        elif is_column and len(words) <= MAX_QUOTES:
            self.model.fill(here.row(), here.column(), words)
        else:
            self._filing.read(Source(None, text), self.model.name, adds=is_last and bool(self.model.texts))
