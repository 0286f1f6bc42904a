"""From the prices of listed options to forwards and volatilities."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing.deals.dates import Moment
from pricing.job import Job
from pricing.markets.black import implied_deviations
from pricing.markets.curves import Curve
from pricing.markets.early_exercise import premiums
from pricing.markets.quotes import Pillar, VolQuote
from pricing.markets.slices import Carry
from pricing.typedefs import Array, Flags

# Calls and puts nearest the money that give a forward; and the standard error at which they also give a rate.
_PAIRS, _KNOWN_RATE = 9, 0.002
_LEAST_VOL, _MOST_VOL, _WIDEST_YIELD = 0.005, 3.0, 0.7
EXPIRED, EMPTY, CROSSED, STALE, NO_VOL, REPEATED, OFF_SPOT = (
    "expired", "empty", "crossed", "stale", "outside what a volatility can explain", "repeated", "at odds with spot",
)  # fmt: skip


class Listing(NamedTuple):
    """One expiry's options: a sign of 1 is a call, and NaN is not given. `lasts` count with no bid or ask."""

    expiry: Moment
    morning: bool
    years: float
    strikes: Array
    signs: Array
    bids: Array
    asks: Array
    lasts: Array
    is_stale: Flags

    @property
    def is_two_sided(self) -> Flags:
        return (self.bids > 0) & (self.asks >= self.bids)

    @property
    def prices(self) -> Array:
        """NaN for one that cannot be used."""
        is_unquoted = ~(self.bids > 0) & ~(self.asks > 0) & (self.lasts > 0) & ~self.is_stale
        return np.where(self.is_two_sided, (self.bids + self.asks) / 2, np.where(is_unquoted, self.lasts, np.nan))


class LeftOut(NamedTuple):
    expiry: Moment
    strike: float
    vol: float
    why: str


class Implied(NamedTuple):
    """`yields` are empty if no call has a put beside it. `marks` are those left out that have a volatility to draw."""

    yields: list[Pillar]
    vols: list[VolQuote]
    left_out: Counter[str]
    marks: list[LeftOut]
    in_the_money: int


def _pairs(listing: Listing, prices: Array) -> tuple[Array, Array, Array]:
    """The strikes that have both; the call less the put; and how uncertain that is."""
    spreads = np.where(listing.is_two_sided, listing.asks - listing.bids, 0.0) + 1e-5 * listing.strikes
    calls, puts = (np.flatnonzero((listing.signs == sign) & np.isfinite(prices)) for sign in (1, -1))
    strikes, one, other = np.intersect1d(listing.strikes[calls], listing.strikes[puts], return_indices=True)
    calls, puts = calls[one], puts[other]
    return strikes, prices[calls] - prices[puts], np.hypot(spreads[calls], spreads[puts])


def implied_rates(listings: Sequence[Listing], spot: float) -> list[Pillar]:
    """Of European options, from how call less put falls with the strike: the rate that box spreads earn."""
    pillars: list[tuple[float, Pillar]] = []
    for listing in sorted(listings, key=lambda listing: listing.years):
        strikes, gaps, doubts = _pairs(listing, listing.prices)
        kept = np.abs(np.log(strikes / spot)) < 0.4
        if kept.sum() < 5 or listing.years < max(0.05, 1.4 * pillars[-1][0] if pillars else 0.0):
            continue
        for _ in range(3):
            line, covariance = np.polyfit(strikes[kept], gaps[kept], 1, w=1 / doubts[kept], cov="unscaled")
            misses = np.abs(gaps - np.polyval(line, strikes)) / doubts
            scatter = 1.5 * float(np.median(misses[kept]))
            kept &= misses <= max(4 * scatter, float(np.sort(misses[kept])[3]))
        if line[0] < 0 and max(scatter, 0.02) * math.sqrt(covariance[0, 0]) < _KNOWN_RATE * listing.years:
            pillars.append((listing.years, Pillar(listing.expiry, round(-math.log(-line[0]) / listing.years, 7))))
    return [pillar for _, pillar in pillars]


def _vols(listing: Listing, prices: Array, forward: float, discount: float) -> Array:
    """NaN where a price is not above the option's worth with no volatility, or is too high for any."""
    k = listing.strikes / forward
    time_values = prices / (discount * forward) - np.maximum(listing.signs * (1 - k), 0.0)
    is_sound = (time_values > 1e-12) & (time_values < np.minimum(k, 1.0))
    vols = implied_deviations(np.log(k), np.where(is_sound, time_values, 0.01 * np.minimum(k, 1.0))) / math.sqrt(
        listing.years
    )
    return np.where(is_sound, vols, np.nan)


def _early(listing: Listing, carry: Carry, forward: float, wanted: Flags) -> Array:
    """What early exercise adds to each price, at the volatility that is left once that is taken out."""
    years, added = listing.years, np.zeros(len(listing.strikes))
    drops = np.array([drop for drop in carry.drops if drop[0] <= years]).reshape(-1, 2)
    for _ in range(3):
        vols = _vols(listing, listing.prices - added, forward, math.exp(-carry.rates.total(years)))
        some = wanted & np.isfinite(vols)
        terms = listing.strikes[some], listing.signs[some], vols[some]
        added[some] = premiums(forward, years, carry.rates.mean(years), carry.spot, drops, *terms)
    return added


