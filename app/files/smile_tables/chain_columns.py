"""Which columns of an option chain hold what, whether it is long or has calls and puts side by side."""

import re
from typing import NamedTuple

from app.files.smile_tables.pages import Page
from app.files.smile_tables.symbols import read_symbol

# The first pattern that fits wins.
_COMMON = {
    "strike": ("(details )?strikes?( price| pr| px)?", "exercise price|basispreis|k"),
    "expiry": (
        "(expir\\w*|exp|maturity|ex|verfall)( ?date| dt)?",
        "details expiration date|last trade date or contract month",
        "tenor|term",
        "(days?|years?|time) to \\w+|dte|days|years|t|ttm",
    ),
    "type": (
        "option type?|details contract type",
        "(opt |contract )?type|cp( flag)?|c p|p c|call ?put|put ?call|right|flag|otype",
        "side|kind|option",
    ),
    "spot": (
        "spot( price| px)?|estimated delivery price",
        "(underlying( asset)?|und|stock|index|active underlying) (price|last|value|close|level|px)( \\w+)?|stk px",
        "underlying",
    ),
    "as of": (
        "(quote|data|bid|valuation|snapshot) ?date|as ?of( date)?",
        "(trade|trading) ?date",
        "date|timestamp|quote (date)?time",
    ),
    "symbol": ("(underlying|act) symbol", "ticker|root", "underlying|symbol"),
    "exercise": ("(details )?(exercise )?style|exercise( type)?",),
    "settlement": ("am settle\\w*|settle\\w* (type|time)",),
}
_OWN = {
    "bid": ("(best |close |closing |last quote )?bid( price| px| eod| \\d+)?",),
    "ask": ("(best |close |closing |last quote )?(ask|offer)( price| px| eod| \\d+)?",),
    "price": (
        "mid( ?price)?|mark( price)?",
        "settle\\w*( price| pr)?",
        "(option )?price|premium|",
        "last( ?price| sale)?|ltp|close",
    ),
    "vol": ("(mid |mark )?(iv|impl\\w* ?vol\\w*|ivm)( pct)?", "volatility( pct)?|sigma"),
    "bid vol": ("(iv|impl\\w* ?vol\\w*) bid|bid (iv|impl\\w* ?vol\\w*)",),
    "ask vol": ("(iv|impl\\w* ?vol\\w*) ask|ask (iv|impl\\w* ?vol\\w*)",),
    "traded": ("last trade( ?date| time)?",),
    "volume": ("volume|volm",),
}
_VOL_SIDES = {"bid vol", "ask vol"}
_SIDES = {1: r"\b(calls?|c|ce)\b", -1: r"\b(puts?|p|pe)\b"}


class Layout(NamedTuple):
    """Column numbers by role. `sides` has a sign of 0 for a long table, and else 1 for calls and −1 for puts."""

    common: dict[str, int]
    sides: dict[int, dict[str, int]]

    @property
    def terms(self) -> dict[int, str]:
        names = {0: "", 1: "call ", -1: "put "}
        own = {place: names[sign] + role for sign, roles in self.sides.items() for role, place in roles.items()}
        return {place: role for role, place in self.common.items()} | own


def _found(patterns: tuple[str, ...], headings: dict[int, str]) -> int | None:
    ordered = sorted(headings, key=headings.__getitem__)
    return next((place for pattern in patterns for place in ordered if re.fullmatch(pattern, headings[place])), None)


def _sample(page: Page, place: int) -> str:
    return next((row[place].strip() for _, row in page.numbered[:30] if place < len(row) and row[place].strip()), "")


def layout_of(page: Page) -> Layout | None:
    said = {place: words for place, words in enumerate(page.words) if words}
    symbols = {place: listed for place in said if (listed := read_symbol(_sample(page, place)))}
    left, common = {place: words for place, words in said.items() if place not in symbols}, {}
    for role, patterns in _COMMON.items():
        is_number = {place: _sample(page, place)[:1].isdigit() for place in left}
        fitting = {
            place: words
            for place, words in left.items()
            if is_number[place] == (role == "spot") or role not in ("spot", "symbol", "type")
        }
        if (place := _found(patterns, fitting)) is not None:
            common[role] = place
            del left[place]
    if "strike" not in common and not symbols:
        return None
    sides = {}
    for sign, headings in _by_side(
        page, left, {place: listed.sign for place, listed in symbols.items()}, common
    ).items():
        roles = {role: place for role, patterns in _OWN.items() if (place := _found(patterns, headings)) is not None}
        if "vol" in roles or not roles.keys() >= _VOL_SIDES:
            roles = {role: place for role, place in roles.items() if role not in _VOL_SIDES}
        own = [place for place, listed in symbols.items() if sign in (0, listed.sign)]
        sides[sign] = roles | ({"contract": own[0]} if own else {})
    has_prices = all(roles.keys() & {"bid", "price"} for roles in sides.values())
    has_types = 0 not in sides or "type" in common or "contract" in sides[0]
    has_vols = all(vol_columns(roles) for roles in sides.values())
    return Layout(common, sides) if has_types and (has_prices or has_vols) else None


def vol_columns(roles: dict[str, int]) -> list[int]:
    """A side's one column of volatilities, or else the two of their bids and asks."""
    return [place for role, place in roles.items() if role.endswith("vol")]


def _has_both(page: Page, place: int) -> bool:
    """Whether this column of symbols holds calls and puts."""
    return len({listed.sign for listed in map(read_symbol, page.columns[place]) if listed}) > 1


def _by_side(
    page: Page, left: dict[int, str], symbols: dict[int, int], common: dict[str, int]
) -> dict[int, dict[int, str]]:
    """Each side's headings, without the word that names the side."""
    named = {
        sign: {
            place: " ".join(re.sub(pattern, "", words).split())
            for place, words in left.items()
            if re.search(pattern, words)
        }
        for sign, pattern in _SIDES.items()
    }
    if len(symbols) < 2 and any(named.values()) and "type" not in common:
        return {sign: headings for sign, headings in named.items() if headings}
    if len(symbols) < 2 and (len(set(left.values())) == len(left) or any(_has_both(page, place) for place in symbols)):
        return {0: left}
    if len(symbols) >= 2:
        middle, first = max(symbols), symbols[min(symbols)]
    else:
        above = " ".join(page.grid[page.top - 1]).lower() if page.top else ""
        repeats = [place for place, words in left.items() if words in (left[other] for other in left if other < place)]
        middle = (
            common["strike"]
            if min(left) < common.get("strike", -1) < repeats[-1] and repeats[0] > common["strike"]
            else repeats[0]
        )
        first = -1 if 0 <= above.find("put") < above.find("call") else 1
    return {
        sign: {place: words for place, words in left.items() if (place < middle) == (sign == first)} for sign in (1, -1)
    }
