"""Each template, by what it pays on paths worked out by hand, both as its term sheet says and as it is priced."""

import math
from dataclasses import replace

import pytest

from app.presenters import outcomes
from app.state import legs, templates
from app.state.ticket import EXAMPLE, Ticket
from pricing import price_structure
from pricing.risk import payoffs

MARKET = Ticket({"spot": "100", "vol": "20%", "rate": "0%", "expiry": "1 year", "quantity": "10"})
# By template: the levels to put in each leg; then paths as their lowest, highest and final spot, with what a unit pays.
BY_HAND = {
    "Risk reversal": (
        [{"strike": "110"}, {"strike": "90"}],
        [((100, 125, 125), 15), ((95, 105, 105), 0), ((70, 100, 70), -20)],
    ),
    "Call spread": (
        [{"strike": "100"}, {"strike": "115"}],
        [((90, 100, 90), 0), ((100, 108, 108), 8), ((100, 140, 140), 15)],
    ),
    "Straddle": ([{"strike": "100"}] * 2, [((80, 100, 80), 20), ((100, 130, 130), 30)]),
    "Forward extra": (
        [{"strike": "104"}, {"strike": "104", "barrier": "85"}],
        [((100, 120, 120), 16), ((90, 100, 90), 0), ((80, 100, 80), -24), ((80, 100, 95), -9), ((80, 110, 110), 6)],
    ),
    "Knock-out forward": (
        [{"strike": "95", "barrier": "125"}] * 2,
        [((100, 120, 120), 25), ((80, 100, 80), -15), ((100, 130, 130), 0), ((80, 130, 80), 0)],
    ),
    "Shark fin": (
        [{}, {"barrier": "130%", "rebate": "3"}],
        [((70, 100, 70), 100), ((100, 125, 125), 125), ((100, 140, 140), 103), ((90, 135, 90), 103)],
    ),
    "Bonus certificate": (
        [{}, {"strike": "115%", "barrier": "70%"}],
        [((80, 100, 80), 115), ((100, 130, 130), 130), ((60, 100, 60), 60), ((65, 105, 105), 105)],
    ),
    "Barrier reverse convertible": (
        [{}, {"barrier": "70%"}],
        [((75, 100, 75), 108), ((100, 150, 150), 108), ((60, 100, 60), 68), ((60, 100, 90), 98), ((60, 120, 120), 108)],
    ),
}


def entries(name):
    ticket = templates.filled(MARKET, name)
    return ticket.with_legs(
        [leg.in_full | own for leg, own in zip(ticket.legs, BY_HAND[name][0], strict=True)], 0
    ).entries


@pytest.mark.parametrize("name", templates.TEMPLATES)
def test_what_the_term_sheet_says_is_paid(name):
    possible = payoffs.outcomes(outcomes.standing(entries(name)))
    for (low, high, final), paid in BY_HAND[name][1]:
        (outcome,) = (
            o for o in possible if all(hit == (low <= e.lower or high >= e.upper) for e, hit in o.hits.items())
        )
        (stretch,) = (each for each in outcome.stretches if each.low < final <= each.high)
        assert stretch.slope * final + stretch.amount == pytest.approx(10 * paid), (low, high, final)


@pytest.mark.parametrize("name", templates.TEMPLATES)
def test_the_price_on_the_same_paths(name):
    """With no volatility, yields steer spot through its turning point to its final level."""
    legs = entries(name)
    for (low, high, final), paid in BY_HAND[name][1]:
        turn = low if low < min(final, 100) else high if high > max(final, 100) else final
        yields = [(0.5, -2 * math.log(turn / 100)), (1.0, -math.log(final / 100))]
        if max(abs(rate) for _, rate in yields) > 1:
            yields[0] = (0.6, -math.log(turn / 100) / 0.6)
        market = replace(legs[0].market, vol=0.0, yields=yields)
        assert price_structure([leg.deal for leg in legs], market).value == pytest.approx(10 * paid), (low, high, final)


@pytest.mark.parametrize("name", templates.TEMPLATES)
@pytest.mark.parametrize("texts", [{"underlying": "USDJPY", "conventions": "fx", "spot": "151.2", "vol": "9%"}, {}])
def test_as_proposed_each_is_a_live_deal(name, texts):
    ticket = templates.filled(MARKET.changed(expiry="6m", **texts), name)
    result = price_structure([entry.deal for entry in ticket.entries], ticket.entry.market)
    assert (result.state, result.warnings, ticket.text("structure")) == ("live", (), name)


def test_the_outcomes_in_words():
    never, hit = outcomes.payouts(entries("Barrier reverse convertible"), "USD")
    assert never == ("If 70 is never hit", [("any level", "You receive USD 1,080.00.")])
    assert hit.rows[0] == ("below 100", "You receive USD 10 × the final level, plus USD 80.")
    assert outcomes.payouts(entries("Risk reversal"), "")[0].rows[0] == ("below 90", "You pay 10 × (90 − final level).")


@pytest.mark.parametrize("size", ["-100", "(100)", "−100"])
def test_an_added_leg_is_bought(size):
    assert legs.added(EXAMPLE.changed(quantity=size)).text("quantity") == "100"
