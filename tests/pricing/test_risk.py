"""The solver, scenarios, totals and the ticket's cautions."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pricing import Deal, InputError, Job, Market, Settings, price, solve
from pricing.case import Case
from pricing.engines.base import Request
from pricing.risk.book import Holding, barrier_distance, totals
from pricing.risk.positions import Position
from pricing.risk.profiles import vol_profile
from pricing.risk.scenarios import PROFIT, Moves, scenario_grid
from pricing.risk.structures import Leg
from pricing.risk.summary import summarise
from tests import quantlib
from tests.reference import case_id, cases

HUMPED = Deal(kind="up-out", payoff="call", strike=110, barrier=130, years=1)
MARKET = Market(spot=100, vol=0.2, rate=0.02)


@pytest.mark.parametrize("settings", [Settings(), Settings(engine="tree"), Settings(engine="mc")])
def test_both_implied_volatilities(settings):
    assert [round(root * 100, 2) for root in solve(HUMPED, MARKET, settings, unknown="vol", target=0.8).roots] == [
        8.32,
        21.91,
    ]


def test_two_roots_a_hair_under_the_peak_and_none_above_it():
    peak = max(quantlib.closed_form(HUMPED, replace(MARKET, vol=vol)) for vol in np.linspace(0.12, 0.14, 401))
    assert len(solve(HUMPED, MARKET, unknown="vol", target=peak - 1e-6).roots) == 2
    beyond = solve(HUMPED, MARKET, unknown="vol", target=peak + 1e-3)
    assert beyond.roots == ()
    assert beyond.attainable == pytest.approx((0, peak), abs=1e-6)
    assert f"from 0 to {peak:.6g}" in beyond.message


@pytest.mark.parametrize(
    "case", [*cases("european")[:8], *cases("discrete")[1:3], *cases("family")[84:86]], ids=case_id
)
@pytest.mark.parametrize("unknown", ["vol", "strike", "barrier"])
def test_the_reference_input_is_among_the_roots(case, unknown):
    true = getattr(case.market if unknown == "vol" else case.deal, unknown)
    roots = solve(case.deal, case.market, unknown=unknown, target=case.expected["price"]).roots
    assert min(abs(root / true - 1) for root in roots) < 1e-6


def test_a_rebate_and_a_double_barriers_level():
    case = cases("european")[2]
    assert solve(case.deal, case.market, unknown="rebate", target=case.expected["price"]).roots == pytest.approx((3,))
    case = cases("family")[8]
    assert solve(case.deal, case.market, unknown="lower", target=case.expected["price"]).roots == pytest.approx((87.5,))


def test_a_price_that_holds_over_a_stretch_is_reported_as_one():
    solution = solve(HUMPED, MARKET, unknown="strike", target=0)
    assert solution.roots == ()
    assert "for every strike above 130" in solution.message
    with pytest.raises(InputError, match="cannot be solved for"):
        solve(HUMPED, MARKET, unknown="lower", target=1)


@pytest.mark.parametrize("terms", [{}, {"observation_dates": [0.25, 0.6]}, {"window_start": 0.1, "window_end": 0.4}])
@pytest.mark.parametrize("spot_across", [True, False])
def test_spot_against_time_is_the_deal_entered_afresh(terms, spot_across):
    deal = replace(HUMPED, rebate=1, **terms)
    spots, times = Moves("spot", np.array([-0.1, 0.2, 0.35])), Moves("time", 365 * np.array([0, 0.3, 0.5, 1.0]))
    axes = (spots, times) if spot_across else (times, spots)
    grid = scenario_grid([Position(Case.of(deal, MARKET), -2, Settings())], "price", *axes, Job())
    for (row, column), value in np.ndenumerate(grid if spot_across else grid.T):
        gone = times.sizes[row] / 365
        left = {"years": 1 - gone}
        if "observation_dates" in terms:
            left["observation_dates"] = [max(time - gone, 0) for time in terms["observation_dates"]]
        elif terms and gone < 0.4:
            left |= {"window_start": max(0.1 - gone, 0), "window_end": 0.4 - gone}
        elif terms:
            left |= {"kind": "vanilla", "window_start": None, "window_end": None}
        fresh = price(replace(deal, **left), replace(MARKET, spot=100 * (1 + spots.sizes[column])))
        assert value == pytest.approx(-2 * fresh.price, abs=1e-8)


def test_profit_over_volatility_and_rate_adds_up_the_positions():
    put = Deal(kind="down-in", payoff="put", strike=95, barrier=85, years=0.5)
    positions = [Position(Case.of(HUMPED, MARKET), 10, Settings()), Position(Case.of(put, MARKET), -3, Settings())]
    grid = scenario_grid(
        positions, PROFIT, Moves("vol", np.array([-0.3, 0, 0.1])), Moves("rate", np.array([0, 0.01])), Job()
    )

    def worth(**change):
        return 10 * quantlib.closed_form(HUMPED, replace(MARKET, **change)) - 3 * quantlib.closed_form(
            put, replace(MARKET, **change)
        )

    assert grid[:, 1:] == pytest.approx(
        np.array([[0, worth(vol=0.3) - worth()], [worth(rate=0.03) - worth(), worth(vol=0.3, rate=0.03) - worth()]])
    )
    assert np.isnan(grid[:, 0]).all()


def test_totals_add_only_like_with_like():
    ones = (1.0,) * 6
    book = [
        Holding("A", "USD", 100, ones),
        Holding(" a", "usd", 100, ones),
        Holding("B", "USD", 5, ones),
        Holding("B", "USD"),
        Holding("A", "EUR", 100, ones),
    ]
    assert [(t.underlying, t.currency, t.deals, t.left_out, t.figures) for t in totals(book)] == [
        ("A", "EUR", 1, 0, [1] * 6),
        ("A", "USD", 2, 0, [2] * 6),
        ("B", "USD", 2, 1, [1] * 6),
        (None, "USD", 4, 1, [3, None, None, None, 3, 3]),
    ]
    (unnamed,) = totals([Holding("", "", 100, ones), Holding("", "", 5, ones)])
    assert unnamed.figures[:2] == [2, None]


def test_distance_to_the_barrier_in_standard_deviations():
    assert barrier_distance(Case.of(replace(HUMPED, years=0.25), MARKET)) == pytest.approx(math.log(1.3) / 0.1)


def test_a_summary_tells_how_far_an_approximation_is_off_and_when_the_hedge_is_unstable():
    case = cases("discrete")[6]
    rough = summarise([Leg(case.deal, case.market, Settings(engine="analytic"))], Job())[0]
    assert rough.exact == pytest.approx(case.expected["price"], abs=1e-8)
    assert summarise([Leg(case.deal, case.market, Settings())], Job())[0].exact is None
    near = summarise([Leg(HUMPED, replace(MARKET, spot=128), Settings())], Job())[0]
    assert near.daily_moves == pytest.approx(math.log(130 / 128) / (0.2 / 252**0.5))
    assert summarise([Leg(HUMPED, replace(MARKET, spot=125), Settings())], Job())[0].daily_moves is None


def test_a_grids_profile_against_volatility_is_filled_in_faithfully():
    request = Request(Settings(engine="pde"), draft=True)
    profile = vol_profile(Case.of(HUMPED, MARKET), (0.0, 0.4), request)
    exact = [quantlib.closed_form(HUMPED, replace(MARKET, vol=vol)) for vol in profile.x]
    assert 0.2 in profile.x
    assert profile.values["price"] == pytest.approx(exact, abs=0.01 * max(exact))
