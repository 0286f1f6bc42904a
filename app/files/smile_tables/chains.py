"""An option chain, read into a market's yields and volatilities."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from app.files.errors import FileError, listing
from app.files.market_tables.cells import Cell, date_order, read_day
from app.files.market_tables.series import Series
from app.files.numbers import quote
from app.files.reading import Doubt, Missing
from app.files.smile_tables import building
from app.files.smile_tables.chain_columns import Layout, layout_of, vol_columns
from app.files.smile_tables.pages import Page, as_decimals
from app.files.smile_tables.symbols import Listed, is_index, read_symbol, underlying_of
from app.files.stored_market import StoredMarket
from pricing import Job
from pricing.deals.dates import Moment, calendar_years
from pricing.markets.quotes import VolQuote, expiry_years
from pricing.typedefs import Array

_TYPES = {"c": 1, "call": 1, "calls": 1, "ce": 1, "p": -1, "put": -1, "puts": -1, "pe": -1}
_DAY_IN_NAME = re.compile(r"(\d{4}-\d\d-\d\d|\d{1,2}-[A-Za-z]{3}-\d{4})")
_DAY_WITHOUT_YEAR = re.compile(r"[A-Za-z]{3} \d\d?|\d\d?[ -][A-Za-z]{3}")
_LISTS = ("expiries", "symbols", "days", "traded")
_EXPIRY_IN_TITLE = re.compile(
    r"expir\w*(?: date)?\W+(\d{4}-\d\d-\d\d|\d{1,2}[- ][a-z]{3,9}[- ]\d{4}|[a-z]{3,9} \d{1,2},? \d{4})", re.IGNORECASE
)


class Options(NamedTuple):
    """An entry for each. `numbers` has the columns strike, sign, bid, ask, price, volatility, volume and spot."""

    expiries: list[tuple[Moment, bool]]
    numbers: Array
    symbols: list[str]
    days: list[date | None]
    traded: list[date | None]
    is_american: bool | None

    def take(self, kept: list[int]) -> "Options":
        listed: dict[str, Any] = {name: [getattr(self, name)[place] for place in kept] for name in _LISTS}
        return self._replace(numbers=self.numbers[kept], **listed)

    def plus(self, more: "Options") -> "Options":
        listed: dict[str, Any] = {name: getattr(self, name) + getattr(more, name) for name in _LISTS}
        return self._replace(numbers=np.concatenate((self.numbers, more.numbers)), **listed)


def read(page: Page) -> Series | None:
    if (layout := layout_of(page)) is None or not page.numbered:
        return None
    notices: list[str] = []
    sides = [_side(page, layout, sign, notices) for sign in layout.sides]
    options = reduce(Options.plus, sides)
    # A split or a merger leaves contracts on something else, under the symbol and a digit.
    plain = set(options.symbols)
    adjusted = {symbol for symbol in plain if symbol[-1:].isdigit() and symbol[:-1] in plain}
    if adjusted:
        notices.append(f"The adjusted contracts {listing(sorted(adjusted))} were left out.")
        options = options.take([place for place, symbol in enumerate(options.symbols) if symbol not in adjusted])
    day = page.date_in_titles()
    said = {"spot": page.spot_in_titles(), "valuation_date": None if day == _sections(page)[0] else day}
    named = tuple(dict.fromkeys(filter(None, options.symbols)))
    return page.series(
        "chain", layout.terms, partial(_build, options, said), named=named, notices=tuple(dict.fromkeys(notices))
    )


def _sign(cell: Cell) -> int:
    if cell.text.lower() not in _TYPES:
        raise cell.fault(f"must be call or put, not {quote(cell.text)}")
    return _TYPES[cell.text.lower()]


def _sections(page: Page) -> list[Moment | None]:
    heads = dict.fromkeys(filter(None, page.sections))
    order = page.options.date_order or date_order(heads)
    days = {head: read_day(head, order) for head in heads}
    return [days[head] if head else None for head in page.sections]


def _expiries(page: Page, layout: Layout, listed: list[Listed | None], notices: list[str]) -> list[Any]:
    """Each row's, and whether it is settled in the morning."""
    count, common = len(page.numbered), layout.common
    is_headed = any(page.sections) and _DAY_WITHOUT_YEAR.fullmatch(_texts(page, layout, "expiry")[0])
    times = page.times(common["expiry"]) if "expiry" in common and not is_headed else _sections(page)
    if any(page.sections) and not (times[0] or any(listed)):
        raise page.cell(0, 0).fault("its expiry is not given, as those of later rows are; add a column headed expiry")
    if not any(times) and not any(listed):
        titled = _EXPIRY_IN_TITLE.search(page.titles)
        if not (said := titled or _DAY_IN_NAME.search(page.name)):
            raise FileError("it is an option chain, but nothing in it gives the expiry; add a column headed expiry")
        times = [read_day(Cell(said[1], 1, 1), None)] * count
        notices += [] if titled else [Doubt(f"Its expiry was taken from the file's name, as {times[0]}.")]
    return [
        (each.expiry, each.morning) if each else (when, settles.lower() in ("am", "1", "morning"))
        for each, when, settles in zip(listed, times, _texts(page, layout, "settlement"), strict=True)
    ]


