"""What an engine may ask of a model. Times are years from today, by the deal's own day count."""

from typing import NamedTuple, Protocol

import numpy as np

from pricing.deals.dates import Moment
from pricing.markets.curves import Curve
from pricing.markets.slices import Carry
from pricing.typedefs import Array


class Drop(NamedTuple):
    """A cash dividend: spot falls by `amount` at `time`, before any barrier looks at it. `ex` is as it was given."""

    time: float
    amount: float
    ex: Moment


class LocalVariance(NamedTuple):
    """The variance a year in each span of time (rows) at each log spot (columns). One column serves every spot."""

    log_spots: Array
    values: Array


class Model(Protocol):
    """Immutable: each bump gives a new one."""

    def __hash__(self) -> int: ...
    @property
    def spot(self) -> float: ...
    @property
    def rates(self) -> Curve: ...
    @property
    def yields(self) -> Curve: ...
    @property
    def dividends(self) -> tuple[Drop, ...]: ...
    @property
    def variance(self) -> Curve:
        """Of the log spot. Where that depends on the level, a typical one, by which grids are sized."""

    def local_variance(self, times: Array) -> LocalVariance:
        """A row for each time. It is constant between the knots of `variance`."""

    def with_spot(self, spot: float) -> "Model": ...
    def with_rate_shift(self, shift: float) -> "Model":
        """Every zero rate moved, with the yield held."""

    def with_vol_shift(self, shift: float) -> "Model":
        """Every quoted volatility moved."""

    def allows_vol_shift(self, shift: float) -> bool:
        """Whether the quotes would still be a market after that move."""

    def later(self, elapsed: float, accrued: float | None = None, pace: float = 1.0) -> "Model":
        """After some years, at the same spot. Each date keeps its forward rates, and dividends paid are gone.

        In a pair, interest has run for `accrued` of the years instead, and from then on runs `pace` times as fast.
        """

    def late_interest(self, delay: float) -> tuple[float, float]:
        """Over the contract's delay in paying; and how that grows with a shift of the rates."""


def forwards(model: Model, times: Array, growth: float | None = None) -> Array:
    """The expected spot at each time, after any dividend then, at the risk-neutral carry or a `growth` of your own."""
    carry = model.rates.plus(model.yields, -1.0) if growth is None else Curve.flat(growth)
    drops = tuple((drop.time, drop.amount) for drop in model.dividends)
    return np.maximum(Carry(model.spot, carry, Curve.flat(0.0), drops).forwards(times), 0.0)


def forward_at(model: Model, years: float) -> float:
    return float(forwards(model, np.array([years]))[0])
