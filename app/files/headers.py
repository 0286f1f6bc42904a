"""What one heading of a table means, taken by itself."""

import re
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from app.files.vocabulary import FORMS, HEADINGS, VAGUE, WORDS, Name, folded, key, listed, words

# A unit in the heading, and the suffix that it gives each bare number below.
_UNITS = {
    "%": r"%|\b(pct|percent|percentage)\b",
    "bp": r"\b(bps?|basis points)\b",
    " years": r"\b(years?|yrs?)\b|[(\[]y[)\]]",
    " months": r"\bmonths?\b",
    " days": r"\bdays?\b",
    "k": r"[(\[][^)\]]*(000|\b(k|thousands?)\b)",
    "m": r"[(\[][^)\]]*\b(m|mm|mn|mio|millions?)\b|\b(mm|mn|mio|millions?)\b",
}
_TIMES = {" years": " years", " months": "m", " days": "d"}
_TIME_WORDS = {"toexpiry", "tomaturity", "time"}
_FILLER = re.compile(r"\b(in|of spot|of initial( level)?|of|p\.? ?a|per annum|a year|annual|annualised|annualized)\b")
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")
_SUSPECTS = {word: what for what, text in WORDS["suspects"].items() for word in listed(text)}

# What a priced table adds. Read back, these are neither inputs nor misspellings of any.
RESULT_COLUMNS = (
    *("price", "error", "delta", "gamma", "vega", "theta", "rho", "vanna", "volga"),
    *("hit_probability", "value", "approximation", "message"),
)
SMILE_COLUMNS = ("priced_under", "delta_sticky_strike")
MARKET_USED = ("priced_on", "priced_at_spot", "vol_to_expiry", "zero_to_expiry", "forward_to_expiry")
DESK_COLUMNS = (
    *("signed_quantity", "position_delta", "position_gamma", "position_vega", "position_theta", "position_rho"),
    *("struck_at", "expires_on", "delivers_on", "premium_pips", "premium_share", "premium_quote_share"),
    *("unshifted_price", "structure_value"),
)
ADDED_COLUMNS = frozenset({*RESULT_COLUMNS, *MARKET_USED, *DESK_COLUMNS, *SMILE_COLUMNS, "priced_by"})


class Heading(NamedTuple):
    """`suffix` is the unit of the bare numbers below. `remark` is what else stood in brackets."""

    name: Name
    suffix: str = ""
    remark: str = ""

    @property
    def term(self) -> str:
        return self.name.term


def unit_in(text: str) -> str:
    plain = folded(text[:100]).replace("_", " ")
    return next((unit for unit, pattern in _UNITS.items() if re.search(pattern, plain)), "")


def with_unit(name: Name, unit: str) -> Heading | None:
    """None if the term cannot have that unit."""
    if not unit or (name.term, unit) == ("years", " years"):
        return Heading(name)
    if unit in _TIMES:
        name = name._replace(term="expiry") if name.term == "years" else name
        return Heading(name, _TIMES[unit]) if FORMS[name.term] in ("expiry", "moment") else None
    forms = {"%": ("percent", "level"), "bp": ("percent",)}.get(unit)
    fits = FORMS[name.term] in forms if forms else name.term in ("quantity", "notional")
    return Heading(name, unit) if fits else None


@lru_cache(maxsize=4096)
def recognise(text: str) -> Heading | None:
    plain = folded(text[:100]).replace("_", " ")
    if "%" not in plain and (name := HEADINGS.get(key(plain))):
        return Heading(name)
    rest, unit = _BRACKETS.sub("", plain), unit_in(text)
    remark = " ".join(found[1:-1].strip() for found in _BRACKETS.findall(plain))
    rest = re.sub(_UNITS[unit], "", rest) if unit else rest
    name = HEADINGS.get(key(rest)) or HEADINGS.get(key(_FILLER.sub("", rest)))
    if name is None and unit in _TIMES and (key(_FILLER.sub("", rest)) in _TIME_WORDS or not key(rest)):
        name = Name("expiry", VAGUE)
    if name is None:
        return None
    # As in "Strike (K)".
    if (echo := HEADINGS.get(key(remark))) and echo.term == name.term and unit in ("", "k"):
        return Heading(name)
    heading = with_unit(name, unit)
    return heading._replace(remark=_FILLER.sub("", remark).strip()) if heading and not unit else heading


def misspelt(text: str) -> str | None:
    letters = key(_BRACKETS.sub("", text[:100]))
    if not letters or text in ADDED_COLUMNS or letters in ("date", "note", "notes"):
        return None
    known = [
        word for word, name in HEADINGS.items() if len(word) > 2 and (FORMS[name.term] != "text" or name.rank > VAGUE)
    ]
    known = [word for word in known if not HEADINGS[word].is_tentative]
    # The same letters in another order catch the swaps that short words fail the likeness test on.
    close = [word for word in known if sorted(word) == sorted(letters)] or get_close_matches(letters, known, 1, 0.8)
    return HEADINGS[close[0]].term if close else None


@lru_cache(maxsize=1024)
def suspicion(column: str) -> str:
    """For one of the user's own columns, a warning if its heading looks like that of a term of the deal."""
    if column in ADDED_COLUMNS or column.endswith(" "):
        return ""
    found = [_SUSPECTS[word] for word in words(column) if word in _SUSPECTS]
    heading = recognise(column)
    if heading and not heading.name.is_tentative and FORMS[heading.term] != "text":
        found = [heading.term]
    is_suspect = found and "harmless" not in found
    return (
        f"The column {column[:60]!r} looks like a term of the deal, but is not used in pricing." if is_suspect else ""
    )
