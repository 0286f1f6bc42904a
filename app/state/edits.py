"""What an edit does to the ticket beyond its own field, and how fields are dragged and tidied."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

from app.files.defaults import supplies
from app.files.fixing import fixed_levels, is_by_market
from app.files.numbers import write_decimal
from app.state import legs
from app.state.fields import LISTED_MONITORING
from app.state.ticket import Ticket
from pricing.deals.levels import each_of
from pricing.inputs import INPUTS, KIKO_KINDS, LINEAR_KINDS
from pricing.risk.solver import Question

_FIRST_LISTED = {"observations": "12", "observation_dates": ""}


def edited(ticket: Ticket, name: str, text: str) -> Ticket:
    """The ticket with one field changed. A change of choice also fills in what the new choice needs."""
    if name == "side":
        return legs.with_side(ticket, text)
    if name == "payoff" and text in LINEAR_KINDS:
        return ticket.changed(kind=text, cash="")
    after = ticket.changed(**{name: text})
    if name == "payoff" and ticket.text("kind") in LINEAR_KINDS:
        after = after.changed(kind="vanilla", cash="")
    if name in legs.SIZES:
        return after.changed(**{other: "" for other in legs.SIZES if other != name})
    if name == "underlying":
        return _on_underlying(ticket, after)
    if name == "engine":
        return after.changed(method="", steps="", paths="", seed="")
    if name == "monitoring" and (column := LISTED_MONITORING.get(text)) and not after.text(column):
        return after.changed(**{column: _FIRST_LISTED[column]})
    if name in ("kind", "payoff"):
        return _fitted(ticket, after)
    return after


def _on_underlying(before: Ticket, after: Ticket) -> Ticket:
    """A pair brings its conventions, and takes them away again. Its size is a notional."""
    if after.pair == before.pair:
        return after
    if after.pair is None:
        return after.changed(conventions="", forward_points="")
    conventions = "" if supplies(after.market, "conventions") else "fx"
    after = after.changed(conventions=conventions, currency="", day_count="", calendar="", dividends="")
    sized = [leg.changed(notional=leg.text("quantity") or leg.text("notional"), quantity="") for leg in after.legs]
    return after.with_legs([leg.in_full for leg in sized], after.place)


def near(level: float, spot: float) -> str:
    """A level that we propose, to a ten-thousandth of the spot's size."""
    return write_decimal(round(Decimal(repr(level)), 4 - math.floor(math.log10(spot))))


def _side(kind: str) -> int:
    """−1 for a lone barrier below the spot, 1 for one above, 0 for neither."""
    if kind in (*KIKO_KINDS, *LINEAR_KINDS):
        return 0
    return -1 if kind.startswith("down") or kind == "turbo-long" else int(kind.startswith(("up", "turbo")))


def _fitted(before: Ticket, after: Ticket) -> Ticket:
    kind, spot = after.text("kind"), after.number("spot")
    if after.displaced and after.text("strike") == after.displaced[1]:
        after = replace(after, displaced=None).changed(strike=after.displaced[0])
    if kind == "vanilla" and after.text("payoff") == "cash":
        # A touch needs a barrier, so whichever was not just chosen gives way.
        was_vanilla = before.text("kind") in ("vanilla", *LINEAR_KINDS)
        after = after.changed(kind="up-in") if was_vanilla else after.changed(payoff="call")
        kind = after.text("kind")
    defaults = {"payoff": "call", "cash": "1"}
    after = after.changed(**{n: text for n, text in defaults.items() if n in after.fields and not after.text(n)})
    if spot is None or not INPUTS["spot"].low <= spot <= INPUTS["spot"].high:
        return after

    barrier = after.number("barrier") or after.number("lower")
    gap = abs(barrier / spot - 1) if barrier else 0.1
    gap = gap if 1e-4 <= gap < 0.95 else 0.1
    side, changes = _side(kind), {}
    if side and (side != _side(before.text("kind")) or not after.text("barrier")):
        level = after.number("barrier")
        if level is None or (level - spot) * side <= 0:
            changes["barrier"] = near(spot * (1 + side * gap), spot)
    if "lower" in after.fields:
        changes |= {n: near(spot * (1 + s * gap), spot) for n, s in (("lower", -1), ("upper", 1)) if not after.text(n)}
    if "strike" in after.fields and not after.text("strike"):
        changes["strike"] = near(spot, spot)
    after = after.changed(**changes)

    stop, financing = after.number("barrier"), after.number("strike")
    if after.is_turbo and stop and (not financing or is_by_market(after.text("strike"))):
        financing = stop * (1 - side)
    if after.is_turbo and stop and financing is not None and (financing - stop) * side < 0 and stop < 1e300:
        proposed = near(stop * (1 + 0.03 * side), spot)
        after = replace(after, displaced=(after.text("strike"), proposed)).changed(strike=proposed)
    return after


