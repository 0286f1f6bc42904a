"""A market's smile as figures: each expiry, the whole surface, and where a deal's vega lies."""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from app.files.market_entry import left_out
from app.files.stored_market import StoredMarket
from app.presenters import formats
from app.presenters.figures import Axis, Figure, HeatMap, Mark, Series, Table
from pricing import Job, Market
from pricing.deals.dates import calendar_years
from pricing.markets.quality import SliceFit, quality
from pricing.markets.smile import Smile
from pricing.models.smiling import smile_of
from pricing.risk.positions import Position
from pricing.risk.vegas import vegas
from pricing.typedefs import Array

_POINTS, _DEVIATIONS = 161, 3.0
_HEAT_ACROSS, _HEAT_DOWN = 61, 40
_PERCENT = Axis(percent=True, follows=True)


class Expiry(NamedTuple):
    """`names` are those of all its market's expiries, among which it has its `place`."""

    names: list[str]
    place: int
    figures: tuple[Figure, ...]


def market_smile(market: StoredMarket) -> Smile:
    """Raises `InputError` if it lacks a spot or a rate."""
    return smile_of(Market(**market.fields))


def expiry_name(market: StoredMarket, fit: SliceFit) -> str:
    quote = (market.fields.get("vols") or market.fields["fx_vols"])[fit.quotes.places[0]]
    if isinstance(quote[0], float):
        return years_name(quote[0])
    name = f"{quote[0].day} {quote[0]:%b %Y}" if isinstance(quote[0], date) else quote[0]
    return name + " AM" * bool(getattr(quote, "morning", None))


def years_name(years: float) -> str:
    days = 365 * years
    return (
        f"{round(years, 2):g}y"
        if days > 355
        else f"{days / 30.42:.0f}m"
        if days > 85 and abs(days / 30.42 - round(days / 30.42)) < 0.2
        else f"{days:.0f}d"
    )


def expiry_figures(market: StoredMarket, place: int | None, years: float, marks: tuple[Mark, ...], job: Job) -> Expiry:
    """Its smile, density and errors, and the term structure. With no `place`, it is the expiry nearest to `years`."""
    smile = market_smile(market)
    found = quality(smile, job)
    if place is None or place >= len(found.slices):
        place = int(np.abs(smile.times - years).argmin())
    fit, names = found.slices[place], [expiry_name(market, each) for each in found.slices]
    axis = _strike_axis(smile, place, fit.quotes.strikes, marks)
    levels, density = smile.surface().density(fit.quotes.years)
    figures = (
        Figure(f"Smile to {names[place]}", axis, _PERCENT, _smile_series(market, smile, fit, axis), marks),
        _term_structure(smile, place),
        Figure("Fit less quote", axis, Axis("volatility points", follows=True), _error_series(fit), marks),
        Figure("Implied density", axis, Axis("per 1% of spot", True), (_density(smile, levels, density),), marks),
    )
    return Expiry(names, place, figures)


def _strike_axis(smile: Smile, place: int, strikes: Array, marks: Sequence[Mark]) -> Axis:
    """It starts on the quotes that matter and the deal's levels, and can be zoomed out to all."""
    years, levels = float(smile.times[place]), [mark.x for mark in marks]
    forward, reach = smile.carry.forward(years), math.exp(_DEVIATIONS * smile.atm_vols[place] * math.sqrt(years))
    near = [level for level in levels if forward / reach**3 < level < forward * reach**3]
    low, high = min([forward / reach**1.3, *near]), max([forward * reach, *near])
    low, high = min([max(low, 0.9 * strikes[0]), *near]), max([min(high, 1.1 * strikes[-1]), *near])
    margin = 0.03 * (high - low)
    span = max(low - margin, low / 2), high + margin
    return Axis("Strike", span=span, limits=(min(span[0], 0.97 * strikes[0]), max(span[1], 1.03 * strikes[-1])))


def _smile_series(market: StoredMarket, smile: Smile, fit: SliceFit, axis: Axis) -> tuple[Series, ...]:
    assert axis.span and axis.limits
    quotes, today = fit.quotes, market.today
    x = np.unique(np.append(np.linspace(*axis.span, _POINTS), np.geomspace(*axis.limits, _POINTS)))
    series = [Series("Fit", x, smile.surface().vols(quotes.years, x))]
    if fit.has_spread.any():
        sides = ("Bid", quotes.bids, "second"), ("Ask", quotes.asks, "fourth")
        series += [Series(label, quotes.strikes, vols, role, "specks") for label, vols, role in sides]
    if (alone := ~fit.has_spread).any():
        series.append(Series("Quotes", quotes.strikes[alone], quotes.vols[alone], "second", "dots"))
    if (odd := fit.butterflies | fit.calendars).any():
        series.append(Series("Arbitrage", quotes.strikes[odd], quotes.vols[odd], "error", "crosses"))
    day = math.ceil(365 * quotes.years - 1e-6)
    unused = [mark[1:3] for mark in left_out(market.entry) if round(365 * calendar_years(mark[0], today)) == day]
    if unused:
        strikes, vols = np.array(sorted(unused)).T
        series.append(Series("Left out", strikes, vols, "muted", "crosses", reference=True))
    return (*series[1:], series[0])


