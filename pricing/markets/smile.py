"""A market's smile. It is fitted when first needed, and once more for each move of its quotes, for all deals alike."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pricing.errors import InputError
from pricing.job import Job
from pricing.markets.curves import Curve
from pricing.markets.fx_smile import Search, Tenor
from pricing.markets.moves import STILL, Move
from pricing.markets.slices import Carry, Slice, cuts_between
from pricing.typedefs import Array

if TYPE_CHECKING:
    from pricing.markets.surface import Surface

# Small moves are read off a parabola through these two sizes, and large moves of volatility off a ladder of fits.
_SMALL_VOL, _SMALL_RATE, _RUNG = 0.03, 1e-3, 0.25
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
        self._lock = threading.RLock()
        self._fitted: _Fitted | None = None
        self._moved = lru_cache(maxsize=48)(self._refit)

    @cached_property
    def ends(self) -> Array:
        """The times up to which its local volatility is constant."""
        starts = [0.0, *self.times[:-1].tolist()]
        return np.concatenate(
            [cuts_between(*pair, self.carry) for pair in zip(starts, self.times.tolist(), strict=True)]
        )

    @property
    def is_fitted(self) -> bool:
        return self._fitted is not None

    @contextmanager
    def _alone(self, job: Job) -> Iterator[None]:
        while not self._lock.acquire(timeout=0.02):
            job.check()
        try:
            yield
        finally:
            self._lock.release()

    def _fit(self, job: Job | None) -> _Fitted:
        if self._fitted is None:
            with self._alone(job := job or Job()):
                self._fitted = self._fitted or self._first_fit(job)
        return self._fitted

    def surface(self, job: Job | None = None) -> "Surface":
        return self._fit(job).surface

    def slices(self, job: Job | None = None) -> Sequence[Slice]:
        """What the surface was fitted to. A pair's pillars depend on the fit."""
        return self._fit(job).slices

    @cached_property
    def misses(self) -> list[Array]:
        """At each expiry, how far the surface lies outside each quote's bid and ask."""
        pairs = zip(self.slices(), self.surface().solved, strict=True)
        gaps = (np.abs(solved.vols - own.vols) - np.nan_to_num(own.asks - own.bids) / 2 for own, solved in pairs)
        return [gap.clip(min=0.0) for gap in gaps]

    @cached_property
    def strangle_error(self) -> float:
        """The most by which it misprices a pair's market strangle."""
        return max((float(np.abs(errors).max(initial=0.0)) for errors in self._fit(None).errors), default=0.0)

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

    def moved(self, move: Move, job: Job | None = None) -> "Surface":
        """Fitted to the quotes after that move. Each keeps the error that it had, so that no move is no change."""
        if move == STILL:
            return self.surface(job)
        with self._alone(job := job or Job()):
            self.surface(job)
            return self._moved(move)

    def _refit(self, move: Move) -> "Surface":
        from pricing.markets.surface import Surface, fitting

        fitted, old = self._fit(None), self.carry
        base, slices = fitted.surface, list[Slice]()
        carry = old._replace(spot=old.spot * (1 + move.spot), rates=old.rates.plus(Curve.flat(move.rate)))
        for before, vol in zip(fitted.slices, self.atm_vols, strict=True):
            forward, deviation = old.forward(before.years), vol * math.sqrt(before.years)
            slices.append(before._replace(vols=before.vols + move.at(before.years, before.strikes, forward, deviation)))

        def refitted(quotes: list[Slice], _: Surface) -> Surface:
            aims = [
                after._replace(vols=np.maximum(after.vols + solved.vols - before.vols, solved.vols / 10))
                for after, before, solved in zip(quotes, fitted.slices, base.solved, strict=True)
            ]
            return Surface(base.mesh, carry, fitting.refit(base.mesh, base.solved, aims, carry), base.log_spots)

        if move.spot or not self.tenors:
            return refitted(slices, base)
        tenors = [tenor._replace(quote=move.of_fx(tenor.quote, tenor.years)) for tenor in self.tenors]
        strangles = [
            new.guess(own + new.strangles - was.strangles, was.rough_errors(own, old), carry)
            for new, was, own in zip(tenors, self.tenors, fitted.strangles, strict=True)
        ]
        slices = [tenor.pillars(own, carry) for tenor, own in zip(tenors, strangles, strict=True)]
        guessed = _Fitted(slices, refitted(slices, base), strangles, [])
        return _with_strangles(guessed, tenors, fitted.errors, _SHARE_OF_MOVE * move.size, refitted).surface

    def allows(self, shift: float) -> bool:
        return shift >= -_MOST_FALL * self.lowest_vol

    def variances(self, move: Move) -> Array:
        """The surface's table after that move. The effects of its parts multiply."""
        base = table = self.surface().variances
        if move.vol:
            table = self._after_vol(move.vol)
        if move.rate:
            is_small = abs(move.rate) <= 2.5 * _SMALL_RATE
            table = (
                table
                / base
                * (
                    self._near("rate", _SMALL_RATE, move.rate)
                    if is_small
                    else self.moved(Move(rate=move.rate)).variances
                )
            )
        if (rest := move._replace(vol=0.0, rate=0.0)) != STILL:
            table = table / base * self.moved(rest).variances
        return table

    def _near(self, name: str, step: float, size: float) -> Array:
        base, share = self.surface().variances, size / step
        up, down = (np.log(self.moved(Move(**{name: sign * step})).variances / base) for sign in (1, -1))  # type: ignore[arg-type]
        return base * np.exp(up * (share * (share + 1) / 2) + down * (share * (share - 1) / 2))

    def _after_vol(self, shift: float) -> Array:
        lowest = self.lowest_vol
        if abs(shift) <= 2 * _SMALL_VOL * lowest:
            return self._near("vol", _SMALL_VOL * lowest, shift)
        place = math.log(max(1 + shift / lowest, 0.1)) / _RUNG
        first = math.floor(place) - 1
        rungs = range(first, first + 4)
        weights = [math.prod((place - other) / (rung - other) for other in rungs if other != rung) for rung in rungs]
        tables = (self.moved(Move(vol=lowest * math.expm1(_RUNG * rung))).variances for rung in rungs)
        return np.exp(sum(weight * np.log(table) for weight, table in zip(weights, tables, strict=True)))
