"""The structures that a desk deals most, filled in for the ticket's market, size and expiry."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from app.state import legs
from app.state.edits import near
from app.state.ticket import Ticket

Legs = list[dict[str, str]]


class _Levels(NamedTuple):
    """Proposed so that they suit any spot and volatility."""

    spot: float
    forward: float
    deviation: float

    def off_forward(self, deviations: float) -> str:
        return near(self.forward * math.exp(deviations * self.deviation), self.spot)

    def barrier(self, deviations: float) -> str:
        """Beyond both spot and the forward."""
        nearest = (max if deviations > 0 else min)(self.spot, self.forward)
        return near(nearest * math.exp(deviations * self.deviation), self.spot)

    def share(self, deviations: float) -> str:
        return f"{round(100 * math.exp(deviations * max(self.deviation, 0.03)))}%"


def _option(side: str, payoff: str, strike: str, kind: str = "vanilla", **more: str) -> dict[str, str]:
    return {"side": side, "kind": kind, "payoff": payoff, "strike": strike, **more}


def _forward_extra(at: _Levels) -> Legs:
    """A buyer pays at most the strike, and gains from a fall unless that goes as far as the barrier."""
    strike = at.off_forward(0.2)
    return [_option("buy", "call", strike), _option("sell", "put", strike, "down-in", barrier=at.barrier(-1))]


def _knock_out_forward(at: _Levels) -> Legs:
    """A buyer gets a better rate than the forward, but loses the hedge if spot rises to the barrier."""
    strike, barrier = at.off_forward(-0.4), at.barrier(1.5)
    return [
        _option(side, payoff, strike, "up-out", barrier=barrier) for side, payoff in (("buy", "call"), ("sell", "put"))
    ]


TEMPLATES: dict[str, Callable[[_Levels], Legs]] = {
    "Risk reversal": lambda at: [_option("buy", "call", "25D"), _option("sell", "put", "25D")],
    "Call spread": lambda at: [_option("buy", "call", "ATMF"), _option("sell", "call", "25D")],
    "Straddle": lambda at: [_option("buy", "call", "ATMF"), _option("buy", "put", "ATMF")],
    "Forward extra": _forward_extra,
    "Knock-out forward": _knock_out_forward,
    "Shark fin": lambda at: [
        {"side": "buy", "kind": "bond"},
        _option("buy", "call", "100%", "up-out", barrier=at.share(1.3), rebate_at="expiry"),
    ],
    "Bonus certificate": lambda at: [
        {"side": "buy", "kind": "underlying"},
        _option("buy", "put", at.share(0.4), "down-out", barrier=at.share(-1.3)),
    ],
    "Barrier reverse convertible": lambda at: [
        {"side": "buy", "kind": "bond", "coupon": "8%", "coupon_frequency": "quarterly"},
        _option("sell", "put", "100%", "down-in", barrier=at.share(-1.3)),
    ],
}


def filled(ticket: Ticket, name: str) -> Ticket:
    """The template's legs in the place of the ticket's."""
    first = ticket.legs[0]
    common = legs.common(first) | {"structure": name, "expiry": first.text("expiry") or "1y"}
    vanilla = Ticket(common | _option("buy", "call", "100%"), defaults=ticket.defaults)
    spot = vanilla.initial_level or 100.0
    at = _Levels(spot, spot, 0.2)
    if (case := vanilla.case) is not None:
        at = _Levels(case.spot, case.forward or case.spot, min(max(case.deviation, 0.005), 0.5))
    return replace(ticket, is_typed=True).with_legs([common | texts for texts in TEMPLATES[name](at)], 0)


def still_named(before: Ticket, after: Ticket) -> Ticket:
    """With a leg more or fewer it is no longer the template, and must not reach a client under that name."""
    name = after.text("structure")
    is_amended = re.sub(r" \(\d+\)$", "", name) in TEMPLATES and len(before.others) != len(after.others)
    return after.changed(structure=f"{name}, amended") if is_amended else after
