"""A bond's coupons."""

from datetime import date, timedelta
from itertools import count

from pricing.deals.calendars import rolled
from pricing.deals.dates import FIRST_DATE, Moment, add_months, to_date
from pricing.deals.deal import Deal
from pricing.errors import InputError
from pricing.inputs import PERIODS_A_YEAR

# A first period within this many days of a whole one, or of none, comes only of rolling expiry to a good day.
_ROLL_DAYS = 5


def coupons(deal: Deal, today: date) -> list[tuple[Moment, float]]:
    """Those still to come, counted back from expiry. A short first period earns its share. Today's has been paid."""
    if not deal.coupon:
        return []
    per_year = PERIODS_A_YEAR[deal.coupon_frequency]
    amount, issued = (deal.cash or 0.0) * deal.coupon / per_year, deal.issue_date or today
    expiry = to_date(deal.expiry, today) if deal.expiry is not None else None

    def days_to(back: int) -> float:
        if expiry is None:
            return 365 * ((deal.years or 0.0) - back / per_year)
        return (add_months(expiry, -back * 12 // per_year) - today).days

    start, due = (issued - today).days, list[tuple[Moment, float]]()
    if start > days_to(0) >= 0:
        raise InputError("issue_date", "must not be after expiry")
    for back in count():
        end, begin = days_to(back), days_to(back + 1)
        when: Moment = expiry or (deal.years or 0.0) - back / per_year
        if expiry and back:
            when = rolled(deal.calendar, FIRST_DATE, today + timedelta(end))
        is_paid = when <= today if isinstance(when, date) else end <= 1e-6
        if back and (is_paid or end <= start + _ROLL_DAYS):
            break
        share = 1.0 if start <= begin + _ROLL_DAYS else max(end - start, 0.0) / (end - begin)
        due.append((when, amount * share))
    return due[::-1]
