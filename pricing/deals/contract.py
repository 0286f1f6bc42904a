"""What is paid, and when: the one form of a deal that engines read. There is no market number in it."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from pricing.deals.dates import Clock, to_date
from pricing.deals.deal import Deal, terms_used
from pricing.deals.schedule import SAME_TIME, month_starts, schedule
from pricing.typedefs import Array, Flags

_EVERY_DAY = {day_count: Clock(day_count) for day_count in ("ACT/365F", "ACT/365.25", "ACT/360")}


class Financing(NamedTuple):
    """An open-ended turbo's strike, barrier and rebate grow at the market's rate plus `charge`.

    `resets` are the times at which the stop-loss catches up, if it is flat in between. `arrears` is the log growth
    that it has yet to catch up with today.
    """

    charge: float
    resets: tuple[float, ...] | None = None
    arrears: float = 0.0


class Contract(NamedTuple):
    """A payoff of `max(sign·(S − strike), 0) + cash` at expiry, switched on or off by leaving (lower, upper).

    `sign` is 1 for a call, −1 for a put and 0 for cash alone. An absent barrier is 0 or infinity.
    The barrier is watched at `times` (rising, in (0, years]), or at all times in [start, end] if that is None.
    An `end` of 0 is its last look. `fixes_today` says that today is a monitoring date too, and is taken as passed.
    A knock-out pays `rebate` when hit, at once or at expiry; a knock-in pays it at expiry if never hit.
    A one-touch is a knock-out whose rebate is the cash, so `knock_in` goes only with a call or a put.

    `unwind` replaces a turbo's rebate by its payoff, paid at the hit and taken at the barrier then in force
    ("barrier") or at the spot that was observed ("spot"). One that is not `discounted` is an expected value.

    Engines price one unit of the underlying. `scale`, `clock`, `state` and `notes` are for the layer above them.
    """

    years: float
    sign: int
    strike: float
    cash: float = 0.0
    lower: float = 0.0
    upper: float = math.inf
    knock_in: bool = False
    rebate: float = 0.0
    rebate_at_hit: bool = False
    american: bool = False
    times: tuple[float, ...] | None = None
    start: float = 0.0
    end: float = math.inf
    fixes_today: bool = False
    financing: Financing | None = None
    unwind: str | None = None
    discounted: bool = True
    scale: float = 1.0
    clock: Clock = _EVERY_DAY["ACT/365F"]
    state: str = "live"
    notes: tuple[str, ...] = ()

    @property
    def has_barrier(self) -> bool:
        return self.lower > 0 or self.upper < math.inf

    @property
    def is_double(self) -> bool:
        return self.lower > 0 and self.upper < math.inf

    @property
    def barriers(self) -> tuple[float, ...]:
        return tuple(level for level in (self.lower, self.upper) if 0 < level < math.inf)

    @property
    def key_levels(self) -> tuple[float, ...]:
        """Where its value turns or jumps."""
        return (*self.barriers, self.strike) if self.sign else self.barriers

    @property
    def has_window(self) -> bool:
        """Whether the barrier is live for only a part of the deal. `end` is infinite if it is live to expiry."""
        return self.start > 0 or self.end < math.inf

    @property
    def watched_now(self) -> bool:
        """Whether a spot at or past the barrier is a hit today."""
        return self.has_barrier and ((self.times is None and self.start == 0) or self.years == 0)

    @property
    def resets(self) -> tuple[float, ...] | None:
        return self.financing.resets if self.financing else None

    @property
    def has_turbo_rules(self) -> bool:
        """Whether the stop-loss steps, or a hit pays on the spot observed. No formula or lattice follows those."""
        return self.unwind is not None or self.resets is not None

    def breached(self, spots: Array) -> Flags:
        return (spots <= self.lower) | (spots >= self.upper)

    def payoff(self, spots: Array) -> Array:
        return np.maximum(self.sign * (spots - self.strike), 0.0) + self.cash

    def without_barrier(self) -> "Contract":
        """The payoff alone."""
        return Contract(
            years=self.years,
            sign=self.sign,
            strike=self.strike,
            cash=self.cash,
            american=self.american,
            financing=self.financing and Financing(self.financing.charge),
            discounted=self.discounted,
            scale=self.scale,
            clock=self.clock,
            notes=self.notes,
        )

    def fixed_payment(self, amount: float, years: float) -> "Contract":
        """A sure amount, paid after `years`."""
        return self.without_barrier()._replace(sign=0, cash=amount, years=years, american=False)

    def after_hit(self) -> "Contract":
        """What the holder has if the barrier is hit this instant."""
        if self.knock_in:
            return self.without_barrier()._replace(state="hit")
        return self.fixed_payment(self.rebate, 0.0 if self.rebate_at_hit else self.years)._replace(state="hit")

    def lapsed(self) -> "Contract":
        """What the holder has once the barrier can no longer be hit."""
        left = self.fixed_payment(self.rebate, self.years) if self.knock_in else self.without_barrier()
        return left._replace(state="lapsed")

    def hit_indicator(self) -> "Contract":
        """The contract whose price is this one's probability of a hit: a one-touch with no discounting."""
        touch = self._replace(sign=0, cash=0.0, knock_in=False, rebate=1.0, rebate_at_hit=False, american=False)
        return touch._replace(discounted=False, unwind=None, scale=1.0)

    def later(self, elapsed: float) -> "Contract":
        """Its dates after some years with no hit, as `resolve` would find them then. Its levels are left alone."""
        moved = self._replace(years=self.years - elapsed, start=_less(self.start, elapsed), end=self.end - elapsed)
        last_moment = moved.end
        if self.times is not None:
            ahead = tuple(time - elapsed for time in self.times if time > elapsed + SAME_TIME or time == self.years)
            fixes_today = any(abs(time - elapsed) <= SAME_TIME for time in self.times)
            moved, last_moment = moved._replace(times=ahead, fixes_today=fixes_today), self.times[-1] - elapsed
        if self.financing and self.financing.resets is not None:
            resets = tuple(time - elapsed for time in self.financing.resets if time > elapsed + SAME_TIME)
            moved = moved._replace(financing=self.financing._replace(resets=resets))
        if last_moment < -SAME_TIME:
            return moved.lapsed()
        return moved.on_last_look() if last_moment <= SAME_TIME < moved.years else moved

    def on_last_look(self) -> "Contract":
        return self._replace(times=None, start=0.0, end=0.0)


