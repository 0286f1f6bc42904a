"""Reference deals, computed apart from the product's code. README.md in this folder says how."""

import csv
import json
from functools import cache
from pathlib import Path
from typing import NamedTuple

from pricing import Deal, Market

FOLDER = Path(__file__).parent
MARKET = ("spot", "vol", "rate", "div_yield", "underlying", "valuation_date", "compounding", "conventions")


class Case(NamedTuple):
    id: str
    deal: Deal
    market: Market
    expected: dict[str, float]


def _typed(column, text):
    if ";" in text:
        return [float(part) for part in text.split(";")]
    if column == "barrier_shift":
        return float(text.rstrip("%")) / 100
    try:
        return float(text)
    except ValueError:
        return text


@cache
def _markets(name):
    entries = json.loads((FOLDER / f"{name}.json").read_text())["markets"]
    return {entry["underlying"]: Market(**entry) for entry in entries}


def cases(*names):
    found = []
    for name in names:
        with (FOLDER / f"{name}.csv").open(newline="") as file:
            for row in csv.DictReader(file):
                cells = {column: _typed(column, text) for column, text in row.items() if text}
                expected = {c.removeprefix("expected_"): cells.pop(c) for c in list(cells) if c.startswith("expected_")}
                cells.pop("model", None)
                flat = {column: cells.pop(column) for column in MARKET if column in cells}
                market = Market(**flat) if "vol" in flat else _markets(name)[flat["underlying"]]
                found.append(Case(cells.pop("id"), Deal(**cells), market, expected))
    return found


@cache
def dax():
    """On 5 July 2002, as published by Sepp (2003)."""
    with (FOLDER / "dax.csv").open(newline="") as file:
        (_, _, *strikes), *rows = csv.reader(file)
    rows = [(int(days) / 365, float(rate), map(float, vols)) for days, rate, *vols in rows]
    vols = [(years, vol, None, None, float(k)) for years, _, own in rows for k, vol in zip(strikes, own, strict=True)]
    return Market(spot=4468.17, rates=[row[:2] for row in rows], vols=vols)


def case_id(case):
    return case.id
