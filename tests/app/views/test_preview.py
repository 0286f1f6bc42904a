"""The preview of how a table is read."""

import json

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from tests.app.cli.test_reading import AT_THE_MONEY, CLEAN, FILES


def paste(person, text):
    QGuiApplication.clipboard().setText(text)
    person.press("Ctrl+Shift+V")
    person.wait()


def choosing(person, label, value, box="term"):
    """By the list, as with a mouse."""

    def choose(preview):
        choice = getattr(preview.rows[label], box)
        choice.showPopup()
        choice.view().setCurrentIndex(choice.model().index(choice.findData(value), 0))
        QTest.keyClick(choice.view(), Qt.Key.Key_Return)

    person.previewing.append(choose)


def test_a_clean_table_needs_no_preview(person):
    paste(person, CLEAN)
    assert (person.previews, len(person.window.desk.rows)) == ([], 1)


def test_a_column_is_remapped_and_the_choice_is_remembered_and_saved(person, tmp_path):
    seen, path = [], FILES / "turbo-ratio.csv"

    def look(preview):
        seen.append((preview.warnings.toPlainText(), preview.lines.toPlainText(), preview.rows["Ratio"].samples.text()))

    person.previewing.append(look)
    choosing(person, "Ratio", "multiplier")
    person.previewing += [look, lambda preview: preview.save.click()]
    person.paths = [path, tmp_path / "saved.json"]
    person.press("Ctrl+O")
    person.wait()
    assert "multiplier" in seen[0][0] and "ratio 0.01" in seen[0][1] and seen[0][2] == "0.01"
    assert (seen[1][0], "ratio 100" in seen[1][1]) == ("", True)
    assert json.loads((tmp_path / "saved.json").read_text())["columns"] == {"Ratio": "multiplier"}
    assert person.figure() == pytest.approx(5.44, abs=0.01)
    person.start()
    paste(person, path.read_text().replace("0.01", "0.1"))
    assert (len(person.previews), person.window.desk.rows[-1].cells["ratio"]) == (1, "10")
    person.paths = [path]
    person.press("Ctrl+Shift+O")
    person.wait()
    assert len(person.previews) == 2


def test_cancelling_takes_nothing_in_and_remembers_nothing(person):
    person.previewing.append(lambda preview: QTest.keyClick(preview, Qt.Key.Key_Escape))
    paste(person, CLEAN.replace("vol\n", "Sigma\n"))
    assert (person.window.desk.rows, (person.folder / "mappings.json").exists()) == ((), False)


def test_rivals_and_a_unit_are_settled_there(person):
    person.previewing.append(
        lambda preview: person.told.append((preview.take.isEnabled(), preview.warnings.toPlainText()))
    )
    choosing(person, "Volatility", "-")
    choosing(person, "Implied Vol", "%", "unit")
    paste(person, "kind,payoff,spot,strike,years,rate,Volatility,Implied Vol\nvanilla,call,100,100,1,0,7,20\n")
    assert person.told == [(False, "⚠ The columns 'Implied Vol' and 'Volatility' both give vol.")]
    assert person.figure() == pytest.approx(AT_THE_MONEY, abs=1e-4)
    assert person.window.desk.rows[0].cells["own Volatility"] == "7"


def test_a_market_table_has_the_same_preview(person):
    choosing(person, "House", "zero rate")
    choosing(person, "Street", "-")
    (path := person.folder.parent / "curve.csv").write_text("Tenor,House,Street\n1y,4%,5%\n2y,4.5%,5.5%\n")
    person.paths = [path]
    person.press("Ctrl+I")
    person.wait()
    (market,) = person.window.desk.markets.values()
    assert ([quote.rate for quote in market.fields["rates"]], person.previews) == ([0.04, 0.045], [""])
