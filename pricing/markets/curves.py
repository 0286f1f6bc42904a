"""Rates that are constant between pillars: forward interest, a forward yield, or forward variance."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from pricing.typedefs import Array

_FEW = 100


class Curve(NamedTuple):
    """`forwards[i]` holds up to `knots[i]`, in years. There is one more forward than knots, and it is carried on."""

    knots: tuple[float, ...]
    forwards: tuple[float, ...]

    @staticmethod
    def flat(rate: float) -> "Curve":
        return Curve((), (rate,))

    @staticmethod
    def through(times: Sequence[float] | Array, totals: Sequence[float] | Array) -> "Curve":
        """The curve whose integral from today has these values at these rising times."""
        forwards = np.diff(totals, prepend=0.0) / np.diff(times, prepend=0.0)
        return Curve(tuple(np.asarray(times[:-1], dtype=float).tolist()), tuple(forwards.tolist()))

    @property
    def now(self) -> float:
        return self.forwards[0]

    def total(self, times: Any) -> Any:
        """The integral from today to a time, or to each of an array: −log of a discount factor, or total variance."""
        if not self.knots:
            return self.now * times
        starts, forwards, totals = _pieces(self)
        if type(times) is float:
            place = bisect_left(self.knots, times)
            return totals.item(place) + self.forwards[place] * (times - starts.item(place))
        piece = starts[1:].searchsorted(times)
        return totals[piece] + forwards[piece] * (times - starts[piece])

    def mean(self, years: float) -> float:
        """The zero rate to that time."""
        return float(self.total(years)) / years if self.knots and years > self.knots[0] else self.now

    def at(self, times: Array) -> Array:
        """The forward rate at each time."""
        return _pieces(self)[1][places(self.knots, times)] if self.knots else np.full(np.shape(times), float(self.now))

    def plus(self, other: "Curve", weight: float = 1.0) -> "Curve":
        knots = (
            self.knots if not other.knots or other.knots == self.knots else tuple(sorted({*self.knots, *other.knots}))
        )
        sums = (self._up_to(end) + weight * other._up_to(end) for end in (*knots, np.inf))
        return Curve(knots, tuple(sums))

    def _up_to(self, time: float) -> float:
        return self.forwards[bisect_left(self.knots, time)]

    def later(self, elapsed: float) -> "Curve":
        """As seen after some years, with each date keeping its forward."""
        passed = bisect_right(self.knots, elapsed + 1e-9)
        return Curve(tuple(knot - elapsed for knot in self.knots[passed:]), self.forwards[passed:])

    def quickened(self, pace: float) -> "Curve":
        """With the same integral reached `pace` times as soon."""
        return Curve(tuple(knot / pace for knot in self.knots), tuple(forward * pace for forward in self.forwards))

    def is_flat_until(self, years: float) -> bool:
        return all(abs(forward - self.now) < 1e-14 for forward in self.forwards[: bisect_left(self.knots, years) + 1])


def places(knots: Sequence[float], times: Any) -> Any:
    """How many knots lie before each time. numpy's search frees the GIL, which costs threads more than a short one."""
    if isinstance(times, np.ndarray) and times.ndim == 1 and len(times) <= _FEW:
        return np.array([bisect_left(knots, time) for time in times.tolist()], dtype=np.intp)
    return np.searchsorted(knots, times)


@lru_cache(maxsize=256)
def _pieces(curve: Curve) -> tuple[Array, Array, Array]:
    """Each piece's start, its forward, and the integral up to its start."""
    starts, forwards = np.array((0.0, *curve.knots)), np.array(curve.forwards, dtype=float)
    return starts, forwards, np.concatenate(([0.0], (forwards[:-1] * (starts[1:] - starts[:-1])).cumsum()))
