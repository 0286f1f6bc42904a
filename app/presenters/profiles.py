"""A deal's profiles as figures, for the window and the term sheet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.files.rows import Entry
from app.presenters.figures import Axis, Figure, Mark, Series
from pricing import Deal, Job
from pricing.case import Case
from pricing.deals.contract import Contract
from pricing.engines.base import Request
from pricing.errors import Refusal
from pricing.inputs import INPUTS
from pricing.measures import MEASURES, SPOT_ORDERS
from pricing.risk import profiles
from pricing.risk.points import Span, spot_span, vol_span
from pricing.risk.positions import Position
from pricing.risk.profiles import Chart, Profile
from pricing.risk.scenarios import is_simulated

_Z95 = 1.96
# From this zoom on, a chart would show a light setting's last digits, so grids price it as they do the deal.
_CLOSE_UP = 5.0
# How many times smaller or larger than the usual range's ends a spot can be brought into view.
_FARTHEST = 10.0
_MAIN, _VANILLA = ("This deal", "main"), ("Vanilla", "vanilla")


class Wanted(NamedTuple):
    """The measures `names` against "spot" or "vol", over `span` or a fitting range. `later` adds later dates."""

    entry: Entry
    against: str
    names: tuple[str, ...]
    span: Span | None = None
    later: bool = False


def level_marks(deal: Deal, spot: float) -> tuple[Mark, ...]:
    """Spot, strike and barriers, as the ticket has them."""
    marks = [Mark(spot, "S", "spot", "spot")]
    if deal.strike is not None and deal.payoff != "cash":
        marks.append(Mark(deal.strike, "K", "strike", "strike"))
    for field, label in (("lower", "L"), ("upper", "U")) if deal.kind.startswith("double") else (("barrier", "H"),):
        if (level := getattr(deal, field)) is not None and deal.kind != "vanilla":
            marks.append(Mark(level, label, "barrier", field))
    return tuple(marks)


def knocked_side(contract: Contract, span: Span) -> tuple[tuple[float, float], ...]:
    sides = ((span[0], min(contract.lower, span[1])), (max(contract.upper, span[0]), span[1]))
    return tuple(side for side in sides if side[0] < side[1])


def payoff_label(contract: Contract) -> str:
    if contract.financing is not None:
        return "Issuer's price"
    if contract.knock_in:
        return "Payoff if knocked in"
    return "Payoff if not hit" if contract.end < contract.years else "Payoff at expiry"


def later_dates(case: Case) -> dict[tuple[str, str], Case]:
    """The deal at each later date that is still ahead, by its name and colour role."""
    whole = case.days_left
    left = {("Half-way", "fourth"): whole / 2, ("A week before", "third"): 7, ("The day before", "fifth"): 1}
    return {key: case.settled().later(whole - days) for key, days in left.items() if 0 < days < whole - 1e-9}


def profile_figures(rows: Sequence[Wanted], job: Job) -> list[list[Figure]]:
    """For each row, one figure for each measure named."""
    charts = [_charts(wanted) for wanted in rows]
    found = iter(profiles.profiles([chart for named in charts for chart in named.values()], job))
    return [
        _figures(wanted, named[_MAIN], {key: next(found) for key in named})
        for wanted, named in zip(rows, charts, strict=True)
    ]


def _charts(wanted: Wanted) -> dict[tuple[str, str], Chart]:
    """The deal, and what is drawn beside it, by name and colour role."""
    deal, market, settings = wanted.entry[:3]
    case = Case.of(deal, market, settings)
    usual = spot_span(case) if wanted.against == "spot" else vol_span(case)
    span = wanted.span or usual
    close = (usual[1] - usual[0]) > _CLOSE_UP * (span[1] - span[0])
    draft = not close or is_simulated(case, settings)
    drawn = {_MAIN: (case, settings)}
    drawn |= {key: (aged, settings) for key, aged in later_dates(case).items()} if wanted.later else {}
    if not deal.is_turbo and (plain := profiles.vanilla_of(case, Request(settings))):
        drawn[_VANILLA] = plain[0], plain[1].settings
    return {
        key: Chart((Position(of, 1.0, how),), wanted.against, span, frozenset(wanted.names), draft)
        for key, (of, how) in drawn.items()
    }


def _figures(wanted: Wanted, chart: Chart, found: dict[tuple[str, str], list[Profile] | Refusal]) -> list[Figure]:
    if isinstance(refusal := found[_MAIN], Refusal):
        raise refusal
    deal, case, span, by_spot = wanted.entry.deal, chart.positions[0].case, chart.span, wanted.against == "spot"
    contract, usual = case.contract, spot_span(case) if wanted.span else span
    curves = {key: legs[0] for key, legs in found.items() if not isinstance(legs, Refusal)}
    main, vanilla = curves.pop(_MAIN), curves.pop(_VANILLA, None)
    beside = [(*key, curve) for key, curve in curves.items()]
    if by_spot:
        limits = usual[0] / _FARTHEST, usual[1] * _FARTHEST
        axis, marks = Axis("Spot", span=span, limits=limits), level_marks(deal, case.spot)
        shades = knocked_side(contract, limits) if knocked_side(contract, span) else ()
    else:
        axis = Axis("Volatility", percent=True, span=span, limits=(0.0, INPUTS["vol"].high))
        marks, shades = (Mark(case.vol, "σ", "spot", "vol"),), ()
    figures = []
    for name in wanted.names:
        measure, chance = MEASURES[name], name == "hit_probability"
        series = [replace(_series(measure.label, main, name, case.spot), key="This deal")]
        series += [
            replace(_series(label, curve, name, case.spot), role=role, style="thin") for label, role, curve in beside
        ]
        if vanilla is not None and not chance:
            series.append(Series("Vanilla", vanilla.x, vanilla.values[name], "vanilla", "thin", reference=True))
        if by_spot and name == "price":
            paid = profiles.expiry_payoff(contract, span)
            series.append(
                Series(payoff_label(contract), paid.x, paid.values["price"], "payoff", "dash", reference=True)
            )
        y_axis = Axis("risk-neutral" if chance else measure.unit, percent=chance)
        title = f"{measure.label} against {axis.label.lower()}"
        figures.append(Figure(title, axis, y_axis, tuple(series), marks, shades))
    return figures


def _series(label: str, profile: Profile, name: str, spot: float) -> Series:
    values = profile.values[name]
    # A curve that is zero but for an engine's last digits is drawn as zero, not magnified.
    size = 1.0 if name == "hit_probability" else spot ** (1 - SPOT_ORDERS.get(name, 0))
    if np.nanmax(np.abs(values), initial=0.0) < 1e-8 * size:
        values = values * 0.0
    return Series(label, profile.x, values, band=_Z95 * profile.errors[name] if name in profile.errors else None)
