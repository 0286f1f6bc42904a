"""A currency pair's customs: its pip, its premium currency, and its dates."""

import re
from calendar import monthrange
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from pricing.deals.calendars import is_trading_day
from pricing.deals.dates import to_date

# Fedwire and TARGET. For other currencies the main exchange's holidays stand in for the banks'.
CURRENCY_CALENDARS = {
    "USD": "XFED", "EUR": "XECB", "GBP": "XLON", "AUD": "XASX", "NZD": "XNZE", "CAD": "XTSE", "CHF": "XSWX",
    "NOK": "XOSL", "SEK": "XSTO", "DKK": "XCSE", "CZK": "XPRA", "PLN": "XWAR", "HUF": "XBUD", "TRY": "XIST",
    "MXN": "XMEX", "ZAR": "XJSE", "SGD": "XSES", "HKD": "XHKG", "CNH": "XHKG", "CNY": "XSHG", "INR": "XNSE",
    "KRW": "XKRX", "TWD": "XTAI", "THB": "XBKK", "MYR": "XKLS", "PHP": "XPHS", "BRL": "BVMF", "ILS": "weekdays",
    "RON": "weekdays", "RUB": "weekdays", "JPY": "XJPX", "XAU": "XLON", "XAG": "XLON",
}  # fmt: skip
# The premium is paid in whichever of the two comes first.
_PRECEDENCE = tuple(CURRENCY_CALENDARS)
_NEXT_DAY_AGAINST_USD = ("CAD", "TRY", "PHP", "RUB")
_LARGE_PIPS = ("JPY", "HUF", "KRW", "THB", "INR", "PHP")
_NAME = re.compile(r"([A-Z]{3})[ /.-]?([A-Z]{3})(=X| CURNCY)?")
_DAY = timedelta(1)


class Pair(NamedTuple):
    """Spot is so many of `quote` for one of `base`. With no names, it settles in two weekdays."""

    base: str = ""
    quote: str = ""

    @property
    def pip(self) -> float:
        return 0.01 if self.quote in _LARGE_PIPS or self.base == "XAU" else 0.0001

    @property
    def spot_lag(self) -> int:
        return 1 if "USD" in self and not set(self).isdisjoint(_NEXT_DAY_AGAINST_USD) else 2

    @property
    def premium_currency(self) -> str:
        return min(self, key=_PRECEDENCE.index) if self.base else ""

    @property
    def is_premium_adjusted(self) -> bool:
        """A premium that is paid in the base currency is itself a part of the hedge."""
        return bool(self.base) and self.premium_currency == self.base

    def settles_on(self, day: date) -> bool:
        """Every pair clears through the dollar."""
        return _is_open(day, (*self, "USD") if self.base else ())

    def spot_date(self, day: date) -> date:
        """When a trade of that day settles. A dollar holiday on the day between does not delay it, but for the peso."""
        between = tuple(code for code in self if code and (code != "USD" or "MXN" in self))
        if self.spot_lag == 2:
            day += _DAY
            while not _is_open(day, between):
                day += _DAY
        return self._rolled(day + _DAY, _DAY)

    def delivery(self, tenor: str, today: date) -> date:
        """Modified following from the spot date. From a month's last good day, months end on theirs."""
        start = self.spot_date(today)
        day = to_date(tenor, start)
        if tenor[-1] in "my" and self._rolled(start + _DAY, _DAY).month != start.month:
            day = day.replace(day=monthrange(day.year, day.month)[1])
        following, preceding = self._rolled(day, _DAY), self._rolled(day, -_DAY)
        return following if following.month == day.month or preceding <= start else preceding

    def expiry(self, tenor: str, today: date) -> date:
        """The last weekday that settles on the tenor's delivery, and if there is a choice, a good day."""
        if int(tenor[:-1]) == 0:
            return today
        delivery = self.delivery(tenor, today)
        earlier = (delivery - timedelta(back) for back in range(1, 20))
        days = [day for day in earlier if day >= today and day.weekday() < 5 and self.spot_date(day) == delivery]
        return next(filter(self.settles_on, days), days[0] if days else today)

    def _rolled(self, day: date, step: timedelta) -> date:
        while not self.settles_on(day):
            day += step
        return day


@lru_cache(maxsize=8192)
def _is_open(day: date, currencies: tuple[str, ...]) -> bool:
    return day.weekday() < 5 and all(is_trading_day(CURRENCY_CALENDARS[code], day) for code in currencies)


@lru_cache(maxsize=1024)
def pair_named(name: str) -> Pair | None:
    """From EURUSD, EUR/USD and the like. None if that is not two currencies that we know."""
    found = _NAME.fullmatch(name.strip().upper())
    if found and found[1] != found[2] and found[1] in CURRENCY_CALENDARS and found[2] in CURRENCY_CALENDARS:
        return Pair(found[1], found[2])
    return None
