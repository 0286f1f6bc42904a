"""Opening, saving, importing and exporting, with the questions that keep work from being lost."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QMimeData, QObject, Signal, Slot
from PySide6.QtWidgets import QAbstractItemView, QApplication, QWidget

from app.files import book
from app.files.defaults import Defaults
from app.files.errors import Ambiguous, FileError, naming
from app.files.export import priced_table
from app.files.fixing import as_booked
from app.files.grids import RawTable, ReadOptions
from app.files.mappings import Remembered
from app.files.markets import Markets, read_markets
from app.files.opening import Source, holds_markets, load, market_data
from app.files.preferences import Preferences
from app.files.reading import Unsettled
from app.files.tables import Table, understood
from app.files.writing import write_table
from app.presenters.formats import counted
from app.presenters.reviews import Review, deals_review, failed_review
from app.state.desk import Desk
from app.state.document import Document
from app.state.ledger import Ledger
from app.state.worker import Worker, explain_failure
from app.views import dialogs
from app.views.market.filing import MarketFiling
from pricing import Cancelled, Job
from pricing.markets.market import name_key

_OPENABLE = "Books and tables (*.bdesk *.csv *.tsv *.txt *.xlsx *.xlsm *.json);;All files (*)"


class _Found(NamedTuple):
    """A table's `raw` cells are kept for the preview. For market data, `content` says which kind it is."""

    source: Source
    content: Table | Markets | FileError | str
    raw: RawTable | None = None
    is_remembered: bool = False


def _read(source: Source, defaults: Defaults, remembered: Remembered | None, job: Job) -> Iterator[_Found]:
    raw, recalled = None, None
    try:
        if source.path and holds_markets(source.path):
            yield _Found(source, read_markets(source.path))
            return
        with naming(source.path):
            if isinstance(loaded := load(source), Table):
                yield _Found(source, loaded)
                return
            raw, recalled = loaded, remembered.recall(loaded.labels) if remembered else None
            options = replace(source.options, mapping={**(recalled or {}), **source.options.mapping})
            source = source._replace(options=options)
            table = _understood(raw, options, defaults)
        kind = "" if "kind" in table.columns else market_data(source)
        yield _Found(source, kind or table, raw, recalled is not None)
    except FileError as error:
        yield _Found(source, market_data(source) or error.with_traceback(None), raw)


def _understood(raw: RawTable, options: ReadOptions, defaults: Defaults) -> Table:
    """Its tenors become dates as its rows join the book, so that they age."""
    table = understood(raw, replace(options, spots=defaults.spots))
    return replace(table, rows=[dict(as_booked(cells, defaults)) for cells in table.rows])


def _review(raw: RawTable, options: ReadOptions, defaults: Defaults) -> Review:
    return deals_review(_understood(raw, options, defaults), defaults)


def sources_in(dropped: QMimeData) -> list[Source]:
    """What a drop or the clipboard holds. Nothing is ever fetched from a network address."""
    paths = [Source(Path(url.toLocalFile())) for url in dropped.urls() if url.isLocalFile()]
    return paths or ([Source(None, dropped.text())] if "\n" in dropped.text().strip().replace("\r", "\n") else [])


def _finish_typing() -> None:
    """A table's cell gives up its text only when it loses the focus."""
    editor = QApplication.focusWidget()
    viewport = editor.parentWidget() if editor else None
    if viewport and isinstance(grid := viewport.parentWidget(), QAbstractItemView):
        grid.setFocus()


