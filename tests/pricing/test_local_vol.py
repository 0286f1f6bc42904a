"""Prices and Greeks under a smile."""

from dataclasses import replace

import numpy as np
import pytest

from pricing import Deal, Job, Market, Refusal, Settings, price
from pricing.case import Case
from pricing.models.smiling import smile_of
from pricing.risk.positions import Position
from pricing.risk.scenarios import moved
from pricing.risk.vegas import vegas
from tests import chains, quantlib
from tests.reference import case_id, cases

MARKET = Market(spot=chains.SPOT, rate=chains.RATE, div_yield=chains.YIELD, vols=chains.quotes())
PAIR = Market(
    underlying="EURUSD", spot=1.1, rate=0.04, div_yield=0.025,
    fx_vols=[(0.25, 0.08, -0.005, 0.002, -0.009, 0.007), (1.0, 0.085, -0.008, 0.003, -0.015, 0.01)],
)  # fmt: skip
KNOCK_OUT = Deal(kind="up-out", payoff="call", strike=100, barrier=125, years=1)
TOUCH = Deal(kind="down-in", payoff="cash", cash=1, barrier=1.03, years=1)
VANNA_VOLGA = Settings(model="vanna-volga")


@pytest.mark.parametrize("case", cases("smile"), ids=case_id)
def test_the_reference_deals(case):
    found, fine = (price(case.deal, case.market, how, greeks=False) for how in (Settings(), Settings(steps=256)))
    assert (found.model, found.engine) == ("local-vol", "pde")
    assert found.price == pytest.approx(case.expected["price"], abs=3e-3)
    assert abs(found.price - fine.price) <= found.error + fine.error


@pytest.mark.parametrize("case", cases("smile")[::5], ids=case_id)
def test_simulation_agrees(case):
    found = price(case.deal, case.market, Settings(engine="mc", paths=16384), greeks=False)
    slack = 0.02 * found.price * (case.deal.exercise == "american")
    assert found.price == pytest.approx(case.expected["price"], abs=4 * found.error + slack + 3e-3)


def test_a_smile_that_is_flat_is_black_scholes():
    flat = replace(MARKET, vols=[quote | {"vol": 0.25} for quote in chains.quotes()])
    expected = quantlib.closed_form(KNOCK_OUT, replace(MARKET, vols=(), vol=0.25))
    assert price(KNOCK_OUT, flat).price == pytest.approx(expected, abs=5e-4)


def test_a_vanillas_sticky_delta_and_vega_are_blacks():
    quote = chains.quotes((1.0,))[5]
    deal = Deal(kind="vanilla", payoff="put", strike=quote["strike"], years=1)
    flat = quantlib.priced(
        deal, quantlib.ql.AnalyticEuropeanEngine(quantlib.process(deal, replace(MARKET, vols=(), vol=quote["vol"])))
    )
    found = price(deal, MARKET)
    assert (found.price, found.delta_sticky_strike) == pytest.approx((flat.NPV(), flat.delta()), abs=5e-4)
    assert (found.vega, found.rho) == pytest.approx((flat.vega() / 100, flat.rho() / 100), rel=2e-3)
    assert found.delta < flat.delta() - 0.03
    assert price(deal, MARKET, Settings(model="black-scholes")).price == pytest.approx(flat.NPV(), abs=5e-4)


def test_vega_is_the_change_when_every_quote_moves():
    up, down = (
        replace(MARKET, vols=[q | {"vol": q["vol"] + move} for q in chains.quotes()]) for move in (0.002, -0.002)
    )
    by_hand = (price(KNOCK_OUT, up, greeks=False).price - price(KNOCK_OUT, down, greeks=False).price) / 0.4
    assert price(KNOCK_OUT, MARKET).vega == pytest.approx(by_hand, rel=5e-3)


@pytest.mark.parametrize(("deal", "market"), [(KNOCK_OUT, MARKET), (TOUCH, PAIR)])
def test_the_parts_of_vega_add_up(deal, market):
    found = vegas([Position(Case.of(deal, market), 3.0, Settings())], smile_of(market), Job())
    for parts in (found.by_expiry, found.by_strike)[: 1 + (market is MARKET)]:
        assert parts.sum() == pytest.approx(3 * price(deal, market).vega, rel=5e-3)


def test_a_pairs_risk_reversal_vega_is_the_change_when_those_quotes_move():
    def priced(move):
        quotes = [quote._replace(rr25=quote.rr25 + move, rr10=quote.rr10 + move) for quote in PAIR.fx_vols]
        return price(TOUCH, replace(PAIR, fx_vols=quotes), Settings(steps=128), greeks=False).price

    found = vegas([Position(Case.of(TOUCH, PAIR), 1.0, Settings())], smile_of(PAIR), Job())
    assert found.reversals.sum() == pytest.approx((priced(1e-3) - priced(-1e-3)) / 0.2, rel=0.03)


