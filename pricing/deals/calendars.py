"""Which days are trading days. Of calendars joined by +, such as XLON+XNYS, every one must be open."""

from datetime import date, timedelta
from functools import cache, lru_cache
from typing import Any

from pricing.errors import InputError

PLAIN_CALENDARS = ("weekdays", "all-days")
# The United States' federal holidays. Unlike XFED, it also shuts on the Friday before one that falls on a Saturday.
FEDERAL = "US"
# The years for which the holidays package has all of an exchange's regular closures, where that is less than it claims.
# Later ones follow a lunar table that has run out, or a decree that is still to come.
_FULLY_KNOWN = {
    "XBOM": (0, 2035), "XNSE": (0, 2035), "XSHG": (0, 2027), "XSHE": (0, 2027), "XIDX": (0, 2027), "XPHS": (0, 2026),
    "XMIL": (2023, 9999), "XATH": (2026, 9999), "BVMF": (2022, 9999),
}  # fmt: skip
_INDIAN_CLOSURES = "2019-04-29 2019-10-21 2024-01-22 2024-05-20 2024-11-20"
# Closures that it lacks: typhoons, elections and a failure of the exchange's systems.
_ALSO_CLOSED = {
    "XTAI": "2016-07-08 2016-09-27 2016-09-28 2019-08-09 2019-09-30 2023-08-03 2024-07-24 2024-07-25 2024-10-02 "
    "2024-10-03 2024-10-31",
    "XBOM": _INDIAN_CLOSURES,
    "XNSE": _INDIAN_CLOSURES,
    "XJPX": "2020-10-01",
    "XMAD": "2021-12-24 2021-12-31",
}
# Since then Taiwan's exchange has stayed shut on the Saturdays that offices work to make up for a holiday.
_LAST_TRADING_SATURDAY = date(2018, 12, 22)


@cache
def exchange_codes() -> tuple[str, ...]:
    import holidays  # Slow to import, and most deals never need it.

    return tuple(sorted([*holidays.list_supported_financial(), FEDERAL]))


def check_calendar(calendar: object) -> None:
    if isinstance(calendar, str) and calendar in PLAIN_CALENDARS:
        return
    for part in calendar.split("+") if isinstance(calendar, str) else [calendar]:
        if not isinstance(part, str) or part not in exchange_codes():
            known = ", ".join(code for code in exchange_codes() if code.startswith("X"))
            raise InputError("calendar", f"must be weekdays, all-days or an exchange code ({known}), not {part!r:.60}")


@lru_cache(maxsize=512)
def _holidays(code: str, year: int) -> Any:
    import holidays

    closed = (holidays.country_holidays if code == FEDERAL else holidays.financial_holidays)(code, years=year)
    if not closed.start_year <= year <= closed.end_year:
        raise InputError("calendar", f"{code} holidays are known for {closed.start_year} to {closed.end_year} only")
    return closed


def _market(code: str, year: int) -> str:
    """Many have a second code, as NSE is XNSE."""
    return getattr(_holidays(code, year), "market", code)


@lru_cache(maxsize=512)
def _trading_days_of_year(calendar: str, year: int) -> tuple[date, ...]:
    first = date(year, 1, 1)
    days = [first + timedelta(offset) for offset in range((date(year + 1, 1, 1) - first).days)]
    if calendar == "all-days":
        return tuple(days)
    if calendar == "weekdays":
        return tuple(day for day in days if day.weekday() < 5)
    for code in calendar.split("+"):
        closed = _holidays(code, year)
        shut = {day for day in closed.weekend_workdays if day > _LAST_TRADING_SATURDAY}
        shut.update(map(date.fromisoformat, _ALSO_CLOSED.get(_market(code, year), "").split()))
        days = [day for day in days if closed.is_working_day(day) and day not in shut]
    return tuple(days)


@lru_cache(maxsize=512)
def gaps_in(calendar: str, first_year: int, last_year: int) -> tuple[str, ...]:
    """A warning for each calendar whose holidays are not all known in these years."""
    said = []
    for code in () if calendar in PLAIN_CALENDARS else calendar.split("+"):
        first, last = _FULLY_KNOWN.get(code) or _FULLY_KNOWN.get(_market(code, last_year), (0, 9999))
        if first_year < first or last_year > last:
            when = f"before {first}" if first_year < first else f"after {last}"
            said.append(f"{code}'s holidays {when} are not all known, so some of them count as trading days.")
    return tuple(said)


def trading_days(calendar: str, after: date, until: date) -> list[date]:
    """The trading days later than `after`, up to and including `until`."""
    years = range(after.year, until.year + 1)
    return [day for year in years for day in _trading_days_of_year(calendar, year) if after < day <= until]


def is_trading_day(calendar: str, day: date) -> bool:
    return day in _trading_days_of_year(calendar, day.year)


def next_trading_day(calendar: str, day: date) -> date:
    check_calendar(calendar)
    return trading_days(calendar, day, day + timedelta(20))[0]


def rolled(calendar: str, today: date, day: date) -> date:
    """Modified following: the next trading day, or the one before if that is in another month and this is to come."""
    if day <= today or is_trading_day(calendar, day):
        return day
    following = next_trading_day(calendar, day)
    earlier = trading_days(calendar, max(today, day - timedelta(20)), day)
    return earlier[-1] if earlier and following.month != day.month else following
