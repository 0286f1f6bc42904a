"""What early exercise adds to a listed option, by a binomial tree on which its European twin is priced too."""

import math

import numpy as np

from pricing.jit import kernel
from pricing.typedefs import Array

_STEPS = 120


@kernel
def premiums(
    forward: float, years: float, rate: float, spot: float, drops: Array, strikes: Array, signs: Array, vols: Array
) -> Array:
    """`drops` has a row of time and amount for each dividend before expiry. Their worth is set aside from spot."""
    found, dt = np.zeros(len(strikes)), years / _STEPS
    set_aside = np.zeros(_STEPS + 1)
    for time, amount in drops:
        for step in range(_STEPS + 1):
            set_aside[step] += amount * math.exp(-rate * (time - step * dt)) * (step * dt < time - 1e-9)
    growth, discount = (forward / (spot - set_aside[0])) ** (1 / _STEPS), math.exp(-rate * dt)
    american, european, levels = np.empty(_STEPS + 1), np.empty(_STEPS + 1), np.empty(_STEPS + 1)
    for place in range(len(strikes)):
        sign, strike, move = signs[place], strikes[place], vols[place] * math.sqrt(dt)
        down = growth * math.exp(-move) / math.cosh(move)
        for node in range(_STEPS + 1):
            levels[node] = (spot - set_aside[0]) * down**_STEPS * math.exp(2 * move * node)
            american[node] = european[node] = max(sign * (levels[node] - strike), 0.0)
        for step in range(_STEPS - 1, -1, -1):
            for node in range(step + 1):
                levels[node] /= down
                european[node] = discount * 0.5 * (european[node] + european[node + 1])
                waiting = discount * 0.5 * (american[node] + american[node + 1])
                american[node] = max(waiting, sign * (levels[node] + set_aside[step] - strike))
        found[place] = american[0] - european[0]
    return found
