"""A workbook is read as Excel shows it."""

import io
import os
import zipfile

import pytest
import xlsxwriter

from app.files.errors import FileError
from app.files.stored_market import StoredMarket
from app.files.writing import write_whole
from tests.reading import import_file, table_from_bytes


def book(rows, change=lambda book, sheet: None, **options):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True, **options}) as made:
        sheet = made.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        change(made, sheet)
    return data.getvalue()


@pytest.mark.parametrize(
    ("heading", "value", "shown", "text"),
    [
        ("vol", 0.25, "0.0%", "25%"),
        ("vol", 0.25, "[Blue]0.0%;[Red]-0.0%", "25%"),
        ("vol", 25, '0.0" %"', "25%"),
        ("vol", 25, "0.0\\ \\%", "25%"),
        ("vol", 25, '0.0"% p.a."', "25%"),
        ("Vol (%)", 0.25, "0%", "25%"),
        ("barrier", 125, "#,##0.00_%_);(#,##0.00)_%", "125"),
        ("barrier", 125, '"100% of "0', "125"),
        ("rate", 25, '0 "bp"', "25bp"),
        ("notional", 10, '0.0"m"', "10m"),
        ("Notional (m)", 1e7, '0.0,,"m"', "10000000"),
        ("notional", 5, '0.0" Mio."', "5Mio"),
        ("expiry", 6, '0"M"', "6M"),
    ],
)
def test_number_formats(heading, value, shown, text):
    data = book(
        [["kind", "spot", heading], ["vanilla", 100]],
        lambda made, sheet: sheet.write(1, 2, value, made.add_format({"num_format": shown})),
    )
    assert list(table_from_bytes(data).rows[0].values())[2] == text


@pytest.mark.parametrize("text", ["two\r\nlines", "a_x000D_b", "bell\x07"])
def test_escapes(text):
    assert table_from_bytes(book([["kind", "spot", "id"], ["vanilla", 1, text]])).rows[0]["id"] == text


def test_a_script_that_gives_a_formulas_value_is_believed():
    def write(_, sheet):
        sheet.write_formula(1, 2, "=2*2", None, 4)
        sheet.write_array_formula(2, 2, 2, 2, "{=2*2}")

    rows = table_from_bytes(book([["kind", "spot", "rebate"], ["a", 1], ["b", 1]], write)).rows
    assert [row["rebate"] for row in rows] == ["4", "=2*2"]


def test_a_header_of_two_rows_a_hidden_column_and_a_number_across_two():
    def lay_out(_, sheet):
        for place, title in ((0, "Spot"), (3, "Rate"), (4, "Yield")):
            sheet.merge_range(0, place, 1, place, title)
        sheet.merge_range(0, 1, 0, 2, "Barrier")
        sheet.merge_range(2, 3, 2, 4, 0.03)
        sheet.set_column(0, 0, None, None, {"hidden": True})

    table = table_from_bytes(book([[], ["", "Type", "Level"], [100, "UO", 125]], lay_out))
    assert table.rows == [{"spot": "100", "kind": "UO", "barrier": "125", "rate": "0.03"}]
    assert [warning.rpartition(": ")[2] for warning in table.warnings] == ["A.", "D3."]


def test_a_market_table_follows_the_same_rules(tmp_path):
    data = book(
        [["Ex Date", "Amount"], [45059, 1.2]],
        lambda _, sheet: sheet.set_row(1, None, None, {"hidden": True}),
        date_1904=True,
    )
    (path := tmp_path / "paid.xlsx").write_bytes(data)
    imported = import_file(path, StoredMarket.of({"underlying": "A", "valuation_date": "2027-01-15"}))
    assert str(imported.market.fields["dividends"][0].ex) == "2027-05-14"
    assert "hidden" in " ".join(imported.notices)


@pytest.mark.parametrize(("member", "name"), [("xl/workbook.bin", ".xlsb"), ("content.xml", ".ods")])
def test_another_format_is_named(member, name):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(member, "")
    with pytest.raises(FileError, match=rf"\({name}\).*save it as"):
        table_from_bytes(data.getvalue())


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="only root can give a file away")
def test_saving_keeps_the_owner_and_the_group(tmp_path):
    (path := tmp_path / "shared.bdesk").write_text("old")
    os.chown(path, 1234, 5678)
    path.chmod(0o660)
    write_whole(path, b"new")
    assert (path.stat().st_uid, path.stat().st_gid, path.stat().st_mode & 0o777) == (1234, 5678, 0o660)
