"""Volatilities by strike, moneyness or delta against expiry: as a matrix either way round, or as a list."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from app.files.errors import FileError
from app.files.market_tables.cells import Cell, date_order, is_date, is_number, tenor
from app.files.market_tables.headings import says, time_unit
from app.files.market_tables.series import Series
from app.files.numbers import quote
from app.files.reading import Doubt
from app.files.smile_tables import building
from app.files.smile_tables.pages import Page, as_decimals, read_moment_of
from app.files.stored_market import StoredMarket
from pricing import InputError, Job
from pricing.deals.dates import Moment, calendar_years
from pricing.markets.deltas import Convention, strike_from_delta
from pricing.markets.fx import Pair, pair_named
from pricing.markets.quotes import Pillar, VolQuote
from pricing.markets.slices import Carry

_DELTA = re.compile(
    r"(?:(\d+) ?(?:d|δ|delta)? ?(p|c)(?:ut|all)?|(p|c)(?:ut|all)? ?(\d+) ?(?:d|δ|delta)?)(?: ([a-z]{3}))?",
    re.IGNORECASE,
)
_MONTH = re.compile(r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-' ]{0,2}(20)?\d\d", re.IGNORECASE)
_BARE_DELTA = re.compile(r"([-+]?\d+) ?(?:d|δ|delta)", re.IGNORECASE)
_AT_THE_MONEY = re.compile(r"atm ?(f|fwd|forward|s|spot|vol)?|dns", re.IGNORECASE)
_LEVEL_WORDS, _TIME_WORDS = (
    r"strikes?|k|moneyness|delta",
    r"expir\w*|maturit\w*|tenors?|terms?|days?|dte|years?|months?|t|ttm|time",
)


class Point(NamedTuple):
    """`level` is a strike, a share, or a delta with a put's below zero, as `kind` says. At the money it is None."""

    when: Moment
    kind: str
    level: float | None
    vol: float
    bid: float | None = None
    ask: float | None = None
    symbol: str = ""
    day: date | None = None
    forward: float = math.nan


def _is_time(text: str) -> bool:
    return tenor(text) is not None or (is_date(text) and not text.isdigit())


def _is_level(text: str) -> bool:
    return is_number(text) or any(pattern.fullmatch(text) for pattern in (_DELTA, _BARE_DELTA, _AT_THE_MONEY))


def _level(page: Page, cell: Cell, kind: str) -> tuple[str, float | None]:
    if _AT_THE_MONEY.fullmatch(cell.text):
        return kind.removeprefix("put "), None
    if found := _DELTA.fullmatch(cell.text):
        return "delta", int(found[1] or found[4]) / 100 * (1 if (found[2] or found[3]).lower() == "c" else -1)
    found = _BARE_DELTA.fullmatch(cell.text)
    number = int(found[1]) if found else page.number(cell)
    if found or kind.endswith("delta"):
        delta = number / 100 if abs(number) >= 1 else number
        return "delta", -abs(delta) if kind == "put delta" else delta
    if "%" in cell.text and cell.text[0] in "+-−":
        number += 1
    return ("moneyness" if "%" in cell.text and not kind.startswith("forward") else kind), number


def _kind(text: str) -> str:
    if says(text, "delta"):
        return "put delta" if says(text, "puts?") and not says(text, "calls?") else "delta"
    is_share = says(text, "moneyness|k s|k f|pct (of )?(spot|forward)|strike pct|relative")
    if is_share:
        return "forward moneyness" if says(text, "forward|fwd|k f") else "moneyness"
    return "strike" if says(text, "strikes?|k") else ""


def read(page: Page) -> Series | None:
    notices: list[str] = []
    if not page.numbered or (found := _listed(page, notices) or _matrix(page, notices)) is None:
        return None
    points, terms = found
    said = {"spot": page.spot_in_titles(), "valuation_date": page.date_in_titles()}
    named = tuple(dict.fromkeys(point.symbol for point in points if point.symbol))
    labels = {*page.header, *(text for column in terms for text in page.columns[column][:300])}
    currencies = {delta[5].upper() for delta in map(_DELTA.fullmatch, labels) if delta and delta[5]}
    build = partial(_build, points, said, currencies)
    return page.series("matrix", terms, build, named=named, notices=tuple(notices))


