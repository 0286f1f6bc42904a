"""Scenario grids and structures as figures."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from app.presenters.figures import Axis, Figure, HeatMap, Mark, Series
from pricing import Job
from pricing.case import Case, growth_of
from pricing.catalogue import MODELS
from pricing.measures import MEASURES
from pricing.models.curved import Curved
from pricing.models.smiling import Smiling
from pricing.risk.points import spot_span
from pricing.risk.positions import Position
from pricing.risk.scenarios import PROFIT, Moves, is_quick, scenario_grid
from pricing.typedefs import Array

FACTOR_NAMES = {"spot": "Spot", "vol": "Volatility", "time": "Time", "rate": "Rate", "skew": "Skew"}
# Intervals of the table, across and down. The heat map divides each further where that is cheap.
_ACROSS, _DOWN, _FINER = 10, 6, 5
_MOST_EX_DATES = 12


class Plan(NamedTuple):
    """`reaches` are the largest moves of the two factors, None for a fitting one. Time's is in days.

    `spot` is the one that the positions share, if any. With `per_unit`, quantities count only for profit.
    """

    positions: tuple[Position, ...]
    spot: float | None
    measure: str
    factors: tuple[str, str]
    reaches: tuple[float | None, float | None]
    per_unit: bool
    subject: str


def measure_name(measure: str, per_unit: bool) -> str:
    if measure == PROFIT:
        return "Profit and loss"
    return "Value" if measure == "price" and not per_unit else MEASURES[measure].label


def _spot_reach(cases: Sequence[Case]) -> float:
    reaches = [max(1 - low / c.spot, high / c.spot - 1) for c in cases[:500] for low, high in [spot_span(c)]]
    wanted = float(np.quantile(reaches, 0.75))
    return next((reach for reach in (0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4) if reach >= 0.7 * wanted), 0.5)


def _first_expiry(cases: Sequence[Case]) -> float:
    """In calendar days, or 0 if all have expired."""
    return min((case.days_left for case in cases if case.contract.years > 0), default=0.0)


def _lowest_vol(case: Case) -> float:
    return 0.85 * case.model.smile.lowest_vol if isinstance(case.model, Smiling) else case.vol


def what_is_held(plan: Plan) -> list[str]:
    """Under a smile, as sentences."""
    models = {each.case.model.name for each in plan.positions if isinstance(each.case.model, Curved)}
    said = [f"As spot moves, {MODELS[name].holds}." for name in sorted(models) if "spot" in plan.factors]
    if "skew" in plan.factors:
        said.append(
            "Skew is the 25-delta risk reversal."
            if any(isinstance(each.case.model, Smiling) for each in plan.positions)
            else "No deal here follows a smile, so skew moves nothing."
        )
    return said


def _moves(factor: str, reach: float | None, cases: list[Case], intervals: int, finer: int) -> Moves:
    if factor == "time":
        last = reach or _first_expiry(cases) or 1.0
        return Moves(factor, np.linspace(0, last, intervals * finer + 1))
    if reach is None and factor == "spot":
        reach = _spot_reach(cases)
    elif reach is None:
        # A round step, which keeps every volatility above zero.
        room = 0.03 if factor == "rate" else min(map(_lowest_vol, cases)) * (0.8 if factor == "vol" else 0.45)
        reach = (
            intervals
            / 2
            * next((s for s in (0.05, 0.025, 0.02, 0.01, 0.005) if s * intervals / 2 <= room + 1e-12), 0.001)
        )
    half = intervals * finer // 2
    return Moves(factor, reach * np.arange(-half, half + 1) / half)


def _axis(moves: Moves, plan: Plan) -> tuple[Axis, Array]:
    """In levels where the positions share one, and otherwise as a change."""
    factor, sizes = moves
    if factor == "time":
        return Axis("Days from today"), sizes
    if factor == "spot":
        return (Axis("Spot"), plan.spot * (1 + sizes)) if plan.spot else (Axis("Change in spot", percent=True), sizes)
    if factor == "skew":
        return Axis("Change in skew", percent=True), sizes
    now = {c.vol if factor == "vol" else round(c.rate, 12) for c, _, _ in plan.positions}
    if len(now) == 1:
        return Axis(FACTOR_NAMES[factor], percent=True), now.pop() + sizes
    return Axis(f"Change in {FACTOR_NAMES[factor].lower()}", percent=True), sizes


def _barriers(plan: Plan, other: Moves, shown: Array) -> list[tuple[float, float, float, float]]:
    """Lines as (spot, other, spot, other). Against time, a barrier runs only while it is live, and a turbo's moves."""
    lines = set()
    for case, _, _ in plan.positions if len(plan.positions) <= 12 else ():
        contract = case.settled().contract
        for level in contract.barriers:
            first, last, grown = float(shown[0] - np.ptp(shown)), float(shown[-1] + np.ptp(shown)), 1.0
            if other.factor == "time":
                closes = min(contract.end, contract.years)
                first, last = contract.clock.days(contract.start), contract.clock.days(closes)
                grown = math.exp(growth_of(contract, case.model).total(closes))
            start, end = (value if plan.spot else value / case.spot - 1 for value in (level, level * grown))
            lines.add((start, first, end, last))
    return sorted(lines)


