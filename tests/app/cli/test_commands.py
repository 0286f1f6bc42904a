"""The commands, as a script would call them."""

import csv
import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtGui import QImage
from typer.testing import CliRunner

from app.cli.commands import commands
from pricing import __version__
from tests.fixtures import BOOK_V1, BOOK_V1_PRICES
from tests.reference import FOLDER

ROOT = Path(__file__).parents[3]
HEADER = "id,kind,payoff,spot,strike,barrier,years,rate,vol"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")


def run(*arguments):
    return CliRunner().invoke(commands, [str(argument) for argument in arguments], catch_exceptions=False)


def rows_of(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


def program(*arguments, **variables):
    kept = {
        name: value
        for name, value in os.environ.items()
        if name not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    return subprocess.run(
        [sys.executable, *arguments], env=kept | variables, cwd=ROOT, capture_output=True, text=True, timeout=120
    )


@pytest.fixture
def written(tmp_path):
    def write(*lines):
        (path := tmp_path / "deals.csv").write_text("\n".join(lines))
        return path

    return write


def test_help_and_version():
    assert run("--version").stdout == f"barrierdesk {__version__}\n"
    assert all(name in run("--help").stdout for name in ("price", "solve", "convert", "open", "validate", "screenshot"))


def test_price_writes_every_row_in_order_at_full_precision():
    result = run("price", FOLDER / "european.csv", "--format", "csv")
    rows = rows_of(result)
    assert (result.exit_code, [row["id"] for row in rows]) == (0, [f"european-{number}" for number in range(1, 121)])
    for row in rows:
        assert float(row["price"]) == pytest.approx(float(row["expected_price"]), abs=1e-10)
        assert float(row["theta"]) == pytest.approx(float(row["expected_theta"]), rel=1e-6)
        assert (row["engine"], row["value"], row["message"]) == ("analytic", row["price"], "")


def test_bad_rows_are_refused_by_column_and_the_rest_are_priced(written):
    good = "up-out,call,100,100,120,1,10%,20%"
    bad = {
        "spot": good.replace("100", "nan", 1),
        "vol": good.replace("20%", "20"),
        "barrier": good.replace("120", ""),
        "kind": "x" + good,
    }
    result = run("price", written(HEADER, f"a,{good}", *(f"{name},{row}" for name, row in bad.items()), f"=b,{good}"))
    first, *refused, last = rows_of(result)
    assert (result.exit_code, round(float(first["price"]), 4), last["price"], last["id"]) == (
        1,
        1.1789,
        first["price"],
        "'=b",
    )
    assert [(row["price"], row["message"].split(":")[0]) for row in refused] == [("", name) for name in bad]
    assert "4 of 6 rows" in result.stderr


def test_engines_formats_and_no_greeks(written):
    path = written(HEADER + ",engine", "a,up-out,call,100,100,120,1,10%,20%,", "b,up-out,call,100,100,120,1,10%,20%,mc")
    tree, simulated = json.loads(run("price", path, "--engine", "tree", "--format", "json", "--no-greeks").stdout)
    assert (tree["engine"], simulated["engine"], tree["delta"]) == ("tree", "mc", None)
    assert abs(simulated["price"] - 1.1789) < 5e-5 + 4 * simulated["error"]
    assert re.search(r"^a +analytic +1\.1789", run("price", path, "--format", "table").stdout, re.MULTILINE)
    assert "use analytic" in rows_of(run("price", path, "--engine", "quadrature"))[0]["message"]


def test_priced_output_reads_back(tmp_path):
    (again := tmp_path / "again.csv").write_text(run("price", FOLDER / "reported.csv").stdout)
    assert run("price", again).stdout == again.read_text()


@pytest.mark.parametrize(
    "arguments",
    [
        ["price", "missing.csv"],
        ["price", FOLDER],
        ["price"],
        ["price", BOOK_V1, "--engine", "x"],
        ["solve", BOOK_V1, "--for", "kind"],
        ["open", "missing.csv"],
    ],
)
def test_an_unreadable_file_or_a_bad_call_is_status_2(arguments):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr


def test_an_ambiguous_file_names_the_flag_that_settles_it(written):
    path = written(
        "kind,payoff,spot,strike,expiry,valuation_date,rate,vol,rebat",
        "vanilla,call,100,90,03/04/2027,2027-03-04,0,0.2,1",
    )
    assert "--date-order dmy" in run("price", path).stderr
    result = run("price", path, "--date-order", "mdy")
    assert (float(rows_of(result)[0]["price"]), "Did you mean rebate?" in result.stderr) == (10, True)


def test_solve_writes_a_row_for_each_root(written):
    lines = [
        f"{name},up-out,call,100,110,130,1,2%,,{quote}" for name, quote in (("two", 0.8), ("none", 5), ("blank", ""))
    ]
    result = run("solve", written(HEADER + ",market_price", *lines), "--for", "Volatility")
    rows = rows_of(result)
    assert (result.exit_code, [row["id"] for row in rows]) == (1, ["two", "two", "none", "blank"])
    assert [round(float(row["solution"]), 4) for row in rows[:2]] == [0.0832, 0.2191]
    assert ("attainable" in rows[2]["message"], rows[3]["message"].split(":")[0]) == (True, "market_price")


def test_convert(tmp_path):
    assert (
        run("convert", BOOK_V1, tmp_path / "a.xlsx").exit_code
        == run("convert", tmp_path / "a.xlsx", tmp_path / "b.bdesk").exit_code
        == 0
    )
    assert (
        tuple(round(float(row["price"]), 4) for row in rows_of(run("price", tmp_path / "b.bdesk"))[:3])
        == BOOK_V1_PRICES
    )
    assert (
        run("convert", tmp_path / "a.xlsx", tmp_path / "a.xlsx").exit_code
        == run("convert", BOOK_V1, tmp_path / "a.doc").exit_code
        == 2
    )


def test_validate_writes_one_self_contained_report(qapp, written, tmp_path):
    path = written(HEADER + ",observations,market_price", "<i>mine</i>,up-out,call,100,100,120,0.1,10%,20%,5,2.5")
    assert run("validate", path, "--out", tmp_path / "r.html", "--degrees", "5").exit_code == 0
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for part in (
        "Executive summary",
        "Specification",
        "Assumptions",
        "Comparison with other models",
        "Sensitivity analysis",
        "Comparison with market prices",
        "Strengths and weaknesses",
        "--degrees 5",
        "seed = 1",
        __version__,
        "&lt;i&gt;mine",
    ):
        assert part in page
    assert "<i>" not in page
    assert page.count("<img") == page.count('<img src="data:image/png') >= 10
    assert (
        run("validate", path, "--out", tmp_path / "r.txt").exit_code
        == run("validate", path, "--out", tmp_path / "r.pdf", "--id", "x").exit_code
        == 2
    )
    assert run("validate", BOOK_V1, "--out", tmp_path / "r.pdf", "--id", "Unfinished").exit_code == 1


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler")
def test_the_report_as_pdf(qapp, written, tmp_path):
    assert (
        run("validate", written(HEADER, "a,vanilla,call,100,100,,0.02,10%,20%"), "--out", tmp_path / "r.pdf").exit_code
        == 0
    )
    text = subprocess.run(["pdftotext", tmp_path / "r.pdf", "-"], capture_output=True, text=True, check=True).stdout
    assert "Strengths and weaknesses" in text
    assert "A vanilla has no barrier" in text


@linux_only
def test_screenshot_needs_no_display(tmp_path):
    result = program("-m", "app", "screenshot", str(tmp_path / "a.png"), "--deal", str(BOOK_V1), "--tab", "Profiles")
    assert (result.returncode, result.stderr) == (0, "barrierdesk: Not used in pricing: 'Desk note'.\n")
    assert QImage(str(tmp_path / "a.png")).size().toTuple() == (1280, 720)


@linux_only
@pytest.mark.parametrize(("variables", "words"), [({}, "no display"), ({"QT_QPA_PLATFORM": "nonsense"}, "Unset it")])
def test_a_window_that_cannot_open_is_a_plain_message(variables, words):
    result = program("-m", "app", **variables)
    assert (result.returncode, words in result.stderr, "Traceback" in result.stderr) == (2, True, False)


@linux_only
def test_a_missing_qt_library_is_named_with_the_fix(tmp_path):
    (tmp_path / "PySide6.py").write_text("raise ImportError('libEGL.so.1: cannot open shared object file')")
    result = program("-m", "app", QT_QPA_PLATFORM="offscreen", PYTHONPATH=str(tmp_path))
    assert (result.returncode, "libEGL.so.1" in result.stderr, "sudo apt install" in result.stderr) == (2, True, True)


def test_pricing_closed_forms_loads_neither_qt_nor_numba():
    loaded = program("-X", "importtime", "-m", "app", "price", str(FOLDER / "european.csv")).stderr
    assert ("pricing.engines.analytic" in loaded, "PySide6" in loaded, "numba" in loaded) == (True, False, False)


def test_a_large_file_shared_among_processes_gives_the_same_rows(tmp_path):
    header, *lines = (FOLDER / "european.csv").read_text().splitlines()
    (path := tmp_path / "large.csv").write_text("\n".join([header, *lines * 170, "bad,row"]))
    result, alone = program("-m", "app", "price", str(path)), run("price", FOLDER / "european.csv").stdout.splitlines()
    assert (result.returncode, result.stdout.splitlines()[:-1]) == (1, [alone[0], *alone[1:] * 170])


def test_a_column_named_like_a_result_is_kept_and_earlier_results_are_not(written):
    first = run("price", written(f"{HEADER},value,message", "a,vanilla,call,100,100,,1,5%,20%,12345,call back"))
    for result in (first, run("price", written(first.stdout))):
        (row,) = rows_of(result)
        assert {name: row[name] for name in row if name.startswith("own")} == {
            "own value": "12345",
            "own message": "call back",
        }


def test_an_expiry_that_is_solved_for_may_be_blank(written):
    # By Black and Scholes, this call is worth 10.4506 at one year.
    result = run(
        "solve", written(f"{HEADER},market_price", "a,vanilla,call,100,100,,,5%,20%,10.4506"), "--for", "expiry"
    )
    assert float(rows_of(result)[0]["solution"]) == pytest.approx(1, abs=1e-4)
