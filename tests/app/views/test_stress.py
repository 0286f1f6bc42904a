"""Random actions on the real window. BARRIERDESK_STRESS="seed,actions" runs another draw."""

import gc
import os
import random
import sys

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox

from app.files.examples import example_markets, examples
from app.state import legs
from app.state.fields import SHARED
from app.state.ticket import Ticket
from app.views.pages import TABS
from pricing import Refusal, price_structure
from pricing.measures import GREEKS
from pricing.risk.structures import combined
from tests import charting

SEED, ACTIONS = map(int, os.environ.get("BARRIERDESK_STRESS", "1,900").split(","))
PAUSE_EVERY = 50
LEVELS = ["80", "95%", "100", "104.5", "120%", "130"]
TEXTS = {
    **dict.fromkeys(("spot", "strike", "barrier"), LEVELS),
    "lower": LEVELS[:2],
    "upper": LEVELS[3:],
    "vol": ["0", "8", "25%", "60"],
    "rate": ["-1", "0", "5"],
    "div_yield": ["", "5%"],
    "dividends": ["", "", "none", "1d 2", "0.05 12"],
    "expiry": ["0d", "1d", "3w", "2m", "0.1"],
    "rebate": ["", "2"],
    "cash": ["1", "10"],
    "quantity": ["", "-3", "0"],
    "window_start": ["", "", "1d"],
    "window_end": ["", "", "0.05"],
    "observations": ["1", "7"],
    "observation_dates": ["1d", "0.001; 0.002"],
    "financing_spread": ["", "3"],
    "ratio": ["", "10"],
    "steps": ["", "40"],
    "paths": ["64", "500"],
    "seed": ["", "9"],
    "market_price": ["", "1.5"],
    "id": ["<b>a</b>", "=1"],
    "currency": ["", "USD", "EUR"],
    "valuation_date": ["", "2027-01-04"],
    "underlying": ["", "A", "EURUSD"],
    "notional": ["", "10m", "5,400"],
    "initial_level": ["", "90"],
    "forward_points": ["", "", "60"],
    "payment_date": ["", "2y"],
    "barrier_shift": ["", "1"],
    "coupon": ["", "8"],
    "issue_date": [""],
    "structure": ["", "S"],
    "mixing": ["", "0", "0.5"],
}
JUNK = ["", "x", "-1", "1e400", "1,000", "%"]


def act(person, draw):
    window, roll = person.window, draw.random()
    editor = draw.choice([cell.editor for cell in window.panes._shown])
    if roll < 0.62 and isinstance(editor, QComboBox):
        editor = draw.choice([editor, *(c.editor for c in window.panes._shown if c.name in ("kind", "engine"))])
        QTest.keyClick(editor, draw.choice([Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Down, Qt.Key.Key_Home]))
    elif roll < 0.48:
        person.type_in(editor, draw.choice(JUNK if draw.random() < 0.04 else TEXTS[editor.objectName()]))
    elif roll < 0.62:
        QTest.keyClick(editor, draw.choice([Qt.Key.Key_Up, Qt.Key.Key_Down]))
    elif roll < 0.72:
        chart = draw.choice(window.pages.profiles.charts)
        if chart.isVisible() and chart.figure:
            start = charting.pixel(chart, draw.choice(chart.figure.marks).x)
            draw.choice(
                [
                    *[lambda: charting.drag(chart, start, start + QPoint(draw.randint(-40, 40), 0))] * 4,
                    lambda: charting.wheel(chart, start, draw.randint(-9, 9)),
                    chart.plot.fit,
                    chart.toggle_size,
                ]
            )()
    elif roll < 0.80:
        window.show_tab(draw.choice([*TABS, "profiles", "profiles", "profiles"]))
    elif roll < 0.83:
        window.desk.new_ticket(Ticket.from_row(draw.choice(draw.choice(list(examples().values())[:3]))), "example")
    elif roll < 0.845:
        window.panes.folds[draw.choice(["MARKET", "DEAL", "BARRIER"])].click()
        actions = window.menus.leg_actions
        actions[legs.removed if len(window.desk.ticket.legs) > 2 else draw.choice(list(actions))].trigger()
    elif roll < 0.87 and window.desk.rows:
        window.pages.book.select({row.key for row in draw.choices(window.desk.rows, k=draw.randint(1, 2))})
        if len(window.desk.rows) > 3:
            window.pages.book.delete()
    else:
        draw.choice([window.desk.undo, window.desk.undo, window.desk.redo, window.cancel, window.add_to_book])()
    QApplication.processEvents()


