"""Running the window as a program: start-up, background compiling, unexpected errors, and exit."""

import contextlib
import gc
import logging
import logging.handlers
import os
import signal
import sys
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import NoReturn

from PySide6.QtCore import QEventLoop, QObject, QProcess, Qt, QTimer, Slot
from PySide6.QtWidgets import QApplication

from app.drawing.pictures import png_bytes
from app.files import folders
from app.files.defaults import Defaults
from app.files.grids import NO_OPTIONS, ReadOptions
from app.files.opening import Source
from app.files.structures import legs_with
from app.files.tables import Table
from app.files.writing import write_whole
from app.state import kernels
from app.state.ticket import Ticket
from app.state.worker import Worker
from app.views import dialogs
from app.views.window import LOG_NAME, Window
from pricing import __version__

# The first price and its charts come before the kernels.
_WARMING_DELAY_MS = 700
_COLLECTING_MS = 500
log = logging.getLogger(__name__)


class Warmer(QObject):
    """Loads the kernels on a worker. If the cache lacks any, another process compiles them first."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._label = window.status.background
        self._compiled_elsewhere = False
        self.process, self.worker = QProcess(self), Worker("Loading the engines", self)
        self.process.setStandardOutputFile(QProcess.nullDevice())
        self.process.setStandardErrorFile(QProcess.nullDevice())
        self.process.finished.connect(self.start)
        self.process.errorOccurred.connect(self.start)
        self.worker.result.connect(self._loaded)
        self.worker.failed.connect(self._label.clear)

    @Slot()
    def start(self) -> None:
        self.worker.start(kernels.load)

    def stop(self) -> None:
        self.worker.close()
        self.process.kill()
        self.process.waitForFinished(1000)

    @Slot(object)
    def _loaded(self, complete: bool) -> None:
        if complete:
            self._label.clear()
        elif not self._compiled_elsewhere and kernels.can_be_kept():
            self._compiled_elsewhere = True
            self._label.setText("Compiling the engines, on this start only. Closed forms work meanwhile.")
            program, *arguments = kernels.compile_command()
            self.process.start(program, arguments)
        else:
            self._label.setText("The compiled engines could not be saved, so each is slow on first use.")
            self._label.setToolTip(f"They belong in {folders.kernel_folder()}")


class Guard(QObject):
    """Logs an exception that nobody expected, keeps the user's work, and says so."""

    def __init__(self, window: Window, folder: Path) -> None:
        super().__init__(window)
        self._window, self._log_file = window, folder / LOG_NAME
        self._seen: set[str] = set()
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        self.handler = logging.handlers.RotatingFileHandler(self._log_file, "a", 2**20, 1, "utf-8", delay=True)
        self.handler.setFormatter(logging.Formatter(f"%(asctime)s {__version__} %(name)s: %(message)s"))
        logging.getLogger("app").addHandler(self.handler)

    def stop(self) -> None:
        logging.getLogger("app").removeHandler(self.handler)
        self.handler.close()

    def caught(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        with contextlib.suppress(OSError):
            log.error("Unexpected exception", exc_info=(kind, error, trace))
        cause = f"{kind.__name__}: {error}"
        # A fault in painting would come again with each message shown.
        if cause not in self._seen:
            self._seen.add(cause)
            QTimer.singleShot(0, self, lambda: self._explain(cause))

    def _explain(self, cause: str) -> None:
        self._window.remember()
        kept = "Your work has been kept." if self._window.document.keep_copy() else "Save your book now."
        text = (
            f"Something went wrong inside Barrier Desk ({cause[:300]}).\n\n{kept} The details are in\n{self._log_file}"
        )
        dialogs.tell(self._window, "Unexpected error", text)


def _collect() -> None:
    """Python's collector, run on this thread only: on a worker it could destroy a widget."""
    counts, limits = gc.get_count(), (700, 10, 30)
    due = [generation for generation in range(3) if counts[generation] > limits[generation]]
    if due:
        gc.collect(due[-1])


def tune_interpreter(parent: QObject) -> None:
    # Each call from Qt into Python waits this long for a worker to give up the GIL.
    sys.setswitchinterval(0.001)
    gc.freeze()
    gc.disable()
    timer = QTimer(parent, interval=_COLLECTING_MS)
    timer.timeout.connect(_collect)
    timer.start()


def run(paths: list[Path], options: ReadOptions | None, model: str) -> NoReturn:
    QApplication.setApplicationName("Barrier Desk")
    QApplication.setApplicationVersion(__version__)
    QApplication.setDesktopFileName("barrierdesk")
    folder = folders.state_folder()
    window = Window(folder, model)
    guard = Guard(window, folder)
    sys.excepthook = guard.caught
    # Ctrl+C in the terminal closes the window in the usual way, which asks about unsaved work.
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window, window.close))
    tune_interpreter(window)
    (window.showMaximized if window.wants_whole_screen else window.show)()

    def begin() -> None:
        window.filing.offer_recovery()
        window.filing.read([Source(path, options=options or NO_OPTIONS) for path in paths])

    warmer = Warmer(window)
    QTimer.singleShot(0, window, begin)
    QTimer.singleShot(_WARMING_DELAY_MS, warmer, warmer.start)
    status = QApplication.exec()
    warmer.stop()
    guard.stop()
    # All is saved. An ordinary exit would tear Python down under a worker that may still be compiling.
    os._exit(status)


def screenshot(out: Path, table: Table | None, defaults: Defaults, tab: str, size: tuple[int, int], theme: str) -> int:
    """The window as it would open for a new user. Returns 1 if the ticket has no price."""
    window = Window(model=defaults.model)
    window.theme.use(theme)
    window.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    window.resize(*size)
    window.document.start(replace(table or Table([], []), markets=defaults.markets), None)
    if table and table.rows:
        window.desk.new_ticket(Ticket.from_rows([table.rows[place] for place in legs_with(table.rows, 0)]), "open")
    window.show_tab(tab)
    window.show()
    settle(window)
    priced = window.quote.fresh
    try:
        write_whole(out, png_bytes(window.grab()))
    finally:
        window.close()
    return 0 if priced else 1


def settle(window: Window) -> None:
    """Let the window work until it has had nothing to compute for a moment."""
    loop, timer, idle = QEventLoop(), QTimer(interval=50), [0]

    def look() -> None:
        idle[0] = 0 if window.busy else idle[0] + 1
        if idle[0] >= 7:
            loop.quit()

    timer.timeout.connect(look)
    timer.start()
    loop.exec()
    timer.stop()
