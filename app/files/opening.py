"""Any file of deals, by its path."""

from pathlib import Path
from typing import Literal, NamedTuple

from app.files import book, markets
from app.files.errors import FileError, naming
from app.files.grids import NO_OPTIONS, RawTable, ReadOptions, raw_from_bytes, raw_from_text, read_bytes
from app.files.tables import Table, understood


class Source(NamedTuple):
    """A file, or pasted text. With `is_previewed`, the user has asked to see how it is read."""

    path: Path | None
    text: str = ""
    options: ReadOptions = NO_OPTIONS
    is_previewed: bool = False


def holds_markets(path: Path) -> bool:
    """Whether it is meant for a market file. A book is JSON too."""
    if path.suffix.lower() == book.SUFFIX or not markets.is_market_file(path):
        return False
    return f'"{book.FORMAT}"'.encode() not in read_bytes(path)


def market_data(source: Source) -> Literal["smile", "list", ""]:
    """Whether it reads as a smile's quotes, or as a list of rates, volatilities or dividends."""
    from app.files import market_tables

    try:
        if source.path:
            listed = market_tables.series_of_file(source.path, None, source.options)
        else:
            listed = market_tables.series_of_text(source.text, None, source.options)
            market_tables.put([series for series in listed if not series.build], markets.StoredMarket.of({}))
    except FileError:
        return ""
    return "smile" if any(series.build for series in listed) else "list"


def is_book(path: Path, data: bytes) -> bool:
    return path.suffix.lower() == book.SUFFIX or data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")


def in_order(deals: Path, market: Path | None) -> list[Path]:
    """A table is read in the light of the markets. A book replaces them, so the market file comes after it."""
    if market is None:
        return [deals]
    return [deals, market] if is_book(deals, read_bytes(deals)) else [market, deals]


def load(source: Source) -> Table | RawTable:
    """A book, or a table that is still to be understood."""
    if source.path is None:
        return raw_from_text(source.text, source.options)
    data = read_bytes(source.path)
    if is_book(source.path, data):
        table = book.decode(data)
        return book.remapped(table, source.options.mapping) if source.options.mapping else table
    return raw_from_bytes(data, source.options)


def read_deals(path: Path, options: ReadOptions = NO_OPTIONS) -> Table:
    """A table or a book. A failure's message starts with the file's name."""
    with naming(path):
        found = load(Source(path, options=options))
        return found if isinstance(found, Table) else understood(found, options)
