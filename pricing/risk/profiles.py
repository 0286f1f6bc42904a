"""Measures against spot and against volatility, by the chosen engine."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.deals.contract import NO_STRIKE
from pricing.engines.base import Request
from pricing.engines.batch import evaluate_each, has_formula
from pricing.engines.evaluate import FORMULA, evaluate
from pricing.engines.sweeps import Sweep, closed_forms
from pricing.errors import PricingError, Refusal
from pricing.job import Job
from pricing.risk.points import Points, Span, spot_points, vol_points
from pricing.risk.positions import Position
from pricing.settings import AUTO
from pricing.typedefs import Array

_PARTS = 4


class Chart(NamedTuple):
    """Positions to be drawn on the same points, against "spot" or "vol"."""

    positions: tuple[Position, ...]
    against: str
    span: Span
    measures: frozenset[str]
    draft: bool


class Profile(NamedTuple):
    """Measures at each `x`. A NaN marks a jump, or a point that the engine refused. `errors` are for simulations."""

    x: Array
    values: dict[str, Array]
    errors: dict[str, Array]


def spot_profile(case: Case, span: Span, request: Request) -> Profile:
    """Across both sides of the barrier. One that is watched now gets a point on each side and a break between."""
    return _alone(case, "spot", span, request)


def vol_profile(case: Case, span: Span, request: Request) -> Profile:
    """Against the volatility to expiry, with every quote moved alike, as for vega."""
    return _alone(case, "vol", span, request)


def _alone(case: Case, against: str, span: Span, request: Request) -> Profile:
    chart = Chart((Position(case, 1.0, request.settings),), against, span, request.measures, request.draft)
    (found,) = profiles([chart], request.job)
    if isinstance(found, Refusal):
        raise found
    return found[0]


def profiles(charts: Sequence[Chart], job: Job) -> list[list[Profile] | Refusal]:
    """For each chart, a profile of one unit of each position. All their closed forms are worked out in one pass."""
    laid: list[Points | Refusal] = []
    for chart in charts:
        try:
            lay_out = spot_points if chart.against == "spot" else vol_points
            laid.append(lay_out(chart.positions, chart.span, chart.draft))
        except Refusal as refusal:
            laid.append(refusal)
    sweeps = {
        (number, leg): sweep
        for number, (chart, points) in enumerate(zip(charts, laid, strict=True))
        for leg, position in enumerate(chart.positions)
        if isinstance(points, Points) and (sweep := _sweep(position, points))
    }
    measures = frozenset().union(*(chart.measures for chart in charts))
    swept = dict(zip(sweeps, closed_forms(list(sweeps.values()), measures), strict=True))

    def drawn(number: int, leg: int, points: Points) -> Profile:
        chart, share = charts[number], 1 / len(charts) / len(charts[number].positions)
        if (values := swept.get((number, leg))) is not None:
            profile = Profile(points.x, {name: values[name] for name in chart.measures}, {})
        else:
            case, _, settings = chart.positions[leg]
            request = Request(
                settings, chart.measures, chart.draft, job.part(number / len(charts) + leg * share, share)
            )
            profile = _by_engine(case, points, request)
        return _filled_in(profile) if points.sparse else broken(profile, points.jumps)

    return [
        points if isinstance(points, Refusal) else [drawn(number, leg, points) for leg in range(len(chart.positions))]
        for number, (chart, points) in enumerate(zip(charts, laid, strict=True))
    ]


def total(legs: Sequence[Profile], quantities: Sequence[float]) -> Profile:
    """Of profiles on the same points. Errors add up, since the legs are simulated on the same paths."""
    pairs = list(zip(legs, quantities, strict=True))
    values = {name: np.sum([size * leg.values[name] for leg, size in pairs], axis=0) for name in legs[0].values}
    errors = {
        name: np.sum([abs(size) * leg.errors[name] for leg, size in pairs if name in leg.errors], axis=0)
        for name in values
        if any(name in leg.errors for leg in legs)
    }
    return Profile(legs[0].x, values, errors)


def _sweep(position: Position, points: Points) -> Sweep | None:
    case = position.case
    if case.contract.times or not has_formula(case, position.settings):
        return None
    if points.shifts is None:
        return Sweep(case, points.x, np.full(len(points.x), case.vol))
    vols = case.vol + points.shifts
    return Sweep(case, np.full(len(vols), case.spot), vols) if vols[0] > 1e-4 * case.vol else None


def _by_engine(case: Case, points: Points, request: Request) -> Profile:
    if points.shifts is not None:
        moved = [case.with_vol_shift(shift) or case for shift in points.shifts.tolist()]
        return _pointwise(points.x, moved, request, points.random)
    try:
        curve = evaluate(case, points.x, request)
    except Refusal:
        return _pointwise(points.x, [case.with_spot(spot) for spot in points.x], request, points.random)
    return Profile(points.x, curve.values, curve.errors if points.random else {})


def _filled_in(profile: Profile) -> Profile:
    """With more points between each two, on the cubic through the nearest four. It never overshoots a flat stretch."""
    x, y = profile.x, np.array(list(profile.values.values()))
    at, left, near, weights = _cubics(tuple(x.tolist()))
    cubic = (weights * y[:, near]).sum(axis=2)
    straight = np.array([np.interp(at, x, row) for row in y])
    trusted = np.isfinite(cubic) & (y[:, left] != y[:, left + 1]) & (cubic * straight >= 0)
    return Profile(at, dict(zip(profile.values, np.where(trusted, cubic, straight), strict=True)), {})


@lru_cache(maxsize=4)
def _cubics(known: tuple[float, ...]) -> tuple[Array, np.ndarray, np.ndarray, Array]:
    """The points to fill in; for each, the known one to its left, the nearest four, and their weights."""
    x = np.array(known)
    at = np.interp(np.arange(_PARTS * (len(x) - 1) + 1) / _PARTS, np.arange(len(x)), x)
    left = (np.arange(len(at)) // _PARTS).clip(max=len(x) - 2)
    near = (left - 1).clip(0, len(x) - 4)[:, None] + np.arange(4)
    gaps = x[near][:, :, None] - x[near][:, None, :] + np.eye(4)
    weights = np.where(np.eye(4, dtype=bool), 1.0, (at[:, None] - x[near])[:, None, :] / gaps).prod(axis=2)
    return at, left, near, weights


def vanilla_of(case: Case, request: Request) -> tuple[Case, Request] | None:
    """The option without its barrier and how to price it, where that makes a useful comparison."""
    contract = case.contract
    if not contract.has_barrier or contract.sign == 0 or contract.strike == NO_STRIKE:
        return None
    exact = request.settings if contract.american and request.settings.engine == FORMULA else AUTO
    return Case(contract.without_barrier(), case.model), replace(request, settings=exact)


def _pointwise(x: Array, cases: list[Case], request: Request, random: bool) -> Profile:
    points = evaluate_each(cases, request)

    def column(name: str, part: int) -> Array:
        return np.array([math.nan if isinstance(p, PricingError) else p[part].get(name, 0.0) for p in points])  # type: ignore[union-attr]

    errors = {name: column(name, 1) for name in request.measures} if random else {}
    return Profile(x, {name: column(name, 0) for name in request.measures}, errors)


def broken(profile: Profile, jumps: list[float]) -> Profile:
    if not jumps:
        return profile
    gaps = np.searchsorted(profile.x, jumps) + np.arange(len(jumps))
    kept = np.ones(len(profile.x) + len(jumps), dtype=bool)
    kept[gaps] = False

    def spread(known: Array, filler: list[float] | float = math.nan) -> Array:
        whole = np.empty(len(kept))
        whole[kept], whole[gaps] = known, filler
        return whole

    values, errors = ({name: spread(y) for name, y in part.items()} for part in profile[1:])
    return Profile(spread(profile.x, jumps), values, errors)
