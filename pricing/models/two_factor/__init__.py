"""What the models with a random variance share: dS/S = (r − q)dt + L(t, S)√v dW, with Heston's v."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from pricing.markets.heston import Parameters
from pricing.models.base import LocalVariance
from pricing.models.curved import Curved
from pricing.typedefs import Array


@dataclass(frozen=True)
class TwoFactor(Curved, ABC):
    """As time passes, the variance is held at v0. `nudge` is added to that, with nothing fitted again."""

    nudge: float = field(default=0.0, kw_only=True)

    @property
    @abstractmethod
    def fitted(self) -> Parameters:
        """With any mixing in its ξ."""

    @property
    def parameters(self) -> Parameters:
        return self.fitted._replace(v0=self.fitted.v0 + self.nudge)

    def nudged(self, variance: float) -> Self:
        return replace(self, nudge=variance)

    def leverage(self, times: Array) -> LocalVariance:
        """L², in the form of a local variance."""
        return LocalVariance(np.zeros(1), np.ones((len(times), 1)))

    def paces(self, ends: Array) -> Array:
        """The calendar years in each of the deal's, in spans that end at these times."""
        return np.diff(self.calendar.total(ends), prepend=0.0) / np.diff(ends, prepend=0.0)

    def local_variance(self, times: Array) -> LocalVariance:
        """With the variance at its mean."""
        (v0, kappa, theta, *_), (levels, squares) = self.parameters, self.leverage(times)
        means = theta + (v0 - theta) * np.exp(-kappa * self.calendar.total(times))
        return LocalVariance(levels, squares * (means * self.calendar.at(times))[:, None])
