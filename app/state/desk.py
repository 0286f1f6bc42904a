"""What is open: the ticket, the book and its markets, with one undo history for all."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from app.files.defaults import NO_DEFAULTS, Defaults
from app.files.fixing import with_fixed_levels
from app.files.markets import NO_MARKETS, Markets
from app.files.rows import Cells
from app.files.structures import legs_with, named_apart
from app.state.booking import booked
from app.state.ticket import EXAMPLE, Ticket
from pricing.markets.market import name_key

_UNDO_DEPTH = 300


@dataclass(frozen=True, slots=True, eq=False)
class Row:
    """A deal in the book. An edit makes a new row with the same `key`, so a result can be tied to the very object."""

    key: int
    cells: Cells


@dataclass(frozen=True, slots=True, eq=False)
class State:
    """`editing` has the keys of the rows that the ticket edits, one a leg, and `original` those rows as they were.

    `columns` keeps a table's order.
    """

    ticket: Ticket
    rows: tuple[Row, ...] = ()
    editing: tuple[int, ...] = ()
    columns: tuple[str, ...] = ()
    defaults: Defaults = NO_DEFAULTS
    original: tuple[Row, ...] = ()


def _replaced(rows: tuple[Row, ...], keys: tuple[int, ...], new: tuple[Row, ...]) -> tuple[Row, ...]:
    """Each new row takes an old one's place, and any more follow the last."""
    if not keys:
        return rows
    taking = {key: new[place : place + 1] for place, key in enumerate(keys)} | {keys[-1]: new[len(keys) - 1 :]}
    return tuple(each for row in rows for each in taking.get(row.key, (row,)))


