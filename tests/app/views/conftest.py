"""A real window, driven as a person would drive it."""

import gc
import threading

import pytest
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QMessageBox

from app.state.ticket import Ticket
from app.views import dialogs
from app.views import window as window_module
from app.views.preview import PreviewDialog
from app.views.ticket.rows import SECTIONS
from app.views.window import Window

PATIENCE_MS = 120_000
# Plagborg-Møller's call, whose price does not depend on today's date.
PAPER = Ticket(
    {
        "kind": "down-in", "payoff": "call", "strike": "90", "barrier": "95", "expiry": "90d",
        "day_count": "ACT/365.25", "calendar": "all-days", "spot": "100", "vol": "30%", "rate": "3%", "div_yield": "0%",
    }
)  # fmt: skip


class Person:
    """`answers` are the buttons to press in the next message boxes, and `told` is what those said."""

    def __init__(self, qtbot, folder):
        self.qtbot, self.folder = qtbot, folder
        self.answers, self.told, self.paths, self.windows = [], [], [], []
        # What to do in the next turns at a preview; after those it is accepted, and its warnings are noted.
        self.previewing, self.previews = [], []
        self.timer = QTimer(interval=5)
        self.timer.timeout.connect(self._answer)
        self.timer.start()

    def start(self):
        self.window = window = Window(self.folder)
        self.windows.append(window)
        window.resize(1280, 720)
        window.show()
        self.attend()
        self.wait()
        return window

    def attend(self):
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)

    def _answer(self):
        if isinstance(preview := QApplication.activeModalWidget(), PreviewDialog) and not preview.worker.busy:
            if self.previewing:
                self.previewing.pop(0)(preview)
            else:
                self.previews.append(preview.warnings.toPlainText())
                preview.take.click() if preview.take.isEnabled() else preview.reject()
        if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
            self.told.append(box.text())
            wanted = self.answers.pop(0) if len(box.buttons()) > 1 and self.answers else None
            button = next((b for b in box.buttons() if wanted and b.text().startswith(wanted)), None)
            (button or box.escapeButton() or box.buttons()[0]).click()

    def wait(self):
        self.qtbot.waitUntil(lambda: not self.window.busy, timeout=PATIENCE_MS)
        QApplication.processEvents()

    def editor(self, name, leg=0):
        """A rare field's section is opened for it."""
        panes = self.window.panes
        if not panes.editor(name, leg).isVisible():
            fold = panes.folds[next(title for title, names in SECTIONS.items() if name in names)]
            if fold.isVisible() and fold.text().startswith("more"):
                QTest.mouseClick(fold, Qt.MouseButton.LeftButton)
        return panes.editor(name, leg)

    def type_in(self, editor, text):
        assert editor.isVisible(), editor.accessibleName()
        editor.setFocus()
        if isinstance(editor, QComboBox):
            target = editor.findData(text)
            assert target >= 0, text
            while editor.currentIndex() != target:
                QTest.keyClick(editor, Qt.Key.Key_Down if editor.currentIndex() < target else Qt.Key.Key_Up)
        else:
            editor.selectAll()
            QTest.keyClick(editor, Qt.Key.Key_Delete)
            QTest.keyClicks(editor, text)
            QTest.keyClick(editor, Qt.Key.Key_Return)

    def enter(self, wait=True, leg=0, **texts):
        for name, text in texts.items():
            self.type_in(self.editor(name, leg), text)
        if wait:
            self.wait()

    def press(self, keys):
        self.attend()
        QTest.keySequence(QApplication.focusWidget() or self.window, keys)

    def figure(self, name="price"):
        """A figure as it stands on screen."""
        results = self.window.results
        readings = {"price": results.price, **results.greeks, **{r.caption.text(): r for r in results.context}}
        return float(readings[name].value.text().replace("−", "-").replace(",", "").rstrip("%×"))

    def finish(self):
        self.answers = ["Don't save"] * len(self.windows)
        for window in self.windows:
            window.close()
            assert all(worker.join(PATIENCE_MS / 1000) for worker in window.status.workers)
            window.deleteLater()
        self.timer.stop()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def person(qtbot, tmp_path, monkeypatch):
    """Fails a test that leaves a thread or a window behind."""
    threads = set(threading.enumerate())
    # As in the program, the collector must not run on a worker.
    gc.disable()
    monkeypatch.setattr(window_module, "EXAMPLE", PAPER)
    someone = Person(qtbot, tmp_path / "state")
    for dialog in ("path_to_open", "path_to_save"):
        monkeypatch.setattr(dialogs, dialog, lambda *_: someone.paths.pop(0))
    someone.start()
    yield someone
    someone.finish()
    gc.enable()
    qtbot.waitUntil(lambda: set(threading.enumerate()) <= threads)
    assert [widget for widget in QApplication.topLevelWidgets() if widget.isVisible()] == []
