"""A fitted surface: its local volatility, and the prices, volatilities and densities that this implies."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from pricing.deals.schedule import SAME_TIME
from pricing.markets.slices import Carry
from pricing.markets.surface.dupire import Mesh, advance, payoff, read_off
from pricing.markets.surface.fitting import Solved
from pricing.typedefs import Array

# The table of local variance is this fine, as a share of the distance from spot.
_TABLE_GROWTH = 0.025
# Below this price on a forward of 1, the mesh says little of a volatility, which is then carried on flat.
_RELIABLE = 1e-9


class Surface:
    """Times are years on ACT/365F."""

    def __init__(self, mesh: Mesh, carry: Carry, solved: Sequence[Solved], log_spots: Array | None = None) -> None:
        self.mesh, self.carry, self.solved = mesh, carry, solved
        self.calls = lru_cache(maxsize=64)(self._calls)
        self.log_spots = self._table_spots() if log_spots is None else log_spots
        self.ends = np.concatenate([each.period.ends for each in solved])

    def _table_spots(self) -> Array:
        width = min(each.period.spline.width for each in self.solved) / 1.5
        count = math.ceil(math.asinh(self.mesh.x[-1] / width) / _TABLE_GROWTH)
        return math.log(self.carry.spot) + width * np.sinh(_TABLE_GROWTH * np.arange(-count, count + 1))

    @cached_property
    def variances(self) -> Array:
        """The local variance up to each of `ends` (rows), at each of `log_spots`. The last row holds for ever."""
        rows = [
            period.log_vols(self.log_spots - centre, age)
            for period, *_ in self.solved
            for centre, age in zip(period.centres.tolist(), period.ages.tolist(), strict=True)
        ]
        return np.exp(2 * np.array(rows))

    def _calls(self, years: float) -> Array:
        place = sum(each.period.ends[-1] < years - SAME_TIME for each in self.solved)
        if place < len(self.solved) and self.solved[place].period.ends[-1] <= years + SAME_TIME:
            return self.solved[place].calls
        period = self.solved[min(place, len(self.solved) - 1)].period
        before = self.solved[min(place, len(self.solved) - 1) - 1].calls if period.start else payoff(self.mesh)
        steps = period.steps(self.carry, years)
        return advance(self.mesh, before, steps, period.spline, period.coefficients, period.slopes, False)[0]

    def _read(self, years: float, moneyness: Array) -> tuple[Array, Array]:
        guesses = np.full(len(moneyness), 0.3 * math.sqrt(years))
        return read_off(self.mesh, self.calls(years), np.zeros((len(self.mesh.x), 1)), moneyness, guesses)[:2]

    def prices(self, years: float, strikes: Array) -> Array:
        """Of calls, before discounting."""
        forward = self.carry.forward(years)
        return forward * self._read(years, np.log(strikes / forward))[0] + np.maximum(forward - strikes, 0.0)

    def vols(self, years: float, strikes: Array) -> Array:
        """Black's, on the forward. Well before the first expiry, which the mesh is made for, they stop changing."""
        moneyness = np.log(strikes / self.carry.forward(years))
        years = max(years, self.solved[0].period.ends[-1] / 8)
        x, calls = self.mesh.x, self.calls(years)
        is_small, middle = calls + np.minimum(np.expm1(x), 0.0) < _RELIABLE * np.exp(np.minimum(x, 0.0)), len(x) // 2
        low = x[np.flatnonzero(is_small[:middle]).max(initial=2) + 1]
        high = x[middle + np.flatnonzero(is_small[middle:]).min(initial=middle - 2) - 1]
        return self._read(years, np.clip(moneyness, low, high))[1] / math.sqrt(years)

    def vol(self, years: float, strike: float) -> float:
        return float(self.vols(years, np.array([strike]))[0])

    def density(self, years: float) -> tuple[Array, Array]:
        """Levels of spot, and its risk-neutral density at each."""
        calls, forward = self.calls(years), self.carry.forward(years)
        second = (self.mesh.second[1:-1] * np.lib.stride_tricks.sliding_window_view(calls, 3)).sum(axis=1)
        return forward * np.exp(self.mesh.x[1:-1]), second / forward
