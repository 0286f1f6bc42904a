"""A market's curves and dividends, in the time of one deal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from pricing.deals.contract import Contract
from pricing.deals.dates import Clock
from pricing.deals.schedule import SAME_TIME
from pricing.markets import carry
from pricing.markets.curves import Curve
from pricing.markets.market import CURVE_OF, Market
from pricing.markets.quotes import timed
from pricing.markets.slices import Carry
from pricing.models.base import Drop, LocalVariance
from pricing.typedefs import Array

STEADY = Curve.flat(1.0)


@dataclass(frozen=True, slots=True)
class TermStructure:
    """Total variance is σ²t at each quote and linear between, so after a shift s it is σ²t + 2s·σt + s²·t.

    `vol_time` is the curve of σt. `vol_clock` and `rate_clock` are those of t: the quotes' years in each of the deal's.
    """

    spot: float
    rates: Curve
    yields: Curve
    variance: Curve
    dividends: tuple[Drop, ...]
    vol_time: Curve
    vol_clock: Curve
    rate_clock: Curve
    late: tuple[float, float] = (0.0, 0.0)

    def local_variance(self, times: Array) -> LocalVariance:
        return LocalVariance(np.zeros(1), self.variance.at(times)[:, None])

    def with_spot(self, spot: float) -> "TermStructure":
        return replace(self, spot=spot)

    def with_rate_shift(self, shift: float) -> "TermStructure":
        interest, duration = self.late
        return replace(
            self, rates=self.rates.plus(self.rate_clock, shift), late=(interest + shift * duration, duration)
        )

    def late_interest(self, delay: float) -> tuple[float, float]:
        return self.late

    def _variance_after(self, shift: float) -> Curve:
        return self.variance.plus(self.vol_time, 2 * shift).plus(self.vol_clock, shift * shift)

    def with_vol_shift(self, shift: float) -> "TermStructure":
        knots, forwards = self._variance_after(shift)
        variance = Curve(knots, tuple(max(forward, 0.0) for forward in forwards))
        return replace(self, variance=variance, vol_time=self.vol_time.plus(self.vol_clock, shift))

    def allows_vol_shift(self, shift: float) -> bool:
        times = np.array((*self.vol_time.knots, 1e3))
        quotes_stay_positive = (self.vol_time.total(times) + shift * self.vol_clock.total(times) >= -1e-12).all()
        return bool(quotes_stay_positive) and min(self._variance_after(shift).forwards) >= -1e-12

    def later(self, elapsed: float, accrued: float | None = None, pace: float = 1.0) -> "TermStructure":
        curves = {
            name: getattr(self, name).later(elapsed) for name in ("variance", "vol_time", "vol_clock", "rate_clock")
        }
        for name in ("rates", "yields"):
            curves[name] = getattr(self, name).later(elapsed if accrued is None else accrued).quickened(pace)
        due = (drop._replace(time=drop.time - elapsed) for drop in self.dividends if drop.time > elapsed + SAME_TIME)
        return replace(self, dividends=tuple(due), late=(self.late[0], self.late[1] / pace), **curves)


def term_structure(market: Market, contract: Contract, vols: Sequence[Any]) -> TermStructure:
    """With these quotes of one volatility an expiry, or else the market's flat one."""
    clock, today = contract.clock, market.today
    rates, rate_clock, yields = _both_rates(market, contract)
    variance, vol_time, vol_clock = _vols(vols, market.vol, today, clock)
    due = tuple(drop for drop in _drops(market.dividends, today, clock) if drop.time <= contract.years + SAME_TIME)
    late = _late_interest(market, contract, rates)
    return TermStructure(market.spot, rates, yields, variance, due, vol_time, vol_clock, rate_clock, late)


def _both_rates(market: Market, contract: Contract) -> tuple[Curve, Curve, Curve]:
    """The rates, their clock, and the yields."""
    (rates, rate_clock), (yields, _) = (_rates(name, market, contract) for name in ("rate", "div_yield"))
    if market.forward_points is not None:
        rates, yields = carry.with_points(market, rates, yields, contract.years)
    return rates, rate_clock, yields


