"""A deal in a trader's words."""

from datetime import date
from typing import NamedTuple

from app.presenters import formats
from app.presenters.formats import counted
from pricing.deals.dates import Moment
from pricing.deals.deal import Deal, terms_used
from pricing.deals.levels import Level, each_of
from pricing.inputs import KIKO_KINDS, LINEAR_KINDS

LETTERS = {"strike": "K", "barrier": "H", "lower": "L", "upper": "U"}
TURBO_LABELS = {"strike": "Financing", "barrier": "Stop-loss", "expiry": "Held for"}
KIND_NAMES = {
    "down-in": "Down-and-in",
    "down-out": "Down-and-out",
    "up-in": "Up-and-in",
    "up-out": "Up-and-out",
    "double-in": "Double-in",
    "double-out": "Double-out",
    "up-in-down-out": "Up-in, down-out",
    "down-in-up-out": "Down-in, up-out",
    "vanilla": "Vanilla",
    "turbo-long": "Turbo long",
    "turbo-short": "Turbo short",
    "underlying": "Underlying",
    "bond": "Bond",
}
_TENOR_UNITS = {"d": "day", "w": "week", "m": "month", "y": "year"}


class Size(NamedTuple):
    """The units for which amounts are given, their `currency`, and a pair's `base`."""

    units: float = 1.0
    currency: str = ""
    base: str = ""

    def money(self, each: float | None) -> str:
        total = (each or 0.0) * self.units
        return (
            f"{self.currency} {formats.amount(total) if self.units != 1 and total >= 1000 else _amount(total)}".strip()
        )

    def underlying(self, each: float | None = 1.0) -> str:
        total = (each or 0.0) * self.units
        if self.base:
            return f"{self.base} {formats.level(float(f'{total:.10g}'))}"
        return f"{'one unit' if total == 1 else f'{_amount(total)} units'} of the underlying"


ONE_UNIT = Size()


def name(deal: Deal) -> str:
    """Such as "American down-and-out put" or "Double no-touch"."""
    if deal.is_turbo or deal.kind in LINEAR_KINDS:
        return KIND_NAMES[deal.kind]
    if deal.payoff == "cash" and deal.kind not in KIKO_KINDS:
        side, knock = deal.kind.split("-")
        return f"{side.capitalize()} {'one' if knock == 'in' else 'no'}-touch"
    payoff = "touch" if deal.payoff == "cash" else str(deal.payoff).replace("-", " ")
    words = payoff.capitalize() if deal.kind == "vanilla" and " " in payoff else f"{KIND_NAMES[deal.kind]} {payoff}"
    return f"American {words.lower()}" if deal.exercise == "american" else words


def moment(when: Moment) -> str:
    if isinstance(when, date):
        return f"{when.day} {when:%b %Y}"
    if isinstance(when, str):
        return counted(int(when[:-1]), _TENOR_UNITS[when[-1]])
    return counted(when, "year")


def term(deal: Deal) -> str:
    return moment(deal.expiry if deal.expiry is not None else deal.years or 0.0)


def title(deal: Deal) -> str:
    return f"{name(deal)} · {term(deal)}"


def levels(deal: Deal) -> str:
    """Such as "K 100  H 90", to tell one deal from another in a list."""
    used = terms_used(deal.kind, deal.payoff)
    return "  ".join(
        f"{letter} {listed(getattr(deal, field), 3)}" for field, letter in LETTERS.items() if field in used
    )


def listed(level: Level, most: int = 12) -> str:
    """One level, or those of a barrier that steps."""
    levels = [_amount(each) for each in each_of(level)]
    return "; ".join(levels) if len(levels) <= most else f"{levels[0]} … {levels[-1]}"


def _amount(value: float | None) -> str:
    return formats.level(float(f"{value or 0.0:.8g}"))


def _cash(deal: Deal, size: Size) -> str:
    return size.underlying(deal.cash) if deal.cash_in == "base" else size.money(deal.cash)


def _trigger(deal: Deal) -> str:
    if deal.kind.startswith("double"):
        return f"at or below {_amount(deal.lower)}, or at or above {_amount(deal.upper)}"
    level = f"that date's level ({listed(deal.barrier)})" if deal.is_stepped else _amount(deal.barrier)
    return f"at or {'below' if deal.kind in ('down-in', 'down-out', 'turbo-long') else 'above'} {level}"


def _in_time(when: Moment) -> str:
    return moment(when) if isinstance(when, date) else f"{moment(when)} from now"


def how_often(deal: Deal) -> str:
    if deal.observations or deal.observation_dates:
        return f"On {counted(deal.observations or len(deal.observation_dates or ()), 'date')}"
    how = deal.monitoring or "continuous"
    return {"continuous": "At all times", "expiry": "At expiry only"}.get(how, how.capitalize())


