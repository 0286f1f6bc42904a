"""Engines, paths, scenarios, validation, the solver and the term sheet, in the real window."""

import csv
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtTest import QTest

from app.presenters.studies.suite import PRESETS
from pricing import Deal, Market
from tests import quantlib


def load_example(person, name, **changes):
    menu = person.window.menus.examples
    menu.aboutToShow.emit()
    next(
        action
        for group in menu.findChildren(type(menu))
        for action in group.actions()
        if action.text().startswith(name)
    ).trigger()
    person.enter(**changes)


def test_engines_side_by_side(person):
    load_example(person, "European, barrier 94")
    person.press("Alt+5")
    person.wait()
    tab = person.window.pages.engines
    rows = {row[0]: row for row in tab.table.text.table.rows}
    assert [
        round(float(rows[name][1]), 4) for name in ("Analytic", "Tree, Ritchken", "Tree, Plain", "Tree, Boyle-Lau")
    ] == [0.2769, 0.2769, 0.7986, 0.2770]
    assert (rows["Analytic"][3], rows["Quadrature"][1][:17]) == ("best", "Cannot price this")
    ours, plain, *_ = tab.charts[0].figure.series
    assert ours.y[-1] < 1e-5 < 0.1 < plain.y.min()
    grid = tab.charts[0].figure.series[-1]
    assert (round(float(rows["PDE"][1]), 4), grid.label, grid.y[-1] < 1e-4) == (0.2769, "PDE", True)
    assert len(tab.charts[1].figure.series) == 4


def test_a_turbo_in_the_issuers_words_and_a_forecast_beside_its_price(person):
    load_example(person, "Held a year")
    person.enter(market_price="18")
    captions = ("price", "Issuer's price", "Leverage", "To stop-loss", "Residual", "Financing cost", "Quote premium")
    assert [person.figure(caption) for caption in captions] == [17.4867, 17.92, 2.37, 36.38, 2.458, 0.4333, 0.08]
    person.press("Alt+6")
    tab = person.window.pages.paths
    person.type_in(tab.drift, "24.69")
    person.wait()
    shown = {reading.caption.text(): (reading.value.text(), reading.note.text()) for reading in tab.readings}
    assert (shown["Price"], shown["Expected spot"], person.figure()) == (
        ("17.4867", "risk-neutral"),
        ("544.07", "forecast"),
        17.4867,
    )
    assert tab.note.text().startswith("Forecast, not a price")
    forecast, neutral = tab.charts[1].figure.series
    assert forecast.y[-1] < neutral.y[-1] == pytest.approx(person.figure("Knock-out") / 100, abs=0.01)
    hits, barrier = tab.charts[0].figure.series[:2]
    assert hits.y == pytest.approx(np.interp(hits.x, barrier.x, barrier.y))


def test_the_solver_finds_both_roots_and_one_click_applies_one(person):
    load_example(person, "Two implied")
    person.press("Ctrl+1")
    person.wait()
    view = person.window.solver.view
    assert [button.text() for button in view.roots if button.isVisible()] == ["Use 8.32%", "Use 21.91%"]
    assert [mark.label for mark in view.chart.figure.marks] == ["now", "8.32%", "21.91%"]
    person.type_in(view.target, "5")
    person.wait()
    assert ("attainable" in view.message.text(), view.roots[0].isVisible()) == (True, False)
    person.type_in(view.target, "0.8")
    person.wait()
    QTest.mouseClick(view.roots[1], Qt.MouseButton.LeftButton)
    person.wait()
    assert (person.figure(), person.editor("vol").text()[:4]) == (pytest.approx(0.8, abs=3e-4), "21.9")


