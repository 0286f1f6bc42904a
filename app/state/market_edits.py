"""What typing does to a stored market. Text that cannot be read is kept, and becomes the market's problem."""

import re
from collections.abc import Iterable
from datetime import date
from typing import Any

from app.files.dates import read_date, read_moment
from app.files.defaults import MARKET_COLUMNS, supplies
from app.files.numbers import read_decimal, write_decimal
from app.files.stored_market import StoredMarket
from app.presenters import formats
from app.state.edits import edited, near, pinned
from app.state.keyed import held
from app.state.ticket import Ticket
from pricing.deals.dates import calendar_years
from pricing.deals.levels import LEVELS, each_of
from pricing.markets.fx import pair_named
from pricing.markets.market import CURVE_OF
from pricing.markets.quotes import LISTS, FxQuote, VolQuote

_MORNING = " AM"
# Beyond this factor between two spots, a deal's levels make no sense at the other.
_OTHER_SCALE = 1.25


def _is_rate(name: str, key: str) -> bool:
    return LISTS[name][1].form == "percent" and key != "strike"


def listed(market: StoredMarket, name: str) -> list[Any]:
    quotes = market.entry.get(name) or []
    return quotes if isinstance(quotes, list) else [quotes]


def number_text(value: object, percent: bool = False) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        return "" if value is None else str(value)
    return write_decimal(float(f"{value:.6g}") if percent else value, percent).replace(".", formats.decimal_mark())


def cell_text(name: str, quote: object, key: str) -> str:
    """A part of one of a list's entries, as it is shown."""
    when = LISTS[name][0]._fields[0]
    quote = quote if isinstance(quote, dict) else {when: str(quote)}
    if key != when:
        return number_text(quote.get(key), _is_rate(name, key))
    return _time_text(quote.get(key)) + _MORNING * bool(quote.get("morning"))


def _time_text(value: object) -> str:
    return f"{value:.6g} years" if type(value) in (int, float) and abs(value) < 1e300 else str(value or "")  # type: ignore[arg-type]


def _time(text: str) -> object:
    try:
        when = read_moment(text)
    except ValueError:
        return text
    return when.isoformat() if isinstance(when, date) else when


def _number(text: str, is_rate: bool) -> object:
    """As on the ticket, a bare rate is in percent."""
    try:
        number, percent = read_decimal(held(text))
    except ValueError:
        return text or None
    if percent and not is_rate:
        return text
    value = float(number / 100 if is_rate and not percent else number)
    return value if abs(value) < 1e300 else text


def number_typed(text: str) -> object:
    return _number(text, False)


def with_cells(market: StoredMarket, name: str, cells: Iterable[tuple[int, str, str]]) -> StoredMarket:
    """Each is a place, a key and a text. One past the last place adds a quote."""
    quotes = listed(market, name)
    for place, key, text in cells:
        quote = quotes[place] if place < len(quotes) and isinstance(quotes[place], dict) else {}
        if key != LISTS[name][0]._fields[0]:
            quote |= {key: _number(text, _is_rate(name, key))}
        elif name == "vols" and text.upper().endswith(_MORNING):
            quote |= {key: _time(text[: -len(_MORNING)]), "morning": True}
        else:
            quote |= {key: _time(text), "morning": None}
        quotes[place : place + 1] = [{key: value for key, value in quote.items() if value is not None}]
    return market.changed(**{name: quotes})


def by_delta(market: StoredMarket) -> StoredMarket:
    """A pair's term structure as its volatilities at the money, to which wings can be added."""
    quotes = market.fields.get("vols") or [VolQuote("1y", 0.1)]
    return market.changed(vols=None, fx_vols=[FxQuote(quote.expiry, quote.vol) for quote in quotes])


def with_quotes(market: StoredMarket, name: str, more: StoredMarket) -> StoredMarket:
    """With those of another market added to the list."""
    name = "fx_vols" if name == "vols" and "fx_vols" in more.fields else name
    return in_order(more.changed(**{name: listed(market, name) + listed(more, name)}), name)


def in_order(market: StoredMarket, name: str) -> StoredMarket:
    """The list by time, if the market is sound."""
    today, quotes = market.today, market.fields.get(name)
    if not quotes:
        return market
    pairs = sorted(zip(quotes, listed(market, name), strict=True), key=lambda pair: calendar_years(pair[0][0], today))
    return market.changed(**{name: [entry for _, entry in pairs]})


