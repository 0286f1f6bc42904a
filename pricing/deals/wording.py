"""A deal in a trader's words."""

from datetime import date

from pricing.deals.dates import Moment
from pricing.deals.deal import Deal

KIND_NAMES = {
    "down-in": "Down-and-in",
    "down-out": "Down-and-out",
    "up-in": "Up-and-in",
    "up-out": "Up-and-out",
    "double-in": "Double-in",
    "double-out": "Double-out",
    "vanilla": "Vanilla",
    "turbo-long": "Turbo long",
    "turbo-short": "Turbo short",
}
_TENOR_UNITS = {"d": "day", "w": "week", "m": "month", "y": "year"}


def name(deal: Deal) -> str:
    """Such as "American down-and-out put" or "Double no-touch"."""
    if deal.is_turbo:
        return KIND_NAMES[deal.kind]
    if deal.payoff == "cash":
        side, knock = deal.kind.split("-")
        return f"{side.capitalize()} {'one' if knock == 'in' else 'no'}-touch"
    words = f"{KIND_NAMES[deal.kind]} {deal.payoff}"
    return f"American {words.lower()}" if deal.exercise == "american" else words


def counted(count: float, noun: str) -> str:
    return f"{count:,.6g} {noun}{'' if count == 1 else 's'}"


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
