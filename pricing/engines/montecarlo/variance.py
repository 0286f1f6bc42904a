"""Paths of Heston's variance, by Andersen's (2008) quadratic-exponential scheme, which reaches zero as it should."""

import math

import numpy as np

from pricing.engines.montecarlo.setup import Setup
from pricing.jit import kernel
from pricing.typedefs import Array

# In the place of a path's own variances, where the model has none.
NO_VARIANCES = np.zeros((0, 0))


@kernel(inline="always")
def _next(mean: float, spread: float, normal: float) -> float:
    """A variance with this mean, and this variance of its own."""
    ratio = spread / (mean * mean + 1e-300)
    if ratio < 1e-12:
        return mean + math.sqrt(spread) * normal
    if ratio <= 1.5:
        square = 2 / ratio - 1 + math.sqrt(2 / ratio * (2 / ratio - 1))
        return mean / (1 + square) * (math.sqrt(square) + normal) ** 2
    positive, beyond = 2 / (ratio + 1), 0.5 * math.erfc(normal / math.sqrt(2))
    return mean / positive * math.log(positive / beyond) if 0 < beyond < positive else 0.0


@kernel(fastmath={"contract"})
def driven(case: Setup, own: Array, other: Array) -> tuple[Array, Array]:
    """From two Brownian motions: the path of ∫√v dW that moves spot, and each span's variance a year."""
    v0, kappa, theta, xi, rho = case.heston
    paths, variances = np.zeros(own.shape), np.empty((len(case.times), own.shape[1]))
    now, begins, apart = np.full(own.shape[1], v0), 0.0, math.sqrt(1 - rho * rho)
    for span, time in enumerate(case.times):
        length, begins = time - begins, time
        years, per_root = length * case.paces[span], 1 / math.sqrt(length)
        kept, memory = math.exp(-kappa * years), -math.expm1(-kappa * years) / kappa if kappa > 0 else years
        for path in range(len(now)):
            v, normal = now[path], (other[span, path] - other[span - 1, path]) * per_root
            mean, unit = theta + (v - theta) * kept, memory * (v * kept + theta * (1 - kept) / 2)
            now[path] = _next(mean, xi * xi * unit, normal)
            total = max(theta * years + (v - theta) * memory + years * (now[path] - mean) / 2, 1e-14 * years)
            # The variance's own surprise tells how its Brownian motion moved.
            shared = (1 + kappa * years / 2) * ((now[path] - mean) / xi if xi > 1e-6 else math.sqrt(unit) * normal)
            alone = math.sqrt(total) * (own[span, path] - own[span - 1, path]) * per_root
            paths[span, path], variances[span, path] = (
                paths[span - 1, path] + rho * shared + apart * alone,
                total / length,
            )
    return paths, variances
