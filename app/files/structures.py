"""Which rows are the legs of one structure."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from pricing.markets.market import name_key

# More rows than this under one name are a category, and are edited one by one.
MAX_LEGS = 12
Key = tuple[str, str]


def structure_key(cells: Mapping[str, str]) -> Key | None:
    """Legs share a name and an underlying."""
    name = name_key(cells.get("structure", ""))
    return (name, name_key(cells.get("underlying", ""))) if name else None


def structures(rows: Iterable[Mapping[str, str]]) -> dict[Key, list[int]]:
    """The places of each structure's legs."""
    found: dict[Key, list[int]] = {}
    for place, cells in enumerate(rows):
        if "structure" in cells and (key := structure_key(cells)):
            found.setdefault(key, []).append(place)
    return {key: places for key, places in found.items() if len(places) <= MAX_LEGS}


def legs_with(rows: Sequence[Mapping[str, str]], place: int) -> list[int]:
    """The places of the row and of any other legs of its structure."""
    key = structure_key(rows[place])
    return structures(rows).get(key, [place]) if key else [place]


def named_apart(added: Sequence[Mapping[str, str]], present: Iterable[Mapping[str, str]]) -> list[Mapping[str, str]]:
    """The rows to add, with a structure renamed where it would otherwise merge with one that is present."""
    rows, new = list(added), structures(added)
    taken = {structure_key(cells) for cells in present if "structure" in cells} if new else set()
    for key, places in new.items():
        if key in taken:
            names = (f"{rows[places[0]]['structure'].strip()} ({number})" for number in count(2))
            name = next(name for name in names if (name_key(name), key[1]) not in {*taken, *new})
            taken.add((name_key(name), key[1]))
            for place in places:
                rows[place] = {**rows[place], "structure": name}
    return rows
