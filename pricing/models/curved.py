"""What the models beyond Black-Scholes share: the deal's own curves, and the calendar on which they are fitted."""

from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

from pricing.job import Job
from pricing.markets.curves import Curve
from pricing.models.base import Drop
from pricing.models.curves import TermStructure


@dataclass(frozen=True)
class Curved:
    """`typical` has the deal's curves, and the volatilities at the forward. It needs no fit, and `prepare` makes that.

    `calendar` is the market's years in each of the deal's, of which `elapsed` have passed since the market's date.
    """

    name: ClassVar[str]
    typical: TermStructure
    calendar: Curve
    elapsed: float = field(default=0.0, kw_only=True)

    @property
    def spot(self) -> float:
        return self.typical.spot

    @property
    def rates(self) -> Curve:
        return self.typical.rates

    @property
    def yields(self) -> Curve:
        return self.typical.yields

    @property
    def dividends(self) -> tuple[Drop, ...]:
        return self.typical.dividends

    @property
    def variance(self) -> Curve:
        return self.typical.variance

    def prepare(self, job: Job) -> None:
        """Does any fitting now, where it can be followed and cancelled."""

    def with_spot(self, spot: float) -> Self:
        return replace(self, typical=self.typical.with_spot(spot))

    def with_rate_shift(self, shift: float) -> Self:
        return replace(self, typical=self.typical.with_rate_shift(shift))

    def later(self, elapsed: float, accrued: float | None = None, pace: float = 1.0) -> Self:
        passed = self.elapsed + float(self.calendar.total(elapsed))
        typical = self.typical.later(elapsed, accrued, pace)
        return replace(self, typical=typical, calendar=self.calendar.later(elapsed), elapsed=passed)

    def late_interest(self, delay: float) -> tuple[float, float]:
        return self.typical.late_interest(delay)
