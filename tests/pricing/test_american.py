"""Early exercise where it is hardest: on dates, and beside the exercise boundary.

Bare figures were computed with the reference deals, apart from the product's code.
"""

from dataclasses import replace

import pytest

from pricing import Deal, Market, Settings, price
from tests import quantlib

GRIDS = pytest.mark.parametrize("engine", ["tree", "pde"])
PUT = Deal(kind="vanilla", payoff="put", exercise="american", strike=100, years=1)
BY_BOUNDARY = Market(spot=81, vol=0.2, rate=0.05)
VOLATILE = Market(spot=100, vol=0.3, rate=0.05)


@GRIDS
def test_a_quarterly_up_out_call(engine):
    deal = Deal(kind="up-out", payoff="call", exercise="american", strike=100, barrier=120, years=1, observations=4)
    result = price(deal, VOLATILE, Settings(engine=engine), greeks=False)
    assert abs(result.price - 13.04535) <= min(5e-4, result.error + 5e-6)


@GRIDS
def test_a_put_on_dates_is_exercised_before_any_hit_and_so_is_the_vanilla(engine):
    # The holder can always exercise the moment before a date, and below the boundary would have done so anyway.
    deal = replace(PUT, kind="down-out", barrier=60, observations=4)
    result = price(deal, VOLATILE, Settings(engine=engine), greeks=False)
    assert abs(result.price - quantlib.american_vanilla(PUT, VOLATILE)) <= min(5e-4, result.error + 1e-6)


@pytest.mark.parametrize("dates", [1, 3, 12])
@pytest.mark.parametrize(
    "terms",
    [
        {"kind": "down-out", "barrier": 84},
        {"kind": "up-out", "barrier": 108, "rebate": 2},
        {"kind": "down-in", "barrier": 88},
        {"kind": "double-out", "payoff": "call", "lower": 85, "upper": 125},
    ],
    ids=lambda terms: terms["kind"],
)
def test_on_dates_each_grid_is_within_its_error_of_the_other_made_fine(terms, dates):
    deal, market = replace(PUT, observations=dates, **terms), replace(VOLATILE, div_yield=0.02)
    fine_pde, fine_tree = (
        price(deal, market, Settings(engine=engine, steps=steps), greeks=False)
        for engine, steps in (("pde", 1500), ("tree", 25_600))
    )
    assert fine_pde.error < 5e-5
    for engine, fine in (("tree", fine_pde), ("pde", fine_pde), ("pde", fine_tree)):
        result = price(deal, market, Settings(engine=engine), greeks=False)
        assert abs(result.price - fine.price) <= min(5e-4, result.error + fine.error)


@GRIDS
def test_vega_and_vanna_beside_the_exercise_boundary(engine):
    result = price(PUT, BY_BOUNDARY, Settings(engine=engine))
    for name, true, known_to in (("vega", 0.00575, 5e-6), ("vanna", 0.0458, 5e-5)):
        assert abs(getattr(result, name) - true) <= min(0.03 * true, result.greek_errors[name] + known_to), name


@GRIDS
def test_gamma_and_theta_beside_the_exercise_boundary(engine):
    result = price(replace(PUT, kind="up-out", barrier=130), replace(BY_BOUNDARY, spot=80.9), Settings(engine=engine))
    assert result.gamma == pytest.approx(0.039, abs=1e-3)
    assert -1e-4 < result.theta <= 0


def test_simulated_volga_is_within_its_error():
    result = price(replace(PUT, kind="down-out", barrier=80), VOLATILE, Settings(engine="mc"))
    assert abs(result.volga + 0.0108) <= 3 * result.greek_errors["volga"] < 0.05


def test_the_trees_error_holds_where_the_exercise_boundary_has_come_to_rest():
    deal = replace(PUT, kind="double-out", strike=102.56496, lower=75.030224, upper=113.05674, years=2.122913)
    market = Market(spot=100, vol=0.16177098, rate=0.08259642, div_yield=0.00012341)
    fine = price(deal, market, Settings(engine="pde", steps=768), greeks=False)
    result = price(deal, market, Settings(engine="tree", steps=25_600), greeks=False)
    assert abs(result.price - fine.price) <= result.error + fine.error


def test_auto_turns_to_finite_differences_where_the_tree_doubts_itself():
    deal = replace(PUT, kind="up-out", strike=108.37, barrier=105.92, years=0.403, observations=26, rebate=2)
    market = Market(spot=100, vol=0.346, rate=0.009, div_yield=0.048)
    tree, auto = (price(deal, market, Settings(engine=engine), greeks=False) for engine in ("tree", "auto"))
    assert (tree.error > 5e-4, auto.engine, auto.error < 5e-4) == (True, "pde", True)
    assert abs(auto.price - tree.price) <= tree.error