class Desk(QObject):
    """States are immutable and share their rows, so the history is simply the states before and after."""

    ticket_changed = Signal()
    # Another deal is about to take the ticket's place, as against an edit to the one there.
    ticket_replaced = Signal()
    book_changed = Signal()
    markets_changed = Signal()
    changed = Signal()

    def __init__(self, ticket: Ticket = EXAMPLE, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.state = State(ticket, defaults=ticket.defaults)
        self._past: list[tuple[str, State]] = []
        self._future: list[tuple[str, State]] = []
        self._open_edit: str | None = None
        self._keys = itertools.count()

    @property
    def ticket(self) -> Ticket:
        return self.state.ticket

    @property
    def rows(self) -> tuple[Row, ...]:
        return self.state.rows

    @property
    def defaults(self) -> Defaults:
        return self.state.defaults

    @property
    def markets(self) -> Markets:
        return self.state.defaults.markets

    @property
    def undo_label(self) -> str | None:
        return self._past[-1][0] if self._past else None

    @property
    def redo_label(self) -> str | None:
        return self._future[-1][0] if self._future else None

    def edit(self, ticket: Ticket, label: str) -> None:
        """Change the ticket, and the rows that it edits. Edits under one label are one step, until `end_edit`."""
        if ticket == self.ticket:
            return
        state = replace(self.state, ticket=ticket.within(self.defaults))
        if [leg.row for leg in state.ticket.legs] != [leg.row for leg in self.ticket.legs]:
            state = self._written_through(state)
        self._do(label, state, merge=self._open_edit == label)
        self._open_edit = label

    def step(self, ticket: Ticket, label: str) -> None:
        """`edit`, as a step of its own."""
        self.end_edit()
        self.edit(ticket, label)
        self.end_edit()

    def end_edit(self) -> None:
        self._open_edit = None

    def turn_to(self, place: int) -> None:
        """Take another leg in hand. That changes nothing, so there is nothing to undo."""
        if place != self.ticket.place and place < len(self.ticket.legs):
            self.end_edit()
            self._show(replace(self.state, ticket=self.ticket.legs[place]))

    def new_ticket(self, ticket: Ticket, label: str, merge: bool = False) -> None:
        """Put another deal on the ticket, leaving the book as it is. With `merge`, that is part of the last step."""
        if ticket != self.ticket or self.state.editing:
            self.ticket_replaced.emit()
            self._do(label, replace(self.state, ticket=ticket, editing=(), original=()), merge and bool(self._past))

    def on_underlying(self, name: str) -> list[Row]:
        return [row for row in self.rows if name_key(row.cells.get("underlying", "")) == name_key(name)]

    def legs_of(self, key: int) -> list[Row]:
        """The row, with any other legs of its structure."""
        places = (place for place, row in enumerate(self.rows) if row.key == key)
        return [self.rows[leg] for place in places for leg in legs_with([row.cells for row in self.rows], place)]

    def edit_row(self, key: int | None) -> None:
        """Put a row's deal or structure on the ticket, so that edits change it. None lets go and keeps the ticket."""
        if key in self.state.editing:
            self.turn_to(self.state.editing.index(key))
            return
        rows = () if key is None else tuple(self.legs_of(key))
        keys = tuple(row.key for row in rows)
        if keys == self.state.editing:
            return
        ticket = Ticket.from_rows([row.cells for row in rows], keys.index(key)) if key in keys else self.ticket
        state = replace(self.state, ticket=ticket, editing=keys, original=rows)
        if ticket != self.ticket:
            self.ticket_replaced.emit()
        if not self.state.editing:
            # The ticket held a deal that is nowhere else, so there must be a way back to it.
            self._do("selecting a deal", state)
        else:
            self.end_edit()
            self._show(state)

    def keep_edits(self) -> None:
        """The rows being edited are from now on taken to have been as they are."""
        self.state = replace(self.state, original=tuple(row for row in self.rows if row.key in self.state.editing))

    def add_rows(self, added: Sequence[Cells], label: str, columns: Sequence[str] = ()) -> list[int]:
        rows = self._as_rows(named_apart(added, (row.cells for row in self.rows)))
        order = tuple(dict.fromkeys((*self.state.columns, *columns)))
        self._do(label, replace(self.state, rows=self.rows + rows, columns=order))
        return [row.key for row in rows]

    def add_ticket(self) -> None:
        """As a new deal. If the ticket was editing one, that is put back as it was."""
        kept = _replaced(self.rows, self.state.editing, self.state.original)
        rows = self._as_rows(named_apart(booked(self.ticket), (row.cells for row in kept)))
        self._do("adding to the book", replace(self.state, rows=kept + rows, editing=(), original=()))

    def delete_rows(self, keys: set[int]) -> None:
        state = replace(self.state, rows=tuple(row for row in self.rows if row.key not in keys))
        self._do("delete", state if keys.isdisjoint(state.editing) else replace(state, editing=(), original=()))

    def change_rows(self, changes: dict[int, Cells], label: str) -> None:
        rows = tuple(Row(row.key, changes[row.key]) if row.key in changes else row for row in self.rows)
        state = replace(self.state, rows=rows)
        if not changes.keys().isdisjoint(state.editing):
            edited = tuple(row for row in rows if row.key in state.editing)
            ticket = Ticket.from_rows([row.cells for row in edited], self.ticket.place)
            state = replace(state, ticket=ticket, original=edited)
        self._do(label, state)

    def _written_through(self, state: State) -> State:
        """With the ticket's legs in the place of the rows that it edits."""
        if not state.editing:
            return state
        others = (row.cells for row in state.rows if row.key not in state.editing)
        legs = named_apart(booked(state.ticket.within(state.defaults)), others)
        keys = (*state.editing, *itertools.islice(self._keys, max(len(legs) - len(state.editing), 0)))[: len(legs)]
        rows = _replaced(state.rows, state.editing, tuple(map(Row, keys, legs)))
        return replace(state, rows=rows, editing=keys)

    def change_markets(self, markets: Markets, label: str, ticket: Ticket | None = None, pin: bool = False) -> None:
        """Every deal on a changed market is priced again. Changes under one label are one step, until `end_edit`.

        `ticket` is an edit that goes with it. With `pin`, the book's levels given as shares of spot stay put.
        """
        before, after = self.defaults, self.defaults._replace(markets=markets)
        if after == before and ticket in (None, self.ticket):
            return

        def followed(row: Row) -> Row:
            if before.market_of(row.cells) == after.market_of(row.cells):
                return row
            return Row(row.key, with_fixed_levels(row.cells, before) if pin else row.cells)

        rows, original = (tuple(map(followed, some)) for some in (self.rows, self.state.original))
        state = replace(self.state, ticket=ticket or self.ticket, rows=rows, defaults=after, original=original)
        self._do(label, state if ticket is None else self._written_through(state), merge=self._open_edit == label)
        self._open_edit = label

    def set_markets(self, markets: Markets, label: str, ticket: Ticket | None = None) -> None:
        """`change_markets`, as a step of its own."""
        self.end_edit()
        self.change_markets(markets, label, ticket)
        self.end_edit()

    def new_ticket_in(self, ticket: Ticket, markets: Markets, label: str) -> None:
        """The markets come with it, unless the book has its own for those underlyings."""
        self.new_ticket(ticket, label)
        self._open_edit = label if self.undo_label == label else None
        self.change_markets({**self.markets, **markets, **self.markets}, label)
        self.end_edit()

    def open_book(self, rows: Iterable[Cells], columns: Sequence[str] = (), markets: Markets = NO_MARKETS) -> None:
        """Start afresh on another book. The history belongs to the old one."""
        self._past.clear()
        self._future.clear()
        self.end_edit()
        self._show(State(self.ticket, self._as_rows(rows), (), tuple(columns), self.defaults._replace(markets=markets)))

    def reread(self) -> None:
        """Forget what the ticket was resolved to, since today may have become tomorrow."""
        self.state = replace(self.state, ticket=replace(self.ticket))
        self.ticket_changed.emit()

    def undo(self) -> None:
        self._travel(self._past, self._future)

    def redo(self) -> None:
        self._travel(self._future, self._past)

    def _as_rows(self, rows: Iterable[Cells]) -> tuple[Row, ...]:
        return tuple(Row(next(self._keys), cells) for cells in rows)

    def _travel(self, source: list[tuple[str, State]], target: list[tuple[str, State]]) -> None:
        if source:
            label, state = source.pop()
            target.append((label, self.state))
            self.end_edit()
            self._show(state)

    def _do(self, label: str, state: State, merge: bool = False) -> None:
        if not merge:
            self._past = [*self._past[1 - _UNDO_DEPTH :], (label, self.state)]
        self._future.clear()
        self.end_edit()
        self._show(state)

    def _show(self, state: State) -> None:
        before, self.state = self.state, replace(state, ticket=state.ticket.within(state.defaults))
        if state.defaults is not before.defaults:
            self.markets_changed.emit()
        if state.ticket != before.ticket or state.defaults is not before.defaults:
            self.ticket_changed.emit()
        if state.rows is not before.rows:
            self.book_changed.emit()
        self.changed.emit()
