"""Rows that differ only in their numbers, read and priced as arrays. That is most of any very large file.

One row of each such group is read in the usual way, which checks all that the group has in common. A row that needs
so much as a warning is left for the usual way too.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from app.files.defaults import Defaults
from app.files.numbers import read_decimal
from app.files.results import Value, output_values, price_rows
from app.files.rows import OVERFLOW, PLAIN_RANGES, Cells, Entry, read_row
from pricing import Job, PricingError
from pricing.case import Case
from pricing.engines.base import NO_RANDOMNESS
from pricing.engines.batch import evaluate_columns, has_formula
from pricing.engines.evaluate import FORMULA
from pricing.inputs import INPUTS, MIN_LEVEL, SINGLE_KINDS
from pricing.measures import EVERYTHING, GREEKS, PRICE_ONLY
from pricing.typedefs import Array

_VARYING = ("spot", "strike", "barrier", "rebate", "years", "rate", "div_yield", "vol", "quantity", "market_price")
_COMMON = (
    *("kind", "payoff", "exercise", "rebate_at", "monitoring", "underlying"),
    *("expiry", "valuation_date", "day_count", "calendar", "model", "engine"),
)
_OTHERS = frozenset({*INPUTS, OVERFLOW}) - {*_VARYING, *_COMMON, "id", "currency"}
_FEWEST_ROWS = 12


def result_rows(rows: Sequence[Cells], defaults: Defaults, greeks: bool, job: Job | None) -> list[list[Value]]:
    """Each row's `OUTPUT_COLUMNS`, with the id left blank."""
    found = dict(priced_in_columns(rows, defaults, greeks))
    rest = [place for place in range(len(rows)) if place not in found]
    for outcomes in price_rows([rows[place] for place in rest], defaults, greeks, job, batch=len(rest) or 1):
        found |= {place: output_values("", outcome) for place, outcome in zip(rest, outcomes, strict=True)}
    return [found[place] for place in range(len(rows))]


def priced_in_columns(rows: Sequence[Cells], defaults: Defaults, greeks: bool) -> Iterator[tuple[int, list[Value]]]:
    present: set[str] = set().union(*rows)
    texts = {name: [cells.get(name) for cells in rows] for name in (*_VARYING, *_COMMON) if name in present}
    numbers = {name: _numbers(name, texts[name]) for name in _VARYING if name in texts}
    given = {name: np.array([text is not None for text in texts[name]]) for name in numbers}
    plain = np.array([_OTHERS.isdisjoint(cells) for cells in rows])
    for name, column in numbers.items():
        low, high = PLAIN_RANGES[name]
        low = MIN_LEVEL if name == "strike" else low
        plain &= ~given[name] | ((column >= low) & (column <= high))
    # A rebate of zero goes unremarked where any other would not.
    marks = [*given.values(), *([numbers["rebate"] == 0] if "rebate" in numbers else [])]
    shapes = zip(
        plain.tolist(), *(mark.tolist() for mark in marks), *filter(None, map(texts.get, _COMMON)), strict=True
    )
    groups = defaultdict(list)
    for place, shape in enumerate(shapes):
        groups[shape].append(place)
    for (is_plain, *_), places in groups.items():
        if is_plain and len(places) >= _FEWEST_ROWS:
            own = {name: column[places] for name, column in numbers.items() if given[name][places[0]]}
            yield from _priced_group(rows, np.array(places), own, defaults, greeks)


def _numbers(name: str, texts: list[str | None]) -> Array:
    """NaN for a cell that is blank, or is not simply a number."""
    with suppress(ValueError, TypeError):
        if "_" not in "".join(texts):  # type: ignore[arg-type]
            return np.array(list(map(float, texts)))  # type: ignore[arg-type]
    return np.array([math.nan if text is None else _number(name, text) for text in texts])


def _number(name: str, text: str) -> float:
    with suppress(ValueError):
        number, percent = read_decimal(text)
        if not percent or INPUTS[name].form == "percent":
            return float(number)
    return math.nan


def _priced_group(
    rows: Sequence[Cells], places: np.ndarray, numbers: dict[str, Array], defaults: Defaults, greeks: bool
) -> Iterator[tuple[int, list[Value]]]:
    if (case := _sample(rows[places[0]], defaults)) is None:
        return
    quantity, spot = numbers.pop("quantity", 1.0), numbers["spot"]
    numbers.pop("market_price", None)
    live = numbers["vol"] * np.sqrt(numbers.get("years", case.contract.years)) >= NO_RANDOMNESS
    if (barrier := numbers.pop("barrier", None)) is not None:
        numbers["lower" if case.contract.lower else "upper"] = barrier
        live &= spot > barrier if case.contract.lower else spot < barrier
    if not live.any():
        return
    wanted = EVERYTHING if greeks else PRICE_ONLY
    values = evaluate_columns(case, {name: column[live] for name, column in numbers.items()}, wanted)
    worth = values["price"] * np.broadcast_to(quantity, len(live))[live] + 0.0
    finite = np.isfinite(np.array(list(values.values()))).min(axis=0).tolist()
    figures = (values[name].tolist() if greeks else [None] * len(worth) for name in (*GREEKS, "hit_probability"))
    lines = zip(places[live].tolist(), finite, values["price"].tolist(), *figures, worth.tolist(), strict=True)
    for place, is_finite, price, *others in lines:
        if is_finite:
            yield place, ["", FORMULA, "closed-form", price, 0.0, *others, "no", ""]


def _sample(cells: Cells, defaults: Defaults) -> Case | None:
    """The row's case, if it is a closed form that follows its own numbers alone and has nothing to remark."""
    entry = read_row(cells, defaults)
    if not isinstance(entry, Entry) or entry.warnings or defaults.market_of(cells) is not None:
        return None
    if entry.deal.kind not in (*SINGLE_KINDS, "vanilla") or entry.deal.payoff not in ("call", "put"):
        return None
    try:
        case = Case.of(entry.deal, entry.market, entry.settings)
    except PricingError:
        return None
    contract = case.contract
    return case if has_formula(case, entry.settings) and not (contract.notes or contract.times) else None