def problem(market: StoredMarket) -> str | None:
    """In the terms of one who types: bare rates are in percent, and a time may be written in many ways."""
    for name in LISTS if market.problem else ():
        for place, quote in enumerate(listed(market, name), 1):
            try:
                read_moment(cell_text(name, quote, LISTS[name][0]._fields[0]).removesuffix(_MORNING))
            except ValueError as error:
                return f"{market.underlying}, {name}, entry {place}: {LISTS[name][0]._fields[0]} {error}"
    return market.problem and re.sub(r"\S+ would be (\S+); for .*", r"\1 is too large", market.problem)


def doubts(market: StoredMarket) -> list[str]:
    """Figures that are legal, but look like a slip between percent and decimal."""
    said = []
    for name in CURVE_OF.values():
        if name == "vols" and market.has_smile:  # Its wings may be anything, and the fit points to what is odd.
            continue
        sizes = [abs(quote[1]) for quote in market.fields.get(name, ())]
        least, most = (0.015, 1.5) if name == "vols" else (max(sizes, default=0.0) / 50 * (name == "rates"), 0.25)
        if odd := [quote for quote in market.fields.get(name, ()) if quote[1] and not least <= abs(quote[1]) <= most]:
            said.append(f"Among the {name}, {number_text(odd[0][1], True)} at {odd[0][0]} looks like a slip.")
    return said


def without_quotes(market: StoredMarket, name: str, places: list[int]) -> StoredMarket:
    gone = set(places)
    kept = [quote for at, quote in enumerate(listed(market, name)) if at not in gone]
    return market.changed(**{name: kept}, **({"left_out": None} if name == "vols" and not kept else {}))


def field_value(name: str, text: str) -> object:
    """`name` is spot, valuation_date or currency."""
    text = text.strip()
    value = _number(text, False) if name == "spot" else text or None
    if name == "valuation_date" and text:
        try:
            value = read_date(text).isoformat()
        except ValueError:
            value = text
    return value


def from_ticket(ticket: Ticket, underlying: str) -> StoredMarket:
    """A market of the ticket's own numbers, each a curve of one pillar."""
    market = StoredMarket.of({"underlying": underlying})
    if ticket.entry is None or ticket.case is None:
        return market
    own = ticket.entry.market
    numbers = {name: getattr(own, name) for name in CURVE_OF}
    if own.compounding != "continuous" or own.forward_points is not None:
        numbers |= {name: ticket.case.as_quoted(name) for name in ("rate", "div_yield")}
    lists = {CURVE_OF[name]: [LISTS[CURVE_OF[name]][0]("1y", value)] for name, value in numbers.items() if value}
    lists.setdefault("rates", [LISTS["rates"][0]("1y", 0.0)])
    return market.changed(
        currency=ticket.text("currency").strip() or None,
        conventions="fx" if pair_named(underlying) and (own.conventions == "fx" or not ticket.pair) else None,
        valuation_date=own.valuation_date,
        spot=own.spot,
        dividends=list(own.dividends),
        **lists,
    )


def following(ticket: Ticket, market: StoredMarket) -> Ticket:
    """The ticket on this underlying, with its own cells cleared where the market has a say."""
    cleared = {name: "" for name in MARKET_COLUMNS if supplies(market, name)}
    place = ticket.place
    if ticket.number("div_yield") == 0 or market.has_smile:
        cleared["div_yield"] = ""
    if "rates" in market.fields:
        cleared |= {"forward_points": "", "compounding": ""}
    if not pair_named(market.underlying) or "conventions" in market.fields:
        cleared["conventions"] = ""
    ticket = _to_scale(pinned(ticket), market.fields.get("spot")).legs[0]
    ticket = edited(ticket, "underlying", market.underlying) if market.has_smile else ticket
    return ticket.changed(underlying=market.underlying, **cleared).legs[place]


def _to_scale(ticket: Ticket, spot: float | None) -> Ticket:
    """On an underlying of another size, its levels keep their shares of spot."""
    before = ticket.number("spot")
    if not (spot and before and before > 0) or 1 / _OTHER_SCALE < spot / before < _OTHER_SCALE:
        return ticket

    def scaled(levels: Any) -> str:
        return "; ".join(near(float(f"{level * spot / before:.4g}"), spot) for level in each_of(levels))

    names = (*LEVELS, "initial_level")
    texts = [
        leg.in_full | {name: scaled(getattr(leg.entry.deal, name)) for name in names if leg.entry and name in leg.row}
        for leg in ticket.legs
    ]
    return ticket.with_legs(texts, ticket.place)
