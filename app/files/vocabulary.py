"""A desk's words, from `resources/vocabulary.toml`, in the form in which they are looked up."""

import re
import tomllib
import unicodedata
from typing import NamedTuple

import resources
from pricing.inputs import INPUTS

WORDS = tomllib.loads((resources.FOLDER / "vocabulary.toml").read_text(encoding="utf-8"))
PARTS: dict[str, dict[str, str]] = WORDS["parts"]
FORMS = {name: entry.form for name, entry in INPUTS.items()} | {name: part["form"] for name, part in PARTS.items()}
# How specific a heading is: our own name, a name, or a vague one. One that its cells must bear out is a step lower.
OURS, NAMED, VAGUE = 5, 4, 2
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


class Name(NamedTuple):
    """`place` in the vocabulary settles a tie between names of a text, which no price depends on."""

    term: str
    rank: int
    is_tentative: bool = False
    place: int = 0


def folded(text: str) -> str:
    """In lower case, with no accents and no full-width letters."""
    if text.isascii():
        return text.lower()
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text).casefold() if not unicodedata.combining(letter)
    )


def key(text: str) -> str:
    return re.sub(r"[\W_]", "", folded(text))


def words(text: str) -> list[str]:
    """Those of "UpAndOut" are up, and, out."""
    return re.findall(
        r"[^\W\d_]+|\d+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text[:200]))
    )


def listed(phrases: str) -> list[str]:
    return phrases.split(", ")


def spellings(phrase: str) -> set[str]:
    """An umlaut may be written with an e."""
    return {phrase, phrase.lower().translate(_UMLAUTS)}


def meanings(table: dict[str, str]) -> dict[str, str]:
    """From a table of each meaning's phrases, each phrase's meaning by its key."""
    return {
        key(each): meaning for meaning, text in table.items() for phrase in listed(text) for each in spellings(phrase)
    }


def _names() -> dict[str, Name]:
    known = {key(term): Name(term, OURS, term in PARTS) for term in FORMS}
    for term, lists in WORDS["headings"].items():
        for which, rank in (("names", NAMED), ("vague", VAGUE)):
            for place, phrase in enumerate(listed(lists[which]) if which in lists else ()):
                is_tentative = phrase.endswith("?")
                known |= {key(each): Name(term, rank - is_tentative, is_tentative, place) for each in spellings(phrase)}
    # This has always been a name of the barrier, and so is never left to the user.
    return known | {"knockoutlevel": Name("knock_out_level", OURS)}


HEADINGS = _names()
