"""One page that says what the deal is, what it is worth, and how that was found."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from app.files.rows import Cells, Entry
from app.presenters import deals as wording
from app.presenters import formats
from app.presenters.figures import Figure
from app.presenters.profiles import Wanted, profile_figures
from app.presenters.results import accuracy, cautions, context_figures, engine_name, holding
from app.reports.documents import write_document
from app.reports.specification import market_rows, shortened, term_rows
from pricing import Job
from pricing.catalogue import ENGINES
from pricing.measures import GREEKS, MEASURES
from pricing.risk.summary import Summary

_MARK_NAMES = {"S": "Spot", "K": "Strike", "H": "Barrier", "L": "Lower", "U": "Upper"}
_TURBO_MARK_NAMES = _MARK_NAMES | {"K": "Financing", "H": "Stop-loss"}


class TermSheet(NamedTuple):
    cells: Cells
    entry: Entry
    summary: Summary
    chart: Figure


def prepare(cells: Cells, entry: Entry, summary: Summary, job: Job) -> TermSheet:
    """The part that takes time, and needs no Qt."""
    ((chart,),) = profile_figures([Wanted(entry, "spot", ("price",))], job)
    names = _TURBO_MARK_NAMES if entry.deal.is_turbo else _MARK_NAMES
    marks = tuple(replace(mark, label=names[mark.label]) for mark in chart.marks)
    # The payoff, which comes last, is shown whole.
    series = (
        replace(chart.series[0], label="Price today", key=""),
        *chart.series[1:-1],
        replace(chart.series[-1], reference=False),
    )
    return TermSheet(
        cells, entry, summary, replace(chart, title="Price and payoff against spot", marks=marks, series=series)
    )


def write(path: Path, sheet: TermSheet) -> None:
    cells, entry, summary, chart = sheet
    valuation, spot = summary.valuation, entry.market.spot
    errors = {name: formats.plus_minus(error) for name, error in valuation.greek_errors.items() if error}
    errors = errors if ENGINES[valuation.engine].random else {}
    greeks = [
        (
            MEASURES[name].label,
            formats.greek(name, getattr(valuation, name), spot),
            MEASURES[name].unit,
            errors.get(name),
        )
        for name in GREEKS
    ]
    seed = f", seed {entry.settings.seed}" if ENGINES[valuation.engine].random else ""
    currency = shortened(entry.market.currency or cells.get("currency", ""))[:12]
    write_document(
        path,
        "termsheet.html",
        f"Term sheet: {wording.title(entry.deal)}",
        heading=wording.title(entry.deal),
        name=shortened(cells.get("id", "")),
        sentences=wording.sentences(entry.deal),
        terms=term_rows(entry, summary.case.contract, cells),
        market=market_rows(entry, summary.case),
        flat=entry.market.is_flat,
        price=formats.money(valuation.price, summary.case.size),
        unit=f"{currency} per {'certificate' if entry.deal.is_turbo else 'unit'}",
        holding=holding(entry, valuation),
        facts=[fact for fact in context_figures(entry, summary) if fact.value != formats.MISSING],
        greeks=greeks,
        chart=chart,
        method=f"{engine_name(valuation, entry.settings)}{seed}. {accuracy(valuation)}.",
        warnings=(*valuation.warnings, *cautions(summary)),
    )
