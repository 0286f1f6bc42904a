"""From one row of text to the deal, market and settings that it describes. Files and the window both come here."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import lru_cache, partial
from typing import Any, NamedTuple

from app.files.choices import read_calendar, read_choice, read_flag
from app.files.dates import OVERNIGHT, read_date, read_moment, split_moments
from app.files.defaults import MARKET_COLUMNS, NO_DEFAULTS, Defaults, disagreements, overridden, supplies
from app.files.dividends import read_dividends
from app.files.headers import suspicion
from app.files.levels import read_level
from app.files.numbers import quote, read_amount, read_decimal
from app.files.stored_market import StoredMarket
from pricing import Deal, InputError, Market, Settings
from pricing.deals.calendars import next_trading_day
from pricing.deals.levels import checked
from pricing.fixing import fix_terms, sizing_doubts
from pricing.inputs import INPUTS, Input
from pricing.markets.fx import pair_named
from pricing.markets.quotes import timed
from pricing.risk.structures import Leg

# Text by column name. A blank cell is left out.
Cells = Mapping[str, str]

# Holds whatever stood to the right of a table's last column.
OVERFLOW = "(extra cells)"
# Only the won and the metals are quoted above this, so 1,085 for another pair is a slip for 1.085.
_DEAREST_CURRENCY = 900
_ROWS_TRIED = 30
_UNCALCULATED = "; that formula was never calculated, so open the workbook and save it"
# From this many times spot, on so many units, a cash amount is more likely the whole position's.
LIKELY_TOTAL, _MANY_UNITS = 100, 1000
_NEEDED = {"kind", "spot", "vol", "rate"}
# A bare number past the first limit gets a warning, and one past the second is taken for a forgotten % sign.
_BARE_LIMITS = {"vol": (1.5, 3.0), "rate": (0.25, 0.75), "div_yield": (0.25, 0.75), "financing_spread": (0.2, 0.45)}
_BARE_LIMITS |= {"barrier_shift": (0.1, 0.2), "coupon": (0.5, 0.75)}


class Entry(NamedTuple):
    """One row, understood. The deal's terms are fixed, and `quote` is its market price."""

    deal: Deal
    market: Market
    settings: Settings
    quote: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def leg(self) -> Leg:
        return Leg(self.deal, self.market, self.settings)


def _number(entry: Input, text: str) -> Any:
    number, percent = read_decimal(text) if entry.form == "percent" or entry.name == "years" else read_amount(text)
    if percent and entry.form != "percent":
        raise ValueError(f"is an amount, not a percentage: {quote(text)}")
    return entry.check_number(float(number))


def _level(name: str, text: str) -> Any:
    return checked(name, read_level(name, text))


def _moments(text: str) -> tuple[Any, ...]:
    return tuple(read_moment(item) for item in split_moments(text))


def _reader(entry: Input) -> Callable[[str], Any]:
    readers: dict[str, Callable[[str], Any]] = {
        "choice": partial(read_choice, entry.name),
        "flag": read_flag,
        "date": read_date,
        "expiry": read_moment,
        "moment": read_moment,
        "moments": _moments,
        "calendar": read_calendar,
        "level": partial(_level, entry.name),
        "dividends": read_dividends,
    }
    return lru_cache(maxsize=256)(readers.get(entry.form) or partial(_number, entry))


READERS = {name: _reader(entry) for name, entry in INPUTS.items() if entry.form != "text"}
# Limits within which a plain number needs no further look. Nearly every cell of a large file goes this way.
PLAIN_RANGES = {
    name: (max(entry.low, -limit), min(entry.high, limit))
    for name, entry in INPUTS.items()
    if entry.form in ("number", "level", "percent")
    for limit in [_BARE_LIMITS.get(name, (float("inf"),))[0]]
}