def _forward(listing: Listing, carry: Carry, is_american: bool) -> float | None:
    strikes, gaps, _ = _pairs(listing, listing.prices)
    if not len(strikes):
        return None
    is_near = np.isin(listing.strikes, strikes[np.abs(gaps).argsort()[:_PAIRS]])
    discount, added, forward = math.exp(-carry.rates.total(listing.years)), np.zeros(len(is_near)), 0.0
    for _ in range(4 if is_american else 1):
        added = _early(listing, carry, forward, is_near) if forward > 0 else added
        strikes, gaps, doubts = _pairs(listing, np.where(is_near, listing.prices - added, np.nan))
        forwards = strikes + gaps / discount
        agreeing = np.abs(forwards - np.sort(forwards)[len(forwards) // 2]) <= doubts
        forward = float(np.average(forwards[agreeing], weights=doubts[agreeing] ** -2.0))
    return forward


def _reasons(listing: Listing, vols: Array, used: Flags) -> np.ndarray:
    """Why each is left out, or "". A bid above the ask of an option that is surely worth more has not been updated."""
    reasons = np.full(len(vols), "", dtype=object)
    reasons[~((vols >= _LEAST_VOL) & (vols <= _MOST_VOL))] = NO_VOL
    reasons[np.isnan(listing.prices)] = EMPTY
    reasons[np.isnan(listing.prices) & listing.is_stale & (listing.lasts > 0) & ~(listing.asks > 0)] = STALE
    reasons[(listing.asks > 0) & (listing.bids > listing.asks)] = CROSSED
    bids, asks = (np.where(listing.is_two_sided, side, listing.prices) for side in (listing.bids, listing.asks))
    for sign in (1, -1):
        outwards = np.flatnonzero(used & (reasons == "") & (listing.signs == sign))
        outwards = outwards[(sign * listing.strikes[outwards]).argsort()]
        above = (
            np.triu(bids[outwards] > asks[outwards, None] * (1 + 1e-9), 1)
            if len(outwards) < 3000
            else np.zeros((1, 1), dtype=bool)
        )
        # Of two that disagree, the one that disagrees with more others goes.
        while (clashes := above.sum(axis=0) + above.sum(axis=1)).any():
            worst = len(clashes) - 1 - int(clashes[::-1].argmax())
            reasons[outwards[worst]], above[worst], above[:, worst] = STALE, False, False
    return reasons


def _quotes(listing: Listing, carry: Carry, is_american: bool, found: Implied) -> Iterator[VolQuote]:
    forward, discount = carry.forward(listing.years), math.exp(-carry.rates.total(listing.years))
    is_out = (listing.strikes >= forward) == (listing.signs > 0)
    # An option in the money is used only where the other kind is not listed.
    used = is_out | (len(set(listing.signs.tolist())) == 1)
    added = _early(listing, carry, forward, used) if is_american else 0.0
    vols, bids, asks = (
        _vols(listing, side - added, forward, discount) for side in (listing.prices, listing.bids, listing.asks)
    )
    shown = np.where(
        np.isnan(vols),
        _vols(listing, np.fmax(listing.asks, 0) / 2 + np.fmax(listing.bids, 0) / 2, forward, discount),
        vols,
    )
    reasons, seen = _reasons(listing, vols, used), set()
    for place in np.flatnonzero(used)[listing.strikes[used].argsort(kind="stable")].tolist():
        strike = float(listing.strikes[place])
        if why := reasons[place] or REPEATED * (strike in seen):
            found.left_out[why] += 1
            found.marks.extend(
                [LeftOut(listing.expiry, strike, round(shown[place], 4), why)] * bool(shown[place] < _MOST_VOL)
            )
            continue
        seen.add(strike)
        has_sides = listing.is_two_sided[place] and asks[place] <= _MOST_VOL
        bid, ask = (
            (round(float(np.nan_to_num(bids[place])), 6), round(float(asks[place]), 6)) if has_sides else (None, None)
        )
        yield VolQuote(listing.expiry, round(float(vols[place]), 6), bid, ask, strike, listing.morning or None)


def implied(listings: Sequence[Listing], carry: Carry, is_american: bool, job: Job) -> Implied:
    """Each expiry's forward is that of put-call parity, which sets the yields. `carry` gives the rest."""
    found, live, totals = Implied([], [], Counter(), [], 0), [], {}
    bare = carry._replace(yields=Curve.flat(0.0))
    for number, listing in enumerate(sorted(listings, key=lambda listing: listing.years)):
        job.report(number / len(listings) / 2)
        if listing.years <= 0:
            found.left_out[EXPIRED] += len(listing.strikes)
            continue
        if (forward := _forward(listing, carry, is_american)) is not None:
            total = math.log(bare.forward(listing.years) / forward) if forward > 0 else math.inf
            if not abs(total) <= _WIDEST_YIELD * listing.years:
                found.left_out[OFF_SPOT] += len(listing.strikes)
                continue
            # A morning and an evening expiry of one day share a pillar, which is the evening's.
            totals[listing.expiry] = (
                math.ceil(365 * listing.years - 1e-6) / 365 if listing.morning else listing.years,
                forward,
            )
        live.append(listing)
    if totals:
        carry = _through(carry, list(totals.values()))
        found.yields.extend(Pillar(expiry, round(carry.yields.mean(years), 9)) for expiry, (years, _) in totals.items())
    for number, listing in enumerate(live):
        job.report((1 + number / len(live)) / 2)
        found.vols.extend(_quotes(listing, carry, is_american, found))
    return found._replace(
        in_the_money=sum(len(listing.strikes) for listing in listings) - len(found.vols) - found.left_out.total()
    )


def _through(carry: Carry, forwards: list[tuple[float, float]]) -> Carry:
    """With the yields that give these forwards. Cash dividends make that a matter of a few rounds."""
    times, wanted = np.array(forwards).T
    totals = np.zeros(len(times))
    for _ in range(6 if carry.drops else 1):
        totals += np.log(carry._replace(yields=Curve.through(times, totals)).forwards(times) / wanted)
    return carry._replace(yields=Curve.through(times, totals))