def _watching(deal: Deal) -> str:
    if deal.observation_dates is not None:
        dates = [moment(when) for when in deal.observation_dates]
        dates = dates if len(dates) <= 12 else [*dates[:2], f"{len(dates) - 3:,} more", dates[-1]]
        how = f"on these dates ({', '.join(dates)}) and at expiry"
    elif deal.observations is not None:
        how = f"on {counted(deal.observations, 'equally spaced date')}, the last at expiry"
    else:
        how = {"continuous": "at all times", "expiry": "at expiry only"}.get(deal.monitoring or "continuous", "")
    window = ""
    if not deal.is_turbo:
        window += f", from {_in_time(deal.window_start)}" if deal.window_start else ""
        window += f", until {_in_time(deal.window_end)}" if deal.window_end is not None else ""
    if deal.kind in KIKO_KINDS:
        sides = [f"at or above {_amount(deal.upper)}", f"at or below {_amount(deal.lower)}"]
        knock_in, knock_out = sides if deal.kind.startswith("up") else sides[::-1]
        both = f"It knocks in if spot is {knock_in}, and out, before or after that, if spot is {knock_out}."
        return f"{both} Both are watched {how or deal.monitoring}{window}."
    return f"It is a hit if spot is {_trigger(deal)}, watched {how or deal.monitoring}{window}."


def _turbo_sentences(deal: Deal) -> list[str]:
    long, level = deal.kind == "turbo-long", f"the financing level of {_amount(deal.strike)}"
    gap = f"spot less {level}" if long else f"{level} less spot"
    said = [f"Each certificate is worth {gap}, divided by {_amount(deal.ratio)}."]
    if deal.financing_spread is None:
        said.append("The financing level and the stop-loss stay fixed.")
    else:
        pace = f"the interest rate {'plus' if long else 'minus'} {formats.percent(deal.financing_spread)} a year"
        steps = "is reset in line with it monthly" if deal.stop_reset == "monthly" else "grows with it"
        said.append(f"The financing level grows at {pace}, and the stop-loss {steps}.")
    price = "the price then observed" if deal.unwind == "observed" else "the stop-loss"
    ending = f"pays what it is worth at {price}" if deal.residual else "pays nothing"
    return [
        *said,
        _watching(deal),
        f"A hit ends the certificate, which {ending}. It is valued as if held for {term(deal)}.",
    ]


def _payoff_sentence(deal: Deal, ends: str, size: Size) -> str:
    payoff = str(deal.payoff)
    if deal.kind == "underlying":
        return f"The holder receives {size.underlying()} at expiry, {ends}, and none of its income until then."
    if deal.kind == "bond":
        coupons = (
            f", and {deal.coupon_frequency} coupons of {formats.percent(deal.coupon)} a year" if deal.coupon else ""
        )
        return f"The holder is paid {size.money(deal.cash)} at expiry, {ends}{coupons}."
    if payoff == "cash":
        when = "at once" if deal.cash_at == "hit" else "at expiry"
        condition = "the barrier is hit" if deal.kind.endswith("-in") else "the barrier is never hit"
        condition = "it knocks in and never out" if deal.kind in KIKO_KINDS else condition
        return f"The holder is paid {_cash(deal, size)} {when} if {condition}. Expiry is {ends}."
    if "-" in payoff:
        paid = _cash(deal, size) if payoff.startswith("digital") else size.underlying()
        side = "above" if deal.sign > 0 else "below"
        return f"The holder is paid {paid} if spot is {side} {_amount(deal.strike)} at expiry, {ends}."
    when = "at any time up to expiry" if deal.exercise == "american" else "at expiry"
    right = "buy" if payoff == "call" else "sell"
    return f"The holder may {right} {size.underlying()} at a price of {_amount(deal.strike)} {when}, {ends}."


def sentences(deal: Deal, size: Size = ONE_UNIT) -> list[str]:
    """The terms in plain words."""
    has_barrier = "knocked" in terms_used(deal.kind, deal.payoff)
    which = "knock-in" if deal.kind in KIKO_KINDS else "barrier"
    earlier = [f"The {which} has already been hit."] if deal.knocked and has_barrier else []
    if deal.is_turbo:
        return [*_turbo_sentences(deal), *earlier]
    said = [_payoff_sentence(deal, _in_time(deal.expiry if deal.expiry is not None else deal.years or 0.0), size)]
    knock_in, rebate = deal.kind.endswith("-in"), f"a rebate of {size.money(deal.rebate)}"
    if has_barrier and deal.payoff != "cash":
        condition = "exists only once the barrier has been hit" if knock_in else "ends if the barrier is hit"
        said.append(
            f"That right {'needs the knock-in, and ends at the knock-out' if deal.kind in KIKO_KINDS else condition}."
        )
    if has_barrier:
        said.append(_watching(deal))
    if has_barrier and deal.rebate and knock_in:
        said.append(f"If there is no hit, {rebate} is paid at expiry.")
    elif has_barrier and deal.rebate:
        event = "a knock-out" if deal.kind in KIKO_KINDS else "a hit"
        said.append(f"After {event}, {rebate} is paid {'at expiry' if deal.rebate_at == 'expiry' else 'at once'}.")
    if deal.payment_date is not None and deal.exercise != "american":
        said.append(
            f"What is due at expiry is paid {'on ' * isinstance(deal.payment_date, date)}{_in_time(deal.payment_date)}."
        )
    return [*said, *earlier]
