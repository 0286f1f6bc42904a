"""Where a deal's vega lies among the quotes of a smile. Each set of parts adds up to the whole."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.engines.base import Request
from pricing.engines.batch import evaluate_each
from pricing.errors import PricingError
from pricing.job import Job
from pricing.markets.moves import Bucket
from pricing.markets.smile import Smile
from pricing.models.local_vol import LocalVol
from pricing.models.smiling import Smiling
from pricing.risk.positions import Position
from pricing.settings import AUTO, Settings
from pricing.typedefs import Array

# Small enough for the fit to answer in proportion.
_BUMP, _POINT = 2e-4, 0.01
_MOST_EXPIRIES = 12
_USUAL_YEARS = (7 / 365, 1 / 12, 2 / 12, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5, 7, 10, 20, 30)
_DEVIATIONS = (-2, -1.25, -0.6, 0, 0.6, 1.25, 2)
# Both sides of a difference must be on one grid.
_SAME_GRID = Settings(engine="pde", steps=96)


class Vegas(NamedTuple):
    """Per point, for the positions. A pair has `reversals` and `strangles` by expiry, and no `strikes`."""

    years: Array
    by_expiry: Array
    strikes: Array
    by_strike: Array
    reversals: Array
    strangles: Array


def expiry_nodes(smile: Smile) -> tuple[float, ...]:
    """Its expiries, or where there are many, those nearest to the usual tenors."""
    times = smile.times
    if len(times) > _MOST_EXPIRIES and not smile.tenors:
        times = times[sorted({int(np.abs(np.log(times / years)).argmin()) for years in _USUAL_YEARS})]
    return tuple(times.tolist())


def _strike_nodes(cases: Sequence[Case]) -> tuple[float, ...]:
    spot, deviation = cases[0].spot, max(*(case.deviation for case in cases), 0.005)
    digits = 1 - math.floor(math.log10(0.3 * spot * min(deviation, 0.3)))
    return tuple(sorted({round(spot * math.exp(count * deviation), digits - 1) for count in _DEVIATIONS} - {0.0}))


def sensitivities(positions: Sequence[Position], moves: Sequence[tuple[str, dict[str, Bucket]]], job: Job) -> Array:
    """To each part of a `Move`, within its buckets. A deal that does not follow the smile has none."""
    found = np.zeros(len(moves))
    following = [(case, model, quantity) for case, quantity, _ in positions if isinstance(model := case.model, Smiling)]
    for place, (name, buckets) in enumerate(moves):
        for case, model, quantity in following:
            model.prepare(job.child())
            bumped = [Case(case.contract, model.with_quotes(**{name: side * _BUMP}, **buckets)) for side in (1, -1)]
            up, down = evaluate_each(
                bumped, Request(_SAME_GRID if isinstance(model, LocalVol) else AUTO, job=job.child())
            )
            if isinstance(up, PricingError) or isinstance(down, PricingError):
                raise up if isinstance(up, PricingError) else down  # type: ignore[misc]
            found[place] += quantity * (up.values["price"] - down.values["price"]) / (2 * _BUMP) * _POINT
        job.report((place + 1) / len(moves))
    return found


def vegas(positions: Sequence[Position], smile: Smile, job: Job, by_strike: bool = True) -> Vegas:
    """Expiries beyond the one after the deals' own are left out, since they move nothing."""
    cases, nodes = [position.case for position in positions], expiry_nodes(smile)
    last = max(case.days_left for case in cases) / 365
    count = min(int(np.searchsorted(nodes, last)) + 3, len(nodes))
    strikes = _strike_nodes(cases) if by_strike and not smile.tenors else ()
    names = ("local", "reversal", "strangle") if smile.tenors and by_strike else ("local",)
    moves = [(name, {"expiries": Bucket(nodes, place)}) for name in names for place in range(count)]
    moves += [("local", {"strikes": Bucket(strikes, place)}) for place in range(len(strikes))]
    found = sensitivities(positions, moves, job)
    by_time = [*found[: count * len(names)].reshape(-1, count), np.zeros(0), np.zeros(0)]
    return Vegas(np.array(nodes[:count]), by_time[0], np.array(strikes), found[count * len(names) :], *by_time[1:3])
