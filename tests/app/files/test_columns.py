"""Rows priced as arrays get just what they would one by one, and the array path is really taken."""

import random

import pytest

from app.files.columnar import Rows
from app.files.columns import priced_in_columns, result_columns
from app.files.defaults import NO_DEFAULTS, Defaults
from app.files.results import output_values, price_rows

ODD_CELLS = (
    *({"vol": text} for text in ("0", "25", "2", "25%", "nan", "1_0", "x")),
    *({"spot": text} for text in ("-1", "1e400", "85", "115", "1,5", "5%")),
    *({"strike": text} for text in ("95%", "0", "1e-12")),
    {"years": "0"}, {"rate": "0.3"}, {"rebate": "0"}, {"quantity": "-3"}, {"market_price": "-1"}, {"knocked": "yes"},
    {"(extra cells)": "7"}, {"paths": "64"}, {"desk": "mine"}, *[{"Cap": "120"}] * 12,
)  # fmt: skip
SHAPES = (
    {"kind": "down-out", "barrier": "85"},
    {"kind": "UI", "barrier": "115", "payoff": "P", "rebate_at": "hit"},
    {"kind": "up-out", "barrier": "115", "rebate_at": "expiry", "div_yield": "1%"},
    {"kind": "vanilla", "rebate": "0"},
    {"kind": "vanilla", "years": "", "expiry": "2027-06-18", "valuation_date": "2027-01-15", "day_count": "ACT/360"},
    {"kind": "down-in", "barrier": "85", "monitoring": "quarterly", "engine": "analytic"},
)


def table():
    draw = random.Random(1)
    for shape in SHAPES:
        for odd in ({},) * 14 + ODD_CELLS + ({"rebate": "0"},) * 12:
            numbers = {"spot": (90, 110), "strike": (80, 120), "years": (0.1, 2), "vol": (0.1, 0.5), "rebate": (1, 2)}
            cells = {name: f"{draw.uniform(*span):.3f}" for name, span in numbers.items()}
            cells |= {"payoff": "call", "rate": "0.03", "quantity": "2"} | shape | odd
            yield {name: text for name, text in cells.items() if text}


@pytest.mark.parametrize("greeks", [True, False])
def test_arrays_and_rows_agree(greeks):
    rows = list(table())
    (outcomes,) = price_rows(rows, greeks=greeks)
    columns = result_columns(Rows.of(rows), NO_DEFAULTS, greeks, None)
    for (_, *ours), outcome in zip(zip(*columns.values(), strict=True), outcomes, strict=True):
        expected = output_values("", outcome)[1:]
        assert ours == [pytest.approx(cell, 1e-12, 1e-14) if type(cell) is float else cell for cell in expected]
    assert sum(len(places) for places, _ in priced_in_columns(Rows.of(rows), NO_DEFAULTS, greeks)) > 150


def test_another_engine_is_never_passed_over():
    assert list(priced_in_columns(Rows.of(list(table())), Defaults(engine="tree"), False)) == []
