"""The Market tab, and the ticket and the book in a market."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from app.files.examples import examples
from app.files.markets import read_markets
from app.files.opening import Source
from tests.fixtures import BOOK_V2, BOOK_V2_PRICES

PAYING, _, NOT_PAYING, _ = BOOK_V2_PRICES


def rows_of(table):
    return [table.model.texts(place) for place in range(len(table.model.quotes))]


def in_new_market(person):
    """Haug, Haug and Lewis's call, as yet without its dividend."""
    person.enter(kind="vanilla", strike="100", expiry="1", rate="6")
    person.press("Alt+3")
    tab = person.window.pages.market
    person.type_in(tab.new_name, "ACME")
    person.wait()
    return tab


def type_cell(person, table, place, column, text):
    table.grid.setFocus()
    table.grid.setCurrentIndex(table.model.index(place, column))
    QTest.keyClick(table.grid, Qt.Key.Key_Return)
    QTest.keyClicks(editor := QApplication.focusWidget(), text)
    QTest.keyClick(editor, Qt.Key.Key_Return)
    QApplication.processEvents()
    person.wait()


def paste(person, table, text, place=0, column=0):
    QGuiApplication.clipboard().setText(text)
    table.grid.setFocus()
    table.grid.setCurrentIndex(table.model.index(place, column))
    person.press("Ctrl+V")
    person.wait()


def test_a_market_is_made_typed_into_overridden_and_undone(person):
    tab = in_new_market(person)
    assert (person.editor("rate").text(), person.editor("rate").placeholderText()) == ("", "6.000%")
    type_cell(person, tab.tables["dividends"], 0, 0, "0.5")
    assert person.figure() == pytest.approx(NOT_PAYING, abs=1e-4)
    type_cell(person, tab.tables["dividends"], 0, 1, "7")
    assert person.figure() == pytest.approx(PAYING, abs=1e-4)
    # 100·exp(0.06) − 7·exp(0.03)
    assert "forward 98.970, after" in person.window.panes.market_summary.text()
    forward = tab.charts[1].figure.series[0]
    assert min(forward.y[1:] - forward.y[:-1]) == pytest.approx(-7, abs=1e-3)

    person.enter(dividends="none")
    assert (person.figure(), "overrides" in tab.status.text()) == (pytest.approx(NOT_PAYING, abs=1e-4), True)
    tab.use_button.click()
    person.wait()
    assert person.figure() == pytest.approx(PAYING, abs=1e-4)
    for _ in range(3):
        person.press("Ctrl+Z")
    person.wait()
    assert (person.figure(), rows_of(tab.tables["dividends"])) == (pytest.approx(NOT_PAYING, abs=1e-4), [])


def test_a_mistyped_quote_is_kept_named_and_mended_by_a_paste(person):
    tab = in_new_market(person)
    type_cell(person, tab.tables["rates"], 0, 1, "six")
    assert "ACME, rates, entry 1" in tab.status.text()
    assert (person.window.results.stale, rows_of(tab.tables["rates"])) == (True, [("1y", "six")])
    paste(person, tab.tables["rates"], "6m\t4.1\n2y\t3.7\n")
    assert "The market is unchanged" in person.told[-1]
    paste(person, tab.tables["rates"], "Years\tDiscount factor\n1\t0.9417645335842487\n")
    assert person.figure() == pytest.approx(NOT_PAYING, abs=1e-4)


