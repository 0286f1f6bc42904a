"""The Models tab, and the book's risk."""

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from app.state.ticket import Ticket
from tests.app.views.test_smile import MATRIX, answering, drop


def number(text):
    return float(text.replace("−", "-").replace(",", ""))


def test_every_model_is_compared_and_a_click_adopts_one(person):
    person.press("Alt+4")
    tab = person.window.pages.models
    assert "only one model" in tab.veil.message
    answering(person, {"underlying": "ACME", "spot": "100", "rate": "4"})
    drop(person, MATRIX)
    person.enter(kind="up-out", strike="100", barrier="120", expiry="3m")
    person.press("Alt+4")
    person.wait()
    rows = {row[0]: row for row in tab.table.text.table.rows}
    assert list(rows) == ["Black-Scholes", "Local vol ✓", "Heston", "Stochastic local vol"]
    assert (number(rows["Local vol ✓"][1]), number(rows["Black-Scholes"][1])) == (
        person.figure(),
        person.figure("Flat price"),
    )
    values = [number(row[1]) for row in list(rows.values())[1:]]
    assert number(tab.spread.text().split()[3]) == pytest.approx(max(values) - min(values), abs=2e-4)
    assert tab.charts[2].figure.series[0].y[[0, -1]] == pytest.approx(values[::2], abs=1e-4)

    shown = []
    person.window.quote.worker.result.connect(lambda result: shown.append(result.has_greeks))
    cell = tab.table.visualRect(tab.table.text.index(2, 1)).center()
    QTest.mouseClick(tab.table.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    assert not tab.worker.busy
    person.wait()
    assert (person.figure(), tab.table.text.table.rows[2][0], shown) == (values[1], "Heston ✓", [False, True])

    person.type_in(tab.boxes["rho"], "-2")
    assert "rho must be" in person.window.notices.text()
    tab.refit.click()
    person.window.show_tab("book")
    person.wait()
    assert person.figure() == values[1]


def test_the_books_risk_is_saved_from_its_tab(person):
    person.press("Ctrl+2")
    person.window.desk.add_rows([Ticket({"kind": "vanilla"}).row], "a bad row")
    person.window.show_tab("book")
    person.paths.append(path := person.folder.parent / "risk.xlsx")
    QTest.mouseClick(person.window.pages.book.risk_button, Qt.MouseButton.LeftButton)
    person.wait()
    assert "leave out 1 deal that failed" in person.told[-1]
    assert openpyxl.load_workbook(path)["Totals"]["E2"].value == pytest.approx(person.figure(), abs=1e-4)
