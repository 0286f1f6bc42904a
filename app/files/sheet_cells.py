"""A workbook's cell as text that means what Excel shows."""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

from app.files.numbers import write_decimal
from pricing.markets.fx import CURRENCY_CALENDARS

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
# In a number format: quoted text, an escaped letter, padding as wide as a letter, a fill, and a colour or a condition.
_LITERALS = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')
_UNIT_LABELS = re.compile(r"%|bps?|k|m|mm|mn|mio|bn|d|days?|w|weeks?|months?|y|yrs?|years?", re.IGNORECASE)
_SERIAL = re.compile(r"[0-9]{5}")


class Typed(str):
    """The text of a cell that held a true number or date, so that no guess about its spelling applies."""

    __slots__ = ()


class Scaled(Typed):
    """A whole amount that is shown in thousands or millions, and so takes no such unit from its heading."""

    __slots__ = ()


class From1904(Typed):
    """A number that, if it is a date, counts its days from 1904."""

    __slots__ = ()


def as_date_cell(cell: str) -> str:
    return Typed((date(1904, 1, 1) + timedelta(int(cell))).isoformat()) if type(cell) is From1904 else cell


def text_of(value: Any, number_format: str, from_1904: bool) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, date):
        return Typed((value.date() if isinstance(value, datetime) else value).isoformat())
    if isinstance(value, int | float):
        is_percent, label, is_scaled = _shown(number_format, value < 0)
        text: str = (Scaled if is_scaled else Typed)(write_decimal(value, is_percent) + label)
    else:
        text = str(value)
        text = (_ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text).strip()
    return From1904(text) if from_1904 and type(text) is not Scaled and _SERIAL.fullmatch(text) else text


@lru_cache(maxsize=256)
def _shown(number_format: str, is_negative: bool) -> tuple[bool, str, bool]:
    """Whether it is shown times a hundred; a label that is a unit or a currency; and whether it is scaled."""
    marked = _LITERALS.sub(
        lambda found: "\x00" + (found[1] or found[2] or "").replace(";", ",") + "\x01", number_format
    )
    sections = marked.split(";")
    section = sections[is_negative and len(sections) > 1]
    codes = re.sub("\x00[^\x01]*\x01", "", section)
    if "%" in codes or re.search(r"[0#?],+(?![0#?])", codes):
        return "%" in codes, "", "%" not in codes
    after_digits = re.split(r"[0#?](?![^\x00]*\x01)|General", section)[-1]
    label = re.sub(r"[\x00\x01()\s]|p\.?a\.?|\.", "", after_digits)
    if _UNIT_LABELS.fullmatch(label):
        return False, label, False
    codes = "".join(f" {code}" for code in re.findall("[A-Z]{3}", section)[:1] if code in CURRENCY_CALENDARS)
    return False, codes, False
