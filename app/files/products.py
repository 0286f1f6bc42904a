"""From a product's name, in one cell or spread over several, to its kind and payoff."""

import re
from collections.abc import Collection
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from app.files.choices import choice_in
from app.files.vocabulary import WORDS, meanings, words
from pricing.inputs import KIKO_KINDS, LINEAR_KINDS
from pricing.markets.fx import CURRENCY_CALENDARS

Facets = frozenset[str]

_PHRASES = {phrase: frozenset(said.split()) - {"nothing"} for phrase, said in meanings(WORDS["products"]).items()}
# Run together in one case, as in UPANDOUTCALL.
_PHRASES |= {
    "".join(run): frozenset(run) - {"and", "knock", ""}
    for run in product(("up", "down", "double"), ("and", "knock", ""), ("in", "out"), ("call", "put", ""))
}
_OF_CURRENCY = re.compile(r"([a-z]{3}) (call|put)(?:[ /]+[a-z]{3} (?!\2)(?:call|put))?", re.IGNORECASE)
_LONGEST_PHRASE = 5
# A deal is at most one of each of these.
_EITHER = (
    {"up", "down", "double"}, {"in", "out"}, {"call", "put"}, {"touch", "digital", "asset", "turbo"},
    {"long", "short"}, {"buy", "sell"}, {"european", "american"}, {"at-expiry", "at-all-times"},
    {"vanilla", "in", "out", "kiko", "turbo"},
)  # fmt: skip


class Levels(NamedTuple):
    """What a row has. `direction` is where its one barrier lies against its initial level or spot, if that is known."""

    strike: bool = False
    barrier: bool = False
    both: bool = False
    direction: str = ""


class Product(NamedTuple):
    """Each is "" where the name does not say. `guessed` names what was inferred: direction or call."""

    kind: str = ""
    payoff: str = ""
    exercise: str = ""
    monitoring: str = ""
    side: str = ""
    guessed: str = ""


def _of_kind(kind: str) -> Facets:
    return frozenset([kind] if kind in (*KIKO_KINDS, *LINEAR_KINDS) else kind.split("-"))


@lru_cache(maxsize=1024)
def facets_in(text: str) -> Facets | None:
    """What the words say. None if any of them is unknown, for then the rest may mislead."""
    if kind := choice_in("kind", text):
        return _of_kind(kind)
    # As in "EUR Call USD Put", which is an ordinary call only if the euro is the pair's base.
    if (named := _OF_CURRENCY.fullmatch(text.strip())) and named[1].upper() in CURRENCY_CALENDARS:
        return frozenset({named[2].lower(), named[1].upper()})
    left, found = words(text), set[str]()
    if not left or len(left) > 20:
        return None
    while left:
        for count in range(min(_LONGEST_PHRASE, len(left)), 0, -1):
            phrase = "".join(left[:count])
            kind = choice_in("kind", phrase) if count < 3 and len(phrase) < 5 and phrase != "none" else None
            if kind or phrase in _PHRASES:
                found |= _PHRASES[phrase] if phrase in _PHRASES else _of_kind(kind or "")
                del left[:count]
                break
        else:
            return None
    return frozenset(found)


def product_of(said: Collection[str], levels: Levels) -> Product | None:
    """None if the words contradict each other."""
    facets = set(said)
    kiko = next((kind for kind in KIKO_KINDS if kind in facets), "")
    if kiko or "kiko" in facets:
        facets = facets - {"in", "out"} | {"kiko"}
    if "out" in facets and facets.isdisjoint(("up", "down", "double", "call", "put", "touch", "digital", "asset")):
        facets |= {"turbo"} if facets & {"long", "short"} else set()
    facets -= {"out"} if "turbo" in facets else set()
    facets -= {"touch"} if "digital" in facets and "touch" in facets else set()
    if any(len(facets & either) > 1 for either in _EITHER):
        return None
    side = _one(facets, "buy", "sell")
    monitoring = "expiry" if "at-expiry" in facets else "continuous" * ("at-all-times" in facets)
    if "turbo" in facets:
        ways = {way for way, names in (("long", {"long", "call"}), ("short", {"short", "put"})) if facets & names}
        return None if len(ways) > 1 else Product("-".join(("turbo", *ways)), side=side, monitoring=monitoring)
    held = {"long": "buy", "short": "sell", "": ""}[_one(facets, "long", "short")]
    if side and held and side != held:
        return None
    kind, guessed = (kiko, "") if kiko else _kind(facets, levels)
    payoff, guessed_call = _payoff(facets, levels, "touch" in said)
    exercise = _one(facets, "european", "american")
    return Product(kind, payoff, exercise, monitoring, side or held, "call" if guessed_call else guessed)


def _one(facets: set[str], *names: str) -> str:
    return next((name for name in names if name in facets), "")


def _kind(facets: set[str], levels: Levels) -> tuple[str, str]:
    knock, direction = _one(facets, "in", "out"), _one(facets, "up", "down", "double")
    if not knock:
        is_plain = facets & {"european", "american", "digital", "asset"} and not (levels.barrier or levels.both)
        return _one(facets, "vanilla", "kiko", *LINEAR_KINDS) or direction or "vanilla" * bool(is_plain), ""
    if "down-or-double" in facets and not direction:
        direction = "double" if levels.both else "down"
    elif not direction and levels.both and not levels.barrier:
        direction = "double"
    elif not direction and "reverse" in facets:
        direction = {"call": "up", "put": "down", "": ""}[_one(facets, "call", "put")]
    if direction:
        return f"{direction}-{knock}", ""
    return (f"{levels.direction}-{knock}", "direction") if levels.direction else (f"knock-{knock}", "")


def _payoff(facets: set[str], levels: Levels, is_touch: bool) -> tuple[str, bool]:
    """And whether a call was assumed."""
    way = _one(facets, "call", "put")
    if "digital" in facets and levels.strike and not is_touch:
        return f"digital-{way or 'call'}", not way
    if "asset" in facets:
        return f"asset-{way}".rstrip("-"), False
    if "digital" in facets and way and not is_touch:
        return f"digital-{way}", False
    return ("cash" if facets & {"touch", "digital"} else way), False
