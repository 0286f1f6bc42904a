"""A field moved up or down by a natural step."""

import math
from datetime import date, timedelta
from decimal import Decimal

from app.files.dates import read_date, read_moment
from app.files.fixing import is_by_market
from app.files.levels import read_level
from app.files.numbers import read_amount, write_decimal
from app.state.edits import edited, with_number
from app.state.ticket import Ticket
from pricing.inputs import INPUTS

_STARTING_COUNTS = {"steps": 1600, "paths": 65536, "observations": 12, "seed": 1}


def nudged(ticket: Ticket, name: str, steps: int) -> Ticket:
    """It stays as it is where that would leave its limits."""
    entry, text = INPUTS[name], ticket.said(name).strip()
    try:
        if entry.form in ("expiry", "moment", "date"):
            text = text or (str(ticket.entry.market.today) if ticket.entry and entry.form == "date" else "")
            return ticket.changed(**{name: _nudged_moment(entry.form, text, steps)})
        if entry.form not in ("number", "level", "percent", "count") or ";" in text:
            return ticket
        if entry.form == "level" and isinstance(level := read_level(name, text), str) and level != "ATMF":
            moved = Decimal(level[:-1]) + steps
            return ticket.changed(**{name: f"{moved}{level[-1]}"}) if moved > 0 else ticket
        start = ticket.number(name) if text else _STARTING_COUNTS.get(name, float(entry.default or 0))
        if name == "mixing" and not text and ticket.market:
            start = ticket.market.fields.get(name, start)
        if (given := ticket.from_market(name)) is not None:
            start = given if name == "spot" else round(given, 4)
    except (ValueError, OverflowError):
        return ticket
    if start is None or not entry.low <= start <= entry.high:
        return ticket
    value = Decimal(repr(start))
    if name in ("steps", "paths"):
        return _within_limits(ticket, name, Decimal(int(value * Decimal(2) ** (1 if steps > 0 else -1))))
    step = _step(ticket, name, value, steps)
    if name == "spot" or entry.form == "level":
        return _nudged_level(ticket, name, value, steps, step)
    return _within_limits(ticket, name, value + steps * step)


def _within_limits(ticket: Ticket, name: str, value: Decimal) -> Ticket:
    return with_number(ticket, name, value) if INPUTS[name].low <= float(value) <= INPUTS[name].high else ticket


def _nudged_level(ticket: Ticket, name: str, value: Decimal, steps: int, coarsest: Decimal) -> Ticket:
    """A pair moves by a pip. Otherwise the last decimal typed moves, and is kept even when it comes to zero."""
    if (pair := ticket.pair) is not None:
        step = Decimal(repr(pair.pip))
    else:
        text = ticket.text(name).strip()
        typed = read_amount(text)[0] if text and not is_by_market(text) else value.normalize()
        step = max(min(Decimal(1).scaleb(int(typed.as_tuple().exponent)), coarsest), coarsest / 100)
    moved = value.normalize() + steps * step
    if not INPUTS[name].low <= float(moved) <= INPUTS[name].high:
        return ticket
    return edited(ticket, name, f"{moved:f}" if step < 1 else write_decimal(moved))


def _step(ticket: Ticket, name: str, value: Decimal, steps: int) -> Decimal:
    if INPUTS[name].form == "percent":
        return Decimal("0.0025") if name != "vol" else Decimal("0.001" if ticket.pair else "0.01")
    if name == "mixing":
        return Decimal("0.05")
    if name in ("quantity", "notional") and abs(value) >= 1000:
        # The second digit, taken so that a step up and a step down cancel at a round size.
        return Decimal(1).scaleb((abs(value) - (steps * value < 0)).adjusted() - 1)
    if INPUTS[name].form == "count" or name in ("quantity", "notional", "ratio", "forward_points"):
        return Decimal(1)
    spot = ticket.number("spot")
    # About a hundredth of spot. It changes at 30, 300 and so on, so that a step up and a step down cancel at 100.
    power = math.floor(math.log10(spot / 0.3)) - 2 if spot and 0 < spot < 1e300 else 0
    return Decimal(1).scaleb(power - (name in ("rebate", "cash", "market_price")))


def _nudged_moment(form: str, text: str, steps: int) -> str:
    if form == "date":
        return str((read_date(text) if text else date.today()) + timedelta(steps))
    moment = read_moment(text)
    if isinstance(moment, date):
        return str(moment + timedelta(steps))
    if isinstance(moment, str):
        count = int(moment[:-1]) + steps
        return f"{count}{moment[-1]}" if count >= 0 else text
    years = Decimal(repr(moment)) + steps * Decimal("0.05")
    return f"{write_decimal(years)} years" if years >= 0 else text
