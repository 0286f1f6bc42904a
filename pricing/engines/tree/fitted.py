"""The default tree: Ritchken's barrier-fitted lattice at three spacings, extrapolated to none."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines.base import Evaluation, Request
from pricing.engines.bumps import Bumps, add_truncation, is_by_boundary
from pricing.engines.exercise import exercise_on_grid
from pricing.engines.numerics.clusters import clusters
from pricing.engines.numerics.terms import Terms
from pricing.engines.timeline import Timeline, timeline
from pricing.engines.tree.grid import Grid
from pricing.engines.tree.lattice import MARGIN, REACH, roll_back_grids
from pricing.models.base import Model
from pricing.typedefs import Array

# Each level halves the spacing and takes four times the steps, so the third has 16 times those of the first.
_FIRST_LEVEL_STEPS = 100
_DRAFT_STEPS = 50
# The default refines twice more at most, until the error estimate is this share of spot, or twice it if American.
_TOLERANCE = 1e-6
_MOST_LEVELS = 5
# Node updates in one pass: a few seconds, and a few hundredths of a second.
_WORK_LIMIT = 1e10
_REFINING_LIMIT = 2e8
_WIDEST_SPACING = 0.2
_OFF_GRID = 10**9


class Plan(NamedTuple):
    """The coarsest lattice."""

    terms: Terms
    spans: Timeline
    steps: np.ndarray
    dx: float
    # Cells between the two barriers of a double.
    corridor: int


@lru_cache(maxsize=16)
def plan(contract: Contract, model: Model, asked: int | None, draft: bool = False) -> Plan:
    """A spacing of σ√(3Δt), which matches the normal's fourth moment, that keeps every probability positive."""
    terms, spans = Terms.of(contract, model), timeline(contract, model)
    years, variance = terms.years, terms.vol**2
    lengths = spans.lengths
    dt = years / (max(2, math.ceil(asked / 16)) if asked else _DRAFT_STEPS if draft else _FIRST_LEVEL_STEPS)
    # A step must not outlast a span, unless that span is a sliver.
    dt = min(dt, max(float(lengths.min()), years / 20_000))
    if not asked:
        dt = min(dt, max(_WIDEST_SPACING**2 / (3 * variance), years / 2000))
    dt = min(dt, variance / (4 * terms.drift**2 + 1e-300))
    dt = years / math.ceil(years / dt - 1e-6)
    dx, corridor = math.sqrt(3 * variance * dt), 0
    if contract.is_double:
        width = math.log(contract.upper / contract.lower)
        corridor = max(4, math.ceil(width / dx))
        dx = width / corridor
        dt = dx**2 / (3 * variance)
    return Plan(terms, spans, np.minimum(np.maximum(np.rint(lengths / dt), 1), 1e15).astype(np.int64), dx, corridor)


def reach(terms: Terms) -> tuple[float, float]:
    """How far below and above a spot the lattice must go. A call's value comes from a variance above the mean."""
    variance, mean = terms.deviation**2, terms.drift * terms.years
    return REACH * math.sqrt(variance) - min(mean, 0.0), REACH * math.sqrt(variance) + max(mean + variance, 0.0)


def _work(contract: Contract, coarse: Plan, level: int) -> float:
    nodes = sum(reach(coarse.terms)) / coarse.dx
    if contract.is_double and contract.watched_now and not contract.knock_in and not contract.has_window:
        nodes = min(nodes, coarse.corridor)
    # Each step has a fixed cost of about a hundred nodes.
    return float(coarse.steps.sum(dtype=float)) * 4**level * (nodes * 2**level + 100)


def refusal(contract: Contract, model: Model, steps: int | None) -> str | None:
    if model.variance.total(contract.years) > 150:
        return "volatility and time together spread the spot too widely for a lattice"
    if _work(contract, plan(contract, model, steps, False), 2) > _WORK_LIMIT:
        cause = "the corridor is too narrow, or " if contract.is_double else ""
        return f"{cause}the volatility is too low against the drift, for a lattice with no negative probability"
    return None


def _grid(contract: Contract, coarse: Plan, level: int, reference: float, log_spots: tuple[float, float]) -> Grid:
    dx = coarse.dx / 2**level
    below, above = reach(coarse.terms)
    anchor = math.log((contract.barriers or (contract.strike,))[0] / reference)
    first = math.floor((log_spots[0] - below - anchor) / dx) - MARGIN
    stop = math.ceil((log_spots[1] + above - anchor) / dx) + MARGIN
    lower = -first if contract.lower > 0 else -_OFF_GRID
    upper = coarse.corridor * 2**level - first if contract.upper < math.inf else _OFF_GRID
    lower, upper = (max(-_OFF_GRID, min(edge, _OFF_GRID)) for edge in (lower, upper))
    return Grid(anchor + first * dx, dx, stop - first, lower, upper)


