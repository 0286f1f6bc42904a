"""Deals in a desk's own terms, on the real ticket: sizes, FX, legs, solving, booking and term sheets."""

import re
import shutil
import subprocess

import numpy as np
import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from app.files.opening import read_deals
from app.presenters import formats, results
from app.state import templates
from app.state.ticket import EXAMPLE
from tests.app.views.test_book import click_row, shown

EURUSD = {"underlying": "EURUSD", "spot": "1.085", "vol": "7.5", "rate": "4.3", "div_yield": "2.4"}


def tab_to(name, leg=0):
    """Press Tab until that field has the focus."""
    for _ in range(80):
        focus = QApplication.focusWidget()
        if focus.objectName() == name and (not leg or focus.accessibleName().endswith(f"leg {leg + 1}")):
            return focus
        QTest.keyClick(focus, Qt.Key.Key_Tab)
    raise AssertionError(f"Tab never reaches {name}")


def key_in(person, leg=0, **texts):
    for name, text in texts.items():
        person.type_in(tab_to(name, leg), text)
    person.wait()


def use_template(person, name):
    person.window.menus._fill(name)
    person.wait()


@pytest.fixture
def extra(person):
    person.enter(**EURUSD, valuation_date="2027-01-15", notional="10m", expiry="6m")
    use_template(person, "Forward extra")
    return person.window


def text_of(path):
    if not shutil.which("pdftotext"):
        pytest.skip("needs pdftotext")
    return " ".join(
        subprocess.run(["pdftotext", "-raw", path, "-"], capture_output=True, text=True, check=True).stdout.split()
    )


def test_bloombergs_screen_by_keyboard_alone(person):
    person.press("Ctrl+L")
    key_in(person, underlying="EURUSD", spot="1.0615", vol="8.9", rate="", div_yield="2.55", forward_points="60.1")
    key_in(person, compounding="simple-360")
    QTest.keyClick(tab_to("more"), Qt.Key.Key_Space)
    key_in(person, valuation_date="16 Mar 2023", notional="20m", strike="1.101", expiry="3m", kind="vanilla")
    figures = [person.figure(name) for name in ("price", "Premium", "Forward delta", "gamma", "vega")]
    assert figures == [138_756.57, 69.378, 25.1754, 1_418_405, 33_775.78]
    assert person.window.notices.text().startswith("You pay USD 138,756.57 on Mon 20 Mar 2023. To hedge, sell EUR 5,0")
    assert person.editor("expiry").hint() == "Fri 16 Jun 2023, delivery 20 Jun"


def test_a_sale_has_one_sign_in_header_chart_book_and_export(person, tmp_path):
    person.enter(payoff="put", kind="vanilla", quantity="-200")
    window, delta = person.window, person.figure("delta")
    assert (person.editor("side").value, person.editor("quantity").text()) == ("sell", "200")
    assert (window.results.price.caption.text(), delta > 0, person.figure("gamma") < 0) == ("YOU RECEIVE", True, True)
    curve = window.pages.profiles.charts[1].figure.series[0]
    assert np.interp(100, curve.x, curve.y) == pytest.approx(delta, rel=1e-4)
    person.press("Ctrl+2")
    person.wait()
    person.paths = [tmp_path / "out.csv"]
    person.press("Ctrl+E")
    (row,) = read_deals(tmp_path / "out.csv").rows
    assert [float(shown(window.pages.book, "Delta")[0]), float(row["position_delta"])] == pytest.approx(
        [delta] * 2, rel=1e-3
    )
    person.press("Alt+U")
    person.qtbot.waitUntil(window.results.per_unit.isChecked)
    assert (
        person.figure("delta") == pytest.approx(float(row["delta"]), rel=1e-4) == pytest.approx(-delta / 200, rel=1e-3)
    )


def test_percentages_wait_for_the_spot_in_whatever_order_they_are_typed(person):
    person.enter(spot="", strike="100%", barrier="70%")
    person.enter(spot="5,400")
    deal = person.window.desk.ticket.entry.deal
    assert (deal.strike, deal.barrier) == (5400, 3780)
    person.press("Ctrl+2")
    assert [person.window.desk.rows[0].cells[name] for name in ("strike", "barrier")] == ["5400", "3780"]


