"""A contract in its model, and the one place where spot, volatility, rates and time are moved."""

import math
from datetime import timedelta
from typing import Any, NamedTuple

from pricing.deals.contract import Contract
from pricing.deals.deal import Deal
from pricing.deals.schedule import SAME_TIME
from pricing.fixing import fitted, fix_terms
from pricing.markets.curves import Curve
from pricing.markets.fx import Pair
from pricing.markets.market import Market
from pricing.models.base import Model, forward_at
from pricing.settings import AUTO, Settings


class Case(NamedTuple):
    """All that a price depends on."""

    contract: Contract
    model: Model

    @staticmethod
    def of(deal: Deal, market: Market, settings: Settings = AUTO) -> "Case":
        return Case(*fitted(fix_terms(deal, market, settings), market, settings))

    @property
    def spot(self) -> float:
        return self.model.spot

    @property
    def vol(self) -> float:
        """The volatility from today to expiry."""
        return math.sqrt(self.model.variance.mean(self.contract.years))

    @property
    def rate(self) -> float:
        """The zero rate to expiry."""
        return self.model.rates.mean(self.contract.years)

    @property
    def div_yield(self) -> float:
        return self.model.yields.mean(self.contract.years)

    @property
    def forward(self) -> float:
        """The expected spot at expiry."""
        return forward_at(self.model, self.contract.years)

    @property
    def deviation(self) -> float:
        """Of the log spot at expiry."""
        return math.sqrt(self.model.variance.total(self.contract.years))

    @property
    def size(self) -> float:
        """The scale of its money, for each unit quoted: the spot, or the cash if that is all it pays."""
        contract = self.contract
        cash = max(contract.cash, contract.rebate) if contract.pays_only_cash and contract.scale == 1 else 0.0
        return cash or self.model.spot * contract.scale

    @property
    def is_past(self) -> bool:
        """Whether spot is at or past the barrier, whether or not that is watched now."""
        return not self.contract.lower < self.model.spot < self.contract.upper

    def as_quoted(self, name: str) -> float:
        """`vol`, `rate` or `div_yield` to expiry, on the ACT/365F of a curve and not by the deal's own day count."""
        pace = 365 * self.contract.years / self.days_left if self.contract.years else 1.0
        return float(getattr(self, name)) * (math.sqrt(pace) if name == "vol" else pace / self.contract.accrual)

    def changed(self, **terms: Any) -> "Case":
        return Case(self.contract._replace(**terms), self.model)

    def settled(self) -> "Case":
        """With a barrier that is decided today taken off. A hit stays a hit wherever spot goes next."""
        contract = self.contract
        if self.is_past and contract.watched_now:
            if contract.knock_in_side == (1 if self.spot >= contract.upper else -1):
                return Case(contract.knocked_in(), self.model).settled()
            return Case(contract.after_hit(), self.model)
        return Case(contract.lapsed(), self.model) if contract.end == 0 else self

    def with_spot(self, spot: float) -> "Case":
        """As if today's spot had been another. For a move from today's, settle first."""
        return Case(self.contract, self.model.with_spot(spot))

    def with_vol_shift(self, shift: float) -> "Case | None":
        """None if the quotes cannot move that far."""
        return Case(self.contract, self.model.with_vol_shift(shift)) if self.model.allows_vol_shift(shift) else None

    def with_rate_shift(self, shift: float) -> "Case":
        return Case(self.contract, self.model.with_rate_shift(shift * self.contract.accrual))

    def later(self, days: float) -> "Case":
        """As resolved that many calendar days on, with no hit on the way. It stops at expiry. Settle first."""
        contract = self.contract
        elapsed = contract.years if days >= self.days_left else contract.clock.years(days)
        elapsed = contract.years if elapsed > contract.years - SAME_TIME else elapsed
        if days == 0 or contract.years == 0:
            return self
        moved = _grown(contract, contract.later(elapsed), growth_of(contract, self.model), elapsed)
        moved = moved._replace(clock=contract.clock.later(days))
        if (before := contract.settlement) is None or moved.years == 0:
            return Case(moved, self.model.later(elapsed))
        # The spot date moves in steps of its own, so the interest that is left is spread afresh.
        today = before.today + timedelta(int(days + 1e-9))
        after = before._replace(today=today, spot_date=Pair(*before.pair).spot_date(today))
        accrual = after.accrual(self.days_left - days)
        pace = accrual / contract.accrual
        accrued = contract.years * (after.spot_date - before.spot_date).days / (self.days_left * contract.accrual)
        moved = moved._replace(settlement=after, accrual=accrual, delay=moved.delay / pace)
        return Case(moved, self.model.later(elapsed, accrued, pace))

    @property
    def days_left(self) -> float:
        return self.contract.clock.days(self.contract.years)


def growth_of(contract: Contract, model: Model) -> Curve:
    """The rate at which the contract's levels grow: zero, but for an open-ended turbo."""
    return model.rates.plus(Curve.flat(contract.financing.charge)) if contract.financing else Curve.flat(0.0)


def _grown(before: Contract, moved: Contract, growth: Curve, elapsed: float) -> Contract:
    if before.financing is None or moved.financing is None:
        return moved
    grown = caught_up = float(growth.total(elapsed))
    if before.financing.resets is not None:
        passed = [time for time in before.financing.resets if time <= elapsed + SAME_TIME]
        caught_up = before.financing.arrears + float(growth.total(passed[-1])) if passed else 0.0
        moved = moved._replace(financing=moved.financing._replace(arrears=before.financing.arrears + grown - caught_up))
    strike, lower, upper = (
        moved.strike * math.exp(grown),
        moved.lower * math.exp(caught_up),
        moved.upper * math.exp(caught_up),
    )
    # What the stop-loss pays is its gap to the financing level, which shrinks while it waits for its reset.
    rebate = max(moved.sign * ((lower or upper) - strike), 0.0) if moved.unwind else moved.rebate * math.exp(grown)
    return moved._replace(strike=strike, lower=lower, upper=upper, rebate=rebate)