def _less(time: float, elapsed: float) -> float:
    return time - elapsed if time > elapsed + SAME_TIME else 0.0


def resolve(deal: Deal, today: date) -> Contract:
    """The contract for what is left of the deal on that day."""
    used = terms_used(deal.kind, deal.payoff)
    dates = schedule(deal, today, windowed="window_start" in used, watched="monitoring" in used)
    notes = dates.notes
    if unused := deal.unused_terms():
        notes += (f"Not used by this kind of deal: {', '.join(unused)}.",)

    lower, upper = _barriers(deal)
    sign = 0 if deal.payoff == "cash" else -1 if deal.payoff == "put" or deal.kind == "turbo-short" else 1
    knock_in = deal.kind.endswith("-in")
    cash, rebate = (deal.cash or 0.0) if sign == 0 else 0.0, deal.rebate if "rebate" in used else 0.0
    at_hit = not knock_in and deal.rebate_at != "expiry"
    if knock_in and rebate and deal.rebate_at == "hit":
        notes += ("A knock-in pays its rebate at expiry if it is never hit, so rebate_at = hit is not used.",)
    if knock_in and sign == 0:
        knock_in, cash, rebate, at_hit = False, rebate, cash, deal.cash_at == "hit"

    contract = Contract(
        years=dates.years,
        sign=sign,
        # A touch has no strike. Its barrier stands in, so that every level is of the deal's own size.
        strike=(deal.strike if sign else None) or lower or upper,
        cash=cash,
        lower=lower,
        upper=upper,
        knock_in=knock_in,
        rebate=rebate,
        rebate_at_hit=at_hit,
        american=deal.exercise == "american",
        times=dates.times,
        start=dates.start,
        end=dates.end if dates.end < dates.years else math.inf,
        fixes_today=dates.fixes_today,
        clock=_clock(deal, today),
        notes=notes,
    )
    if deal.is_turbo:
        contract = _as_turbo(contract, deal, today)

    if dates.years < 0:
        return contract.fixed_payment(0.0, 0.0)._replace(state="expired")
    if deal.knocked and contract.has_barrier:
        paid = not contract.knock_in and contract.rebate_at_hit
        return (contract._replace(rebate=0.0) if paid else contract).after_hit()
    if dates.last_look:
        return contract.on_last_look()
    return contract.lapsed() if dates.lapsed else contract


def _clock(deal: Deal, today: date) -> Clock:
    if deal.expiry is None:
        return _EVERY_DAY["ACT/365F"]
    return _EVERY_DAY.get(deal.day_count) or Clock(deal.day_count, deal.calendar, today, to_date(deal.expiry, today))


def _barriers(deal: Deal) -> tuple[float, float]:
    if deal.kind == "vanilla":
        return 0.0, math.inf
    if deal.kind.startswith("double"):
        return deal.lower or 0.0, deal.upper or math.inf
    if deal.kind.startswith("down") or deal.kind == "turbo-long":
        return deal.barrier or 0.0, math.inf
    return 0.0, deal.barrier or math.inf


def _as_turbo(contract: Contract, deal: Deal, today: date) -> Contract:
    (stop_loss,) = contract.barriers
    residual = abs(stop_loss - contract.strike) if deal.residual else 0.0
    contract = contract._replace(rebate=residual, rebate_at_hit=True, scale=1 / deal.ratio)
    if deal.financing_spread is not None:
        resets = month_starts(deal, today, contract.years) if deal.stop_reset == "monthly" else None
        contract = contract._replace(financing=Financing(contract.sign * deal.financing_spread, resets))
    if deal.residual and (deal.unwind == "observed" or deal.stop_reset == "monthly"):
        contract = contract._replace(unwind="spot" if deal.unwind == "observed" else "barrier")
    return contract
