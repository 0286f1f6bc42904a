"""A deal's dates as years from the valuation date."""

from bisect import bisect_left
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import count, pairwise, takewhile
from typing import NamedTuple

from pricing.deals.calendars import gaps_in, is_trading_day, trading_days
from pricing.deals.dates import Moment, add_months, to_date, year_fractions
from pricing.deals.deal import Deal
from pricing.errors import InputError
from pricing.inputs import MAX_YEARS

_A_YEAR = {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4, "expiry": 0}
# Times closer than this (a thirtieth of a second) are one moment written in two ways.
SAME_TIME = 1e-9


class Schedule(NamedTuple):
    """When a deal ends and when its barrier is watched. `years` is negative once the deal has expired.

    `fixes_today` says that today is a monitoring date. With `last_look`, today is the barrier's last moment.
    """

    years: float
    start: float
    end: float
    times: tuple[float, ...] | None = None
    lapsed: bool = False
    notes: tuple[str, ...] = ()
    last_look: bool = False
    fixes_today: bool = False


def schedule(deal: Deal, today: date, *, windowed: bool, watched: bool) -> Schedule:
    """The deal's timetable. `watched` and `windowed` say whether its kind has a barrier, and a window for it."""
    notes: tuple[str, ...] = ()
    if deal.expiry is None:
        assert deal.years is not None
        years = deal.years
    else:
        expiry = to_date(deal.expiry, today)
        if (expiry - today).days > 365.25 * MAX_YEARS + 1:
            raise InputError("expiry", f"must be within {MAX_YEARS:g} years, not {expiry}")
        (years,) = years_to([expiry], deal, today)
        if years > 0 and not is_trading_day(deal.calendar, expiry):
            notes = (f"Expiry, {expiry:%a %d %b %Y}, is not a trading day. It is used as it stands.",)
        if years > 0 and deal.calendar != "weekdays":
            notes += _calendar_notes(deal, today, expiry, watched)
    if years < 0 or not watched:
        return Schedule(years, 0.0, years, notes=notes)

    start, end = 0.0, years
    if windowed and (deal.window_start is not None or deal.window_end is not None):
        start, end = _window(deal, today, years)
    fixes_today = deal.is_discrete and start == 0 <= end and _is_monitoring_date(deal, today)
    if end < 0 or end < SAME_TIME < years:
        # On its last day a window has one instant left, in which a spot past the barrier is still a hit.
        last_look = end >= 0 and (fixes_today or not deal.is_discrete)
        return Schedule(years, 0.0, years, lapsed=True, notes=notes, last_look=last_look)
    if not deal.is_discrete:
        return Schedule(years, start, end, notes=notes)

    times = _observation_times(deal, today, years)
    if start > 0 or end < years:
        times = tuple(time for time in times if start - SAME_TIME <= time <= end + SAME_TIME)
        if not times and start > 0:
            raise InputError("window_start", "no monitoring date falls inside the window")
    last_look = fixes_today and not times
    return Schedule(years, start, end, times, not times, notes, last_look=last_look, fixes_today=fixes_today)


def _calendar_notes(deal: Deal, today: date, expiry: date, watched: bool) -> tuple[str, ...]:
    if deal.day_count == "BUS/252" and deal.calendar == "all-days":
        return ("BUS/252 on the all-days calendar counts 365 days as 1.448 years. Did you mean weekdays?",)
    is_used = deal.day_count == "BUS/252" or (watched and deal.monitoring not in (None, "continuous", "expiry"))
    return gaps_in(deal.calendar, today.year, expiry.year) if is_used else ()


def _is_monitoring_date(deal: Deal, today: date) -> bool:
    if deal.observation_dates is not None:
        return any(
            when == 0 or (not isinstance(when, float) and to_date(when, today) == today)
            for when in deal.observation_dates
        )
    if deal.expiry is None or deal.monitoring is None:
        return False
    return today in _dates(deal.monitoring, deal.calendar, today - timedelta(1), to_date(deal.expiry, today))


def month_starts(deal: Deal, today: date, years: float) -> tuple[float, ...]:
    """The first day of each month before expiry; for a deal without dates, each twelfth of a year."""
    if deal.expiry is None:
        times = [month / 12 for month in range(1, int(years * 12) + 1)]
    else:
        first, expiry = today.replace(day=1), to_date(deal.expiry, today)
        days = takewhile(lambda day: day < expiry, (add_months(first, month) for month in count(1)))
        times = years_to(list(days), deal, today)
    return tuple(time for time in times if 0 < time < years - SAME_TIME)


