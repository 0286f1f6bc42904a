"""One pass from expiry back to today, on one grid. Levels and money are in units of a reference spot."""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.numerics.readout import read_out
from pricing.engines.numerics.terms import REBATE_AT_EXPIRY, Terms
from pricing.engines.pde.conditions import Instant, interpolated, just_before, knocked_out
from pricing.engines.pde.grid import Layout, fence
from pricing.engines.pde.grid import nodes as nodes_of
from pricing.engines.pde.scheme import GAMMA, stage, system
from pricing.jit import kernel
from pricing.typedefs import Array, Flags

# The levels of a barrier that is not there. Spot can fall to zero, so the lower one lies beneath that.
NO_LOWER, NO_UPPER = -1.0, math.inf
# Far above the dust that the scheme adds, and far below any price.
_NOTHING = 1e-60


class Problem(NamedTuple):
    """Each array has an entry for each span. `lower`, `upper` and `strikes` are the levels at its end.

    The strike grows at the rate `growths` within it. `variances` has a column for each of `log_spots`.
    """

    lengths: Array
    watched: Flags
    observed: Flags
    rates: Array
    carries: Array
    drops: Array
    lower: Array
    upper: Array
    strikes: Array
    growths: Array
    log_spots: Array
    variances: Array
    on_hit: int


@kernel
def columns_of(problem: Problem, levels: Array) -> Array:
    """Where each level lies among the table's columns."""
    known, column, places = problem.log_spots, 0, np.zeros(len(levels))
    for j in range(len(levels) if len(known) > 1 else 0):
        x = min(max(math.log(levels[j]), known[0]), known[-1])
        while column < len(known) - 2 and known[column + 1] < x:
            column += 1
        places[j] = column + min((x - known[column]) / (known[column + 1] - known[column]), 1 - 1e-12)
    return places


@kernel
def at_columns(problem: Problem, span: int, places: Array) -> Array:
    row = problem.variances[span]
    result = np.full(len(places), row[0])
    for j in range(len(places) if len(row) > 1 else 0):
        column = np.uint64(places[j])
        result[j] = row[column] + (row[column + np.uint64(1)] - row[column]) * (places[j] - column)
    return result


@kernel
def on_barriers(
    terms: Terms, now: Instant, nodes: Array, vanilla: Array, fenced: tuple[bool, bool]
) -> tuple[float, float]:
    """The value of a hit on each barrier. An American holder may exercise just before it."""
    lower = upper = 0.0
    if fenced[0]:
        lower = interpolated(nodes, vanilla, now.lower) if terms.knock_in else knocked_out(terms, now, now.lower)
    if fenced[1]:
        upper = interpolated(nodes, vanilla, now.upper) if terms.knock_in else knocked_out(terms, now, now.upper)
    if terms.american and not terms.knock_in:
        return max(lower, terms.sign * (now.lower - now.strike)), max(upper, terms.sign * (now.upper - now.strike))
    return lower, upper


@kernel
def event_at(
    terms: Terms, problem: Problem, span: int, later: tuple[float, float], rebate: float
) -> tuple[bool, Instant]:
    """Whether anything happens at the span's end, and what. `later` are the barriers watched just after it."""
    watched, drop, is_last = problem.watched[span], problem.drops[span], span == len(problem.drops) - 1
    own = (problem.lower[span], problem.upper[span]) if watched else (NO_LOWER, NO_UPPER)
    lower, upper = later
    if problem.observed[span] or (watched and drop > 0):
        lower, upper = max(lower, problem.lower[span]), min(upper, problem.upper[span])
    elif watched and is_last and terms.knock_in:
        lower, upper = own
    happens = is_last or drop > 0 or problem.observed[span] or own != later
    return happens, Instant(is_last, drop, lower, upper, problem.strikes[span], rebate, problem.on_hit)


