"""Zero rates, continuously compounded on ACT/365F with flat forwards between pillars, from other quotings.

Par yields are read as the US Treasury quotes its constant-maturity rates, on a bond-equivalent basis. Up to six months
the instrument is a bill that pays simple interest, P = 1 / (1 + y days / 365). Beyond, it is a bond priced at par that
pays y / 2 every six months back from maturity, with a short first coupon in proportion to its days. See 31 CFR 356,
appendix B, and the Treasury's "Yield Curve Methodology". We settle on the valuation date, do not roll payments off
holidays, and count 365 days in a leap year too. The Treasury's own forwards are monotone convex, not flat, so its zero
rates differ a little, though both curves reprice the same par yields.
"""

import math
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from pricing.deals.dates import Moment, add_months, calendar_years, to_date
from pricing.errors import InputError
from pricing.inputs import PERIODS_A_YEAR
from pricing.markets.curves import Curve
from pricing.markets.quotes import Pillar, bad_quote, timed
from pricing.typedefs import Array

COMPOUNDINGS = ("continuous", "simple", *PERIODS_A_YEAR)
_WIDEST_RATE = 1.0


class Bootstrapped(NamedTuple):
    """`worst_error` is the largest gap between an instrument's price on the curve and its face value of 1."""

    pillars: tuple[Pillar, ...]
    worst_error: float


class _Instrument(NamedTuple):
    """What a price of 1 buys."""

    times: Array
    payments: Array

    def gap(self, curve: Curve) -> float:
        return float(self.payments @ np.exp(-curve.total(self.times))) - 1


def zero_from_discount(discount: float, years: float) -> float:
    if not (0 < discount < math.inf and years > 0):
        raise InputError("rates", f"a discount factor and its time must be above zero, not {discount:g} and {years:g}")
    return -math.log(discount) / years


def zero_from_rate(rate: float, years: float, compounding: str, days_a_year: float = 365) -> float:
    """`years` are on ACT/365F, and `days_a_year` is the quote's own: 360 for ACT/360."""
    if compounding not in COMPOUNDINGS:
        raise InputError("compounding", f"must be one of {', '.join(COMPOUNDINGS)}, not {compounding!r}")
    pace = 365 / days_a_year
    if compounding == "continuous":
        return rate * pace
    period = years * pace if compounding == "simple" else 1 / PERIODS_A_YEAR[compounding]
    if not (period > 0 and rate * period > -1):
        raise InputError("rates", f"no discount factor goes with {rate:.4%}, {compounding}, for {years:g} years")
    return math.log1p(rate * period) / period * pace


def from_par_yields(quotes: Sequence[tuple[Moment, float]], today: date) -> Bootstrapped:
    """A pillar for each maturity and par yield, in order of time. Years become whole months, or else whole days."""
    dated = [(_on_the_calendar(when), par_yield) for when, par_yield in quotes]
    times: list[float] = []
    totals: list[float] = []
    pillars, instruments = [], []
    for time, place in timed("rates", dated, today):
        maturity, par_yield = dated[place]
        instrument = _instrument(maturity, par_yield, today)
        times.append(time)
        rate = _next_zero(instrument, times, totals)
        if rate is None:
            raise bad_quote("rates", place, f"no zero rate prices {par_yield:.4%} to {maturity} at par")
        totals.append(rate * time)
        pillars.append(Pillar(maturity, rate))
        instruments.append(instrument)
    errors = (abs(instrument.gap(Curve.through(times, totals))) for instrument in instruments)
    return Bootstrapped(tuple(pillars), max(errors, default=0.0))


def from_overnight_swaps(
    quotes: Sequence[tuple[date, float]], today: date, start: date, days_a_year: int
) -> list[Pillar]:
    """Par rates by rising maturity. Each swap runs from `start`, and pays once a year, counted back from its end."""
    times, totals, pillars = list[float](), list[float](), list[Pillar]()
    for place, (end, par_rate) in enumerate(quotes):
        days = [end]
        while (earlier := add_months(end, -12 * len(days))) > start + timedelta(20):
            days.append(earlier)
        dates = [start, *reversed(days)]
        payments = par_rate * np.diff([day.toordinal() for day in dates]) / days_a_year
        payments[-1] += 1
        times.append(calendar_years(end, today))
        # A price of 1 at the start, which is not today, is written as 1 today less that loan's own worth.
        paid = np.array([0.0, *(calendar_years(day, today) for day in dates)])
        rate = (
            _next_zero(_Instrument(paid, np.concatenate(([1.0, -1.0], payments))), times, totals)
            if end > start
            else None
        )
        if rate is None:
            raise bad_quote("rates", place, f"no zero rate prices {par_rate:.4%} to {end} at par")
        totals.append(rate * times[-1])
        pillars.append(Pillar(end, round(rate, 12)))
    return pillars


def _on_the_calendar(when: Moment) -> date | str:
    if isinstance(when, date | str):
        return when
    months = round(12 * when)
    if months == 0 or abs(12 * when - months) > 0.05:
        return f"{round(365 * when)}d"
    return f"{months}m" if months % 12 else f"{months // 12}y"


def _instrument(maturity: date | str, par_yield: float, today: date) -> _Instrument:
    end = to_date(maturity, today)
    if end <= max(add_months(today, 6), today + timedelta(183)):
        years = calendar_years(end, today)
        return _Instrument(np.array([years]), np.array([1 + par_yield * years]))
    months = (end.year - today.year) * 12 + end.month - today.month
    # Counted from today where that gives the maturity, so that a short month does not move the other coupons.
    anchor, offset = (today, months) if add_months(today, months) == end else (end, 0)
    days = [end]
    while days[-1] > today:
        days.append(add_months(anchor, offset - 6 * len(days)))
    start, *paid = reversed(days)
    payments = np.full(len(paid), par_yield / 2)
    payments[0] *= (paid[0] - today) / (paid[0] - start)
    payments[-1] += 1
    return _Instrument(np.array([calendar_years(day, today) for day in paid]), payments)


def _next_zero(instrument: _Instrument, times: list[float], totals: list[float]) -> float | None:
    """The rate at the last time that prices the instrument at par. Coupons since the pillar before depend on it."""
    from scipy.optimize import brentq  # Slow to import.

    def gap(rate: float) -> float:
        return instrument.gap(Curve.through(times, [*totals, rate * times[-1]]))

    if not gap(-_WIDEST_RATE) > 0 > gap(_WIDEST_RATE):
        return None
    return brentq(gap, -_WIDEST_RATE, _WIDEST_RATE, xtol=1e-17, maxiter=500)
