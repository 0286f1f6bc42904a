"""Numbers that carry their own derivatives, so that one formula gives both the price and exact Greeks.

The functions here take plain arrays too, and then cost nothing extra.
"""

from typing import Any

import numpy as np

from pricing.engines.analytic.special import log_ndtr, ndtr

# A `Jet`, an array or a float.
Number = Any

# First derivatives are by spot, volatility and rate. Second derivatives are by these pairs of them.
_LEFT, _RIGHT = np.array([0, 0, 1]), np.array([0, 1, 1])
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
# Up to this exponent, a weight times a probability loses nothing when the probability underflows.
_SAFE_EXPONENT = 500.0


class Jet:
    """An array of n values with first and second derivatives, each of shape (3, n)."""

    __slots__ = ("first", "second", "value")
    __array_ufunc__ = None  # Makes `array * jet` come here.

    def __init__(self, value: np.ndarray, first: np.ndarray, second: np.ndarray) -> None:
        self.value, self.first, self.second = value, first, second

    @staticmethod
    def variables(vol: np.ndarray, rate: np.ndarray) -> tuple["Jet", "Jet", "Jet"]:
        """The log of spot over today's spot, the volatility and the rate."""
        first, second = np.zeros((3, 3, len(vol))), np.zeros((2, 3, len(vol)))
        first[0, 0] = first[1, 1] = first[2, 2] = 1.0
        second[0, 0] = -1.0
        move = Jet(np.zeros(len(vol)), first[0], second[0])
        return move, Jet(vol, first[1], second[1]), Jet(rate, first[2], second[1])

    def greeks(self, spot: np.ndarray) -> dict[str, np.ndarray]:
        (delta, vega, rho), (gamma, vanna, volga) = self.first, self.second
        by_spot = {"delta": delta / spot, "gamma": gamma / spot**2, "vanna": vanna / spot}
        return {"price": self.value, "vega": vega, "rho": rho, "volga": volga, **by_spot}

    def chained(self, value: np.ndarray, slope: np.ndarray, second: np.ndarray) -> "Jet":
        """A function of this jet, given its value and its first two derivatives."""
        return Jet(value, slope * self.first, slope * self.second + second * _paired(self.first, self.first))

    @property
    def real(self) -> "Jet":
        return Jet(self.value.real, self.first.real, self.second.real)

    def __add__(self, other: Number) -> "Jet":
        if isinstance(other, Jet):
            return Jet(self.value + other.value, self.first + other.first, self.second + other.second)
        return Jet(self.value + other, self.first, self.second)

    def __mul__(self, other: Number) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value * other, self.first * other, self.second * other)
        second = self.second * other.value + other.second * self.value + _crossed(self, other)
        return Jet(self.value * other.value, self.first * other.value + other.first * self.value, second)

    def __neg__(self) -> "Jet":
        return Jet(-self.value, -self.first, -self.second)

    def __sub__(self, other: Number) -> "Jet":
        if isinstance(other, Jet):
            return Jet(self.value - other.value, self.first - other.first, self.second - other.second)
        return self + -other

    def __rsub__(self, other: Number) -> "Jet":
        return -self + other

    def __truediv__(self, other: Number) -> "Jet":
        return self * (1.0 / other)

    def __rtruediv__(self, other: Number) -> "Jet":
        inverse = 1.0 / self.value
        square = inverse * inverse
        return self.chained(inverse, -square, 2 * square * inverse) * other

    __radd__ = __add__
    __rmul__ = __mul__


def _paired(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The products of first derivatives that belong to each second derivative."""
    return one.take(_LEFT, 0) * other.take(_RIGHT, 0)


def _crossed(one: Jet, other: Jet) -> np.ndarray:
    return _paired(one.first, other.first) + _paired(other.first, one.first)


def plain(number: Number) -> np.ndarray:
    return number.value if isinstance(number, Jet) else number


def where(condition: np.ndarray, yes: Number, no: Number) -> Number:
    value = np.where(condition, plain(yes), plain(no))
    if not isinstance(yes, Jet) and not isinstance(no, Jet):
        return value
    first = np.where(condition, getattr(yes, "first", 0.0), getattr(no, "first", 0.0))
    return Jet(value, first, np.where(condition, getattr(yes, "second", 0.0), getattr(no, "second", 0.0)))


def exp(number: Number) -> Number:
    value = np.exp(plain(number))
    return number.chained(value, value, value) if isinstance(number, Jet) else value


def sqrt(number: Number) -> Number:
    root = np.sqrt(plain(number))
    return number.chained(root, 0.5 / root, -0.25 / (root * number.value)) if isinstance(number, Jet) else root


def tail(log_weight: Number, z: Number) -> Number:
    """exp(log_weight) · N(z), even where the weight would overflow and the probability underflow."""
    exponent, point = plain(log_weight), plain(z)
    if np.iscomplexobj(point) or exponent.max() > _SAFE_EXPONENT:
        value = np.exp(exponent + log_ndtr(point))
    else:
        value = np.exp(exponent) * ndtr(point)
    if not isinstance(z, Jet):
        return value
    density = np.exp(exponent - 0.5 * point * point - _LOG_ROOT_TWO_PI)
    total = log_weight.chained(value, value, value) + z.chained(0.0 * value, density, -point * density)
    total.second = total.second + density * _crossed(log_weight, z)
    return total


def band(log_weight: Number, low: Number, high: Number) -> Number:
    """exp(log_weight) · (N(high) − N(low)), taken in the nearer tail so that a small result keeps its digits."""
    exponent, bottom, top = plain(log_weight), plain(low), plain(high)
    side = np.copysign(1.0, -(bottom + top))
    if exponent.max() > _SAFE_EXPONENT:
        # An empty band may lie where the weight has no bound.
        log_weight = where(bottom < top, log_weight, -2 * _SAFE_EXPONENT)
        return (tail(log_weight, high * side) - tail(log_weight, low * side)) * side
    value = np.exp(exponent) * (ndtr(top * side) - ndtr(bottom * side)) * side
    if not isinstance(low, Jet):
        return value
    # The chain rule for all three at once, which takes a third of the array operations that two tails would.
    exponent = exponent - _LOG_ROOT_TWO_PI
    at_top, at_bottom = np.exp(exponent - 0.5 * top * top), np.exp(exponent - 0.5 * bottom * bottom)
    from_top, from_bottom = at_top * high.first, at_bottom * low.first
    from_ends = from_top - from_bottom
    first = value * log_weight.first + from_ends
    second = value * log_weight.second + (at_top * high.second - at_bottom * low.second)
    second += _paired(log_weight.first, first) + _paired(from_ends, log_weight.first)
    second += bottom * _paired(from_bottom, low.first) - top * _paired(from_top, high.first)
    return Jet(value, first, second)
