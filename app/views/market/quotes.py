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
from pricing.markets.fx import pair_named

# Each list's title, the heading of each key, and its help.
CAPTIONS = {
    "rates": (
        "Rates",
        {"to": "To", "rate": "Zero rate"},
        "Zero rates, continuously compounded on ACT/365F. 4.1 is 4.1%.",
    ),
    "yields": (
        "Yields",
        {"to": "To", "rate": "Yield"},
        "The dividend yield, the repo or the foreign rate. 1.5 is 1.5%.",
    ),
    "vols": ("Volatilities", {"expiry": "Expiry", "vol": "Volatility"}, "The volatility to each expiry. 25 is 25%."),
    "fx_vols": (
        "Volatilities by delta",
        {"tenor": "Tenor", "atm": "ATM", "rr25": "25D RR", "bf25": "25D BF", "rr10": "10D RR", "bf10": "10D BF"},
        "At the money, and the risk reversals and strangles. 0.4 is 0.4%.",
    ),
    "dividends": (
        "Dividends",
        {"ex": "Ex-date", "amount": "Amount"},
        "Cash dividends. Spot falls by each on its ex-date.",
    ),
}
_BY_STRIKE = {"expiry": "Expiry", "strike": "Strike", "vol": "Volatility", "bid": "Bid", "ask": "Ask"}
_HOW = " A time is a date, a tenor or years. Type to edit, Delete removes rows, and Ctrl+V pastes a whole table."
_EDIT_ROLE = Qt.ItemDataRole.EditRole.value


class QuotesModel(QAbstractTableModel):
    """The last row takes a new quote, which joins the market once it has all the cells that it needs."""

    edited = Signal(object)

    def __init__(self, name: str, theme: Theme, parent: QObject) -> None:
        super().__init__(parent)
        self.name, self._theme = name, theme
        self.market: StoredMarket | None = None
        self.quotes: list[object] = []
        self.headings = CAPTIONS[name][1]
        self._draft: dict[str, str] = {}

    def present(self, market: StoredMarket | None, by_strike: bool = False) -> None:
        quotes = market_edits.listed(market, self.name) if market else []
        if not (market and self.market and market.underlying == self.market.underlying):
            self._draft = {}
        else:
            by_strike |= self.headings is _BY_STRIKE
        by_strike |= any(isinstance(quote, dict) and "strike" in quote for quote in quotes)
        headings = _BY_STRIKE if by_strike and self.name == "vols" else CAPTIONS[self.name][1]
        self.market, before = market, len(self.quotes)
        # A reset would lose the cursor, and with it the flow of typing.
        if headings is not self.headings:
            self.beginResetModel()
            self.quotes, self.headings = quotes, headings
            self.endResetModel()
        elif len(quotes) > before:
            self.beginInsertRows(ROOT, before + 1, len(quotes))
            self.quotes = quotes
            self.endInsertRows()
        elif len(quotes) < before:
            self.beginRemoveRows(ROOT, len(quotes) + 1, before)
            self.quotes = quotes
            self.endRemoveRows()
        self.quotes = quotes
        self.dataChanged.emit(self.index(0, 0), self.index(len(quotes), len(headings) - 1))

    def texts(self, place: int) -> tuple[str, ...]:
        return tuple(market_edits.cell_text(self.name, self.quotes[place], key) for key in self.headings)

    @property
    def needed(self) -> list[str]:
        return list(self.headings)[: 3 if self.headings is _BY_STRIKE else 2]

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.quotes) + 1

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsEditable

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role == Role.TextAlignmentRole:
            return RIGHT if section else LEFT
        shown = role == Role.DisplayRole and orientation == Qt.Orientation.Horizontal
        return list(self.headings.values())[section] if shown else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        place, key, is_new = index.row(), list(self.headings)[index.column()], index.row() >= len(self.quotes)
        is_begun = any(self._draft.values())
        if role in (Role.DisplayRole, _EDIT_ROLE):
            text = self._draft.get(key, "") if is_new else market_edits.cell_text(self.name, self.quotes[place], key)
            if role == Role.DisplayRole and is_new and not text:
                return "needed" * (key in self.needed) if is_begun else "add…" * (not index.column())
            return text
        if role == Role.TextAlignmentRole:
            return RIGHT if index.column() else LEFT
        if role == Role.ForegroundRole and is_new:
            return self._theme.colour("warning" if is_begun else "muted")
        if role == Role.ForegroundRole and self.market and self.market.fault == (self.name, place):
            return self._theme.colour("error")
        return None

    def setData(self, index: Index, value: Any, role: int = _EDIT_ROLE) -> bool:
        market, place, text = self.market, index.row(), str(value).strip()
        if market is None or text == self.data(index, _EDIT_ROLE):
            return False
        if place < len(self.quotes):
            self.fill(place, index.column(), [text])
            return True
        self._draft[list(self.headings)[index.column()]] = text
        if all(map(self._draft.get, self.needed)):
            cells, self._draft = [(place, key, self._draft.get(key, "")) for key in self.headings], {}
            self.edited.emit(market_edits.in_order(market_edits.with_cells(market, self.name, cells), self.name))
        self.dataChanged.emit(self.index(place, 0), self.index(place, len(self.headings) - 1))
        return True

    def fill(self, first: int, column: int, texts: list[str]) -> None:
        """Down a column, from this row on."""
        if self.market is not None:
            cells = [(place, list(self.headings)[column], text) for place, text in enumerate(texts, first)]
            self.edited.emit(market_edits.with_cells(self.market, self.name, cells))

    def remove(self, places: list[int]) -> None:
        self._draft = {}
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
        """Enter moves on: through the cells of a new quote, and otherwise down the column."""
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            model, here = self.model(), self.currentIndex()
            assert isinstance(model, QuotesModel)
            last = model.rowCount() - 1
            place = min(here.row() + 1, last)
            onward = (here.column() + 1) % len(model.needed)
            column = onward if here.row() == last else here.column() if place < last else 0
            self.setCurrentIndex(model.index(place, column))

    def event(self, event: Any) -> bool:
        # Here a paste is of quotes, and not of the deals that the window would take it for.
        if event.type() == event.Type.ShortcutOverride and event.matches(QKeySequence.StandardKey.Paste):
            event.accept()
        return super().event(event)

    def copy(self) -> None:
        model = self.model()
        assert isinstance(model, QuotesModel)
        places = [place for place in self.selected_places() if place < len(model.quotes)]
        rows = map(model.texts, places if len(places) > 1 else range(len(model.quotes)))
        QGuiApplication.clipboard().setText(
            "".join("\t".join(texts) + "\n" for texts in [model.headings.values(), *rows])
        )


