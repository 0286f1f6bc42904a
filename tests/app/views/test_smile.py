"""From a dropped chain to a price under its smile."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from app.files.opening import Source
from app.views.market.asking import Asking
from pricing import Deal, Market, price
from tests import chains
from tests.app.views.test_market import type_cell

MATRIX = "Strike,3m,1y\n80,28%,25%\n100,20%,20%\n120,17%,17.5%\n"


def drop(person, text):
    path = person.folder.parent / "quotes.csv"
    path.write_text(text)
    person.window.filing.read([Source(path)])
    person.wait()
    person.wait()
    return person.window.pages.market


def answering(person, *turns):
    """Each turn fills in some fields and presses Import. Returns what the dialog then objects to."""
    turns, problems = list(turns), []

    def answer():
        if turns and isinstance(dialog := QApplication.activeModalWidget(), Asking):
            for name, text in turns.pop(0).items():
                dialog.fields[name].setText(text)
            QTest.keyClick(dialog, Qt.Key.Key_Return)
            problems.append(dialog.problem.text())

    person.timer.timeout.connect(answer)
    return problems


def test_a_dropped_chain_prices_the_ticket_and_is_drawn(person):
    tab = drop(person, chains.cboe_chain(chains.options()))
    assert "It gave 60 quotes" in person.told[0]
    person.enter(kind="vanilla", strike="100", expiry="182d", day_count="ACT/365F")
    assert person.window.results.engine.text().startswith("Local vol · PDE")
    assert person.figure() == pytest.approx(chains.premium(1, 182 / 365, 100.0), abs=5e-3)
    assert person.figure("Flat price") == pytest.approx(person.figure(), abs=1e-3)

    smile = tab.pages["smile"].charts[0].figure
    bids, asks, fit = smile.series
    assert (smile.title, [mark.label for mark in smile.marks]) == ("Smile to 16 Jul 2027", ["S", "K"])
    assert np.all((bids.y - 1e-4 < np.interp(bids.x, fit.x, fit.y)) & (np.interp(asks.x, fit.x, fit.y) < asks.y + 1e-4))
    tab.show_view("surface")
    person.wait()
    implied, local = (chart.figure.values[-1] for chart in tab.pages["surface"].charts)
    assert local[0] > implied[0] > implied[30] > local[40]
    tab.show_view("vega")
    person.wait()
    totals = [float(table.text.table.rows[0][1]) for table in tab.pages["vega"].tables[:2]]
    assert totals == pytest.approx([person.figure("vega")] * 2, rel=5e-3)

    person.press("Ctrl+Z")
    person.enter(model="black-scholes")
    assert person.window.results.engine.text().startswith("Auto")


def test_what_a_matrix_does_not_say_is_asked_for_and_its_quotes_can_be_edited(person):
    problems = answering(person, {"underlying": "ACME", "spot": "lots", "rate": "4"}, {"spot": "100", "rate": "400bp"})
    tab = drop(person, MATRIX)
    assert problems[0].startswith("Spot ")
    person.enter(kind="vanilla", strike="100", expiry="1y", day_count="ACT/365F")
    call = Deal(kind="vanilla", payoff="call", strike=100, expiry="1y")
    assert person.figure() == pytest.approx(price(call, Market(spot=100, rate=0.04, vol=0.2)).price, abs=1e-3)
    tab.show_view("quotes")
    person.attend()
    type_cell(person, tab.tables["vols"], 4, 2, "21")
    assert tab.tables["vols"].model.texts(4) == ("1y", "100", "21%", "", "")
    assert person.figure() == pytest.approx(price(call, Market(spot=100, rate=0.04, vol=0.21)).price, abs=1e-3)


def test_a_table_that_cannot_be_fitted_leaves_the_last_good_market(person):
    drop(person, chains.cboe_chain(chains.options()))
    before, shown = person.window.desk.markets, person.figure()
    drop(person, chains.cboe_chain((expiry, strike, 0, 0, 0, 0) for expiry, strike, *_ in chains.options()))
    assert "none of its options can be used" in person.told[-1]
    assert (person.window.desk.markets, person.figure()) == (before, shown)


def test_scenarios_tilt_the_skew_and_say_what_is_held(person):
    drop(person, chains.cboe_chain(chains.options()))
    person.enter(kind="vanilla", payoff="put", strike="88")
    person.press("Alt+2")
    tab = person.window.pages.scenarios
    person.type_in(tab.factors[1], "skew")
    person.wait()
    heat = tab.chart.figure
    assert (np.diff(heat.values[:, len(heat.xs) // 2]) < 0).all()
    assert "local volatility is held" in tab.note.text()


def test_a_matrix_dropped_with_its_curve_makes_one_market(person):
    paths = [person.folder.parent / name for name in ("vols.csv", "zeros.csv")]
    for path, text in zip(paths, (f"Spot: 100\n{MATRIX}", "tenor,zero rate\n1y,4%\n"), strict=True):
        path.write_text(text)
    answering(person, {"underlying": "ACME"})
    person.window.filing.read(list(map(Source, paths)))
    person.wait()
    person.wait()
    (market,) = person.window.desk.markets.values()
    assert (market.underlying, market.fields["rates"][0].rate, len(market.fields["vols"])) == ("ACME", 0.04, 6)
