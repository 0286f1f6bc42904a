"""The tabs. Each is built when it is first wanted, so that the first price does not wait for them all."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QObject, Slot
from PySide6.QtWidgets import QTabWidget, QWidget

from app.state.desk import Desk
from app.state.ledger import Ledger
from app.views.market.filing import MarketFiling
from app.views.status import Status
from app.views.tabs.base import Tab
from app.views.tabs.profiles import ProfilesTab
from app.views.theme import Theme
from app.views.widgets import Choice, column

if TYPE_CHECKING:
    from app.views.book.tab import BookTab
    from app.views.market.tab import MarketTab
    from app.views.tabs.engines import EnginesTab
    from app.views.tabs.models import ModelsTab
    from app.views.tabs.paths import PathsTab
    from app.views.tabs.scenarios import ScenariosTab
    from app.views.tabs.validation import ValidationTab

TABS = {
    "profiles": "Price and Greeks against spot and volatility",
    "scenarios": "Any measure over two market moves",
    "market": "Each underlying's rates, dividends, volatilities and smile",
    "models": "This deal under every model, and the spread between them",
    "engines": "Every engine on this deal, and how each converges",
    "paths": "Sample paths, the chance of a hit, and the payoff",
    "validation": "Can this number be trusted?",
    "book": "Your deals and their totals",
}
Page = TypeVar("Page", bound=QWidget)


class Pages(QObject):
    def __init__(
        self, tabs: QTabWidget, desk: Desk, theme: Theme, ledger: Ledger, status: Status, filing: MarketFiling
    ) -> None:
        super().__init__(tabs)
        self._filing = filing
        self._tabs, self._desk, self._theme, self._ledger, self._status = tabs, desk, theme, ledger, status
        self._computed: list[Tab] = []
        tabs.tabBar().setAccessibleName("Views")
        for number, (name, help) in enumerate(TABS.items()):
            tabs.addTab(QWidget(), name.capitalize())
            tabs.setTabToolTip(number, f"{help} (Alt+{number + 1})")
        tabs.currentChanged.connect(self._build)
        self.leg = Choice({}, "Leg shown", "This tab shows one leg at a time.", quiet=True)
        self.leg.chosen.connect(lambda place: desk.turn_to(int(place)))
        tabs.setCornerWidget(self.leg)
        tabs.currentChanged.connect(self._offer_legs)
        desk.ticket_changed.connect(self._offer_legs)
        self._offer_legs()

    def __iter__(self) -> Iterator[str]:
        return iter(TABS)

    @property
    def current(self) -> str:
        return list(TABS)[self._tabs.currentIndex()]

    def show(self, name: str) -> None:
        getattr(self, name)
        self._tabs.setCurrentIndex(list(TABS).index(name))

    def restart(self) -> None:
        for tab in self._computed:
            tab.restart()

    def count_book(self, count: int) -> None:
        if (text := f"Book ({count:,})" if count else "Book") != self._tabs.tabText(len(TABS) - 1):
            self._tabs.setTabText(len(TABS) - 1, text)

    @Slot()
    def _build(self) -> None:
        getattr(self, self.current)

    @Slot()
    def _offer_legs(self) -> None:
        ticket = self._desk.ticket
        if wanted := bool(ticket.others) and self.current in ("engines", "paths", "validation"):
            self.leg.offer({str(place): f"Leg {place + 1} alone" for place in range(len(ticket.legs))})
            self.leg.select(str(ticket.place))
            self.leg.setMinimumWidth(100)
        self.leg.setVisible(wanted)

    def _placed(self, name: str, page: Page) -> Page:
        own: list[Tab] = [page] if isinstance(page, Tab) else []
        for tab in (*own, *page.findChildren(Tab)):
            self._computed.append(tab)
            self._status.follow(tab.worker)
        holder = self._tabs.widget(list(TABS).index(name))
        assert holder is not None
        holder.setLayout(column(page))
        return page

    @cached_property
    def profiles(self) -> ProfilesTab:
        return self._placed("profiles", ProfilesTab(self._desk, self._theme))

    @cached_property
    def scenarios(self) -> "ScenariosTab":
        from app.views.tabs.scenarios import ScenariosTab

        return self._placed("scenarios", ScenariosTab(self._desk, self._theme, self._ledger, self.book.selected_rows))

    @cached_property
    def market(self) -> "MarketTab":
        from app.views.market.tab import MarketTab

        return self._placed("market", MarketTab(self._desk, self._theme, self._filing))

    @cached_property
    def models(self) -> "ModelsTab":
        from app.views.tabs.models import ModelsTab

        return self._placed("models", ModelsTab(self._desk, self._theme))

    @cached_property
    def engines(self) -> "EnginesTab":
        from app.views.tabs.engines import EnginesTab

        return self._placed("engines", EnginesTab(self._desk, self._theme))

    @cached_property
    def paths(self) -> "PathsTab":
        from app.views.tabs.paths import PathsTab

        return self._placed("paths", PathsTab(self._desk, self._theme))

    @cached_property
    def validation(self) -> "ValidationTab":
        from app.views.tabs.validation import ValidationTab

        return self._placed("validation", ValidationTab(self._desk, self._theme))

    @cached_property
    def book(self) -> "BookTab":
        from app.views.book.tab import BookTab

        tab = self._placed("book", BookTab(self._desk, self._theme, self._ledger))
        self._status.follow(tab.risk.worker)
        return tab
