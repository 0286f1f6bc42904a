"""A market's smile. It is fitted when first needed, and once more for each move of its quotes, for all deals alike."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pricing.errors import InputError
from pricing.job import Job
from pricing.markets.curves import Curve
from pricing.markets.fx_smile import Search, Tenor
from pricing.markets.moves import STILL, Move
from pricing.markets.response import Fits, after
from pricing.markets.slices import Carry, Slice, cuts_between
from pricing.typedefs import Array

if TYPE_CHECKING:
    from pricing.markets.surface import Surface

# The share of the lowest quote by which all may fall.
_MOST_FALL = 0.7
_STRANGLE_ROUNDS, _STRANGLE_ERROR, _SHARE_OF_MOVE = 16, 3e-6, 0.01


class _Fitted(NamedTuple):
    """For each of a pair's tenors it has the smile's own `strangles`, and its `errors` in the market's."""

    slices: Sequence[Slice]
    surface: "Surface"
    strangles: list[Array]
    errors: list[Array]


def _with_strangles(
    fitted: _Fitted,
    tenors: Sequence[Tenor],
    aims: Sequence[Array | float],
    enough: float,
    refitted: Callable[[list[Slice], "Surface"], "Surface"],
) -> _Fitted:
    """The best of some tries at pillars whose surface has these `aims` for its errors."""
    carry, tries = fitted.surface.carry, list[tuple[float, _Fitted]]()
    rows = list(zip(tenors, (tenor.market_strikes(carry) for tenor in tenors), strict=True))
    searches = list(map(Search, fitted.strangles))
    while True:
        errors = [each.strangle_errors(fitted.surface.vols(each.years, at.ravel()), at, carry) for each, at in rows]
        missed = [error - aim for error, aim in zip(errors, aims, strict=True)]
        tries.append(
            (max((np.abs(each).max(initial=0.0) for each in missed), default=0.0), fitted._replace(errors=errors))
        )
        if tries[-1][0] <= enough or len(tries) == _STRANGLE_ROUNDS:
            break
        try:
            slices = [
                tenor.pillars(search.step(error, tenor.quote.atm / 15), carry)
                for tenor, search, error in zip(tenors, searches, missed, strict=True)
            ]
        except InputError:
            break
        fitted = _Fitted(slices, refitted(slices, fitted.surface), [search.point for search in searches], [])
    return min(tries, key=lambda tried: tried[0])[1]


