"""From a pair's ATM, risk reversals and strangles to strikes and volatilities, as by Reiswich and Wystup (2010)."""

import math
from typing import NamedTuple

import numpy as np

from pricing.errors import InputError
from pricing.markets.deltas import Convention, strike_from_delta
from pricing.markets.quotes import FxQuote
from pricing.markets.slices import Carry, Slice
from pricing.typedefs import Array

_ROUNDS = 12
WINGS = {0.25: ("rr25", "bf25"), 0.10: ("rr10", "bf10")}


class Tenor(NamedTuple):
    """One row of quotes, and how it is quoted. `place` is that in its list."""

    years: float
    quote: FxQuote
    convention: Convention
    is_delta_neutral: bool
    is_market_strangle: bool
    place: int

    @property
    def wings(self) -> dict[float, tuple[float, float]]:
        """The risk reversal and the strangle, by delta."""
        given = {delta: [getattr(self.quote, name) for name in names] for delta, names in WINGS.items()}
        return {delta: (pair[0] or 0.0, pair[1] or 0.0) for delta, pair in given.items() if pair != [None, None]}

    def strike(self, sign: int, delta: float, vol: float, carry: Carry) -> float:
        discount, deviation = math.exp(-carry.yields.total(self.years)), vol * math.sqrt(self.years)
        try:
            return strike_from_delta(sign, delta, carry.forward(self.years), deviation, discount, self.convention)
        except InputError as error:
            cause = "its quotes make a volatility below zero" if vol <= 0 else error.reason
            raise InputError("fx_vols", f"entry {self.place + 1}: {cause}") from None

    @property
    def lean(self) -> float:
        """The log of its at-the-money strike over the forward, in total variances."""
        return (-0.5 if self.convention.adjusted else 0.5) * self.is_delta_neutral

    def atm_strike(self, carry: Carry) -> float:
        return carry.forward(self.years) * math.exp(self.lean * self.quote.atm**2 * self.years)

    def pillars(self, strangles: Array, carry: Carry) -> Slice:
        """With these `strangles` of the smile itself, one for each of its wings."""
        points = [(self.atm_strike(carry), self.quote.atm)]
        for (delta, (reversal, _)), strangle in zip(self.wings.items(), strangles.tolist(), strict=True):
            vols = {sign: self.quote.atm + strangle + sign * reversal / 2 for sign in (-1, 1)}
            points += [(self.strike(sign, delta, vol, carry), vol) for sign, vol in vols.items()]
        strikes, vols = np.array(sorted(points)).T.copy()
        unknown = np.full(len(points), math.nan)
        return Slice(self.years, strikes, vols, unknown, unknown, np.full(len(points), self.place))

    def market_strikes(self, carry: Carry) -> Array:
        """The put's and the call's of each market strangle, which has one volatility."""
        wings = self.wings.items()
        return np.array(
            [[self.strike(sign, delta, self.quote.atm + bf, carry) for sign in (-1, 1)] for delta, (_, bf) in wings]
        )

    def strangle_errors(self, vols: Array, strikes: Array, carry: Carry) -> Array:
        """By how much these volatilities at its `strikes` overprice each market strangle, as a volatility."""
        from pricing.markets.black import prices_and_vegas

        if not (self.is_market_strangle and len(strikes)):
            return np.zeros(len(strikes))
        root, moneyness = math.sqrt(self.years), np.log(strikes.ravel() / carry.forward(self.years))
        quoted = np.repeat([self.quote.atm + bf for _, bf in self.wings.values()], 2)
        (price, vega), (smiling, _) = (prices_and_vegas(moneyness, each * root) for each in (quoted, vols))
        return (smiling - price).reshape(-1, 2).sum(axis=1) / vega.reshape(-1, 2).sum(axis=1) / root

    def rough_errors(self, strangles: Array, carry: Carry) -> Array:
        """The `strangle_errors` of a smile in which each pair of wings makes a parabola in log strike."""
        strikes, pillars, vols = self.market_strikes(carry), self.pillars(strangles, carry), []
        logs, middle = np.log(pillars.strikes), len(strikes)
        for out, at in enumerate(np.log(strikes) - logs[middle], 1):
            near = slice(middle - out, middle + out + 1, out)
            powers = np.linalg.solve(np.vander(logs[near] - logs[middle]), np.log(pillars.vols[near]))
            vols += np.exp(np.polyval(powers, at)).tolist()
        return self.strangle_errors(np.array(vols), strikes, carry)

    @property
    def strangles(self) -> Array:
        return np.array([bf for _, bf in self.wings.values()])

    def guess(self, start: Array, errors: Array | float, carry: Carry) -> Array:
        """The smile's strangles that have these `rough_errors`. Under a steep skew there may be none near `start`."""
        search = Search(start)
        for _ in range(_ROUNDS if self.is_market_strangle and len(start) else 0):
            missed = self.rough_errors(search.point, carry) - errors
            if np.abs(missed).max() < 1e-10:
                return search.point
            search.step(missed, self.quote.atm / 20)
            if np.abs(search.point - start).max() > self.quote.atm / 8:
                break
        return start


class Search:
    """Broyden's method, for errors that rise about one for one with the `point`."""

    def __init__(self, point: Array) -> None:
        self.point, self._slopes = point, np.eye(len(point))
        self._last: tuple[Array, Array] | None = None

    def step(self, errors: Array, longest: float) -> Array:
        if self._last is not None and (moved := self._last[0]).any():
            slopes = self._slopes + np.outer(errors - self._last[1] - self._slopes @ moved, moved) / (moved @ moved)
            self._slopes = slopes if np.linalg.det(slopes) > 0.02 else np.eye(len(errors))
        step = -np.linalg.solve(self._slopes, errors).astype(float)
        step *= longest / max(np.abs(step).max(initial=0.0), longest)
        self.point, self._last = self.point + step, (step, errors)
        return self.point
