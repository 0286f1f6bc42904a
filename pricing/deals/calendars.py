"""Which days are trading days."""

from datetime import date, timedelta
from functools import cache, lru_cache

from pricing.errors import InputError

PLAIN_CALENDARS = ("weekdays", "all-days")


@cache
def exchange_codes() -> tuple[str, ...]:
    import holidays  # Slow to import, and most deals never need it.

    return tuple(sorted(holidays.list_supported_financial()))


def check_calendar(calendar: object) -> None:
    if calendar not in PLAIN_CALENDARS and calendar not in exchange_codes():
        known = ", ".join(code for code in exchange_codes() if code.startswith("X"))
        raise InputError("calendar", f"must be weekdays, all-days or an exchange code ({known}), not {calendar!r}")


@lru_cache(maxsize=512)
def _trading_days_of_year(calendar: str, year: int) -> tuple[date, ...]:
    first = date(year, 1, 1)
    days = [first + timedelta(offset) for offset in range((date(year + 1, 1, 1) - first).days)]
    if calendar == "all-days":
        return tuple(days)
    if calendar == "weekdays":
        return tuple(day for day in days if day.weekday() < 5)

    import holidays

    closed = holidays.financial_holidays(calendar, years=year)
    if not closed.start_year <= year <= closed.end_year:
        raise InputError("calendar", f"{calendar} holidays are known for {closed.start_year} to {closed.end_year} only")
    return tuple(day for day in days if closed.is_working_day(day))


def trading_days(calendar: str, after: date, until: date) -> list[date]:
    """The trading days later than `after`, up to and including `until`."""
    years = range(after.year, until.year + 1)
    return [day for year in years for day in _trading_days_of_year(calendar, year) if after < day <= until]


def is_trading_day(calendar: str, day: date) -> bool:
    return day in _trading_days_of_year(calendar, day.year)


def rolled(calendar: str, today: date, day: date) -> date:
    """Modified following: the next trading day, or the one before if that is in another month and this is to come."""
    if day <= today or is_trading_day(calendar, day):
        return day
    following = trading_days(calendar, day, day + timedelta(20))[0]
    earlier = trading_days(calendar, max(today, day - timedelta(20)), day)
    return earlier[-1] if earlier and following.month != day.month else following
