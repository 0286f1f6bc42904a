"""Rows of the book as positions that may be added up."""

from collections.abc import Sequence
from typing import NamedTuple

from app.presenters.formats import counted
from app.state.desk import Row
from app.state.ledger import Ledger
from app.state.worker import Unavailable
from pricing.markets.market import name_key
from pricing.measures import MEASURES
from pricing.risk.positions import Position

_BY_UNDERLYING = ("delta", "gamma", "vega", "vanna", "volga")


class Basket(NamedTuple):
    """Positions in one currency. `spot` is the one that they share, if they are on one underlying."""

    positions: tuple[Position, ...]
    currency: str
    spot: float | None
    left_out: int

    def describe(self) -> str:
        omitted = f", leaving out {self.left_out:,} that cannot be priced" if self.left_out else ""
        return f"{counted(len(self.positions), 'deal')}{omitted}"


def basket(rows: Sequence[Row], ledger: Ledger, measure: str) -> Basket:
    """Raises `Unavailable` where the sum of this measure would mean nothing."""
    if any(row not in ledger.lines for row in rows):
        raise Unavailable("Waiting for the book to be priced." if ledger.worker.busy else "Press F5 to price the book.")
    lines = [line for row in rows if (line := ledger.lines[row]).case is not None]
    if not lines:
        raise Unavailable("None of these deals can be priced.")
    currencies = {name_key(line.holding.currency): line.holding.currency or "none named" for line in lines}
    if len(currencies) > 1:
        listed = ", ".join(list(currencies.values())[:5])
        raise Unavailable(
            f"These deals are in different currencies ({listed}), which cannot be added. Choose deals in one."
        )
    names, spots = {name_key(line.holding.underlying) for line in lines}, {line.holding.spot for line in lines}
    alike = len(names) == 1 and (names != {""} or len(spots) == 1)
    if measure == "hit_probability" and len(lines) > 1:
        raise Unavailable("Hit probabilities cannot be added. Choose one deal, or another measure.")
    if measure in _BY_UNDERLYING and not alike:
        raise Unavailable(
            f"{MEASURES[measure].label} cannot be added across underlyings. Choose deals on one, or show value."
        )
    positions = tuple(
        Position(line.case, entry.deal.quantity, entry.settings)
        for line in lines
        if (entry := line.outcome.entry) and line.case
    )
    spot = spots.pop() if alike and len(spots) == 1 else None
    return Basket(positions, lines[0].holding.currency, spot, len(rows) - len(lines))
