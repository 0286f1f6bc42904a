"""Dates, tenors and lists of them, as people type them."""

import re
from datetime import date, timedelta
from functools import lru_cache

from app.files.numbers import decimal_marks, quote, read_decimal
from pricing.deals.dates import Moment

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_CLOCK = re.compile(r"[t ,]+[0-9]{1,2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)?\s*([ap]m)?\s*(z|utc|[+-][0-9]{2}:?[0-9]{2})?$")
_YEAR_FIRST = re.compile(r"([0-9]{4})\s?[-/.年]\s?([0-9]{1,2})\s?[-/.月]\s?([0-9]{1,2})[.日]?")
_COMPACT = re.compile(r"((?:19|2[0-2])[0-9]{2})([0-9]{2})([0-9]{2})")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.])\s?([0-9]{1,2})\2\s?([0-9]{4}|[0-9]{2})")
_DAY, _MONTH, _YEAR = r"(?P<day>[0-9]{1,2})(st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})", r"(?P<year>[0-9]{4}|[0-9]{2})"
_NAMED = [
    re.compile(rf"{_DAY}[-/. ]*(of )?{_MONTH}[-/., ]*{_YEAR}"),
    re.compile(rf"{_MONTH}[-/. ]*{_DAY}[-/., ]+{_YEAR}"),
    re.compile(rf"(?P<year>[0-9]{{4}})[-/. ]*{_MONTH}[-/. ]*{_DAY}"),
]
_SPAN = re.compile(r"([0-9.,e+-]+)\s*(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?|jahre?|monate?|wochen?)")
OVERNIGHT = re.compile(r"o/?n|overnight", re.IGNORECASE)
_OPEN_END = re.compile(r"open[ -]?end(ed)?|endlos|unlimited|unbegrenzt", re.IGNORECASE)
# Spreadsheets count days from here. These counts are the years 1954 to 2173.
_SERIAL_ORIGIN, _SERIALS = date(1899, 12, 30), range(20_000, 100_000)
# A bare 30 may mean days or years. Up to here it is taken for years.
LONGEST_BARE_YEARS = 10


class AmbiguousDate(ValueError):
    """The day and the month could be either way round."""


def _cleaned(text: str) -> str:
    return _CLOCK.sub("", _WEEKDAY.sub("", " ".join(text[:80].lower().split())))


def _date(year: str, month: int, day: int) -> date | None:
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), month, day)
    except ValueError:
        return None


def readings(text: str) -> dict[str, date]:
    """For a date such as 03/04/2027, what it means in each order ("dmy", "mdy") in which it is a date at all."""
    found = _YEAR_LAST.fullmatch(_cleaned(text))
    if not found:
        return {}
    first, second = int(found[1]), int(found[3])
    orders = {"dmy": _date(found[4], second, first), "mdy": _date(found[4], first, second)}
    if found[2] == "." and orders["dmy"]:  # Only day-first countries write dates with points.
        orders["mdy"] = None
    return {order: day for order, day in orders.items() if day}


@lru_cache(maxsize=4096)
def read_date(text: str, order: str | None = None) -> date:
    """`order` ("dmy" or "mdy") settles 03/04/2027, which is otherwise refused as ambiguous."""
    cleaned, day = _cleaned(text), None
    if found := _YEAR_FIRST.fullmatch(cleaned) or _COMPACT.fullmatch(cleaned):
        day = _date(found[1], int(found[2]), int(found[3]))
    elif meanings := readings(text):
        if order not in meanings and len(set(meanings.values())) > 1:
            raise AmbiguousDate(f"{text.strip()} could be {meanings['dmy']} or {meanings['mdy']}; write one of those")
        day = meanings.get(order or "") or next(iter(meanings.values()))
    elif found := next(filter(None, (pattern.fullmatch(cleaned) for pattern in _NAMED)), None):
        months = [number for number, name in enumerate(_MONTH_NAMES, 1) if name.startswith(found["month"])]
        day = _date(found["year"], months[0], int(found["day"])) if months else None
    elif re.fullmatch(r"[0-9]{5}([.,]0*)?", cleaned) and int(cleaned[:5]) in _SERIALS:
        day = _SERIAL_ORIGIN + timedelta(int(cleaned[:5]))
    if day is None:
        raise ValueError(f"must be a date such as 2027-06-18, not {quote(text)}")
    return day


def read_moment(text: str, order: str | None = None, mark: str | None = None) -> Moment:
    """A date, a tenor ("3m"), or a number of years ("0.25", "0.5y", "30 years")."""
    if OVERNIGHT.fullmatch(text.strip()):
        return "1d"
    if _OPEN_END.fullmatch(text.strip()):
        raise ValueError("an open-ended turbo is valued for the time that you will hold it; write that, such as 3m")
    if span := _SPAN.fullmatch(text.strip().lower()[:80]):
        count, unit = read_decimal(span[1], mark)[0], span[2][0].replace("j", "y")
        if span[2].startswith("year") or (unit == "y" and count != count.to_integral_value()):
            return float(count)
        if count != count.to_integral_value() or not 0 <= count < 10**9:
            raise ValueError(f"a tenor is a whole number of days, weeks or months from now, not {quote(text)}")
        return f"{int(count)}{unit}"
    try:
        return read_date(text, order)
    except AmbiguousDate:
        raise
    except ValueError:
        if not decimal_marks(text) or "%" in text:
            rule = "must be a date (2027-06-18), a tenor (90d, 3m) or years (0.5)"
            raise ValueError(f"{rule}, not {quote(text)}") from None
    # Nobody means a thousand years, so here a comma is decimal.
    years = read_decimal(text, "," if "," in text and "." not in text else ".")[0]
    if years > LONGEST_BARE_YEARS:
        raise ValueError(f"{years} could be days or years; write {years}d or {years} years")
    return float(years)


def split_moments(text: str) -> list[str]:
    """The items of a list, separated by semicolons or bars, or else by spaces or commas."""
    if re.search(r"[;|\n]", text):
        return [item.strip() for item in re.split(r"[;|\n]", text) if item.strip()]
    if len(text) < 80 and any(pattern.fullmatch(_cleaned(text)) for pattern in (*_NAMED, _YEAR_FIRST, _SPAN)):
        return [text.strip()]
    words = filter(None, (word.strip(",") for word in text.split()))
    return [item for word in words for item in ([word] if decimal_marks(word) == "," else word.split(",")) if item]
