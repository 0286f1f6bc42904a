"""Spots that lie far apart are priced on grids of their own."""

import numpy as np

from pricing.typedefs import Array


def clusters(log_spots: Array, gap: float) -> list[np.ndarray]:
    """Indices of groups of spots with no more than `gap` between neighbours. A grid need not span the gaps."""
    if len(log_spots) == 1:
        return [np.zeros(1, dtype=np.intp)]
    order = np.argsort(log_spots)
    return np.split(order, np.flatnonzero(np.diff(log_spots[order]) > gap) + 1)
