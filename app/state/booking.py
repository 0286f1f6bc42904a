"""How deals go into the book and change there."""

from collections.abc import Sequence

from app.files.rows import Cells
from app.state.desk import Row
from app.state.edits import with_fixed_levels
from app.state.ticket import Ticket
from pricing.deals.dates import to_date
from pricing.risk.book import name_key


def booked(ticket: Ticket) -> dict[str, str]:
    """A sound ticket as a row. Tenors become dates, or the deal would never grow older."""
    assert ticket.entry is not None
    cells, deal, today = with_fixed_levels(ticket.row), ticket.entry.deal, ticket.entry.market.today
    for name in ("expiry", "window_start", "window_end"):
        if isinstance(when := getattr(deal, name), str):
            cells[name] = to_date(when, today).isoformat()
    if any(isinstance(when, str) for when in deal.observation_dates or ()):
        listed = (
            f"{when} years" if isinstance(when, float) else str(to_date(when, today))
            for when in deal.observation_dates or ()
        )
        cells["observation_dates"] = "; ".join(listed)
    return cells


def duplicated(cells: Cells) -> Cells:
    return {**cells, "id": f"{cells['id']} (copy)"} if "id" in cells else cells


def on_underlying(rows: Sequence[Row], underlying: str) -> list[Row]:
    return [row for row in rows if name_key(row.cells.get("underlying", "")) == name_key(underlying)]


def with_market(rows: Sequence[Row], ticket: Ticket, names: list[str]) -> dict[int, Cells]:
    """Each row's cells, by key, with the ticket's value for those market inputs."""
    return {row.key: with_fixed_levels(row.cells) | {name: ticket.row[name] for name in names} for row in rows}
