"""A strike or a barrier as people write it: 95, 95%, ATMF, 25D, or 115; 120; 125."""

import re

from app.files.numbers import quote, read_amount, write_decimal
from pricing.deals.levels import FORWARD, Level

_FORWARD = re.compile(r"atmf|atm[ -]?(f|fwd|forward)|fwd|forward", re.IGNORECASE)
_DELTA = re.compile(r"[+\-−]?([0-9.,]+)\s*%?[ -]?(d|δ|delta)", re.IGNORECASE)


def split_levels(text: str) -> list[str]:
    return [item.strip() for item in re.split(r"[;|\n]", text) if item.strip()]


def read_level(name: str, text: str) -> Level:
    """As a `Deal` takes it."""
    if name == "barrier" and len(items := split_levels(text)) > 1:
        return tuple(_level(item) for item in items)
    if name == "strike" and _FORWARD.fullmatch(text.strip()):
        return FORWARD
    if name == "strike" and (delta := _DELTA.fullmatch(text.strip()[:80])):
        return f"{write_decimal(read_amount(delta[1])[0])}D"
    if name == "strike" and text.strip().lower() == "atm":
        raise ValueError("ATM could be spot or the forward; write 100% or ATMF")
    return _level(text.rstrip("; "))


def _level(text: str) -> Level:
    number, percent = read_amount(text)
    if percent and not (0 <= number < 1e9 and (not number or number > 1e-9)):
        raise ValueError(f"must be a share of the initial level above zero, not {quote(text)}")
    return write_decimal(number, percent=True) if percent else float(number)