class Quotes(QWidget):
    def __init__(self, name: str, theme: Theme, filing: MarketFiling) -> None:
        super().__init__()
        title, *_, help = CAPTIONS[name]
        self._filing, self._hint = filing, "vols" if name == "fx_vols" else name
        self.model, self.grid = QuotesModel(name, theme, self), _QuotesGrid(title, self.paste)
        self.grid.setModel(self.model)
        self.grid.setToolTip(tip(help + _HOW))
        self.grid.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.grid.setMinimumWidth(100)
        self.model.modelReset.connect(self._fit_times)
        menu = QMenu(self)
        for text, keys, act in (
            ("Paste a table", "", self.paste),
            ("Import from a file…", "", lambda: filing.choose_file(self._hint)),
            ("Delete rows", "Del", lambda: self.model.remove(self.grid.selected_places())),
            ("Delete all", "", lambda: self.model.remove(list(range(len(self.model.quotes))))),
        ):
            action = QAction(text, self.grid, shortcut=QKeySequence(keys))
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            action.triggered.connect(act)
            self.grid.addAction(action)
            menu.addAction(action)
        if name == "vols":
            menu.addSeparator()
            menu.addAction("Quote by strike", lambda: self.model.present(self.model.market, by_strike=True))
            self._by_delta = menu.addAction("Quote by delta, as for a pair", self._quote_by_delta)
            menu.aboutToShow.connect(self._offer)
        more = QToolButton(popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
        more.setObjectName("more")
        more.setText("Paste, import…")
        more.setAccessibleName(f"Paste or import {title.lower()}")
        more.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        more.setToolTip(tip(help))
        more.setMenu(menu)
        self.setLayout(column(row(Label(title, bold=True), None, more), self.grid, spacing=1))

    def _fit_times(self) -> None:
        """Among many columns, an equal share is too little for a date."""
        header, modes = self.grid.horizontalHeader(), QHeaderView.ResizeMode
        header.setSectionResizeMode(0, modes.Fixed if self.model.columnCount() > 2 else modes.Stretch)
        header.resizeSection(0, self.fontMetrics().horizontalAdvance("2000-00-00 AM") + 18)

    def _offer(self) -> None:
        market = self.model.market
        self._by_delta.setEnabled(bool(market and pair_named(market.underlying) and not market.has_smile))

    def _quote_by_delta(self) -> None:
        if self.model.market is not None:
            self.model.edited.emit(market_edits.by_delta(self.model.market))

    def paste(self) -> None:
        """A column of words goes into the cells. A table takes the place of the list, or on the last row joins it."""
        text, here = QGuiApplication.clipboard().text(), self.grid.currentIndex()
        words, is_last = text.split(), here.row() == len(self.model.quotes)
        is_column = here.isValid() and len(words) == len(text.strip().splitlines()) > 0
        is_column = is_column and all(decimal_marks(word) or not set(word) & set(",;") for word in words)
        if is_column and len(words) == 1:
            self.model.setData(here, words[0])
        elif is_column and len(words) <= MAX_QUOTES:
            self.model.fill(here.row(), here.column(), words)
        else:
            self._filing.read(Source(None, text), self._hint, adds=is_last and bool(self.model.quotes))
