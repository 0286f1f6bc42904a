"""The risk of a few deals on one market. A process fits each market once for each bump, for all its tasks."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.files.defaults import NO_DEFAULTS, Defaults, supplies
from app.files.results import holding_of, row_name
from app.files.rows import Cells, Entry, read_row
from app.files.stored_market import StoredMarket
from pricing import Job, PricingError, price
from pricing.case import Case
from pricing.inputs import LINEAR_KINDS, TURBO_KINDS
from pricing.markets.market import name_key
from pricing.risk.book import Holding, barrier_distance, position_figures
from pricing.risk.positions import Position
from pricing.risk.scenarios import PROFIT, Moves, scenario_grid
from pricing.risk.vegas import by_tenor
from pricing.typedefs import Array

SPOT_MOVES = Moves("spot", np.array([-0.2, -0.1, -0.05, -0.02, 0, 0.02, 0.05, 0.1, 0.2]))
VOL_MOVES = Moves("vol", np.array([-0.025, -0.01, 0, 0.01, 0.025, 0.05]))
_MOST_DEALS, _FEWEST_TASKS = 20, 24


class Task(NamedTuple):
    """`rows` are by their places in the book. `market` is their market's JSON, with any `problem` of that."""

    rows: Mapping[int, Cells]
    market: str | None
    engine: str
    model: str
    problem: str | None


class Nearest(NamedTuple):
    level: float
    deviations: float
    hit_probability: float | None


class DealRisk(NamedTuple):
    """Figures are the position's. One that has failed has no figures, and its `message` says why."""

    place: int
    name: str
    holding: Holding
    message: str
    structure: str = ""
    terms: str = ""
    quantity: float | None = None
    priced_by: str = ""
    vegas: Array | None = None
    grid: Array | None = None
    nearest: Nearest | None = None


def tasks_of(rows: Sequence[Cells], defaults: Defaults) -> list[Task]:
    """Those of one market come together. Each row takes today's date with it, since a worker's may differ."""
    groups, today = defaultdict[StoredMarket | None, list[tuple[int, Cells]]](list), str(date.today())
    for place, cells in enumerate(rows):
        market = defaults.market_of(cells)
        groups[market].append(
            (place, dict(cells) if supplies(market, "valuation_date") else {"valuation_date": today, **cells})
        )
    size = min(math.ceil(len(rows) / _FEWEST_TASKS), _MOST_DEALS)
    return [
        Task(
            dict(own[first : first + size]),
            market.as_json if market else None,
            defaults.engine,
            defaults.model,
            market.problem if market else None,
        )
        for market, own in groups.items()
        for first in range(0, len(own), size)
    ]


def failed(place: int, cells: Cells, cause: str, defaults: Defaults = NO_DEFAULTS) -> DealRisk:
    return DealRisk(place, row_name(cells, place + 1), holding_of(cells, defaults), cause, cells.get("structure", ""))


_stored = lru_cache(maxsize=8)(StoredMarket.from_json)


def run(task: Task, job: Job | None = None) -> list[DealRisk]:
    market, job, found = _stored(task.market) if task.market else None, job or Job(threads=1), []
    market = market.refused(task.problem) if market and task.problem else market
    defaults = Defaults({name_key(market.underlying): market} if market else {}, task.engine, task.model)
    for place, cells in task.rows.items():
        entry = read_row(cells, defaults)
        if isinstance(entry, list):
            found.append(failed(place, cells, "; ".join(map(str, entry)), defaults))
            continue
        try:
            found.append(_risk(place, cells, entry, holding_of(cells, defaults), job))
        except PricingError as error:
            found.append(failed(place, cells, str(error), defaults))
    return found


def _risk(place: int, cells: Cells, entry: Entry, named: Holding, job: Job) -> DealRisk:
    case, valuation = Case.of(*entry.leg), price(*entry.leg, job=job.child())
    holding = named._replace(spot=case.spot, figures=position_figures(valuation, case.spot))
    vegas, nearest = None, None
    with suppress(PricingError):
        vegas = by_tenor(entry.leg, (valuation.vega or 0.0) * valuation.quantity, job.child())
    position = Position(case, valuation.quantity, entry.settings)
    grid = scenario_grid([position], PROFIT, SPOT_MOVES, VOL_MOVES, job.child())
    # Less the unmoved cell of the same grid, so that no move shows no profit.
    grid -= np.nan_to_num(grid[np.ix_(VOL_MOVES.sizes == 0, SPOT_MOVES.sizes == 0)])
    if valuation.state == "live" and (deviations := barrier_distance(case)) is not None:
        level = min(case.contract.barriers, key=lambda level: abs(math.log(level / case.spot)))
        nearest = Nearest(level, deviations, valuation.hit_probability)
    message, how = " ".join(entry.warnings + valuation.warnings), f"{valuation.model}, {valuation.engine}"
    kind = entry.deal.kind
    what = (
        cells.get("structure", ""),
        f"{kind} {entry.deal.payoff}" if kind not in (*LINEAR_KINDS, *TURBO_KINDS) else kind,
        valuation.quantity,
    )
    return DealRisk(place, row_name(cells, place + 1), holding, message, *what, how, vegas, grid, nearest)