def _ex_dates(cases: Sequence[Case], days: Array, other: Array) -> list[tuple[float, float, float, float]]:
    """Lines as (day, other, day, other). Past one, the spot shown is that after the drop."""
    found = {round(c.contract.clock.days(drop.time), 6) for c in cases for drop in c.model.dividends}
    shown = sorted(day for day in found if day <= days[-1])
    ends = float(other[0] - np.ptp(other)), float(other[-1] + np.ptp(other))
    return [(day, ends[0], day, ends[1]) for day in shown] if len(shown) <= _MOST_EX_DATES else []


def scenario_maps(plan: Plan, job: Job) -> tuple[HeatMap, HeatMap]:
    """The heat map, and the fewer of its cells that make the table."""
    cases = [position.case for position in plan.positions]
    quick = len(cases) <= 20 and all(map(is_quick, plan.positions))
    finer = [_FINER if quick or (factor == "spot" and len(cases) <= 4) else 1 for factor in plan.factors]
    across, down = (
        _moves(factor, reach, cases, intervals, parts)
        for factor, reach, intervals, parts in zip(plan.factors, plan.reaches, (_ACROSS, _DOWN), finer, strict=True)
    )
    per_unit = (plan.per_unit and plan.measure != PROFIT) or plan.measure == "hit_probability"
    positions = [position._replace(quantity=1.0) for position in plan.positions] if per_unit else plan.positions
    values = scenario_grid(positions, plan.measure, across, down, job)

    (x_axis, xs), (y_axis, ys) = _axis(across, plan), _axis(down, plan)
    barriers = []
    if across.factor == "spot":
        barriers = _barriers(plan, down, ys)
    elif down.factor == "spot":
        barriers = [(x0, y0, x1, y1) for y0, x0, y1, x1 in _barriers(plan, across, xs)]
    unit = f" {MEASURES[plan.measure].unit}" if plan.measure not in (PROFIT, "price", "hit_probability") else ""
    title = f"{measure_name(plan.measure, per_unit)}{unit}: {plan.subject}"
    heat = HeatMap(title, x_axis, y_axis, xs, ys, values, plan.measure == "hit_probability", barriers=tuple(barriers))
    if across.factor == "time":
        heat = replace(heat, ex_dates=tuple(_ex_dates(cases, xs, ys)))
    elif down.factor == "time":
        heat = replace(heat, ex_dates=tuple((x0, y0, x1, y1) for y0, x0, y1, x1 in _ex_dates(cases, ys, xs)))
    return heat, replace(heat, xs=xs[:: finer[0]], ys=ys[:: finer[1]], values=values[:: finer[1], :: finer[0]])


def structure_figure(positions: Sequence[Position], spot: float | None, measure: str, unit: str, job: Job) -> Figure:
    """Several positions as one, against spot: today, and when the first of them expires."""
    cases = [position.case for position in positions]
    reach, few = _spot_reach(cases), len(cases) <= 12
    edges = sorted(
        {
            level / c.spot - 1
            for c in cases
            if few
            for level in c.settled().contract.barriers
            if abs(level / c.spot - 1) < reach
        }
    )
    sizes = np.unique(
        [*np.linspace(-reach, reach, 121 if few else 41), *(e + side * 1e-9 for e in edges for side in (-1, 1))]
    )
    sizes = sizes[~np.isin(sizes, edges)]
    first_expiry = _first_expiry(cases)
    times = np.array([0.0, first_expiry] if measure == "price" and first_expiry and few else [0.0])
    lines = scenario_grid(positions, measure, Moves("spot", sizes), Moves("time", times), job)

    def shown(moves: Array) -> Array:
        return spot * (1 + moves) if spot else moves

    breaks = np.searchsorted(sizes, edges)
    x = shown(np.insert(sizes, breaks, edges))
    later = "At expiry" if len({round(c.days_left, 6) for c in cases}) == 1 else "At the first expiry"
    series = tuple(
        Series(label, x, np.insert(line, breaks, np.nan), role, style)  # type: ignore[arg-type]
        for line, (label, role, style) in zip(
            lines, (("Today", "main", "line"), (later, "payoff", "dash")), strict=False
        )
    )
    barriers = (
        Mark(level, "L" if edge < 0 else "U", "barrier")
        for edge, level in zip(edges, shown(np.array(edges)), strict=True)
    )
    marks = (Mark(spot or 0.0, "S", "spot"), *barriers)
    axis = Axis("Spot" if spot else "Change in spot", percent=not spot, span=(float(x[0]), float(x[-1])))
    return Figure(f"{measure_name(measure, False)} of the structure", axis, Axis(unit), series, marks)