def check(person):
    """Returns whether there was a price to check. The inputs are read back from the widgets."""
    window = person.window
    window.show_tab("profiles")
    if window.desk.ticket.text("engine") == "mc" and not window.desk.ticket.text("paths"):
        person.enter(paths="500", wait=False)
    if window.quote.failure is not None or not (window.pages.profiles.current or window.pages.profiles.worker.busy):
        window.restart()
    person.wait()
    texts = [{} for _ in window.desk.ticket.legs]
    for cell in window.panes._shown:
        shown = cell.editor.value if isinstance(cell.editor, QComboBox) else cell._held(cell.editor.text())
        is_leg = cell.name == "payoff" and shown in ("underlying", "bond")
        for own in texts if cell.name in SHARED else [texts[cell.place]]:
            own |= {"kind" if is_leg else cell.name: shown} if shown else {}
    # The one term that is in force without a row of its own.
    texts = [{"conventions": window.desk.ticket.text("conventions")} | own for own in texts]
    entries = (
        Ticket(texts[0], tuple(texts[1:]), is_typed=window.desk.ticket.is_typed).within(window.desk.defaults).entries
    )
    try:
        each = entries and [price_structure([e.deal], e.market, e.settings) for e in entries]
    except Refusal:
        each = None
    fresh = each and combined(each)
    assert window.results.stale == (fresh is None), window.desk.ticket
    if fresh is None:
        assert window.notices.text()
        return False
    spot, size = entries[0].market.spot, max(abs(entry.deal.quantity) for entry in entries)
    in_base = entries[0].market.pair and entries[0].market.pair.is_premium_adjusted
    assert in_base or person.figure() == pytest.approx(
        abs(fresh.value), abs=6e-3 if size != 1 else 6e-5 * max(spot / 30, 1)
    )
    for name in GREEKS:
        expected = getattr(fresh, name) * (spot / 100 if name == "gamma" else 1)
        assert person.figure(name) == pytest.approx(expected, rel=5e-3, abs=1e-12 * size + 1e-13)
    if window.pages.profiles.current:
        curve = window.pages.profiles.charts[0].figure.series[0]
        for charted in curve.y[(curve.x == spot) & np.isfinite(curve.y)]:
            noise = 0 if curve.band is None else 3 * np.nanmax(curve.band) + 4 * (fresh.error or 0)
            assert charted == pytest.approx(fresh.value, abs=5e-3 * size * len(entries) + noise)
    return True


def test_the_numbers_shown_are_always_those_of_the_inputs_shown(person, caplog):
    draw, priced, footprints = random.Random(SEED), 0, []
    for number in range(1, ACTIONS + 1):
        act(person, draw)
        if number % PAUSE_EVERY == 0:
            priced += check(person)
            if person.window.desk.ticket.problems:
                person.window.desk.new_ticket(Ticket.from_row(examples()["Single barriers"][0]), "example")
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            gc.collect(1)
        if number % (ACTIONS // 3) == 0:
            gc.collect()
            footprints.append((sys.getallocatedblocks(), len(QApplication.allWidgets())))
    assert priced >= ACTIONS / PAUSE_EVERY / 3
    assert caplog.text == ""
    # The first part fills the caches and the undo history. After that, memory and widgets must level off.
    assert footprints[2][0] < 1.05 * footprints[1][0]
    assert footprints[2][1] < footprints[1][1] + 150


def test_the_same_in_markets_and_under_every_model(person, caplog):
    draw, desk, priced = random.Random(SEED), person.window.desk, 0
    starts = [("DEMO", ""), ("GBPUSD", "vanna-volga"), ("INDEX", "heston"), ("GBPUSD", "slv"), ("INDEX", "")]
    for underlying, model in starts * (max(ACTIONS // 900, 1)):
        leg = {"underlying": underlying, "model": model, "kind": "up-out", "payoff": "call", "strike": "100%"}
        legs = [leg | {"barrier": "110%", "expiry": "2m"}, leg | {"kind": "vanilla", "payoff": "put", "expiry": "2m"}]
        desk.new_ticket_in(Ticket.from_rows(legs), example_markets(), "example")
        for _ in range(12):
            act(person, draw)
        priced += check(person)
    assert priced >= 2
    assert caplog.text == ""
