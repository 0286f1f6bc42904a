"""All engines side by side, and how each converges."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from app.files.rows import Entry
from app.presenters import formats
from app.presenters.figures import Figure, Table
from app.presenters.studies.convergence import lattice_figure, path_figure
from app.state.desk import Desk
from app.state.worker import Task, explain_failure
from app.views.charts.lines import LineChart
from app.views.grid import TextGrid
from app.views.tabs.base import Tab
from app.views.theme import Theme
from app.views.ticket.captions import METHOD_NAMES
from app.views.widgets import Line, column, row
from pricing import Cancelled, Job, Valuation
from pricing.case import Case
from pricing.catalogue import ENGINES
from pricing.engines.batch import Point
from pricing.validation import comparison
from pricing.validation.comparison import Contender

_GREEKS = ("delta", "gamma", "vega", "theta", "rho")
_HEADER = ("Engine", "Price", "Error", "From best", "Delta", "Gamma", "Vega /pt", "Theta /day", "Rho /pt", "Time")


class Standings(NamedTuple):
    """What is known so far. `charts` grows to two; None in it is a chart that does not apply."""

    best: Point
    size: float
    contenders: tuple[Contender, ...] = ()
    charts: tuple[Figure | None, ...] = ()


def _standings(entry: Entry, job: Job) -> Iterator[Standings]:
    case = Case.of(entry.deal, entry.market, entry.settings)
    best = comparison.reference(case, job)
    so_far = Standings(best, case.size)
    for contender in comparison.contenders(entry.deal, entry.market, entry.settings, job.part(0, 0.6)):
        yield (so_far := so_far._replace(contenders=(*so_far.contenders, contender)))
    lattices = lattice_figure(comparison.lattice_convergence(case, best, job.part(0.6, 0.15)))
    yield so_far._replace(charts=(lattices,))
    runs = {
        method: comparison.simulations(case, method, entry.settings.seed, job.part(done, 0.125))
        for method, done in (("sobol", 0.75), ("plain", 0.875))
    }
    yield so_far._replace(charts=(lattices, path_figure(runs, best)))


def _greek_text(result: Valuation, name: str, size: float) -> str:
    """A simulated Greek keeps only the digits that its noise leaves it."""
    value, error = getattr(result, name), result.greek_errors.get(name, 0.0)
    if not ENGINES[result.engine].random or error <= 0.01 * abs(value) + 1e-14:
        return formats.greek(name, value, size, 4)
    return "noise" if error > 0.3 * abs(value) else f"≈{formats.greek(name, value, size, 2)}"


def _cells(contender: Contender, standings: Standings) -> tuple[str, ...]:
    name, result = ENGINES[contender.engine].label, contender.valuation
    if len(ENGINES[contender.engine].methods) > 1 and contender.method != "closed-form":
        name += ", " + METHOD_NAMES[contender.method].replace("Bjerksund-Stensland", "Bjerksund-S.")
    if result is None:
        return name, f"Cannot price this: {contender.reason}."
    error = "exact" if result.error == 0 else formats.plus_minus(result.error)
    if result.approximation:
        error = "approx." if result.error is None else f"low {error}"
    gap = result.price - standings.best.values["price"]
    return (
        name,
        formats.money(result.price, standings.size / 100),
        error,
        "best" if gap == 0 else formats.figure(gap, 2),
        *(_greek_text(result, greek, standings.size) for greek in _GREEKS),
        formats.duration(contender.seconds),
    )


class EnginesTab(Tab):
    def __init__(self, desk: Desk, theme: Theme) -> None:
        super().__init__(desk, theme, "Comparing engines")
        self.table = TextGrid("Engines side by side")
        self.note = Line("", "note", 11)
        self.charts = LineChart(theme), LineChart(theme)
        self.table.present(Table("", _HEADER, ()))
        self.table.fit_height(9)
        charts = row(*((chart, 1) for chart in self.charts), spacing=5)
        self.setLayout(column(self.table, self.note, (charts, 1), spacing=4, margins=(0, 5, 0, 0)))

    def task(self, inputs: Entry) -> Task:
        return partial(_standings, inputs)

    def present(self, standings: Standings) -> None:
        contenders, best = standings.contenders, standings.best
        muted = self.theme.colour("muted")
        self.table.text.inks = {number: muted for number, each in enumerate(contenders) if each.valuation is None}
        self.table.present(Table("", _HEADER, tuple(_cells(contender, standings) for contender in contenders)))
        self.table.fit_height(10 if any(each.method == "baw" for each in contenders) else 9)
        how = f"{ENGINES[best.engine].label}, {best.detail or 'closed form'}"
        error = f" {formats.plus_minus(best.errors['price'])}" if best.errors.get("price") else ""
        bound = " “Low” marks a lower bound." * any(
            c.valuation and c.valuation.approximation and ENGINES[c.engine].random for c in contenders
        )
        price = formats.money(best.values["price"], standings.size / 100)
        self.note.setText(f"The best price is {price}{error} ({how}). Times include every Greek.{bound}")
        for place, (chart, subject) in enumerate(zip(self.charts, ("lattice", "simulation"), strict=True)):
            if place < len(standings.charts):
                chart.present(standings.charts[place], f"No {subject} applies to this deal")
            else:
                chart.present(None, "Computing…")

    def stopped(self, error: Exception) -> None:
        """After a cancel, the rows that were finished are still true."""
        kept = isinstance(error, Cancelled) and self.current
        for chart in self.charts:
            if chart.figure is None:
                chart.present(None, explain_failure(error) * kept)
        if not kept:
            super().stopped(error)
