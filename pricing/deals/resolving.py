"""From a deal's terms to the contract for what is left of it."""

import math
from datetime import date
from typing import Any

from pricing.deals.contract import NO_STRIKE, Contract, Financing, Settlement
from pricing.deals.coupons import coupons
from pricing.deals.dates import Clock, calendar_years, to_date
from pricing.deals.deal import Deal, terms_used
from pricing.deals.levels import each_of
from pricing.deals.schedule import SAME_TIME, Schedule, levels_at, month_starts, payment_delay, schedule, years_to
from pricing.errors import InputError
from pricing.inputs import KIKO_KINDS, TWO_LEVEL_KINDS

_EVERY_DAY = {day_count: Clock(day_count) for day_count in ("ACT/365F", "ACT/365.25", "ACT/360")}


def resolve(deal: Deal, today: date, settlement: Settlement | None = None) -> Contract:
    """The deal's terms must be fixed."""
    used = terms_used(deal.kind, deal.payoff)
    dates = schedule(deal, today, windowed="window_start" in used, watched="monitoring" in used)
    notes = dates.notes
    if unused := deal.unused_terms():
        notes += (f"Not used by this kind of deal: {', '.join(unused)}.",)
    if deal.kind.endswith("-in") and deal.rebate and deal.rebate_at == "hit":
        notes += ("A knock-in pays its rebate at expiry if it is never hit, so rebate_at = hit is not used.",)

    lower, upper = _barriers(deal, used)
    contract = Contract(
        years=dates.years,
        **_payments(deal, used, lower or upper),
        lower=lower,
        upper=upper,
        american=deal.exercise == "american" and not (deal.sign < 0 and deal.strike == 0),
        times=dates.times,
        start=dates.start,
        end=dates.end if dates.end < dates.years else math.inf,
        fixes_today=dates.fixes_today,
        knock_in_side=(1 if deal.kind.startswith("up") else -1) if deal.kind in KIKO_KINDS else 0,
        shift=deal.barrier_shift if "barrier_shift" in used else 0.0,
        clock=_clock(deal, today),
        notes=notes,
    )
    if contract.shift < 0 and not (shifted := contract.shifted()).lower < shifted.upper:
        raise InputError("barrier_shift", "would move the two barriers past each other")
    if deal.is_turbo:
        contract = _as_turbo(contract, deal, today)
    elif deal.is_stepped:
        contract = _with_steps(contract, deal, today, dates)
    elif deal.kind == "bond":
        contract = _with_coupons(contract, deal, today)
    if settlement is not None or deal.payment_date is not None:
        contract = _with_settlement(contract, deal, today, settlement)
    return _as_it_stands(contract, deal, dates)


def _as_it_stands(contract: Contract, deal: Deal, dates: Schedule) -> Contract:
    if dates.years < 0:
        return contract.fixed_payment(0.0, 0.0)._replace(state="expired", delay=0.0)
    if deal.knocked and contract.knock_in_side:
        contract = contract.knocked_in()
    elif deal.knocked and contract.has_barrier:
        paid = not contract.knock_in and contract.rebate_at_hit
        return (contract._replace(rebate=0.0) if paid else contract).after_hit()
    if dates.last_look:
        return contract.on_last_look()
    return contract.lapsed() if dates.lapsed else contract


