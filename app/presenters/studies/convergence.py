"""Errors against steps and paths, for the study and the Engines tab."""

import numpy as np

from app.presenters import formats
from app.presenters.figures import Axis, Figure, Series, Table
from app.presenters.studies.write_up import Content, Exhibit, remarks
from pricing.engines.batch import Point
from pricing.validation.comparison import Distances, distances
from pricing.validation.convergence import Convergence
from pricing.validation.study import STANDARD_ERRORS, Subject

# By method: its name and colour role.
_LATTICES = {
    "ritchken": ("Ritchken (default)", "main"),
    "plain": ("Plain", "second"),
    "derman": ("Derman", "third"),
    "boyle-lau": ("Boyle-Lau", "fourth"),
    "tr-bdf2": ("PDE", "fifth"),
}
_DISTANCE = Axis("distance from the best", log=True)


def _named(method: str) -> tuple[str, str]:
    return _LATTICES.get(method, (method.capitalize(), "muted"))


def lattice_figure(lattices: dict[tuple[str, str], Distances]) -> Figure | None:
    series = tuple(
        Series(label, counts, gaps, role, "linked" if len(counts) < 30 else "thin")
        for (_, method), (counts, gaps) in lattices.items()
        for label, role in [_named(method)]
    )
    return Figure("Lattices and grids", Axis("Steps", log=True), _DISTANCE, series) if series else None


def path_figure(runs: dict[str, dict[int, Point]], best: Point) -> Figure | None:
    """For the simulations of each method: the standard error as a line, and the true error as dots."""
    series = []
    for (method, points), role in zip(runs.items(), ("main", "second"), strict=False):
        if points:
            paths, gaps = distances(list(points), list(points.values()), best)
            stated = np.array([point.errors["price"] for point in points.values()])
            series.append(Series(f"{method.capitalize()}, standard error", paths, stated, role, "thin"))
            series.append(Series(f"{method.capitalize()}, actual", paths, gaps, role, "dots"))
    return Figure("Monte Carlo", Axis("Paths", log=True), _DISTANCE, tuple(series)) if series else None


def convergence(found: Convergence, subject: Subject) -> Content:
    texts, runs = {}, found.runs
    for (engine, method), worst in found.worst.items():
        steps = found.lattices[engine, method].counts[-1]
        texts[f"{engine} {method}"] = (
            f"{_named(method)[0]}: from {steps / 2:,.0f} to {steps:,.0f} steps the error is at most "
            f"{formats.figure(worst, 2)} ({formats.percent(subject.share(worst), 3)})."
        )
    for method, (power, misses) in found.decays.items():
        texts[method] = (
            f"Monte Carlo ({method}): the standard error falls as paths to the power {power:.2f}, where plain theory "
            f"gives 0.50. {misses or 'None'} of {len(runs[method])} runs missed the best price by over "
            f"{STANDARD_ERRORS:g} standard errors."
        )

    def cells(run: Point) -> tuple[str, str]:
        return formats.money(run.values["price"], subject.case.size), formats.plus_minus(run.errors["price"])

    exhibits: list[Exhibit] = list(filter(None, (lattice_figure(found.lattices), path_figure(runs, subject.best))))
    if counts := sorted(runs["plain"].keys() & runs["sobol"].keys()):
        rows = tuple((f"{paths:,}", *cells(runs["plain"][paths]), *cells(runs["sobol"][paths])) for paths in counts)
        header = ("Paths", "Plain", "Standard error", "Sobol", "Standard error")
        exhibits.append(Table("Monte Carlo by count of paths", header, rows))
    how = (
        "Each lattice is run at rising step counts, and each simulation at rising path counts, against the best price."
    )
    return Content(how, remarks(found.findings, texts), exhibits)
