"""One cell of a market table, with its place: a time, a date or a number."""

import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from app.files.dates import read_date, readings
from app.files.errors import Ambiguous, FileError
from app.files.numbers import decimal_marks, quote, read_decimal
from app.files.sheet_cells import as_date_cell
from pricing.deals.dates import Moment

_BLANKS = frozenset({"", "-", "--", "–", "—", ".", "n/a", "na", "n.a.", "#n/a", "nd", "nan", "null", "none", "tbd"})
_DAYS_TO_END = {"on": 1, "o/n": 1, "overnight": 1, "tn": 2, "t/n": 2, "sn": 3, "s/n": 3, "sw": 7, "s/w": 7}
UNIT = r"(?:days?|d|weeks?|wks?|w|months?|mths?|mos?|m|years?|yrs?|y)"
# The prefixes are the Federal Reserve's (DGS10 is ten years) and those of the Treasury's feed (BC_10YEAR).
_TENOR = re.compile(rf"(?:dgs|bc_)?([0-9]{{1,5}}(?:[.,][0-9]{{1,12}})?)[ _-]?({UNIT})\.?|dgs([0-9]{{1,2}})")
_YEARS_AND_MONTHS = re.compile(r"([0-9]{1,2})y ?([0-9]{1,2})m")
_DAYS_IN = {"d": 1, "w": 7, "m": 365 / 12}
CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹]|[A-Z]{3})"
_MONEY = re.compile(rf"({CURRENCY})?\s*([-+(]?[0-9.,' ]{{1,40}}\)?)\s*({CURRENCY})?")


class Cell(NamedTuple):
    """`row` and `column` count from 1, as in a spreadsheet."""

    text: str
    row: int
    column: int

    @property
    def is_blank(self) -> bool:
        return self.text.lower() in _BLANKS

    def fault(self, cause: object) -> FileError:
        return FileError(f"row {self.row}, column {self.column}: {cause}")


def tenor(text: str) -> Moment | None:
    """Such as 6m, "2 Yr", ON or 1Y6M. A part of a year stays years, and a part of a month becomes days."""
    text = " ".join(text.lower().split())
    if text in _DAYS_TO_END:
        return f"{_DAYS_TO_END[text]}d"
    if both := _YEARS_AND_MONTHS.fullmatch(text):
        return f"{12 * int(both[1]) + int(both[2])}m"
    if not (found := _TENOR.fullmatch(text)):
        return None
    return span(float((found[1] or found[3]).replace(",", ".")), (found[2] or "y")[0])


def span(count: float, unit: str) -> Moment:
    if count.is_integer():
        return f"{int(count)}{unit}"
    if unit == "m":
        return f"{round(count * _DAYS_IN[unit])}d"
    return count if unit == "y" else count * _DAYS_IN[unit] / 365


def is_date(text: str) -> bool:
    try:
        read_date(text, "dmy")
    except ValueError:
        return False
    return True


def split_currency(text: str) -> tuple[str, str]:
    """The number, and any currency sign or code that stood beside it."""
    found = _MONEY.fullmatch(text)
    return (found[2].strip(), found[1] or found[3] or "") if found and (found[1] or found[3]) else (text, "")


def is_number(text: str) -> bool:
    return bool(decimal_marks(split_currency(text)[0]))


def is_time(text: str) -> bool:
    return tenor(text) is not None or is_date(text) or (bool(decimal_marks(text)) and "%" not in text)


def date_order(cells: Iterable[Cell], fallback: str | None = None) -> str | None:
    """Whether day or month comes first, as the dates themselves show."""
    found = {cell: meanings for cell in cells if (meanings := readings(cell.text))}
    shown = {next(iter(meanings)) for meanings in found.values() if len(meanings) == 1}
    doubtful = [cell for cell, meanings in found.items() if len(set(meanings.values())) > 1]
    if len(shown) == 1:
        return shown.pop()
    if doubtful and (shown or not fallback):
        cell, why = doubtful[0], "other dates go both ways" if shown else "no other date settles it"
        days = {order: f"{day.day} {day:%B %Y}" for order, day in found[cell].items()}
        cause = f"{cell.text} could be {days['dmy']} or {days['mdy']}, and {why}; write dates as 2027-06-18"
        choices = {"dmy": f"Day first ({days['dmy']})", "mdy": f"Month first ({days['mdy']})"}
        raise Ambiguous(str(cell.fault(cause)), "date_order", choices)
    return fallback


def read_day(cell: Cell, order: str | None) -> date:
    try:
        return read_date(as_date_cell(cell.text), order)
    except ValueError as error:
        raise cell.fault(error) from None


def read_time(cell: Cell, unit: str, order: str | None) -> Moment:
    """`unit` (d, w, m or y) is that of a bare number."""
    if (when := tenor(cell.text)) is not None:
        return when
    if is_date(cell.text) and not (unit == "d" and cell.text.isdigit()):
        return read_day(cell, order)
    marks = decimal_marks(cell.text)
    if not marks or read_decimal(cell.text, ".")[1]:
        raise cell.fault(f"must be a date (2027-06-18), a tenor (90d, 3m) or years (0.5), not {quote(cell.text)}")
    # 1,095 may be a thousand days, but never a thousand years.
    count = float((max if unit == "d" else min)(read_decimal(cell.text, mark)[0] for mark in marks))
    if not 0 <= count < 1e6:
        raise cell.fault(f"must be a time from now to 100 years, not {quote(cell.text)}")
    return count if unit == "y" else span(count, unit)
