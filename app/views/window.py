"""The main window: it lays out the views, and owns the state and workers behind them."""

import json
import time
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QLocale, QTimer, Slot
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QResizeEvent
from PySide6.QtWidgets import QMainWindow, QTabWidget, QWidget

import resources
from app.drawing.ink import THEMES
from app.files.defaults import Defaults
from app.files.mappings import Remembered
from app.files.numbers import write_decimal
from app.files.preferences import Preferences
from app.files.structures import MAX_LEGS
from app.presenters import deals as wording
from app.presenters import formats
from app.state.desk import Desk
from app.state.document import Document
from app.state.ledger import Ledger
from app.state.quote import Quote
from app.state.ticket import EXAMPLE, Ticket
from app.views import dialogs
from app.views.filing import Filing, sources_in
from app.views.menus import Commands, FunctionBar, Menus
from app.views.pages import Pages
from app.views.reporting import Reporting
from app.views.results import Results
from app.views.status import Status
from app.views.theme import Theme
from app.views.ticket.panes import Panes
from app.views.widgets import column, row
from pricing import __version__

if TYPE_CHECKING:
    from app.views.help import HelpDialog
    from app.views.solver import SolverDialog

LOG_NAME = "barrierdesk.log"
_FRAME_HEIGHT, _NARROWEST_TABS = 40, 704
_SECONDS_TO_STOP = 0.3
_REMEMBERING_MS = 1000
_ABOUT = (
    f"Barrier Desk {__version__}\nA pricer for barrier options.\n\n"
    "It uses Qt and PySide6 under the GNU LGPL version 3, the Inter font under the SIL Open Font License, and "
    "NumPy, SciPy, Numba and other libraries under their own licences. The standalone program has their "
    "notices in its licenses folder."
)


