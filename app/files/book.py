"""The book format: versioned JSON, one deal a line, each cell as the text that was entered; and the markets."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from app.files import strict_json
from app.files.errors import FileError
from app.files.grids import MAX_BYTES, MAX_ROWS, read_bytes
from app.files.headers import misspelt
from app.files.mappings import by_label
from app.files.markets import FORMAT as MARKET_FORMAT
from app.files.markets import NO_MARKETS, Markets, encoded_list, markets_from
from app.files.own_columns import as_own, columns_from_format_1, from_format_1
from app.files.reading import Use
from app.files.rows import Cells
from app.files.tables import Table
from app.files.writing import write_whole
from pricing.inputs import INPUTS

SUFFIX = ".bdesk"
FORMAT, VERSION = "barrierdesk-book", 2
_FORMAT_1_KEYS = ("format", "version", "columns", "deals")
_KEYS = (*_FORMAT_1_KEYS, "markets")


class ChangedElsewhere(FileError):
    """The file is no longer the one that was opened."""


def columns_of(rows: Iterable[Cells], order: Sequence[str] = ()) -> list[str]:
    """Those in `order`, then any others in use: ours in their usual order, then the user's."""
    used = dict.fromkeys(name for cells in rows for name in cells)
    return list(dict.fromkeys([*order, *(name for name in INPUTS if name in used), *used]))


def encode(rows: Sequence[Cells], order: Sequence[str] = (), markets: Markets = NO_MARKETS, **extra: object) -> bytes:
    def line(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    head = {"format": FORMAT, "version": VERSION, **extra, "columns": columns_of(rows, order)}
    deals = ",\n".join(f"    {line(cells)}" for cells in rows)
    text = "{\n" + "".join(f"  {line(key)}: {line(value)},\n" for key, value in head.items())
    text += f'  "markets": {encoded_list(markets)},\n'
    # Half a surrogate pair, which a paste can bring, becomes a JSON escape.
    return f'{text}  "deals": [\n{deals}\n  ]\n}}\n'.encode(errors="backslashreplace")


def parse(data: bytes) -> dict[str, Any]:
    """The JSON, once it is known to be a book that this version understands. Numbers are kept as their text."""
    try:
        content = strict_json.loads(data, parse_float=str, parse_int=str, parse_constant=str)
    except (ValueError, RecursionError) as error:
        raise FileError(f"the book is damaged ({error})") from None
    if isinstance(content, dict) and content.get("format") == MARKET_FORMAT:
        raise FileError("it is a market file, not a file of deals; give it with --market")
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise FileError("it is not a Barrier Desk book")
    version = content.get("version")
    if not (
        isinstance(version, str)
        and version.isascii()
        and version.isdigit()
        and len(version.strip("0")) > 0
        and len(version) < 9
    ):
        raise FileError(f"the book is damaged (its version is {version!r})")
    if int(version) > VERSION:
        raise FileError(
            f"the book is from a newer Barrier Desk (format {version}; "
            f"this one reads up to {VERSION}). Upgrade to open it"
        )
    return content


def decode(data: bytes) -> Table:
    content = parse(data)
    deals, order = content.get("deals"), content.get("columns", [])
    if not isinstance(deals, list) or not isinstance(order, list) or not all(isinstance(name, str) for name in order):
        raise FileError("the book is damaged (deals and columns must be lists)")
    if len(deals) > MAX_ROWS:
        raise FileError(f"it has more than the limit of {MAX_ROWS:,} deals")
    rows = [_cells(deal, number) for number, deal in enumerate(deals, 1)]
    if int(content["version"]) == 1:
        rows, order = [from_format_1(cells) for cells in rows], columns_from_format_1(order)
        keys: tuple[str, ...] = _FORMAT_1_KEYS
    else:
        keys = _KEYS
    # Unlike a deal's cells, a market's numbers are numbers.
    markets = markets_from(_market_entries(data)) if "markets" in keys and content.get("markets") else {}
    columns = columns_of(rows, order)
    warnings = [
        f"The entry {key!r} is no part of a book, and is not kept on saving." for key in content if key not in keys
    ]
    for name in columns:
        if name.rstrip() in INPUTS and name not in INPUTS:
            if keys is _FORMAT_1_KEYS:
                warnings.append(f"The column {name.rstrip()!r} stays your own, and is not used in pricing.")
        elif name not in INPUTS and (meant := misspelt(name)) and meant not in columns:
            warnings.append(f"The column {name!r} is not used in pricing. Did you mean {meant}?")
    uses = [Use(name.rstrip(), name if name in INPUTS else "") for name in columns]
    return Table(columns, rows, warnings, _digest(data), markets, uses)


def remapped(table: Table, mapping: Mapping[str, str]) -> Table:
    """A book's cells are in our own spelling already, so a mapping can only rename its columns or set them aside."""
    chosen, names = by_label(mapping, (use.label for use in table.uses)), {}
    for name, use in zip(table.columns, table.uses, strict=True):
        ours = chosen.get(use.label)
        if ours and ours not in INPUTS:
            raise FileError(f"a book's column can be mapped only to one of our own, which {ours!r} is not")
        names[name] = name if ours is None else ours or (f"own {name}" if name in INPUTS else as_own(use.label))
    if repeated := next((name for name, count in Counter(names.values()).items() if count > 1), None):
        raise FileError(f"two of the book's columns would give {repeated}; set one aside")
    uses = [use._replace(term=name * (name in INPUTS)) for use, name in zip(table.uses, names.values(), strict=True)]
    rows = [{names[name]: text for name, text in cells.items()} for cells in table.rows]
    return replace(table, columns=list(names.values()), rows=rows, uses=uses)


def _market_entries(data: bytes) -> object:
    try:
        return json.loads(data)["markets"]
    except ValueError:
        raise FileError("the book is damaged (it holds a number with thousands of digits)") from None


def _cells(deal: object, number: int) -> dict[str, str]:
    if not isinstance(deal, dict) or any(isinstance(value, list | dict) for value in deal.values()):
        raise FileError(f"the book is damaged (deal {number} must map column names to text)")
    texts = {name: ("no", "yes")[value] if isinstance(value, bool) else value or "" for name, value in deal.items()}
    return {name: text for name, text in texts.items() if text.strip()}


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def save(
    path: Path,
    rows: Sequence[Cells],
    order: Sequence[str] = (),
    expected: str | None = None,
    markets: Markets = NO_MARKETS,
) -> str:
    """Write the book and return its digest. With `expected`, the file must still have that digest.

    A file that we cannot read is never written over: it may be mendable, or belong to a newer version.
    """
    data = encode(rows, order, markets)
    if len(data) > MAX_BYTES or len(rows) > MAX_ROWS:
        raise FileError(f"{path} was not saved: a book holds up to {MAX_ROWS:,} deals and {MAX_BYTES // 2**20} MB")
    try:
        present = read_bytes(path) if path.is_file() else b""
        if present and _digest(present) != expected:
            decode(present)
    except (FileError, OSError) as error:
        raise FileError(f"{path} was left as it is, because {error}. Save under another name.") from None
    if present and expected is not None and _digest(present) != expected:
        raise ChangedElsewhere(f"{path.name} has been changed by someone else since you opened it.")
    write_whole(path, data)
    return _digest(data)
