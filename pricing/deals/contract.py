"""What is paid, and when: the one form of a deal that engines read. There is no market number in it."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from pricing.deals.dates import Clock
from pricing.deals.schedule import SAME_TIME
from pricing.typedefs import Array, Flags

# Stands for a strike of zero, which has no logarithm.
NO_STRIKE = 1e-60


class Financing(NamedTuple):
    """An open-ended turbo's strike, barrier and rebate grow at the market's rate plus `charge`.

    `resets` are the times at which the stop-loss catches up, if it is flat in between. `arrears` is the log growth
    that it has yet to catch up with today.
    """

    charge: float
    resets: tuple[float, ...] | None = None
    arrears: float = 0.0


class Settlement(NamedTuple):
    """Of a deal in a pair valued `today`: when the premium is paid, and when the underlying is delivered."""

    pair: tuple[str, str]
    today: date
    spot_date: date
    delivery: date

    def accrual(self, days_left: float) -> float:
        """Days of interest for each day to expiry. Two days may settle together, and a trace is then left to scale."""
        return max((self.delivery - self.spot_date).days / days_left, 1e-12) if days_left > 0 else 1.0


class Contract(NamedTuple):
    """A payoff of `gearing·sign·(S − strike) + cash`, if in the money, switched on or off by leaving (lower, upper).

    `sign` is 1 for a call, −1 for a put and 0 for cash alone. A digital has no gearing. An absent barrier is 0 or
    infinity. The barrier is watched at `times` (rising, in (0, years]), or if that is None throughout [start, end].
    An `end` of 0 is its last look. `fixes_today` says that today is a monitoring date too, and is taken as passed.
    One that steps has `levels`, one for each of the times, and stands at the first; `todays_level` is then today's.
    A knock-out pays `rebate` when hit, at once or at expiry; a knock-in pays it at expiry if never hit.
    A one-touch is a knock-out whose rebate is the cash, or with `rebate_in_shares` so many units of the underlying.

    `unwind` replaces a turbo's rebate by its payoff, paid at the hit and taken at the barrier then in force
    ("barrier") or at the spot that was observed ("spot"). One that is not `discounted` is an expected value.

    Engines price one unit of the underlying, and the rest is for the layer above them, which takes it apart in `parts`:
    the upper (1) or lower (−1) barrier as a `knock_in_side`, `coupons` as times and amounts, a `delay` in paying what
    is due at expiry, and a `shift` of the barriers. `delayed` is the delay's two ends in calendar years from today.
    With a `settlement`, interest runs for `accrual` years in each year to expiry.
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
    gearing: float = 1.0
    rebate_in_shares: bool = False
    levels: tuple[float, ...] | None = None
    todays_level: float | None = None
    knock_in_side: int = 0
    coupons: tuple[tuple[float, float], ...] = ()
    delay: float = 0.0
    shift: float = 0.0
    delayed: tuple[float, float] = (0.0, 0.0)
    settlement: Settlement | None = None
    accrual: float = 1.0
    scale: float = 1.0
    clock: Clock = Clock()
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
        barriers = self.barriers if self.levels is None else (min(self.levels), max(self.levels))
        return (*barriers, self.strike) if self.sign and self.strike > NO_STRIKE else barriers

    @property
    def is_plain(self) -> bool:
        """Whether an engine can take it as it stands."""
        return not (self.knock_in_side or self.coupons or self.delay or self.shift)

    @property
    def is_option(self) -> bool:
        """Whether its value depends on volatility."""
        return self.years > 0 and (self.has_barrier or bool(self.sign and self.strike > NO_STRIKE))

    @property
    def is_call_or_put(self) -> bool:
        return self.sign != 0 and self.gearing == 1 and not self.cash

    @property
    def pays_only_cash(self) -> bool:
        return not (self.sign and self.gearing) and not self.rebate_in_shares

    @property
    def units(self) -> tuple[float, float, float]:
        """What turns plain derivatives into quoted ones: its scale, its years in the next day, and its accrual."""
        return self.scale, self.clock.years(1), self.accrual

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
        gain = self.sign * (spots - self.strike)
        return np.where((gain > 0) | (self.sign == 0), self.gearing * gain + self.cash, 0.0)

    def at_level(self, level: float) -> "Contract":
        """With its one barrier there."""
        return self._replace(lower=level) if self.lower else self._replace(upper=level)

    def shifted(self) -> "Contract":
        if not self.shift:
            return self
        down, up = 1 - self.shift, 1 + self.shift
        levels = self.levels and tuple(level * (down if self.lower else up) for level in self.levels)
        return self._replace(lower=self.lower * down, upper=self.upper * up, levels=levels, shift=0.0)

    def parts(self) -> list[tuple[float, "Contract"]]:
        """Signs and contracts that add up to it, each paid at one time. The first has the barrier that ends it."""
        if self.knock_in_side:
            # It pays on the paths that miss the knock-out, but for those that miss both barriers.
            both = self._replace(knock_in_side=0, rebate=0.0, rebate_at_hit=False)
            return [*self.knocked_in().parts(), (-1.0, both)]
        if self.coupons:
            alone = self._replace(coupons=())
            early = (alone.fixed_payment(amount, time)._replace(delay=0.0) for time, amount in self.coupons)
            return [(1.0, part) for part in (alone, *early)]
        if self.delay and self.rebate and self.rebate_at_hit:
            at_expiry = self._replace(rebate=0.0, rebate_at_hit=False, rebate_in_shares=False)
            return [(1.0, at_expiry), (1.0, self._replace(sign=0, cash=0.0, delay=0.0))]
        return [(1.0, self)]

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
            gearing=self.gearing,
            coupons=self.coupons,
            delay=self.delay,
            delayed=self.delayed,
            settlement=self.settlement,
            accrual=self.accrual,
            scale=self.scale,
            clock=self.clock,
            notes=self.notes,
        )

    def fixed_payment(self, amount: float, years: float) -> "Contract":
        """A sure amount, paid after `years`."""
        return self.without_barrier()._replace(sign=0, cash=amount, years=years, american=False, coupons=())

    def knocked_in(self) -> "Contract":
        """Of one with a knock-in and a knock-out: what is left once the first is hit."""
        lone = self._replace(upper=math.inf) if self.knock_in_side > 0 else self._replace(lower=0.0)
        return lone._replace(knock_in_side=0)

    def after_hit(self) -> "Contract":
        """What the holder has if the barrier is hit this instant. Of a knock-in and a knock-out, the second."""
        if self.knock_in:
            return self.without_barrier()._replace(state="hit")
        if not self.rebate_at_hit:
            return self.fixed_payment(self.rebate, self.years)._replace(state="hit")
        now = self.fixed_payment(self.rebate, 0.0)._replace(state="hit", delay=0.0)
        if self.rebate_in_shares and self.rebate:
            return now._replace(sign=1, strike=NO_STRIKE, gearing=self.rebate, cash=0.0)
        return now

    def lapsed(self) -> "Contract":
        """What the holder has once the barrier can no longer be hit."""
        if self.knock_in or self.knock_in_side:
            return self.fixed_payment(self.rebate if self.knock_in else 0.0, self.years)._replace(state="lapsed")
        return self.without_barrier()._replace(state="lapsed")

    def hit_indicator(self) -> "Contract":
        """The contract whose price is this one's probability of a hit: a one-touch with no discounting."""
        touch = self._replace(sign=0, cash=0.0, knock_in=False, rebate=1.0, rebate_at_hit=False, american=False)
        return touch._replace(discounted=False, unwind=None, scale=1.0, rebate_in_shares=False)

    def later(self, elapsed: float) -> "Contract":
        """Its dates after some years with no hit, as `resolve` would find them then. Its levels are left alone."""
        moved = self._replace(years=self.years - elapsed, start=_less(self.start, elapsed), end=self.end - elapsed)
        last_moment = moved.end
        if self.times is not None:
            ahead = tuple(time - elapsed for time in self.times if time > elapsed + SAME_TIME or time == self.years)
            fixes_today = any(abs(time - elapsed) <= SAME_TIME for time in self.times)
            moved, last_moment = moved._replace(times=ahead, fixes_today=fixes_today), self.times[-1] - elapsed
            if self.levels is not None:
                passed = len(self.times) - len(ahead)
                today = self.levels[passed - 1] if fixes_today and passed else None
                moved = moved._replace(levels=self.levels[passed:], todays_level=today)
                moved = moved.at_level(self.levels[min(passed, len(self.levels) - 1)])
        if self.coupons:
            due = tuple((time - elapsed, amount) for time, amount in self.coupons if time > elapsed + SAME_TIME)
            moved = moved._replace(coupons=due)
        if self.financing and self.financing.resets is not None:
            resets = tuple(time - elapsed for time in self.financing.resets if time > elapsed + SAME_TIME)
            moved = moved._replace(financing=self.financing._replace(resets=resets))
        if last_moment < -SAME_TIME:
            return moved.lapsed()
        return moved.on_last_look() if last_moment <= SAME_TIME < moved.years else moved

    def on_last_look(self) -> "Contract":
        return self._replace(times=None, levels=None, start=0.0, end=0.0)


def _less(time: float, elapsed: float) -> float:
    return time - elapsed if time > elapsed + SAME_TIME else 0.0
