"""A strike or a barrier as it may be given: a number, a share of the initial level, ATMF, a delta, or a list."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from pricing.errors import InputError
from pricing.inputs import INPUTS, MAX_DATES

# A float; text, until the terms are fixed; or for a barrier that steps, a tuple of either.
Level = Any

LEVELS = ("strike", "barrier", "lower", "upper")
FORWARD = "ATMF"
_NUMBER = r"[0-9]{1,20}(\.[0-9]{1,30})?"
_SHARE, _DELTA = re.compile(rf"{_NUMBER}%"), re.compile(rf"{_NUMBER}D")


def checked(name: str, given: object) -> Level:
    if name == "barrier" and isinstance(given, Iterable) and not isinstance(given, str | bytes):
        levels = tuple(_one(name, level) for level in given)
        if not 1 <= len(levels) <= MAX_DATES:
            raise InputError(name, f"must list 1 to {MAX_DATES:,} levels, not {len(levels):,}")
        return levels
    return _one(name, given)


def _one(name: str, given: object) -> Level:
    if not isinstance(given, str):
        return INPUTS[name].check_number(given)
    text = given.strip().upper()
    if _SHARE.fullmatch(text) or (name == "strike" and text == FORWARD):
        return text
    if name == "strike" and _DELTA.fullmatch(text):
        if not 0 < float(text[:-1]) < 100:
            raise InputError(name, f"must be a delta above 0 and below 100, not {text}")
        return text
    others = "a percentage, ATMF or a delta such as 25D" if name == "strike" else "or a percentage such as 95%"
    raise InputError(name, f"must be a number, {others}, not {given!r:.60}")


def is_fixed(level: Level) -> bool:
    return all(map(is_fixed, level)) if type(level) is tuple else type(level) is not str


def of_initial(level: Level, initial: float) -> Level:
    """With each percentage turned into the level that it stands for, free of binary rounding."""
    if type(level) is tuple:
        return tuple(of_initial(each, initial) for each in level)
    if type(level) is str and level[-1] == "%":
        return float(Decimal(level[:-1]) * Decimal(repr(initial)) / 100)
    return level


def each_of(level: Level) -> tuple[float, ...]:
    return level if type(level) is tuple else () if level is None else (level,)
