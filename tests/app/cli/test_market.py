"""The `market` command."""

import json
import math
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli.commands import commands
from tests import chains

FILES = {
    "treasury.csv": 'Date,"1 Mo","6 Mo","2 Yr"\n01/15/2021,5.00,4.80,4.20\n01/14/2021,5.10,4.90,4.30\n',
    "paid.csv": "Symbol,Ex-Date,Amount\nACME,2020-11-13,$1.10\nACME,2021-05-14,$1.20\n",
    "zeros.csv": "tenor,zero rate\n1y,4%\n",
    "bare.csv": "tenor,zero rate\n1y,4.1\n",
    "smile.csv": "expiry,strike,vol\n3m,90,0.2\n",
    "newer.json": '{"format": "barrierdesk-market", "version": 2}',
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def run(line):
    return CliRunner().invoke(commands, ["market", *line.split()], catch_exceptions=False)


def written(name="m.json"):
    return json.loads(Path(name).read_text("utf-8"))["markets"]


def test_a_market_from_the_treasurys_curve_and_a_list_of_dividends():
    result = run("paid.csv treasury.csv --out m.json --spot 100 --vol 25% --div-yield 0.002 --currency USD")
    assert result.exit_code == 0
    (market,) = written()
    assert math.exp(market.pop("rates")[0]["rate"] * 31 / 365) == pytest.approx(1 + 0.05 * 31 / 365)
    assert market == {
        "underlying": "ACME",
        "currency": "USD",
        "valuation_date": "2021-01-15",
        "spot": 100,
        "yields": [{"to": "1y", "rate": 0.002}],
        "dividends": [{"ex": "2021-05-14", "amount": 1.2}],
        "vols": [{"expiry": "1y", "vol": 0.25}],
    }
    for words in ("the symbol in the table", "worst repricing error", "as past", "Wrote ACME to m.json"):
        assert words in result.stdout


def test_the_name_falls_back_on_the_outputs_and_what_is_missing_is_told():
    result = run("zeros.csv --out spx.json")
    assert written("spx.json") == [{"underlying": "spx", "rates": [{"to": "1y", "rate": 0.04}]}]
    assert "The underlying is spx" in result.stdout and "must give its own spot and vol" in result.stdout


def test_a_market_file_is_added_to():
    run("--out m.json --underlying ACME --spot 100 --rate 1%")
    result = run("m.json zeros.csv --out m.json")
    assert written() == [{"underlying": "ACME", "spot": 100, "rates": [{"to": "1y", "rate": 0.04}]}]
    assert "earlier rates of ACME were replaced" in result.stdout


def test_with_no_name_the_outputs_only_market_is_updated_and_several_are_asked_about():
    run("--out m.json --underlying ACME --spot 100")
    run("--out m.json --spot 101")
    assert written() == [{"underlying": "ACME", "spot": 101}]
    run("--out m.json --underlying OTHER --spot 5")
    assert "pass --underlying" in run("--out m.json --spot 102").stderr


@pytest.mark.parametrize("files", ["", "m.json"])
@pytest.mark.parametrize(("day", "kept"), [("2020-03-02", "2027-01-15"), ("2027-02-01", "2027-02-01")])
def test_a_dated_table_moves_the_valuation_date_on_but_never_back(tmp_path, files, day, kept):
    (tmp_path / "dated.csv").write_text(f"Date,1 Yr,2 Yr\n{day},4.10,4.20\n")
    run("--out m.json --underlying ACME --valuation-date 2027-01-15")
    run(f"{files} dated.csv --out m.json")
    assert written()[0]["valuation_date"] == kept


def test_each_row_keeps_its_own_unit(tmp_path):
    (tmp_path / "units.csv").write_text("tenor,zero rate,unit\n6m,410,bp\n1y,4.1,percent\n")
    run("units.csv --out m.json")
    assert [pillar["rate"] for pillar in written()[0]["rates"]] == [0.041, 0.041]


@pytest.mark.parametrize("files", ["", "m.json"])
def test_other_markets_are_kept_even_bad_ones(files):
    others = [{"underlying": "B", "spot": -1}, {"spot": 1}, {"underlying": "C"}, {"underlying": "c"}]
    Path("m.json").write_text(json.dumps({"format": "barrierdesk-market", "version": 1, "markets": others}))
    result = run(f"{files} --out m.json --underlying A --spot 5")
    assert result.exit_code == 0 and "B, spot" in result.stderr
    assert written() == [*others, {"underlying": "A", "spot": 5}]


def test_making_a_market_again_keeps_what_is_not_given():
    run("zeros.csv --out m.json --spot 5")
    assert "was kept" in run("--out m.json --spot 6").stdout
    assert written() == [{"underlying": "m", "spot": 6, "rates": [{"to": "1y", "rate": 0.04}]}]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("bare.csv --out m.json", "bare.csv cannot be read: row 2, column 2: 4.1 would be 410%"),
        ("smile.csv --out m.json", "smile"),
        ("missing.csv --out m.json", "no such file"),
        ("zeros.csv treasury.csv --out m.json", "zeros.csv and treasury.csv both give rates"),
        ("zeros.csv --rate 4% --out m.json", "--rate and zeros.csv both give rates"),
        ("zeros.csv --out zeros.csv", "is a table being read"),
        ("zeros.csv --out paid.csv", "a market file is JSON"),
        ("zeros.csv --out newer.json", "newer Barrier Desk"),
        ("newer.json --out m.json", "newer Barrier Desk"),
        ("zeros.csv --out nowhere/m.json", "was not saved"),
        ("paid.csv --valuation-date 2021-01-15 --spot 1 --out m.json", "row 3, column 3: the dividend of 1.2"),
        ("--rate 4.1 --out m.json", "410%"),
        ("--spot nan --out m.json", "number"),
        ("--out m.json", "nothing to make a market from"),
    ],
)
def test_a_failure_names_its_cause_and_writes_nothing(line, cause):
    result = run(line)
    assert result.exit_code == 2 and cause in result.stderr and not result.stdout
    assert {path.name: path.read_text() for path in Path().iterdir()} == FILES


def test_a_chain_becomes_a_market_in_which_deals_are_priced():
    Path("chain.csv").write_text(chains.cboe_chain(chains.options()))
    assert "It lies within bid and ask for 100.0% of them" in run("chain.csv --out m.json").stdout
    Path("deals.csv").write_text("underlying,kind,payoff,strike,expiry\nXSP,vanilla,put,90,2027-07-16\n")
    priced = CliRunner().invoke(commands, ["price", "deals.csv", "--market", "m.json", "--format", "json"])
    (row,) = json.loads(priced.stdout)
    assert row["price"] == pytest.approx(chains.premium(-1, 182 / 365, 90.0), abs=2e-3)
    assert (row["priced_under"], row["delta_sticky_strike"] > row["delta"]) == ("local-vol", True)
