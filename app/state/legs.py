"""Adding, copying, flipping and removing the ticket's legs."""

from app.files.structures import MAX_LEGS
from app.state.fields import INHERITED, SHARED
from app.state.ticket import Texts, Ticket

SIZES = ("quantity", "notional")


def _in_full(ticket: Ticket) -> list[Texts]:
    return [leg.in_full for leg in ticket.legs]


def _unsigned_sizes(ticket: Ticket) -> dict[str, str]:
    return {name: ticket.text(name).strip("-−–() ") for name in SIZES}


def common(ticket: Ticket) -> dict[str, str]:
    """What a new leg starts from: the market, and this one's expiry and size."""
    texts = {name: text for name, text in ticket.in_full.items() if name in SHARED or name in INHERITED}
    return texts | {name: size for name, size in _unsigned_sizes(ticket).items() if size}


def _with_one_more(ticket: Ticket, texts: Texts) -> Ticket:
    legs = _in_full(ticket)
    return ticket.with_legs([*legs, texts], len(legs)) if len(legs) < MAX_LEGS else ticket


def added(ticket: Ticket) -> Ticket:
    """A vanilla at the forward, bought."""
    payoff = "put" if ticket.text("payoff") == "call" else "call"
    new = _with_one_more(ticket, common(ticket) | {"kind": "vanilla", "payoff": payoff, "strike": "ATMF"})
    return new.changed(strike=new.text("strike"))


def copied(ticket: Ticket) -> Ticket:
    return _with_one_more(
        ticket, {name: text for name, text in ticket.in_full.items() if name not in ("id", "market_price")}
    )


def removed(ticket: Ticket) -> Ticket:
    if not ticket.others:
        return ticket
    legs = _in_full(ticket)
    del legs[ticket.place]
    left = ticket.with_legs(legs, min(ticket.place, len(legs) - 1))
    return left if left.others else left.changed(structure="")


def is_sold(ticket: Ticket) -> bool:
    size = ticket.number("quantity") if ticket.text("quantity").strip() else ticket.number("notional")
    return ticket.text("side") == "sell" or (size or 0) < 0


def with_side(ticket: Ticket, side: str) -> Ticket:
    """The size loses any sign, so that the side alone says which way it is."""
    return ticket.changed(side=side, **_unsigned_sizes(ticket))


def flipped(ticket: Ticket) -> Ticket:
    return with_side(ticket, "buy" if is_sold(ticket) else "sell")


def all_flipped(ticket: Ticket) -> Ticket:
    """The other party's view."""
    return ticket.with_legs([flipped(leg).in_full for leg in ticket.legs], ticket.place)
