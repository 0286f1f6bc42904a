"""What positions pay in all, for each way that their barriers can turn out, against the final spot."""

import math
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from pricing.deals.contract import NO_STRIKE, Contract
from pricing.risk.points import HAIR, Span
from pricing.risk.positions import Position
from pricing.risk.profiles import Profile, broken

MOST_EVENTS = 3


class Event(NamedTuple):
    """Leaving (lower, upper) while it is watched. Legs with the same barrier share one."""

    lower: float
    upper: float
    levels: tuple[float, ...] | None
    times: tuple[float, ...] | None
    start: float
    end: float
    years: float

    @property
    def is_watched_last(self) -> bool:
        return self.end == math.inf

    @property
    def final_range(self) -> Span:
        """Where spot must end for it never to have happened."""
        if not self.is_watched_last:
            return 0.0, math.inf
        last = self.levels[-1] if self.levels else None
        return (self.lower and (last or self.lower), self.upper if self.upper == math.inf else last or self.upper)

    def is_ruled_out_by(self, missed: Sequence["Event"]) -> bool:
        """Whether each of its barriers lies at or beyond one that was watched whenever it was, and never hit."""
        seen = [other for other in missed if other.levels is None and other._watches_with(self)]
        levels = self.levels or ()
        below = not self.lower or any(other.lower >= max((self.lower, *levels)) for other in seen)
        return below and (self.upper == math.inf or any(other.upper <= min((self.upper, *levels)) for other in seen))

    def _watches_with(self, other: "Event") -> bool:
        if self.times is None:
            return self.start <= other.start and self.end >= other.end
        return other.times is not None and set(other.times) <= set(self.times)


class Stretch(NamedTuple):
    """For a final spot S from `low` to `high`, the total paid is `slope`·S + `amount`."""

    low: float
    high: float
    slope: float
    amount: float


class Outcome(NamedTuple):
    """`hits` says of each event whether it happens. Coupons and rebates count, whenever they are paid."""

    hits: dict[Event, bool]
    stretches: list[Stretch]


def _event(contract: Contract) -> Event | None:
    """A barrier that is watched only at expiry is a part of the payoff, and no event."""
    if not contract.has_barrier or contract.times == (contract.years,):
        return None
    return Event(*(getattr(contract, name) for name in Event._fields))


def _events(contract: Contract) -> list[Event]:
    if contract.knock_in_side:
        alone = contract._replace(knock_in_side=0)
        sides = [alone._replace(lower=0.0), alone._replace(upper=math.inf)][:: contract.knock_in_side]
        return list(filter(None, map(_event, sides)))
    return list(filter(None, [_event(contract)]))


def events(positions: Sequence[Position]) -> list[Event]:
    return list(dict.fromkeys(event for case, _, _ in positions for event in _events(case.contract)))


def _line(contract: Contract, hits: dict[Event, bool], spot: float) -> tuple[float, float]:
    """The slope and the amount of what one unit pays near this final spot."""
    flags = [hits[event] for event in _events(contract)]
    if contract.knock_in_side:
        past = [spot >= contract.upper, spot <= contract.lower][:: contract.knock_in_side]
        knocked_in, hit = flags or past
    else:
        knocked_in, hit = True, flags[0] if flags else not contract.lower < spot < contract.upper
    coupons = sum(amount for _, amount in contract.coupons)
    if hit != contract.knock_in:
        if contract.rebate_in_shares:
            level = contract.upper if spot >= contract.upper else contract.barriers[0]
            return (0.0, contract.rebate * level) if flags else (contract.rebate, 0.0)
        return 0.0, contract.rebate
    if not knocked_in or (contract.sign and contract.sign * (spot - contract.strike) <= 0):
        return 0.0, coupons
    shares = contract.gearing * contract.sign
    return shares, contract.cash + coupons - (shares * contract.strike if contract.strike > NO_STRIKE else 0.0)


def stretches(positions: Sequence[Position], hits: dict[Event, bool], within: Span = (0.0, math.inf)) -> list[Stretch]:
    contracts = [position.case.contract for position in positions]
    cuts = {level for contract in contracts for level in contract.key_levels if within[0] < level < within[1]}
    size = sum(abs(quantity) * case.contract.scale for case, quantity, _ in positions)
    found: list[Stretch] = []
    for low, high in pairwise([within[0], *sorted(cuts), within[1]]):
        spot = (low + high) / 2 if high < math.inf else 2 * low or 1.0
        lines = [(quantity * c.contract.scale, _line(c.contract, hits, spot)) for c, quantity, _ in positions]
        slope, amount = (math.fsum(weight * line[part] for weight, line in lines) for part in (0, 1))
        # Legs that cancel leave only rounding.
        slope, amount = slope * (abs(slope) > 1e-12 * size), amount * (abs(amount) > 1e-12 * size * min(spot, 1.0))
        if found and np.allclose(found[-1][2:], (slope, amount), rtol=1e-12, atol=0):
            low = found.pop().low
        found.append(Stretch(low, high, slope + 0.0, amount + 0.0))
    return found


def outcomes(positions: Sequence[Position]) -> list[Outcome]:
    """Each that can come about, the one with no hit first. There are 2ⁿ for n `events`, so keep to `MOST_EVENTS`."""
    known, found = events(positions), []
    for flags in product((False, True), repeat=len(known)):
        hits = dict(zip(known, flags[::-1], strict=True))
        missed = [event for event in known if not hits[event]]
        ranges = [event.final_range for event in missed]
        low, high = max([0.0, *(low for low, _ in ranges)]), min([math.inf, *(high for _, high in ranges)])
        if low < high and not any(hits[event] and event.is_ruled_out_by(missed) for event in known):
            found.append(Outcome(hits, stretches(positions, hits, (low, high))))
    return found


def as_profile(pieces: Sequence[Stretch], span: Span) -> Profile:
    """Broken wherever it jumps."""
    x, y, jumps = list[float](), list[float](), list[float]()
    for low, high, slope, amount in pieces:
        low, high = max(low, span[0]), min(high, span[1])
        if low >= high:
            continue
        if y and not math.isclose(y[-1], slope * low + amount, rel_tol=1e-6, abs_tol=1e-6 * abs(amount)):
            x[-1] = low * (1 - HAIR)
            jumps.append(low)
        x += [low * (1 + HAIR) if jumps[-1:] == [low] else low, high]
        y += [slope * low + amount, slope * high + amount]
    return broken(Profile(np.array(x), {"price": np.array(y)}, {}), jumps)


def expiry_payoff(positions: Sequence[Position], span: Span) -> Profile:
    """The one line for a chart of prices: as if each knock-in is hit, and each knock-out is not before expiry."""
    needing = [case.contract for case, _, _ in positions if _needs_hit(case.contract)]
    knock_ins = {event for contract in needing for event in _events(contract)[:1]}
    known, pieces = events(positions), []
    ends = {end for event in known for end in event.final_range if span[0] < end < span[1]}
    for low, high in pairwise([span[0], *sorted(ends), span[1]]):
        hits = {e: e in knock_ins or not e.final_range[0] < (low + high) / 2 < e.final_range[1] for e in known}
        pieces += stretches(positions, hits, (low, high))
    return as_profile(pieces, span)


def _needs_hit(contract: Contract) -> bool:
    """So does a one-touch whose window closes early, which would otherwise be drawn as nothing."""
    is_early_touch = contract.end < math.inf and not (contract.sign or contract.cash)
    return contract.knock_in or contract.knock_in_side != 0 or is_early_touch
