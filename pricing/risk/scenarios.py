"""A measure of one or many positions, over a grid of two market moves."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.catalogue import ENGINES
from pricing.engines.base import Request
from pricing.engines.batch import has_formula, values_of
from pricing.engines.evaluate import engine_for, evaluate
from pricing.errors import PricingError
from pricing.job import Job
from pricing.models.smiling import Smiling
from pricing.risk.positions import Position
from pricing.settings import Settings
from pricing.typedefs import Array

PROFIT = "profit"
_POSITIONS_AT_ONCE = 64


class Moves(NamedTuple):
    """Spot moves by a share of itself; volatility, rate and the 25-delta skew by an amount; time in calendar days."""

    factor: str
    sizes: Array


def moved(case: Case | None, factor: str, size: float) -> Case | None:
    """None if the market cannot move that far."""
    if case is None:
        return None
    if factor == "spot":
        return case.with_spot(case.spot * (1 + size))
    if factor == "vol":
        return case.with_vol_shift(size)
    if factor == "skew":
        return Case(case.contract, case.model.with_quotes(skew=size)) if isinstance(case.model, Smiling) else case
    return case.later(size) if factor == "time" else case.with_rate_shift(size)


def is_simulated(case: Case, settings: Settings) -> bool:
    try:
        return ENGINES[engine_for(case, settings)].random
    except PricingError:
        return False


def is_quick(position: Position) -> bool:
    """Whether it is priced as part of an array, in microseconds."""
    return position.case.contract.is_plain and has_formula(position.case, position.settings)


def scenario_grid(positions: Sequence[Position], measure: str, across: Moves, down: Moves, job: Job) -> Array:
    """The sum of quantity × measure, with a row for each move `down`. `PROFIT` is the change in value from today.

    A spot moved past a barrier that is watched now has hit it. A cell is NaN if any position cannot be priced there.
    """
    if down.factor == "spot":
        return scenario_grid(positions, measure, down, across, job).T
    name = "price" if measure == PROFIT else measure
    total = np.zeros((len(down.sizes), len(across.sizes)))
    groups: dict[tuple[Settings, bool], list[Position]] = {}
    for position in positions:
        groups.setdefault((position.settings, is_quick(position)), []).append(position)
    done = 0
    for (settings, quick), group in groups.items():
        at_once = _POSITIONS_AT_ONCE if quick else 1
        for first in range(0, len(group), at_once):
            some = group[first : first + at_once]
            part = job.part(done / len(positions), len(some) / len(positions))
            # What is decided today stays decided, wherever spot and time go from here.
            cases = [position.case.settled() for position in some]
            # A simulation at full size for every cell would take minutes.
            request = Request(settings, frozenset({name}), not quick and is_simulated(cases[0], settings), part)
            if across.factor == "spot" and not quick:
                values = _by_rows(cases[0], name, across, down, request)[None]
            else:
                values = _by_cells(cases, name, across, down, request)
            if measure == PROFIT:
                values = values - values_of(cases, name, request)[:, None, None]
            total += np.tensordot([position.quantity for position in some], values, 1)
            done += len(some)
            job.report(done / len(positions))
    return total


def _by_cells(cases: list[Case], name: str, across: Moves, down: Moves, request: Request) -> Array:
    # Time comes first, so that a turbo's levels grow at today's rate whichever way the axes lie.
    first, second = (across, down) if across.factor == "time" else (down, across)
    cells = [
        moved(line, second.factor, size)
        for case in cases
        for line in (moved(case, first.factor, size) for size in first.sizes.tolist())
        for size in second.sizes.tolist()
    ]
    values = values_of(cells, name, request).reshape(len(cases), len(first.sizes), len(second.sizes))
    return values.swapaxes(1, 2) if first is across else values


def _by_rows(case: Case, name: str, across: Moves, down: Moves, request: Request) -> Array:
    """One backward pass gives a whole row of spots."""
    job, spots, finished = request.job, case.spot * (1 + across.sizes), []
    alone = Request(request.settings, request.measures, request.draft, job.child(threads=1))

    def one(size: float) -> Array:
        values = np.full(len(spots), math.nan)
        if line := moved(case, down.factor, size):
            with suppress(PricingError):
                values = evaluate(line, spots, alone).values[name]
        finished.append(size)
        job.report(len(finished) / len(down.sizes))
        return values

    return np.array(job.map(one, down.sizes.tolist()))
