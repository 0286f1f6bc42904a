"""Dates, tenors and day counts."""

import re
from bisect import bisect_right
from calendar import isleap, monthrange
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing.deals.calendars import trading_days
from pricing.errors import InputError
from pricing.inputs import INPUTS, MAX_YEARS
from pricing.typedefs import Array

# A point in time: a date, a tenor such as "3m", or years from today.
Moment = date | str | float

FIRST_DATE, LAST_DATE = date(1900, 1, 1), date(2299, 12, 31)
_DAYS_A_YEAR = {"ACT/365F": 365.0, "ACT/365.25": 365.25, "ACT/360": 360.0}
_TENOR = re.compile(r"([0-9]{1,9})([dwmy])")
_TENOR_LIMITS = {"d": 365.25 * MAX_YEARS, "w": 52.2 * MAX_YEARS, "m": 12 * MAX_YEARS, "y": MAX_YEARS}


def as_date(field: str, value: object) -> date:
    """A date from a date, a datetime or ISO text."""
    if isinstance(value, str):
        try:
            value = date.fromisoformat(value)
        except ValueError:
            raise InputError(field, f"must be a date such as 2027-06-18, not {value!r}") from None
    if not isinstance(value, date):
        raise InputError(field, f"must be a date, not {value!r}")
    day = value.date() if isinstance(value, datetime) else value
    if not FIRST_DATE <= day <= LAST_DATE:
        raise InputError(field, f"must lie in the years {FIRST_DATE.year} to {LAST_DATE.year}, not {day}")
    return day


def as_date_or_tenor(field: str, value: object) -> date | str:
    if isinstance(value, str) and (tenor := _TENOR.fullmatch(value.lower())):
        if int(tenor[1]) > _TENOR_LIMITS[tenor[2]]:
            raise InputError(field, f"must be within {MAX_YEARS:g} years, not {value}")
        return tenor[0]
    return as_date(field, value)


def as_moment(field: str, value: object) -> Moment:
    if type(value) is float and 0 <= value <= MAX_YEARS:
        return value
    return (
        as_date_or_tenor(field, value)
        if isinstance(value, str | date)
        else replace(INPUTS["years"], name=field).check_number(value)
    )


def add_months(day: date, months: int) -> date:
    """The same day of another month, or that month's last day if it is shorter."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def to_date(when: date | str, today: date) -> date:
    """A date as it is; a tenor counted in calendar days or months from today, and not rolled."""
    if isinstance(when, date):
        return when
    count, unit = int(when[:-1]), when[-1]
    if unit in "dw":
        return today + timedelta(count * (7 if unit == "w" else 1))
    return add_months(today, count * (12 if unit == "y" else 1))


def year_fractions(today: date, days: Sequence[date], day_count: str, calendar: str) -> list[float]:
    """Years from today to each day. A day in the past gives a negative number, whatever the day count."""
    if day_count in _DAYS_A_YEAR:
        return [(day - today).days / _DAYS_A_YEAR[day_count] for day in days]
    if day_count == "BUS/252":
        open_days = trading_days(calendar, today, max(days, default=today))
        counted = [bisect_right(open_days, day) / 252 for day in days]
    else:
        counted = [(_thirty_360 if day_count == "30/360" else _actual_actual)(today, day) for day in days]
    return [years if day >= today else (day - today).days / 365 for day, years in zip(days, counted, strict=True)]


def _thirty_360(start: date, end: date) -> float:
    first = min(start.day, 30)
    last = min(end.day, 30) if first == 30 else end.day
    return (360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first) / 360


def _actual_actual(start: date, end: date) -> float:
    before, after = ((day - date(day.year, 1, 1)).days / (365 + isleap(day.year)) for day in (start, end))
    return end.year - start.year + (after - before)


def calendar_years(when: Moment, today: date) -> float:
    """On ACT/365F, as curves count."""
    return (to_date(when, today) - today).days / 365 if isinstance(when, date | str) else when


class Clock(NamedTuple):
    """How a deal counts the days that pass. Only one that counts some days more than others needs its dates."""

    day_count: str = "ACT/365F"
    calendar: str = ""
    today: date | None = None
    expiry: date | None = None

    @property
    def is_even(self) -> bool:
        return self.day_count in _DAYS_A_YEAR

    @property
    def pace(self) -> float:
        """Its years in a year of 365 days, if it is even."""
        return 365 / _DAYS_A_YEAR[self.day_count]

    def years(self, days: float) -> float:
        """Its years in the next so many calendar days. A part of a day counts in proportion."""
        if self.today is None:
            return days / _DAYS_A_YEAR[self.day_count]
        whole = int(days + 1e-9)
        ends = [self.today + timedelta(whole + step) for step in (0, 1)]
        before, after = year_fractions(self.today, ends, self.day_count, self.calendar)
        return before + max(days - whole, 0.0) * (after - before)

    def days(self, years: float) -> float:
        """The calendar days in which so many of its years pass."""
        if self.is_even:
            return years * _DAYS_A_YEAR[self.day_count]
        calendar, counted = self.counted_days()
        return 365 * float(np.interp(years, np.append(0.0, counted), np.append(0.0, calendar)))

    def later(self, days: float) -> "Clock":
        return self._replace(today=self.today + timedelta(int(days + 1e-9))) if self.today else self

    def counted_days(self) -> tuple[Array, Array]:
        """Each day that counts, up to expiry, in calendar years and in its own. The last stands for expiry itself."""
        return _counted_days(self)


@lru_cache(maxsize=64)
def _counted_days(clock: Clock) -> tuple[Array, Array]:
    assert clock.today is not None and clock.expiry is not None
    every = trading_days("all-days", clock.today, clock.expiry)
    years = np.array(year_fractions(clock.today, every, clock.day_count, clock.calendar))
    counts = np.flatnonzero(np.diff(years, prepend=0.0) > 0)
    return np.append(counts[:-1] + 1, [len(every)][: len(counts)]) / 365, years[counts]
