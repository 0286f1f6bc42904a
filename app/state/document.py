"""The book's file, whether it has unsaved changes, and a copy of those that outlives a crash."""

import contextlib
import os
import secrets
import threading
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal, Slot

from app.files import book
from app.files.errors import FileError
from app.files.examples import is_example
from app.files.stored_market import StoredMarket
from app.files.tables import Table
from app.files.writing import write_whole
from app.state.desk import Desk, Row, State
from app.state.worker import Worker
from pricing import Job
from pricing.markets.market import name_key

# The most work that a kill can lose.
_AUTOSAVE_MS = 500
# Nobody can ask whether a process on another machine is alive, so a window renews its lock, and an old one is stale.
_RENEWAL_MS, _STALE_MS = 10_000, 60_000


class Recovery(NamedTuple):
    """Unsaved work left by a run that did not end properly. `path` and `digest` are of the book that it changed."""

    file: Path
    table: Table
    path: Path | None
    digest: str | None
    when: datetime


def _lock_for(file: Path) -> QLockFile:
    lock = QLockFile(str(file.with_suffix(".lock")))
    # On this machine, a lock is stale as soon as its process is gone, and Qt cannot take it from a live one.
    lock.setStaleLockTime(_STALE_MS)
    return lock


class Document(QObject):
    """With no `folder`, no copy is kept."""

    changed = Signal()
    # Why the copy of unsaved work could not be written.
    unprotected = Signal(object)

    def __init__(self, desk: Desk, folder: Path | None, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._desk = desk
        self.path: Path | None = None
        self._digest: str | None = None
        self._saved: tuple[Row, ...] | None = desk.rows
        self._saved_markets = desk.markets
        self._copy = folder / "unsaved" / f"{secrets.token_hex(8)}{book.SUFFIX}" if folder else None
        self._claim = _lock_for(self._copy) if self._copy else None
        self._writing = threading.Lock()
        self.worker = Worker("Keeping a copy", self)
        self.worker.result.connect(self.unprotected)
        self._timer = QTimer(self, singleShot=True, interval=_AUTOSAVE_MS)
        self._timer.timeout.connect(self._autosave)
        self._renewal = QTimer(self, interval=_RENEWAL_MS)
        self._renewal.timeout.connect(self._renew_claim)
        desk.book_changed.connect(self._follow)
        desk.markets_changed.connect(self._follow)

    @property
    def modified(self) -> bool:
        """An example's market is nobody's work, so bringing one in is no change."""
        markets, saved = self._desk.markets, self._saved_markets
        own = {key: market for key, market in markets.items() if key in saved or not is_example(market)}
        return self._desk.rows != self._saved or own != saved

    def market_to_keep(self) -> StoredMarket | None:
        """The ticket outlives the book, and so must its market: as saved, if it ever was."""
        ticket = self._desk.ticket
        return self._saved_markets.get(name_key(ticket.text("underlying"))) or ticket.market

    @property
    def name(self) -> str:
        return self.path.name if self.path else "Untitled book"

    def is_at(self, path: Path) -> bool:
        return self.path is not None and path.resolve() == self.path.resolve()

    def start(self, table: Table, path: Path | None) -> None:
        """Take a book as it stands in its file, or an empty one."""
        self._desk.open_book(table.rows, table.columns, table.markets)
        self._settle(path, table.digest)

    def save(self, path: Path, overwrite: bool = False) -> None:
        """Raises `book.ChangedElsewhere` unless told to `overwrite`, and `FileError` if nothing could be saved."""
        rows = [row.cells for row in self._desk.rows]
        expected = self._digest if self.is_at(path) and not overwrite else None
        self._settle(path, book.save(path, rows, self._desk.state.columns, expected, self._desk.markets))

    def _settle(self, path: Path | None, digest: str | None) -> None:
        self.path, self._digest, self._saved = path and path.absolute(), digest, self._desk.rows
        self._saved_markets = self._desk.markets
        self._desk.keep_edits()
        self._follow()

    def recoveries(self) -> list[Recovery]:
        """Newest first. The copy of a window that is still open is not among them."""
        found = []
        for file in self._copy.parent.glob(f"*{book.SUFFIX}") if self._copy else ():
            lock = _lock_for(file)
            if file != self._copy and lock.tryLock(0):
                lock.unlock()
                with contextlib.suppress(FileError, OSError, TypeError):
                    data = file.read_bytes()
                    source, digest = book.parse(data).get("unsaved_changes_to") or (None, None)
                    when = datetime.fromtimestamp(file.stat().st_mtime)
                    found.append(Recovery(file, book.decode(data), Path(source) if source else None, digest, when))
        return sorted(found, key=lambda recovery: recovery.when, reverse=True)

    def recover(self, recovery: Recovery) -> None:
        self._desk.open_book(recovery.table.rows, recovery.table.columns, recovery.table.markets)
        self.path, self._digest, self._saved = recovery.path, recovery.digest, None
        self._follow()
        # The old copy goes only once the new one is safe.
        if self.keep_copy():
            self.discard(recovery)

    def discard(self, recovery: Recovery) -> None:
        with contextlib.suppress(OSError):
            recovery.file.unlink()

    def keep_copy(self) -> bool:
        """Write the copy now, and say whether any unsaved work is safe."""
        return not self.modified or (self._copy is not None and not list(self._copy_task()(Job())))

    def close(self) -> None:
        """The user has saved, or chosen not to."""
        self._timer.stop()
        self._renewal.stop()
        self.worker.close()
        self._remove_copy()
        if self._claim is not None:
            self._claim.unlock()

    @Slot()
    def _follow(self) -> None:
        if not self.modified:
            self._timer.stop()
            self.worker.drop()
            self._remove_copy()
        elif self._copy is not None and not self._timer.isActive():
            self._timer.start()
        self.changed.emit()

    @Slot()
    def _autosave(self) -> None:
        if self.worker.busy:  # Starting again would cancel it, and steady typing would then keep no copy at all.
            self._timer.start()
        else:
            self.worker.start(self._copy_task())

    @Slot()
    def _renew_claim(self) -> None:
        assert self._claim is not None
        try:
            os.utime(self._claim.fileName())
        except FileNotFoundError:
            # Another machine took the lock while this one slept, and may have removed the copy.
            with contextlib.suppress(OSError):
                Path(self._claim.fileName()).touch()  # Qt 6.8 complains on giving up a lock that has no file.
            self._claim.unlock()
            self._claim.tryLock(0)
            self._follow()
        except OSError:
            pass  # The folder is out of reach for now.

    def _copy_task(self) -> partial[Iterator[str]]:
        assert self._copy is not None and self._claim is not None
        with contextlib.suppress(OSError):
            self._copy.parent.mkdir(parents=True, exist_ok=True)
        if not self._claim.isLocked():
            self._claim.tryLock(0)
        if not self._renewal.isActive():
            self._renewal.start()
        source = [str(self.path), self._digest] if self.path else None
        return partial(_write_copy, self._copy, self._desk.state, source, self._writing)

    def _remove_copy(self) -> None:
        if self._copy is not None:
            with self._writing, contextlib.suppress(OSError):
                self._copy.unlink(missing_ok=True)


def _write_copy(file: Path, state: State, source: object, writing: threading.Lock, job: Job) -> Iterator[str]:
    """Yields the reason if it fails."""
    data = book.encode(
        [row.cells for row in state.rows], state.columns, state.defaults.markets, unsaved_changes_to=source
    )
    try:
        with writing:
            job.check()  # The book may have been saved meanwhile, and the copy removed.
            write_whole(file, data)
    except FileError as error:
        yield str(error)
