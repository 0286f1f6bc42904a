"""Whole paths and what each one pays, for looking at. No price is taken from here."""

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines.montecarlo.local import step, vol_at
from pricing.engines.montecarlo.setup import Setup, set_up
from pricing.engines.montecarlo.stepping import after_drop, paid_at_hit, payoff, survival
from pricing.engines.montecarlo.variance import NO_VARIANCES, driven
from pricing.engines.numerics.terms import REBATE_AT_EXPIRY
from pricing.engines.timeline import Timeline
from pricing.jit import kernel
from pricing.models.base import Model
from pricing.typedefs import Array


class Follower:
    """`follow` for a whole contract. The hit is that of the barrier that ends it; a shift and a delay play no part."""

    def __init__(self, contract: Contract, model: Model, spans: Timeline) -> None:
        self._parts = [(sign, set_up(part, model, spans)) for sign, part in contract._replace(delay=0.0).parts()]

    def __call__(
        self, levels: Array, uniforms: Array, variances: Array = NO_VARIANCES
    ) -> tuple[np.ndarray, Array, np.ndarray]:
        (_, first), *others = self._parts
        more = [sign * follow(setup, levels.copy(), uniforms, variances)[1] for sign, setup in others]
        hits, amounts, paid_in = follow(first, levels, uniforms, variances)
        return hits, amounts + sum(more), paid_in


def drawn(case: Setup, random: np.random.Generator, count: int) -> tuple[Array, Array]:
    """A row of log levels for each path, without dividends, as `follow` takes them; and any variances."""
    roots, variances = np.sqrt(np.diff(case.times, prepend=0.0)), NO_VARIANCES
    moves = random.standard_normal((count, len(roots))) * roots
    if len(case.heston):
        both = moves, random.standard_normal(moves.shape) * roots
        own, other = (np.vstack((each.T.cumsum(axis=0), np.zeros(count))) for each in both)
        paths, variances = driven(case, np.ascontiguousarray(own), np.ascontiguousarray(other))
        moves = np.ascontiguousarray(np.diff(paths[:-1], axis=0, prepend=0.0).T)
    _walk(case, moves, variances)
    return moves, variances


@kernel
def _walk(case: Setup, moves: Array, variances: Array) -> None:
    for path in range(len(moves)):
        level = dropped = begins = 0.0
        for span, time in enumerate(case.times):
            variance = variances[span, path] if len(variances) else 1.0
            reached = step(case, span, level, time - begins, moves[path, span], variance)[0]
            moves[path, span] = reached - dropped
            level, begins = after_drop(reached, case.drops[span]), time
            dropped += level - reached


@kernel
def follow(case: Setup, levels: Array, uniforms: Array, variances: Array) -> tuple[np.ndarray, Array, np.ndarray]:
    """For each row of log levels: the span of the first hit (−1 if none), the amount paid, and the span of payment.

    The levels come without dividends, which are taken off them in place. A continuous barrier can be touched between
    two levels, with the Brownian bridge's chance.
    """
    terms, count, last = case.terms, len(levels), len(case.times) - 1
    hits, amounts, paid_in = np.full(count, -1), np.empty(count), np.full(count, last)
    pays_dividends = case.drops.any()
    for path in range(count):
        level, begins, unhit, dropped, at_hit = 0.0, 0.0, 1.0, 0.0, 0.0
        for span, time in enumerate(case.times):
            reached, lower, upper = levels[path, span] + dropped, case.lower[span], case.upper[span]
            if case.watched[span] and hits[path] < 0:
                length = time - begins
                begin = level - case.stop_decay[span] * length
                vol = vol_at(case, span, level, variances[span, path] if len(variances) else 1.0)
                unhit *= survival(begin, reached, lower, upper, vol * vol * length)
            level, begins = after_drop(reached, case.drops[span]), time
            dropped, levels[path, span] = dropped + level - reached, level
            if hits[path] < 0 and (unhit <= uniforms[path] or not lower < level < upper):
                hits[path], at_hit = span, level
                if case.watched[span] and unhit <= uniforms[path]:
                    at_hit = lower if level - lower < upper - level else upper
                if not pays_dividends:
                    break
        span = hits[path]
        if (span >= 0) == terms.knock_in:
            amounts[path] = payoff(terms, levels[path, last])
        elif case.on_hit == REBATE_AT_EXPIRY:
            amounts[path] = terms.rebate
        else:
            paid_in[path] = span
            amounts[path] = paid_at_hit(terms, case.on_hit, case.lower[span], case.upper[span], at_hit)
    return hits, amounts, paid_in
