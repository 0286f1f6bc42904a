"""A contract in its model, as the arrays that the simulation kernels read. Levels are logs of a price over spot."""

import math
from typing import Any, NamedTuple

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines.numerics.terms import Terms, paid_on_hit
from pricing.engines.timeline import Timeline, barrier_levels, dynamics, local_variances
from pricing.models.base import Model
from pricing.models.two_factor import TwoFactor
from pricing.typedefs import Array, Flags

# Stands for the level of a barrier that is absent, or not watched at that time.
NO_BARRIER = 1e6
# A span with no variance still gets this volatility, so that a bridge's chance is defined.
_LEAST_VOL = 1e-14
# The columns of a table of local volatility: y = ∫dx/σ; 1/σ; and y's drift but for the carry.
LAMPERTI, EASE, DRIFT = range(3)
_NODES = 640


class Setup(NamedTuple):
    """Span i ends at `times[i]`, with the barriers at `lower[i]` and `upper[i]`, which fall at `stop_decay[i]` in it.

    By its end the log spot has a mean of `means[i]` but for dividends, and money is worth `discounts[i]`; then spot
    falls by `drops[i]`. `terms` are in units of spot.

    Under a smile `vols` are only typical. `local` then has a table for each span, at levels `local_gap` apart.
    With two factors that is of the leverage, and there are `heston` parameters, by a calendar that has these `paces`.
    """

    terms: Terms
    on_hit: int
    times: Array
    watched: Flags
    lower: Array
    upper: Array
    stop_decay: Array
    rates: Array
    drifts: Array
    vols: Array
    drops: Array
    means: Array
    discounts: Array
    local: Array
    local_first: float
    local_gap: float
    heston: Array
    paces: Array


def set_up(contract: Contract, model: Model, spans: Timeline) -> Setup:
    unit, market, lengths = model.spot, dynamics(contract, model, spans), spans.lengths
    live, lag = spans.watched | spans.observed, market.grown - market.caught_up
    lower, upper = barrier_levels(contract, spans)
    return Setup(
        terms=Terms.of(contract, model).in_units_of(unit),
        on_hit=paid_on_hit(contract),
        times=spans.ends,
        watched=spans.watched,
        lower=np.where(live & (contract.lower > 0), np.log(lower / unit if contract.lower else 1.0) - lag, -NO_BARRIER),
        upper=np.where(live & (contract.upper < math.inf), np.log(upper / unit) - lag, NO_BARRIER),
        stop_decay=market.growths if contract.resets is not None else np.zeros(len(lengths)),
        rates=market.rates,
        drifts=market.drifts,
        vols=np.maximum(market.vols, _LEAST_VOL),
        drops=market.drops / unit,
        means=np.cumsum(market.drifts * lengths),
        discounts=np.exp(-np.cumsum(market.rates * lengths)),
        heston=np.array(model.parameters if isinstance(model, TwoFactor) else ()),
        paces=model.paces(spans.ends) if isinstance(model, TwoFactor) else np.zeros(0),
        **_local(contract, model, spans),
    )


def _local(contract: Contract, model: Model, spans: Timeline) -> dict[str, Any]:
    table, spot = local_variances(contract, model, spans), math.log(model.spot)
    if len(table.log_spots) == 1:
        return {"local": np.zeros((1, 2, 3)), "local_first": 0.0, "local_gap": 0.0}
    # Its ends go by the typical volatility, so that a bump does not move its nodes far.
    deviation = math.sqrt(model.variance.total(contract.years))
    carried = float(model.rates.total(contract.years) - model.yields.total(contract.years))
    levels, gap = np.linspace(
        min(carried, 0.0) - 9 * deviation, max(carried, 0.0) + 6 * deviation, _NODES, retstep=True
    )
    vols = np.sqrt([np.interp(spot + levels, table.log_spots, row) for row in table.values])
    local = np.zeros((*vols.shape, 3))
    local[:, 1:, LAMPERTI] = np.cumsum(gap * (1 / vols[:, 1:] + 1 / vols[:, :-1]) / 2, axis=1)
    local[:, :, EASE], local[:, :, DRIFT] = 1 / vols, -(vols + np.gradient(vols, gap, axis=1)) / 2
    return {"local": local, "local_first": float(levels[0]), "local_gap": float(gap)}
