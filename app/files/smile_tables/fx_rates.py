"""A pair's table of two currencies' rates, with its swap points."""

import math
from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from app.files.errors import FileError
from app.files.market_tables.series import Series
from app.files.reading import Doubt
from app.files.smile_tables import building
from app.files.smile_tables.fx_vols import pair_in
from app.files.smile_tables.pages import Page
from app.files.stored_market import StoredMarket
from pricing import InputError, Job
from pricing.deals.dates import Moment, calendar_years
from pricing.markets.bootstrap import from_overnight_swaps
from pricing.markets.curves import Curve
from pricing.markets.fx import CURRENCY_CALENDARS, Pair, pair_named
from pricing.markets.quotes import Pillar

_INDEXES = {
    "sofr": "USD",
    "estr": "EUR",
    "ester": "EUR",
    "str": "EUR",
    "sonia": "GBP",
    "tonar": "JPY",
    "tona": "JPY",
    "saron": "CHF",
    "corra": "CAD",
    "aonia": "AUD",
}
_ON_365 = ("GBP", "JPY", "CAD", "AUD", "NZD", "HKD", "SGD", "ZAR")
_POINTS = r"(fx )?(swap|forward|fwd) (points|pts|pips)|fx swaps?|points|pips"
_BASIS = r"xccy( basis)?( bps?)?|(cross currency )?basis( bps?)?"


class _Row(NamedTuple):
    """`rates` are by currency, and NaN stands for a blank."""

    when: Moment
    rates: dict[str, float]
    points: float
    basis: float


def _currency(words: str) -> str:
    first, *rest = words.split() or [""]
    is_rate = set(rest) <= {"ois", "rate", "rates", "depo", "deposit", "pct"}
    return _INDEXES.get(first, first.upper() if first.upper() in CURRENCY_CALENDARS else "") if is_rate else ""


def read(page: Page) -> Series | None:
    rates = {currency: place for place, words in enumerate(page.words) if (currency := _currency(words))}
    when, points, basis = page.first(r"tenors?|terms?|maturit\w*"), page.first(_POINTS), page.first(_BASIS)
    if when is None or (points is None and len(rates) != 2) or not page.numbered:
        return None
    quoted = {currency: page.numbers(place) for currency, place in rates.items()}
    is_bare = not any("%" in "".join(page.columns[place]) for place in rates.values())
    in_percent = is_bare and any(
        "pct" in page.words[rates[code]] or np.nanmax(np.abs(values)) > 0.25 for code, values in quoted.items()
    )
    rows = [
        _Row(
            time,
            {code: values[row] / (100 if in_percent else 1) for code, values in quoted.items()},
            pips,
            spread / 1e4,
        )
        for row, (time, pips, spread) in enumerate(
            zip(page.times(when), page.numbers(points), page.numbers(basis), strict=True)
        )
        if time is not None
    ]
    terms = {place: f"{code} rate" for code, place in rates.items()} | {when: "tenor"}
    terms |= {place: term for place, term in ((points, "swap points"), (basis, "basis")) if place is not None}
    said = {"spot": page.spot_in_titles(), "valuation_date": page.date_in_titles()}
    named = tuple(filter(None, [pair_in(f"{page.titles} {page.name}")]))
    return page.series("fx rates", terms, partial(_build, rows, said), named=named)


def _curve(pillars: list[Pillar], today: date) -> Curve:
    times = np.array([calendar_years(pillar.to, today) for pillar in pillars])
    return Curve.through(times, times * [pillar.rate for pillar in pillars])


def _by_points(
    rows: list[_Row], ends: list[date], known: Curve, sign: int, spot: float, pair: Pair, today: date
) -> dict[date, float]:
    """The other currency's zero rates. Up to the spot date, the two differ as they do just after it."""
    start, found = calendar_years(pair.spot_date(today), today), dict[date, float]()
    first_carry = None
    for row, end in zip(rows, ends, strict=True):
        if math.isfinite(row.points):
            if row.points * pair.pip / spot <= -1:
                raise FileError(f"the swap points at {row.when} take the forward below zero; they must be in pips")
            years, carried = calendar_years(end, today), math.log1p(row.points * pair.pip / spot)
            first_carry = carried / (years - start) if first_carry is None else first_carry
            found[end] = (float(known.total(years)) + sign * (carried + first_carry * start)) / years
    return found


