"""How something costly that is fitted to a smile answers a move of the quotes."""

import math
import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from pricing.job import Job
from pricing.markets.moves import STILL, Move
from pricing.typedefs import Array

Fit = TypeVar("Fit")
# Small moves are read off a parabola through these two sizes, and large moves of volatility off a ladder of fits.
_SMALL_VOL, _SMALL_RATE, _RUNG = 0.03, 1e-3, 0.25
_MOST_KEPT = 64


class Fits(Generic[Fit]):
    """Each move is fitted once. A thread that wants one in the making waits for it, and can be cancelled meanwhile."""

    def __init__(self, fit: Callable[[Move, Job], Fit]) -> None:
        self._fit, self._guard = fit, threading.Lock()
        self._slots: OrderedDict[Move, tuple[threading.Lock, list[Fit]]] = OrderedDict()

    def __call__(self, move: Move = STILL, job: Job | None = None) -> Fit:
        with self._guard:
            lock, found = self._slots.get(move) or self._slots.setdefault(move, (threading.Lock(), []))
            self._slots.move_to_end(move)
            if len(self._slots) > _MOST_KEPT:
                del self._slots[next(old for old in self._slots if old != STILL)]
        if not found:
            job = job or Job()
            while not lock.acquire(timeout=0.02):
                job.check()
            try:
                found[:] = found or [self._fit(move, job)]
            finally:
                lock.release()
        return found[0]


def after(move: Move, fitted: Callable[[Move], Array], lowest_vol: float) -> Array:
    """Positive numbers after a move, from few fits that all deals share. The effects of the move's parts multiply."""
    base = table = fitted(STILL)

    def near(unit: Move, share: float) -> Array:
        up, down = (np.log(fitted(Move(side * unit.vol, side * unit.rate)) / base) for side in (1, -1))
        return np.exp(up * (share * (share + 1) / 2) + down * (share * (share - 1) / 2))

    if abs(move.vol) > 2 * (step := _SMALL_VOL * lowest_vol):
        place = math.log(max(1 + move.vol / lowest_vol, 0.1)) / _RUNG
        rungs = range(math.floor(place) - 1, math.floor(place) + 3)
        weights = [math.prod((place - other) / (rung - other) for other in rungs if other != rung) for rung in rungs]
        tables = (fitted(Move(vol=lowest_vol * math.expm1(_RUNG * rung))) for rung in rungs)
        table = np.exp(sum(weight * np.log(each) for weight, each in zip(weights, tables, strict=True)))
    elif move.vol:
        table = base * near(Move(vol=step), move.vol / step)
    if abs(move.rate) > 2.5 * _SMALL_RATE:
        table = table * fitted(Move(rate=move.rate)) / base
    elif move.rate:
        table = table * near(Move(rate=_SMALL_RATE), move.rate / _SMALL_RATE)
    rest = move._replace(vol=0.0, rate=0.0)
    return table if rest == STILL else table * fitted(rest) / base
