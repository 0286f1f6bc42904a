"""Rows that differ only in their numbers, read and priced as arrays. That is most of any very large file.

One row of each such group is read in the usual way, which checks all that the group has in common. A row that needs
so much as a warning is left for the usual way too.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from app.files.columnar import Rows
from app.files.defaults import Defaults
from app.files.headers import suspicion
from app.files.numbers import read_decimal
from app.files.results import OUTPUT_COLUMNS, output_values, price_rows
from app.files.rows import LIKELY_TOTAL, OVERFLOW, PLAIN_RANGES, Cells, Entry, read_row
from app.files.writing import Value
from pricing import Job, PricingError
from pricing.case import Case
from pricing.engines.base import NO_RANDOMNESS
from pricing.engines.batch import evaluate_columns, has_formula
from pricing.engines.evaluate import FORMULA
from pricing.inputs import INPUTS, MIN_LEVEL, SINGLE_KINDS
from pricing.measures import EVERYTHING, PRICE_ONLY
from pricing.typedefs import Array

_VARYING = ("spot", "strike", "barrier", "rebate", "years", "rate", "div_yield", "vol", "quantity", "market_price")
_COMMON = (
    *("kind", "payoff", "exercise", "rebate_at", "monitoring", "underlying"),
    *("expiry", "valuation_date", "day_count", "calendar", "model", "engine"),
)
_OTHERS = frozenset({*INPUTS, OVERFLOW}) - {*_VARYING, *_COMMON, "id", "currency"}
_FEWEST_ROWS = 12
# Some rows' places, and their results by column.
Priced = tuple[np.ndarray, dict[str, Array | Value]]


def result_columns(rows: Rows, defaults: Defaults, greeks: bool, job: Job | None) -> dict[str, list[Value]]:
    """The `OUTPUT_COLUMNS`, with the ids left blank."""
    table = np.full((len(OUTPUT_COLUMNS), len(rows)), None, dtype=object)
    results, is_left = dict(zip(OUTPUT_COLUMNS, table, strict=True)), np.ones(len(rows), dtype=bool)
    for places, found in priced_in_columns(rows, defaults, greeks):
        is_left[places] = False
        for name, values in found.items():
            results[name][places] = values
    rest = np.flatnonzero(is_left).tolist()
    for outcomes in price_rows([rows[place] for place in rest], defaults, greeks, job, batch=len(rest) or 1):
        for place, outcome in zip(rest, outcomes, strict=True):
            table[:, place] = output_values("", outcome)
    return {name: values.tolist() for name, values in results.items()}


def _filled(texts: Sequence[str]) -> np.ndarray:
    return np.fromiter(map(bool, texts), dtype=bool, count=len(texts))


def priced_in_columns(rows: Rows, defaults: Defaults, greeks: bool) -> Iterator[Priced]:
    texts, plain = rows.columns, np.ones(len(rows), dtype=bool)
    numbers = {name: _numbers(name, texts[name]) for name in _VARYING if name in texts}
    given = {name: _filled(texts[name]) for name in numbers}
    for name in _OTHERS.intersection(texts):
        plain &= ~_filled(texts[name])
    for name, column in numbers.items():
        low, high = PLAIN_RANGES[name]
        low = MIN_LEVEL if name == "strike" else low
        plain &= ~given[name] | ((column >= low) & (column <= high))
    if "rebate" in numbers and "spot" in numbers:
        plain &= ~(numbers["rebate"] > LIKELY_TOTAL * numbers["spot"])
    # A rebate of zero goes unremarked where any other would not.
    marks = [*given.values(), *([numbers["rebate"] == 0] if "rebate" in numbers else [])]
    marks += [_filled(texts[name]) for name in texts if name not in INPUTS and suspicion(name)]
    varied = [mark.tolist() for mark in marks if mark.any() != mark.all()]
    groups = defaultdict(list)
    for place, shape in enumerate(zip(plain.tolist(), *varied, *filter(None, map(texts.get, _COMMON)), strict=True)):
        groups[shape].append(place)
    for (is_plain, *_), places in groups.items():
        if is_plain and len(places) >= _FEWEST_ROWS:
            own = {name: column[places] for name, column in numbers.items() if given[name][places[0]]}
            yield from _priced_group(rows[places[0]], np.array(places), own, defaults, greeks)


def _numbers(name: str, texts: Sequence[str]) -> Array:
    """NaN for a cell that is blank, or is not simply a number."""
    with suppress(ValueError):
        if "_" not in "".join(texts):
            return np.array(list(map(float, texts)))
    read = {text: _number(name, text) if text else math.nan for text in set(texts)}
    return np.array(list(map(read.__getitem__, texts)))


def _number(name: str, text: str) -> float:
    with suppress(ValueError):
        if "_" not in text and text[-1].isdigit() and "," not in text:
            return float(text)
    with suppress(ValueError):
        number, percent = read_decimal(text)
        if not percent or INPUTS[name].form == "percent":
            return float(number)
    return math.nan


def _priced_group(
    first: Cells, places: np.ndarray, numbers: dict[str, Array], defaults: Defaults, greeks: bool
) -> Iterator[Priced]:
    if (case := _sample({name: text for name, text in first.items() if name in INPUTS}, defaults)) is None:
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
    values["value"] = values["price"] * np.broadcast_to(quantity, len(live))[live] + 0.0
    finite = np.isfinite(np.array(list(values.values()))).min(axis=0)
    message = " ".join(filter(None, (suspicion(name) for name in first if name not in INPUTS)))
    same: dict[str, Array | Value] = {"engine": FORMULA, "method": "closed-form", "error": 0.0, "approximation": "no"}
    yield (
        places[live][finite],
        {**same, "message": message, **{name: column[finite] for name, column in values.items()}},
    )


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