def _texts(page: Page, layout: Layout, role: str) -> list[str]:
    column = layout.common.get(role)
    return [""] * len(page.numbered) if column is None else [text.strip() for text in page.columns[column]]


def _figures(page: Page, own: dict[str, int], notices: list[str]) -> list[Array]:
    """Bids, asks, prices and volatilities. The last two may be unreadable where they are only a stand-by."""
    prices = vols = page.numbers(None)
    has_prices = bool(own.keys() & {"bid", "price"})
    with suppress(*[FileError] * (own.keys() >= {"bid", "ask"})):
        prices = page.numbers(own.get("price"))
    with suppress(*[FileError] * has_prices):
        if columns := vol_columns(own):
            sides = np.array([page.numbers(column) for column in columns])
            mids = np.where(sides > 0, sides, np.nan).mean(axis=0)
            vols = as_decimals(page, columns, mids, [] if has_prices else notices)
    return [page.numbers(own.get("bid")), page.numbers(own.get("ask")), prices, vols]


def _side(page: Page, layout: Layout, sign: int, notices: list[str]) -> Options:
    common, own, count = layout.common, layout.sides[sign], len(page.numbered)
    listed = list(map(read_symbol, page.columns[own["contract"]] if "contract" in own else [""] * count))
    expiries = _expiries(page, layout, listed, notices)
    strikes, signs = np.array([(each.strike, each.sign) if each else (None, None) for each in listed], dtype=float).T
    strikes = page.numbers(common["strike"]) if "strike" in common else strikes
    if sign or "type" in common:
        signs = np.array([sign] * count if sign else page.each(common["type"], _sign), dtype=float)
    figures = _figures(page, own, notices)
    numbers = np.column_stack(
        [strikes, signs, *figures, page.numbers(own.get("volume")), page.numbers(common.get("spot"))]
    )
    styles = {text[:1].lower() == "a" for text in _texts(page, layout, "exercise") if text}
    roots = zip(listed, _texts(page, layout, "symbol"), strict=True)
    symbols = [each.underlying if each else underlying_of(text) for each, text in roots]
    is_american = max(
        styles or {each.is_american for each in listed if each} or {False for name in symbols if is_index(name)},
        default=None,
    )
    options = Options(
        expiries, numbers, symbols, page.days(common.get("as of")), page.days(own.get("traded")), is_american
    )
    is_whole = np.isfinite(signs) & (strikes > 0)
    return options.take([place for place in np.flatnonzero(is_whole).tolist() if expiries[place][0] is not None])


def _spot_of(options: Options, notices: list[str]) -> float | None:
    """A column that rises or falls with expiry holds forwards, of which the nearest is closest to spot."""
    by_expiry = defaultdict[float, list[float]](list)
    for (when, _), spot in zip(options.expiries, options.numbers[:, 7].tolist(), strict=True):
        by_expiry[calendar_years(when, date.min)] += [spot] * (spot > 0)
    spots = [float(np.median(own)) for _, own in sorted(by_expiry.items()) if own]
    if spots and max(spots) > 1.001 * min(spots):
        notices.append(
            Doubt(f"Its underlying price differs by expiry, and spot was taken for the nearest's, {spots[0]:g}.")
        )
    return spots[0] if spots else None


def _in_spots_units(options: Options, spot: float, notices: list[str]) -> Options:
    """Some give strikes in thousandths, and some premiums in the underlying itself."""
    numbers = options.numbers.copy()
    strikes, signs = numbers[:, 0], numbers[:, 1]
    if strikes.min() > 50 * spot and strikes.min() < 2000 * spot < 4 * strikes.max():
        strikes /= 1000
        notices.append("Its strikes were taken for thousandths.")
    building.check_spot(spot, strikes.tolist())
    intrinsic, highest = signs * (spot - strikes), np.nan_to_num(numbers[:, 2:5]).max(axis=1)
    is_deep = (intrinsic > 0.05 * spot) & (highest > 0)
    if is_deep.any() and np.median(highest[is_deep] / intrinsic[is_deep]) < 0.2:
        if not np.isfinite(numbers[:, 5]).any():
            raise FileError("its premiums are far below what exercise would pay, so they are not in the strikes' money")
        numbers[:, 2:5] = np.nan
        notices.append("Its premiums are not in the strikes' money, so its own volatilities were used.")
    return options._replace(numbers=numbers)


def _date_of(options: Options, titled: date | None, notices: list[str]) -> date | None:
    day = next(filter(None, options.days), titled)
    if day is None and (day := max(filter(None, options.traded), default=None)):
        notices.append(f"Its date is taken to be that of its latest trade, {day}.")
    elif day and day.weekday() > 4 and options.is_american is not None and options.symbols[0] not in ("BTC", "ETH"):
        saved, day = day, day - timedelta(day.weekday() - 4)
        notices.append(f"It was saved on {saved:%A} {saved}, so its quotes are those of {day}.")
    return day