def tidied(ticket: Ticket, name: str) -> Ticket:
    """On leaving a field: a percentage gets its sign, and a negative size becomes a sale."""
    if name in ticket.problems or not ticket.text(name).strip():
        return ticket
    if name in legs.SIZES and (ticket.number(name) or 0) < 0:
        return legs.with_side(ticket, "sell")
    if name == "strike" and is_by_market(ticket.text(name)):
        return ticket.changed(strike=ticket.text(name).strip().upper())
    if INPUTS[name].form == "percent" and ticket.said(name):
        return ticket.changed(**{name: ticket.row.get(name, ticket.text(name))})
    return ticket


def with_number(ticket: Ticket, name: str, value: float | Decimal) -> Ticket:
    return edited(ticket, name, write_decimal(value, percent=INPUTS[name].form == "percent"))


def with_term(ticket: Ticket, name: str, places: Sequence[int], value: float | Decimal) -> Ticket:
    """The same value on each of these legs, and on no other. A barrier that steps moves in proportion."""
    texts = [leg.in_full for leg in ticket.legs]
    for place in places:
        leg = ticket.legs[place]
        if name == "barrier" and leg.entry and len(levels := each_of(leg.entry.deal.barrier)) > 1:
            texts[place][name] = "; ".join(near(float(value) * level / levels[0], levels[0]) for level in levels)
        else:
            texts[place] = with_number(leg, name, value).in_full
    return ticket.with_legs(texts, ticket.place)


def with_size(ticket: Ticket, places: Sequence[int], units: float) -> Ticket:
    """So many units on each of these legs, on its own side, and as a notional where it has one."""
    texts = [leg.in_full for leg in ticket.legs]
    for place in places:
        leg = legs.with_side(ticket.legs[place], "sell" if legs.is_sold(ticket.legs[place]) else "buy")
        name = "notional" if leg.text("notional") or (leg.pair and not leg.text("quantity")) else "quantity"
        each = 1.0 if name == "quantity" or leg.pair else leg.initial_level or 1.0
        texts[place] = with_number(leg, name, float(f"{units * each:.12g}")).in_full
    return ticket.with_legs(texts, ticket.place)


def pinned(ticket: Ticket) -> Ticket:
    """With the levels that follow the market fixed where they stand."""
    fixed = [fixed_levels(leg.row, leg.entry) if leg.entry else {} for leg in ticket.legs]
    if not any(fixed):
        return ticket
    ticket = ticket.with_legs(
        [leg.in_full | cells for leg, cells in zip(ticket.legs, fixed, strict=True)], ticket.place
    )
    return ticket.changed(initial_level=max(leg.text("initial_level") for leg in ticket.legs))


def dragged(ticket: Ticket, field: str, value: float, span: float) -> Ticket:
    """`field` is a name, and for a structure the places of the legs: "strike 0 1".

    A dragged line gives a round number, about as fine as one pixel of a chart that shows `span`.
    """
    (name, *places), number = field.split(), round(Decimal(repr(value)), 2 - math.floor(math.log10(span * 0.5)))
    if name in ("spot", "vol"):
        return with_number(pinned(ticket).legs[0], name, number).legs[ticket.place]
    return with_term(ticket, name, [int(place) for place in places] or [0], number)


def with_root(ticket: Ticket, question: Question, value: float) -> Ticket:
    """The other levels are held where they were in the search, if the root would move them."""
    unknown, places, first = question.unknown, question.places, question.legs[question.places[0]]
    ticket = pinned(ticket) if unknown in ("vol", "expiry") else ticket
    if unknown == "expiry":
        when = (
            f"{value} years" if first.deal.expiry is None else str(first.market.today + timedelta(round(365 * value)))
        )
        texts = [leg.in_full | ({"expiry": when} if leg.place in places else {}) for leg in ticket.legs]
        return ticket.with_legs(texts, ticket.place)
    if unknown == "mixing":
        return with_number(ticket.changed(model="slv"), unknown, value)
    if unknown == "vol":
        ticket = ticket.changed(model="")
    if unknown != "quantity":
        return with_term(ticket, unknown, places, value)
    return with_size(ticket, places, value)