def _listed(page: Page, notices: list[str]) -> tuple[list[Point], dict[int, str]] | None:
    when = page.first(r"(expir\w*|maturity)( date)?", rf"({_TIME_WORDS})( \w+)*")
    level = page.first(r"strikes?( price)?|k", r"(\w+ )?(moneyness|delta|strike)( pct)?")
    vol = page.first(r"(mid )?(impl\w* ?)?(vols?|volatilit\w+|iv|ivol|sigma)( mid)?( pct)?", "mid")
    sides = [page.first(rf"{side}( (vol|iv))?( pct)?|(vol|iv) {side}") for side in ("bid", "(ask|offer)")]
    if when is None or level is None or (vol is None and None in sides):
        return None
    columns = [place for place in (vol, *sides) if place is not None]
    mids, bids, asks = as_decimals(page, columns, np.array([page.numbers(place) for place in (vol, *sides)]), notices)
    mids, kind = np.where(np.isnan(mids), (bids + asks) / 2, mids), _kind(page.header[level])
    levels = page.each(level, lambda cell: _level(page, cell, kind))
    symbol, day = (
        page.first("underlying( symbol)?|ticker|symbol|name|index|pair"),
        page.first("(quote |trade |valuation )?date|as ?of( date)?"),
    )
    symbols = [""] * len(mids) if symbol is None else [text.strip() for text in page.columns[symbol]]
    rows = zip(
        page.times(when), levels, mids.tolist(), bids.tolist(), asks.tolist(), symbols, page.days(day), strict=True
    )
    points = [
        Point(time, own[0], own[1], mid, bid if bid <= ask else None, ask if bid <= ask else None, name, as_of)
        for time, own, mid, bid, ask, name, as_of in rows
        if time is not None and own and mid > 0 and not bid > ask
    ]
    notices += [f"Left out, as empty or crossed: {len(mids) - len(points):,}."] * (len(points) < len(mids))
    named = zip(
        (when, level, vol, *sides, symbol, day), ("expiry", kind, "vol", "bid", "ask", "symbol", "as of"), strict=True
    )
    return points, {place: term for place, term in named if place is not None}


def _matrix(page: Page, notices: list[str]) -> tuple[list[Point], dict[int, str]] | None:
    header, corner = page.header, page.header[0]
    if says(corner, _LEVEL_WORDS) and (month := next(filter(_MONTH.fullmatch, [*header, *page.columns[0]]), None)):
        raise FileError(f"the expiry {quote(month)} is a month, and its day is needed; write it as 2027-06-18")
    places = [place for place in range(1, len(header)) if _is_time(header[place]) or _is_level(header[place])]
    if len(places) < 2 or len(places) < sum(map(bool, header[1:])) - 3 or (is_number(corner) or _is_time(corner)):
        return None
    across = [Cell(header[place], page.top + 1, place + 1) for place in places]
    rows = [row for row in range(len(page.numbered)) if _is_time(text := page.cell(row, 0).text) or _is_level(text)]
    down = [page.cell(row, 0) for row in rows]
    if (
        down
        and says(page.titles, "delta")
        and says(corner, _TIME_WORDS)
        and all(_is_level(cell.text) for cell in across)
    ):
        times_across: bool | None = False
    elif not down or (times_across := _times_run_across(across, down, corner)) is None:
        return None
    times, levels = (across, down) if times_across else (down, across)
    kind = _kind(corner) or _kind(page.titles) or _kind(page.name.replace("_", " "))
    kind = _kind(f"{corner} {page.titles}") if kind == "delta" and says(page.titles, "put delta") else kind
    if not kind and all(is_number(cell.text) for cell in levels) and len(levels) < 2:
        return None
    moments = _moments(page, times, f"{corner} {page.titles}", notices)
    vols = np.array(
        [
            [math.nan if (cell := page.cell(row, place)).is_blank else page.number(cell) for place in places]
            for row in rows
        ]
    )
    vols = as_decimals(page, places, vols.T if times_across else vols, notices, is_headed=False)
    read = [_level(page, cell, kind) for cell in levels]
    kind = next((own for own, level in read if own and level is not None), "")
    ahead = None if times_across else page.first(r"(imp\w* ?)?(fwd|forward)( price)?")
    forwards = [math.nan] * len(moments) if ahead is None else page.numbers(ahead)[rows].tolist()
    points = [
        Point(when, own or kind, level, vol, forward=forward)
        for when, line, forward in zip(moments, vols.tolist(), forwards, strict=True)
        for (own, level), vol in zip(read, line, strict=True)
        if vol > 0
    ]
    terms = {0: corner or ("strike" if times_across else "expiry")} | {place: header[place] for place in places}
    return points, terms | ({} if ahead is None else {ahead: "forward"})


def _times_run_across(across: Sequence[Cell], down: Sequence[Cell], corner: str) -> bool | None:
    """None if it is no matrix: a history of curves has times both ways."""
    sure = [all(_is_time(cell.text) for cell in cells) for cells in (across, down)]
    may_be_levels = [all(_is_level(cell.text) for cell in cells) for cells in (across, down)]
    if sure[0] and sure[1] and not says(corner, "delta"):
        return None
    if sure[0] != sure[1]:
        return sure[0] if may_be_levels[sure[0]] else None
    lead = re.split(r"[\\/]", corner)[0]
    if not says(lead, f"{_LEVEL_WORDS}|{_TIME_WORDS}"):
        if all(may_be_levels) and not corner:
            raise FileError("it is a matrix with bare numbers both ways; write strike or days in its first cell")
        return None
    return says(lead, _LEVEL_WORDS)