def test_a_tilt_of_the_skew_moves_the_risk_reversal():
    model = moved(Case.of(TOUCH, PAIR), "skew", 0.004).model
    _, put, _, call, _ = model.smile.moved(model.move).solved[1].vols
    assert call - put == pytest.approx(-0.008 + 0.004, abs=1e-5)


def test_vanna_volga_returns_its_pillars_and_says_that_it_is_an_approximation():
    pillars = smile_of(PAIR).slices()[1]
    for strike, vol in zip(pillars.strikes[1:4], pillars.vols[1:4], strict=True):
        call = Deal(kind="vanilla", payoff="call", strike=strike, years=1)
        expected = quantlib.closed_form(call, Market(spot=1.1, rate=0.04, div_yield=0.025, vol=vol))
        assert price(call, PAIR, VANNA_VOLGA).price == pytest.approx(expected, abs=2e-7)
    assert price(TOUCH, PAIR, VANNA_VOLGA).approximation


def test_under_vanna_volga_a_digital_is_a_narrow_spread():
    low, high = (
        price(Deal(kind="vanilla", payoff="put", strike=k, years=1), PAIR, VANNA_VOLGA) for k in (1.0299, 1.0301)
    )
    digital = price(Deal(kind="vanilla", payoff="digital-put", strike=1.03, cash=1, years=1), PAIR, VANNA_VOLGA)
    assert digital.price == pytest.approx((high.price - low.price) / 2e-4, abs=1e-5)


def test_under_vanna_volga_in_and_out_make_the_vanilla():
    deal = Deal(kind="up-out", payoff="call", strike=1.1, barrier=1.2, years=1)
    out, knock_in = (price(replace(deal, kind=kind), PAIR, VANNA_VOLGA).price for kind in ("up-out", "up-in"))
    assert out + knock_in == pytest.approx(price(replace(deal, kind="vanilla", barrier=None), PAIR, VANNA_VOLGA).price)


@pytest.mark.parametrize("engine", ["analytic", "tree", "quadrature"])
def test_an_engine_that_cannot_use_the_smile_says_so(engine):
    with pytest.raises(Refusal, match=r"cannot use a smile; use pde"):
        price(replace(KNOCK_OUT, observations=12), MARKET, Settings(engine=engine))


def test_time_passes_along_the_same_local_volatility():
    later = Case.of(KNOCK_OUT, MARKET).later(100).model
    now = Case.of(KNOCK_OUT, MARKET).model.local_variance(np.array([0.6]))
    assert later.local_variance(np.array([0.6 - 100 / 365])).values == pytest.approx(now.values)


def test_on_three_quotes_rho_and_sticky_delta_are_those_of_fitting_again():
    quotes = [(1.0, vol, None, None, strike) for strike, vol in ((90, 0.23), (100, 0.2), (110, 0.19))]
    market, deal = Market(spot=100, rate=0.03, vols=quotes), replace(KNOCK_OUT, barrier=120)

    def slope(name, step):
        up, down = (replace(market, **{name: getattr(market, name) + side * step}) for side in (1, -1))
        return (price(deal, up, greeks=False).price - price(deal, down, greeks=False).price) / (2 * step)

    found = price(deal, market)
    assert 100 * found.rho == pytest.approx(slope("rate", 2e-3), rel=0.03)
    assert found.delta_sticky_strike == pytest.approx(slope("spot", 0.2), abs=2e-3)


def test_under_vanna_volga_what_can_never_pay_is_worth_nothing_and_an_overshoot_is_said():
    never = Deal(kind="up-in", payoff="put", strike=1.0, barrier=1.1, years=1, monitoring="expiry")
    assert price(never, PAIR, VANNA_VOLGA).price == pytest.approx(0, abs=1e-7)
    far = price(Deal(kind="vanilla", payoff="call", strike=140, years=1), MARKET, VANNA_VOLGA)
    assert "is no guide to this deal" in " ".join(far.warnings)


def test_a_miss_at_the_deals_own_strike_is_said():
    quotes = chains.quotes((1.0,), 21)
    quotes[12]["vol"] += 0.03
    call = Deal(kind="vanilla", payoff="call", strike=quotes[12]["strike"], years=1)
    assert "is out of line" in " ".join(price(call, replace(MARKET, vols=quotes)).warnings)
