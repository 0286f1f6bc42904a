"""A desk's terms in files, through the commands."""

import csv
import io
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli.commands import commands
from app.files.headers import DESK_COLUMNS
from app.files.results import OUTPUT_COLUMNS

TERMS = Path(__file__).parents[2] / "reference" / "terms.csv"
OVML = "underlying,conventions,valuation_date,spot,forward_points,div_yield,compounding,vol,kind,payoff,strike,expiry"
OVML_ROW = "EURUSD,fx,2023-03-16,1.0615,60.1,2.55%,simple-360,8.9%,vanilla,call,1.101,3m"
PLAIN, PLAIN_ROW = "kind,payoff,spot,strike,years,rate,vol", "vanilla,call,100,100,1,0,20%"
# Black-Scholes at the money, with no rates: 100·(2N(0.1) − 1).
AT_THE_MONEY = 7.965567455405798


@pytest.fixture
def run(tmp_path):
    def run(text, command="price", *flags):
        (path := tmp_path / "deals.csv").write_text(text)
        result = CliRunner().invoke(commands, [command, str(path), *flags], catch_exceptions=False)
        return list(csv.DictReader(io.StringIO(result.stdout))), result.stderr

    return run


def test_the_reference_terms(run):
    rows, _ = run(TERMS.read_text())
    assert len(rows) == 42
    for row in rows:
        assert float(row["price"]) == pytest.approx(float(row["expected_price"]), abs=1e-8 * float(row["spot"]))


def test_bloombergs_deal_sold(run):
    (row,), said = run(f"{OVML},side,notional\n{OVML_ROW},Sell,20m\n")
    figures = [round(float(row[name]), 2) for name in ("value", "position_vega", "signed_quantity")]
    assert (figures, round(float(row["position_gamma"])), said) == ([-138_756.57, -33_775.78, -20e6], -1_418_405, "")
    assert (round(float(row["premium_pips"]), 3), float(row["delta"]) > 0) == (69.378, True)
    assert (row["expires_on"], row["delivers_on"]) == ("2023-06-16", "2023-06-20")
    assert (tuple(row)[:16], tuple(row)[-len(DESK_COLUMNS) :]) == (OUTPUT_COLUMNS, DESK_COLUMNS)


@pytest.mark.parametrize(
    ("column", "cell"),
    [("side", "bid"), ("notional", "large"), ("payment_date", "monthly"), ("conventions", "ISDA"), ("coupon", "8.5")],
)
def test_a_column_of_the_users_own_by_one_of_our_names_stays_theirs(run, column, cell):
    (row,), said = run(f"{PLAIN},{column}\n{PLAIN_ROW},{cell}\n")
    assert (float(row["value"]), row[column], "your own" in said) == (pytest.approx(AT_THE_MONEY), cell, True)
    assert list(row)[-1] == column


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("quantity,notional", "1,5m", "notional is not used"),
        ("underlying,div_yield,forward_points", "EURUSD,0,60", "points are not used"),
    ],
)
def test_where_two_cells_say_one_thing_the_older_stands(run, columns, cells, words):
    (row,), _ = run(f"{PLAIN},{columns}\n{PLAIN_ROW},{cells}\n")
    assert (float(row["value"]), words in row["message"]) == (pytest.approx(AT_THE_MONEY), True)


def test_a_structure_is_totalled_and_solved_as_one(run):
    table = f"{PLAIN},structure,side\n{PLAIN_ROW},A,buy\n{PLAIN_ROW},B,buy\nvanilla,put,100,90,1,0,20%,A,sell\n"
    first, other, last = run(table)[0]
    assert float(first["structure_value"]) == float(last["structure_value"])
    assert float(first["structure_value"]) == pytest.approx(AT_THE_MONEY + float(last["value"]))
    assert float(other["structure_value"]) == pytest.approx(AT_THE_MONEY)
    solved, lone = run(table, "solve", "--for", "strike", "--premium", "0", "--leg", "2")[0]
    assert (solved["id"], float(solved["solution"]), lone["message"]) == ("A", pytest.approx(100), "it has no leg 2")
    assert run(table.replace("put,100,90", "put,100,x"))[0][0]["structure_value"] == ""


def test_a_market_file_brings_its_conventions(run, tmp_path):
    (market := tmp_path / "m.json").write_text(
        '{"format": "barrierdesk-market", "version": 1, "markets": [{"underlying": "EURUSD", "conventions": "fx",'
        '"valuation_date": "2027-03-11", "spot": 1.1, "rates": [{"to": "1y", "rate": 0.035}],'
        '"yields": [{"to": "1y", "rate": 0.013}], "vols": [{"expiry": "1y", "vol": 0.082}]}]}'
    )
    (row,), _ = run(
        "underlying,kind,payoff,strike,barrier,expiry\neurusd,up-out,call,1.1,1.17,5m\n",
        "price",
        "--market",
        str(market),
    )
    # The reference deal fx-41.
    assert float(row["price"]) == pytest.approx(0.0069598290, abs=1e-10)
