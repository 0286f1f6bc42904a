"""What a holder should be told about a deal, beside its price."""

import math
from bisect import bisect_left

import numpy as np

from pricing.case import Case
from pricing.deals.deal import Deal
from pricing.deals.schedule import SAME_TIME
from pricing.inputs import KIKO_KINDS
from pricing.models.slv import Slv
from pricing.models.smiling import Smiling

_POOR_LEVERAGE = 0.001
_POOR_FIT = 0.005


def notes(deal: Deal, case: Case, state: str) -> tuple[str, ...]:
    """`case` is as resolved, and `state` is that which it settles to."""
    contract = case.contract
    said = contract.notes
    if state == "live" and deal.kind in KIKO_KINDS and not case.settled().contract.knock_in_side:
        cause = "the knock-in is taken as hit earlier" if deal.knocked else "spot is at or past the knock-in"
        said = (f"Knocked in: {cause}. The knock-out is still live.", *said)
    elif state != "live" or case.is_past or contract.years == 0 or _is_past_today(case):
        said = (_state_note(deal, case, state), *said)
    if state == "live" and contract.shift and contract.watched_now and not case.is_past:
        shifted = contract.shifted()
        if not shifted.lower < case.spot < shifted.upper:
            said += ("Spot is past the shifted barrier, so it is priced as hit, though it is not.",)
    if state == "live" and case.model.dividends:
        said += _dividend_notes(deal, case)
    return said


def _heston_notes(model: Smiling) -> tuple[str, ...]:
    from pricing.models.heston.fitting import fits_of

    miss = float(np.abs(fits_of(model.smile)().errors).mean())
    return (f"Heston's model misses the market's quotes by {100 * miss:.2g} points on average.",) * (miss > _POOR_FIT)


def _few_quotes_note(model: Smiling) -> tuple[str, ...]:
    is_fitted = model.name == "heston" or (isinstance(model, Slv) and model.given is None)
    if not is_fitted or (len(model.smile.times) > 1 and sum(len(each.vols) for each in model.smile.quoted()) > 5):
        return ()
    return ("The quotes are too few to pin down Heston's parameters. Others that fit as well give other prices.",)


def smile_notes(case: Case) -> tuple[str, ...]:
    """Where the price rests on more than the quotes say."""
    contract, model = case
    if not (isinstance(model, Smiling) and contract.is_option):
        return ()
    if model.name == "heston":
        return _heston_notes(model) + _few_quotes_note(model)
    years, said = case.days_left / 365, []
    place = min(bisect_left(model.smile.times, years - 1e-3), len(model.smile.times) - 1)
    quotes = model.smile.slices()[place]
    if years > 1.02 * quotes.years + 0.003:
        said.append(
            f"Expiry lies beyond the last quotes, at {quotes.years:.3g} years; their local volatility is carried on."
        )
    low, high = quotes.strikes[0], quotes.strikes[-1]
    # A barrier that is out of all reach does not matter.
    reach = 5 * case.deviation
    near = [level for level in contract.key_levels if abs(math.log(level / case.spot)) < reach]
    if outside := [level for level in near if not low * (1 - 1e-6) <= level <= high * (1 + 1e-6)]:
        which = "strike" if outside[0] == contract.strike and contract.sign else "barrier"
        said.append(
            f"The {which} at {outside[0]:.6g} lies outside the strikes quoted for that expiry, {low:.5g} to {high:.5g}."
        )
    worst = model.smile.worst_misses[place]
    if worst > _POOR_FIT and (miss := float(model.smile.misses[place].mean())) > _POOR_FIT:
        said.append(
            f"The surface misses that expiry's quotes by {100 * miss:.2g} points on average, since they hold arbitrage."
        )
    elif worst > 2 * _POOR_FIT:
        nearest = {int(np.abs(quotes.strikes - level).argmin()) for level in near}
        said += [
            f"The quote at {quotes.strikes[at]:.6g} is out of line, and the surface is {100 * miss:.2g} points off it."
            for at in sorted(nearest)
            if (miss := model.smile.misses[place][at]) > 2 * _POOR_FIT
        ]
    if isinstance(model, Slv) and (miss := model.miss(contract.years)) > _POOR_LEVERAGE:
        said.append(f"With these Heston parameters the leverage reprices the smile only to {100 * miss:.2g} points.")
    if (miss := model.smile.strangle_error) > 1e-4:
        said.append(f"No smile was found that reprices every market strangle; one is {100 * miss:.2g} points off.")
    return (*said, *_few_quotes_note(model))


def _is_past_today(case: Case) -> bool:
    """On a monitoring date, a barrier that steps has a level of its own for the day."""
    contract = case.contract
    today = contract.at_level(contract.todays_level) if contract.todays_level else contract
    return contract.fixes_today and not today.lower < case.spot < today.upper


def _state_note(deal: Deal, case: Case, state: str) -> str:
    contract = case.contract
    last_look = contract.end == 0 and contract.state == "live"
    if state == "expired" and deal.payment_date is not None:
        return "Expired: what was fixed at expiry is not known here, so any payment still to come is not valued."
    if state == "expired":
        return "Expired: the deal has been settled and nothing more is due."
    if state == "lapsed" and last_look:
        return "The barrier is last watched today, and today's fixing decides. At this spot it is not hit."
    if state == "lapsed":
        return "The barrier's window has closed without a hit."
    if state == "hit":
        return _hit_note(deal, case) + " It is last watched today, and today's fixing decides." * last_look
    if contract.years == 0:
        return "Expiry day: the price is the payoff."
    if _is_past_today(case):
        return (
            "Spot is past the barrier on a monitoring date, so today's fixing decides. "
            "This price takes it as no hit; if it is one, mark the deal as knocked."
        )
    when = "next monitoring date" if contract.times is not None else "opening of the window"
    return f"Spot is past the barrier, but it counts as a hit only if it still is at the {when}."


def _hit_note(deal: Deal, case: Case) -> str:
    earlier = deal.knocked and deal.kind not in KIKO_KINDS
    cause = "the barrier was hit earlier" if earlier else "spot is at or past the barrier"
    if deal.is_turbo:
        return f"Stopped out: {cause}. " + ("Nothing more is due." if deal.knocked else "Only the residual is due.")
    if deal.payoff == "cash" and deal.kind not in KIKO_KINDS:
        return f"Touched: {cause}, so the outcome is fixed."
    if deal.kind.endswith("-in"):
        return f"Knocked in: {cause}, so this is now the vanilla."
    due = case.contract.cash if earlier else case.contract.rebate
    return f"Knocked out: {cause}. " + ("Only the rebate is due." if due else "Nothing more is due.")


def _dividend_notes(deal: Deal, case: Case) -> tuple[str, ...]:
    contract, said, paid = case.contract, [], 0.0
    last_watched = contract.times[-1] if contract.times else min(contract.end, contract.years)
    for drop in case.model.dividends:
        paid += drop.amount
        if drop.time <= last_watched + SAME_TIME and case.spot - paid <= contract.lower < case.spot and contract.lower:
            when = f"in {drop.ex:g} years" if isinstance(drop.ex, float) else f"at {drop.ex}"
            alone = case.spot - drop.amount <= contract.lower
            which = f"The dividend of {drop.amount:g} {when}" if alone else f"Dividends of {paid:g}, the last {when},"
            said.append(f"{which} would alone carry spot through the barrier at {contract.lower:g}.")
            break
    if deal.is_turbo:
        said.append("The turbo's levels are not adjusted for dividends, though most issuers adjust them.")
    return tuple(said)
