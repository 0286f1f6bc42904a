"""What a deal or a structure pays in each outcome, in a client's words and as a chart."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from app.presenters import deals as wording
from app.presenters import formats
from app.presenters.figures import Axis, Figure, Mark, Series
from app.presenters.profiles import level_marks, positions_of
from app.presenters.results import Entries
from pricing.deals.levels import each_of
from pricing.markets.fx import Pair
from pricing.risk import payoffs
from pricing.risk.payoffs import Event, Outcome, Stretch
from pricing.risk.points import spot_span
from pricing.risk.positions import Position

_ROLES = ("main", "second", "third", "fourth", "fifth", "payoff", "barrier", "muted")
_MARK_NAMES = {"S": "Spot", "K": "Strike", "H": "Barrier", "L": "Lower", "U": "Upper"}
_TURBO_MARK_NAMES = _MARK_NAMES | {"K": "Financing", "H": "Stop-loss"}


class Payout(NamedTuple):
    """`condition` is about the barriers, and each of `rows` a range of the final level with what is then paid."""

    condition: str
    rows: list[tuple[str, str]]


def _level(level: float) -> str:
    return formats.level(float(f"{level:.7g}"))


def _event_words(event: Event, is_hit: bool, among: Sequence[Event]) -> str:
    barriers = " or ".join(_level(level) for level in (event.lower, event.upper) if 0 < level < math.inf)
    barriers = f"the stepped barrier ({wording.listed(event.levels, 4)})" if event.levels else barriers
    if sum(other[:3] == event[:3] for other in among) > 1:
        barriers += (
            f" (the {('first', 'second', 'third')[[e for e in among if e[:3] == event[:3]].index(event)]} such barrier)"
        )
    return f"{barriers} is {'hit' if is_hit else 'never hit'}"


def condition(outcome: Outcome) -> str:
    words = " and ".join(_event_words(event, is_hit, list(outcome.hits)) for event, is_hit in outcome.hits.items())
    return f"If {words}" if words else ""


def _range_words(stretch: Stretch, alone: bool) -> str:
    if alone:
        return "any level"
    if stretch.low == 0 or stretch.high == math.inf:
        return f"below {_level(stretch.high)}" if stretch.low == 0 else f"above {_level(stretch.low)}"
    return f"{_level(stretch.low)} to {_level(stretch.high)}"


def _paid_words(stretch: Stretch, currency: str, pair: Pair | None) -> str:
    low, high, slope, amount = stretch

    def money(value: float) -> str:
        return f"{currency} {formats.amount(abs(value)) if abs(value) >= 1000 else _level(abs(value))}".strip()

    if slope == 0:
        return f"You {'receive' if amount > 0 else 'pay'} {money(amount)}." if amount else "Nothing is paid."
    times = f"{currency} {formats.level(float(f'{abs(slope):.9g}'))} ×".strip()
    if pair and pair.base and not amount:
        size = formats.level(float(f"{abs(slope):.9g}"))
        return f"You {'receive' if slope > 0 else 'pay'} {pair.base} {size}, which is {times} the final level."
    if (even := -amount / slope) <= 0:
        more = f", plus {money(amount)}" if amount else ""
        return f"You {'receive' if slope > 0 else 'pay'} {times} the final level{more}."
    if even >= high * (1 - 1e-9):
        said = f"You {'pay' if slope > 0 else 'receive'} {times} ({_level(even)} − final level)"
    else:
        said = f"You {'receive' if slope > 0 else 'pay'} {times} (final level − {_level(even)})"
        said += f", or {'pay' if slope > 0 else 'receive'} it if negative" if even > low * (1 + 1e-9) else ""
    if pair and pair.base:
        size = formats.level(float(f"{abs(slope):.9g}"))
        return f"{said}. That is to {'buy' if slope > 0 else 'sell'} {pair.base} {size} at {_level(even)}."
    return f"{said}."


def can_be_tabled(positions: Sequence[Position]) -> bool:
    """There must be one final level, few barriers, and no amount that depends on when a barrier is hit."""
    contracts = [position.case.contract for position in positions]
    if any(each.financing or each.unwind or each.state == "expired" for each in contracts):
        return False
    if any(each.rebate_in_shares and (each.is_double or not each.watched_now) for each in contracts):
        return False
    return len({each.years for each in contracts}) == 1 and len(payoffs.events(positions)) <= payoffs.MOST_EVENTS


def by_expiry(entries: Entries) -> dict[str, Entries]:
    """Legs that end on different days have no one final level. Each group is under its title, or "" if it is alone."""
    groups: dict[float, list[int]] = {}
    for place, position in enumerate(positions_of(entries)):
        if position.case.contract.state != "expired":
            groups.setdefault(position.case.contract.years, []).append(place)
    if not groups or len(next(iter(groups.values()))) == len(entries):
        return {"": entries}
    return {
        f"At {wording.term(entries[places[0]].deal)}: leg {', '.join(str(place + 1) for place in places)}": tuple(
            entries[place] for place in places
        )
        for _, places in sorted(groups.items())
    }


def standing(entries: Entries) -> list[Position]:
    """The positions, with any barrier that is decided today taken off."""
    return [position._replace(case=position.case.settled()) for position in positions_of(entries)]


def payouts(entries: Entries, currency: str) -> list[Payout]:
    """Empty where the outcomes cannot be tabled."""
    positions, pair = standing(entries), entries[0].market.pair
    return [
        Payout(
            condition(outcome),
            [
                (_range_words(each, len(outcome.stretches) == 1), _paid_words(each, currency, pair))
                for each in outcome.stretches
            ],
        )
        for outcome in (payoffs.outcomes(positions) if can_be_tabled(positions) else ())
    ]


def named_marks(entries: Entries) -> tuple[Mark, ...]:
    names = _TURBO_MARK_NAMES if entries[0].deal.is_turbo else _MARK_NAMES
    return tuple(
        Mark(mark.x, f"{names[mark.label[0]]} {mark.label[1:]}".strip(), mark.role) for mark in level_marks(entries)
    )


def _final_marks(entries: Entries) -> tuple[Mark, ...]:
    """A barrier that steps is where it will be at expiry."""
    last = tuple(
        entry._replace(deal=replace(entry.deal, barrier=each_of(entry.deal.barrier)[-1]))
        if entry.deal.is_stepped
        else entry
        for entry in entries
    )
    return named_marks(last)


def payoff_figure(entries: Entries, currency: str, when: str = "") -> Figure:
    when = when or "At expiry"
    title = f"{when}. What you receive, or pay if negative, before the premium"
    positions = standing(entries)
    span, series = spot_span(*(position.case for position in positions)), list[Series]()
    if can_be_tabled(positions):
        for outcome, role in zip(payoffs.outcomes(positions), _ROLES, strict=False):
            paid = payoffs.as_profile(outcome.stretches, span)
            # Where outcomes pay alike, the dashes leave the first in sight.
            series.append(
                Series(condition(outcome) or "Paid", paid.x, paid.values["price"], role, "dash" if series else "line")
            )
    else:
        paid = payoffs.expiry_payoff(positions, span)
        series.append(Series("Paid", paid.x, paid.values["price"]))
        if not entries[0].deal.is_turbo and payoffs.events(positions):
            title = f"{when}. What you receive or pay if every knock-in is hit, and no knock-out before then"
    return Figure(title, Axis("Final level", span=span), Axis(currency), tuple(series), _final_marks(entries))
