"""Which fields the ticket shows, and in what order."""

from collections.abc import Collection

from app.state.ticket import Ticket
from pricing.inputs import INPUTS, LINEAR_KINDS

SECTIONS = {
    "MARKET": (
        *("underlying", "spot", "vol", "rate", "div_yield", "forward_points", "compounding"),
        *("valuation_date", "dividends", "conventions", "currency"),
    ),
    "DEAL": (
        *("side", "notional", "quantity", "payoff", "strike", "cash", "cash_in", "coupon", "coupon_frequency", "ratio"),
        *("financing_spread", "expiry", "exercise", "payment_date", "issue_date", "initial_level", "day_count"),
        *("calendar", "market_price", "id", "structure"),
    ),
    "BARRIER": (
        *("kind", "barrier", "lower", "upper", "monitoring", "observations", "observation_dates", "rebate"),
        *("rebate_at", "cash_at", "residual", "stop_reset", "unwind", "window_start", "window_end", "barrier_shift"),
        "knocked",
    ),
    "ENGINE": ("model", "mixing", "engine", "method", "steps", "paths", "seed"),
}
_RARE = frozenset(
    {
        *("compounding", "valuation_date", "dividends", "conventions", "currency", "cash_in", "notional", "exercise"),
        *("payment_date", "issue_date", "initial_level", "day_count", "calendar", "market_price", "id", "structure"),
        *("rebate_at", "window_start", "window_end", "barrier_shift", "knocked"),
    }
)
# These show in the heading and need no row of their own.
_SHOWN_ELSEWHERE = frozenset({"id", "structure"})


def has_cell(leg: Ticket, name: str) -> bool:
    """The underlying and a bond are chosen as payoffs, and have no barrier to choose."""
    if leg.text("kind") in LINEAR_KINDS and name in ("payoff", "kind"):
        return name == "payoff"
    return name in leg.fields


def _is_used(ticket: Ticket, name: str) -> bool:
    usual = "fx" if name == "conventions" and ticket.pair else INPUTS[name].default
    if name == "conventions" and not ticket.text(name):
        return bool(ticket.pair and ticket.entry and ticket.entry.market.conventions != "fx")
    legs = [leg for leg in ticket.legs if name in leg.fields]
    is_wrong = any(name in leg.problems for leg in legs)
    return is_wrong or (name not in _SHOWN_ELSEWHERE and any(leg.text(name).strip() not in ("", usual) for leg in legs))


def _rare(ticket: Ticket) -> frozenset[str]:
    legs, rare = ticket.legs, set(_RARE)
    if ticket.pair or any(leg.text("notional") for leg in legs):
        rare ^= {"notional", "quantity"}
    if ticket.pair:
        rare -= {"compounding", "cash_in"}
    elif len(legs) == 1:
        rare.discard("exercise")
    if any(leg.number("rebate") for leg in legs):
        rare.discard("rebate_at")
    if ticket.is_turbo:
        rare.discard("market_price")
    return frozenset(rare)


def rows_of(ticket: Ticket, opened: Collection[str], kept: Collection[str]) -> dict[str, tuple[list[str], bool]]:
    """By section: the fields to show, and whether it has any that fold away. `kept` stay, even if not used."""
    rare, sections = _rare(ticket), {}
    for title, names in SECTIONS.items():
        applying = [name for name in names if any(has_cell(leg, name) for leg in ticket.legs)]
        folded = [name for name in applying if name in rare and name not in kept and not _is_used(ticket, name)]
        shown = applying if title in opened else [name for name in applying if name not in folded]
        sections[title] = shown, bool(folded) or title in opened
    return sections
