"""The closed forms of many charts in one pass. A pass costs much the same for one number as for a thousand."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.engines.analytic.measures import measures, table_at
from pricing.engines.base import Evaluation, Request
from pricing.engines.evaluate import at_live_spots, in_quoted_units, is_certain
from pricing.engines.pieces import added, pieces
from pricing.errors import Refusal
from pricing.measures import PRICE_ONLY
from pricing.typedefs import Array


class Sweep(NamedTuple):
    """A case that has an exact formula, at each of some spots, each with a flat volatility of its own."""

    case: Case
    spots: Array
    vols: Array


def closed_forms(sweeps: Sequence[Sweep], wanted: frozenset[str]) -> list[dict[str, Array] | None]:
    """What `evaluate` would give for a chart. None stands for numbers that are not all finite."""
    request = Request(measures=wanted | PRICE_ONLY, draft=True)
    split = [pieces(sweep.case, sweep.spots, wanted) for sweep in sweeps]
    uncertain = [
        Sweep(part.case, sweep.spots[part.rows], sweep.vols[part.rows])
        for sweep, parts in zip(sweeps, split, strict=True)
        for part in parts
        if not is_certain(part.case)
    ]
    computed = iter(_together(uncertain, request.measures))
    found: list[dict[str, Array] | None] = []
    for sweep, parts in zip(sweeps, split, strict=True):
        results = [
            at_live_spots(part.case, sweep.spots[part.rows], request) if is_certain(part.case) else next(computed)
            for part in parts
        ]
        try:
            found.append(in_quoted_units(added(parts, results, len(sweep.spots)), sweep.case.contract, wanted).values)
        except Refusal:
            found.append(None)
    return found


def _together(sweeps: list[Sweep], wanted: frozenset[str]) -> list[Evaluation]:
    if not sweeps:
        return []
    cases, spots, vols = zip(*sweeps, strict=True)
    columns = table_at(cases, spots)
    values = measures(columns._replace(terms=columns.terms._replace(vol=np.concatenate(vols))), wanted, draft=True)
    results, first = [], 0
    for case, some in zip(cases, spots, strict=True):
        own = {name: column[first : first + len(some)] for name, column in values.items()}
        if case.contract.state == "hit":
            own["hit_probability"] = np.ones(len(some))
        results.append(Evaluation(own, {}, "closed-form"))
        first += len(some)
    return results