class Filing(QObject):
    # The keys of the rows that a file or a paste has brought, and whether they joined the book as a step to undo.
    arrived = Signal(list, bool)

    def __init__(
        self,
        window: QWidget,
        desk: Desk,
        ledger: Ledger,
        document: Document,
        preferences: Preferences,
        remembered: Remembered | None,
    ) -> None:
        super().__init__(window)
        self._window, self._desk, self._ledger = window, desk, ledger
        self._document, self._preferences = document, preferences
        self._remembered = remembered
        self.markets = MarketFiling(window, desk, remembered)
        self._queue: list[Source] = []
        self._market_tables: list[tuple[Source, str]] = []
        self.worker = Worker("Reading", self)
        self.worker.result.connect(self._receive)
        self.worker.failed.connect(self._fail)

    def new(self) -> None:
        if self.may_discard():
            market = self._document.market_to_keep()
            self._document.start(Table([], [], markets={name_key(market.underlying): market} if market else {}), None)

    def choose_file(self, previewed: bool = False) -> None:
        recent = self._preferences.recent
        if path := dialogs.path_to_open(self._window, "Open", _OPENABLE, Path(recent[0]).parent if recent else None):
            self.read([Source(path, is_previewed=previewed)])

    def paste(self, clipboard: QMimeData | None) -> None:
        if sources := clipboard and sources_in(clipboard):
            self.read(sources)
        else:
            dialogs.tell(self._window, "Nothing to paste", "Copy the rows together with their header row, then paste.")

    def read(self, sources: list[Source]) -> None:
        """One after another. A book takes the place of the open one; a table's rows are added to it."""
        idle = not self._queue
        self._queue += sources
        if idle:
            self._next()

    def _next(self) -> None:
        if self._queue:
            self.worker.start(partial(_read, self._queue[0], self._desk.defaults, self._remembered))
            return
        tables, self._market_tables = self._market_tables, []
        # A smile and the curves that come with it make one market.
        if any(kind == "smile" for _, kind in tables):
            self.markets.read_together([source for source, _ in tables])
        else:
            for source, _ in tables:
                self.markets.read(source, None)

    @Slot(object)
    def _fail(self, error: Exception) -> None:
        self._queue.clear()
        self._market_tables.clear()
        if not isinstance(error, Cancelled):
            dialogs.tell(self._window, "Not opened", explain_failure(error))

    @Slot(object)
    def _receive(self, result: _Found) -> None:
        source, found, raw, is_remembered = result
        again = []
        if isinstance(found, Ambiguous):
            again = list(filter(None, [dialogs.settled(self._window, source, found)]))
        elif raw and isinstance(found, Unsettled):
            self._preview(source, raw, failed_review(found))
        elif isinstance(found, FileError):
            dialogs.tell(self._window, "Not opened", f"{found}.")
        elif (
            raw
            and isinstance(found, Table)
            and (source.is_previewed or found.warnings or (found.notice and not is_remembered))
        ):
            self._preview(source, raw, deals_review(found, self._desk.defaults))
        elif isinstance(found, Table):
            self.take(found, source.path, ", with its columns as you accepted them before" * is_remembered)
        elif isinstance(found, str):
            self._market_tables.append((source, found))
        else:
            self.markets.take(found, source.path)
        self._queue[:1] = again
        self._next()

    def _preview(self, source: Source, raw: RawTable, review: Review) -> None:
        from app.views.preview import previewed

        reread = partial(_review, raw, defaults=self._desk.defaults)
        if isinstance(table := previewed(self._window, source, review, reread, self._remembered), Table):
            self.take(table, source.path)

    def take(self, table: Table, path: Path | None, how: str = "") -> None:
        name = path.name if path else "the clipboard"
        if table.digest is not None:
            unsaved = self._document.modified
            if not self.may_discard():
                return
            # If the user has just saved to this very file, what was read is already out of date.
            if not (unsaved and not self._document.modified and path and self._document.is_at(path)):
                self._document.start(table, path)
            keys = [row.key for row in self._desk.rows]
        else:
            keys = self._desk.add_rows(table.rows, "import", table.columns) if table.rows else []
        if path is not None:
            self._preferences.remember(path)
        self.arrived.emit(keys, table.digest is None)
        dialogs.announce(self._window, f"Read {counted(len(keys), 'deal')} from {name}{how}")
        if table.warnings and table.digest is not None:
            dialogs.tell(self._window, f"About {name}", "\n\n".join(table.warnings[:12]))

    def save(self) -> bool:
        return self._save_to(self._document.path) if self._document.path else self.save_as()

    def save_as(self) -> bool:
        suggested = str(self._document.path or f"book{book.SUFFIX}")
        path = dialogs.path_to_save(self._window, "Save the book", suggested, f"Barrier Desk book (*{book.SUFFIX})")
        return path is not None and self._save_to(path)

    def _save_to(self, path: Path, overwrite: bool = False) -> bool:
        _finish_typing()
        try:
            self._document.save(path, overwrite)
        except book.ChangedElsewhere as clash:
            answers = {"elsewhere": "Save under another name…", "overwrite": "Overwrite their changes"}
            answer = dialogs.ask(self._window, "The file has changed", str(clash), answers)
            return (
                self.save_as() if answer == "elsewhere" else answer is not None and self._save_to(path, overwrite=True)
            )
        except FileError as error:
            dialogs.tell(self._window, "Not saved", f"{error} Your changes are still here.")
            return False
        self._preferences.remember(path)
        dialogs.announce(self._window, f"Saved {path}")
        return True

    def may_discard(self) -> bool:
        """Whether the open book may be put away, once the user has had the chance to save it."""
        _finish_typing()
        if not self._document.modified:
            return True
        question = f"{self._document.name} has changes that are not saved."
        answer = dialogs.ask(self._window, "Save the book?", question, {"save": "Save", "discard": "Don't save"})
        return answer == "discard" or (answer == "save" and self.save())

    def export(self) -> None:
        if not self._desk.rows or self._ledger.waiting:
            waiting = "Some deals are not priced yet. Wait for them, or press F5 if you cancelled."
            dialogs.tell(self._window, "Not exported", waiting if self._desk.rows else "The book is empty.")
            return
        rows = self._desk.rows
        table = priced_table(
            [row.cells for row in rows], [self._ledger.lines[row].outcome for row in rows], self._desk.state.columns
        )
        write = partial(write_table, rows=table)
        dialogs.save_as(self._window, "Export", "book.xlsx", "Excel workbook (*.xlsx);;CSV (*.csv)", write)

    def offer_recovery(self) -> None:
        """Work that is neither recovered nor discarded is offered again at the next start."""
        for recovery in self._document.recoveries():
            what = f"{counted(len(recovery.table.rows), 'deal')}, {recovery.when:%d %b %H:%M}"
            of = f" to {recovery.path.name}" if recovery.path else ""
            question = f"Barrier Desk did not close properly, and left unsaved changes{of} ({what})."
            answers = {"recover": "Recover", "discard": "Discard"}
            answer = dialogs.ask(self._window, "Recover unsaved work?", question, answers, "Not now")
            if answer == "discard":
                self._document.discard(recovery)
            elif answer == "recover" and self.may_discard():
                self._document.recover(recovery)
                self.arrived.emit([row.key for row in self._desk.rows], False)
                return
