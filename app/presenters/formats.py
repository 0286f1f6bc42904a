"""Numbers as text for people to read, at any scale from a spot of 0.0065 to one of 50,000."""

import math
from datetime import date

from pricing.measures import SPOT_ORDERS

MISSING = "–"
_SWAPPED_MARKS = str.maketrans(".,", ",.")
_decimal_mark = "."


def use_decimal_mark(mark: str) -> None:
    """The window follows the user's locale. Files and commands never do."""
    global _decimal_mark
    _decimal_mark = "," if mark == "," else "."


def decimal_mark() -> str:
    return _decimal_mark


def _signed(text: str) -> str:
    """A true minus sign, which is as wide as a digit; none on a number that rounds to zero."""
    if not text.strip("+-0.,"):
        text = text.lstrip("-+")
    return (text if _decimal_mark == "." else text.translate(_SWAPPED_MARKS)).replace("-", "−")


def figure(value: float | None, digits: int = 5) -> str:
    """`digits` significant figures, with an exponent only for the very small and the very large."""
    if value is None or not math.isfinite(value):
        return MISSING
    if abs(value) < 1e-200:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if not -5 < int(exponent) < 12:
        mantissa, exponent = f"{value:.{min(digits, 4) - 1}e}".split("e")
        return _signed(f"{mantissa}e{int(exponent)}")
    # A small number gives up a digit or two to its leading zeros.
    decimals = min(digits - 1 - int(exponent), max(digits + 1, 2 - int(exponent)))
    return fixed(value, decimals)


def fixed(value: float, decimals: int) -> str:
    return _signed(f"{value:,.{max(decimals, 0)}f}") if math.isfinite(value) else MISSING


def greek(name: str, value: float | None, spot: float, digits: int = 5) -> str:
    """As `figure`, but what is mere rounding for a deal of this size is shown as zero."""
    per_spot = SPOT_ORDERS.get(name, 0)
    return figure(0.0 if value is not None and abs(value) < 1e-15 * spot ** (1 - per_spot) else value, digits)


def money(value: float | None, spot: float) -> str:
    """A price, to a millionth or so of the spot: four decimals when the spot is 100."""
    if value is None or not math.isfinite(value):
        return MISSING
    decimals = min(max(6 - math.floor(math.log10(3 * spot)), 2), 15)
    if abs(value) >= 1e13 or 1e-12 * spot < abs(value) < 10.0 ** (1 - decimals):
        return figure(value, 3)
    return fixed(value, decimals)


def amount(value: float | None) -> str:
    """A position's worth: to the cent, unless it is so small that this would hide it."""
    if value is None or not math.isfinite(value):
        return MISSING
    return _signed(f"{value:,.2f}") if 1 <= abs(value) < 1e13 or value == 0 else figure(value, 3)


def exposure(value: float | None) -> str:
    """A position's Greek: to five figures, and once it is a sum of money, to the cent or the whole."""
    if value is None or not 1000 <= abs(value) < 1e13:
        return figure(0.0 if value is not None and abs(value) < 1e-13 else value)
    return fixed(value, 2 if abs(value) < 1e5 else 0)


def day(when: date, year: bool = True) -> str:
    return f"{when:%a} {when.day} {when:%b}" + (f" {when.year}" if year else "")


def level(value: float) -> str:
    """An input, with no zeros added."""
    return _signed(f"{value:,.10g}")


def percent(value: float | None, decimals: int = 2, sign: str = "") -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    return (figure(value * 100, 3) if abs(value) >= 1e4 else _signed(f"{value * 100:{sign},.{decimals}f}")) + "%"


def plus_minus(error: float | None) -> str:
    """An error, to the two figures that it deserves."""
    if error is None or not math.isfinite(error):
        return MISSING
    return "±" + (figure(error, 2) if error >= 1e-4 else figure(error, 1))


def duration(seconds: float) -> str:
    return f"{figure(seconds * 1000, 2)} ms" if seconds < 1 else f"{figure(seconds, 2)} s"


def counted(count: float, noun: str) -> str:
    return f"{count:,.6g} {noun}{'' if count == 1 else 's'}"