class Smile:
    """Of quotes by strike, or of a pair's `tenors`. Making one is quick, and needs no compiled code."""

    def __init__(self, carry: Carry, by_strike: Sequence[Slice] = (), tenors: Sequence[Tenor] = ()) -> None:
        self.carry, self.tenors, self._by_strike = carry, tenors, by_strike
        self.times = np.array([each.years for each in by_strike or tenors])
        forwards = carry.forwards(self.times)
        if not (forwards > 0).all():
            raise InputError("dividends", "take the forward to zero before the last quoted expiry")
        at_forward = [
            np.interp(forward, each.strikes, each.vols) for each, forward in zip(by_strike, forwards, strict=False)
        ]
        self.atm_vols = np.array([*at_forward, *(each.quote.atm for each in tenors)])
        self.lowest_vol = min([float(each.vols.min()) for each in by_strike] or [0.8 * self.atm_vols.min()])
        self._fits = Fits(lambda move, job: self._first_fit(job) if move == STILL else self._refit(move, job))

    @cached_property
    def ends(self) -> Array:
        """The times up to which its local volatility is constant."""
        starts = [0.0, *self.times[:-1].tolist()]
        return np.concatenate(
            [cuts_between(*pair, self.carry) for pair in zip(starts, self.times.tolist(), strict=True)]
        )

    def surface(self, job: Job | None = None) -> "Surface":
        return self._fits(STILL, job).surface

    def slices(self, job: Job | None = None) -> Sequence[Slice]:
        """What the surface was fitted to. A pair's pillars depend on the fit."""
        return self._fits(STILL, job).slices

    @cached_property
    def misses(self) -> list[Array]:
        """At each expiry, how far the surface lies outside each quote's bid and ask."""
        pairs = zip(self.slices(), self.surface().solved, strict=True)
        gaps = (np.abs(solved.vols - own.vols) - np.nan_to_num(own.asks - own.bids) / 2 for own, solved in pairs)
        return [gap.clip(min=0.0) for gap in gaps]

    @cached_property
    def worst_misses(self) -> list[float]:
        return [float(each.max()) for each in self.misses]

    @cached_property
    def strangle_error(self) -> float:
        """The most by which it misprices a pair's market strangle."""
        return max((float(np.abs(errors).max(initial=0.0)) for errors in self._fits().errors), default=0.0)

    def _first_fit(self, job: Job) -> _Fitted:
        from pricing.markets.surface import Surface, fitting  # Slow to import.

        carry, tenors = self.carry, self.tenors
        strangles = [tenor.guess(tenor.strangles, 0.0, carry) for tenor in tenors]
        slices = self._by_strike or [tenor.pillars(own, carry) for tenor, own in zip(tenors, strangles, strict=True)]
        mesh = fitting.mesh_for(slices, carry)
        first = _Fitted(slices, Surface(mesh, carry, fitting.fit(mesh, slices, carry, job)), strangles, [])

        def refitted(pillars: list[Slice], last: Surface) -> Surface:
            job.check()
            return Surface(mesh, carry, fitting.refit(mesh, last.solved, pillars, carry))

        return _with_strangles(first, tenors, [0.0] * len(tenors), _STRANGLE_ERROR, refitted)

    def quoted(self) -> Sequence[Slice]:
        """The `slices`, with no fit where they need none."""
        return self._by_strike or self.slices()

    def moved(self, move: Move, job: Job | None = None) -> "Surface":
        """Fitted to the quotes after that move. Each keeps the error that it had, so that no move is no change."""
        return self._fits(move, job).surface

    def quoted_after(self, move: Move) -> tuple[Sequence[Slice], Carry]:
        if self.tenors:
            return self._fits(move).slices, self.moved(move).carry
        return self._by_strikes_after(move)

    def _by_strikes_after(self, move: Move) -> tuple[list[Slice], Carry]:
        old, pairs = self.carry, enumerate(self.quoted())
        slices = [each._replace(vols=each.vols + self._shifts(move, place, each.strikes)) for place, each in pairs]
        return slices, old._replace(spot=old.spot * (1 + move.spot), rates=old.rates.plus(Curve.flat(move.rate)))

    def _shifts(self, move: Move, place: int, strikes: Array) -> Array:
        years = float(self.times[place])
        return move.at(years, strikes, self.carry.forward(years), self.atm_vols[place] * math.sqrt(years))

    def _refit(self, move: Move, job: Job) -> _Fitted:
        from pricing.markets.surface import Surface, fitting

        fitted, old, (slices, carry) = self._fits(STILL, job), self.carry, self._by_strikes_after(move)
        base = fitted.surface

        def refitted(quotes: list[Slice], _: Surface) -> Surface:
            job.check()
            aims = [
                moved._replace(vols=np.maximum(moved.vols + solved.vols - before.vols, solved.vols / 10))
                for moved, before, solved in zip(quotes, fitted.slices, base.solved, strict=True)
            ]
            return Surface(base.mesh, carry, fitting.refit(base.mesh, base.solved, aims, carry), base.log_spots)

        if move.spot or not self.tenors:
            return _Fitted(slices, refitted(slices, base), [], [])
        tenors = [tenor._replace(quote=move.of_fx(tenor.quote, tenor.years)) for tenor in self.tenors]
        strangles = [
            new.guess(own + new.strangles - was.strangles, was.rough_errors(own, old), carry)
            for new, was, own in zip(tenors, self.tenors, fitted.strangles, strict=True)
        ]
        slices = [tenor.pillars(own, carry) for tenor, own in zip(tenors, strangles, strict=True)]
        guessed = _Fitted(slices, refitted(slices, base), strangles, [])
        return _with_strangles(guessed, tenors, fitted.errors, _SHARE_OF_MOVE * move.size, refitted)

    def allows(self, shift: float) -> bool:
        return shift >= -_MOST_FALL * self.lowest_vol

    def variances(self, move: Move, job: Job | None = None) -> Array:
        """The surface's table after that move."""
        if move == STILL:
            return self.surface(job).variances
        return after(move, lambda part: self.moved(part, job).variances, self.lowest_vol)
