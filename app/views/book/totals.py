"""The book's totals, and a line on what they leave out."""

from PySide6.QtWidgets import QWidget

from app.drawing.ink import font
from app.presenters import formats
from app.presenters.figures import Table
from app.presenters.formats import counted
from app.state.desk import Row
from app.state.ledger import Ledger
from app.views.book.model import position_text
from app.views.grid import TextGrid
from app.views.widgets import Line, column, restyle
from pricing.risk.book import Total, totals

_HEADER = ("Totals", "Currency", "Deals", "Value", "Delta", "Gamma /1%", "Vega /pt", "Theta /day", "Rho /pt")


def _cells(total: Total) -> tuple[str, ...]:
    name = "All underlyings" if total.underlying is None else total.underlying or "(no name)"
    deals = f"{total.deals - total.left_out:,} of {total.deals:,}" if total.left_out else f"{total.deals:,}"
    value, *greeks = total.figures
    return name, total.currency or formats.MISSING, deals, formats.amount(value), *map(position_text, greeks)


class Totals(QWidget):
    def __init__(self, ledger: Ledger) -> None:
        super().__init__()
        self._ledger = ledger
        self.grid, self.summary = TextGrid("Totals", text_columns=2), Line("", "note", 11)
        self.grid.setFont(font(11, tabular=True))
        self.setLayout(column(self.grid, self.summary, spacing=4))

    def present(self, rows: list[Row], selected: list[Row], in_book: int, room: int) -> None:
        """`rows` are those that pass the filter, and `room` is how many totals there is height for."""
        lines = list(map(self._ledger.lines.get, rows))
        found = totals(map(self._ledger.holding, rows))
        shown = (*self._of_selection(selected), *map(_cells, found))
        self.grid.present(Table("Totals", _HEADER, shown))
        self.grid.fit_height(min(len(shown), room))
        self.grid.setVisible(bool(shown))

        waiting = lines.count(None)
        refused = sum(total.left_out for total in found if total.underlying is not None) - waiting
        said = [
            counted(len(rows), "deal")
            + ("." if len(rows) == in_book else f" of {in_book:,}; the totals are for these.")
        ]
        if refused:
            said.append(f"⚠ The totals leave out {refused:,} that cannot be priced.")
        if waiting:
            advice = "" if self._ledger.worker.busy else " Press F5."
            said.append(f"⚠ The totals leave out {waiting:,} not yet priced.{advice}")
        if apart := next((total for total in found if total.spots), None):
            spots = f"{formats.level(apart.spots[0])} to {formats.level(apart.spots[-1])}"
            said.append(f"⚠ {apart.underlying}'s total adds deals priced at different spots, from {spots}.")
        if any(total.figures[1] is None and total.deals > total.left_out for total in found):
            said.append("A dash is a Greek that cannot be added across underlyings.")
        self.summary.setText(" ".join(said) if in_book else "")
        restyle(self.summary, "role", "warning" if refused or waiting or apart else "note")

    def _of_selection(self, rows: list[Row]) -> list[tuple[str, ...]]:
        """One line, if several rows are selected and can be added."""
        found = totals(map(self._ledger.holding, rows))
        if len(rows) < 2 or len(found) > 1:
            return []
        names = {row.cells.get("structure", "") for row in rows}
        return [((names.pop() if len(names) == 1 else "") or "Selected", *_cells(found[0])[1:])]
