"""Structures: their totals, solving them, and their curves."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pricing import Deal, InputError, Job, Market, Refusal, Settings, price, price_structure, solve, solve_structure
from pricing.case import Case
from pricing.engines.base import Request
from pricing.engines.evaluate import evaluate
from pricing.engines.sweeps import Sweep, closed_forms
from pricing.measures import EVERYTHING
from pricing.risk import payoffs, solver
from pricing.risk.positions import Position
from pricing.risk.structures import Leg
from tests import quantlib

MARKET = Market(spot=100, vol=0.2, rate=0.05, div_yield=0.02, valuation_date="2027-01-15")
FORWARD = 100 * math.exp(0.03)
CALL = Deal(kind="vanilla", payoff="call", strike=106, years=1, quantity=1000)
PUT = replace(CALL, payoff="put", side="sell")
EXTRA = [CALL, replace(PUT, kind="down-in", barrier=80)]


def test_a_bought_call_and_a_sold_put_are_a_forward():
    total = price_structure([CALL, PUT], MARKET)
    assert total.value == pytest.approx(1000 * math.exp(-0.05) * (FORWARD - 106))
    assert (total.delta, total.gamma, total.vega) == pytest.approx((1000 * math.exp(-0.02), 0, 0), abs=1e-9)


def test_a_refused_leg_refuses_the_whole_and_is_named():
    with pytest.raises(Refusal, match="leg 2"):
        price_structure([CALL, replace(PUT, exercise="american")], MARKET, Settings(engine="analytic"))


def test_a_shared_strike_for_zero_cost_is_the_forward():
    assert solve_structure([CALL, PUT], MARKET, unknown="strike", of_legs=[0, 1]).roots == pytest.approx([FORWARD])


def test_one_legs_barrier_and_the_premium_left_by_rounding_it():
    (root,) = solve_structure(EXTRA, MARKET, unknown="barrier", of_legs=[1]).roots
    call = price(CALL, MARKET).price
    assert quantlib.closed_form(replace(EXTRA[1], barrier=root), MARKET) == pytest.approx(call)
    question = solver.Question(tuple(Leg(deal, MARKET, Settings()) for deal in EXTRA), "barrier", (1,), 0.0)
    value, left = solver.rounded(question, root, Job())
    assert value == round(root, 2)
    assert left == pytest.approx(1000 * (call - quantlib.closed_form(replace(EXTRA[1], barrier=value), MARKET)))


def test_size_coupon_and_expiry():
    ratio = price(CALL, MARKET).price / price(PUT, MARKET).price
    assert solve_structure([CALL, PUT], MARKET, unknown="quantity", of_legs=[1]).roots == pytest.approx([1000 * ratio])
    bond = Deal(kind="bond", cash=100, years=1)
    assert solve(bond, MARKET, unknown="coupon", target=100).roots == pytest.approx([math.expm1(0.05)])
    for timing in ({}, {"years": None, "expiry": "1y"}):
        roots = solve(replace(bond, **timing), MARKET, unknown="expiry", target=90).roots
        assert roots == pytest.approx([math.log(100 / 90) / 0.05], abs=1e-6)


def test_every_root_is_still_found():
    humped = Deal(kind="up-out", payoff="call", strike=110, barrier=130, years=1, side="sell", quantity=10)
    market, legs = Market(spot=100, vol=0.2, rate=0.02), [humped, Deal(kind="bond", cash=8 * math.exp(0.02), years=1)]
    roots = solve_structure(legs, market, unknown="vol", of_legs=[0, 1]).roots
    assert [quantlib.closed_form(humped, replace(market, vol=root)) for root in roots] == pytest.approx([0.8, 0.8])


def test_a_failed_search_names_no_absurd_level():
    message = solve(replace(CALL, kind="up-out", barrier=130), MARKET, unknown="barrier", target=50).message
    assert message.startswith("No barrier above 100 gives this price.")
    with pytest.raises(InputError, match="leg 1"):
        solve_structure(EXTRA, MARKET, unknown="barrier", of_legs=[0])


@pytest.mark.parametrize(
    "terms",
    [
        {"kind": "down-in", "barrier": 90, "rebate": 1},
        {"kind": "up-out", "barrier": 115, "rebate": 2, "payment_date": 1.2, "barrier_shift": 0.01},
        {"kind": "up-in-down-out", "lower": 85, "upper": 110},
    ],
)
def test_a_charts_one_pass_gives_what_each_point_would(terms):
    case, spots, vols = Case.of(replace(CALL, **terms), MARKET), np.linspace(80, 120, 9), np.linspace(0.1, 0.5, 9)
    (swept,) = closed_forms([Sweep(case, spots, vols)], EVERYTHING)
    for place, (spot, vol) in enumerate(zip(spots, vols, strict=True)):
        alone = evaluate(case.with_vol_shift(vol - 0.2), np.array([spot]), Request(measures=EVERYTHING)).values
        assert {name: swept[name][place] for name in alone} == pytest.approx({n: v[0] for n, v in alone.items()})


@pytest.mark.parametrize(
    ("unknown", "terms", "root"), [("barrier_shift", "barrier_shift", -0.02), ("expiry", "years", 1.49)]
)
def test_roots_at_the_edge_of_what_is_legal(unknown, terms, root):
    deal = replace(CALL, kind="up-out", barrier=125, payment_date=1.5)
    target = price(replace(deal, **{terms: root}), MARKET).price
    assert solve(deal, MARKET, unknown=unknown, target=target).roots[-1] == pytest.approx(root)


@pytest.mark.parametrize(
    ("barriers", "count"),
    [
        ([{"kind": "up-out", "barrier": 120}, {"kind": "up-in", "barrier": 120, "monitoring": "monthly"}], 3),
        ([{"kind": "up-out", "barrier": 120}, {"kind": "up-in", "barrier": 130}], 3),
        ([{"kind": "up-in-down-out", "lower": 80, "upper": 120}, {"kind": "double-in", "lower": 80, "upper": 120}], 4),
    ],
)
def test_no_outcome_is_listed_that_cannot_happen(barriers, count):
    positions = [Position(Case.of(replace(CALL, **terms), MARKET), 1.0, Settings()) for terms in barriers]
    assert len(payoffs.outcomes(positions)) == count


def test_a_leg_named_twice_counts_once():
    (once,), (twice,) = (
        solve_structure([CALL, PUT], MARKET, unknown="strike", of_legs=of).roots for of in ([1], [1, 1])
    )
    assert twice == once


@pytest.mark.parametrize(("underlying", "units"), [("", 100), ("EURUSD", 10_000)])
def test_a_turbos_notional_is_that_of_its_underlying(underlying, units):
    turbo = Deal(kind="turbo-long", strike=80, barrier=85, years=1)
    market = replace(MARKET, underlying=underlying)
    sized = price(replace(turbo, ratio=10, notional=10_000), market)
    assert sized.value == pytest.approx(units * price(turbo, market).price)


def test_a_double_touch_paid_in_shares_is_drawn_at_the_barrier_that_was_hit():
    touch = Deal(kind="double-in", payoff="cash", cash=1, cash_in="base", cash_at="hit", lower=80, upper=120, years=1)
    line = payoffs.expiry_payoff([Position(Case.of(touch, MARKET), 1.0, Settings())], (60.0, 140.0))
    assert np.interp([70, 130], line.x, line.values["price"]) == pytest.approx([80, 120])
