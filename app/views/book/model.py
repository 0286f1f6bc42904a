"""The book's rows as a table that sorts and filters. Cells are worked out only when they come into view."""

from collections.abc import Callable
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QObject, Qt

from app.presenters import deals as wording
from app.presenters import formats
from app.state.desk import Desk, Row
from app.state.ledger import Ledger, Line
from app.views.grid import ROOT, Index, Role
from app.views.theme import Theme
from app.views.widgets import LEFT, RIGHT, tip
from pricing import Deal
from pricing.measures import MEASURES
from pricing.risk.book import LIKELY_HIT, POSITION_GREEKS


class Column(NamedTuple):
    """`value` is what it sorts by. A column of numbers has a `text` to show each, given the row's line too."""

    title: str
    width: int
    help: str
    value: Callable[[Row, Line | None], Any]
    text: Callable[[Any, Line], str] | None = None


def _name(row: Row, line: Line | None) -> str:
    return ": ".join(filter(None, (row.cells.get("structure"), row.cells.get("id"))))


def _asset(row: Row, line: Line | None) -> str:
    name = row.cells.get("underlying", "")
    return f"*{name}" if line and line.overrides else name


def _note(line: Line | None) -> str:
    if line is None:
        return ""
    own = f"Overrides its market's {', '.join(line.overrides)}." if line.overrides else ""
    return f"{own} {line.outcome.message}".strip()


def _of_deal(read: Callable[[Deal], Any], column: str | None = None) -> Callable[[Row, Line | None], Any]:
    """For a row that could not be read, the text of `column` stands in."""
    return lambda row, line: (
        read(line.outcome.entry.deal) if line and line.outcome.entry else column and row.cells.get(column, "")
    )


def _figure(place: int) -> Callable[[Row, Line | None], float | None]:
    return lambda row, line: line.holding.figures[place] if line and line.holding.figures else None


def position_text(value: float | None) -> str:
    return formats.figure(0.0 if value is not None and abs(value) < 1e-12 else value, 4)


def _price_text(price: float, line: Line) -> str:
    assert line.outcome.valuation is not None and line.case is not None
    return "≈" * line.outcome.valuation.approximation + formats.money(price, line.case.size)


def _distance(row: Row, line: Line | None) -> float | None:
    if line is None or line.outcome.valuation is None:
        return None
    return -1.0 if line.outcome.valuation.state == "hit" else line.distance


def _is_flagged(line: Line | None) -> bool:
    if line is None or (valuation := line.outcome.valuation) is None:
        return False
    return valuation.state == "hit" or (line.distance is not None and (valuation.hit_probability or 0.0) >= LIKELY_HIT)


def _distance_text(distance: float, line: Line) -> str:
    return "hit" if distance < 0 else f"{'⚠ ' * _is_flagged(line)}{formats.figure(distance, 2)} σ"


def _greek(name: str) -> Column:
    measure = MEASURES[name]
    help = f"For the whole position, with its sign, {'for a move of 1%' if name == 'gamma' else measure.unit}."
    return Column(
        measure.label + " 1%" * (name == "gamma"),
        62 + 8 * (name == "gamma"),
        help,
        _figure(1 + POSITION_GREEKS.index(name)),
        lambda value, _: position_text(value),
    )


