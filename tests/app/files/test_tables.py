"""Tables as people save them all give the clean file's deals."""

import io
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from app.files import grids
from app.files.errors import Ambiguous, FileError
from app.files.grids import ReadOptions
from app.files.opening import read_deals
from app.files.rows import Entry, read_row
from pricing import Deal, Market, Settings
from tests.reading import table_from_bytes, table_from_text

CLEAN = "id,kind,payoff,spot,strike,barrier,expiry,valuation_date,rate,vol\n"
CLEAN += "Zürich,up-out,call,1250.5,1200,1500,2027-06-18,2026-12-01,0.05,0.255\n"
DEAL = Deal(kind="up-out", payoff="call", strike=1200, barrier=1500, expiry=date(2027, 6, 18))
EXPECTED = Entry(DEAL, Market(spot=1250.5, rate=0.05, vol=0.255, valuation_date=date(2026, 12, 1)), Settings())


def only_entry(table):
    (cells,) = table.rows
    return read_row(cells)


def changed(**cells):
    header, row = (line.split(",") for line in CLEAN.splitlines())
    merged = dict(zip(header, row, strict=True)) | cells
    return "\t".join(merged) + "\n" + "\t".join(merged.values())


def workbook(rows, formats=None, more_sheets=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for place, code in (formats or {}).items():
        book.active[place].number_format = code
    for name in more_sheets:
        book.copy_worksheet(book.active).title = name
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, ending):
    table = table_from_bytes(CLEAN.replace("\n", ending).encode(encoding))
    assert (only_entry(table), table.rows[0]["id"]) == (EXPECTED, "Zürich")


def test_a_code_page_is_guessed_with_a_warning_or_named():
    data = CLEAN.replace("Zürich", "Опцион на акции Сбербанка").encode("cp1251")
    assert "not clean UTF-8" in table_from_bytes(data).warnings[0]
    assert table_from_bytes(data, ReadOptions(encoding="cp1251")).rows[0]["id"] == "Опцион на акции Сбербанка"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", " , "),
        CLEAN + "Total,,,1250.5,,,,,,\n",
        changed(spot="1\u202f250,5", strike="1\u00a0200", barrier="１５００"),
        CLEAN.replace("1250.5,1200", '"1,250.50","1,200"'),
        CLEAN.replace(",", ";").replace("1250.5;1200", "1.250,50;1.200").replace("0.", "0,"),
        "Barrier book, December\nPrepared by the desk\n\n" + CLEAN.replace("\n", "\n,,,,\n\n"),
        "Name,Barrier Type,Call/Put,SPOT,Strike Price,Barrier Level,Maturity,As of,Rate "
        "(%),Vol (%)\nx,Up-and-Out,C,1250.5,1200,1500,18-Jun-27,1 Dec 2026,5,25.5",
        "Type,Option Type,Spot (EUR),K,H,Expiry Date,Pricing date,Rate "
        "(bp),Volatility %\nCall,UO,1250.5,1200,1500,6/18/2027,12/01/2026,500,25.5%",
        changed(
            kind="Up & Out", spot="1 250,5", rate="5 %", vol="25,5%", expiry="18/06/2027", valuation_date="01/12/2026"
        ),
        changed(kind="up_knock_out", spot="$1'250.50", expiry="June 18, 2027", valuation_date="01.12.2026", rebate="-"),
        changed(expiry="2027-06-18T00:00:00", valuation_date="20261201", rate="5E-2"),
        changed(expiry="46556", valuation_date="Tue, 1st December 2026"),
    ],
)
def test_spellings(text):
    assert only_entry(table_from_text(text)) == EXPECTED


@pytest.mark.parametrize(
    ("heading", "cell", "terms"),
    [
        ("Maturity", "0.5", {"years": 0.5}),
        ("Tenor", "3M", {"expiry": "3m"}),
        ("Days to expiry", "90", {"expiry": "90d"}),
        ("Maturity (years)", "30", {"years": 30}),
    ],
)
def test_ways_to_give_the_time(heading, cell, terms):
    entry = only_entry(
        table_from_text(f"kind,payoff,spot,strike (%),rate,vol,{heading}\nvanilla,put,50,90,0,0.2,{cell}")
    )
    assert entry.deal == Deal(kind="vanilla", payoff="put", strike=45, **terms)


def test_a_workbooks_typed_and_percent_formatted_cells():
    header = ["kind", "payoff", "spot", "strike", "barrier", "expiry", "valuation_date", "rate", "Vol (%)"]
    row = ["up-out", "call", 1250.5, 1200, 1500, datetime(2027, 6, 18), date(2026, 12, 1), 0.05, 0.255]
    assert (
        only_entry(table_from_bytes(workbook([["A title"], [], header, row], {"H4": "0.0%", "I4": "0%"}))) == EXPECTED
    )
    assert only_entry(table_from_bytes(workbook([header, [*row[:-1], 25.5]]))) == EXPECTED
    assert (
        only_entry(table_from_bytes(workbook([header, [*row[:3], 0.8, *row[4:]]], {"D2": "0%"}))).deal.strike == 1000.4
    )
    assert "not 'Old'" in table_from_bytes(workbook([header, row], more_sheets=["Old"])).warnings[0]


