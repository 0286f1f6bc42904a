"""Bringing markets and their tables into the book, and taking them out as a market file."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from PySide6.QtCore import QObject, Signal, Slot
from PySide6.QtWidgets import QWidget

from app.files.errors import Ambiguous, FileError, naming
from app.files.grids import ReadOptions
from app.files.mappings import Remembered
from app.files.markets import Markets, StoredMarket, read_markets, write_markets
from app.files.opening import Source, holds_markets
from app.files.reading import Unsettled
from app.presenters.formats import counted
from app.presenters.reviews import Review, failed_review, market_review
from app.state import market_edits
from app.state.desk import Desk
from app.state.worker import Worker, explain_failure
from app.views import dialogs
from pricing import Cancelled, Job
from pricing.risk.book import name_key

if TYPE_CHECKING:
    from app.files.market_tables import Imported

_IMPORTABLE = "Tables and market files (*.csv *.tsv *.txt *.xlsx *.xlsm *.json);;All files (*)"
_UNNAMED = "Stock"


class _Request(NamedTuple):
    """`hint` is the list that the user chose, if any. With `adds`, the quotes join that list and do not replace it."""

    source: Source
    hint: str | None
    adds: bool
    into: StoredMarket


def _imported(request: _Request, options: ReadOptions) -> "Imported":
    from app.files import market_tables  # Slow to import, and start-up does without.

    source, hint, _, into = request
    if source.path:
        return market_tables.import_file(source.path, into, hint, options)
    with naming(None):
        return market_tables.import_text(source.text, into, hint, options)


def _review(request: _Request, options: ReadOptions) -> Review:
    return market_review(_imported(request, options))


def _read(request: _Request, job: Job) -> Iterator[tuple[_Request, object]]:
    path = request.source.path
    try:
        yield (
            request,
            read_markets(path) if path and holds_markets(path) else _imported(request, request.source.options),
        )
    except FileError as error:
        yield request, error.with_traceback(None)


class MarketFiling(QObject):
    """A table goes into the `chosen` market if that is `in_view`, else into the ticket's, made if need be."""

    # The key of a market that has changed, and what to say about it.
    arrived = Signal(str, str)

    def __init__(self, window: QWidget, desk: Desk, remembered: Remembered | None) -> None:
        super().__init__(window)
        self._window, self._desk, self._remembered = window, desk, remembered
        self.chosen, self.in_view = "", False
        self._queue: list[tuple[Source, str | None, bool]] = []
        self.worker = Worker("Reading market data", self)
        self.worker.result.connect(self._receive)
        self.worker.failed.connect(self._fail)

    def choose_file(self, hint: str | None) -> None:
        if path := dialogs.path_to_open(self._window, "Import market data", _IMPORTABLE, None):
            self.read(Source(path), hint)

    def read(self, source: Source, hint: str | None, adds: bool = False) -> None:
        self._queue.append((source, hint, adds))
        if len(self._queue) == 1:
            self._next()

    def take(self, markets: Markets, path: Path | None) -> None:
        """They take the place of the book's own, underlying by underlying."""
        replaced = [
            market.underlying for key, market in markets.items() if self._desk.markets.get(key, market) != market
        ]
        self._desk.set_markets({**self._desk.markets, **markets}, "importing markets")
        said = f"Read {counted(len(markets), 'market')} from {path.name if path else 'the clipboard'}."
        said += f" That replaced {', '.join(replaced[:6])}; Ctrl+Z undoes it." if replaced else ""
        own = name_key(self._desk.ticket.text("underlying"))
        self.arrived.emit(own if own in markets else next(iter(markets), ""), said)

    def add(self, underlying: str) -> None:
        """A ticket that has no market gives its numbers to the new one, and then follows it."""
        ticket, key = self._desk.ticket, name_key(underlying)
        if key not in self._desk.markets:
            adopts = ticket.market is None and name_key(ticket.text("underlying")) in ("", key)
            market = (
                market_edits.from_ticket(ticket, underlying) if adopts else StoredMarket.of({"underlying": underlying})
            )
            self._put(market, "adding a market", adopts)
        self.arrived.emit(key, "")

    def export(self) -> None:
        write = partial(write_markets, markets=self._desk.markets)
        dialogs.save_as(self._window, "Save the markets", "markets.json", "Market file (*.json)", write)

    def _put(self, market: StoredMarket, label: str, adopts: bool) -> None:
        desk = self._desk
        ticket = market_edits.following(desk.ticket, market) if adopts else None
        desk.set_markets({**desk.markets, name_key(market.underlying): market}, label, ticket)

    def _target(self) -> StoredMarket:
        ticket = self._desk.ticket
        if known := self._desk.markets.get(self.chosen if self.in_view else "") or ticket.market:
            return known
        return market_edits.from_ticket(ticket, ticket.text("underlying").strip() or _UNNAMED)

    def _next(self) -> None:
        if self._queue:
            self.worker.start(partial(_read, _Request(*self._queue[0], self._target())))

    @Slot(object)
    def _fail(self, error: Exception) -> None:
        self._queue.clear()
        if not isinstance(error, Cancelled):
            dialogs.tell(self._window, "Not imported", explain_failure(error))

    @Slot(object)
    def _receive(self, result: tuple[_Request, Any]) -> None:
        request, found = result
        source, hint, adds, into = request
        again = None
        if into != self._target():  # It was edited meanwhile.
            again = source
        elif isinstance(found, Ambiguous):
            again = dialogs.settled(self._window, source, found)
        elif isinstance(found, dict):
            self.take(found, source.path)
        elif isinstance(found, FileError) and not isinstance(found, Unsettled):
            dialogs.tell(self._window, "Not imported", f"{found}. The market is unchanged.")
        else:
            recalled = self._remembered.recall(use.label for use in found.uses) if self._remembered else None
            if recalled and not source.options.mapping:
                again = source._replace(options=replace(source.options, mapping=recalled))
            elif imported := self._checked(request, found, recalled is not None):
                market = imported.market
                self._import(
                    into, market_edits.with_quotes(into, hint, market) if hint and adds else market, imported.notices
                )
        self._queue[:1] = [(again, hint, adds)] if again else []
        self._next()

    def _checked(self, request: _Request, found: "Imported | Unsettled", is_remembered: bool) -> "Imported | None":
        """What the user accepts, where a column is left out or in doubt."""
        from app.views.preview import previewed

        if isinstance(found, Unsettled):
            review = failed_review(found, is_market=True)
        else:
            review = market_review(found)
            has_unused = not is_remembered and not all(use.term for use in found.uses)
            if not (found.uses and (review.warnings or has_unused or request.source.is_previewed)):
                return found
        return previewed(self._window, request.source, review, partial(_review, request), self._remembered)

    def _import(self, before: StoredMarket, market: StoredMarket, notices: tuple[str, ...]) -> None:
        from app.files.market_tables import date_notice

        day, name = market.fields.get("valuation_date"), market.underlying
        if day and "valuation_date" not in before.entry and day != date.today():
            question = f"This table is of {day}. Value every deal on {name} as of that day, or use its figures today?"
            answers = {"table": f"As of {day}", "today": "Today"}
            if (answer := dialogs.ask(self._window, "Which valuation date?", question, answers)) is None:
                return
            if answer == "today":
                market = market.changed(valuation_date=None)
                notices = tuple(notice for notice in notices if notice != date_notice(day))
        key = name_key(name)
        self._put(market, "importing market data", adopts=key not in self._desk.markets)
        self.arrived.emit(key, " ".join((f"Imported into {name}; Ctrl+Z undoes it.", *notices)))