COLUMNS = (
    Column("Name", 104, "Your name for the deal, after that of its structure.", _name),
    Column("Asset", 58, "The underlying. A star marks a deal that overrides a part of its market.", _asset),
    Column("Deal", 122, "The type of deal.", _of_deal(wording.name, "kind")),
    Column(
        "Quantity",
        62,
        "Negative when sold.",
        _of_deal(lambda deal: deal.quantity),
        lambda value, _: formats.level(float(f"{value:.9g}")),
    ),
    Column(
        "To barrier",
        68,
        "In standard deviations over the barrier's remaining life. "
        f"A deal is flagged when its hit probability is {LIKELY_HIT:.0%} or more.",
        _distance,
        _distance_text,
    ),
    Column(
        "Price",
        74,
        "Per unit. ≈ marks an approximation.",
        lambda row, line: line.outcome.valuation.price if line and line.outcome.valuation else None,
        _price_text,
    ),
    Column("Value", 88, "Price × quantity: positive if you pay.", _figure(0), lambda value, _: formats.amount(value)),
    *map(_greek, POSITION_GREEKS),
    Column(
        "Currency",
        62,
        "Of the price and the value.",
        lambda row, line: line.holding.currency if line else row.cells.get("currency", ""),
    ),
    Column("Levels", 130, "K strike, H barrier, L lower, U upper.", _of_deal(wording.levels)),
    Column("Expiry", 84, "As entered.", _of_deal(wording.term)),
    Column(
        "Note",
        320,
        "Warnings, or why the row cannot be priced.",
        lambda row, line: _note(line),
    ),
)
# A refused row's reason runs across the columns of figures, from this one on.
FIRST_FIGURE, FIGURES = 4, 3 + len(POSITION_GREEKS)
_ROLES = frozenset((Role.DisplayRole, Role.TextAlignmentRole, Role.ForegroundRole, Role.ToolTipRole))
_ALIGNMENTS = [(RIGHT if column.text else LEFT).value for column in COLUMNS]
_EXPIRY = next(index for index, column in enumerate(COLUMNS) if column.title == "Expiry")


class BookModel(QAbstractTableModel):
    def __init__(self, desk: Desk, ledger: Ledger, theme: Theme, parent: QObject) -> None:
        super().__init__(parent)
        self._desk, self._ledger, self._theme = desk, ledger, theme
        self.rows: list[Row] = []
        self.words: list[str] = []
        self.order: tuple[int, bool] | None = None

    def arranged(self) -> list[Row]:
        """The desk's rows that match every word of the filter, in the chosen order. Blanks come last."""
        rows, lines = list(self._desk.rows), self._ledger.lines
        if self.words:
            rows = [row for row in rows if self._matches(row)]
        if self.order is None:
            return rows
        column, descending = self.order

        def key(row: Row) -> Any:
            line = lines.get(row)
            if column == _EXPIRY:
                return line.case.contract.years if line and line.case else None
            value = COLUMNS[column].value(row, line)
            return value.casefold() or None if isinstance(value, str) else value

        keys = {row: key(row) for row in rows}
        ranked = sorted((row for row in rows if keys[row] is not None), key=keys.__getitem__, reverse=descending)
        return ranked + [row for row in rows if keys[row] is None]

    def _matches(self, row: Row) -> bool:
        line = self._ledger.lines.get(row)
        text = " ".join(
            [*row.cells.values(), COLUMNS[2].value(row, line), line.outcome.message if line else ""]
        ).casefold()
        return all(word in text for word in self.words)

    def show_rows(self, rows: list[Row]) -> bool:
        """Returns whether rows came, went or moved, which loses the view's selection."""
        moved = [row.key for row in rows] != [row.key for row in self.rows]
        if moved:
            self.beginResetModel()
        self.rows = rows
        if moved:
            self.endResetModel()
        return moved

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        column = COLUMNS[section]
        if role == Role.DisplayRole:
            return column.title + ((" ↓" if self.order[1] else " ↑") if self.order and self.order[0] == section else "")
        if role == Role.ToolTipRole:
            return tip(f"{column.help} Click to sort.")
        return (RIGHT if column.text else LEFT) if role == Role.TextAlignmentRole else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role not in _ROLES:
            return None
        # Only one column ever changes its colour or alignment.
        if (place := index.column()) != FIRST_FIGURE and role in (Role.TextAlignmentRole, Role.ForegroundRole):
            return _ALIGNMENTS[place] if role == Role.TextAlignmentRole else None
        row = self.rows[index.row()]
        line, column = self._ledger.lines.get(row), COLUMNS[place]
        reason = line.outcome.message if line and line.outcome.valuation is None and place == FIRST_FIGURE else ""
        if role == Role.TextAlignmentRole:
            return RIGHT if column.text and not reason else LEFT
        if role == Role.ForegroundRole:
            near = place == FIRST_FIGURE and _is_flagged(line)
            return self._theme.colour("error" if reason else "warning") if reason or near else None
        value = column.value(row, line)
        if reason:
            text = f"✕ Not priced. {reason}"
        elif column.text is None:
            text = value or ""
        else:
            text = "…" if line is None else "" if value is None else column.text(value, line)
        if role == Role.DisplayRole:
            return text
        return tip(text if reason else f"{text}\n{_note(line)}".strip())
