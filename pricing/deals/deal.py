"""The terms of one deal."""

from collections.abc import Iterable, Sequence
from dataclasses import MISSING, dataclass, fields
from datetime import date
from functools import cache

from pricing.deals.calendars import check_calendar
from pricing.deals.dates import Moment, as_date, as_date_or_tenor, as_moment
from pricing.deals.levels import LEVELS, Level, checked, each_of, is_fixed
from pricing.errors import InputError
from pricing.inputs import (
    CASH_PAYOFFS,
    INPUTS,
    KIKO_KINDS,
    LINEAR_KINDS,
    MAX_DATES,
    MAX_LEVEL,
    MIN_LEVEL,
    TURBO_KINDS,
    TWO_LEVEL_KINDS,
    check_numbers,
    described,
)

_NUMBERS = described(
    *("rebate", "cash", "years", "observations", "quantity", "ratio", "financing_spread"),
    *("notional", "initial_level", "barrier_shift", "coupon"),
)
_CHOICES = described("kind", "exercise", "cash_at", "day_count", "stop_reset", "unwind", "cash_in", "coupon_frequency")
_OPTIONAL_CHOICES = described("payoff", "rebate_at", "monitoring", "side")

_ALWAYS = frozenset(
    {"kind", "years", "expiry", "day_count", "calendar", "quantity", "side", "notional", "initial_level"}
)
_WATCHING = frozenset({"monitoring", "observations", "observation_dates", "knocked"})
_TURBO = frozenset({"strike", "barrier", "ratio", "financing_spread", "residual", "stop_reset", "unwind"})


@cache
def terms_used(kind: str, payoff: str | None) -> frozenset[str]:
    """The terms that have a meaning for this kind of deal."""
    if kind in TURBO_KINDS:
        return _ALWAYS | _WATCHING | _TURBO
    used = {"payment_date"}
    if kind in LINEAR_KINDS:
        return _ALWAYS | used | ({"cash", "coupon", "coupon_frequency", "issue_date"} if kind == "bond" else set())
    used |= {"payoff"} if payoff == "cash" else {"payoff", "strike"}
    used |= {"cash", "cash_in"} if payoff in CASH_PAYOFFS else set()
    used |= {"exercise"} if payoff in ("call", "put", None) and kind not in KIKO_KINDS else set()
    if kind == "vanilla":
        return _ALWAYS | used
    used |= {"rebate", "window_start", "window_end", "barrier_shift"}
    used |= {"lower", "upper"} if kind in TWO_LEVEL_KINDS else {"barrier"}
    if kind.endswith("-out"):
        used.add("rebate_at")
    elif payoff == "cash":
        used.add("cash_at")
    return _ALWAYS | _WATCHING | used