def _moments(page: Page, cells: Sequence[Cell], titles: str, notices: list[str]) -> list[Moment]:
    unit, bare = (
        time_unit(titles),
        [page.number(cell) for cell in cells if is_number(cell.text) and not is_date(cell.text)],
    )
    if bare and not unit:
        is_days = max(bare) > 30 and all(number.is_integer() for number in bare)
        unit = "d" if is_days else ""
        notices.append(
            (str if max(bare) > 120 or min(bare) < 1 else Doubt)(
                f"Times with no unit were taken for {'days' if is_days else 'years'}."
            )
        )
    order = page.options.date_order or date_order(cells)
    return [read_moment_of(cell, unit, order) for cell in cells]


def _unnamed_kind(levels: list[float], spot: float, notices: list[str]) -> str:
    if min(levels) < spot < max(levels) or not (min(levels) < 1 < max(levels) or min(levels) < 100 < max(levels)):
        return "strike"
    notices.append(Doubt("Nothing says what its levels are, and they were taken for shares of spot."))
    return "moneyness"


def _strike(point: Point, years: float, carry: Carry, scale: float, pair: Pair | None) -> float:
    forward, deviation = carry.forward(years), point.vol * math.sqrt(years)
    convention = Convention(years > 1.01, pair.is_premium_adjusted) if pair else Convention()
    if point.kind == "delta" and point.level is None:
        return forward * math.exp((-0.5 if convention.adjusted else 0.5) * deviation**2 * bool(pair))
    if point.kind == "delta" and point.level:
        discount = math.exp(-carry.yields.total(years))
        return strike_from_delta(
            1 if point.level > 0 else -1, abs(point.level), forward, deviation, discount, convention
        )
    base = forward if point.kind.startswith("forward") else carry.spot
    return base if point.level is None else point.level if point.kind == "strike" else base * point.level / scale


def _with_forwards(
    market: StoredMarket, forwards: dict[Moment, float], today: date, notices: list[str]
) -> StoredMarket:
    if not forwards:
        return market
    bare, yields = building.carry_of(market.changed(yields=None, dividends=None)), []
    for when, forward in forwards.items():
        years = calendar_years(when, today)
        yields.append(Pillar(when, round(math.log(bare.forward(years) / forward) / years, 10)))
    notices.append("The yields are those that give its forwards, and take the place of any dividends.")
    return market.changed(yields=yields, dividends=None)


def _build(
    points: list[Point],
    titled: dict[str, Any],
    currencies: set[str],
    into: StoredMarket,
    given: Mapping[str, Any],
    notices: list[str],
    job: Job,
) -> StoredMarket:
    rows = building.own_rows([point.symbol for point in points], [point.day for point in points], into, given, notices)
    points = [points[row] for row in rows]
    day = next((point.day for point in points if point.day), titled["valuation_date"])
    market = building.without_smile(into, given, notices, spot=titled["spot"], valuation_date=day)
    is_dated = any(isinstance(point.when, date) for point in points)
    building.require(market, "underlying", "spot", *["valuation_date"] * is_dated, "rate")
    today = market.today
    live = [point for point in points if calendar_years(point.when, today) > 0]
    market = _with_forwards(market, {point.when: point.forward for point in live if point.forward > 0}, today, notices)
    carry = building.carry_of(market)
    notices += [f"Left out, as expired: {len(points) - len(live):,}."] * (len(live) < len(points))
    if not (levels := [point.level for point in live if point.level is not None]):
        raise FileError("it has no quotes by strike that are still to expire")
    kind = live[0].kind or _unnamed_kind(levels, carry.spot, notices)
    if kind.endswith("moneyness") and min(levels) <= 0:
        raise FileError(f"moneyness must be a share such as 90% or 0.9, not {quote(f'{min(levels):g}')}")
    pair, scale, quotes = pair_named(market.underlying), 100.0 if min(levels) > 10 else 1.0, {}
    if others := sorted(currencies - {market.underlying[:3].upper()}):
        raise FileError(f"its calls and puts are on {others[0]}, and must be on the first currency of the pair")
    for point in live:
        try:
            strike = _strike(
                point._replace(kind=point.kind or kind), calendar_years(point.when, today), carry, scale, pair
            )
        except InputError as error:
            raise FileError(f"at {point.when}, {error.reason}") from None
        quotes[point.when, strike] = VolQuote(
            point.when, round(point.vol, 10), point.bid, point.ask, float(f"{strike:.10g}")
        )
    building.check_spot(carry.spot, [strike for _, strike in quotes])
    how = {"strike": "strike", "delta": "delta, a call's unless it says put", "moneyness": "share of spot"}.get(
        kind, "share of the forward"
    )
    notices.append(f"It gave {len(quotes):,} volatilities by {how}.")
    notices += [Doubt(f"Left out, as repeated: {len(live) - len(quotes):,}.")] * (len(quotes) < len(live))
    return building.fitted(market.changed(vols=list(quotes.values())), notices, job)
