"""Every root of a function that is known at some points, and is noisy."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pricing.typedefs import Array


def with_turning_points(
    values: Array, gaps: Array, noise: Array, gap: Callable[[float], float]
) -> tuple[Array, Array, Array]:
    """Add the exact top of each hump and bottom of each dip, where two roots can hide between neighbours."""
    from scipy.optimize import minimize_scalar  # Slow to import, and pricing does without.

    rises = np.diff(gaps)
    turns = (rises[:-1] * rises[1:] < 0) & (np.maximum(np.abs(rises[:-1]), np.abs(rises[1:])) > 4 * noise[1:-1])
    found = []
    # A sawtooth has more turns than are worth following; take those nearest the target.
    for index in sorted(np.flatnonzero(turns) + 1, key=lambda index: abs(gaps[index]))[:8]:
        side, bounds = np.sign(rises[index]), (values[index - 1], values[index + 1])
        options = {"xatol": 1e-7 * (bounds[1] - bounds[0]), "maxiter": 25}
        best = minimize_scalar(lambda x, side=side: side * gap(x), bounds=bounds, method="bounded", options=options)
        found.append((best.x, side * best.fun, noise[index]))
    table = np.array([*zip(values, gaps, noise, strict=True), *found])
    table = table[np.unique(table[:, 0], return_index=True)[1]]
    return table[:, 0], table[:, 1], table[:, 2]


def crossings(
    values: Array, gaps: Array, noise: Array, gap: Callable[[float], float], slack: float
) -> tuple[list[float], list[tuple[float, float]]]:
    """The roots, and the stretches over which the price stays at the target."""
    from scipy.optimize import brentq

    signs = np.where(np.abs(gaps) <= noise, 0.0, np.sign(gaps))
    roots, plateaus = [], []
    apart = [-1, *np.flatnonzero(signs != 0).tolist(), len(values)]
    for left, right in pairwise(apart):
        level = values[left + 1 : right]
        crosses = left >= 0 and right < len(values) and signs[left] * signs[right] < 0
        if len(level) > 1 and level[-1] - level[0] > 1e-3 * abs(level[-1]):
            plateaus.append((float(level[0]), float(level[-1])))
        elif crosses:
            root = brentq(
                gap, values[left], values[right], xtol=1e-15 * abs(values[[left, right]]).max(), rtol=1e-13, disp=False
            )
            # A sign also changes across a jump. One within `slack` is only the engine changing its grid.
            if abs(gap(root)) <= slack + noise[left] + 1e-3 * abs(gaps[right] - gaps[left]):
                roots.append(float(root))
        elif len(level):
            roots.append(float(level[np.abs(gaps[left + 1 : right]).argmin()]))
    return roots, plateaus