@pytest.mark.parametrize(
    ("locale", "readings"),
    [
        ("en_US", {"5,400": 5400, "500,000": 5e5, "10m": 1e7, "250k": 25e4, "1.085": 1.085, "1,5": 1.5, "5,4,0": None}),
        ("de_DE", {"1,085": 1.085, "1.000.000": 1e6, "2,5m": 25e5, "5.400,5": 5400.5, "1.5": 1.5, "1.085": None}),
    ],
)
def test_numbers_as_people_type_them(person, locale, readings):
    QLocale.setDefault(QLocale(locale))
    try:
        ticket = lambda: window.desk.ticket  # noqa: E731
        window = person.start()
        assert window.results.price.value.text() == ("5.8708" if locale == "en_US" else "5,8708")
        for typed, number in readings.items():
            person.enter(quantity=typed)
            assert (ticket().entry and ticket().entry.deal.quantity, person.editor("quantity").text()) == (
                number,
                typed,
            )
        person.enter(quantity="", spot="99,5")
        person.press("Up")
        assert person.editor("spot").text() == ("99.6" if locale == "en_US" else "99,6")
    finally:
        QLocale.setDefault(QLocale.c())
        formats.use_decimal_mark(".")


def test_a_typed_tenor_never_books_a_weekend(person):
    person.window.desk.new_ticket(EXAMPLE, "example")
    for today, expiry in (("2026-12-19", "2027-06-21"), ("2027-01-31", "2027-07-30")):
        person.enter(valuation_date=today, expiry="6m")
        person.press("Ctrl+2")
        person.wait()
        assert person.window.desk.rows[-1].cells["expiry"] == expiry
        assert float(shown(person.window.pages.book, "Price")[-1]) == person.figure()


@pytest.mark.parametrize(("underlying", "spots"), [("EURUSD", ["1.0891", "1.0892"]), ("", ["1.090", "1.091"])])
def test_a_rate_is_nudged_finely(person, underlying, spots):
    person.enter(underlying=underlying, spot="1.089")
    for spot in spots:
        person.press("Up")
        assert person.editor("spot").text() == spot


def test_a_delta_is_shown_and_booked_as_its_level(person):
    person.enter(**EURUSD, kind="vanilla", notional="10m", expiry="6m", strike="25d")
    level = person.editor("strike").hint().removeprefix("spot delta: ")
    assert person.figure("delta") == pytest.approx(2.5e6, rel=2e-3)
    person.press("Ctrl+2")
    assert person.window.desk.rows[0].cells["strike"] == level == str(round(float(level), 4))


@pytest.mark.parametrize(
    ("texts", "field", "words"),
    [
        ({"kind": "up-in-down-out", "upper": "80"}, "upper", "beyond its knock-out"),
        ({"monitoring": "dates", "observation_dates": "30d; 60d", "barrier": "95; 90; 85"}, "barrier", "each of the 2"),
        ({"payment_date": "1m"}, "payment_date", "before expiry"),
        ({"div_yield": "20", "strike": "98D"}, "strike", "no strike has"),
    ],
)
def test_contradictions_are_named_at_their_field(person, texts, field, words):
    person.enter(**texts)
    assert (person.editor(field).property("invalid"), words in person.window.panes.callout.text()) == (True, True)


def test_legs_are_added_copied_flipped_and_removed(person):
    window, alone = person.window, person.figure()
    for keys, total in (("Alt+C", 2 * alone), ("Alt+I", 0), ("Alt+R", alone), ("Ctrl+Z", 0)):
        person.press(keys)
        person.wait()
        assert person.figure() == pytest.approx(total, abs=2e-4), keys
    person.enter(expiry="30d", vol="20")
    assert [entry.deal.expiry for entry in window.desk.ticket.entries] == ["30d", "30d"]
    person.enter(leg=1, expiry="60d", vol="25")
    person.enter(expiry="45d")
    assert [(e.deal.expiry, e.market.vol) for e in window.desk.ticket.entries] == [("45d", 0.2), ("60d", 0.25)]
    person.press("Alt+N")
    assert (len(window.desk.ticket.legs), QApplication.focusWidget().accessibleName()) == (3, "Expiry, leg 3")


