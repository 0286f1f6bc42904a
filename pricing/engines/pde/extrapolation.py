"""From three grids, each twice as fine as the last, to the limit (Richardson); and how far off that may be."""

import math

import numpy as np

from pricing.jit import kernel
from pricing.typedefs import Array


def extrapolated(coarser: Array, finer: Array) -> Array:
    return (4 * finer - coarser) / 3


@kernel(nogil=False)
def error_of(rungs: Array, american: bool) -> Array:
    """How far the two extrapolations disagree. That may vanish by chance, so some of the last correction counts."""
    errors = np.empty(rungs.shape[1])
    for spot in range(len(errors)):
        first, second = rungs[1, spot] - rungs[0, spot], rungs[2, spot] - rungs[1, spot]
        disagreement, correction = abs(4 * second - first) / 3, abs(second) / 3
        errors[spot] = (
            max(disagreement, correction, abs(first) / 12) if american else max(disagreement / 2, correction / 20)
        )
    return errors


@kernel(nogil=False)
def price_error(rungs: Array, american: bool, deviation: float) -> Array:
    """An error that passes through zero at this spot does not at those nearby, which its slope tells of."""
    errors, of_slope = error_of(rungs[0], american), error_of(rungs[1], american)
    for spot in range(len(errors)):
        errors[spot] = math.hypot(errors[spot], min(deviation, 1.0) / 8 * of_slope[spot])
        # Beside the exercise boundary, the error is erratic from one grid to the next.
        if american and 0 < rungs[3, -1, spot] < math.inf:
            errors[spot] *= 3
    return errors


def two_factor_error(prices: Array, size: Array) -> Array:
    """Where the variance reaches zero the error falls more slowly than is assumed, so more of the correction counts."""
    coarse, middle, fine = prices
    disagreement = np.abs(extrapolated(middle, fine) - extrapolated(coarse, middle))
    return np.maximum(disagreement, np.abs(fine - middle) / 8) + 1e-6 * np.minimum(size, 1e3 * np.abs(fine))
