"""Bringing markets and their tables into the book, and taking them out as a market file."""

from collections.abc import Iterator, Mapping, Sequence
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
from app.files.reading import Missing, Unsettled, notice
from app.presenters.formats import counted
from app.presenters.reviews import Review, failed_review, market_review
from app.state import market_edits
from app.state.desk import Desk
from app.state.worker import Worker, explain_failure
from app.views import dialogs
from pricing import Cancelled, Job
from pricing.markets.market import CURVE_OF, name_key

if TYPE_CHECKING:
    from app.files.market_tables import Imported
    from app.files.market_tables.series import Series

_IMPORTABLE = "Tables and market files (*.csv *.tsv *.txt *.xlsx *.xlsm *.json);;All files (*)"
_UNNAMED = "Stock"


class _Request(NamedTuple):
    """`hint` is the list that the user chose, if any. With `adds`, the quotes join that list and do not replace it.

    `answers` are the user's, to what the table does not say. The `others` were dropped with it.
    """

    source: Source
    hint: str | None
    adds: bool = False
    answers: Mapping[str, str] = {}
    others: tuple[Source, ...] = ()


class _Apart(FileError):
    """Tables that give the same list are not of one market."""


class _Book(NamedTuple):
    """A table goes into the `usual` market. A smile's goes into that of its own underlying."""

    markets: Markets
    usual: StoredMarket


def _series(request: _Request, options: ReadOptions) -> list["Series"]:
    from app.files import market_tables  # Slow to import, and start-up does without.

    if request.source.path:
        return market_tables.series_of_file(request.source.path, request.hint, options)
    return market_tables.series_of_text(request.source.text, request.hint, options)


def _target(request: _Request, listed: Sequence["Series"], book: _Book) -> StoredMarket:
    if not any(series.build for series in listed) or (request.hint and not request.answers):
        return book.usual
    symbols = [symbol for series in listed for symbol in series.symbols]
    name = request.answers.get("underlying") or (symbols[0] if len(set(map(name_key, symbols))) == 1 else "")
    return book.markets.get(name_key(name)) or StoredMarket.of({"underlying": name} if name else {})


def _imported(request: _Request, book: _Book, options: ReadOptions, job: Job | None = None) -> "Imported":
    from app.files import market_tables
    from app.files.market_settings import setting, with_settings

    given = {
        CURVE_OF.get(name, name): setting(name, text) for name, text in request.answers.items() if name != "underlying"
    }
    listed = []
    for source in (request.source._replace(options=options), *request.others):
        with naming(source.path):
            listed += _series(request._replace(source=source), source.options)
    if request.others and len({series.list_name for series in listed}) < len(listed):
        raise _Apart
    with naming(request.source.path):
        imported = market_tables.put(listed, with_settings(_target(request, listed, book), given), given, job)
    if not any(series.build for series in listed):
        return imported
    # A chain has many columns that no pricer needs, so they are told of and not asked about.
    said = filter(None, [notice(imported.uses)])
    return imported._replace(notices=(*imported.notices, *said), uses=imported.uses * request.source.is_previewed)


def _review(request: _Request, book: _Book, options: ReadOptions) -> Review:
    return market_review(_imported(request, book, options))


def _read(request: _Request, book: _Book, job: Job) -> Iterator[tuple[_Request, _Book, object]]:
    source = request.source
    try:
        is_file = source.path and holds_markets(source.path)
        found = read_markets(source.path) if source.path and is_file else _imported(request, book, source.options, job)
        yield request, book, found
    except FileError as error:
        yield request, book, error.with_traceback(None)


