"""Typing a deal into the window, and the numbers and curves that come back."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit, QWidget

from app.files.examples import by_name, examples
from app.state import quote
from app.views.charts.panel import Panel
from app.views.pages import TABS
from app.views.widgets import Digits, Line
from pricing import Deal, Market
from pricing.inputs import INPUTS

DEAL = Deal(kind="down-in", payoff="call", strike=90, barrier=95, years=90 / 365.25)
MARKET = Market(spot=100, vol=0.3, rate=0.03)


def where_everything_is(window):
    return {w: w.geometry() for w in (*window.panes.findChildren(QLineEdit), window.tabs) if w.isVisible()}


def test_it_opens_on_bloombergs_price_and_follows_typing(person):
    assert (person.figure(), person.window.results.engine.text()) == (5.8708, "Auto: Analytic, closed form")
    person.enter(strike="105", barrier="98%", rate="2")
    assert person.figure() == 2.6848
    assert [person.editor(name).text() for name in ("barrier", "rate")] == ["98%", "2%"]


@pytest.mark.parametrize(
    ("engine", "name", "tolerance"),
    [("auto", "Quadrature", 1e-4), ("tree", "Tree", 1e-3), ("pde", "PDE", 1e-3), ("mc", "Monte Carlo", 0.05)],
)
def test_each_engine_on_the_daily_deal(person, engine, name, tolerance):
    person.enter(vol="50", monitoring="daily", engine=engine)
    assert name in person.window.results.engine.text()
    shown = [person.figure(measure) for measure in ("price", "delta", "gamma", "vega")]
    assert shown == pytest.approx([8.27314, -0.41516, 0.017296, 0.16081], rel=tolerance)
    curve = person.window.pages.profiles.charts[0].figure.series[0]
    assert np.interp(100, curve.x, curve.y) == pytest.approx(8.27314, rel=tolerance)
    assert (curve.band is not None) == (engine == "mc")


@pytest.mark.parametrize(
    ("field", "text", "words"),
    [
        ("vol", "-5", "between 0% and 500%"),
        ("strike", "9o", "must be a number"),
        ("expiry", "03/04/2027", "could be"),
        ("barrier", "", "is needed"),
    ],
)
def test_a_bad_entry_is_marked_and_the_result_goes_stale(person, field, text, words):
    before, places = person.editor(field).text(), where_everything_is(person.window)
    person.enter(**{field: text})
    window, editor = person.window, person.editor(field)
    assert (editor.text(), editor.property("invalid"), window.results.stale, window.pages.profiles.current) == (
        text,
        True,
        True,
        False,
    )
    reason = window.panes.callout
    assert reason.isVisible()
    assert words in reason.text()
    assert abs(reason.mapTo(window, QPoint()).y() - editor.mapTo(window, QPoint()).y()) < 3
    assert where_everything_is(window) == places
    person.enter(**{field: before})
    assert (person.figure(), window.results.stale, reason.isVisible(), window.pages.profiles.current) == (
        5.8708,
        False,
        False,
        True,
    )


def test_changing_type_leaves_a_sound_deal_with_only_its_own_fields(person):
    person.enter(kind="up-in")
    assert person.editor("barrier").text() == "105"
    for kind in sorted(INPUTS["kind"].choices, key=lambda kind: not kind.startswith("turbo")):
        person.enter(**{"payoff" if kind in ("underlying", "bond") else "kind": kind})
        assert (person.window.desk.ticket.problems, person.window.quote.summary.valuation.state) == ({}, "live")
        assert person.editor("lower").isVisible() == kind.startswith(("double", "up-in-", "down-in-"))
        assert person.editor("ratio").isVisible() == kind.startswith("turbo")
    person.enter(payoff="call", kind="down-in")
    assert person.figure() == 5.8708


@pytest.mark.parametrize(
    ("field", "key", "text"),
    [
        ("spot", "Up", "101"),
        ("strike", "Shift+Down", "80"),
        ("vol", "Up", "31%"),
        ("rate", "Down", "2.75%"),
        ("expiry", "Up", "91d"),
        ("rebate", "Down", ""),
    ],
)
def test_arrow_keys_nudge(person, field, key, text):
    person.editor(field).setFocus()
    person.press(key)
    assert person.editor(field).text() == text


def test_a_refusal_names_the_engine_to_use(person):
    person.enter(exercise="american", engine="analytic")
    assert (person.window.results.stale, "use tree" in person.window.notices.text()) == (True, True)
    person.enter(engine="tree", payoff="put", strike="110", rate="8")
    assert person.figure("Early exercise") > 0.1


def test_a_late_answer_never_overwrites_a_newer_one(person, monkeypatch):
    real, started, release = quote.priced, threading.Event(), threading.Event()

    def slow_once(*arguments):
        summary = real(*arguments)
        if not started.is_set():
            started.set()
            release.wait(60)
        return summary

    monkeypatch.setattr(quote, "priced", slow_once)
    shown = []
    person.window.quote.changed.connect(
        lambda: person.window.quote.fresh and shown.append(person.window.quote.summary.case.spot)
    )
    person.editor("spot").setFocus()
    person.press("Up")
    assert started.wait(60)
    person.press("Up")
    release.set()
    person.wait()
    assert shown == [102]


def test_a_long_run_shows_progress_and_esc_cancels_it(person, qtbot):
    window = person.window
    person.enter(monitoring="daily", engine="mc", paths="100000000", wait=False)
    qtbot.waitUntil(lambda: window.results.engine.text().startswith("So far"), timeout=120_000)
    assert (window.results.stale, window.status.bar.isVisible(), "Esc cancels" in window.status.activity.text()) == (
        True,
        True,
        True,
    )
    person.press("Esc")
    assert (window.busy, window.results.stale, "Cancelled" in window.notices.text()) == (False, True, True)
    assert window.quote.worker.join(60)
    person.press("F5")
    assert window.busy
    assert window.close()
    assert window.quote.worker.join(60)


def test_a_fault_in_a_worker_ends_the_busy_state_and_is_shown(person, monkeypatch, caplog):
    monkeypatch.setattr(quote, "priced", lambda *_: 1 / 0)
    person.enter(spot="101")
    assert (
        person.window.results.stale,
        "ZeroDivisionError" in person.window.notices.text(),
        "Traceback" in caplog.text,
    ) == (True, True, True)


@pytest.mark.parametrize(("spot", "text"), [("0.0065", "0.00038160"), ("50000", "2,935.40")])
def test_prices_are_shown_at_the_scale_of_the_spot(person, spot, text):
    person.enter(spot=spot, strike="90%", barrier="95%")
    assert person.window.results.price.value.text() == text


@pytest.mark.parametrize("name", TABS)
def test_every_control_has_a_name_and_a_tip_and_is_reached_by_tab(person, name):
    window = person.window
    window.show_tab(name)
    person.press("Esc")
    controls = [
        w
        for kind in (QLineEdit, QComboBox, QAbstractButton)
        for w in window.centralWidget().findChildren(kind)
        if w.isVisible() and w.isEnabled()
    ]
    assert [c for c in controls if not c.toolTip() or not (c.accessibleName() or c.text())] == []
    window.panes.focus_first()
    visited = []
    while QApplication.focusWidget() not in visited:
        visited.append(QApplication.focusWidget())
        QTest.keyClick(visited[-1], Qt.Key.Key_Tab)
    # A chart's own buttons have keys, once the chart has the focus.
    by_chart = [b for chart in visited if isinstance(chart, Panel) for b in (chart.size_button, chart.fit_button)]
    assert [c.accessibleName() or c.text() for c in controls if c not in (*visited, *by_chart)] == []
    fields = [w for w in visited if window.panes.isAncestorOf(w)]
    assert visited[: len(fields)] == fields
    fields = [w for w in fields if not isinstance(w, QAbstractButton)]
    assert fields == sorted(fields, key=lambda w: w.y())


def test_nothing_is_clipped_at_1280_by_720(person):
    window = person.window
    for rows in [rows for group in list(examples().values())[1:7] for rows in by_name(group).values()]:
        cells = rows[0]
        quick = [row | {"paths": "1024"} if "stop_reset" in row or "unwind" in row else row for row in rows]
        window.menus._show_example(quick)
        person.wait()
        assert window.size().toTuple() == (1280, 720)
        assert window.panes.verticalScrollBar().maximum() == 0, cells
        lines = [
            w
            for w in window.findChildren(QWidget)
            if isinstance(w, Line) and not isinstance(w, Digits) and w.isVisible()
        ]
        assert [line.text() for line in lines if line.is_cut()] == []


def test_f1_explains_the_deal_and_its_engine(person):
    person.enter(monitoring="weekly")
    person.press("F1")
    text = person.window.help.page.toPlainText()
    assert "It is a hit if spot is at or below 95, watched weekly." in text
    assert "Gauss-Legendre" in text
