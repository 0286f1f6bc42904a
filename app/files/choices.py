"""A choice, a flag or a calendar, in any of its usual spellings."""

import re
from functools import cache, lru_cache

from app.files.numbers import quote
from app.files.vocabulary import WORDS, folded, key, listed, meanings, spellings
from pricing.inputs import INPUTS
from pricing.markets.fx import CURRENCY_CALENDARS, pair_named

_FILLERS = re.compile(r"\b(and|barrier|option|at|on)\b|knock(ed)?(?=[ _-]*(in|out))")
_YES, _NO = "yes y true t 1 x ja oui wahr vrai on", "no n false f 0 nein non falsch faux off"
_CALENDARS = {key(code): calendar for code, calendar in CURRENCY_CALENDARS.items()}
_CALENDARS |= {"weekdays": "weekdays", "alldays": "all-days"} | meanings(WORDS["calendars"])


def _key(text: str) -> str:
    return key(_FILLERS.sub("", folded(text).replace("_", " ")))


@cache
def _spellings(name: str) -> dict[str, str]:
    known = {_key(choice): choice for choice in INPUTS[name].choices}
    for choice, phrases in WORDS["choices"].get(name, {}).items():
        known |= {_key(each): choice for phrase in listed(phrases) for each in spellings(phrase)}
    if name == "kind":
        known |= {choice.replace("-", "and"): choice for choice in INPUTS[name].choices}
    return known


@lru_cache(maxsize=1024)
def choice_in(name: str, text: str) -> str | None:
    return _spellings(name).get(_key(text))


def read_choice(name: str, text: str) -> str:
    if (choice := choice_in(name, text)) is not None:
        return choice
    if name == "kind" and _key(text) in ("in", "out", "ki", "ko"):
        raise ValueError(f"{quote(text)} does not say whether the barrier is up or down; write up-out or the like")
    raise ValueError(f"must be one of {', '.join(INPUTS[name].choices)}, not {quote(text)}")


def read_flag(text: str) -> bool:
    word = text.strip().lower().removesuffix(".0")
    if word not in f"{_YES} {_NO}".split():
        raise ValueError(f"must be yes or no, not {quote(text)}")
    return word in _YES.split()


def read_calendar(text: str) -> str:
    """Such as London+New York, which is US+XLON. What is not known is left for the deal to refuse."""
    parts = [part.strip() for part in re.split(r"[+,;&/|]|\band\b", text[:400], flags=re.IGNORECASE) if part.strip()]
    codes = {_CALENDARS.get(key(name), name.upper()) for part in parts for name in pair_named(part) or [part]}
    return "+".join(sorted(codes - {"weekdays", "all-days"}) or sorted(codes)[-1:]) or text.strip()