class Window(QMainWindow):
    """`folder` is where preferences and unsaved work are kept. With none, nothing is remembered."""

    def __init__(self, folder: Path | None = None, model: str = "auto") -> None:
        super().__init__()
        self._folder = folder
        formats.use_decimal_mark(QLocale().decimalPoint())
        self.preferences = preferences = Preferences.load(folder) if folder else Preferences()
        self.theme = Theme(preferences.theme if preferences.theme in THEMES else THEMES[0], self)
        ticket = (
            Ticket(preferences.ticket, tuple(preferences.other_legs[: MAX_LEGS - 1])) if preferences.ticket else EXAMPLE
        )
        self.desk = Desk(ticket.within(Defaults(preferences.markets(), model=model)), self)
        self.quote, self.ledger = Quote(self.desk, self), Ledger(self.desk, self)
        self.document = Document(self.desk, folder, self)
        self.filing = Filing(
            self, self.desk, self.ledger, self.document, preferences, Remembered(folder) if folder else None
        )
        self.reports = Reporting(self, self.desk, self.quote)
        self.solver: SolverDialog | None = None
        self.help: HelpDialog | None = None

        self.status = Status()
        self.setStatusBar(self.status)
        for worker in (
            self.quote.worker,
            self.filing.worker,
            self.filing.markets.worker,
            self.reports.worker,
            self.ledger.worker,
        ):
            self.status.follow(worker)
        self.tabs, self.results = QTabWidget(), Results(self.desk, self.quote)
        self.notices = self.results.notices
        self.pages = Pages(self.tabs, self.desk, self.theme, self.ledger, self.status, self.filing.markets)
        self.pages.profiles.choose(preferences.charts)
        self.quote.reprice()
        commands = Commands(
            solve=self.solve,
            add_to_book=self.add_to_book,
            term_sheet=self.term_sheet,
            go_to_leg=lambda place: self.panes.focus_leg(place),
            show_tab=self.show_tab,
            go_to_tab=self.go_to_tab,
            go_to_ticket=lambda: self.panes.focus_first(),
            filter_book=self.filter_book,
            cancel=self.cancel,
            restart=self.restart,
            explain=self.explain,
            show_log=self.show_log,
            about=self.about,
        )
        self.menus = Menus(self, commands, self.desk, self.filing, self.theme, preferences)
        self.bar, self.panes = FunctionBar(self.menus), Panes(self.desk, self.quote, self.theme, self.menus.leg_menu)
        self._lay_out()
        self.theme.use(self.theme.name)

        self._remembering = QTimer(self, singleShot=True, interval=_REMEMBERING_MS)
        self._remembering.timeout.connect(self.remember)
        self.desk.changed.connect(self._follow)
        self.document.changed.connect(self._retitle)
        self.document.unprotected.connect(self._warn_unprotected)
        self.filing.arrived.connect(self._welcome)
        self.filing.markets.arrived.connect(self._welcome_market)
        self._retitle()
        self.show_tab(preferences.tab if preferences.tab in self.pages else "profiles")

    def _lay_out(self) -> None:
        # Many legs must not widen the window.
        self.tabs.setMinimumWidth(_NARROWEST_TABS)
        right = column(self.results, (self.tabs, 1), spacing=3, margins=(0, 6, 8, 2))
        centre = QWidget()
        centre.setLayout(column(self.bar, (row(self.panes, (right, 1), spacing=2), 1), spacing=0))
        self.setCentralWidget(centre)
        self.setWindowIcon(QIcon(str(resources.FOLDER / "icon.svg")))
        self.setAcceptDrops(True)
        screen = self.screen().availableSize()
        self.resize(max(1280, min(int(screen.width() * 0.8), 1760)), max(720, min(int(screen.height() * 0.8), 990)))
        self.resize(self.size().boundedTo(screen))
        restored = self.restoreGeometry(QByteArray.fromBase64(self.preferences.layout.encode(errors="replace")))
        # With its title bar, the window would not otherwise fit a small screen.
        self.wants_whole_screen = not restored and screen.height() < self.height() + _FRAME_HEIGHT
        self.panes.focus_first()

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self.status.workers)

    def show_tab(self, name: str) -> None:
        self.pages.show(name)

    def go_to_tab(self, name: str) -> None:
        self.show_tab(name)
        (self.pages.book.grid if name == "book" else self.tabs.tabBar()).setFocus()

    def filter_book(self) -> None:
        self.show_tab("book")
        self.pages.book.filter.setFocus()
        self.pages.book.filter.selectAll()

    def cancel(self) -> None:
        for worker in self.status.workers:
            worker.cancel()

    def restart(self) -> None:
        self.desk.reread()
        self.quote.reprice()
        self.ledger.reprice()
        self.pages.restart()

    def add_to_book(self) -> None:
        ticket, state = self.desk.ticket, self.desk.state
        if ticket.entries is None:
            dialogs.tell(self, "Not added", "Mend the marked field first.")
            return
        was_changed = any(row not in state.rows for row in state.original)
        self.desk.add_ticket()
        cells, typed = self.desk.rows[-len(ticket.legs)].cells, ticket.legs[0].row
        said = [f"Added to the book, which now has {formats.counted(len(self.desk.rows), 'deal')}."]
        said += ["The deal that you selected is back as it was."] if was_changed else []
        said += [
            f"Its {name} is fixed at {cells[name]}."
            for name in ("expiry", "strike")
            if cells.get(name) != typed.get(name)
        ]
        dialogs.announce(self, " ".join(said))

    def term_sheet(self, with_valuation: bool) -> None:
        self.reports.term_sheet(with_valuation, self.pages.book.selected_rows() if self.pages.current == "book" else [])

    def solve(self) -> None:
        from app.views.solver import SolverDialog

        if self.solver is None:
            self.solver = SolverDialog(self.desk, self.theme, self)
            self.status.follow(self.solver.view.worker)
        price = write_decimal(float(f"{self.quote.summary.valuation.price:.5g}")) if self.quote.summary else ""
        self.solver.start(self.desk.ticket.text("market_price") or price)

    def explain(self) -> None:
        from app.views.help import HelpDialog

        self.help = self.help or HelpDialog(self.desk, self.quote, self.theme, self)
        self.help.show()
        self.help.activateWindow()

    def show_log(self) -> None:
        where = f"Unexpected errors are recorded in\n{self._folder / LOG_NAME}" if self._folder else "No log is kept."
        dialogs.tell(self, "Log file", where, calm=True)

    def about(self) -> None:
        dialogs.tell(self, "About Barrier Desk", _ABOUT, calm=True)

    @Slot()
    def remember(self) -> None:
        if self._folder is not None:
            preferences = self.preferences
            preferences.theme, preferences.tab = self.theme.name, self.pages.current
            preferences.layout = bytes(self.saveGeometry().toBase64().data()).decode()
            preferences.charts = [chooser.value for chooser in self.pages.profiles.choosers]
            preferences.ticket, *preferences.other_legs = map(dict, self.desk.ticket.every_text)
            preferences.market = json.dumps([market.entry for market in filter(None, [self.document.market_to_keep()])])
            preferences.save(self._folder)

    @Slot()
    def _follow(self) -> None:
        self._retitle()
        if not self._remembering.isActive():
            self._remembering.start()

    @Slot()
    def _retitle(self) -> None:
        ticket, count = self.desk.ticket, len(self.desk.rows)
        deal, name = ticket.entry.deal if ticket.entry else None, ticket.text("structure" if ticket.others else "id")
        what = (
            ""
            if deal is None
            else f"{len(ticket.legs)} legs · {wording.term(deal)}"
            if ticket.others
            else wording.title(deal)
        )
        parts = [
            "EDITING THE BOOK" if self.desk.state.editing else "",
            " ".join(ticket.text("underlying").split())[:20],
            "" if deal and name == wording.name(deal) else " ".join(name.split())[:60],
            what,
        ]
        self.bar.heading.setText("  ·  ".join(filter(None, parts)))
        name = self.document.name.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{name}[*] – Barrier Desk" if count or self.document.path else "Barrier Desk[*]")
        self.setWindowModified(self.document.modified)
        self.pages.count_book(count)

    @Slot(list, bool)
    def _welcome(self, keys: list[int], is_added: bool) -> None:
        """The first new deal is shown on the ticket. No row is edited until the user selects it."""
        legs = self.desk.legs_of(keys[0]) if keys else []
        if legs:
            self.desk.new_ticket(Ticket.from_rows([row.cells for row in legs]), "showing the new deal", merge=is_added)
        if len(keys) != len(legs) or not keys:
            self.show_tab("book")

    @Slot(str, str)
    def _welcome_market(self, key: str, notice: str) -> None:
        self.show_tab("market")
        self.pages.market.welcome(key, notice)

    @Slot(object)
    def _warn_unprotected(self, reason: str) -> None:
        dialogs.announce(self, f"⚠ Save the book now: its recovery copy failed. {reason}")

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.panes.fit_to(self.width(), self.height())

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if sources_in(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.filing.read(sources_in(event.mimeData()))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.filing.may_discard():
            event.ignore()
            return
        self._remembering.stop()
        self.remember()
        self.document.close()
        workers = [*self.status.workers, self.document.worker]
        for worker in workers:
            worker.close()
        for dialog in filter(None, (self.solver, self.help)):
            dialog.close()
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for worker in workers:
            worker.join(max(deadline - time.monotonic(), 0))
