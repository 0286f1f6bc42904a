"""The deals and markets that ship with the program."""

from functools import cache

import resources
from app.files.markets import Markets, StoredMarket, read_markets
from app.files.opening import read_deals


@cache
def examples() -> dict[str, list[dict[str, str]]]:
    """Rows by the group that they are listed under."""
    groups: dict[str, list[dict[str, str]]] = {}
    for name in ("examples.csv", "desk-examples.csv", "published-examples.csv"):
        for cells in read_deals(resources.FOLDER / name).rows:
            groups.setdefault(cells.pop("group"), []).append(cells)
    return groups


def by_name(rows: list[dict[str, str]]) -> dict[str, list[dict[str, str]]]:
    """Each deal, or the legs of each structure."""
    found: dict[str, list[dict[str, str]]] = {}
    for cells in rows:
        found.setdefault(cells.get("structure") or cells["id"], []).append(cells)
    return found


@cache
def example_markets() -> Markets:
    return read_markets(resources.FOLDER / "example-market.json")


def is_example(market: StoredMarket) -> bool:
    return market in example_markets().values()