def test_the_total_and_each_leg_in_header_charts_and_scenarios(person, extra):
    profiles, legs = extra.pages.profiles, [leg.valuation.value for leg in extra.quote.priced.summaries]
    profiles.each_leg.click()
    person.wait()
    at_spot = [np.interp(1.085, series.x, series.y) for series in profiles.charts[0].figure.series[:3]]
    assert at_spot == pytest.approx([sum(legs), *legs])
    person.press("Alt+Right")
    extra.results.one_leg.click()
    assert (extra.results.price.caption.text(), person.figure()) == ("LEG 2: YOU RECEIVE  USD", round(-legs[1], 2))
    extra.show_tab("scenarios")
    person.type_in(extra.pages.scenarios.measure, "price")
    for scope, value in (("ticket", sum(legs)), ("leg 1", legs[1])):
        person.type_in(extra.pages.scenarios.scope, scope)
        person.wait()
        heat = extra.pages.scenarios.chart.plot.figure
        assert heat.values[len(heat.ys) // 2, len(heat.xs) // 2] == pytest.approx(value)


def test_zero_cost_is_entered_to_the_pip_with_what_is_left(person, extra):
    person.press("Ctrl+1")
    person.wait()
    view = extra.solver.view
    assert (view.target.text(), view.unknown.currentText()) == ("0", "Barrier, leg 2")
    person.type_in(view.unknown, "strike 0 1")
    person.wait()
    said = view.message.text()
    view.roots[0].click()
    person.wait()
    (strike,) = {leg.text("strike") for leg in extra.desk.ticket.legs}
    # Half a pip on both strikes moves the premium by less than half a pip.
    assert (len(strike) <= 6, person.figure() < 500, f"{person.figure():,.2f}." in said) == (True, True, True)


def test_a_structure_is_booked_edited_saved_and_read_back_as_one(person, extra, tmp_path):
    premium, book, desk = person.figure(), extra.pages.book, extra.desk
    for _ in range(2):
        person.press("Ctrl+2")
    extra.show_tab("book")
    person.wait()
    assert shown(book, "Name") == ["Forward extra"] * 2 + ["Forward extra (2)"] * 2
    click_row(book, 1)
    assert (len(book.selected_rows()), len(desk.ticket.legs), desk.ticket.place, person.figure()) == (2, 2, 1, premium)
    person.press("Alt+C")
    person.enter(spot="1.09")
    assert [row.cells["spot"] for row in desk.rows] == ["1.09"] * 3 + ["1.085"] * 2
    person.qtbot.waitUntil(lambda: "different spots" in book.totals.summary.text())
    assert (book.totals.grid.isVisible(), book.totals.grid.text.table.rows[0][0]) == (True, "Forward extra, amended")
    premium = person.figure()
    person.paths = [tmp_path / "a.bdesk", tmp_path / "a.xlsx"]
    person.press("Ctrl+S")
    person.press("Ctrl+E")
    click_row(book, 0)
    person.press("Del")
    assert len(desk.rows) == 2
    for name, rows in (("a.xlsx", 7), ("a.bdesk", 5)):
        desk.new_ticket(EXAMPLE, "example")
        person.paths, person.answers = [tmp_path / name], ["Don't save"]
        person.press("Ctrl+O")
        person.wait()
        assert (len(desk.rows), len(desk.ticket.legs), person.figure()) == (rows, 3, premium)
    assert person.told == ["a.bdesk has changes that are not saved."]


def test_a_changed_row_is_added_as_new_and_the_original_stays(person):
    person.press("Ctrl+2")
    person.window.show_tab("book")
    click_row(person.window.pages.book, 0)
    person.enter(strike="105")
    person.press("Ctrl+2")
    assert [row.cells["strike"] for row in person.window.desk.rows] == ["90", "105"]


def test_pasted_rows_age_and_copied_rows_live_and_one_undo_takes_either_back(person):
    desk, book = person.window.desk, person.window.pages.book
    QGuiApplication.clipboard().setText(
        "kind,payoff,spot,strike,expiry,as of,rate,vol\nvanilla,call,100,ATMF,1y,2027-01-15,0,20%"
    )
    for rows in (1, 2):
        person.window.show_tab("book")
        person.press("Ctrl+Shift+V")
        person.wait()
        assert [(row.cells["expiry"], row.cells["strike"]) for row in desk.rows] == [("2028-01-15", "100")] * rows
        assert shown(book, "Price") == ["7.9656"] * rows
        book.grid.setFocus()
        person.press("Ctrl+C")
    person.press("Ctrl+Z")
    assert (len(desk.rows), person.told) == (1, [])


def test_a_term_sheet_covers_every_leg_and_its_valuation_can_be_left_off(person, extra, tmp_path):
    person.paths = [tmp_path / "full.pdf", tmp_path / "client.pdf"]
    for keys in ("Ctrl+3", "Ctrl+5"):
        person.press(keys)
        person.wait()
    full, client = text_of(tmp_path / "full.pdf"), text_of(tmp_path / "client.pdf")
    for words in ("Leg 2", "Down-and-in put", "EUR 10,000,000", "Mon 19 Jul 2027", "is never hit", "Page 1 of 1"):
        assert words in client
    assert ("Vega" in client, "Page 2 of 2" in full) == (False, True)
    assert extra.results.greeks["vega"].value.text() in full and "−" in extra.results.greeks["vega"].value.text()


def test_a_term_sheet_of_selected_rows_covers_them_all(person, tmp_path):
    for strike in ("91", "92", "93"):
        person.enter(strike=strike)
        person.press("Ctrl+2")
    person.window.show_tab("book")
    person.window.pages.book.select({row.key for row in person.window.desk.rows})
    person.paths = [tmp_path / "three.html"]
    person.press("Ctrl+3")
    person.wait()
    assert all(f"{strike} ({strike}.0% of spot)" in (tmp_path / "three.html").read_text() for strike in (91, 92, 93))


@pytest.mark.parametrize("name", templates.TEMPLATES)
def test_two_legs_fit_1280_by_720_and_are_remembered(person, name):
    person.enter(**EURUSD, notional="10m", expiry="6m")
    use_template(person, name)
    panes, premium = person.window.panes, person.figure()
    assert (
        person.window.size().toTuple(),
        panes.verticalScrollBar().maximum(),
        panes.horizontalScrollBar().maximum(),
    ) == ((1280, 720), 0, 0)
    person.window.close()
    person.start()
    assert person.figure() == premium


def test_beside_four_legs_the_figures_take_turns(person, extra):
    header = person.window.results
    assert (header.more.isVisible(), header.greeks["volga"].isVisible()) == (False, True)
    for _ in range(2):
        person.press("Alt+N")
    person.wait()
    for name, other in (("delta", "volga"), ("volga", "delta")):
        assert (header.greeks[name].isVisible(), header.greeks[other].isVisible()) == (True, False)
        assert header.greeks[name].width() >= header.greeks["delta"].note.fontMetrics().horizontalAdvance(
            "hedge: sell EUR"
        )
        QTest.mouseClick(header.more, Qt.MouseButton.LeftButton)
        person.wait()


def sheet_of(person, path):
    person.paths = [path]
    person.press("Ctrl+5")
    person.wait()
    return text_of(path)


def test_a_term_sheet_takes_each_expiry_by_itself_and_gives_whole_amounts(person, extra, tmp_path):
    person.enter(leg=1, expiry="1y", barrier="1.03")
    text = sheet_of(person, tmp_path / "two.pdf")
    assert "At 15 Jul 2027: leg 1" in text and "At 17 Jan 2028: leg 2" in text
    assert "If 1.03 is never hit any level Nothing is paid" in text and "may sell EUR 10,000,000 at a price of" in text
    person.enter(leg=1, expiry="2020-01-02")
    assert "Leg 2: Expired" in sheet_of(person, tmp_path / "past.pdf")


def test_a_premium_and_a_payout_in_the_base_currency(person, tmp_path):
    person.enter(underlying="USDJPY", spot="150", vol="10", rate="0.5", div_yield="4.3", notional="10m", expiry="6m")
    person.enter(payoff="cash", kind="up-in", cash="1", cash_in="base", barrier="162")
    gross, net = re.findall(r"sell (?:USD )?([\d,]+)", results.dealing(person.window.quote.priced))
    assert int(gross.replace(",", "")) - int(net.replace(",", "")) == pytest.approx(person.figure(), abs=1)
    assert "You receive USD 10,000,000" in sheet_of(person, tmp_path / "touch.pdf")


def test_many_legs_neither_widen_the_window_nor_keep_the_templates_name(person, extra):
    for tab in ("market", "scenarios", "profiles"):
        extra.show_tab(tab)
    for _ in range(5):
        person.press("Alt+N")
    person.wait()
    assert (extra.width(), extra.desk.ticket.text("structure")) == (1280, "Forward extra, amended")
    for editor in (extra.panes.editor("spot"), extra.panes.editor("strike", 6)):
        assert editor.visibleRegion().boundingRect().size() == editor.size()


def test_keys_work_from_inside_a_field(person, extra, tmp_path):
    person.press("Ctrl+1")
    person.wait()
    for _ in range(2):
        QTest.keyClick(extra.solver.focusWidget(), Qt.Key.Key_Return)
    person.wait()
    assert not extra.solver.isVisible() and person.figure() < 1000
    person.press("Ctrl+2")
    person.press("Ctrl+L")
    person.wait()
    assert QApplication.focusWidget().selectedText() == "EURUSD"
    person.paths = [tmp_path / "out.csv"]
    person.press("Ctrl+E")
    assert len(read_deals(tmp_path / "out.csv").rows) == 2