def evaluate(contract: Contract, model: Model, spots: Array, request: Request) -> Evaluation:
    asked, job = request.settings.steps, request.job
    coarse = plan(contract, model, asked, request.draft)
    clustered = clusters(np.log(spots), sum(reach(coarse.terms)))
    groups = [(rows, float(spots[rows[0]]), np.log(spots[rows] / spots[rows[0]])) for rows in clustered]
    grids: dict[tuple[int, range], Array] = {}

    ends, _, watched, observed = coarse.spans

    def solve(scenario: Model, levels: range) -> Array:
        """Every scenario uses the base model's grids, so that its differences are smooth."""
        result = np.empty((4, len(levels), len(spots)))
        for group, (rows, reference, log_spots) in enumerate(groups):
            if (group, levels) not in grids:
                span = float(log_spots.min()), float(log_spots.max())
                grids[group, levels] = np.array([(*_grid(contract, coarse, n, reference, span), 4**n) for n in levels])
            terms = Terms.of(contract, scenario).in_units_of(reference)
            result[:, :, rows] = reference * roll_back_grids(
                terms, grids[group, levels], ends, coarse.steps, watched, observed, log_spots, job.stop_flag
            )
            job.check()
        return result

    levels = range(3)
    rungs = solve(model, levels)
    while True:
        error = np.maximum(_error(rungs[0], contract), _boundary_noise(spots, coarse, levels[-1]))
        if asked or request.draft or levels.stop == _MOST_LEVELS:
            break
        precise = (error <= _TOLERANCE * (1 + contract.american) * spots).all()
        # The small bumps that are taken there need the quietest lattice that can be had.
        delicate = len(request.measures) > 1 and is_by_boundary(coarse.terms, rungs[3, -1])
        if (precise and not delicate) or _work(contract, coarse, levels.stop) > _REFINING_LIMIT:
            break
        levels = range(levels.start + 1, levels.stop + 1)
        rungs = np.concatenate((rungs[:, 1:], solve(model, levels[-1:])), axis=1)

    bumps = Bumps.for_grid(coarse.terms, rungs[3, -1])
    scenarios, priced = bumps.scenarios(model, request.measures), {"base": rungs}

    def bumped(name: str) -> None:
        priced[name] = solve(scenarios[name], levels)
        job.report(len(priced) / len(scenarios))

    job.map(bumped, list(scenarios)[1:])
    by_level = bumps.measures(model, spots, priced, request.measures)
    wanted = {name: by_level[name] for name in request.measures & by_level.keys()}
    values = {name: _extrapolated(rungs, contract.american) for name, rungs in wanted.items()}
    errors = {name: _error(wanted[name], contract) for name in wanted if name != "price" and not request.draft}
    # The second term is for what lies beyond the lattice's reach, and rounding.
    errors["price"] = error + 1e-11 * (spots + np.abs(values["price"]) + contract.rebate + contract.cash)
    values["price"] = np.maximum(values["price"], 0.0)
    add_truncation(errors, bumps, coarse.terms, spots, priced)
    exercise_on_grid(contract, spots, values, errors, priced["base"][3])

    steps = int(coarse.steps.sum()) * 4 ** levels[-1]
    warnings: tuple[str, ...] = ()
    if asked and steps > max(1.25 * asked, asked + 16):
        warnings = (f"The tree took {steps:,} steps, not {asked:,}: fewer would not fit this deal.",)
    return Evaluation(values, errors, "ritchken", detail=f"{steps:,} steps", warnings=warnings, effort=steps)


def _boundary_noise(spots: Array, coarse: Plan, level: int) -> Array:
    """The exercise boundary snaps to nodes, which costs a small, erratic part of one step's carry and variance."""
    terms = coarse.terms
    dt = terms.years / (coarse.steps.sum() * 4**level) if terms.american else 0.0
    carry = abs(terms.rate) * terms.strike + abs(terms.div_yield) * spots
    # That averages out while the boundary moves. A strong carry or a narrow corridor soon brings it to rest.
    corridor = math.log(terms.upper / terms.lower) if terms.lower > 0 else math.inf
    at_rest = ((terms.rate - terms.div_yield) / terms.vol) ** 2 * terms.years + (terms.deviation / corridor) ** 2
    return dt * ((0.015 + 0.3 * min(at_rest, 1.0) ** 2) * carry + 0.002 * terms.vol**2 * spots)


def _extrapolated(rungs: Array, american: bool) -> Array:
    """Richardson's rule for the terms in dx² and dx⁴. Early exercise leaves too much noise to remove the second."""
    coarse, middle, fine = rungs
    return (4 * fine - middle) / 3 if american else (64 * fine - 20 * middle + coarse) / 45


def _error(rungs: Array, contract: Contract) -> Array:
    """The larger of two signs of error, since either may vanish by chance.

    One is the correction that extrapolation made; the other is how far the two extrapolations disagree.
    """
    coarse, middle, fine = rungs
    correction = np.abs(fine - middle) / 3
    disagreement = np.abs((4 * fine - 5 * middle + coarse) / 3)
    if not contract.american:
        return np.maximum(correction, disagreement / 8)
    return np.maximum(correction, disagreement)
