"""What the commands say of how a file was read, and how that is corrected."""

import csv
import io
import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from app.cli.commands import commands

FILES = Path(__file__).parents[2] / "fixtures" / "reading"
CLEAN = "id,kind,payoff,spot,strike,years,rate,vol\na,vanilla,call,100,100,1,0,20%\n"
AT_THE_MONEY = 7.965567455405798


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    result = CliRunner().invoke(commands, list(map(str, arguments)), catch_exceptions=False)
    return result.exit_code, list(csv.DictReader(io.StringIO(result.stdout))), result.stderr


def written(text, name="deals.csv"):
    Path(name).write_text(text)
    return name


@pytest.mark.parametrize(
    ("name", "mapping"),
    [
        *((name, None) for name in ("barrier-style", "buy-sell", "calendars", "cash-dividend", "cost-of-carry")),
        *((name, None) for name in ("desk-names", "final-valuation", "make-up-saturday", "textbook-letters")),
        ("two-type-columns", None),
        ("initial-level", None),
        ("bare-style", "Style=barrier_style"),
        ("turbo-ratio", "Ratio=multiplier"),
        ("turbo-spread", "Spread %="),
    ],
)
def test_files_that_were_once_misread(name, mapping):
    path = FILES / f"{name}.csv"
    if mapping:
        _, (row,), said = run("price", path, "--no-greeks")
        assert mapping.partition("=")[0] in row["message"] and "warning" in said
        assert run("price", path, "--strict")[:2] == (2, [])
    status, rows, said = run("price", path, "--no-greeks", "--strict", *(["--map", mapping] if mapping else []))
    assert (status, said.count("\n"), len(rows) > 0) == (0, 1, True)
    for row in rows:
        # The note's expected price is for its barrier rounded to the cent, and the dividends' are from a grid.
        room = {"initial-level": 4e-6, "cash-dividend": 1e-6}.get(name, 5e-8)
        assert float(row["value"]) == pytest.approx(float(row.get("expected_value") or row["expected_price"]), rel=room)


def test_a_digital_and_a_term_that_we_cannot_price():
    _, (digital, call), _ = run("price", FILES / "digital.csv")
    assert float(digital["price"]) == pytest.approx(37.531257) and "digital-call" in call["message"]
    _, (row,), said = run("price", FILES / "unknown-term.csv")
    assert "'Curvature'" in row["message"] and "'Curvature'" in said and row["Curvature"] == "0.05 -0.05"


@pytest.mark.parametrize(
    ("name", "prices", "words"),
    [
        ("percent-padding", [2.5449794], ""),
        ("strict-open-xml", [2.5449794], ""),
        ("merged-cells", [2.4025376] * 2, ""),
        ("dates-1904", [0.1767912], ""),
        ("hidden-row", [2.5449794] * 2, "hidden"),
        ("uncalculated-formula", [0], "refused"),
    ],
)
def test_workbooks_that_were_once_misread(name, prices, words):
    _, rows, said = run("price", FILES / f"{name}.xlsx", "--no-greeks")
    assert [float(row["price"] or 0) for row in rows] == pytest.approx(prices, abs=5e-8)
    assert words in said and bool(said) == bool(words)


def test_a_clean_file_prints_nothing_and_an_own_column_is_only_named():
    assert run("price", written(CLEAN), "--strict")[::2] == (0, "")
    status, (row,), said = run(
        "price", written(CLEAN.replace("id,", "Trader,").replace("vol\n", "Sigma\n")), "--strict"
    )
    assert (status, row["Trader"], row["message"]) == (0, "a", "")
    assert said == "barrierdesk: Read 'Sigma' as vol. Not used in pricing: 'Trader'.\n"


def test_strict_also_fails_on_a_doubt_in_a_row():
    status, rows, said = run("price", written(CLEAN.replace("20%", "2")), "--strict")
    assert (status, rows, "read as 200%" in said) == (2, [], True)