@kernel
def roll_back(
    terms: Terms, plain: Terms, problem: Problem, steps: np.ndarray, nodes: Array, spots: Array, stop_flag: np.ndarray
) -> Array:
    """What `read_out` gives, at each spot. A knock-in is carried back beside the `plain` vanilla that it becomes."""
    levels, values, vanilla, vanilla_midway = nodes, np.zeros(len(nodes)), np.zeros(len(nodes)), np.zeros(len(nodes))
    vanilla_gains, free, fenced = terms.sign * (nodes - terms.strike), (False, False), (False, False)
    later, rebate, last = (NO_LOWER, NO_UPPER), terms.rebate, len(steps) - 1
    columns = node_columns = columns_of(problem, nodes)

    for span in range(last, -1, -1):
        watched, drop, strike = problem.watched[span], problem.drops[span], problem.strikes[span]
        lower, upper = (problem.lower[span], problem.upper[span]) if watched else (NO_LOWER, NO_UPPER)
        happens, now = event_at(terms, problem, span, later, rebate)
        if happens:
            moved, first, final, fenced = fence(nodes, lower, upper)
            earlier = moved[first : final + 1]
            values, levels = just_before(terms, now, levels, values, nodes, vanilla, earlier), earlier
            columns = columns_of(problem, levels) if watched else node_columns
            if terms.knock_in and (span == last or drop > 0):
                now = Instant(span == last, drop, NO_LOWER, NO_UPPER, strike, rebate, problem.on_hit)
                vanilla = just_before(plain, now, nodes, vanilla, nodes, vanilla, nodes)
            edges = on_barriers(
                terms, Instant(False, 0.0, lower, upper, strike, rebate, problem.on_hit), nodes, vanilla, fenced
            )
            values[0], values[-1] = edges[0] if fenced[0] else values[0], edges[1] if fenced[1] else values[-1]
        later = lower, upper

        dt, rate, carry = problem.lengths[span] / steps[span], problem.rates[span], problem.carries[span]
        rows = vanilla_rows = system(
            levels, at_columns(problem, span, columns), rate, carry, dt, fenced, terms.american
        )
        if terms.knock_in and watched:
            vanilla_rows = system(nodes, at_columns(problem, span, node_columns), rate, carry, dt, free, terms.american)
        gains, midway = terms.sign * (levels - strike), np.empty(len(levels))
        waiting_rate = rate if problem.on_hit == REBATE_AT_EXPIRY else 0.0
        for step in range(steps[span]):
            if stop_flag[0]:
                return np.zeros((4, len(spots)))
            for is_second in (False, True):
                if terms.knock_in:
                    stage(
                        vanilla_rows,
                        vanilla,
                        vanilla_midway,
                        is_second,
                        free,
                        (0.0, 0.0),
                        vanilla_gains,
                        terms.american,
                    )
                edges = 0.0, 0.0
                if watched:
                    back = (step + (1.0 if is_second else GAMMA)) * dt
                    strike_then, rebate_then = (
                        strike * math.exp(-problem.growths[span] * back),
                        rebate * math.exp(-waiting_rate * back),
                    )
                    now = Instant(False, 0.0, lower, upper, strike_then, rebate_then, problem.on_hit)
                    edges = on_barriers(terms, now, nodes, vanilla if is_second else vanilla_midway, fenced)
                stage(rows, values, midway, is_second, fenced, edges, gains, terms.american and not terms.knock_in)
        rebate *= math.exp(-waiting_rate * problem.lengths[span])
    for j, value in enumerate(values):
        values[j] = value if abs(value) > _NOTHING else 0.0
    return read_out(terms, levels, values, fenced, spots, False)


@kernel
def roll_back_grids(
    terms: Terms, plain: Terms, problem: Problem, steps: np.ndarray, layout: Layout, first: int, count: int,
    spots: Array, stop_flag: np.ndarray,
) -> Array:  # fmt: skip
    """On `count` grids, from the coarsest halved `first` times. One call frees the GIL once, which threads need."""
    result = np.empty((4, count, len(spots)))
    for rung in range(count):
        parts = 2 ** (first + rung)
        solved = roll_back(terms, plain, problem, steps * parts, nodes_of(layout, parts), spots, stop_flag)
        for row in range(4):
            for index in range(len(spots)):
                result[row, rung, index] = solved[row, index]
    return result
