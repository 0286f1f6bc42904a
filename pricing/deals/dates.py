"""Dates, tenors and day counts."""

import re
from bisect import bisect_right
from calendar import monthrange
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from pricing.deals.calendars import trading_days
from pricing.errors import InputError
from pricing.inputs import INPUTS, MAX_YEARS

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
    return as_date_or_tenor(field, value) if isinstance(value, str | date) else INPUTS[field].check_number(value)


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
    if day_count != "BUS/252":
        return [(day - today).days / _DAYS_A_YEAR[day_count] for day in days]
    open_days = trading_days(calendar, today, max(days, default=today))
    return [bisect_right(open_days, day) / 252 if day >= today else (day - today).days / 365 for day in days]