def test_a_missing_column_shows_the_flag_and_a_mapping_is_saved_and_reused():
    path = written(CLEAN.replace("vol\n", "Wobble\n"))
    status, _, said = run("price", path)
    assert status == 1 and "no column gives vol. Not used: 'Wobble'" in said and '--map "Wobble=vol"' in said
    assert run("convert", path, "out.bdesk", "--map", "wobble=vol", "--save-map", "desk.json")[0] == 0
    for arguments in ((path, "--map", "desk.json"), ("out.bdesk",)):
        assert float(run("price", *arguments)[1][0]["price"]) == pytest.approx(AT_THE_MONEY)
    assert "left as it is" in run("price", path, "--map", "desk.json", "--save-map", "out.bdesk")[2]


def test_a_table_with_no_heading_of_ours_and_a_book_can_be_mapped():
    theirs, ours = ["Genre", "Sens", "Cours", "Prix", "Durée", "Taux", "Agitation"], CLEAN.split()[0].split(",")[1:]
    path = written(f"Desk export\n{';'.join(theirs)}\nvanilla;call;100;100;1;0;0,2\n")
    status, _, said = run("price", path)
    assert (status, "'Genre'" in said, "--map" in said) == (2, True, True)
    flags = [part for pair in zip(theirs, ours, strict=True) for part in ("--map", "=".join(pair))]
    assert float(run("price", path, *flags)[1][0]["price"]) == pytest.approx(AT_THE_MONEY)
    run("convert", written(CLEAN.replace("id,", "Tickets held,").replace("\na,", "\n3,")), "book.bdesk")
    assert run("price", "book.bdesk")[2] == "barrierdesk: Not used in pricing: 'Tickets held'.\n"
    assert float(
        run("price", "book.bdesk", "--map", "Tickets held=quantity", "--strict")[1][0]["value"]
    ) == pytest.approx(3 * AT_THE_MONEY)


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("Nope=vol", "the headings are"),
        ("id=volatilty", "did you mean vol"),
        ("vol", "Their heading=ours"),
        ("gone.json", "cannot be read"),
    ],
)
def test_a_bad_mapping_is_named(flag, words):
    status, rows, said = run("price", written(CLEAN), "--map", flag)
    assert (status, rows, words in said) == (2, [], True)


@pytest.mark.parametrize(
    "command", [["solve", "--for", "vol"], ["convert", "out.csv"], ["validate", "--out", "r.html"], ["open"]]
)
def test_every_command_is_strict_on_request(command):
    status, _, said = run(command[0], FILES / "unknown-term.csv", *command[1:], "--strict")
    assert (status, "--strict" in said, list(Path().iterdir())) == (2, True, [])


def test_a_market_table_is_reported_mapped_and_doubted_alike():
    path = written("Pillar,House (%),Street (%),Desk\n1y,4,5,x\n2y,4.5,5.5,y\n", "curve.csv")
    flags = ("market", path, "--out", "m.json", "--valuation-date", "2027-01-15")
    status, _, said = run(*flags)
    assert (status, "--map" in said) == (2, True)
    assert run(*flags, "--map", "House (%)=zero rate", "--strict")[0] == 2 and not Path("m.json").exists()
    status, _, said = run(*flags, "--map", "House (%)=zero rate", "--map", "Street (%)=", "--strict")
    assert status == 0 and "'House (%)' as zero rate in %" in said and "'Street (%)' and 'Desk'" in said
    assert [quote["rate"] for quote in json.loads(Path("m.json").read_text())["markets"][0]["rates"]] == [0.04, 0.045]


def test_the_order_of_a_market_tables_columns_decides_nothing():
    columns = [("Tenor", "6m", "1y"), ("Maturity", "2027-07-19", "2028-01-19"), ("Zero rate", "4%", "5%")]
    made = []
    for name, order in (("a", columns), ("b", columns[::-1])):
        path = written("\n".join(map(",".join, zip(*order, strict=True))))
        run("market", path, "--out", name, "--underlying", "A", "--valuation-date", "2027-01-15")
        made.append(Path(name).read_text())
    assert made[0] == made[1] and "2028-01-19" in made[0]
