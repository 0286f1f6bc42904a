"""A deal's profiles as figures, for the window and the term sheet."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.presenters.deals import LETTERS
from app.presenters.figures import Axis, Figure, Mark, Series
from app.presenters.results import Entries
from pricing import Job
from pricing.case import Case
from pricing.deals.contract import Contract
from pricing.deals.deal import terms_used
from pricing.deals.levels import LEVELS, each_of
from pricing.engines.base import Request
from pricing.errors import Refusal
from pricing.inputs import INPUTS
from pricing.measures import MEASURES, SPOT_ORDERS
from pricing.models.curved import Curved
from pricing.risk import profiles
from pricing.risk.book import position_factor
from pricing.risk.payoffs import expiry_payoff
from pricing.risk.points import Span, spot_span, vol_span
from pricing.risk.positions import Position
from pricing.risk.profiles import Chart, Profile
from pricing.risk.scenarios import is_simulated
from pricing.typedefs import Array

_Z95 = 1.96
# From this zoom on, a chart would show a light setting's last digits, so grids price it as they do the deal.
_CLOSE_UP = 5.0
# How many times smaller or larger than the usual range's ends a spot can be brought into view.
_FARTHEST = 10.0
_LEG_ROLES = ("second", "third", "fourth", "fifth")
_POSITION_UNITS = {"price": "position", "delta": "units", "gamma": "units per 1%", "vanna": "units per pt"}
_MAIN, _VANILLA = ("This deal", "main"), ("Vanilla", "vanilla")


class Wanted(NamedTuple):
    """The measures `names` against "spot" or "vol", over `span` or a fitting range. `later` adds later dates.

    The curves are the position's, with its sign. `each_leg` adds those of a structure's legs.
    """

    entries: Entries
    against: str
    names: tuple[str, ...]
    span: Span | None = None
    later: bool = False
    each_leg: bool = False


def positions_of(entries: Entries) -> tuple[Position, ...]:
    return tuple(Position(Case.of(*entry.leg), entry.deal.quantity, entry.settings) for entry in entries)


def level_marks(entries: Entries) -> tuple[Mark, ...]:
    """Spot, strikes and barriers, as the ticket has them. Legs with the same level share a mark, and move together."""
    shared: dict[tuple[str, float], list[int]] = {}
    for place, entry in enumerate(entries):
        for name in (name for name in LEVELS if name in terms_used(entry.deal.kind, entry.deal.payoff)):
            if level := each_of(getattr(entry.deal, name))[0]:
                shared.setdefault((name, level), []).append(place)
    marks = [Mark(entries[0].market.spot, "S", "spot", "spot")]
    for (name, level), places in shared.items():
        legs = places if len(entries) > 1 else []
        label = LETTERS[name] + (str(legs[0] + 1) if len(legs) == 1 else "")
        marks.append(Mark(level, label, "strike" if name == "strike" else "barrier", " ".join(map(str, (name, *legs)))))
    return tuple(marks)


def knocked_side(contracts: Sequence[Contract], span: Span) -> tuple[tuple[float, float], ...]:
    """Past the nearest barrier of any leg."""
    lower, upper = max(each.lower for each in contracts), min(each.upper for each in contracts)
    sides = ((span[0], min(lower, span[1])), (max(upper, span[0]), span[1]))
    return tuple(side for side in sides if side[0] < side[1])


def payoff_label(contracts: Sequence[Contract]) -> str:
    if contracts[0].financing is not None:
        return "Issuer's price"
    if any(each.knock_in or each.knock_in_side for each in contracts):
        return "Payoff if knocked in"
    return (
        "Payoff if not hit"
        if any(each.end < each.years and (each.sign or each.cash) for each in contracts)
        else "Payoff at expiry"
    )


def later_dates(positions: Sequence[Position]) -> dict[tuple[str, str], tuple[Position, ...]]:
    """The positions at each date that is still ahead of the first expiry, by its name and colour role."""
    whole = min(position.case.days_left for position in positions)
    left = {("Half-way", "fourth"): whole / 2, ("A week before", "third"): 7, ("The day before", "fifth"): 1}
    return {
        key: tuple(each._replace(case=each.case.settled().later(whole - days)) for each in positions)
        for key, days in left.items()
        if 0 < days < whole - 1e-9
    }


def profile_figures(rows: Sequence[Wanted], job: Job) -> list[list[Figure]]:
    """For each row, one figure for each measure named."""
    held = {entries: positions_of(entries) for entries in {wanted.entries for wanted in rows}}
    charts = [_charts(wanted, held[wanted.entries]) for wanted in rows]
    found = iter(profiles.profiles([chart for named in charts for chart in named.values()], job))
    return [
        _figures(wanted, named[_MAIN], {key: next(found) for key in named})
        for wanted, named in zip(rows, charts, strict=True)
    ]


def _usual_span(against: str, positions: Sequence[Position]) -> Span:
    return spot_span(*(each.case for each in positions)) if against == "spot" else vol_span(positions[0].case)


def _charts(wanted: Wanted, positions: tuple[Position, ...]) -> dict[tuple[str, str], Chart]:
    """The deal, and what is drawn beside it, by name and colour role."""
    usual = _usual_span(wanted.against, positions)
    span = wanted.span or usual
    close = (usual[1] - usual[0]) > _CLOSE_UP * (span[1] - span[0])
    draft = not close or any(is_simulated(each.case, each.settings) for each in positions)
    drawn = {_MAIN: positions} | (later_dates(positions) if wanted.later else {})
    (case, quantity, settings), *others = positions
    if not (others or wanted.entries[0].deal.is_turbo) and (plain := profiles.vanilla_of(case, Request(settings))):
        drawn[_VANILLA] = (Position(plain[0], quantity, plain[1].settings),)
    return {key: Chart(some, wanted.against, span, frozenset(wanted.names), draft) for key, some in drawn.items()}


def _figures(wanted: Wanted, chart: Chart, found: dict[tuple[str, str], list[Profile] | Refusal]) -> list[Figure]:
    if isinstance(legs := found[_MAIN], Refusal):
        raise legs
    positions, span, by_spot = chart.positions, chart.span, wanted.against == "spot"
    case, contracts = positions[0].case, [position.case.contract for position in positions]
    if by_spot:
        usual = _usual_span("spot", positions) if wanted.span else span
        limits = usual[0] / _FARTHEST, usual[1] * _FARTHEST
        axis, marks = Axis("Spot", span=span, limits=limits), level_marks(wanted.entries)
        shades = knocked_side(contracts, limits) if knocked_side(contracts, span) else ()
    else:
        axis = Axis("Volatility", percent=True, span=span, limits=(0.0, INPUTS["vol"].high))
        # Dragging would type a flat volatility, and so drop the smile.
        marks, shades = (Mark(case.vol, "σ", "spot", "" if isinstance(case.model, Curved) else "vol"),), ()

    sizes, is_structure = [position.quantity for position in positions], len(positions) > 1
    per_unit = sizes == [1]
    curves = {key: profiles.total(some, sizes) for key, some in found.items() if not isinstance(some, Refusal)}
    roles = {(f"Leg {place + 1}", _LEG_ROLES[place % len(_LEG_ROLES)]): place for place in range(len(legs))}
    if wanted.each_leg and is_structure:
        curves |= {key: profiles.total([legs[place]], [sizes[place]]) for key, place in roles.items()}
    figures = []
    for name in wanted.names:
        measure, label = MEASURES[name], "Value" if name == "price" and not per_unit else MEASURES[name].label
        drawn, y_axis = curves, Axis(measure.unit if per_unit else _POSITION_UNITS.get(name, measure.unit))
        if name == "hit_probability":
            # Chances have no size, and those of several legs cannot be added.
            own = {key: some[0] for key, some in found.items() if key != _VANILLA and not isinstance(some, Refusal)}
            drawn = {key: legs[place] for key, place in roles.items()} if is_structure else own
            y_axis = Axis("risk-neutral", percent=True)
        size = (
            1.0
            if name == "hit_probability"
            else case.size * max(map(abs, sizes)) / case.spot ** SPOT_ORDERS.get(name, 0)
        )
        series = []
        for key, curve in drawn.items():
            factor = 1.0 if per_unit else position_factor(name, curve.x if by_spot else case.spot)
            line = _series(key, curve, name, size, factor)
            series.append(replace(line, label=label, key="Total" if is_structure else key[0]) if key == _MAIN else line)
        if by_spot and name == "price":
            paid = expiry_payoff(positions, span)
            series.append(
                Series(payoff_label(contracts), paid.x, paid.values["price"], "payoff", "dash", reference=True)
            )
        figures.append(Figure(f"{label} against {axis.label.lower()}", axis, y_axis, tuple(series), marks, shades))
    return figures


def _series(key: tuple[str, str], profile: Profile, name: str, size: float, factor: Array | float) -> Series:
    values = profile.values[name]
    # A curve that is zero but for an engine's last digits is drawn as zero, not magnified.
    if not (np.abs(values) >= 1e-8 * size).any():
        values = values * 0.0
    band = _Z95 * profile.errors[name] * factor if name in profile.errors else None
    return Series(key[0], profile.x, values * factor, key[1], "line" if key == _MAIN else "thin", band, key == _VANILLA)
