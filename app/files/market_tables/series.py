"""The quotes of one kind that a table holds, whatever its layout."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from app.files.market_tables.cells import Cell
from app.files.market_tables.headings import LIST_OF
from app.files.reading import Use
from app.files.stored_market import StoredMarket
from pricing import Job

# From the market, what the user has given beside the table, the notices to add to, and a job.
Build = Callable[[StoredMarket, Mapping[str, Any], list[str], Job], StoredMarket]


class Quote(NamedTuple):
    """`terms` is what the row says of its own conventions or instrument. `maturity` is a date beside a tenor."""

    when: Cell
    value: Cell
    as_of: date | None = None
    symbol: str = ""
    currency: str = ""
    terms: str = ""
    maturity: Cell | None = None


@dataclass(frozen=True, kw_only=True)
class Series:
    """`kind` is a key of `LIST_OF`. `heading` and `titles` may give the numbers' unit and compounding."""

    kind: str
    quotes: tuple[Quote, ...]
    heading: str = ""
    time_heading: str = ""
    titles: str = ""
    date_order: str | None = None
    decimal: str | None = None
    is_treasury: bool = False
    notices: tuple[str, ...] = ()
    sheet: str = ""
    # The list, if not the usual one for its kind.
    fills: str = ""
    # What each of the table's columns was taken for, by its number; and the same in full.
    terms: Mapping[int, str] = field(default_factory=dict)
    uses: tuple[Use, ...] = ()
    header_row: int = -1
    # A table of a smile makes its own changes to a market, and has no `quotes`. It may have `named` its underlyings.
    build: Build | None = None
    named: tuple[str, ...] = ()

    @property
    def list_name(self) -> str:
        return self.fills or LIST_OF[self.kind]

    @property
    def newest(self) -> date | None:
        return max((quote.as_of for quote in self.quotes if quote.as_of), default=None)

    @property
    def symbols(self) -> list[str]:
        """Beside a rate, a symbol names the instrument and not the underlying."""
        first: dict[str, str] = {}
        for symbol in self.named or dict.fromkeys(quote.symbol for quote in self.quotes if self.list_name != "rates"):
            first.setdefault(symbol_key(symbol), symbol)
        return [symbol for key, symbol in first.items() if key]


def symbol_key(symbol: str) -> str:
    """Blind to case and punctuation, so that a row typed as "Acme." is not left out as another company's."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", symbol).casefold()))