class MarketFiling(QObject):
    """A table goes into the `chosen` market if that is `in_view`, else into the ticket's, made if need be."""

    # The key of a market that has changed, and what to say about it.
    arrived = Signal(str, str)

    def __init__(self, window: QWidget, desk: Desk, remembered: Remembered | None) -> None:
        super().__init__(window)
        self._window, self._desk, self._remembered = window, desk, remembered
        self.chosen, self.in_view = "", False
        self._queue: list[_Request] = []
        self.worker = Worker("Reading market data", self)
        self.worker.result.connect(self._receive)
        self.worker.failed.connect(self._fail)

    def choose_file(self, hint: str | None) -> None:
        if path := dialogs.path_to_open(self._window, "Import market data", _IMPORTABLE, None):
            self.read(Source(path), hint)

    def read(self, source: Source, hint: str | None, adds: bool = False) -> None:
        self._ask_for(_Request(source, hint, adds))

    def read_together(self, sources: Sequence[Source]) -> None:
        self._ask_for(_Request(sources[0], None, others=tuple(sources[1:])))

    def _ask_for(self, request: _Request) -> None:
        self._queue.append(request)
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

    def _book(self) -> _Book:
        ticket, markets = self._desk.ticket, self._desk.markets
        known = markets.get(self.chosen if self.in_view else "") or ticket.market
        return _Book(markets, known or market_edits.from_ticket(ticket, ticket.text("underlying").strip() or _UNNAMED))

    def _next(self) -> None:
        if self._queue:
            self.worker.start(partial(_read, self._queue[0], self._book()))

    @Slot(object)
    def _fail(self, error: Exception) -> None:
        self._queue.clear()
        if not isinstance(error, Cancelled):
            dialogs.tell(self._window, "Not imported", explain_failure(error))

    @Slot(object)
    def _receive(self, result: tuple[_Request, _Book, Any]) -> None:
        request, book, found = result
        source, again = request.source, list[_Request]()
        if book != self._book():  # It was edited meanwhile.
            again = [request]
        elif request.others and isinstance(found, _Apart | Ambiguous | Unsettled):
            again = [_Request(each, None) for each in (source, *request.others)]
        elif isinstance(found, Ambiguous):
            settled = dialogs.settled(self._window, source, found)
            again = [request._replace(source=settled)] if settled else []
        elif isinstance(found, Missing):
            again = self._answered(request, book, found)
        elif isinstance(found, dict):
            self.take(found, source.path)
        elif isinstance(found, FileError) and not isinstance(found, Unsettled):
            dialogs.tell(self._window, "Not imported", f"{found}. The market is unchanged.")
        else:
            recalled = self._remembered.recall(use.label for use in found.uses) if self._remembered else None
            if recalled and not source.options.mapping:
                again = [request._replace(source=source._replace(options=replace(source.options, mapping=recalled)))]
            elif imported := self._checked(request, book, found, recalled is not None):
                self._import(request, book, imported)
        self._queue[:1] = again
        self._next()

    def _answered(self, request: _Request, book: _Book, missing: Missing) -> list[_Request]:
        from app.views.market.asking import asked

        path, usual = request.source.path, book.usual.underlying
        so_far = {"underlying": missing.underlying or usual * (name_key(usual) in book.markets), **request.answers}
        names = [*request.answers, *missing.names]
        answers = asked(self._window, path.name if path else "The table", names, so_far, book.markets)
        return [request._replace(answers=answers)] if answers else []

    def _checked(
        self, request: _Request, book: _Book, found: "Imported | Unsettled", is_remembered: bool
    ) -> "Imported | None":
        """What the user accepts, where a column is left out or in doubt."""
        from app.views.preview import previewed

        if isinstance(found, Unsettled):
            review = failed_review(found, is_market=True)
        else:
            review = market_review(found)
            has_unused = not is_remembered and not all(use.term for use in found.uses)
            if not (found.uses and (review.warnings or has_unused or request.source.is_previewed)):
                return found
        return previewed(self._window, request.source, review, partial(_review, request, book), self._remembered)

    def _import(self, request: _Request, book: _Book, imported: "Imported") -> None:
        from app.files.market_tables import date_notice

        market, notices, _ = imported
        day, name, key = market.fields.get("valuation_date"), market.underlying, name_key(market.underlying)
        is_usual = key == name_key(book.usual.underlying)
        if request.hint and request.adds:
            market = market_edits.with_quotes(book.usual, request.hint, market)
        if date_notice(day or date.min) in notices and day != date.today():
            question = f"This table is of {day}. Value every deal on {name} as of that day, or use its figures today?"
            answers = {"table": f"As of {day}", "today": "Today"}
            if (answer := dialogs.ask(self._window, "Which valuation date?", question, answers)) is None:
                return
            if answer == "today":
                market = market.changed(valuation_date=None)
                notices = tuple(said for said in notices if said != date_notice(day or date.min))
        is_new = key not in self._desk.markets
        self._put(market, "importing market data", adopts=is_new and (is_usual or not self._desk.state.editing))
        self.arrived.emit(key, "\n".join((f"Imported into {name}; Ctrl+Z undoes it.", *notices)))