def read_row(cells: Cells, defaults: Defaults = NO_DEFAULTS) -> Entry | list[InputError]:
    """The entry, or everything that is wrong with the row's cells."""
    values: dict[str, Any] = {}
    problems: list[InputError] = []
    warnings: tuple[str, ...] = ()
    limits_of = PLAIN_RANGES.get
    for name, text in cells.items():
        if (limits := limits_of(name)) is not None:
            try:
                number = float(text)
                if limits[0] <= number <= limits[1] and "_" not in text:
                    values[name] = number
                    continue
            except ValueError:
                pass
        reader = READERS.get(name)
        if reader is None:
            if name == OVERFLOW:
                problems.append(InputError("row", f"has more cells than the header has columns: {quote(text)}"))
            elif name not in INPUTS and (doubt := suspicion(name)):
                warnings += (doubt,)
            continue
        try:
            if name in _BARE_LIMITS:
                warnings += _check_bare(name, text)
            values[name] = reader(text)
        except InputError as error:
            problems.append(error)
        except ValueError as error:
            problems.append(InputError(name, f"{error}{_UNCALCULATED * text.startswith('=')}"))
    stored = defaults.market_of(cells)
    if stored is not None and stored.problem:
        return [*problems, InputError("market", stored.problem)]
    if not cells.keys() >= _NEEDED:
        problems += _missing(cells, stored, defaults)
    if problems:
        return problems
    try:
        own = {name: values.pop(name) for name in MARKET_COLUMNS if name in values}
        warnings += _settle_rivals(values, own)
        market = _own_market(own, cells) if stored is None else _market(stored, tuple(own.items()), date.today())
        if stored is not None:
            warnings += disagreements(stored, own, cells.get("currency", ""))
        elif defaults.markets and (meant := defaults.nearest(cells.get("underlying", ""))):
            warnings += (f"It has no market, and is priced on its own cells. Did you mean the underlying {meant}?",)
        if own.get("dividends") and not timed("dividends", own["dividends"], market.today):
            warnings += (f"Every dividend given went ex by {market.today}, so none counts.",)
        if market.conventions == "fx" and stored is None:
            warnings += _currency_doubts(market, cells.get("currency", ""))
        if values.get("expiry") == "1d" and market.conventions != "fx" and OVERNIGHT.fullmatch(cells["expiry"].strip()):
            values["expiry"] = next_trading_day(values.get("calendar", "weekdays"), market.today)
        return _entry(values, market, defaults, warnings)
    except InputError as error:
        return [error.with_traceback(None)]


def missing_columns(rows: Sequence[Cells], columns: Sequence[str], defaults: Defaults) -> list[str]:
    """Those that the table lacks, and for want of which its first rows are refused."""
    entries = (read_row(cells, defaults) for cells in rows[:_ROWS_TRIED])
    needed = {
        error.field
        for entry in entries
        if isinstance(entry, list)
        for error in entry
        if error.reason.startswith("is needed")
    }
    needed = {"expiry" if name == "years" else name for name in needed if name != "years" or name not in columns}
    return [name for name in INPUTS if name in needed and name not in columns]


def _missing(cells: Cells, stored: StoredMarket | None, defaults: Defaults) -> list[InputError]:
    names = [name for name in INPUTS if name in _NEEDED and name not in cells and not supplies(stored, name)]
    if "forward_points" in cells and ("div_yield" in cells or supplies(stored, "div_yield")):
        names = [name for name in names if name != "rate"]
    elsewhere = f", here or in the market for {stored.underlying[:60]}" if stored else ""
    problems = [InputError(name, f"is needed{elsewhere if name in MARKET_COLUMNS else ''}") for name in names]
    lacking = set(names).intersection(MARKET_COLUMNS)
    if stored is None and lacking and (defaults.markets or ("underlying" in cells and len(lacking) > 1)):
        problems.insert(0, defaults.no_market(cells.get("underlying", "")))
    return problems


