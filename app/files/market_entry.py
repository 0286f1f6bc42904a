"""One market's JSON object, checked and turned into the arguments of `pricing.Market`."""

import json
import math
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from app.files.numbers import quote
from pricing.deals.dates import Moment, as_date, as_moment
from pricing.errors import InputError
from pricing.inputs import INPUTS
from pricing.markets.fx import pair_named
from pricing.markets.heston import read_parameters
from pricing.markets.market import Checked, checked_together
from pricing.markets.quotes import LISTS, bad_quote, read_quotes, read_quoting

# What goes with a smile, beside `vols`.
SMILE_KEYS = ("fx_vols", "fx_quoting", "left_out")
KEYS = (
    *("underlying", "currency", "conventions", "valuation_date", "spot"),
    *("rates", "yields", "dividends", "vols", "heston", "mixing", *SMILE_KEYS),
)
# A larger number is taken for a percentage that was not divided by 100.
LARGEST_BARE = {"rates": 0.75, "yields": 0.75, "vols": 3.0, "fx_vols": 1.5}
_NAMES_ELSEWHERE = {
    "div_yield": "yields",
    "repo": "yields",
    "symbol": "underlying",
    "ticker": "underlying",
    "name": "underlying",
    "date": "valuation_date",
    "ccy": "currency",
    "volatility": "vols",
}


def checked_fields(entry: Mapping[str, Any]) -> dict[str, Any]:
    """Raises an `InputError` whose field is the key at fault. A null or an empty list counts as absent."""
    given = {key: value for key, value in entry.items() if value is not None and value != []}
    _check_keys(given)
    fields: dict[str, Any] = {key: _name(key, given[key]) for key in ("underlying", "currency") if key in given}
    if not fields.get("underlying"):
        raise InputError("underlying", "is needed, since deals find their market by it")
    pair = pair_named(fields["underlying"])
    if pair is not None:
        fields.setdefault("currency", pair.quote)
    if "conventions" in given:
        INPUTS["conventions"].check_choice(given["conventions"])
        if given["conventions"] == "fx" and pair is None:
            raise InputError("conventions", "fx needs the underlying to be a currency pair such as EURUSD")
        fields["conventions"] = given["conventions"]
    if "valuation_date" in given:
        fields["valuation_date"] = as_date("valuation_date", given["valuation_date"])
    if "spot" in given:
        fields["spot"] = INPUTS["spot"].check_number(given["spot"])
    for name in LISTS:
        if name in given:
            fields[name] = quotes = _quotes(name, json.dumps(given[name]))
            today = fields.get("valuation_date") or _likely_today(name, quotes)
            checked_together(name, quotes, today, fields.get("spot", math.inf) if name == "dividends" else math.inf)
    if "fx_vols" in fields and (pair is None or "vols" in fields):
        raise InputError(
            "fx_vols", "cannot stand beside vols" if pair else "need the underlying to be a pair such as EURUSD"
        )
    if "fx_quoting" in given:
        fields["fx_quoting"] = read_quoting(given["fx_quoting"])
    if "heston" in given:
        fields["heston"] = read_parameters(given["heston"])
    if "mixing" in given:
        fields["mixing"] = INPUTS["mixing"].check_number(given["mixing"])
    left_out(given)
    return fields


def forgotten_percent(number: float) -> str:
    return f"{number:.10g} would be {number * 100:,.10g}%; for {number:.10g}% write {number / 100:.10g}"


def _check_keys(given: Mapping[str, Any]) -> None:
    for key in given:
        if key in KEYS:
            continue
        spelling = key[:40].strip().lower()
        nearest = _NAMES_ELSEWHERE.get(spelling) or next(iter(get_close_matches(spelling, KEYS, n=1)), None)
        advice = f"did you mean {nearest}?" if nearest else f"the keys are {', '.join(KEYS)}"
        raise InputError(quote(key), f"is not a key of a market; {advice}")


def _name(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(key, f"must be text in quotation marks, not {value!r:.60}")
    return value.strip()


def left_out(entry: Mapping[str, Any]) -> list[tuple[Moment, float, float, str]]:
    """The expiry, strike, volatility and reason of each quote that an import did not use. They are only drawn."""
    try:
        marks = entry.get("left_out") or ()
        return [
            (as_moment("expiry", mark["expiry"]), float(mark["strike"]), float(mark["vol"]), str(mark["why"]))
            for mark in marks
        ]
    except (TypeError, KeyError, ValueError, OverflowError):
        raise InputError("left_out", "must be a list of objects, each with expiry, strike, vol and why") from None


@lru_cache(maxsize=32)
def _quotes(name: str, text: str) -> Checked:
    """From JSON, so that an edit to another key leaves thousands of quotes as the one object, with its fit."""
    given = json.loads(text)
    for place, entry in enumerate(given if isinstance(given, list) else ()):
        if not isinstance(entry, dict):
            keys = " and ".join(LISTS[name][0]._fields[:2])
            raise bad_quote(name, place, f"it must be an object with {keys}, not {entry!r:.60}")
        for key in LISTS[name][0]._fields[1:] if name in LARGEST_BARE else ():
            number = entry.get(key)
            if key != "strike" and type(number) in (int, float) and LARGEST_BARE[name] < abs(entry[key]) < 1e4:
                raise bad_quote(name, place, f"{key} {forgotten_percent(entry[key])}")
    return Checked(read_quotes(name, given))


def _likely_today(name: str, quotes: Sequence[Any]) -> date:
    """A deal may bring its own valuation date, so without one no pillar counts as past. `Market` checks again."""
    eves = [when - timedelta(1) for when, *_ in quotes if isinstance(when, date) and name != "dividends"]
    return min([date.today(), *eves])