def _build(
    options: Options, titled: dict[str, Any], into: StoredMarket, given: Mapping[str, Any], notices: list[str], job: Job
) -> StoredMarket:
    options = options.take(building.own_rows(options.symbols, options.days, into, given, notices))
    if not options.expiries:
        raise FileError("it is an option chain with no options in it")
    spot = None if "spot" in given else _spot_of(options, notices) or titled["spot"]
    day = None if "valuation_date" in given else _date_of(options, titled["valuation_date"], notices)
    market = building.without_smile(into, given, notices, spot=spot, valuation_date=day)
    options = _in_spots_units(options, market.fields["spot"], notices) if "spot" in market.fields else options
    is_dated = any(isinstance(when, date) for when, _ in options.expiries)
    is_american = {"american": True, "european": False}.get(given.get("exercise", ""), options.is_american)
    has_prices = bool(np.isfinite(options.numbers[:, 2:5]).any())
    may_imply = has_prices and not is_american and len(set(options.numbers[:, 1].tolist())) > 1
    building.require(market, "underlying", "spot", *["valuation_date"] * is_dated, *["rate"] * (not may_imply))
    today, groups = market.today, defaultdict(list)
    for place, expiry in enumerate(options.expiries):
        groups[expiry].append(place)
    if has_prices:
        if is_american is None:
            notices.append(Doubt("Nothing says how the options are exercised, and they were taken for European."))
        market = _from_prices(options, groups, market, today, bool(is_american), notices, job.part(0, 0.3))
    else:
        market = _from_vols(options, groups, market, today, notices)
    if not market.entry.get("vols"):
        raise FileError(f"none of its options can be used. {notices[-1]}".rstrip("."))
    return building.fitted(market, notices, job.part(0.3, 0.7))


def _counted(kept: int, left_out: Counter[str]) -> str:
    reasons = ", ".join(f"{count:,} {why}" for why, count in left_out.most_common() if count)
    return f"It gave {kept:,} quotes." + (f" Left out: {reasons}." if reasons else "")


def _from_prices(
    options: Options, groups: Mapping[tuple[Moment, bool], list[int]], market: StoredMarket, today: date,
    is_american: bool, notices: list[str], job: Job,
) -> StoredMarket:  # fmt: skip
    from pricing.markets import chains  # Slow to import.

    is_stale = np.array([day is not None and day < today for day in options.traded]) | (options.numbers[:, 6] == 0)
    # Where a file has only settlement prices, an option that did not trade still has a good one.
    is_stale &= np.isfinite(options.numbers[:, 2]).any() or any(options.traded)
    listings = [
        chains.Listing(
            when, morning, expiry_years(when, morning, today), *options.numbers[places, :5].T.copy(), is_stale[places]
        )  # type: ignore[call-arg]
        for (when, morning), places in groups.items()
    ]
    if "rates" not in market.entry:
        if not (rates := chains.implied_rates(listings, market.fields["spot"])):
            raise Missing(["rate"], market.underlying)
        market = market.changed(rates=rates)
        ends = ", and ".join(f"{pillar.rate:.2%} to {pillar.to}" for pillar in (rates[0], rates[-1]))
        notices.append(f"The rates are those that its calls and puts imply: {ends}.")
    found = chains.implied(listings, building.carry_of(market), is_american, job)
    if found.yields:
        notices.append("The yields are those that give each expiry the forward of put-call parity.")
    elif "yields" not in market.entry and "dividends" not in market.entry:
        notices.append(Doubt("No call has a put beside it to give the forward, so the yield was taken for zero."))
    notices += ["The premium for early exercise was taken out of each price."] * is_american
    notices.append(_counted(len(found.vols), found.left_out + Counter({"in the money": found.in_the_money})))
    return market.changed(vols=found.vols, left_out=found.marks, **({"yields": found.yields} if found.yields else {}))


def _from_vols(
    options: Options,
    groups: Mapping[tuple[Moment, bool], list[int]],
    market: StoredMarket,
    today: date,
    notices: list[str],
) -> StoredMarket:
    carry, quotes, left_out = building.carry_of(market), list[VolQuote](), Counter[str]()
    for (when, morning), places in groups.items():
        if (years := expiry_years(when, morning, today)) <= 0:
            left_out["expired"] += len(places)
            continue
        forward, rows = carry.forward(years), options.numbers[places][:, (0, 1, 5)].tolist()
        sound = [(strike, (strike >= forward) == (sign > 0), vol) for strike, sign, vol in rows if 0.005 <= vol <= 3]
        vols = {strike: vol for strike, _, vol in sorted(sound)}
        left_out += Counter({"empty": len(rows) - len(sound), "in the money": len(sound) - len(vols)})
        quotes += [VolQuote(when, vol, strike=strike, morning=morning or None) for strike, vol in vols.items()]
    notices.append(_counted(len(quotes), left_out))
    return market.changed(vols=quotes)
