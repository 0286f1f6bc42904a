"""The normal distribution for kernels, which cannot call SciPy's and still be cached. It is far faster too."""

import math

import numpy as np
from scipy.special import ndtr

from pricing.jit import kernel
from pricing.typedefs import Array

# A Taylor series about points this close together: right to 1e-16, and to 3e-12 of itself down to −9.
_EDGE, _POINTS_A_UNIT, _TERMS = 13.0, 128, 6


def _series() -> Array:
    z = np.arange(-_EDGE * _POINTS_A_UNIT, _EDGE * _POINTS_A_UNIT + 1) / _POINTS_A_UNIT
    # Each derivative of the density is the density times a Hermite polynomial.
    density = np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
    derivatives = np.polynomial.hermite_e.hermevander(-z, _TERMS - 2) * density[:, None]
    orders = np.arange(1, _TERMS)
    scaled = derivatives / np.cumprod(orders) / float(_POINTS_A_UNIT) ** orders
    return np.ascontiguousarray(np.column_stack((ndtr(z), scaled)))


_SERIES = _series()
_OPTIONS = {"fastmath": {"contract", "nsz", "arcp"}, "inline": "always"}


@kernel(**_OPTIONS)
def below(z: float) -> float:
    position = min(max(z, -_EDGE), _EDGE) * _POINTS_A_UNIT
    whole = np.rint(position)
    row, h = np.uint64(whole + _EDGE * _POINTS_A_UNIT), position - whole
    high = _SERIES[row, 3] + h * (_SERIES[row, 4] + h * _SERIES[row, 5])
    return _SERIES[row, 0] + h * (_SERIES[row, 1] + h * (_SERIES[row, 2] + h * high))


@kernel(fastmath=_OPTIONS["fastmath"])
def between(low: float, high: float) -> float:
    """Zero if `low` is not below `high`. It is taken in the nearer tail, so that a small chance keeps its digits."""
    high = max(low, high)
    side = -1.0 if low > -high else 1.0
    return (below(side * high) - below(side * low)) * side