@dataclass(frozen=True, kw_only=True)
class Deal:
    """What was agreed, with no market numbers. Each field is the deal-table column of the same name.

    Give `years`, or `expiry` as a date or a tenor such as "3m". A level is a number or a percentage such as "95%";
    a strike may also be "ATMF" or a delta such as "25D", and a barrier a list with a level for each observation date.
    A `notional` counts only while `quantity` is left at 1. Anything unsound raises `InputError` at once.
    """

    kind: str
    payoff: str | None = None
    exercise: str = "european"
    strike: Level = None
    barrier: Level = None
    lower: Level = None
    upper: Level = None
    rebate: float = 0.0
    rebate_at: str | None = None
    cash: float | None = None
    cash_at: str = "expiry"
    years: float | None = None
    expiry: date | str | None = None
    day_count: str = "ACT/365F"
    calendar: str = "weekdays"
    monitoring: str | None = None
    observations: int | None = None
    observation_dates: Sequence[Moment] | None = None
    window_start: Moment | None = None
    window_end: Moment | None = None
    knocked: bool = False
    quantity: float = 1.0
    ratio: float = 1.0
    financing_spread: float | None = None
    residual: bool = True
    stop_reset: str = "continuous"
    unwind: str = "stop-loss"
    side: str | None = None
    notional: float | None = None
    initial_level: float | None = None
    payment_date: Moment | None = None
    barrier_shift: float = 0.0
    cash_in: str = "quote"
    coupon: float = 0.0
    coupon_frequency: str = "annual"
    issue_date: date | None = None

    def __post_init__(self) -> None:
        self._check_each()
        for name in _needed(self.kind, self.payoff):
            if getattr(self, name) is None:
                raise InputError(name, f"is needed when the kind is {self.kind}")
        self._check_dates()
        if self.is_stepped:
            self._check_steps()
        if self.is_turbo:
            self._check_turbo()
        else:
            self._check_option()

    @property
    def is_fixed(self) -> bool:
        """Whether its levels and its size are plain numbers, which depend on no market."""
        if self.kind == "bond" and self.cash is None:
            return False
        return self.side is self.notional is None and all(is_fixed(getattr(self, name)) for name in LEVELS)

    @property
    def is_stepped(self) -> bool:
        return type(self.barrier) is tuple and "barrier" in terms_used(self.kind, self.payoff)

    @property
    def sign(self) -> int:
        """1 if it pays above its strike, −1 if below, and 0 if it has none."""
        if "strike" not in terms_used(self.kind, self.payoff):
            return 0
        return -1 if self.kind == "turbo-short" or (self.payoff or "").endswith("put") else 1

    @property
    def is_turbo(self) -> bool:
        return self.kind in TURBO_KINDS

    @property
    def is_discrete(self) -> bool:
        """Whether the barrier is watched on dates, not at all times."""
        listed = self.observations is not None or self.observation_dates is not None
        return listed or self.monitoring not in (None, "continuous")

    def unused_terms(self) -> list[str]:
        """Terms that were given but mean nothing for this kind of deal."""
        return [name for name, idle in _unused(self.kind, self.payoff) if getattr(self, name) not in idle]

    def _check_each(self) -> None:
        for entry in _CHOICES:
            entry.check_choice(getattr(self, entry.name))
        for entry in _OPTIONAL_CHOICES:
            if (choice := getattr(self, entry.name)) is not None:
                entry.check_choice(choice)
        for name in ("knocked", "residual"):
            if getattr(flag := getattr(self, name), "ndim", 0) or flag not in (True, False):
                raise InputError(name, f"must be True or False, not {flag!r}")
        for name in LEVELS:
            level = getattr(self, name)
            if level is not None and not (type(level) is float and MIN_LEVEL <= level <= MAX_LEVEL):
                object.__setattr__(self, name, checked(name, level))
        check_numbers(self, _NUMBERS)
        check_calendar(self.calendar)

    def _check_dates(self) -> None:
        if self.years is None and self.expiry is None:
            raise InputError("years", "is needed, or else expiry")
        if self.expiry is not None:
            if self.years is not None:
                raise InputError("expiry", "give years or expiry, not both")
            object.__setattr__(self, "expiry", as_date_or_tenor("expiry", self.expiry))
        if self.issue_date is not None:
            object.__setattr__(self, "issue_date", as_date("issue_date", self.issue_date))
        for name in ("window_start", "window_end", "payment_date"):
            if (when := getattr(self, name)) is not None:
                object.__setattr__(self, name, as_moment(name, when))
        if self.observation_dates is not None:
            object.__setattr__(self, "observation_dates", _as_moments(self.observation_dates))
            if self.observations is not None:
                raise InputError("observations", "give a count or observation_dates, not both")
        if self.monitoring is not None and (self.observations is not None or self.observation_dates is not None):
            other = "observations" if self.observations is not None else "observation_dates"
            raise InputError("monitoring", f"give monitoring or {other}, not both")

    def _check_steps(self) -> None:
        if self.is_turbo:
            raise InputError("barrier", "must be one level for a turbo")
        levels, dates = len(each_of(self.barrier)), len(self.observation_dates or ())
        if not dates:
            raise InputError("barrier", f"lists {levels:,} levels, and so needs as many observation dates")
        if levels != dates:
            raise InputError("barrier", f"must list one level for each of the {dates:,} dates, not {levels:,}")

    def _check_option(self) -> None:
        if self.kind in TWO_LEVEL_KINDS and type(self.lower) is type(self.upper) is float and self.lower >= self.upper:
            if self.kind == "down-in-up-out":
                raise InputError("lower", f"the knock-in at {self.lower:g} is beyond its knock-out at {self.upper:g}")
            if self.kind == "up-in-down-out":
                raise InputError("upper", f"the knock-in at {self.upper:g} is beyond its knock-out at {self.lower:g}")
            raise InputError("upper", f"must be above the lower barrier {self.lower:g}, not {self.upper:g}")
        if self.kind in LINEAR_KINDS:
            if self.exercise == "american":
                raise InputError("exercise", "a leg that is no option has nothing to exercise; leave it blank")
            return
        if (
            self.exercise == "american"
            and self.payoff != "cash"
            and "exercise" not in terms_used(self.kind, self.payoff)
        ):
            which = "a deal with both a knock-in and a knock-out" if self.kind in KIKO_KINDS else "a digital"
            raise InputError("exercise", f"must be european for {which}")
        if self.payoff != "cash":
            return
        if self.kind == "vanilla":
            raise InputError("payoff", "cash makes a touch, which needs a barrier; a vanilla is a call or a put")
        if self.exercise == "american":
            raise InputError("exercise", "a touch has nothing to exercise; to be paid at the hit, set cash_at to hit")
        if self.cash_at == "hit" and self.kind.endswith("-out"):
            raise InputError("cash_at", "a no-touch can only pay at expiry")

    def _check_turbo(self) -> None:
        long = self.kind == "turbo-long"
        if self.payoff not in (None, "call" if long else "put"):
            raise InputError("payoff", f"cannot be {self.payoff} for a {self.kind}; leave it blank")
        if self.exercise == "american":
            raise InputError("exercise", "a turbo is valued as held for the whole period; leave it blank")
        if self.strike == 0 or (type(self.strike) is str and self.strike[-1] != "%"):
            raise InputError("strike", "must be a level above zero, or a percentage, for a turbo")
        comparable = type(self.barrier) is type(self.strike) is float
        if comparable and (self.barrier < self.strike if long else self.barrier > self.strike):
            side = "above" if long else "below"
            raise InputError("barrier", f"the stop-loss must be at or {side} the financing level {self.strike:g}")
        if self.stop_reset == "monthly" and self.financing_spread is None:
            raise InputError("stop_reset", "a monthly reset needs a financing_spread; without one the levels are fixed")
        if self.unwind == "observed" and not self.is_discrete:
            raise InputError("unwind", "the observed price needs monitoring on dates, such as daily")


