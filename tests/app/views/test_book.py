"""The book in the real window, and that no work is lost."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QGuiApplication
from PySide6.QtTest import QTest

from app.files import book
from app.files.opening import Source, in_order, read_deals
from app.views.application import Guard
from app.views.book.model import COLUMNS
from tests.fixtures import BOOK_V1, BOOK_V1_PRICES

PLACES = {column.title: place for place, column in enumerate(COLUMNS)}
KILLED = """
import os, sys
from pathlib import Path
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from app.views.window import Window
app, folder = QApplication([]), Path(sys.argv[1])
window = Window(folder)
window.add_to_book()
timer = QTimer(interval=20)
timer.timeout.connect(lambda: list(folder.glob("unsaved/*.bdesk")) and os._exit(9))
timer.start()
app.exec()
"""


@pytest.fixture
def opened(person, tmp_path):
    person.paths = [Path(shutil.copy(BOOK_V1, tmp_path / "mine.bdesk"))]
    person.press("Ctrl+O")
    person.wait()
    return person.window.pages.book


def shown(tab, title):
    return [tab.model.index(row, PLACES[title]).data() for row in range(tab.model.rowCount())]


def click_row(tab, row, modifier=Qt.KeyboardModifier.NoModifier):
    tab.grid.setFocus()
    QTest.mouseClick(
        tab.grid.viewport(), Qt.MouseButton.LeftButton, modifier, tab.grid.visualRect(tab.model.index(row, 0)).center()
    )


def test_rows_totals_and_what_is_left_out(person, opened, qtbot):
    assert shown(opened, "Price")[:3] == [f"{price:.4f}" for price in BOOK_V1_PRICES]
    assert (shown(opened, "Value")[:2], shown(opened, "Delta")[0]) == (["587.08", "−73.89"], "−49.63")
    near, far, _, refused = shown(opened, "To barrier")
    assert (near, far, "barrier: is needed" in refused) == ("⚠ 0.34 σ", "0.89 σ", True)
    qtbot.waitUntil(
        lambda: (
            "leave out 1 that cannot be priced." in opened.totals.summary.text()
            and "not yet" not in opened.totals.summary.text()
        )
    )
    assert [row[:4] for row in opened.totals.grid.text.table.rows] == [
        ("BOLT", "EUR", "1 of 2", "17.49"),
        ("ACME", "USD", "2", "513.19"),
    ]


def test_editing_a_row_with_undo_and_redo(person, opened):
    click_row(opened, 0)
    person.enter(strike="105")
    assert (shown(opened, "Price")[0], person.window.isWindowModified()) == ("1.3010", True)
    assert person.window.desk.rows[0].cells["Desk note"] == "=1+1"
    for keys, price, modified in (("Ctrl+Z", "5.8708", False), ("Ctrl+Shift+Z", "1.3010", True)):
        person.press(keys)
        person.wait()
        assert (shown(opened, "Price")[0], person.figure(), person.window.isWindowModified()) == (
            price,
            round(100 * float(price), 2),
            modified,
        )


def test_duplicate_delete_sort_and_filter(person, opened):
    click_row(opened, 1)
    person.press("Ctrl+D")
    click_row(opened, 0)
    person.press("Del")
    person.wait()
    assert shown(opened, "Name") == ["Daily", "Mini für Zürich", "Unfinished", "Daily (copy)"]
    person.press("Ctrl+Z")
    person.wait()
    for _ in range(2):
        opened.grid.horizontalHeader().sectionClicked.emit(PLACES["Price"])
    assert shown(opened, "Name") == ["Mini für Zürich", "Bloomberg", "Daily", "Daily (copy)", "Unfinished"]
    person.type_in(opened.filter, "acme up-and")
    assert shown(opened, "Name") == ["Daily", "Daily (copy)"]


def test_a_new_spot_is_applied_to_all_deals_on_its_underlying(person, opened):
    click_row(opened, 0)
    person.enter(spot="103", vol="40")
    person.answers = ["Spot"]
    QTest.mouseClick(opened.spread_button, Qt.MouseButton.LeftButton)
    assert [(row.cells["spot"], row.cells["vol"]) for row in person.window.desk.rows[1:3]] == [
        ("103", "0.25"),
        ("425.04", "37.81%"),
    ]


def test_several_rows_are_charted_and_stressed_as_one_but_never_across_currencies(person, opened):
    click_row(opened, 0)
    click_row(opened, 1, Qt.KeyboardModifier.ControlModifier)
    person.wait()
    today = opened.structure.chart.figure.series[0]
    assert today.y[np.isclose(today.x, 100)] == pytest.approx([513.19], abs=0.01)
    person.press("Alt+2")
    scenarios = person.window.pages.scenarios
    person.type_in(scenarios.scope, "selection")
    person.type_in(scenarios.measure, "price")
    person.wait()
    assert scenarios.table.text.table.rows[3][6] == "513.2"
    assert [scenarios.scope.itemText(place) for place in (2, 3)] == ["Book, EUR", "Book, USD"]
    person.press("Alt+8")
    click_row(opened, 2, Qt.KeyboardModifier.ControlModifier)
    assert "different currencies" in opened.structure.veil.message


def test_adding_fixes_a_tenor_and_the_book_saves_and_exports(person, tmp_path):
    person.enter(valuation_date="2026-12-18")
    person.press("Ctrl+2")
    person.wait()
    person.paths = [tmp_path / "new.bdesk", tmp_path / "new.xlsx"]
    person.press("Ctrl+S")
    person.press("Ctrl+E")
    assert (read_deals(tmp_path / "new.bdesk").rows[0]["expiry"], person.window.isWindowModified()) == (
        "2027-03-18",
        False,
    )
    assert round(float(read_deals(tmp_path / "new.xlsx").rows[0]["price"]), 4) == 5.8708


def test_paste_and_drop_go_through_the_one_reader(person, tmp_path):
    QGuiApplication.clipboard().setText(
        "Barrier Type\tCall/Put\tSpot\tStrike\tBarrier\tMaturity\tAs of\tRate\tVol "
        "(%)\trebat\nUO\tC\t100\t100\t120\t03/04/2028\t04/04/2027\t10%\t20\t1\n"
    )
    person.answers = ["Day first"]
    person.press("Ctrl+V")
    person.qtbot.waitUntil(lambda: len(person.previews) == 1)
    person.wait()
    assert (person.figure(), "Did you mean rebate?" in person.previews[0]) == (1.1789, True)
    (path := tmp_path / "more.csv").write_text(
        "kind;payoff;spot;strike;barrier;years;rate;vol\nUO;P;100;100;120;1;0,1;0,2", encoding="utf-16"
    )
    dropped = QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(str(path))])
    person.window.dropEvent(
        QDropEvent(
            QPointF(), Qt.DropAction.CopyAction, dropped, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        )
    )
    person.wait()
    assert (person.figure(), len(person.window.desk.rows)) == (3.5922, 2)


def test_closing_asks_and_a_failed_save_keeps_the_window_open(person, tmp_path):
    person.press("Ctrl+2")
    assert not person.window.close()
    person.answers, person.paths = ["Save"], [tmp_path / "gone" / "a.bdesk"]
    assert not person.window.close()
    assert "was not saved" in person.told[-1]
    person.answers, person.paths = ["Save"], [tmp_path / "a.bdesk"]
    assert person.window.close()
    assert len(read_deals(tmp_path / "a.bdesk").rows) == 1


def test_a_file_changed_by_someone_else_is_not_overwritten_without_asking(person, opened, tmp_path):
    click_row(opened, 0)
    person.enter(quantity="7")
    book.save(path := tmp_path / "mine.bdesk", [{"id": "theirs"}])
    person.press("Ctrl+S")
    assert ("someone else" in person.told[-1], read_deals(path).rows) == (True, [{"id": "theirs"}])
    person.answers = ["Overwrite"]
    person.press("Ctrl+S")
    assert read_deals(path).rows[0]["quantity"] == "7"


def test_a_damaged_book_leaves_the_open_one_alone(person, opened, tmp_path):
    (path := tmp_path / "bad.bdesk").write_bytes(BOOK_V1.read_bytes()[:300])
    person.paths = [path]
    person.press("Ctrl+O")
    person.qtbot.waitUntil(lambda: bool(person.told))
    assert ("damaged" in person.told[0], len(person.window.desk.rows), person.window.document.name) == (
        True,
        4,
        "mine.bdesk",
    )


def test_after_a_kill_the_unsaved_work_is_offered_until_it_is_dealt_with(person):
    assert (
        subprocess.run(
            [sys.executable, "-c", KILLED, person.folder], cwd=Path(__file__).parents[3], timeout=120, check=False
        ).returncode
        == 9
    )
    window = person.window
    for answer, deals in (("Not now", 0), ("Recover", 1)):
        person.answers = [answer]
        window.filing.offer_recovery()
        assert len(window.desk.rows) == deals
    assert (window.isWindowModified(), window.desk.rows[0].cells["barrier"]) == (True, "95")
    # The copy now belongs to a window that is open, so a second one is not offered it.
    assert person.start().document.recoveries() == []


def test_the_ticket_layout_theme_and_recent_files_are_remembered(person, opened):
    click_row(opened, 2)
    person.window.menus.themes["light"].trigger()
    assert person.window.close()
    window = person.start()
    assert (person.figure(), window.theme.name, window.pages.current) == (17.4867, "light", "book")
    assert [Path(name).name for name in window.preferences.recent] == ["mine.bdesk"]
    assert window.preferences.layout


def test_an_unexpected_exception_is_logged_and_shown_and_the_work_is_kept(person):
    person.press("Ctrl+2")
    guard = Guard(person.window, person.folder)
    guard.caught(KeyError, KeyError("lost"), None)
    person.qtbot.waitUntil(lambda: bool(person.told))
    guard.stop()
    assert ("KeyError" in person.told[0], "has been kept" in person.told[0]) == (True, True)
    assert "KeyError: 'lost'" in (person.folder / "barrierdesk.log").read_text()
    (copy,) = person.folder.glob("unsaved/*.bdesk")
    assert read_deals(copy).rows[0]["strike"] == "90"


def test_opening_a_book_edits_nothing_and_an_edited_row_stays_a_dated_sound_deal(person, opened):
    person.enter(spot="101")
    assert not person.window.isWindowModified()
    click_row(opened, 0)
    person.enter(expiry="1m")
    assert person.window.desk.rows[0].cells["expiry"] == "2027-01-18"
    person.enter(monitoring="dates")
    assert "Not priced" in shown(opened, "To barrier")[0]


def test_a_long_simulation_holds_up_no_other_row_and_large_figures_are_not_cut(person, opened, qtbot):
    desk = person.window.desk
    slow = {**desk.rows[1].cells, "engine": "mc", "paths": "100000000"}
    desk.add_rows([slow, {**desk.rows[0].cells, "quantity": "-2500000000"}], "import")
    qtbot.waitUntil(lambda: shown(opened, "Price")[-2:] == ["…", "5.8708"], timeout=60_000)
    needed = opened.grid.fontMetrics().horizontalAdvance(shown(opened, "Value")[-1])
    qtbot.waitUntil(lambda: opened.grid.columnWidth(PLACES["Value"]) > needed)


def test_a_deal_is_flagged_by_its_chance_of_a_hit_and_not_by_its_distance(person):
    cells = {"kind": "down-out", "payoff": "call", "strike": "100", "barrier": "85", "years": "1"}
    cells |= {"spot": "100", "vol": "25%", "rate": "3%"}
    person.window.desk.add_rows([cells, cells | {"monitoring": "expiry"}], "import")
    person.wait()
    model = person.window.pages.book.model
    # Watched at all times, a hit has a chance of 52%; at expiry only, of 26%.
    assert [model.index(row, 4).data() for row in range(2)] == ["⚠ 0.65 σ", "0.65 σ"]


def test_deals_are_grouped_by_the_currency_of_their_market_or_pair(person, tmp_path, qtbot):
    market = {"underlying": "ACME", "currency": "USD", "spot": 100, "rates": [{"to": "1y", "rate": 0.03}]}
    (tmp_path / "m.json").write_text(json.dumps({"format": "barrierdesk-market", "version": 1, "markets": [market]}))
    (tmp_path / "d.csv").write_text(
        "underlying,product,strike,barrier,expiry,vol,spot,rate\n"
        "ACME,Knock-out call,100,90,3m,20%,,\nACME,Knock-out call,100,90,3m,,,\n"
        "USDJPY,Knock-out call,150,140,3m,10%,150,1%\n"
    )
    person.window.filing.read([Source(path) for path in in_order(tmp_path / "d.csv", tmp_path / "m.json")])
    person.wait()
    totals = person.window.pages.book.totals.grid.text
    wanted = [("USDJPY", "JPY", "1"), ("ACME", "USD", "1 of 2")]
    qtbot.waitUntil(lambda: [row[:3] for row in totals.table.rows] == wanted)
    person.press("Alt+2")
    person.type_in(person.window.pages.scenarios.scope, "book jpy")
    assert person.window.pages.scenarios.inputs().positions[0].case.spot == 150
