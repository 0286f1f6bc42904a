"""Each underlying's market: its tables to edit, and the curves that they make."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import Qt, Slot
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QTabBar, QWidget

from app.files.defaults import overrides
from app.files.examples import is_example
from app.files.markets import StoredMarket, markets_from, with_market
from app.presenters.figures import Figure
from app.presenters.formats import counted
from app.presenters.markets import MISSING, market_figures
from app.state import keyed, market_edits, nudges
from app.state.desk import Desk
from app.state.ticket import Ticket
from app.state.worker import Task, Unavailable
from app.views import dialogs
from app.views.charts.lines import LineChart
from app.views.market.filing import MarketFiling
from app.views.market.quotes import CAPTIONS, Quotes
from app.views.market.smile import PAGES
from app.views.tabs.base import Tab
from app.views.tabs.controls import captioned
from app.views.theme import Theme
from app.views.widgets import Choice, Label, TextBox, button, column, restyle, row, tip
from pricing import Job
from pricing.inputs import INPUTS
from pricing.markets.market import name_key

_EMPTY = (
    "There is no market yet, so each deal has its own flat volatility and rate.\n\n"
    "Name an underlying and press Add: its market starts from the ticket's numbers.\n"
    "Or drop an option chain, a curve or a market file here, or see Examples for a made-up market."
)
_FIELDS = {"spot": 84, "valuation_date": 92, "currency": 58}
_NOUNS = {"valuation_date": "date"}
_LONGEST_NOTICE = 270


def _figures(market: StoredMarket, expiry: float | None, job: Job) -> Iterator[tuple[Figure | None, ...]]:
    yield market_figures(market.fields, expiry)


class MarketTab(Tab):
    def __init__(self, desk: Desk, theme: Theme, filing: MarketFiling) -> None:
        super().__init__(desk, theme, "Drawing the market")
        self._filing, self._followed = filing, ""
        # What an import had to say, for as long as the market is as it left it.
        self._notice: tuple[StoredMarket | None, str] = (None, "")
        self.chooser = Choice({}, "Underlying", "The market to see and edit.")
        self.chooser.setFixedWidth(100)
        self.chooser.chosen.connect(self._choose)
        self.fields = {name: self._field(name, width) for name, width in _FIELDS.items()}
        self.new_name = TextBox("New underlying", "The name by which deals will find the market.", "name", 96)
        self.new_name.setProperty("shared_undo", True)
        self.new_name.returnPressed.connect(self.add)
        self.add_button = button("Add", "Make a market for this underlying.", self.add)
        import_help = "An option chain, volatilities, rates or dividends; or a market file (Ctrl+I)."
        self.import_button = button("Import…", import_help, partial(filing.choose_file, None))
        self.export_button = button("Export…", "Save all the markets as a market file.", filing.export)
        self.remove_button = button("Remove", "Take this market out of the book. Undo brings it back.", self.remove)
        self.status = Label("", "note", 11, wrap=True)
        self.status.setMinimumHeight(2 * self.status.fontMetrics().lineSpacing())
        self.use_button = button("Use on the ticket", "Price the ticket in this market, with no override.", self.use)
        self.tables = {name: Quotes(name, theme, filing) for name in CAPTIONS}
        for table in self.tables.values():
            table.model.edited.connect(self._edit_quotes)
            table.model.modelReset.connect(self._share_width)
        self.charts = [LineChart(theme) for _ in MISSING]
        self.empty = Label(_EMPTY, "note", 13)
        self.empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.views = QTabBar(drawBase=False, expanding=False)
        self.views.setObjectName("views")
        self.views.setAccessibleName("What to show of the market")
        self.pages = {name: page(desk, theme, lambda: self.market) for name, (_, page) in PAGES.items()}
        for title in ("Quotes", *(title for title, _ in PAGES.values())):
            self.views.addTab(title)
        self.views.currentChanged.connect(self._follow)
        self._lay_out()
        self._share_width()
        desk.changed.connect(self._follow)
        self._follow()

    def _field(self, name: str, width: int) -> TextBox:
        entry = INPUTS[name]
        box = TextBox(entry.label, f"{entry.help} Every deal on this underlying follows it.", entry.default, width)
        box.setProperty("shared_undo", True)
        box.textEdited.connect(partial(self._type, name))
        box.editingFinished.connect(self.desk.end_edit)
        box.nudged.connect(partial(self._nudge, name))
        return box

    def _lay_out(self) -> None:
        self.content, self._body, self._own = QWidget(), QWidget(), QWidget()
        self.content.setLayout(row(*((chart, 1) for chart in self.charts), spacing=5))
        self._own.setLayout(row(*map(captioned, (self.chooser, *self.fields.values()))))
        buttons = row(self.add_button, None, self.import_button, self.export_button, self.remove_button)
        top = row(self._own, captioned(self.new_name), (column(None, buttons), 1))
        self._lists = row(*((table, 1) for table in self.tables.values()), spacing=5)
        self._body.setLayout(self._lists)
        said = row(column(self.views, None), (self.status, 1), self.use_button, spacing=10)
        pages = ((page, 10) for page in (*self.pages.values(), self.empty))
        self.setLayout(column(top, said, (self._body, 5), (self.content, 6), *pages, spacing=4, margins=(0, 5, 0, 0)))

    @property
    def market(self) -> StoredMarket | None:
        return self.desk.markets.get(self._filing.chosen)

    def welcome(self, key: str, notice: str) -> None:
        self._notice = self.desk.markets.get(key), notice
        self._choose(key)
        if notice and self.market and self.market.has_smile:
            self.show_view("smile")
        if len(notice) > _LONGEST_NOTICE:
            dialogs.tell(self, "What was read", notice.replace("\n", "\n\n"), calm=True)

    def show_view(self, name: str) -> None:
        self.views.setCurrentIndex(("quotes", *PAGES).index(name))

    def add(self) -> None:
        ticket = self.desk.ticket
        if name := self.new_name.text().strip() or ("" if ticket.market else ticket.text("underlying").strip()):
            self.new_name.clear()
            self._filing.add(name)
        else:
            self.new_name.setFocus()
            dialogs.announce(self, "Type the underlying's name first.")

    def remove(self) -> None:
        kept = [market.entry for key, market in self.desk.markets.items() if key != self._filing.chosen]
        self.desk.set_markets(markets_from(kept), "removing a market")

    def use(self) -> None:
        """A booked deal on another underlying is left as it is."""
        if self.market is not None:
            ticket, label = market_edits.following(self.desk.ticket, self.market), "using the market"
            (self.desk.edit if self.desk.ticket.market == self.market else self.desk.new_ticket)(ticket, label)
            self.desk.end_edit()

    def showEvent(self, event: QShowEvent) -> None:
        self._filing.in_view = True
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        self._filing.in_view = False
        super().hideEvent(event)

    def inputs(self) -> tuple[StoredMarket, float | None] | None:
        market, ticket = self.market, self.desk.ticket
        if self._body.isHidden():
            return None
        if market is not None and market.problem:
            raise Unavailable("Mend the market to see its curves.")
        expiry = ticket.case.days_left / 365 if ticket.case and ticket.market == market else None
        return (market, expiry) if market else None

    def task(self, inputs: tuple[StoredMarket, float | None] | None) -> Task:
        return partial(_figures, *inputs) if inputs else lambda job: iter([(None,) * len(MISSING)])

    def present(self, result: tuple[Figure | None, ...]) -> None:
        for chart, figure, missing in zip(self.charts, result, MISSING, strict=True):
            chart.present(figure, missing)

    def _type(self, name: str, text: str) -> None:
        if self.market is not None:
            label = f"the market's {INPUTS[name].label.lower()}"
            markets = with_market(
                self.desk.markets,
                self._filing.chosen,
                self.market.changed(**{name: market_edits.field_value(name, text)}),
            )
            self.desk.change_markets(markets, label, pin=name == "spot")

    def _nudge(self, name: str, steps: int) -> None:
        texts = {name: keyed.held(self.fields[name].text()), "underlying": self._filing.chosen}
        text = nudges.nudged(Ticket(texts), name, steps).text(name)
        text = keyed.shown(text) if name == "spot" else text
        self.fields[name].setText(text)
        self._type(name, text)

    @Slot(object)
    def _edit_quotes(self, market: StoredMarket) -> None:
        if self.market is not None:
            self.desk.set_markets(with_market(self.desk.markets, self._filing.chosen, market), "editing the market")

    @Slot(str)
    def _choose(self, key: str) -> None:
        self._filing.chosen = key
        self._follow()

    @Slot()
    def _follow(self) -> None:
        markets, own = self.desk.markets, name_key(self.desk.ticket.text("underlying"))
        # The tab turns to the ticket's market when that becomes another, and otherwise stays where it was put.
        if own in markets and own != self._followed:
            self._filing.chosen = own
        elif self._filing.chosen not in markets:
            self._filing.chosen = own if own in markets else next(iter(markets), "")
        self._followed, market = own if own in markets else "", self.market
        if not self.isVisible():
            return
        self.chooser.offer({key: stored.underlying or "(no name)" for key, stored in markets.items()})
        self.chooser.select(self._filing.chosen)
        for widget in (self._own, self.status, self.use_button, self.export_button, self.remove_button):
            widget.setVisible(market is not None)
        self.empty.setVisible(market is None)
        self._present_view(market)
        if market is not None:
            self._present_fields(market)
            self._present_status(market)
        self.refresh()

    def _present_view(self, market: StoredMarket | None) -> None:
        has_smile = market is not None and market.has_smile
        view = ("quotes", *PAGES)[self.views.currentIndex() if has_smile else 0]
        self.views.setVisible(has_smile)
        for name, page in self.pages.items():
            page.setVisible(name == view)
            page.refresh()
        for widget in (self._body, self.content):
            assert widget is not None
            widget.setVisible(market is not None and view == "quotes")
        if market is None or view != "quotes":
            return
        for table in self.tables.values():
            if table.model.market != market:
                table.model.present(market)
        is_by_delta = bool(self.tables["fx_vols"].model.quotes)
        for name, table in self.tables.items():
            is_usual = name in ("rates", "yields") or is_by_delta == (name == "fx_vols")
            table.setVisible(is_usual or bool(table.model.quotes))

    @Slot()
    def _share_width(self) -> None:
        for place, table in enumerate(self.tables.values()):
            self._lists.setStretch(place, table.model.columnCount() + 1)

    def _present_fields(self, market: StoredMarket) -> None:
        entry = market.single_values
        for name, box in self.fields.items():
            # What is being typed stays as typed, as long as it means what the market holds.
            if market_edits.field_value(name, box.text()) != entry.get(name):
                box.setText(market_edits.number_text(entry.get(name)))
            restyle(box, "invalid", market.fault[0] == name)

    def _present_status(self, market: StoredMarket) -> None:
        ticket = self.desk.ticket
        is_used = ticket.market == market
        own = overrides(market, ticket.texts) if is_used else []
        cautions = market_edits.doubts(market)
        if own:
            names = (_NOUNS.get(name) or INPUTS[name].label.lower() for name in own)
            cautions.append(f"The ticket overrides this market's {', '.join(names)}.")
        role, said = "warning" if cautions else "note", [f"⚠ {caution}" for caution in cautions]
        if market.problem:
            role, said = "error", [f"⚠ {market_edits.problem(market)}. No deal on it is priced until this is mended."]
        elif self._notice[0] == market and self._notice[1]:
            said.append(self._notice[1].replace("\n", " "))
        elif not cautions:
            said = [self._users(market), "Its figures are made up." if is_example(market) else ""]
        text = " ".join(filter(None, said))
        room = _LONGEST_NOTICE * 2 // 3 if market.has_smile else _LONGEST_NOTICE
        self.status.setText(text if len(text) <= room else f"{text[:room]}…")
        self.status.setToolTip(tip(text))
        restyle(self.status, "role", role)
        self.use_button.setVisible(not market.problem and (bool(own) or not is_used))

    def _users(self, market: StoredMarket) -> str:
        rows = self.desk.on_underlying(market.underlying)
        users = ["the ticket"] if self.desk.ticket.market == market else []
        users += [f"{counted(len(rows), 'deal')} in the book"] if rows else []
        if not users:
            return "No deal is on this underlying."
        overriding = sum(bool(overrides(market, row.cells)) for row in rows)
        return f"This is the market of {' and '.join(users)}" + (
            f", {overriding:,} with overrides." if overriding else "."
        )
