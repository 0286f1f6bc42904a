"""Quadrature against the reference deals, Bloomberg's Greeks and the other engines."""

from dataclasses import replace

import pytest

from pricing import Deal, Market, Refusal, Settings, price
from tests.reference import case_id, cases

DAILY = Deal(kind="down-in", payoff="call", strike=90, barrier=95, years=90 / 365.25, observations=90)
MARKET = Market(spot=100, vol=0.5, rate=0.03)


@pytest.mark.parametrize("case", cases("discrete"), ids=case_id)
def test_discrete_reference(case):
    result = price(case.deal, case.market)
    assert result.engine == "quadrature"
    # The reference is good to 1e-10, and its Greeks are printed to seven decimals.
    assert abs(result.price - case.expected["price"]) <= min(1e-8, result.error + 1e-10)
    for name in ("delta", "gamma", "vega", "rho"):
        assert getattr(result, name) == pytest.approx(case.expected[name], rel=1e-4, abs=1e-7), name


def test_bloombergs_greeks():
    result = price(DAILY, MARKET)
    assert (result.delta, result.gamma, result.vega) == pytest.approx((-0.41466, 0.01727, 0.16047), rel=0.0025)
    assert [round(x, 5) for x in (result.price, result.delta, result.gamma, result.vega)] == [
        8.27314,
        -0.41516,
        0.01730,
        0.16081,
    ]
    assert round(price(DAILY, replace(MARKET, spot=95)).delta, 3) == -0.204


@pytest.mark.parametrize(
    "terms",
    [
        {"expiry": "2027-04-09", "monitoring": "daily", "calendar": "XNYS"},
        {"years": 1, "observation_dates": [0.004, 0.1, 0.11, 0.7]},
        {"years": 1, "monitoring": "weekly", "window_start": 0.3, "window_end": 0.8},
        {"years": 1, "window_start": 0.3, "window_end": 0.8},
        {"years": 1, "window_end": 0.4},
        {"years": 1, "window_start": 0.5, "window_end": 0.503},
    ],
)
@pytest.mark.parametrize(
    "levels", [{"kind": "up-out", "barrier": 112}, {"kind": "double-out", "lower": 88, "upper": 118}]
)
@pytest.mark.parametrize("rebate_at", ["hit", "expiry"])
def test_uneven_dates_and_windows_agree_with_the_tree(terms, levels, rebate_at):
    deal = Deal(payoff="call", strike=96, rebate=2, rebate_at=rebate_at, **levels, **terms)
    market = Market(spot=100, vol=0.25, rate=0.06, div_yield=0.01, valuation_date="2026-12-18")
    exact, tree = price(deal, market), price(deal, market, Settings(engine="tree"))
    assert exact.engine == "quadrature"
    assert abs(exact.price - tree.price) <= min(tree.error, 1e-3)
    for name in ("delta", "gamma", "vega", "theta", "rho", "hit_probability"):
        assert getattr(exact, name) == pytest.approx(getattr(tree, name), rel=5e-3, abs=2e-5), name


def test_theta_is_the_change_as_time_passes_towards_fixed_dates():
    def at(elapsed):
        deal = replace(DAILY, observations=None, years=0.5 - elapsed, observation_dates=[0.1 - elapsed, 0.3 - elapsed])
        return price(deal, MARKET)

    assert at(0).theta == pytest.approx((at(1e-4).price - at(-1e-4).price) / 2e-4 / 365, rel=1e-5)


@pytest.mark.parametrize("vol", [1e-7, 1e-4])
def test_next_to_no_volatility_follows_the_forward(vol):
    deal = Deal(kind="up-out", payoff="call", strike=95, barrier=104, rebate=2, years=1, observations=12)
    market = Market(spot=100, vol=vol, rate=0.08)
    assert price(deal, market).price == pytest.approx(price(deal, replace(market, vol=0)).price, abs=1e-8)


@pytest.mark.parametrize(
    ("change", "other"), [({"exercise": "american"}, "tree"), ({"observations": None}, "analytic")]
)
def test_it_refuses_by_naming_an_engine_that_can(change, other):
    with pytest.raises(Refusal, match=f"use {other}$"):
        price(replace(DAILY, **change), MARKET, Settings(engine="quadrature"))