def _error_series(fit: SliceFit) -> tuple[Series, ...]:
    quotes, style = fit.quotes, "specks" if fit.has_spread.any() else "dots"
    sides = (quotes.bids, quotes.asks) if fit.has_spread.any() else ()
    spread = [Series("Bid and ask", quotes.strikes, 100 * (side - quotes.vols), "payoff", "thin") for side in sides]
    return (*spread, Series("Error", quotes.strikes, 100 * fit.errors, "main", style))  # type: ignore[arg-type]


def _density(smile: Smile, levels: Array, density: Array) -> Series:
    return Series("Density", levels, density * smile.carry.spot / 100)


def _term_structure(smile: Smile, place: int) -> Figure:
    surface, times = smile.surface(), smile.times
    between = np.unique(np.append(times, np.linspace(math.sqrt(times[0] / 2), math.sqrt(1.05 * times[-1]), 30) ** 2))
    fitted = np.array([surface.vol(years, smile.carry.forward(years)) for years in between.tolist()])
    series = Series("Quotes", times, smile.atm_vols, "second", "dots"), Series("Fit", between, fitted)
    axis = Axis("Years", span=(0.0, 1.05 * times[-1]))
    return Figure("At the money", axis, _PERCENT, series, (Mark(float(times[place]), "shown", "spot"),))


def surface_maps(market: StoredMarket, years: float, marks: Sequence[Mark], job: Job) -> tuple[HeatMap, HeatMap]:
    """Implied and local volatility, up to a little beyond `years`."""
    smile = market_smile(market)
    surface, spot, end = smile.surface(job), smile.carry.spot, 1.25 * years
    usual = surface.vol(years, smile.carry.forward(years))
    reach, barriers = min(2 * usual * math.sqrt(years), 0.9), [mark.x for mark in marks if mark.role == "barrier"]
    low, high = min([spot * math.exp(-reach), *barriers]), max([spot * math.exp(0.8 * reach), *barriers])
    levels = np.linspace(0.98 * low, 1.02 * high, _HEAT_ACROSS)
    times = end * np.arange(1, _HEAT_DOWN + 1) / _HEAT_DOWN
    implied = np.array([surface.vols(time, levels) for time in times.tolist()])
    rows = surface.variances[surface.ends[:-1].searchsorted(times)]
    local = np.sqrt([np.interp(np.log(levels), surface.log_spots, row) for row in rows])
    reach = max(float(np.quantile(np.abs(local[_HEAT_DOWN // 4 :] - usual), 0.95)), usual / 20)
    lines = tuple((level, 0.0, level, years) for level in barriers)
    return tuple(  # type: ignore[return-value]
        HeatMap(
            title, Axis(across), Axis("Years"), levels, times, values, True, barriers=lines, centre=usual, reach=reach
        )
        for title, across, values in (("Implied volatility", "Strike", implied), ("Local volatility", "Spot", local))
    )


def vega_tables(positions: Sequence[Position], smile: Smile, total: str, job: Job) -> list[tuple[Figure, Table]]:
    """Each way of dividing the vega, as a chart and as a row of figures."""
    found = vegas(positions, smile, job)
    expiries = [str(tenor.quote.tenor) for tenor in smile.tenors] or list(map(years_name, found.years.tolist()))
    if smile.tenors:
        parts = {"At the money": found.by_expiry, "Risk reversal": found.reversals, "Strangle": found.strangles}
        return [_divided(f"{name}, by tenor", "Tenor", expiries, sizes, total) for name, sizes in parts.items()]
    strikes = list(map(formats.level, found.strikes.tolist()))
    return [
        _divided("Vega by expiry", "Expiry", expiries, found.by_expiry, total),
        _divided("Vega by strike", "Strike", strikes, found.by_strike, total),
    ]


def _divided(title: str, across: str, names: Sequence[str], sizes: Array, unit: str) -> tuple[Figure, Table]:
    names, scale = tuple(names[: len(sizes)]), float(np.abs(sizes).max()) or 1.0
    decimals = min(max(3 - math.floor(math.log10(scale)), 0), 10)
    rows = tuple(zip(("Total", *names), (formats.fixed(size, decimals) for size in (sizes.sum(), *sizes)), strict=True))
    bars = Series(title, np.arange(len(sizes), dtype=float), sizes, style="bars")
    figure = Figure(title, Axis(across, span=(-0.6, len(sizes) - 0.4), names=names), Axis(unit), (bars,))
    return figure, Table(title, (across, unit), rows)