def calendar_carry(market: Market, contract: Contract | None) -> Carry:
    """On ACT/365F. A row's own rates are taken as they come to over its own life."""
    curves = [
        _zero_curve(curve, pillars, market.today)
        if (pillars := getattr(market, curve))
        else Curve.flat(getattr(market, name) or 0.0)
        for name, curve in (("rate", "rates"), ("div_yield", "yields"))
    ]
    is_own = market.compounding != "continuous" or market.forward_points is not None
    if contract and contract.years and (is_own or (contract.clock != Clock() and not (market.rates and market.yields))):
        rates, _, yields = _both_rates(market, contract)
        years = contract.clock.days(contract.years) / 365 * contract.accrual
        own = [Curve.flat(round(float(curve.total(contract.years)) / years, 12)) for curve in (rates, yields)]
        has_curve = (bool(market.rates), bool(market.yields))
        curves = [
            given if kept and market.forward_points is None else flat
            for given, flat, kept in zip(curves, own, has_curve, strict=True)
        ]
    drops: dict[float, float] = {}
    for drop in _drops(market.dividends, market.today, Clock()):
        drops[round(drop.time, 10)] = drops.get(round(drop.time, 10), 0.0) + drop.amount
    return Carry(market.spot, curves[0], curves[1], tuple(drops.items()))


def _late_interest(market: Market, contract: Contract, rates: Curve) -> tuple[float, float]:
    if not (market.rates and contract.delay):
        return rates.now * contract.delay, contract.delay
    curve, (usual, paid) = _zero_curve("rates", market.rates, market.today), contract.delayed
    return float(curve.total(paid) - curve.total(usual)), (paid - usual) / contract.accrual


def _rates(name: str, market: Market, contract: Contract) -> tuple[Curve, Curve]:
    """The curve and its clock. A flat number accrues by the deal's day count, and a curve by the calendar."""
    if not (pillars := getattr(market, CURVE_OF[name])):
        return Curve.flat(carry.continuous(name, getattr(market, name) or 0.0, market.compounding, contract)), STEADY
    curve = carry.from_spot_date(_zero_curve(CURVE_OF[name], pillars, market.today), contract)
    return recounted(curve, contract.clock), recounted(STEADY, contract.clock)


@lru_cache(maxsize=256)
def _zero_curve(field: str, pillars: Sequence[Any], today: date) -> Curve:
    times, places = zip(*timed(field, pillars, today), strict=True)
    return Curve.through(times, [time * pillars[place].rate for time, place in zip(times, places, strict=True)])


@lru_cache(maxsize=256)
def _vols(quotes: Sequence[Any], flat: float, today: date, clock: Clock) -> tuple[Curve, Curve, Curve]:
    """The curves of σ²t, σt and t. Beyond the last quote its volatility is carried on."""
    if not quotes:
        return Curve.flat(flat * flat), Curve.flat(flat), STEADY
    order = timed("vols", quotes, today)
    order.append((order[-1][0] + 1, order[-1][1]))
    times, vols = np.array([(time, quotes[place].vol) for time, place in order]).T
    variance = Curve.through(times, np.maximum.accumulate(vols**2 * times))
    variance, vol_time = (recounted(curve, clock) for curve in (variance, Curve.through(times, vols * times)))
    return variance, vol_time, recounted(STEADY, clock)


@lru_cache(maxsize=256)
def _drops(dividends: Sequence[Any], today: date, clock: Clock) -> tuple[Drop, ...]:
    drops = []
    for time, place in timed("dividends", dividends, today):
        if not clock.is_even:
            calendar, counted = clock.counted_days()
            # An ex-date on a holiday is felt on the next trading day.
            time = counted[day] if (day := calendar.searchsorted(time - SAME_TIME)) < len(counted) else math.inf
        else:
            time *= clock.pace
        drops.append(Drop(float(time), dividends[place].amount, dividends[place].ex))
    return tuple(drop for drop in drops if drop.amount)


@lru_cache(maxsize=256)
def recounted(curve: Curve, clock: Clock) -> Curve:
    """From calendar years to the deal's, so that each date keeps its discount factor and its variance."""
    if clock.is_even:
        return curve.quickened(1 / clock.pace)
    calendar, counted = clock.counted_days()
    return Curve.through(counted, curve.total(calendar)) if len(counted) else Curve.flat(curve.now)
