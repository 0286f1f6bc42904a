"""Numbers as people type them. No locale is consulted, so a file reads the same on every machine."""

import re
from decimal import Decimal
from functools import lru_cache

from pricing.markets.fx import CURRENCY_CALENDARS

# The space characters and apostrophes that group thousands.
_GROUPING = re.compile(r"(?<=[0-9])[ '’\u00a0\u2009\u202f](?=[0-9]{3}(?![0-9]))")
# Other minus signs and full-width digits become plain ones, and currency signs go.
_PLAIN_CHARACTERS = str.maketrans("−–‒－０１２３４５６７８９．，＋", "----0123456789.,+", "$€£¥")
_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3}(\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}
_SUFFIX = re.compile(r"\s*(%|％|bps?)$", re.IGNORECASE)
_POWERS = {"k": 3, "m": 6, "mm": 6, "mn": 6, "mio": 6, "b": 9, "bn": 9}
_SCALED = re.compile(rf"(.*[0-9]) ?({'|'.join(_POWERS)})", re.IGNORECASE)
_MONEY = re.compile(
    r"(?:([A-Z]{3}) ?)?([-+(0-9][0-9.,' ]*?[0-9)]?(?: ?(?:k|m|mm|mn|bn))?)(?: ?([A-Z]{3}|Pkt\.?|Punkte|pts))?"
)
_LONGEST = 400


def _split(text: str) -> tuple[str, str]:
    """The digits and their suffix: nothing, % or bp."""
    body = _GROUPING.sub("", text.translate(_PLAIN_CHARACTERS).strip())
    if body.startswith("(") and body.endswith(")"):  # An accountant's negative.
        body = "-" + body[1:-1].strip()
    suffix = ""
    if found := _SUFFIX.search(body):
        body, suffix = body[: found.start()], "bp" if found[1][0] in "bB" else "%"
    if body.endswith("-"):
        body = "-" + body[:-1]
    return re.sub(r"^([+-])\s+", r"\1", body), suffix


def _with_point(body: str, mark: str) -> str | None:
    """The digits rewritten with a decimal point and no grouping, if `mark` can be their decimal mark."""
    group = "," if mark == "." else "."
    if group in body:
        if not _GROUPED[mark].fullmatch(body):
            return None
        body = body.replace(group, "")
    body = body.replace(mark, ".")
    return body if _PLAIN.fullmatch(body) else None


@lru_cache(maxsize=1024)
def decimal_marks(text: str) -> str:
    """The decimal marks under which the text is a number: none, one or both of ".,"."""
    body = _split(text[:_LONGEST])[0]
    return "".join(mark for mark in ".," if _with_point(body, mark))


@lru_cache(maxsize=1024)
def read_decimal(text: str, mark: str | None = None) -> tuple[Decimal, bool]:
    """The exact number, and whether it was written as a percentage or in basis points.

    `mark` settles 1,234 and 1.234. Without it a point is decimal, and 1,234 is refused as ambiguous.
    """
    body, suffix = _split(text) if len(text) <= _LONGEST else ("", "")
    point, comma = _with_point(body, "."), _with_point(body, ",")
    if point and comma and "," in body and mark is None:
        raise ValueError(f"{text.strip()} could be {point} or {comma.rstrip('0').rstrip('.')}; write one of those")
    digits = (comma or point) if mark == "," else (point or comma)
    if digits is None:
        raise ValueError(f"must be a number, not {quote(text)}")
    return Decimal(digits).scaleb({"": 0, "%": -2, "bp": -4}[suffix]), bool(suffix)


def read_amount(text: str) -> tuple[Decimal, bool]:
    """As `read_decimal`, but also 250k, 10m and 1.5bn."""
    digits, power = split_scale(text)
    number, percent = read_decimal(digits)
    if percent and power:
        raise ValueError(f"must be a number, not {quote(text)}")
    return number.scaleb(power), percent


def split_money(text: str) -> tuple[str, str]:
    """The amount, and the currency's code or the word for points that stood beside it."""
    found = _MONEY.fullmatch(text[:_LONGEST])
    code = found and (found[1] or found[3])
    return (found[2], code) if found and code and (code in CURRENCY_CALENDARS or not code.isupper()) else (text, "")


def number_in(text: str) -> float | None:
    """None for whatever is not a number."""
    try:
        return float(read_amount(text)[0]) if text else None
    except ValueError:
        return None


def split_scale(text: str) -> tuple[str, int]:
    """The digits, and the power of ten that a suffix stands for."""
    found = _SCALED.fullmatch(text.strip()[:_LONGEST])
    return (found[1], _POWERS[found[2].lower()]) if found and decimal_marks(found[1]) else (text, 0)


def write_decimal(number: Decimal | float, percent: bool = False) -> str:
    """The shortest text that reads back as the same number."""
    exact = (number if isinstance(number, Decimal) else Decimal(repr(float(number)))).scaleb(2 * percent).normalize()
    return (f"{exact + 0:f}" if -12 < exact.adjusted() < 16 else f"{exact:e}") + "%" * percent


def quote(text: str) -> str:
    """A user's text, short enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def is_bare(text: str) -> bool:
    """Whether it is a number with no % or bp."""
    return bool(decimal_marks(text)) and not read_decimal(text, ".")[1]
