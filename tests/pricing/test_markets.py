"""Curves, term structures and dividends: what a market accepts, and what each engine makes of one."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pricing import Deal, InputError, Job, Market, Refusal, Settings, price, solve
from pricing.case import Case
from pricing.risk.paths import simulate
from tests import quantlib
from tests.reference import case_id, cases

CURVED = Market(
    spot=100,
    valuation_date="2027-01-15",
    rates=[{"to": 0.5, "rate": 0.05}, {"to": 2, "rate": 0.03}],
    yields=[(1, 0.01)],
    vols=[(0.25, 0.3), (1.5, 0.22)],
)
PAYING = replace(CURVED, dividends=[("2027-05-14", 2), ("2027-11-12", 2.5)])
CALL = Deal(kind="vanilla", payoff="call", strike=100, years=1)
BARRIER = replace(CALL, kind="down-out", barrier=85)


@pytest.mark.parametrize(
    ("years", "rate", "variance"),
    [
        (0.1, 0.05, 0.09),
        (1, 0.025 + (0.06 - 0.025) / 3, 0.0225 + (0.0726 - 0.0225) * 0.6),
        (3, (0.06 + (0.06 - 0.025) / 1.5) / 3, 0.22**2),
    ],
    ids=["before the pillars", "between them", "after them"],
)
@pytest.mark.parametrize("engine", ["auto", "pde"])
def test_a_vanilla_sees_flat_forwards_and_linear_total_variance(years, rate, variance, engine):
    deal, flat = replace(CALL, years=years), Market(spot=100, vol=variance**0.5, rate=rate, div_yield=0.01)
    result = price(deal, CURVED, Settings(engine=engine))
    assert result.price == pytest.approx(quantlib.closed_form(deal, flat), abs=result.error + 1e-10)


@pytest.mark.parametrize("case", cases("curves")[::3], ids=case_id)
def test_simulation_takes_curves_and_dividends(case):
    result = price(case.deal, case.market, Settings(engine="mc", paths=2**14), greeks=False)
    # An estimated rule of exercise falls a little short of the best one.
    shortfall = 0.03 * case.expected["price"] * result.approximation
    assert -4 * result.error - 2e-5 <= case.expected["price"] - result.price <= 4 * result.error + 2e-5 + shortfall


def test_quadrature_stays_exact_on_dates_under_curves():
    dated = [case for case in cases("curves") if case.deal.observations and case.deal.exercise == "european"]
    for case in dated:
        market = replace(case.market, dividends=())
        fine = price(case.deal, market, Settings(engine="pde", steps=600), greeks=False)
        result = price(case.deal, market, greeks=False)
        assert result.engine == "quadrature"
        assert result.price == pytest.approx(fine.price, abs=fine.error + 1e-8)
    assert len(dated) > 5


@pytest.mark.parametrize(
    ("engine", "market", "part"),
    [
        ("analytic", CURVED, "curves"),
        ("tree", CURVED, "curves"),
        ("analytic", PAYING, "cash dividends"),
        ("tree", PAYING, "cash dividends"),
        ("quadrature", PAYING, "cash dividends"),
    ],
)
def test_an_engine_never_ignores_a_part_of_the_market(engine, market, part):
    with pytest.raises(Refusal, match=f"{part}.*use pde"):
        price(BARRIER, market, Settings(engine=engine))


def test_a_market_that_is_flat_for_the_deals_life_keeps_the_closed_form():
    market = Market(spot=100, rates=[("2y", 0.03)], vols=[("2y", 0.25)], dividends=[(1.5, 3)])
    result = price(BARRIER, market)
    assert result.engine == "analytic"
    assert result.price == pytest.approx(quantlib.closed_form(BARRIER, Market(spot=100, vol=0.25, rate=0.03)))


def test_an_ex_date_today_is_past_and_one_at_expiry_counts():
    flat = Market(spot=100, vol=0.25, rate=0.03, valuation_date="2027-01-15")
    deal = replace(CALL, years=None, expiry="2028-01-15")
    assert price(deal, replace(flat, dividends=[("2027-01-15", 5)])).price == price(deal, flat).price
    at_expiry = price(deal, replace(flat, dividends=[("2028-01-15", 5)]))
    assert at_expiry.price == pytest.approx(quantlib.closed_form(replace(CALL, strike=105), flat), abs=2e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rates": [("1y", 0.03), ("12m", 0.04)]}, "rates.*entry 2.*repeats the pillar"),
        ({"vols": [("6m", 0.3), ("1y", 0.2)]}, "vols.*entry 2.*total variance falls.*at least 21"),
        ({"dividends": [("6m", 100)]}, "dividends.*entry 1.*not below the spot"),
        ({"rates": [("1y", 4.1)]}, "rates.*entry 1"),
        ({"rates": [{"to": "1y", "rte": 0.04}]}, "entry 1.*'rte' is not one of its keys"),
        ({"rates": [("2026-01-15", 0.04)]}, "not after the valuation date"),
        ({"vols": [{"expiry": "1y", "strike": -90, "vol": 0.2}]}, "entry 1: strike"),
        ({"dividends": [(day / 100, 0.01) for day in range(2001)]}, "at most 2,000"),
        ({"rate": 0.03}, "give rate or rates, not both"),
        ({"rates": ()}, "rate.*is needed"),
        ({"spot": np.array([99.0, 100.0])}, "spot"),
    ],
)
def test_a_bad_market_is_refused_with_its_place_and_cause(change, message):
    with pytest.raises(InputError, match=message):
        replace(CURVED, **change)


def test_the_solver_works_in_such_a_market():
    case = cases("curves")[0]
    roots = solve(case.deal, case.market, unknown="barrier", target=case.expected["price"]).roots
    assert min(abs(root / case.deal.barrier - 1) for root in roots) < 1e-4


def test_paths_drop_on_ex_dates_and_average_to_the_price():
    outcomes = simulate(Case.of(BARRIER, PAYING), None, 1, Job())
    spread = outcomes.present_values.std() / math.sqrt(len(outcomes.present_values))
    assert outcomes.present_values.mean() == pytest.approx(price(BARRIER, PAYING).price, abs=4 * spread)
    still = simulate(Case.of(CALL, Market(spot=100, vol=0, rate=0, dividends=[(0.5, 7)])), None, 1, Job())
    assert still.samples[0] == pytest.approx(np.where(still.times < 0.5, 100, 93))
    assert still.expected_spot == pytest.approx(93)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ({"payoff": "put", "strike": 105}, 105 * math.exp(-0.04) - 100 + 12 * math.exp(-0.02)),
        ({"strike": 90, "exercise": "american"}, 100 - 90 * math.exp(-0.02)),
        ({"kind": "down-out", "barrier": 95, "rebate": 3}, 3 * math.exp(-0.02)),
        ({"kind": "up-out", "barrier": 101, "rebate": 3}, 3 / 1.01),
        ({"kind": "down-in", "barrier": 95, "strike": 80}, 100 - 12 * math.exp(-0.02) - 80 * math.exp(-0.04)),
        ({"kind": "down-in", "barrier": 91, "observations": 1, "rebate": 3}, 3 * math.exp(-0.04)),
    ],
)
def test_with_no_volatility_spot_follows_its_forward_through_a_dividend(terms, expected):
    result = price(replace(CALL, **terms), Market(spot=100, vol=0, rate=0.04, dividends=[(0.5, 12)]))
    assert (result.price, result.error) == (pytest.approx(expected, abs=1e-10), 0)
    assert (result.gamma, result.volga) == (0, 0)