def _build(
    rows: list[_Row], titled: dict[str, Any], into: StoredMarket, given: Mapping[str, Any], notices: list[str], job: Job
) -> StoredMarket:
    market = into.changed(**{name: value for name, value in titled.items() if value is not None and name not in given})
    building.require(market, "underlying")
    if (pair := pair_named(market.underlying)) is None or not set(rows[0].rates) <= set(pair):
        currencies = " and ".join(rows[0].rates) or "swap points"
        raise FileError(f"it holds {currencies}, so its underlying must be their pair, not {market.underlying[:40]}")
    if not (rows := [row for row in rows if row.when not in ("1d", "2d")]):
        raise FileError("it has no tenor beyond the spot date")
    has_points = any(math.isfinite(row.points) for row in rows)
    building.require(market, *["spot"] * has_points, *["rate"] * (not rows[0].rates))
    today = market.today
    if not all(isinstance(row.when, str | date) for row in rows):
        raise FileError("a pair's rates need tenors such as 3m, or dates")
    dated = sorted(
        ((pair.delivery(row.when, today) if isinstance(row.when, str) else row.when, row) for row in rows),
        key=lambda each: each[0],
    )
    dated = list({end: (end, row) for end, row in dated}.values())
    ends, rows = [end for end, _ in dated], [row for _, row in dated]
    years, basis = np.array([(calendar_years(end, today), row.basis) for end, row in dated]).T
    has_basis = np.isfinite(basis)
    curves = {}
    for code in rows[0].rates:
        # The basis is paid on the leg that is not in dollars.
        spread = has_basis.any() and code == (pair.quote if pair.base == "USD" else pair.base)
        added = np.interp(years, years[has_basis], basis[has_basis]) if spread else np.zeros(len(rows))
        quotes = [
            (end, row.rates[code] + more)
            for end, row, more in zip(ends, rows, added.tolist(), strict=True)
            if math.isfinite(row.rates[code])
        ]
        try:
            curves[code] = from_overnight_swaps(quotes, today, pair.spot_date(today), 365 if code in _ON_365 else 360)  # type: ignore[arg-type]
        except InputError as error:
            raise FileError(f"the {code} rates cannot be bootstrapped: {error.reason}") from None
    notices += [f"The {' and '.join(curves)} rates were read as those of overnight swaps, paid yearly."] * bool(curves)
    if has_points:
        lead = pair.base if pair.base in curves and (pair.base == "USD" or pair.quote not in curves) else pair.quote
        other, known = pair[lead == pair.base], _curve(curves.get(lead) or list(market.fields["rates"]), today)
        implied = _by_points(rows, ends, known, 1 if other == pair.quote else -1, market.fields["spot"], pair, today)  # type: ignore[arg-type]
        later = [pillar for pillar in curves.get(other, ()) if pillar.to > max(implied)]  # type: ignore[operator]
        curves[other] = [*(Pillar(end, round(rate, 10)) for end, rate in implied.items()), *later]
        beyond = f", and from its own rates{' and the basis' * bool(has_basis.any())} after that" * bool(later)
        notices.append(f"The {other} curve comes from the swap points up to {max(implied)}{beyond}.")
    if "valuation_date" not in market.entry:
        notices.append(Doubt(f"No valuation date is given, so tenors were counted from today, {today}."))
        curves = {
            code: [Pillar(round(calendar_years(to, today), 8), rate) for to, rate in own]
            for code, own in curves.items()
        }
    lists = {key: curves[code] for key, code in zip(("yields", "rates"), pair, strict=True) if code in curves}
    return market.changed(conventions="fx", **lists)