@lru_cache(maxsize=256)
def _market(stored: StoredMarket, own: tuple[tuple[str, Any], ...], today: date) -> Market:
    """Rows that override nothing share one. It is checked against `today`, unless it has a date of its own."""
    given = dict(own)
    try:
        return Market(**overridden(stored, given))
    except InputError as error:
        if error.field in given:
            raise
        raise InputError("market", f"{stored.underlying[:60]}, {error.field}, {error.reason}") from None


def _settle_rivals(values: dict[str, Any], own: dict[str, Any]) -> tuple[str, ...]:
    """Where two cells say one thing, the one that files have always used stands."""
    said: tuple[str, ...] = ()
    if "notional" in values and "quantity" in values:
        del values["notional"]
        said += ("The notional is not used, since there is a quantity.",)
    if "forward_points" in own and own.keys() >= {"rate", "div_yield"}:
        del own["forward_points"]
        said += ("The forward points are not used, since both the rate and the yield are given.",)
    if own.get("compounding", "continuous") != "continuous" and own.keys().isdisjoint(("rate", "div_yield")):
        said += ("The compounding is not used, since the rates are the market's.",)
    return said


def _own_market(own: dict[str, Any], cells: Cells) -> Market:
    """Only a pair's name matters to the price."""
    name, currency = cells.get("underlying", ""), cells.get("currency", "")
    if name and (pair := pair_named(name)):
        return Market(**own, underlying=name, currency=currency or pair.quote)
    return Market(**own, underlying=name if own.get("conventions") == "fx" else "", currency=currency)


def _currency_doubts(market: Market, currency: str) -> tuple[str, ...]:
    quote = market.pair.quote if market.pair else ""
    if quote and currency.strip().upper() not in ("", quote):
        return (f"The deal is marked {currency[:12]}, but its price and value are in {quote}.",)
    if market.pair and market.spot > _DEAREST_CURRENCY and {"KRW", "XAU", "XAG"}.isdisjoint(market.pair):
        return (f"A spot of {market.spot:,.10g} is far above any rate for {market.underlying[:20]}.",)
    return ()


def _check_bare(name: str, text: str) -> tuple[str, ...]:
    number, percent = read_decimal(text)
    doubtful, refused = _BARE_LIMITS[name]
    if percent or abs(number) <= doubtful:
        return ()
    if abs(number) > refused:
        raise ValueError(f"{number} would be {number * 100:,.6g}%; for {number}% write {number}% or {number / 100}")
    return (f"{name} {number} is read as {float(number) * 100:g}%.",)


def _entry(values: dict[str, Any], market: Market, defaults: Defaults, warnings: tuple[str, ...]) -> Entry:
    if type(values.get("expiry")) is float:
        if "years" in values:
            raise InputError("expiry", "give years or expiry, not both")
        try:
            values["years"] = INPUTS["years"].check_number(values.pop("expiry"))
        except InputError as error:
            raise InputError("expiry", f"{error.reason} years") from None
    pop = values.pop
    settings = _settings(
        pop("model", defaults.model),
        pop("engine", defaults.engine),
        pop("method", None),
        pop("steps", None),
        pop("paths", None),
        pop("seed", 1),
    )
    market_price = pop("market_price", None)
    deal = Deal(**values)
    fixed = fix_terms(deal, market, settings)
    warnings += sizing_doubts(deal)
    if abs(fixed.quantity) >= _MANY_UNITS:
        large = [name for name in ("cash", "rebate") if (getattr(deal, name) or 0.0) > LIKELY_TOTAL * market.spot]
        warnings += tuple(
            f"The {name} is taken as paid on each unit, but is large enough to be the total."
            for name in large
            if deal.kind != "bond"
        )
    return Entry(fixed, market, settings, market_price, warnings)


@lru_cache(maxsize=256)
def _settings(model: str, engine: str, method: str | None, steps: int | None, paths: int | None, seed: int) -> Settings:
    return Settings(model=model, engine=engine, method=method or None, steps=steps, paths=paths, seed=seed)
