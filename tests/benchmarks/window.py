"""How quickly the window answers. The unit is an idle repaint of the six charts, at 1280 by 720."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import cache
from itertools import pairwise

from app.presenters.formats import duration
from tests.benchmarks import Measured, timed
from tests.benchmarks.files import deal_rows

# Each prints a line once its window has been painted, with a price and its charts in our case.
_BARE = """
import os, pyqtgraph
from PySide6.QtWidgets import QApplication
app = QApplication([])
plot = pyqtgraph.PlotWidget()
plot.plot([0, 1, 2], [0, 1, 0])
plot.resize(1280, 720)
plot.show()
app.processEvents()
plot.repaint()
print(flush=True)
os._exit(0)
"""
_OURS = """
import os
from app.cli import main
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
def look():
    window = next(widget for widget in QApplication.topLevelWidgets() if hasattr(widget, "quote"))
    if window.quote.fresh and all(chart.figure for chart in window.pages.profiles.charts):
        window.repaint()
        print(flush=True)
        os._exit(0)
    QTimer.singleShot(2, look)
run = QApplication.exec
QApplication.exec = lambda: (QTimer.singleShot(0, look), run())
main()
"""
_FX = {"underlying": "EURUSD", "conventions": "fx", "spot": "1.085", "vol": "7.5%", "rate": "4.3%", "div_yield": "2.4%"}
_FOUR_LEGS = [
    _FX | {"expiry": "6m", "notional": "10m", "structure": "Benchmark"} | terms
    for terms in (
        {"kind": "vanilla", "payoff": "call", "strike": "1.11"},
        {"kind": "down-in", "payoff": "put", "strike": "1.11", "barrier": "1.02", "side": "sell"},
        {"kind": "up-out", "payoff": "call", "strike": "25D", "barrier": "1.2", "side": "sell"},
        {"kind": "down-in", "payoff": "digital-put", "strike": "1.05", "barrier": "1.03", "cash": "0.01"},
    )
]


def _use_a_display_if_any():
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@cache
def _window():
    from app.cli.windowed import start_qt

    _use_a_display_if_any()
    start_qt(headless=False)
    from app.state import kernels
    from app.views import application
    from app.views.window import Window

    kernels.compile_all()
    window = Window()
    application.tune_interpreter(window)
    window.resize(1280, 720)
    window.show()
    application.settle(window)
    return window


def _until_shown(window):
    from PySide6.QtCore import QEventLoop
    from PySide6.QtWidgets import QApplication

    while window.busy:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    QApplication.processEvents()


def _until_spot_charts(window):
    from PySide6.QtCore import QEventLoop
    from PySide6.QtWidgets import QApplication

    chart = window.pages.profiles.charts[0]
    before = chart.figure
    while not window.quote.fresh or chart.figure is before:
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
    QApplication.processEvents()


def _set(window, **texts):
    window.desk.edit(window.desk.ticket.changed(**texts), "benchmark")


def _repaint(window):
    from PySide6.QtWidgets import QApplication

    QApplication.processEvents()
    time.sleep(0.016)
    charts = window.pages.profiles.charts
    return timed(lambda: [part.repaint() for chart in charts for part in (chart, chart.canvas.viewport())])[0]


def _edit(window, work, target, repeats=32, field="spot", until=_until_shown):
    """From a key press to the last paint. Presses and idle repaints take turns, since a machine's speed drifts."""
    from PySide6.QtCore import Qt
    from PySide6.QtTest import QTest

    def nudge(key):
        QTest.keyClick(window.panes.editor(field), key)
        until(window)

    _until_shown(window)
    keys = [Qt.Key.Key_Up, Qt.Key.Key_Down] * (repeats // 2)
    pairs = [(timed(lambda key=key: nudge(key))[0], _until_shown(window) or _repaint(window)) for key in keys]
    seconds, unit = map(statistics.median, zip(*pairs, strict=True))
    name = f"An edit reaches numbers and charts: {work}"
    return Measured(name, duration(seconds), f"{duration(unit)} repaint", seconds / unit, target, ceiling=True)


def responsiveness():
    from PySide6.QtWidgets import QApplication

    from app.files.examples import example_markets, examples
    from app.state.ticket import Ticket

    window = _window()
    first = window.desk.ticket
    for work, texts, target in (
        ("closed form", {}, 3),
        ("quadrature, 90 dates", {"monitoring": "count", "observations": "90"}, 10),
        ("tree", {"monitoring": "", "engine": "tree"}, 10),
        ("tree, American", {"exercise": "american", "payoff": "put", "strike": "100"}, 10),
    ):
        _set(window, **texts)
        yield _edit(window, work, target)
    in_market = next(rows[0] for rows in examples().values() if rows[0].get("underlying") == "DEMO")
    window.desk.new_ticket_in(Ticket.from_row(in_market), example_markets(), "benchmark")
    yield _edit(window, "PDE, curves and four dividends", 10)
    on_smile = next(row for rows in examples().values() for row in rows if row.get("underlying") == "INDEX")
    window.desk.new_ticket(Ticket.from_row(on_smile), "benchmark")
    yield _edit(window, "local volatility, the spot charts", 10, field="barrier", until=_until_spot_charts)
    window.desk.new_ticket(Ticket.from_rows(_FOUR_LEGS), "benchmark")
    yield _edit(window, "four legs of closed forms", 5)

    window.desk.new_ticket(first, "benchmark")
    _until_shown(window)
    _set(window, engine="mc", monitoring="daily", paths="100000000")
    while window.pages.profiles.worker.busy:
        QApplication.processEvents()
    busy, idle = [], []
    for _ in range(5):
        window.quote.reprice()
        time.sleep(0.5)
        busy += [_repaint(window) for _ in range(9)]
        assert window.quote.worker.busy
        window.cancel()
        window.quote.worker.join(60)
        idle += [_repaint(window) for _ in range(9)]
    _set(window, engine="", monitoring="", paths="")
    seconds, unit = statistics.median(busy), statistics.median(idle)
    work = "A repaint during a long simulation"
    yield Measured(work, duration(seconds), f"{duration(unit)} repaint", seconds / unit, 1.5, ceiling=True)


def _pauses(action, repeats, busy):
    """The gaps between turns of the event loop, while `action` is done ten times a second."""
    from PySide6.QtCore import QEventLoop, QTimer

    loop, turns, actions = QEventLoop(), [time.perf_counter()], []
    clock, actor = QTimer(interval=1), QTimer(interval=100)
    clock.timeout.connect(lambda: turns.append(time.perf_counter()))
    actor.timeout.connect(lambda: actions.append(action()) if len(actions) < repeats or busy() else loop.quit())
    clock.start()
    actor.start()
    loop.exec()
    return [later - earlier for earlier, later in pairwise(turns)]


def large_book():
    from PySide6.QtCore import Qt
    from PySide6.QtTest import QTest

    from app.files.tables import Table

    window = _window()
    window.show_tab("book")
    tab, bar = window.pages.book, window.pages.book.grid.verticalScrollBar()
    window.document.start(Table([], list(deal_rows(10_000))), None)
    scrolling = _pauses(lambda: bar.setValue((bar.value() + 97) % bar.maximum()), 30, lambda: window.busy)
    tab.select({window.desk.rows[5000].key})
    editing = _pauses(lambda: QTest.keyClick(window.panes.editor("vol"), Qt.Key.Key_Up), 30, lambda: False)
    for work, pauses in (("scrolling while it prices", scrolling), ("editing a row", editing)):
        longest = max(pauses)
        yield Measured(
            f"10,000-deal book, longest pause: {work}",
            duration(longest),
            "100 ms, a felt stall",
            longest / 0.1,
            1,
            ceiling=True,
        )
    window.document.start(Table([], []), None)
    window.show_tab("profiles")


def start_up():
    _use_a_display_if_any()

    def first_line(program):
        with tempfile.TemporaryDirectory() as home:
            started = time.perf_counter()
            with subprocess.Popen(
                [sys.executable, "-c", program],
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"BARRIERDESK_HOME": home, "PYTHONDONTWRITEBYTECODE": ""},
            ) as child:
                assert child.stdout.readline()
                return time.perf_counter() - started

    first_line(_OURS)  # An installed program has its bytecode.
    ours, bare = map(statistics.median, zip(*((first_line(_OURS), first_line(_BARE)) for _ in range(9)), strict=True))
    yield Measured(
        "Start to first price and charts", duration(ours), f"{duration(bare)} bare window", ours / bare, 2, ceiling=True
    )