TERMS = tuple(term.name for term in fields(Deal))


@cache
def _needed(kind: str, payoff: str | None) -> tuple[str, ...]:
    levels = ("payoff", "strike", "barrier", "lower", "upper", "cash")
    return (
        *(name for name in levels if name in terms_used(kind, payoff) and kind != "bond"),
        "rebate",
        "quantity",
        "ratio",
        "barrier_shift",
        "coupon",
    )


@cache
def _unused(kind: str, payoff: str | None) -> tuple[tuple[str, tuple[object, ...]], ...]:
    """Each term without a meaning here, with the values that say nothing. Payment times matter only with an amount."""
    skipped = terms_used(kind, payoff) | {"payoff", "rebate_at", "cash_at"}
    return tuple(
        (term.name, (term.default, INPUTS[term.name].default))
        for term in fields(Deal)
        if term.name not in skipped and term.default is not MISSING
    )


def _as_moments(given: object) -> tuple[Moment, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError("observation_dates", f"must be a list of dates or of years, not {given!r}")
    listed = list(given)
    if not 1 <= len(listed) <= MAX_DATES:
        raise InputError("observation_dates", f"must hold 1 to {MAX_DATES:,} dates, not {len(listed):,}")
    return tuple(as_moment("observation_dates", moment) for moment in listed)
