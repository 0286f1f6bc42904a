"""Where an American holder exercises today, the figures are the payoff's."""

import numpy as np

from pricing.deals.contract import Contract
from pricing.typedefs import Array, Flags


def exercise_now(
    contract: Contract, spots: Array, values: dict[str, Array], tolerance: float = 0.0, known: Flags | bool = False
) -> None:
    """Where waiting is worth no more than exercising, or is `known` not to be, put the payoff and its Greeks."""
    if not contract.american or contract.knock_in:
        return
    payoff = contract.payoff(spots)
    now = (payoff > 0) & (known | (values["price"] <= payoff + tolerance * spots))
    for name in values.keys() - {"hit_probability"}:
        exercised = payoff if name == "price" else float(contract.sign) if name == "delta" else 0.0
        values[name] = np.where(now, exercised, values[name])


def exercise_on_grid(
    contract: Contract, spots: Array, values: dict[str, Array], errors: dict[str, Array], depths: Array
) -> None:
    """`depths` are those of `read_out` on each grid, the finest last. Gamma jumps at the boundary that they find."""
    if not contract.american or contract.knock_in:
        return
    coarser, finest = np.maximum(np.minimum(depths[-2:], 1e100), -1e100)
    for name in errors.keys() - {"price"}:
        either_side = np.abs(finest) < np.minimum(np.abs(finest - coarser), 1e-2 * spots)
        exercised = float(contract.sign) if name == "delta" else 0.0
        jump = np.abs(values[name] - exercised)
        errors[name] = np.where(either_side, errors[name] + jump, np.where(finest < 0, 0.0, errors[name]))
    exercise_now(contract, spots, values, known=finest < 0)
    values["price"] = np.maximum(values["price"], contract.payoff(spots))
