"""The deals' risks, totalled by underlying and currency, as the sheets of a workbook."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from app.files.book_risk.tasks import SPOT_MOVES, VOL_MOVES, DealRisk
from app.files.errors import FileError
from app.files.writing import Value, write_whole
from pricing.markets.market import name_key
from pricing.risk.book import LIKELY_HIT, Total, totals
from pricing.risk.vegas import TENORS

Rows = list[list[Value]]
# A deal is listed within this many standard deviations of its barrier, or if a hit is likely.
_NEAR = 1.0
_FIGURES = ("Value", "Delta", "Gamma per 1%", "Vega per point", "Theta per day", "Rho per point")
_WHOSE = ("Deal", "Structure", "Underlying", "Currency")


def check_name(path: Path) -> None:
    if path.suffix.lower() != ".xlsx":
        raise FileError(f"{path} was not saved: the risk is a workbook, so its name must end in .xlsx")


def write_risk(path: Path, risks: Sequence[DealRisk]) -> None:
    from app.files.spreadsheet import report_workbook

    check_name(path)
    write_whole(path, report_workbook(sheets_of(sorted(risks, key=lambda risk: risk.place))))


def sheets_of(risks: Sequence[DealRisk]) -> dict[str, Rows]:
    broken = {name_key(risk.structure) for risk in risks if not risk.holding.figures} - {""}
    risks = [
        risk._replace(message=f"Another leg of its structure failed. {risk.message}".strip())
        if risk.holding.figures and name_key(risk.structure) in broken
        else risk
        for risk in risks
    ]
    groups = list(_groups(risks))
    shares = [f"Spot {move:+.0%}" for move in SPOT_MOVES.sizes]
    return {
        "Totals": [
            ["Underlying", "Currency", "Deals", "Failed", *_FIGURES, "Note"],
            *(_total(each) for each, _ in groups),
        ],
        "Deals": [[*_WHOSE, "Kind", "Quantity", "Spot", *_FIGURES, "Priced by", "Message"], *map(_deal, risks)],
        "Vega by expiry": [["Underlying", "Currency", *TENORS, "Total", "Note"], *(_vegas(*group) for group in groups)],
        "Spot and volatility": [
            ["Underlying", "Currency", "Profit and loss at", *shares, "Note"],
            *(row for group in groups for row in _grid(*group)),
        ],
        "Near barriers": [
            [*_WHOSE, "Spot", "Barrier", "Away, %", "Standard deviations", "Hit probability, %", "Value", "Delta"],
            *_near(risks),
        ],
        "Failed": [[*_WHOSE, "Why"], *([*_whose(risk), risk.message] for risk in risks if not risk.holding.figures)],
    }


def _groups(risks: Sequence[DealRisk]) -> Iterator[tuple[Total, list[DealRisk]]]:
    members = defaultdict[tuple[str, str | None], list[DealRisk]](list)
    for risk in risks:
        for underlying in (name_key(risk.holding.underlying), None):
            members[name_key(risk.holding.currency), underlying].append(risk)
    for total in totals(risk.holding for risk in risks):
        yield total, members[name_key(total.currency), total.underlying and name_key(total.underlying)]


def _label(total: Total) -> list[Value]:
    return ["All underlyings" if total.underlying is None else total.underlying or "(not named)", total.currency]


def _whose(risk: DealRisk) -> list[Value]:
    return [risk.name, risk.structure, risk.holding.underlying, risk.holding.currency]


def _left_out(count: int) -> str:
    return f"Leaves out {count:,} deal{'s' * (count > 1)} that failed." if count else ""


def _total(total: Total) -> list[Value]:
    note = _left_out(total.left_out) + " Its deals are priced at different spots." * bool(total.spots)
    return [*_label(total), total.deals, total.left_out, *total.figures, note.strip()]


def _deal(risk: DealRisk) -> list[Value]:
    figures = risk.holding.figures or [None] * len(_FIGURES)
    return [*_whose(risk), risk.terms, risk.quantity, risk.holding.spot, *figures, risk.priced_by, risk.message]


def _vegas(total: Total, members: list[DealRisk]) -> list[Value]:
    known = [risk.vegas for risk in members if risk.vegas is not None]
    sums = np.sum(known, axis=0).tolist() if known else []
    figures = [*sums, math.fsum(sums)] if known else [None] * (len(TENORS) + 1)
    return [*_label(total), *figures, _left_out(len(members) - len(known))]


def _grid(total: Total, members: list[DealRisk]) -> Iterator[list[Value]]:
    known = [(risk.name, risk.grid) for risk in members if risk.grid is not None]
    for row, move in enumerate(VOL_MOVES.sizes if known else ()):
        line, note = np.sum([grid[row] for _, grid in known], axis=0), _left_out(len(members) - len(known))
        if unpriced := [name for name, grid in known if np.isnan(grid[row]).any()]:
            note += f" Blank where these cannot be priced: {', '.join(unpriced[:5])}{', …' * bool(unpriced[5:])}."
        cells = [None if math.isnan(value) else value for value in line.tolist()]
        yield [*_label(total), f"Volatility {100 * move:+g} points", *cells, note.strip()]


def _near(risks: Sequence[DealRisk]) -> Iterator[list[Value]]:
    for risk in sorted(risks, key=lambda risk: risk.nearest.deviations if risk.nearest else 0.0):
        if risk.nearest and (spot := risk.holding.spot) and (figures := risk.holding.figures):
            level, deviations, chance = risk.nearest
            if deviations <= _NEAR or (chance or 0.0) >= LIKELY_HIT:
                yield [
                    *_whose(risk),
                    spot,
                    level,
                    100 * (level / spot - 1),
                    deviations,
                    chance and 100 * chance,
                    *figures[:2],
                ]