def test_the_value_surface_and_taking_it_away(person, tmp_path):
    load_example(person, "Up-and-out call, spot 100, barrier 120")
    person.press("Alt+2")
    tab = person.window.pages.scenarios
    for control, text in ((tab.measure, "price"), (tab.factors[1], "time"), (tab.reaches[0], "25")):
        person.type_in(control, text)
    person.wait()
    heat, deal = tab.chart.figure, Deal(kind="up-out", payoff="call", strike=100, barrier=120, years=1)
    assert heat.barriers == ((120, 0, 120, 365),)
    assert not heat.values[:, heat.xs >= 120].any()
    assert heat.values[15, 20] == pytest.approx(
        quantlib.closed_form(replace(deal, years=0.5), Market(spot=95, vol=0.2, rate=0.1))
    )
    assert heat.values[-1, :40] == pytest.approx(np.maximum(heat.xs[:40] - 100, 0))
    tab.table.setFocus()
    person.press("Ctrl+C")
    header, *_, today = (line.split("\t") for line in QGuiApplication.clipboard().text().splitlines())
    assert [float(today[header.index(spot)]) for spot in ("90", "100", "110")] == pytest.approx(
        [1.2925, 1.1789, 0.6264], abs=0.005
    )
    person.paths = [tmp_path / "surface.png", tmp_path / "surface.csv"]
    for action in tab.chart.actions()[2:4]:
        action.trigger()
    assert QImage(str(tmp_path / "surface.png")).width() == 2 * tab.chart.width()
    assert float(list(csv.reader((tmp_path / "surface.csv").read_text().splitlines()))[16][21]) == heat.values[15, 20]


def test_validation_fills_in_and_can_be_cancelled_and_saved(person, qtbot, tmp_path):
    person.enter(expiry="10d", monitoring="daily")
    person.press("Ctrl+4")
    tab = person.window.pages.validation
    qtbot.waitUntil(lambda: len(tab.studies) >= 1, timeout=120_000)
    person.press("Esc")
    assert (0 < len(tab.studies) < 8, tab.current, tab.save_button.isEnabled()) == (True, True, False)
    person.press("F5")
    person.wait()
    for place, study in enumerate(tab.studies):
        tab.list.setCurrentRow(place)
        assert tab.view.shown is study
        assert not tab.view.grab().isNull()
    assert tab.list.item(6).text() == "–  Market prices"
    person.paths = [tmp_path / "report.html"]
    QTest.mouseClick(tab.save_button, Qt.MouseButton.LeftButton)
    assert f"{person.figure():.4f}" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler")
@pytest.mark.parametrize("example", ["Strike 90, barrier 95, continuous", "Gap risk", "Double knock-in put"])
def test_the_term_sheet_is_a_page_of_terms_and_one_of_valuation(person, tmp_path, example):
    load_example(person, example, **{"engine": "mc", "paths": "2000"} if example == "Gap risk" else {})
    person.enter(id="<b>x</b> " * 30, underlying="ACME", currency="USD", market_price="1")
    person.paths = [tmp_path / "sheet.pdf"]
    person.press("Ctrl+3")
    person.wait()
    text = subprocess.run(["pdftotext", tmp_path / "sheet.pdf", "-"], capture_output=True, text=True, check=True).stdout
    for part in (
        "Page 2 of 2",
        "<b>x</b>",
        "It is a hit if",
        "Market inputs",
        "Volga",
        "Engine and error",
        person.window.results.price.value.text(),
    ):
        assert part in " ".join(text.split())
    # The chart is drawn as vectors: its words can be read back, and the file holds no picture.
    assert "against spot" in text
    assert b"/Subtype /Image" not in (tmp_path / "sheet.pdf").read_bytes()


def test_validation_studies_the_deal_as_priced_and_lists_only_its_subjects_studies(person):
    person.enter(valuation_date="2027-01-13", calendar="weekdays", expiry="1m")
    tab = person.window.pages.validation
    assert tab.inputs().cells["expiry"] == "2027-02-15"
    tab.list.setCurrentRow(tab.list.count() - 1)
    tab.subject.setCurrentIndex(1)
    tab.present(((), None))
    listed = [place for place in range(tab.list.count()) if not tab.list.isRowHidden(place)]
    assert (len(listed), tab.list.currentRow() in listed) == (len(PRESETS), True)


def test_more_shows_the_figures_that_have_no_room(person):
    load_example(person, "Double no-touch on a pair")
    person.enter(payoff="call", strike="1.27", market_price="0.004")
    results = person.window.results
    captions = [reading.caption.text() for reading in results.context]
    QTest.mouseClick(results.more, Qt.MouseButton.LeftButton)
    assert ("Quote − model" in captions, "Sticky delta" in captions) == (True, False)
    assert "Sticky delta" in [reading.caption.text() for reading in results.context]