def test_a_spot_moves_every_deal_on_it_and_the_book_keeps_its_markets(person, tmp_path):
    window = person.window
    window.filing.read([Source(BOOK_V2)])
    person.wait()

    def prices():
        valuations = (window.ledger.lines[row].outcome.valuation for row in window.desk.rows)
        return [valuation and valuation.price for valuation in valuations]

    assert prices() == pytest.approx(BOOK_V2_PRICES, abs=2e-5)
    window.show_tab("market")
    person.type_in(window.pages.market.fields["spot"], "1000")
    person.wait()
    # So far in the money, a call is its forward: 1000 − 7·exp(−0.03) − 100·exp(−0.06).
    assert (prices()[0], prices()[2]) == pytest.approx((899.03043, 905.82355), abs=1e-3)
    assert window.document.modified
    person.paths += [tmp_path / "mine.bdesk", tmp_path / "markets.json"]
    window.filing.save_as()
    window.pages.market.export_button.click()
    assert read_markets(tmp_path / "markets.json") == window.desk.markets
    saved = window.desk.markets
    window.filing.new()
    window.filing.read([Source(tmp_path / "mine.bdesk")])
    person.wait()
    assert (window.desk.markets, window.document.modified) == (saved, False)


def test_a_share_of_spot_stays_put_when_the_markets_spot_moves(person):
    tab, desk = in_new_market(person), person.window.desk
    desk.add_rows([{**desk.ticket.row, "strike": "90%"}], "import")
    person.type_in(tab.fields["spot"], "120")
    assert desk.rows[0].cells["strike"] == "90"


def test_a_curve_file_opened_like_any_other_becomes_the_tickets_market(person, tmp_path):
    (file := tmp_path / "daily.csv").write_text("Date,1 Mo,6 Mo,1 Yr,2 Yr\n12/15/2023,5.5,5.3,4.9,4.4\n")
    person.answers = ["As of"]
    person.window.filing.read([Source(file)])
    person.wait()
    ticket = person.window.desk.ticket
    assert (person.window.pages.current, len(ticket.entry.market.rates)) == ("market", 4)
    assert str(ticket.entry.market.today) == "2023-12-15"


def test_the_tickets_market_is_there_at_the_next_start(person):
    in_new_market(person)
    person.answers = ["Don't save"]
    person.window.close()
    person.start()
    assert person.figure() == pytest.approx(NOT_PAYING, abs=1e-4)


def test_the_example_shows_its_ex_dates_on_paths_and_in_scenarios(person):
    window = person.window
    window.menus._show_example(next(rows[-1:] for name, rows in examples().items() if "made-up market" in name))
    window.show_tab("paths")
    person.wait()
    assert [mark.label for mark in window.pages.paths.charts[0].figure.marks] == ["ex"] * 4
    assert "would alone carry spot through the barrier" in window.notices.text()
    assert not window.document.modified
    window.show_tab("scenarios")
    person.type_in(window.pages.scenarios.factors[1], "time")
    person.wait()
    assert len(window.pages.scenarios.chart.figure.ex_dates) == 4


def test_enter_moves_on_and_a_paste_on_the_last_row_adds(person, tmp_path):
    table = in_new_market(person).tables["vols"]
    table.grid.setFocus()
    table.grid.setCurrentIndex(table.model.index(1, 0))
    for text in ("3m", "31", "6m", "29"):
        for key in text:
            QTest.keyClick(QApplication.focusWidget(), key)
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
        QApplication.processEvents()
    paste(person, table, "2y 28%", place=3)
    assert rows_of(table) == [("3m", "31%"), ("6m", "29%"), ("1y", "30%"), ("2y", "28%")]
    paste(person, table, "0.32\n27\n", column=1)
    assert "0.32% at 3m looks like a slip" in person.window.pages.market.status.text()

    QTest.keyClick(table.grid, "9")
    person.paths.append(tmp_path / "typed.bdesk")
    person.window.filing.save()
    assert '"vol": 0.09' in (tmp_path / "typed.bdesk").read_text()


def test_changes_that_are_not_saved_do_not_come_back_and_overrides_are_marked(person):
    window = person.window
    window.filing.read([Source(BOOK_V2)])
    person.wait()
    assert [window.pages.book.model.index(row, 1).data() for row in range(3)] == ["ACME", "ACME", "*ACME"]
    window.show_tab("market")
    person.type_in(window.pages.market.fields["spot"], "70")
    person.answers = ["Don't save"]
    window.close()
    assert person.start().desk.ticket.entry.market.spot == 100
