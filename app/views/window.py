"""The main window: it lays out the views and owns their workers."""

import time

from PySide6.QtCore import Slot
from PySide6.QtGui import QCloseEvent, QIcon, QKeySequence, QShortcut
from PySide6.QtWidgets import QFrame, QMainWindow, QTabWidget, QWidget

import resources
from app.state.desk import Desk
from app.state.quote import Quote
from app.views.panes import Panes
from app.views.results import Notices, Results
from app.views.status import Status
from app.views.tabs.profiles import ProfilesTab
from app.views.theme import Theme
from app.views.widgets import RIGHT, Label, Line, column, row
from pricing.deals import wording

TAB_NAMES = ("profiles",)
_SECONDS_TO_STOP = 0.3


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.theme = Theme("dark", self)
        self.desk = Desk(parent=self)
        self.quote = Quote(self.desk, self)
        self.setWindowTitle("Barrier Desk")
        self.setWindowIcon(QIcon(str(resources.FOLDER / "icon.svg")))
        self.status = Status()
        self.setStatusBar(self.status)
        self.status.follow(self.quote.worker)
        self.heading = Line(size=13, bold=True)
        self.heading.setAlignment(RIGHT)
        bar = QFrame()
        bar.setObjectName("functionBar")
        bar.setLayout(row(Label("BARRIER DESK", size=13, bold=True), (self.heading, 1), margins=(10, 6, 10, 6)))
        self.panes = Panes(self.desk)
        self.results, self.notices = Results(self.desk, self.quote), Notices(self.desk, self.quote)
        self.tabs = QTabWidget()
        self.profiles = ProfilesTab(self.desk, self.theme)
        self.tabs.addTab(self.profiles, "Profiles")
        self.status.follow(self.profiles.worker)
        from app.views.tabs.engines import EnginesTab
        from app.views.tabs.paths import PathsTab
        for t, n in ((EnginesTab, "Engines"), (PathsTab, "Paths")):
            tab = t(self.desk, self.theme)
            self.tabs.addTab(tab, n)
            self.status.follow(tab.worker)
        right = column(self.results, (self.tabs, 1), self.notices, spacing=3, margins=(0, 6, 8, 2))
        centre = QWidget()
        centre.setLayout(column(bar, (row(self.panes, (right, 1), spacing=2), 1), spacing=0))
        self.setCentralWidget(centre)
        self.resize(1280, 720)
        QShortcut(QKeySequence("Esc"), self, self.cancel)
        QShortcut(QKeySequence("F5"), self, self.restart)
        self.desk.ticket_changed.connect(self._retitle)
        self._retitle()
        self.quote.reprice()

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self.status.workers)

    def cancel(self) -> None:
        for worker in self.status.workers:
            worker.cancel()

    def restart(self) -> None:
        self.quote.reprice()
        self.profiles.restart()

    def closeEvent(self, event: QCloseEvent) -> None:
        for worker in self.status.workers:
            worker.close()
        deadline = time.monotonic() + _SECONDS_TO_STOP
        for worker in self.status.workers:
            worker.join(max(deadline - time.monotonic(), 0))

    @Slot()
    def _retitle(self) -> None:
        entry = self.desk.ticket.entry
        self.heading.setText(wording.title(entry.deal) if entry else "")
