"""One pass from expiry back to today in spot and variance. Each variance meets the deal's events as one factor does."""

import math
from typing import NamedTuple

import numpy as np

from pricing.engines.numerics.readout import cell_of, read_out
from pricing.engines.numerics.terms import REBATE_AT_EXPIRY, Terms
from pricing.engines.pde.conditions import Instant, interpolated, just_before
from pricing.engines.pde.grid import fence
from pricing.engines.pde.solver import NO_LOWER, NO_UPPER, Problem, at_columns, columns_of, event_at, on_barriers
from pricing.jit import kernel
from pricing.models.two_factor import adi
from pricing.typedefs import Array


class Variance(NamedTuple):
    """The nodes in variance, Heston's parameters, and the calendar years in each of the deal's, by span."""

    nodes: Array
    heston: Array
    paces: Array


class _Layer(NamedTuple):
    """An option on its way back. `excess` is what holding it above its payoff has cost in the last step, a year."""

    levels: Array
    values: Array
    excess: Array
    change: Array
    scratch: Array


@kernel
def _layer(levels: Array, columns: int) -> _Layer:
    shape = len(levels) + 2, columns + 2
    return _Layer(levels, np.zeros(shape), np.zeros(shape), np.zeros(shape), np.zeros(shape))


@kernel
def _before(terms: Terms, now: Instant, later: _Layer, vanilla: _Layer, levels: Array) -> _Layer:
    layer = _layer(levels, later.values.shape[1] - 2)
    own, plain = np.empty(len(later.levels)), np.empty(len(vanilla.levels))
    for j in range(1, later.values.shape[1] - 1):
        for i in range(len(own)):
            own[i] = later.values[i + 1, j]
        for i in range(len(plain)):
            plain[i] = vanilla.values[i + 1, j]
        for i, value in enumerate(just_before(terms, now, later.levels, own, vanilla.levels, plain, levels)):
            layer.values[i + 1, j] = value
    return layer


@kernel(fastmath={"contract", "nnan", "nsz"})
def _step(
    layer: _Layer, operator: adi.Operator, pivots: Array, weight: float, dt: float, edges: Array,
    fenced: tuple[bool, bool], terms: Terms, strike: float, exercise: bool,
) -> None:  # fmt: skip
    """Early exercise is by Ikonen and Toivanen's (2004) splitting."""
    levels, values, excess, change, scratch = layer
    for i in range(1, len(levels) + 1 if exercise else 0):
        for j in range(1, values.shape[1] - 1):
            change[i, j] = dt * excess[i, j]
    adi.step(operator, pivots, weight, values, edges, fenced, change, scratch)
    for i in range(1 + fenced[0], len(levels) + 1 - fenced[1] if exercise else 0):
        gain = terms.sign * (levels[i - 1] - strike)
        for j in range(1, values.shape[1] - 1):
            waiting = values[i, j] - dt * excess[i, j]
            values[i, j], excess[i, j] = max(waiting, gain), max(gain - waiting, 0.0) / dt


@kernel
def _aim_edges(
    terms: Terms, now: Instant, own: _Layer, vanilla: _Layer, fenced: tuple[bool, bool], edges: Array
) -> None:
    """By how much the barriers' rows must change. A knock-in's barriers lie on nodes of its vanilla."""
    paid = (0.0, 0.0) if terms.knock_in else on_barriers(terms, now, own.levels, own.levels, fenced)
    for side, row in enumerate((1, len(own.levels))):
        if fenced[side]:
            same = cell_of(vanilla.levels, 0, len(vanilla.levels), own.levels[row - 1] * (1 + 1e-9)) + 1
            for j in range(1, edges.shape[1] - 1):
                edges[side, j] = (vanilla.values[same, j] if terms.knock_in else paid[side]) - own.values[row, j]


@kernel
def _today(table: Array, variance: Variance) -> Array:
    """At each spot, for today's variance."""
    (first, weights), line = adi.shares(variance.nodes, variance.heston[0], 4), np.zeros(len(table) - 2)
    for i in range(len(line)):
        for near, weight in enumerate(weights):
            line[i] += weight * table[i + 1, first + near + 1]
    return line