def levels_at(deal: Deal, today: date, times: Sequence[float]) -> tuple[float, ...]:
    """Of a barrier that steps. After the last of its dates, its last level holds."""
    listed = sorted(zip(years_to(deal.observation_dates or (), deal, today), deal.barrier, strict=True))
    for (time, level), (later, other) in pairwise(listed):
        if later - time <= SAME_TIME and level != other and later >= 0:
            raise InputError("barrier", f"gives both {level:g} and {other:g} for one date")
    known = [time for time, _ in listed]
    return tuple(listed[min(bisect_left(known, time - SAME_TIME), len(listed) - 1)][1] for time in times)


def payment_delay(deal: Deal, today: date, years: float, delivery: date | None) -> float:
    """The years from expiry, or from the delivery that is usual, to the payment date."""
    assert deal.payment_date is not None
    paid, *usual = years_to([deal.payment_date, *filter(None, [delivery])], deal, today)
    dated = deal.expiry is not None and not isinstance(deal.payment_date, float)
    if paid < years - SAME_TIME or (dated and to_date(deal.payment_date, today) < to_date(deal.expiry, today)):  # type: ignore[arg-type]
        raise InputError("payment_date", "must not be before expiry")
    return paid - usual[0] if usual else max(paid - years, 0.0)


def years_to(moments: Sequence[Moment], deal: Deal, today: date) -> list[float]:
    days = [to_date(moment, today) for moment in moments if isinstance(moment, date | str)]
    dated = iter(year_fractions(today, days, deal.day_count, deal.calendar))
    return [next(dated) if isinstance(moment, date | str) else moment for moment in moments]


def _window(deal: Deal, today: date, years: float) -> tuple[float, float]:
    given = [-MAX_YEARS * 5 if deal.window_start is None else deal.window_start]
    start, end = years_to([*given, years if deal.window_end is None else deal.window_end], deal, today)
    if end > years + SAME_TIME:
        raise InputError("window_end", f"must not be after expiry, but is {end:.6g} years away against {years:.6g}")
    if not start < end - SAME_TIME and not start <= end == 0:
        raise InputError("window_start", "must be before the window's end and before expiry")
    return max(start, 0.0), years if end > years - SAME_TIME else end


def _observation_times(deal: Deal, today: date, years: float) -> tuple[float, ...]:
    if deal.observations is not None:
        return _evenly(years, deal.observations)
    if deal.observation_dates is not None:
        times = years_to(deal.observation_dates, deal, today)
        if max(times) > years + SAME_TIME:
            raise InputError("observation_dates", f"{deal.observation_dates[times.index(max(times))]} is after expiry")
    elif deal.expiry is None:
        return _evenly(years, max(1, int(_A_YEAR[str(deal.monitoring)] * years + 0.5)))
    else:
        expiry = to_date(deal.expiry, today)
        times = years_to(_dates(str(deal.monitoring), deal.calendar, today, expiry), deal, today)
    distinct: list[float] = []
    for time in sorted(times):
        if (distinct[-1] if distinct else 0.0) + SAME_TIME < time < years - SAME_TIME:
            distinct.append(time)
    return (*distinct, years)


@lru_cache(maxsize=64)
def _evenly(years: float, dates: int) -> tuple[float, ...]:
    return (*(years * index / dates for index in range(1, dates if years > 0 else 1)), years)


def _dates(monitoring: str, calendar: str, today: date, expiry: date) -> list[date]:
    """Dates counted back from expiry, so that they stay put as days pass, each rolled on to a trading day."""
    if monitoring == "expiry":
        return []
    if monitoring == "daily":
        return trading_days(calendar, today, expiry)
    if monitoring == "weekly":
        unrolled = (expiry - timedelta(weeks=back) for back in count(1))
    else:
        unrolled = (add_months(expiry, -back * (1 if monitoring == "monthly" else 3)) for back in count(1))
    # A date just past may have rolled beyond today.
    earliest = today - timedelta(14)
    open_days = trading_days(calendar, earliest, expiry)
    places = (bisect_left(open_days, day) for day in takewhile(lambda day: day > earliest, unrolled))
    return [open_days[place] for place in places if place < len(open_days)]
