"""How deals go into the book and change there."""

from collections.abc import Sequence

from app.files.fixing import fixed_dates, fixed_levels, with_fixed_levels
from app.files.rows import Cells
from app.state.ticket import Ticket

UNNAMED = "Structure"


def booked(ticket: Ticket) -> list[Cells]:
    """A row for each leg. Tenors become dates, or the deal would never grow older, and levels stop following spot."""
    rows = [_booked(leg) for leg in ticket.legs]
    name = ticket.text("structure").strip() or UNNAMED
    return [{**cells, "structure": name} for cells in rows] if ticket.others else rows


def _booked(leg: Ticket) -> Cells:
    cells = leg.priced_row
    if leg.entry is None:
        return cells
    # One leg's initial level is all the legs'.
    levels = [fixed_levels(each.priced_row, each.entry) for each in leg.legs if each.entry]
    initial = next(({"initial_level": fixed["initial_level"]} for fixed in levels if "initial_level" in fixed), {})
    return {**cells, **fixed_levels(cells, leg.entry), **fixed_dates(cells, leg.entry), **initial}


def duplicated(cells: Cells) -> Cells:
    return {**cells, "id": f"{cells['id']} (copy)"} if "id" in cells else cells


def with_market(rows: Sequence[Cells], ticket: Ticket, names: list[str]) -> list[Cells]:
    """Each row's cells, with the ticket's value for those market inputs."""
    given = {name: ticket.row[name] for name in names}
    return [{**with_fixed_levels(cells, ticket.defaults), **given} for cells in rows]
