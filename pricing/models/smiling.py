"""What the models of a smile share: the market's one fitted smile, and the deal's own curves beside it."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, Self

import numpy as np

from pricing.deals.contract import Contract
from pricing.deals.dates import Clock, calendar_years, to_date
from pricing.errors import InputError
from pricing.job import Job
from pricing.markets.curves import Curve
from pricing.markets.fx import Pair
from pricing.markets.fx_smile import Tenor
from pricing.markets.market import Market
from pricing.markets.moves import STILL, Move
from pricing.markets.quotes import FxQuoting, VolQuote, expiry_years
from pricing.markets.slices import Carry, Slice
from pricing.markets.smile import Smile
from pricing.models.curved import Curved
from pricing.models.curves import TermStructure, calendar_carry, recounted, term_structure


def smile_of(market: Market, contract: Contract | None = None) -> Smile:
    """Only where the rates are a row's own, quoted for its own dates, does it depend on the `contract`."""
    carry, today = calendar_carry(market, contract), market.today
    if not market.fx_vols:
        return _by_strike(market.vols, today, carry, market.pair if market.conventions == "fx" else None)
    return _by_delta(market.fx_vols, today, carry, market.pair or Pair(), market.conventions == "fx", market.fx_quoting)


@lru_cache(maxsize=64)
def _by_strike(quotes: Sequence[Any], today: date, carry: Carry, pair: Pair | None) -> Smile:
    groups = _by_expiry(quotes, today)
    if not groups:
        raise InputError("vols", f"every quote has expired by {today}")
    carry = _settled(carry, [years for years, _ in groups], today, pair) if pair else carry
    slices = []
    for years, rows in groups:
        rows = np.where(np.isnan(rows) & (np.arange(5) == 0), carry.forward(years), rows)
        strikes, vols, bids, asks, places = rows[rows[:, 0].argsort()].T.copy()
        slices.append(Slice(years, strikes, vols, bids, asks, places.astype(np.int64)))
    return Smile(carry, by_strike=slices)


@lru_cache(maxsize=16)
def _by_expiry(quotes: Sequence[Any], today: date) -> list[tuple[float, np.ndarray]]:
    """Each expiry still to come, with a row of strike, volatility, bid, ask and place for each quote."""
    groups = defaultdict(list)
    for place, quote in enumerate(quotes):
        groups[round(expiry_years(quote.expiry, quote.morning, today), 10)].append(
            (quote.strike, quote.vol, quote.bid, quote.ask, place)
        )
    return [(years, np.array(rows, dtype=float)) for years, rows in sorted(groups.items()) if years > 0]


@lru_cache(maxsize=64)
def _by_delta(quotes: Sequence[Any], today: date, carry: Carry, pair: Pair, settles: bool, quoting: FxQuoting) -> Smile:
    def expiry(when: Any) -> float:
        return calendar_years(pair.expiry(when, today) if settles and isinstance(when, str) else when, today)

    tenors: list[Tenor] = []
    for years, place in sorted((expiry(quote.tenor), place) for place, quote in enumerate(quotes)):
        if years <= (tenors[-1].years if tenors else 0.0):
            raise InputError(
                "fx_vols", f"entry {place + 1}: {quotes[place].tenor} expires no later than the one before"
            )
        is_long = years > max(expiry("1y"), 1.0) + 1e-9
        tenors.append(
            Tenor(
                years,
                quotes[place],
                quoting.convention(is_long, pair.is_premium_adjusted),
                quoting.atm != "forward",
                quoting.strangle != "smile",
                place,
            )
        )
    return Smile(_settled(carry, [tenor.years for tenor in tenors], today, pair) if settles else carry, tenors=tenors)


def _settled(carry: Carry, expiries: list[float], today: date, pair: Pair) -> Carry:
    """In a pair, the interest up to each expiry is that from the spot date to its delivery."""
    start = calendar_years(pair.spot_date(today), today)
    deliveries = [pair.spot_date(today + timedelta(round(365 * years))) for years in expiries]
    ends = np.array([calendar_years(to_date(day, today), today) for day in deliveries])
    rates, yields = (
        Curve.through(expiries, curve.total(ends) - curve.total(start)) for curve in (carry.rates, carry.yields)
    )
    return carry._replace(rates=rates, yields=yields)


@dataclass(frozen=True)
class Smiling(Curved):
    """It is fitted to the `smile` as that would be after the `move`."""

    smile: Smile = field(kw_only=True)
    move: Move = field(default=STILL, kw_only=True)

    @classmethod
    def of(cls, market: Market, contract: Contract) -> Self:
        smile = smile_of(market, contract)
        typical = term_structure(market, contract, at_the_forward(smile))
        return cls(typical, recounted(Curve.flat(1.0), contract.clock), smile=smile)

    def prepare(self, job: Job) -> None:
        self.smile.surface(job)

    def with_rate_shift(self, shift: float) -> Self:
        # In a pair the deal's rates run at a pace of their own, too near 1 or over too few days for the smile to feel.
        move = self.move._replace(rate=self.move.rate + shift)
        return replace(self, typical=self.typical.with_rate_shift(shift), move=move)

    def with_vol_shift(self, shift: float) -> Self:
        move = self.move._replace(vol=self.move.vol + shift)
        return replace(self, typical=self.typical.with_vol_shift(shift), move=move)

    def allows_vol_shift(self, shift: float) -> bool:
        return self.smile.allows(self.move.vol + shift)

    def with_quotes(self, **moves: Any) -> Self:
        """With these parts of its `Move`. One of spot moves only the smile, as it would be fitted there."""
        return replace(self, move=self.move._replace(**moves))


@lru_cache(maxsize=256)
def cut_at(typical: TermStructure, ends: tuple[float, ...], clock: Clock) -> TermStructure:
    """With a knot at each of these calendar times, so that an engine's spans end wherever the model changes."""
    return replace(typical, variance=typical.variance.plus(recounted(Curve(ends[:-1], (0.0,) * len(ends)), clock)))


@lru_cache(maxsize=64)
def at_the_forward(smile: Smile) -> tuple[VolQuote, ...]:
    """With some variance in every period, whatever the noise in the quotes."""
    quotes, before, total = [], 0.0, 0.0
    for years, vol in zip(smile.times.tolist(), smile.atm_vols.tolist(), strict=True):
        total, before = max(vol**2 * years, total + (0.55 * vol) ** 2 * (years - before)), years
        quotes.append(VolQuote(years, math.sqrt(total / years)))
    return tuple(quotes)