@pytest.mark.parametrize("cell", ["#N/A", "=B1*2"])
def test_an_error_or_an_uncalculated_formula_is_not_taken_for_a_blank(cell):
    header, row = (line.split(",") for line in CLEAN.splitlines())
    (problem,) = only_entry(table_from_bytes(workbook([[*header, "rebate"], [*row, cell]])))
    assert problem.field == "rebate"


def test_an_ambiguous_file_names_the_cause_and_an_option_settles_it():
    with pytest.raises(Ambiguous, match="03/04/2027 could be 3 April 2027 or 4 March 2027"):
        table_from_text(changed(expiry="03/04/2027"))
    for order, day in (("dmy", date(2027, 4, 3)), ("mdy", date(2027, 3, 4))):
        assert (
            only_entry(table_from_text(changed(expiry="03/04/2027"), ReadOptions(date_order=order))).deal.expiry == day
        )
    numbers = changed(spot="1,250", rate="5%", vol="25%")
    with pytest.raises(Ambiguous, match=r"spot 1,250 could be 1250 or 1\.25"):
        table_from_text(numbers)
    assert [only_entry(table_from_text(numbers, ReadOptions(decimal=mark))).market.spot for mark in ".,"] == [
        1250,
        1.25,
    ]


@pytest.mark.parametrize(
    ("typo", "meant"),
    [("rebat", "rebate"), ("Div Yeild", "div_yield"), ("qauntity", "quantity"), ("monitering", "monitoring")],
)
def test_a_misspelt_column_gets_a_warning_and_is_kept(typo, meant):
    table = table_from_text(changed(**{typo: "3", "Desk": "x", "expected_price": "1"}))
    assert table.warnings == [f"The column {typo!r} is not used in pricing. Did you mean {meant}?"]
    assert (table.rows[0][typo], table.rows[0]["Desk"]) == ("3", "x")


@pytest.mark.parametrize(
    ("cells", "field", "words"),
    [
        ({"spot": "NaN"}, "spot", "must be a number"),
        ({"spot": "inf"}, "spot", "must be a number"),
        ({"spot": "1_000"}, "spot", "must be a number"),
        ({"vol": "-0.2"}, "vol", "between 0% and 500%"),
        ({"vol": "20"}, "vol", "write 20% or 0.2"),
        ({"rate": "1"}, "rate", "write 1% or 0.01"),
        ({"rate": ""}, "rate", "is needed"),
        ({"barrier": ""}, "barrier", "is needed"),
        ({"kind": "Snowball"}, "kind", "must be one of"),
        ({"expiry": "90"}, "expiry", "days or years"),
        ({"expiry": "2027-02-30"}, "expiry", "must be a date"),
        ({"rebate": "5%"}, "rebate", "not a percentage"),
        ({"paths": "1e12"}, "paths", "100,000,000"),
    ],
)
def test_a_bad_cell_is_refused_by_its_column(cells, field, words):
    (problem,) = only_entry(table_from_text(changed(**cells)))
    assert problem.field == field
    assert words in problem.reason


def test_a_row_shifted_by_a_stray_comma_is_refused():
    assert "more cells than" in str(only_entry(table_from_text(CLEAN.replace("0.255", "0,255"))))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b"1,2,3\n4,5,6\n", "no header row"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + b"x" * 99, "not a text file"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0", r"old Excel workbook \(.xls\)"),
        (b"kind,spot,Volatility,Implied Vol\nvanilla,1,0.1,0.2\n", "both give vol"),
        (b'kind,spot,id\nvanilla,1,"open\nvanilla,2,b\n', "never closed"),
    ],
)
def test_an_unreadable_file_says_why(data, words):
    with pytest.raises(FileError, match=words):
        table_from_bytes(data)


def test_a_file_past_the_limits_is_refused_before_it_is_read(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(grids.MAX_BYTES + 1)
    with pytest.raises(FileError, match="limit of 64 MB"):
        read_deals(tmp_path / "huge.csv")
    monkeypatch.setattr("app.files.workbook.MAX_UNPACKED_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "dense.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", " " * 2**21)
    with pytest.raises(FileError, match="unpacks to more"):
        read_deals(tmp_path / "dense.xlsx")


def test_one_stray_byte_does_not_garble_the_other_names():
    table = table_from_bytes(b"Caf\xe9 book\n" + CLEAN.replace("Zürich", "Zürich Genève Málaga").encode())
    assert (table.rows[0]["id"], len(table.warnings)) == ("Zürich Genève Málaga", 1)
