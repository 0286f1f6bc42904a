"""A market's zero curve, forward and term structure as figures."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from app.presenters.figures import Axis, Figure, Mark, Series
from pricing import Deal, Market
from pricing.case import Case
from pricing.markets.curves import Curve
from pricing.markets.quotes import LISTS, timed
from pricing.models.base import Model, forwards
from pricing.models.smiling import at_the_forward, smile_of
from pricing.typedefs import Array

_POINTS, _INSTANT = 160, 1e-6
# What a figure needs, and what to say without it.
MISSING = ("No rates or yields yet", "A forward needs spot and rates", "No volatilities yet")


def market_figures(fields: Mapping[str, Any], expiry: float | None) -> tuple[Figure | None, ...]:
    """`fields` are a stored market's. `expiry` marks the ticket's deal, in years. Raises `InputError`."""
    today = fields.get("valuation_date") or date.today()
    quoted = fields.get("vols", ())
    if "fx_vols" in fields or (quoted and quoted.has_strikes):
        fields = _at_the_money(fields)
    times = {name: np.array([time for time, _ in timed(name, fields.get(name, ()), today)]) for name in LISTS}
    # Stand-ins for what is missing let the rest be drawn.
    lacking = {"spot": 1e12} | {
        name: 0.0 for name, curve in (("rate", "rates"), ("vol", "vols")) if curve not in fields
    }
    market = Market(**{**lacking, **fields, "heston": None})
    model = Case.of(Deal(kind="vanilla", payoff="call", strike=1, years=100), market).model
    marks = (Mark(expiry, "expiry", "spot"),) if expiry else ()

    def horizon(*names: str) -> float:
        return 1.05 * max(1.0, expiry or 0.0, *(times[name].max(initial=0.0) for name in names))

    return (
        _zero_curve(model, times, horizon("rates", "yields"), marks) if fields.keys() & {"rates", "yields"} else None,
        _forward(model, min(horizon("dividends"), 100), marks) if fields.keys() >= {"spot", "rates"} else None,
        _term_structure(model.variance, times["vols"], horizon("vols"), marks) if "vols" in fields else None,
    )


def _at_the_money(fields: Mapping[str, Any]) -> dict[str, Any]:
    """With a term structure in the place of its smile, or with neither if it lacks what a smile needs."""
    bare = {name: value for name, value in fields.items() if name not in ("vols", "fx_vols")}
    return bare | ({"vols": at_the_forward(smile_of(Market(**fields)))} if fields.keys() >= {"spot", "rates"} else {})


def _grid(end: float, steps: Array) -> Array:
    """With a point on each side of every step."""
    times = np.unique(np.concatenate((np.linspace(_INSTANT, end, _POINTS), steps - _INSTANT, steps + _INSTANT)))
    return times[(times > 0) & (times <= end)]


def _years(end: float, marks: tuple[Mark, ...]) -> Axis:
    """A long curve starts on the years that matter to the deal, and can be zoomed out."""
    return Axis("Years", span=(0.0, min(end, max(5.25, 2 * marks[0].x)) if marks else end), limits=(0.0, end))


def _zero_curve(model: Model, pillars: dict[str, Array], end: float, marks: tuple[Mark, ...]) -> Figure:
    x, series = _grid(end, np.append(pillars["rates"], pillars["yields"])), []
    if len(at := pillars["rates"]):
        series += [
            Series("Zero", x, model.rates.total(x) / x),
            Series("Pillars", at, model.rates.total(at) / at, "main", "dots"),
            Series("Forward", x, model.rates.at(x), "payoff", "thin", reference=True),
        ]
    if len(pillars["yields"]):
        series.append(Series("Yield", x, model.yields.total(x) / x, "second"))
    return Figure("Zero curve", _years(end, marks), Axis(percent=True), tuple(series), marks)


def _forward(model: Model, end: float, marks: tuple[Mark, ...]) -> Figure:
    ex_times = np.array([drop.time for drop in model.dividends])
    x = _grid(end, ex_times)
    series = [Series("Forward", x, forwards(model, x))]
    if len(ex_times):
        series.append(Series("Ex-date", ex_times, forwards(model, ex_times), "third", "dots"))
    return Figure("Forward", _years(end, marks), Axis(), tuple(series), marks)


def _term_structure(variance: Curve, quoted: Array, end: float, marks: tuple[Mark, ...]) -> Figure:
    x = _grid(end, quoted)
    series = (
        Series("To expiry", x, np.sqrt(variance.total(x) / x)),
        Series("Quotes", quoted, np.sqrt(variance.total(quoted) / quoted), "main", "dots"),
        Series("Forward", x, np.sqrt(variance.at(x)), "payoff", "thin", reference=True),
    )
    return Figure("Volatility", _years(end, marks), Axis(percent=True), series, marks)
