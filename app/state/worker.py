"""Work off the window's thread, where the newest request wins."""

import contextlib
import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator

from PySide6.QtCore import QObject, Qt, Signal, Slot

from pricing import Cancelled, Job, PricingError
from pricing.job import Progress

# Yields results as they become ready. It runs on another thread, so it must not touch a QObject.
Task = Callable[[Job], Iterator[object]]

_SECONDS_BETWEEN_REPORTS, _LONG_SECONDS, _PAINTING_SECONDS = 0.1, 0.4, 0.03
log = logging.getLogger(__name__)


class Unavailable(Exception):
    """There is nothing to compute. The message tells the user what to do about it."""


class PoliteJob(Job):
    """Long work slows down while the charts are being painted, since the two share the GIL and maybe a core."""

    painted_at = 0.0

    def __init__(self, on_progress: Callable[[Progress], None]) -> None:
        super().__init__(on_progress)
        self._long_from = time.monotonic() + _LONG_SECONDS

    @classmethod
    def note_painting(cls) -> None:
        cls.painted_at = time.monotonic()

    def check(self) -> None:
        if (now := time.monotonic()) > self._long_from and now < self.painted_at + _PAINTING_SECONDS:
            time.sleep(_PAINTING_SECONDS / 3)
        super().check()


class Worker(QObject):
    """Runs one task at a time. Starting another cancels it, and nothing that it still sends is passed on."""

    result = Signal(object)
    progressed = Signal(object)
    # Carries a `PricingError`, `Cancelled`, or an exception that nobody expected.
    failed = Signal(object)
    busy_changed = Signal(bool)
    _sent = Signal(int, str, object)

    def __init__(self, activity: str, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.activity = activity
        self.busy = False
        self._number = 0
        self._job = Job()
        self._lock = threading.Lock()
        self._waiting: tuple[int, Task, Job] | None = None
        self._thread: threading.Thread | None = None
        self._closed = False
        self._taken = threading.Event()
        self._sent.connect(self._receive, Qt.ConnectionType.QueuedConnection)

    def start(self, task: Task) -> None:
        if self._closed:
            return
        self._supersede()
        self._job = PoliteJob(self._reporter(self._number))
        with self._lock:
            self._waiting = (self._number, task, self._job)
            if self._thread is None:
                # A daemon, so that a kernel still compiling cannot keep the program alive.
                self._thread = threading.Thread(target=self._serve, name=f"worker: {self.activity}", daemon=True)
                self._thread.start()
        self._set_busy(True)

    def drop(self) -> None:
        """Stop without a word, because the work is no longer wanted."""
        self._supersede()
        self._set_busy(False)

    def cancel(self) -> None:
        """Stop at the user's wish, and say so through `failed`."""
        if self.busy:
            self.drop()
            self.failed.emit(Cancelled())

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self.drop()

    def join(self, seconds: float) -> bool:
        """Wait for the thread to end, and say whether it has."""
        if (thread := self._thread) is not None:
            thread.join(seconds)
        return thread is None or not thread.is_alive()

    def _supersede(self) -> None:
        self._job.cancel()
        self._taken.set()
        self._number += 1

    def _set_busy(self, busy: bool) -> None:
        if busy != self.busy:
            self.busy = busy
            self.busy_changed.emit(busy)

    def _reporter(self, number: int) -> Callable[[Progress], None]:
        due = time.monotonic() + _SECONDS_BETWEEN_REPORTS

        def report(progress: Progress) -> None:
            nonlocal due
            if time.monotonic() >= due:
                due = time.monotonic() + _SECONDS_BETWEEN_REPORTS
                self._send(number, "progress", progress)

        return report

    def _send(self, number: int, kind: str, payload: object) -> None:
        with self._lock:
            if not self._closed:
                self._sent.emit(number, kind, payload)

    def _serve(self) -> None:
        _yield_to_the_window()
        while True:
            with self._lock:
                waiting, self._waiting = self._waiting, None
                if waiting is None:
                    self._thread = None
                    return
            self._run(*waiting)

    def _run(self, number: int, task: Task, job: Job) -> None:
        try:
            job.check()
            pending = False
            for result in task(job):
                # Going on only once the window has taken the last result keeps a busy window from sharing the GIL.
                if pending:
                    self._taken.wait()
                self._taken.clear()
                job.check()
                self._send(number, "result", result)
                pending = True
            self._send(number, "done", None)
        except Cancelled:
            pass
        except Exception as error:
            if not isinstance(error, PricingError):
                log.exception("%s failed", self.activity)
            self._send(number, "failed", error.with_traceback(None))

    @Slot(int, str, object)
    def _receive(self, number: int, kind: str, payload: object) -> None:
        if number != self._number:
            return
        if kind == "result":
            self._taken.set()
            self.result.emit(payload)
        elif kind == "progress":
            self.progressed.emit(payload)
        else:
            self._set_busy(False)
            if kind == "failed":
                self.failed.emit(payload)


def _yield_to_the_window() -> None:
    """Lower this thread's priority, and that of the threads that it starts. Only Linux sets it by thread this way."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)


def explain_failure(error: Exception) -> str:
    """Why there is no result, as a sentence."""
    if isinstance(error, Cancelled):
        return "Cancelled. Press F5 to start again."
    if isinstance(error, PricingError):
        text = error.reason if error.field == "engine" else str(error)
        return f"{text[0].upper()}{text[1:]}."
    return f"Something went wrong inside Barrier Desk ({type(error).__name__}: {error}). Help ▸ Log file has details."