def _payments(deal: Deal, used: frozenset[str], barrier: float) -> dict[str, Any]:
    """What is paid at expiry and at a hit."""
    sign, cash, knock_in = deal.sign, deal.cash or 0.0, deal.kind.endswith("-in")
    rebate, at_hit = deal.rebate if "rebate" in used else 0.0, not knock_in and deal.rebate_at != "expiry"
    terms = {"knock_in": knock_in, "rebate": rebate, "rebate_at_hit": at_hit}
    in_shares = deal.cash_in == "base" and "cash_in" in used
    if deal.kind == "underlying":
        return terms | {"sign": 1, "strike": NO_STRIKE}
    # Struck at zero, a digital call always pays, even if dividends leave nothing of spot, and a put never does.
    is_decided = sign != 0 and deal.strike == 0 and ("cash" in used or sign < 0) and not (in_shares and sign > 0)
    if is_decided:
        cash, in_shares = cash * (sign > 0), False
    elif sign:
        strike = deal.strike or NO_STRIKE
        terms |= {"sign": sign, "strike": strike}
        if "cash" in used and not in_shares:
            return terms | {"gearing": 0.0, "cash": cash}
        if in_shares or (deal.payoff or "").startswith("asset"):
            shares = cash if in_shares else 1.0
            return terms | {"gearing": shares * sign, "cash": shares * strike}
        return terms
    if in_shares and not (knock_in and deal.cash_at == "hit"):
        return terms | {"sign": 1, "strike": NO_STRIKE, "gearing": cash}
    # A touch has no strike. Its barrier stands in, so that every level is of the deal's own size.
    terms |= {"sign": 0, "strike": barrier if barrier < math.inf else NO_STRIKE, "cash": cash}
    if knock_in:
        swapped = {"cash": rebate, "rebate": cash, "rebate_at_hit": deal.cash_at == "hit" and not is_decided}
        return terms | swapped | {"knock_in": False, "rebate_in_shares": in_shares}
    return terms


def _with_steps(contract: Contract, deal: Deal, today: date, dates: Schedule) -> Contract:
    now, *levels = levels_at(deal, today, (0.0, *(dates.times or ())))
    if not levels:
        return contract.at_level(now)
    contract = contract.at_level(levels[0])
    if max(years_to(deal.observation_dates or (), deal, today)) < contract.times[-1] - SAME_TIME:  # type: ignore[index]
        contract = contract._replace(notes=(*contract.notes, "Expiry is watched too, at the barrier's last level."))
    todays_level = now if dates.fixes_today else None
    return contract._replace(levels=tuple(levels) if len(set(levels)) > 1 else None, todays_level=todays_level)


def _with_coupons(contract: Contract, deal: Deal, today: date) -> Contract:
    """The last is paid with the cash."""
    if not (due := coupons(deal, today)):
        return contract
    times, amounts = years_to([when for when, _ in due], deal, today), [amount for _, amount in due]
    return contract._replace(cash=contract.cash + amounts[-1], coupons=tuple(zip(times[:-1], amounts, strict=False)))


def _with_settlement(contract: Contract, deal: Deal, today: date, settlement: Settlement | None) -> Contract:
    days_left = contract.clock.days(contract.years) if contract.years > 0 else 0.0
    if settlement is not None:
        contract = contract._replace(settlement=settlement, accrual=settlement.accrual(days_left))
    if deal.payment_date is None or deal.is_turbo:
        return contract
    delay = payment_delay(deal, today, contract.years, settlement and settlement.delivery)
    if contract.american:
        note = "An American option is paid when it is exercised, so payment_date is not used."
        return contract._replace(notes=(*contract.notes, note))
    usual = calendar_years(settlement.delivery, today) if settlement else days_left / 365
    paid = usual + delay if isinstance(deal.payment_date, float) else calendar_years(deal.payment_date, today)
    return contract._replace(delay=delay / contract.accrual, delayed=(usual, paid))


def _clock(deal: Deal, today: date) -> Clock:
    if deal.expiry is None:
        return _EVERY_DAY["ACT/365F"]
    return _EVERY_DAY.get(deal.day_count) or Clock(deal.day_count, deal.calendar, today, to_date(deal.expiry, today))


def _barriers(deal: Deal, used: frozenset[str]) -> tuple[float, float]:
    if deal.kind in TWO_LEVEL_KINDS:
        return deal.lower, deal.upper
    if "barrier" not in used:
        return 0.0, math.inf
    level = each_of(deal.barrier)[0]
    return (level, math.inf) if deal.kind.startswith("down") or deal.kind == "turbo-long" else (0.0, level)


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
