"""The pages of the Market tab that show a smile. Each is worked out only while it is in view."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import Slot
from PySide6.QtWidgets import QGridLayout

from app.files.stored_market import StoredMarket
from app.presenters import smiles
from app.presenters.figures import Figure, HeatMap, Mark, Table
from app.presenters.profiles import level_marks, positions_of
from app.presenters.results import Entries
from app.state.desk import Desk
from app.state.worker import Task, Unavailable
from app.views.charts.heat import HeatChart
from app.views.charts.lines import LineChart
from app.views.grid import TextGrid
from app.views.tabs.base import Tab
from app.views.theme import Theme
from app.views.widgets import Choice, column, row
from pricing import Job
from pricing.models.smiling import Smiling

_USUAL_YEARS = 0.5


class _Seen(NamedTuple):
    """A market, with the ticket's life and levels if it is on that market."""

    market: StoredMarket
    years: float
    marks: tuple[Mark, ...]


def _once(work: Callable[[Job], object], job: Job) -> Iterator[object]:
    yield work(job)


class SmilePage(Tab):
    def __init__(self, desk: Desk, theme: Theme, chosen: Callable[[], StoredMarket | None]) -> None:
        super().__init__(desk, theme, "Fitting the smile")
        self._chosen = chosen

    def seen(self) -> _Seen:
        market, ticket = self._chosen(), self.desk.ticket
        if market is None or not market.has_smile:
            raise Unavailable("Mend the market to see its smile.")
        if not (ticket.market == market and ticket.entries and ticket.case and ticket.case.days_left):
            return _Seen(market, _USUAL_YEARS, ())
        marks = tuple(Mark(mark.x, mark.label, mark.role) for mark in level_marks(ticket.entries))
        return _Seen(market, ticket.case.days_left / 365, marks)


class ExpiryPage(SmilePage):
    """It follows the ticket's expiry until another is chosen."""

    def __init__(self, desk: Desk, theme: Theme, chosen: Callable[[], StoredMarket | None]) -> None:
        super().__init__(desk, theme, chosen)
        self.expiry = Choice({}, "Expiry shown", "The expiry whose smile, errors and density are drawn.", quiet=True)
        self.expiry.setMinimumWidth(170)
        self.expiry.chosen.connect(self._choose)
        self._place: tuple[str, int | None] = ("", None)
        self.charts = [LineChart(theme, self.expiry), *(LineChart(theme) for _ in range(3))]
        grid = QGridLayout(self)
        grid.setSpacing(5)
        grid.setContentsMargins(0, 0, 0, 0)
        for place, chart in enumerate(self.charts):
            grid.addWidget(chart, *divmod(place, 2))
        for place, share in enumerate((3, 2)):
            grid.setColumnStretch(place, share)
            grid.setRowStretch(place, share + 2)

    @Slot(str)
    def _choose(self, place: str) -> None:
        self._place = self.seen().market.underlying, int(place)
        for chart in self.charts:
            chart.forget_zoom()
        self.refresh()

    def inputs(self) -> tuple[_Seen, int | None]:
        seen = self.seen()
        return seen, self._place[1] if self._place[0] == seen.market.underlying else None

    def task(self, inputs: tuple[_Seen, int | None]) -> Task:
        (market, years, marks), place = inputs
        return partial(_once, partial(smiles.expiry_figures, market, place, years, marks))

    def present(self, result: smiles.Expiry) -> None:
        self.expiry.offer({str(place): f"Smile to {name}" for place, name in enumerate(result.names)})
        self.expiry.select(str(result.place))
        for chart, figure in zip(self.charts, result.figures, strict=True):
            chart.present(figure)


class SurfacePage(SmilePage):
    def __init__(self, desk: Desk, theme: Theme, chosen: Callable[[], StoredMarket | None]) -> None:
        super().__init__(desk, theme, chosen)
        self.charts = [HeatChart(theme), HeatChart(theme)]
        self.setLayout(row(*((chart, 1) for chart in self.charts), spacing=5))

    def inputs(self) -> _Seen:
        return self.seen()

    def task(self, inputs: _Seen) -> Task:
        return partial(_once, partial(smiles.surface_maps, *inputs))

    def present(self, result: tuple[HeatMap, HeatMap]) -> None:
        for chart, heat in zip(self.charts, result, strict=True):
            chart.present(heat)


class VegaPage(SmilePage):
    def __init__(self, desk: Desk, theme: Theme, chosen: Callable[[], StoredMarket | None]) -> None:
        super().__init__(desk, theme, chosen)
        self.charts, self.tables = [LineChart(theme) for _ in range(3)], [TextGrid("Vega") for _ in range(3)]
        self._columns = row(*(column((chart, 1), (table, 1), spacing=4) for chart, table in self._pairs()), spacing=5)
        self.setLayout(self._columns)

    def _pairs(self) -> Iterator[tuple[LineChart, TextGrid]]:
        return zip(self.charts, self.tables, strict=True)

    def inputs(self) -> Entries:
        market, ticket = self.seen().market, self.desk.ticket
        if ticket.market != market:
            raise Unavailable("This is the vega of the ticket, which is not on this market.")
        entries = self.entries()
        if not any(leg.case and isinstance(leg.case.model, Smiling) and leg.case.days_left for leg in ticket.legs):
            raise Unavailable("The ticket does not follow the smile. Clear its volatility, and set its model to Auto.")
        return entries

    def task(self, inputs: Entries) -> Task:
        positions = positions_of(inputs)
        smile = next(model.smile for each in positions if isinstance(model := each.case.model, Smiling))
        unit = f"{inputs[0].market.currency[:6]} per pt".lstrip()
        return partial(_once, partial(smiles.vega_tables, positions, smile, unit))

    def present(self, result: list[tuple[Figure, Table]]) -> None:
        for place, (chart, table) in enumerate(self._pairs()):
            self._columns.setStretch(place, place < len(result))
            for widget in (chart, table):
                widget.setVisible(place < len(result))
            if place < len(result):
                chart.present(result[place][0])
                table.present(result[place][1])


PAGES: dict[str, tuple[str, Any]] = {
    "smile": ("Smile", ExpiryPage),
    "surface": ("Surface", SurfacePage),
    "vega": ("Vega", VegaPage),
}
