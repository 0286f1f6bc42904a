"""A market as a file or a book holds it: kept exactly as given, with what it supplies or what is wrong with it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from types import MappingProxyType
from typing import Any

from app.files.market_entry import KEYS, checked_fields
from pricing.errors import InputError
from pricing.markets.quotes import QuoteError

_LONGEST_PROBLEM = 400


@dataclass(frozen=True, slots=True)
class StoredMarket:
    """Build one with `of`. `problem` gives the place and the cause, if no deal can be priced in it."""

    # As text, the entry cannot be altered, and is hashed only once.
    _json: str = field(repr=False)
    underlying: str = field(compare=False)
    currency: str = field(compare=False)
    problem: str | None
    _fields: dict[str, Any] = field(compare=False, repr=False)
    # The key at fault, and for a list the place in it.
    fault: tuple[str, int | None] = field(default=("", None), compare=False)
    # The entry without its lists, which may be long.
    single_values: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    @staticmethod
    def of(entry: Mapping[str, Any]) -> "StoredMarket":
        text = json.dumps(_plain(entry))
        given = json.loads(text)
        underlying, currency = (_text(given.get(key)) for key in ("underlying", "currency"))
        single = {key: value for key, value in given.items() if not isinstance(value, list)}
        try:
            return StoredMarket(text, underlying, currency, None, checked_fields(given), single_values=single)
        except InputError as error:
            joint, place = (", ", error.place) if isinstance(error, QuoteError) else (": ", None)
            problem = f"{underlying[:60] or 'A market with no name'}, {error.field}{joint}{error.reason}"
            return StoredMarket(
                text, underlying, currency, problem[:_LONGEST_PROBLEM], {}, (error.field, place), single
            )

    @staticmethod
    def from_json(text: str) -> "StoredMarket":
        return StoredMarket.of(json.loads(text))

    @property
    def as_json(self) -> str:
        return self._json

    @property
    def entry(self) -> dict[str, Any]:
        """A fresh copy of the JSON object, good or bad."""
        return json.loads(self._json)

    @property
    def fields(self) -> Mapping[str, Any]:
        """The keyword arguments that it supplies to `pricing.Market`; none if it has a problem."""
        return MappingProxyType(self._fields)

    @property
    def today(self) -> date:
        return self._fields.get("valuation_date") or date.today()

    @property
    def has_smile(self) -> bool:
        return "fx_vols" in self._fields or ("vols" in self._fields and self._fields["vols"].has_strikes)

    def changed(self, **keys: Any) -> "StoredMarket":
        """With these keys replaced. None or an empty list removes a key."""
        entry = self.entry | _plain(keys)
        kept = [key for key in entry if key not in keys or entry[key] not in (None, [])]
        # In the usual order, so that the same edits in any sequence give equal markets.
        return StoredMarket.of({key: entry[key] for key in (*KEYS, *kept) if key in kept})

    def refused(self, problem: str) -> "StoredMarket":
        """With a problem that only its neighbours show."""
        return replace(self, problem=problem, _fields={})


def _text(value: object) -> str:
    return value.strip() if isinstance(value, str) else ""


def _plain(value: Any) -> Any:
    """Dates and the library's quotes, as JSON has them."""
    if type(value) in (float, str):
        return value
    if hasattr(value, "_asdict"):
        value = {key: part for key, part in value._asdict().items() if part is not None}
    if isinstance(value, Mapping):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return value.isoformat() if isinstance(value, date) else value
