"""The menus and the function bar. Every shortcut is shown beside its command."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Qt, Slot
from PySide6.QtGui import QAction, QActionGroup, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QFrame, QMainWindow, QMenu, QToolButton

from app.drawing.ink import THEMES
from app.files.examples import by_name, example_markets, examples
from app.files.opening import Source
from app.files.preferences import Preferences
from app.files.structures import MAX_LEGS
from app.state import legs
from app.state.desk import Desk
from app.state.templates import TEMPLATES, filled, still_named
from app.state.ticket import Ticket
from app.views.filing import Filing
from app.views.pages import TABS
from app.views.theme import Theme
from app.views.widgets import RIGHT, Label, Line, row, tip
from pricing.markets.market import name_key

Command = Callable[[], object]


class Commands(NamedTuple):
    """What the window does for the menus."""

    solve: Command
    add_to_book: Command
    term_sheet: Callable[[bool], None]
    go_to_leg: Callable[[int], None]
    show_tab: Callable[[str], None]
    go_to_tab: Callable[[str], None]
    go_to_ticket: Command
    filter_book: Command
    cancel: Command
    restart: Command
    explain: Command
    show_log: Command
    about: Command


def _add(menu: QMenu, text: str, act: Callable[[], object], *keys: str) -> QAction:
    action = menu.addAction(text)
    action.setShortcuts([QKeySequence(key) for key in keys])
    action.triggered.connect(lambda: act())
    return action


def _literal(text: str) -> str:
    """In a menu, a lone ampersand would mark a shortcut letter."""
    return text.replace("&", "&&")


class Menus(QObject):
    def __init__(
        self, window: QMainWindow, do: Commands, desk: Desk, filing: Filing, theme: Theme, preferences: Preferences
    ) -> None:
        super().__init__(window)
        self._desk, self._filing, self._preferences = desk, filing, preferences
        bar = window.menuBar()

        menu = bar.addMenu("&File")
        _add(menu, "&New book", filing.new, "Ctrl+N")
        _add(menu, "&Open book or table…", filing.choose_file, "Ctrl+O")
        _add(menu, "Open a table with its &preview…", partial(filing.choose_file, True), "Ctrl+Shift+O")
        _add(menu, "&Import market data…", partial(filing.markets.choose_file, None), "Ctrl+I")
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        menu.addSeparator()
        _add(menu, "&Save book", filing.save, "Ctrl+S")
        _add(menu, "Save book &as…", filing.save_as, "Ctrl+Shift+S")
        _add(menu, "&Export book with prices…", filing.export, "Ctrl+E")
        menu.addSeparator()
        _add(menu, "&Quit", window.close, "Ctrl+Q")

        menu = bar.addMenu("&Edit")
        self.undo = _add(menu, "&Undo", desk.undo, "Ctrl+Z")
        self.redo = _add(menu, "&Redo", desk.redo, "Ctrl+Shift+Z", "Ctrl+Y")
        menu.addSeparator()
        _add(
            menu, "&Paste deals", lambda: filing.paste(QGuiApplication.clipboard().mimeData()), "Ctrl+V", "Ctrl+Shift+V"
        )
        _add(menu, "Go to the &ticket", do.go_to_ticket, "Ctrl+L")
        _add(menu, "&Filter the book", do.filter_book, "Ctrl+F")

        menu = bar.addMenu("&Deal")
        self.functions = [
            (_add(menu, "&Solve…", do.solve, "Ctrl+1"), "Find the term that gives a target price, or zero cost."),
            (_add(menu, "&Add to book", do.add_to_book, "Ctrl+2"), "Keep this as a new deal in the book."),
            (
                _add(menu, "&Term sheet…", partial(do.term_sheet, True), "Ctrl+3"),
                "Save the terms and the valuation as a PDF.",
            ),
            (_add(menu, "&Validate", partial(do.show_tab, "validation"), "Ctrl+4"), "Can this number be trusted?"),
        ]
        _add(menu, "Term sheet for a c&lient, with no valuation…", partial(do.term_sheet, False), "Ctrl+5")
        menu.addSeparator()
        _add(menu, "&Cancel computing", do.cancel, "Esc")
        _add(menu, "Compute a&gain", do.restart, "F5")

        self._add_structure_menu(bar.addMenu("&Structure"), do)
        self.examples = bar.addMenu("E&xamples")
        self.examples.aboutToShow.connect(self._list_examples)

        menu = bar.addMenu("&View")
        for number, name in enumerate(TABS, 1):
            _add(menu, name.capitalize(), partial(do.go_to_tab, name), f"Alt+{number}")
        menu.addSeparator()
        group, self.themes = QActionGroup(self), {}
        for name in THEMES:
            self.themes[name] = action = _add(menu, f"&{name.capitalize()} theme", partial(theme.use, name))
            action.setCheckable(True)
            action.setChecked(name == theme.name)
            group.addAction(action)

        menu = bar.addMenu("&Help")
        _add(menu, "&This deal and its engine", do.explain, "F1")
        _add(menu, "&Log file", do.show_log)
        _add(menu, "&About Barrier Desk", do.about)

        desk.changed.connect(self._follow)
        self._follow()

    def _add_structure_menu(self, menu: QMenu, do: Commands) -> None:
        desk, self.leg_menu, self.leg_actions = self._desk, QMenu(menu), {}

        def change(act: Callable[[Ticket], Ticket], label: str) -> None:
            desk.step(still_named(desk.ticket, act(desk.ticket)), label)
            do.go_to_leg(desk.ticket.place)

        for text, act, label, keys in (
            ("&Add a leg", legs.added, "adding a leg", "Alt+N"),
            ("&Copy this leg", legs.copied, "copying a leg", "Alt+C"),
            ("Fl&ip this leg", legs.flipped, "flipping a leg", "Alt+I"),
            ("&Remove this leg", legs.removed, "removing a leg", "Alt+R"),
            ("Flip a&ll legs", legs.all_flipped, "flipping all legs", "Alt+Shift+I"),
        ):
            self.leg_actions[act] = _add(menu, text, partial(change, act, label), keys)
            self.leg_menu.addAction(self.leg_actions[act])
        _add(menu, "&Next leg", lambda: do.go_to_leg(desk.ticket.place + 1), "Alt+Right")
        _add(menu, "&Previous leg", lambda: do.go_to_leg(desk.ticket.place - 1), "Alt+Left")
        menu.addSeparator()
        for number, name in enumerate(TEMPLATES, 1):
            _add(menu, f"&{number}  {name}", partial(self._fill, name))

    def _fill(self, name: str) -> None:
        self._desk.new_ticket(filled(self._desk.ticket, name), name.lower())

    @Slot()
    def _follow(self) -> None:
        desk = self._desk
        self.leg_actions[legs.removed].setEnabled(bool(desk.ticket.others))
        for act in (legs.added, legs.copied):
            self.leg_actions[act].setEnabled(len(desk.ticket.legs) < MAX_LEGS)
        for action, verb, label in ((self.undo, "&Undo", desk.undo_label), (self.redo, "&Redo", desk.redo_label)):
            action.setEnabled(label is not None)
            action.setText(f"{verb} {_literal(label or '')}".strip())

    @Slot()
    def _list_recent(self) -> None:
        self.recent.clear()
        for name in self._preferences.recent:
            _add(self.recent, _literal(name), partial(self._filing.read, [Source(Path(name))]))
        if self.recent.isEmpty():
            self.recent.addAction("None yet").setEnabled(False)

    @Slot()
    def _list_examples(self) -> None:
        if self.examples.isEmpty():
            for group, rows in examples().items():
                menu = self.examples.addMenu(_literal(group))
                for name, some in by_name(rows).items():
                    _add(menu, _literal(name), partial(self._show_example, some))

    def _show_example(self, rows: list[dict[str, str]]) -> None:
        key = name_key(rows[0].get("underlying", ""))
        markets = {key: example_markets()[key]} if key in example_markets() else {}
        self._desk.new_ticket_in(replace(Ticket.from_rows(rows), is_typed=True), markets, "example")


class FunctionBar(QFrame):
    """The four things to do with a deal, and what the deal is."""

    def __init__(self, menus: Menus) -> None:
        super().__init__()
        self.setObjectName("functionBar")
        self.buttons = []
        for number, (action, help) in enumerate(menus.functions, 1):
            button = QToolButton()
            button.setText(f"{number}) {action.text().replace('&', '').rstrip('…')}")
            button.setToolTip(tip(f"{help} {action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)}"))
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.clicked.connect(action.trigger)
            self.buttons.append(button)
        self.heading = Line(size=13, bold=True)
        self.heading.setAlignment(RIGHT)
        name = Label("BARRIER DESK", size=13, bold=True)
        name.setContentsMargins(0, 0, 14, 0)
        self.setLayout(row(name, *self.buttons, (self.heading, 1), spacing=2, margins=(10, 2, 10, 2)))
