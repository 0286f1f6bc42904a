"""A deal by every engine and method, as the rows of a table and charts of convergence."""

from collections.abc import Iterator
from typing import NamedTuple

from app.files.rows import Entry
from app.presenters import formats
from app.presenters.figures import Figure
from app.presenters.results import METHOD_NAMES
from app.presenters.studies.convergence import lattice_figure, path_figure
from pricing import Job, Valuation
from pricing.case import Case
from pricing.catalogue import ENGINES
from pricing.engines.batch import Point
from pricing.validation import comparison
from pricing.validation.comparison import Contender

_GREEKS = ("delta", "gamma", "vega", "theta", "rho")
HEADER = ("Engine", "Price", "Error", "From best", "Delta", "Gamma", "Vega /pt", "Theta /day", "Rho /pt", "Time")


class Standings(NamedTuple):
    """What is known so far. `charts` grows to two; None in it is a chart that does not apply."""

    best: Point
    size: float
    contenders: tuple[Contender, ...] = ()
    charts: tuple[Figure | None, ...] = ()


def compared(entry: Entry, job: Job) -> Iterator[Standings]:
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


def cells(contender: Contender, standings: Standings) -> tuple[str, ...]:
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