@kernel
def roll_back(
    terms: Terms, plain: Terms, problem: Problem, variance: Variance, steps: np.ndarray, nodes: Array, spots: Array,
    stop_flag: np.ndarray,
) -> Array:  # fmt: skip
    """What `read_out` gives at each spot, and then theta. The problem's `variances` are the squares of the leverage."""
    free = fence(nodes, NO_LOWER, NO_UPPER)[3]  # A constant would have each kernel compiled a second time.
    own = vanilla = _layer(nodes, len(variance.nodes))
    weight, edges, result = (
        adi.weight_for(variance.heston[4]),
        np.zeros((2, own.values.shape[1])),
        np.zeros((5, len(spots))),
    )
    later, rebate, fenced, last = (NO_LOWER, NO_UPPER), terms.rebate, free, len(steps) - 1
    columns = node_columns = columns_of(problem, nodes)
    for span in range(last, -1, -1):
        watched, drop, strike = problem.watched[span], problem.drops[span], problem.strikes[span]
        lower, upper = (problem.lower[span], problem.upper[span]) if watched else (NO_LOWER, NO_UPPER)
        happens, now = event_at(terms, problem, span, later, rebate)
        if happens:
            moved, first, final, fenced = fence(nodes, lower, upper)
            own = _before(terms, now, own, vanilla if terms.knock_in else own, moved[first : final + 1])
            columns = columns_of(problem, own.levels) if watched else node_columns
            if terms.knock_in and (span == last or drop > 0):
                now = Instant(span == last, drop, NO_LOWER, NO_UPPER, strike, rebate, problem.on_hit)
                vanilla = _before(plain, now, vanilla, vanilla, nodes)
            _aim_edges(
                terms, Instant(False, 0.0, lower, upper, strike, rebate, problem.on_hit), own, vanilla, fenced, edges
            )
            for j in range(edges.shape[1]):
                own.values[1, j] += edges[0, j] * fenced[0]
                own.values[-2, j] += edges[1, j] * fenced[1]
        later = lower, upper

        dt, rate = problem.lengths[span] / steps[span], problem.rates[span]
        market = variance.nodes, variance.heston, rate, problem.carries[span], variance.paces[span], dt
        operator = unfenced = adi.operator(own.levels, at_columns(problem, span, columns), *market, fenced)
        pivots = unfenced_pivots = adi.factorised(operator, weight)
        if terms.knock_in and watched:
            unfenced = adi.operator(nodes, at_columns(problem, span, node_columns), *market, free)
            unfenced_pivots = adi.factorised(unfenced, weight)
        waiting_rate = rate if problem.on_hit == REBATE_AT_EXPIRY else 0.0
        for _ in range(steps[span]):
            if stop_flag[0]:
                return result
            strike, rebate = strike * math.exp(-problem.growths[span] * dt), rebate * math.exp(-waiting_rate * dt)
            if terms.knock_in:
                _step(vanilla, unfenced, unfenced_pivots, weight, dt, edges, free, terms, strike, terms.american)
            _aim_edges(
                terms, Instant(False, 0.0, lower, upper, strike, rebate, problem.on_hit), own, vanilla, fenced, edges
            )
            _step(
                own, operator, pivots, weight, dt, edges, fenced, terms, strike, terms.american and not terms.knock_in
            )
        if span == 0:
            adi.add_applied(operator, own.values, -1 / dt, -1 / dt, own.change)
    values, thetas = _today(own.values, variance), _today(own.change, variance)[1:-1]
    for i in range(len(values) if terms.american and not terms.knock_in else 0):
        values[i] = max(values[i], terms.sign * (own.levels[i] - terms.strike))
    figures = read_out(terms, own.levels, values, fenced, spots, False)
    for place, spot in enumerate(spots):
        for row in range(4):
            result[row, place] = figures[row, place]
        result[4, place] = interpolated(own.levels[1:-1], thetas, spot)
    return result
