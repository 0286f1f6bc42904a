"""Heston's model, and stochastic local volatility."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pricing import Deal, InputError, Job, Market, Refusal, Settings, price, solve
from pricing.markets.heston import Parameters
from pricing.models.heston import implied_vols, transform
from pricing.risk import models
from pricing.risk.structures import Leg
from tests import chains, quantlib
from tests.quantlib import ql
from tests.reference import case_id, cases, dax

HESTON, SLV = Settings(model="heston"), Settings(model="slv")
BROKEN = Parameters(0.04, 1.5, 0.05, 0.6, -0.7)
MARKET = Market(spot=100, rate=0.03, div_yield=0.01, heston=BROKEN)
SMILE = Market(spot=chains.SPOT, rate=chains.RATE, div_yield=chains.YIELD, vols=chains.quotes((0.25, 1.0), 9))
KNOCK_OUT = Deal(kind="up-out", payoff="call", strike=100, barrier=125, years=1)
PUT = Deal(kind="vanilla", payoff="put", strike=95, years=1)


def peer_vanilla(deal, market):
    return quantlib.priced(deal, ql.AnalyticHestonEngine(quantlib.heston(market), 1e-12, 10**5)).NPV()


def test_lewiss_call():
    forward, heston = 100 * math.exp(-0.01), np.array([[0.04, 4, 0.25, 1, -0.5]])
    found = math.exp(-0.01) * forward * transform.prices(heston, 1.0, np.log([100 / forward]), 1e-14)[0, 0]
    assert found == pytest.approx(16.070154917028834, abs=1e-10)


@pytest.mark.parametrize(("years", "xi", "rho"), [(30, 2.0, -0.9), (15, 3.0, 0.5), (0.02, 0.3, -0.5), (1, 0.01, 0.0)])
def test_the_transform_holds_at_the_extremes(years, xi, rho):
    heston, strikes = Parameters(0.04, 0.5, 0.06, xi, rho), np.exp(np.array([0.0, 0.15]) * math.sqrt(years))
    model = quantlib.heston(Market(spot=1, rate=0, heston=heston))
    years = round(365 * years) / 365
    calls = (replace(PUT, payoff="call", strike=strike) for strike in strikes)
    expected = [
        quantlib.priced(call, ql.AnalyticHestonEngine(model, 1e-13, 10**6), quantlib.day(years)).NPV() for call in calls
    ]
    assert transform.prices(np.array([heston]), years, np.log(strikes), 1e-12)[0] == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("case", cases("heston"), ids=case_id)
def test_the_reference_deals(case):
    found = price(case.deal, case.market, HESTON, greeks=False)
    assert abs(found.price - case.expected["price"]) <= min(3e-3, found.error)


@pytest.mark.parametrize("case", cases("slv"), ids=case_id)
def test_the_reference_deals_under_slv(case):
    assert price(case.deal, case.market, SLV, greeks=False).price == pytest.approx(case.expected["price"], abs=1e-2)


def test_a_vanillas_greeks_are_differences_of_the_peers_prices():
    def moved(spot=0.0, rate=0.0, vol=0.0):
        heston = BROKEN._replace(v0=(0.2 + vol) ** 2, theta=(0.05**0.5 + vol) ** 2)
        return peer_vanilla(PUT, replace(MARKET, spot=100 + spot, rate=0.03 + rate, heston=heston))

    engine = ql.AnalyticHestonEngine(quantlib.heston(MARKET))
    sooner, later = (quantlib.priced(PUT, engine, quantlib.TODAY + days).NPV() for days in (364, 366))
    expected = {
        "price": moved(),
        "delta": (moved(spot=0.1) - moved(spot=-0.1)) / 0.2,
        "gamma": (moved(spot=0.1) - 2 * moved() + moved(spot=-0.1)) / 0.01,
        "vega": (moved(vol=1e-3) - moved(vol=-1e-3)) / 0.2,
        "rho": (moved(rate=1e-3) - moved(rate=-1e-3)) / 0.2,
        "theta": (sooner - later) / 2,
    }
    found = price(PUT, MARKET)
    assert {name: getattr(found, name) for name in expected} == pytest.approx(expected, rel=3e-3)
    assert price(PUT, MARKET, Settings(model="black-scholes")).price == pytest.approx(moved(), abs=1e-8)
    simulated = price(PUT, MARKET, Settings(engine="mc", paths=4096, steps=40))
    assert simulated.theta == pytest.approx(expected["theta"], abs=4 * simulated.greek_errors["theta"] + 3e-4)


EXOTICS = {
    "american": replace(PUT, kind="down-out", barrier=70, exercise="american"),
    "american knock-in": replace(PUT, kind="up-in", barrier=110, exercise="american"),
    "window": replace(KNOCK_OUT, window_start=0.3, window_end=0.7, rebate=2),
    "digital": Deal(kind="down-in", payoff="digital-call", cash=10, strike=95, barrier=90, years=1),
    "kiko": Deal(kind="down-in-up-out", payoff="put", strike=100, lower=90, upper=115, years=1),
    "dates": Deal(kind="double-out", payoff="cash", cash=10, lower=80, upper=120, years=1, observations=6),
}


@pytest.mark.parametrize("name", EXOTICS)
def test_with_no_vol_of_vol_it_is_black_scholes(name):
    flat = Market(spot=100, rate=0.03, vol=0.2, dividends=[(0.4, 2.0)])
    found = price(EXOTICS[name], replace(flat, heston=Parameters(0.04, 1, 0.04, 0, 0)), HESTON, greeks=False)
    expected = price(EXOTICS[name], flat, greeks=False)
    assert found.price == pytest.approx(expected.price, abs=found.error + expected.error)


@pytest.mark.parametrize("name", EXOTICS)
@pytest.mark.parametrize(("market", "model"), [(MARKET, "heston"), (replace(SMILE, heston=BROKEN, mixing=0.6), "slv")])
def test_simulation_agrees(name, market, model):
    deal, market = EXOTICS[name], replace(market, dividends=[(0.4, 2.0)])
    grid = price(deal, market, Settings(model=model), greeks=False)
    found = price(deal, market, Settings(model=model, engine="mc", paths=8192, steps=100), greeks=False)
    room = 4 * found.error + grid.error
    assert -room - 0.03 * grid.price * found.approximation < found.price - grid.price < room


def test_the_fit_to_the_dax_table():
    heston, errors = models.heston_of(dax(), Job())
    assert 1e4 * (errors**2).sum() <= 181.6
    assert heston == pytest.approx((0.1912, 15.56, 0.0746, 3.295, -0.512), rel=2e-3)


def quotes_of(heston):
    logs = np.linspace(-0.4, 0.3, 8)
    return [
        (years, vol, None, None, 100 * math.exp(log * years**0.5))
        for years in (0.1, 0.5, 2.0)
        for log, vol in zip(logs.tolist(), implied_vols(heston, years, logs * years**0.5).tolist(), strict=True)
    ]


@pytest.mark.parametrize("heston", [BROKEN, Parameters(0.09, 0.4, 0.03, 0.25, 0.4)])
def test_a_fit_recovers_the_parameters_that_made_its_quotes(heston):
    assert models.heston_of(Market(spot=100, rate=0, vols=quotes_of(heston)), Job())[0] == pytest.approx(
        heston, rel=0.02
    )


@pytest.mark.parametrize("settings", [HESTON, SLV])
def test_vega_is_the_change_when_every_quote_moves_and_all_is_fitted_again(settings):
    up, down = (replace(SMILE, vols=[q._replace(vol=q.vol + move) for q in SMILE.vols]) for move in (0.003, -0.003))
    by_hand = (
        price(KNOCK_OUT, up, settings, greeks=False).price - price(KNOCK_OUT, down, settings, greeks=False).price
    ) / 0.6
    assert price(KNOCK_OUT, SMILE, settings).vega == pytest.approx(by_hand, rel=0.02)


def test_slv_reprices_the_dax_surface():
    market, strikes = dax(), np.array([3600.0, 4500, 5200])
    for years in (75 / 365, 345 / 365):
        found, surface = (
            models.vanilla_vols(market, name, np.full(3, years), strikes, Job()) for name in ("slv", "black-scholes")
        )
        assert found == pytest.approx(surface, abs=5e-4)


def test_mixing_runs_from_local_volatility_and_can_be_solved_for():
    touch = Deal(kind="double-out", payoff="cash", cash=1, lower=85, upper=118, years=1)
    local, none, little, half = (
        price(touch, replace(SMILE, mixing=mixing), Settings(model=model), greeks=False).price
        for model, mixing in (("local-vol", None), ("slv", 0), ("slv", 0.01), ("slv", 0.5))
    )
    assert (none, little) == (local, pytest.approx(local, abs=1e-3))
    assert solve(touch, SMILE, unknown="mixing", target=half).roots == pytest.approx((0.5,), abs=1e-3)


def test_a_leg_that_a_model_refuses_leaves_the_other_models_standing():
    market = replace(SMILE, underlying="EURUSD")
    legs = [Leg(EXOTICS["american"], market, Settings())]
    standings = [models.standing(legs, name, False, Job()) for name in models.models_for(market)]
    assert [each.model for each in standings if each.reason] == ["vanna-volga"]
    assert {each.model for each in models.spread(standings)} < {"local-vol", "heston", "slv"}


@pytest.mark.parametrize(
    ("given", "settings", "cause"),
    [
        ({"vol": 0.2}, HESTON, "needs a market with a smile, or with heston parameters"),
        ({"heston": BROKEN}, SLV, "needs a market with a smile"),
        ({"heston": BROKEN._replace(rho=-1.2)}, HESTON, "heston: rho must be"),
        ({"heston": {"v0": 0.04, "sigma": 1}}, HESTON, "'sigma' is not one of its keys"),
        ({"heston": {"v0": 0.04}}, HESTON, "needs kappa, theta, xi, rho too"),
    ],
)
def test_what_a_model_lacks_is_named(given, settings, cause):
    with pytest.raises(InputError, match=cause):
        price(PUT, Market(spot=100, rate=0.03, **given), settings)


def test_a_leverage_that_misses_the_smile_gives_no_number():
    market = replace(SMILE, heston=Parameters(0.04, 0.1, 0.04, 4, -0.9))
    with pytest.raises(Refusal, match="the leverage misses the smile by"):
        price(PUT, market, SLV)
    with pytest.raises(Refusal, match=r"is calibrated for 5\.1 years only"):
        price(replace(PUT, years=8), SMILE, SLV)


def test_far_beyond_the_quotes_slv_still_has_the_surfaces_vanillas():
    found, expected = (price(replace(PUT, years=5), SMILE, how, greeks=False).price for how in (SLV, Settings()))
    assert found == pytest.approx(expected, rel=2e-3)


def test_simulated_delta_beside_a_barrier_under_a_steep_skew():
    deal, market = replace(KNOCK_OUT, barrier=110), replace(MARKET, heston=Parameters(0.04, 1, 0.04, 1, -0.7))
    grid, found = price(deal, market), price(deal, market, Settings(engine="mc", paths=4096))
    assert found.delta == pytest.approx(grid.delta, abs=4 * found.greek_errors["delta"] + grid.greek_errors["delta"])


@pytest.mark.parametrize("settings", [HESTON, SLV], ids=["heston", "slv"])
def test_parameters_that_the_quotes_leave_open_are_warned_of(settings):
    def warns(expiries, **more):
        quotes = [
            {"expiry": expiry, "strike": strike, "vol": vol}
            for expiry in expiries
            for strike, vol in ((90, 0.22), (100, 0.2), (110, 0.19))
        ]
        deal = Deal(kind="up-out", payoff="call", strike=100, barrier=110, years=0.5)
        found = price(deal, Market(spot=100, rate=0.03, vols=quotes, **more), settings, greeks=False)
        return any("too few" in warning for warning in found.warnings)

    given = {"v0": 0.04, "kappa": 1.5, "theta": 0.05, "xi": 0.3, "rho": -0.5}
    assert (warns([1.0]), warns([0.5, 1.0]), warns([1.0], heston=given)) == (True, False, False)


@pytest.mark.parametrize("rates", [{"forward_points": 208}, {"rate": 0.08, "compounding": "simple-360"}])
def test_a_models_smile_is_read_on_the_forward_of_the_rows_own_rates(rates):
    market = Market(underlying="EURUSD", spot=1.085, div_yield=0.024, fx_vols=[("1y", 0.075, -0.005, 0.002)], **rates)
    leg = Leg(Deal(kind="vanilla", payoff="call", strike=1.1, years=0.8), market, Settings())
    assert models.smiled(leg, "local-vol", Job()).mean_error < 5e-5
