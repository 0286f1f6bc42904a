"""The market format: versioned JSON, one quote a line. A bad market is kept, and spoils no other."""

import json
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from app.files import strict_json
from app.files.errors import FileError, explain, naming
from app.files.numbers import quote
from app.files.stored_market import StoredMarket
from app.files.writing import write_whole
from pricing.markets.market import name_key

__all__ = [
    "NO_MARKETS",
    "Markets",
    "StoredMarket",
    "entries_of",
    "markets_from",
    "read_markets",
    "with_market",
    "write_markets",
]

FORMAT, VERSION = "barrierdesk-market", 1
MAX_BYTES = 32 * 2**20
MAX_MARKETS = 5000
MAX_DEPTH = 16
_KEYS = ("format", "version", "markets")
_TOO_DEEP = f"its brackets are nested more than {MAX_DEPTH} deep"

# By the `name_key` of each underlying.
Markets = Mapping[str, StoredMarket]
NO_MARKETS: Markets = {}


def markets_from(entries: object) -> dict[str, StoredMarket]:
    """From a JSON list. A market with no name, or a second of one name, gets a key that no deal can match."""
    if not isinstance(entries, list):
        raise FileError("markets must be a list, in square brackets")
    if len(entries) > MAX_MARKETS:
        raise FileError(f"it has {len(entries):,} markets, more than the limit of {MAX_MARKETS:,}; split it")
    _check_depth(entries)
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, Mapping):
            raise FileError(f"market {number} must be an object, in curly brackets, not {entry!r:.60}")
    listed = [StoredMarket.of(entry) for entry in entries]
    counts = Counter(name_key(market.underlying) for market in listed)
    markets: dict[str, StoredMarket] = {}
    for number, market in enumerate(listed, 1):
        key = name_key(market.underlying)
        if not key:
            market = market.refused(f"Market {number}, underlying: is needed, as text; deals find their market by it")
        elif counts[key] > 1:
            market = market.refused(f"{market.underlying}: {counts[key]} markets have this underlying; keep one")
        # No `name_key` starts with a space.
        markets[key if key and key not in markets else f" {number}"] = market
    return markets


def with_market(markets: Markets, key: str, market: StoredMarket) -> dict[str, StoredMarket]:
    """One that shares its name with another, or has none, is still refused after an edit."""
    changed = {**markets, key: market}
    return markets_from(entries_of(changed)) if any(each.startswith(" ") for each in changed) else changed


def entries_of(markets: Markets) -> list[dict[str, Any]]:
    return [market.entry for market in markets.values()]


def _check_depth(entries: list[Any]) -> None:
    level = entries
    for _ in range(MAX_DEPTH):
        nested = (value for value in level if isinstance(value, list | dict))
        level = [part for value in nested for part in (value.values() if isinstance(value, dict) else value)]
    if level:
        raise FileError(_TOO_DEEP)


def _parse(data: bytes) -> object:
    if len(data) > MAX_BYTES:
        raise FileError(f"it is larger than the limit of {MAX_BYTES // 2**20} MB; split it")
    if not data.strip():
        raise FileError("it is empty")
    try:
        return strict_json.loads(data)
    except strict_json.RepeatedKey as error:
        raise FileError(str(error)) from None
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        advice = "" if error.doc.lstrip().startswith("{") else "; `barrierdesk market` makes a market file from tables"
        raise FileError(f"it is not JSON ({place}: {error.msg.removesuffix(' at')}){advice}") from None
    except UnicodeError:
        raise FileError("it is not UTF-8 text; save it as UTF-8") from None
    except RecursionError:
        raise FileError(_TOO_DEEP) from None
    except ValueError:
        raise FileError("it holds a number with thousands of digits") from None


def decode(data: bytes) -> dict[str, StoredMarket]:
    content = _parse(data)
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise FileError(f'it is not a Barrier Desk market file, which has "format": "{FORMAT}"')
    version = content.get("version")
    if isinstance(version, bool) or not isinstance(version, int | float) or version < 1 or version % 1:
        raise FileError(f"its version must be a whole number such as {VERSION}, not {version!r:.40}")
    if version > VERSION:
        raise FileError(
            f"it is from a newer Barrier Desk (format {version}; this one reads up to {VERSION}). Upgrade to read it"
        )
    for key in content:
        if key not in _KEYS:
            raise FileError(f"{quote(key)} is not a key of a market file, whose keys are {', '.join(_KEYS)}")
    return markets_from(content.get("markets"))


def _contents(path: Path) -> bytes:
    """No more than shows that the file is too large."""
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise FileError(explain(error).lower()) from None


def is_market_file(path: Path) -> bool:
    """Whether it is meant for one, sound or not, and so is no table."""
    try:
        start = _contents(path)[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n")
    except FileError:
        return False
    return start.startswith(b"{") or path.suffix.lower() == ".json"


def read_markets(path: Path) -> dict[str, StoredMarket]:
    """A fault of the whole file raises, with the file's name first. A fault of one market is its `problem`."""
    with naming(path):
        return decode(_contents(path))


def _line(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _key_and_value(key: str, value: object) -> str:
    if not (isinstance(value, list) and value):
        return f"      {_line(key)}: {_line(value)}"
    quotes = ",\n".join(f"        {_line(part)}" for part in value)
    return f"      {_line(key)}: [\n{quotes}\n      ]"


def encoded_list(markets: Markets) -> str:
    """The JSON list, indented to be the value of a top-level key."""
    bodies = (",\n".join(_key_and_value(*pair) for pair in entry.items()) for entry in entries_of(markets))
    return "[\n" + ",\n".join(f"    {{\n{body}\n    }}" for body in bodies) + "\n  ]" if markets else "[]"


def write_markets(path: Path, markets: Markets) -> None:
    """A file that we cannot read is never written over: it may be mendable, or belong to a newer version."""
    text = f'{{\n  "format": "{FORMAT}",\n  "version": {VERSION},\n  "markets": {encoded_list(markets)}\n}}\n'
    # Half a surrogate pair, which a paste can bring, becomes a JSON escape.
    data = text.encode(errors="backslashreplace")
    if len(data) > MAX_BYTES or len(markets) > MAX_MARKETS:
        limits = f"{MAX_MARKETS:,} markets and {MAX_BYTES // 2**20} MB"
        raise FileError(f"{path} was not saved: a market file holds up to {limits}")
    try:
        if path.is_file() and (present := _contents(path)):
            decode(present)
    except (FileError, OSError) as error:
        raise FileError(f"{path} was left as it is, because {error}. Save under another name.") from None
    write_whole(path, data)
