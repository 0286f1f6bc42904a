"""The two integrals from which every European barrier formula is built.

Levels are logs of a price over today's spot. By the method of images, the paths that touch a barrier weigh the same
as free paths that start from the spot's mirror image. Reiner and Rubinstein's (1991) terms A to D are `claim` from
the spot and from its image; their F is `first_passage`.
"""

import numpy as np

from pricing.engines.analytic.jet import Jet, Number, band, plain, sqrt, tail, where
from pricing.engines.numerics.terms import Terms

# Stands for an infinite level. It is finite so that derivatives there are zero, not NaN.
FAR = 1e5


def paying_range(terms: Terms) -> tuple[np.ndarray, np.ndarray]:
    """The levels between which the payoff is positive."""
    strike = np.log(terms.strike / terms.spot)
    return np.where(terms.sign > 0, strike, -FAR), np.where(terms.sign < 0, strike, FAR)


class Lognormal:
    """The law of the log spot up to expiry. With `greeks`, everything that it returns is a `Jet`."""

    here: Number
    rate: Number

    def __init__(self, terms: Terms, greeks: bool) -> None:
        self.terms = terms
        self.here, vol, self.rate = Jet.variables(terms.vol, terms.rate) if greeks else (0.0, terms.vol, terms.rate)
        deviation = vol * np.sqrt(terms.years)
        self.deviation, self.per_deviation = deviation, 1.0 / deviation
        self.interest = self.rate * terms.years
        self.dividends = terms.div_yield * terms.years
        # The mean move to expiry, in standard deviations.
        self.drift = (self.interest - self.dividends) * self.per_deviation - deviation * 0.5

    def claim(self, low: np.ndarray, high: np.ndarray, start: Number = None, *, unit: bool = False) -> Number:
        """Today's value of the payoff (or of 1, with `unit`) on free paths that end between two levels.

        `start` is an image of the spot, whose paths are weighted to undo the drift over that distance.
        """
        terms = self.terms
        if start is None:
            start, log_weight = self.here, 0.0
        else:
            log_weight = (start - self.here) * self.drift * self.per_deviation
        centre = start * self.per_deviation + self.drift
        z_low, z_high = self.per_deviation * low - centre, self.per_deviation * high - centre
        money = band(log_weight - self.interest, z_low, z_high)
        if unit:
            return money
        asset = band(log_weight + start - self.dividends, z_low - self.deviation, z_high - self.deviation)
        shares = terms.gearing * terms.sign
        return asset * (shares * terms.spot) + money * (terms.cash - shares * terms.strike)

    def first_passage(self, side: np.ndarray | float, distance: Number, images: list[tuple[float, Number]]) -> Number:
        """Today's value of 1 paid on reaching a barrier, `distance` away on the upper (1) or lower (−1) `side`.

        `images` are the signs and extra distances of the terms to sum: one term at 0 for a lone barrier.
        """
        towards = self.drift * side
        square = towards * towards + self.interest * 2.0
        if isinstance(square, Jet):
            # The sum is smooth in the square, but each term's slope is infinite where that is zero.
            square = square + np.where(np.abs(square.value) < 1e-7, 2e-7, 0.0)
        # At negative rates the root may be imaginary. The two tails are then conjugates, and their sum is real.
        root = sqrt(square + 0j if (plain(square) < 0).any() else square)
        # towards − root, without the cancellation that a strong drift brings.
        strong = plain(towards) > 1.0
        shortfall = where(strong, self.interest * -2.0 / where(strong, towards + root, 1.0), towards - root)
        near = distance * self.per_deviation
        total: Number = 0.0
        for sign, extra in images:
            beyond = self.per_deviation * extra
            reach = near + beyond
            early = tail(near * shortfall - root * beyond, root - reach)
            total = total + (early + tail(near * towards + root * reach, -root - reach)) * sign
        return total.real
