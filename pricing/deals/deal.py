"""The terms of one deal."""

from collections.abc import Iterable, Sequence
from dataclasses import MISSING, dataclass, fields
from datetime import date
from functools import cache

from pricing.deals.calendars import check_calendar
from pricing.deals.dates import Moment, as_date_or_tenor, as_moment
from pricing.errors import InputError
from pricing.inputs import DOUBLE_KINDS, INPUTS, MAX_DATES, TURBO_KINDS, check_numbers, described

_NUMBERS = described(
    *("strike", "barrier", "lower", "upper", "rebate", "cash"),
    *("years", "observations", "quantity", "ratio", "financing_spread"),
)
_CHOICES = described("kind", "exercise", "cash_at", "day_count", "stop_reset", "unwind")
_OPTIONAL_CHOICES = described("payoff", "rebate_at", "monitoring")

_ALWAYS = frozenset({"kind", "years", "expiry", "day_count", "calendar", "quantity"})
_WATCHING = frozenset({"monitoring", "observations", "observation_dates", "knocked"})
_TURBO = frozenset({"strike", "barrier", "ratio", "financing_spread", "residual", "stop_reset", "unwind"})


@cache
def terms_used(kind: str, payoff: str | None) -> frozenset[str]:
    """The terms that have a meaning for this kind of deal."""
    if kind in TURBO_KINDS:
        return _ALWAYS | _WATCHING | _TURBO
    if kind == "vanilla":
        return _ALWAYS | {"payoff", "strike", "exercise"}
    used = {"payoff", "rebate", "window_start", "window_end"}
    used |= {"lower", "upper"} if kind in DOUBLE_KINDS else {"barrier"}
    used |= {"cash"} if payoff == "cash" else {"strike", "exercise"}
    if kind.endswith("-out"):
        used.add("rebate_at")
    elif payoff == "cash":
        used.add("cash_at")
    return _ALWAYS | _WATCHING | used


@dataclass(frozen=True, kw_only=True)
class Deal:
    """What was agreed, with no market numbers. Each field is the deal-table column of the same name.

    Give `years`, or `expiry` as a date or a tenor such as "3m". Anything unsound raises `InputError` at once.
    """

    kind: str
    payoff: str | None = None
    exercise: str = "european"
    strike: float | None = None
    barrier: float | None = None
    lower: float | None = None
    upper: float | None = None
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

    def __post_init__(self) -> None:
        self._check_each()
        for name in _needed(self.kind, self.payoff):
            if getattr(self, name) is None:
                raise InputError(name, f"is needed when the kind is {self.kind}")
        self._check_dates()
        if self.is_turbo:
            self._check_turbo()
        else:
            self._check_option()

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
            if getattr(self, entry.name) not in entry.choices:
                entry.check_choice(getattr(self, entry.name))
        for entry in _OPTIONAL_CHOICES:
            if (choice := getattr(self, entry.name)) is not None and choice not in entry.choices:
                entry.check_choice(choice)
        for name in ("knocked", "residual"):
            if getattr(self, name) not in (True, False):
                raise InputError(name, f"must be True or False, not {getattr(self, name)!r}")
        check_numbers(self, _NUMBERS)
        check_calendar(self.calendar)

    def _check_dates(self) -> None:
        if self.years is None and self.expiry is None:
            raise InputError("years", "is needed, or else expiry")
        if self.expiry is not None:
            if self.years is not None:
                raise InputError("expiry", "give years or expiry, not both")
            object.__setattr__(self, "expiry", as_date_or_tenor("expiry", self.expiry))
        if self.window_start is not None:
            object.__setattr__(self, "window_start", as_moment("window_start", self.window_start))
        if self.window_end is not None:
            object.__setattr__(self, "window_end", as_moment("window_end", self.window_end))
        if self.observation_dates is not None:
            object.__setattr__(self, "observation_dates", _as_moments(self.observation_dates))
            if self.observations is not None:
                raise InputError("observations", "give a count or observation_dates, not both")
        if self.monitoring is not None and (self.observations is not None or self.observation_dates is not None):
            other = "observations" if self.observations is not None else "observation_dates"
            raise InputError("monitoring", f"give monitoring or {other}, not both")

    def _check_option(self) -> None:
        if self.kind in DOUBLE_KINDS and not self.lower < self.upper:  # type: ignore[operator]
            raise InputError("upper", f"must be above the lower barrier {self.lower:g}, not {self.upper:g}")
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
        if self.barrier < self.strike if long else self.barrier > self.strike:  # type: ignore[operator]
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
    return (*(name for name in levels if name in terms_used(kind, payoff)), "rebate", "quantity", "ratio")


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
