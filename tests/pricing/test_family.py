"""Doubles, touches, windows and turbos."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pricing import Deal, InputError, Job, Market, Refusal, Settings, barrier_prices, price, price_many
from pricing.case import Case
from pricing.inputs import METHODS
from pricing.risk.paths import simulate
from pricing.risk.structures import Leg
from pricing.risk.summary import summarise
from tests.quantlib import TODAY, process, ql
from tests.reference import case_id, cases

TURBO = Deal(kind="turbo-long", strike=245.84, barrier=270.42, ratio=10, years=1, financing_spread=0.02)
TURBO_MARKET = Market(spot=425.04, vol=0.3781, rate=0.0054)


@pytest.mark.parametrize("case", cases("family", "reported"), ids=case_id)
def test_every_engine_agrees_with_the_reference_or_names_one_that_can(case):
    true = case.expected["price"]
    assert price(case.deal, case.market).price == pytest.approx(true, abs=1e-6)
    for engine in METHODS:
        try:
            result = price(case.deal, case.market, Settings(engine=engine, paths=8192), greeks=False)
        except Refusal as refusal:
            assert refusal.reason.endswith(("use analytic", "use quadrature"))
            continue
        if not result.approximation:
            assert abs(result.price - true) <= result.error * (4 if engine == "mc" else 1) + 1e-8, engine


@pytest.mark.parametrize(("years", "width"), [(1e-4, 0.004), (0.01, 0.02), (1, 0.06), (5, 0.002), (30, 0.9)])
def test_short_expiries_and_narrow_corridors_against_the_sine_series(years, width):
    vol, rate, start = 0.2, 0.04, 0.3 * width
    deal = Deal(
        kind="double-out",
        payoff="cash",
        cash=1,
        lower=100 * math.exp(-start),
        upper=100 * math.exp(width - start),
        years=years,
    )
    tilt, waves = rate / vol**2 - 0.5, np.arange(1, 4001) * math.pi / width
    integrals = waves * (1 - math.exp(tilt * width) * np.cos(waves * width)) / (tilt**2 + waves**2)
    decay = np.exp(-0.5 * vol**2 * (waves**2 + tilt**2) * years - rate * years - tilt * start)
    market = Market(spot=100, vol=vol, rate=rate)
    assert price(deal, market).price == pytest.approx(
        2 / width * (np.sin(waves * start) * integrals * decay).sum(), abs=1e-12
    )
    # Paid at the hit with no discounting, a one-touch is the chance that the no-touch fails.
    touch, free = replace(deal, kind="double-in", cash_at="hit"), Market(spot=100, vol=vol, rate=0, div_yield=-rate)
    assert price(touch, free).price + price(deal, free).price == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("kind", "peer_kind"), [("double-out", ql.DoubleBarrier.KnockOut), ("double-in", ql.DoubleBarrier.KnockIn)]
)
def test_a_double_barrier_against_quantlib(kind, peer_kind):
    deal, market = (
        Deal(kind=kind, payoff="call", strike=100, lower=80, upper=130, years=0.5),
        Market(spot=100, vol=0.3, rate=0.05),
    )
    option = ql.DoubleBarrierOption(
        peer_kind, 80, 130, 0, ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.EuropeanExercise(TODAY + 365)
    )
    option.setPricingEngine(ql.AnalyticDoubleBarrierEngine(process(deal, market)))
    assert price(deal, market).price == pytest.approx(option.NPV(), abs=1e-10)


@pytest.mark.parametrize(
    "case", [case for case in cases("american")[:16] if case.deal.kind.startswith("down")], ids=case_id
)
def test_an_american_double_with_one_far_barrier_is_the_single(case):
    deal = replace(
        case.deal, kind=case.deal.kind.replace("down", "double"), barrier=None, lower=case.deal.barrier, upper=1e6
    )
    assert price(deal, case.market, greeks=False).price == pytest.approx(case.expected["price"], abs=2e-4)


def test_being_past_the_barrier_when_the_window_opens_is_a_hit():
    touch = Deal(kind="down-in", payoff="cash", cash=1, cash_at="hit", barrier=200, years=1, window_start=0.1)
    result = price(touch, Market(spot=100, vol=0.2, rate=0.05))
    assert (result.price, result.state) == (pytest.approx(math.exp(-0.005), abs=1e-12), "live")


def test_a_window_that_has_closed_leaves_the_vanilla_or_the_rebate():
    market = Market(spot=80, vol=0.2, rate=0.05, valuation_date="2027-01-01")
    deal = Deal(kind="down-out", payoff="call", strike=80, barrier=90, rebate=2, expiry="1y", window_end="2026-12-01")
    assert price(deal, market).price == price(Deal(kind="vanilla", payoff="call", strike=80, years=1), market).price
    assert price(replace(deal, kind="down-in"), market).price == pytest.approx(2 * math.exp(-0.05))


@pytest.mark.parametrize("closes", [0, "2027-01-01"])
def test_a_window_that_closes_today_has_one_last_look(closes):
    market = Market(spot=95, vol=0.2, rate=0.05, valuation_date="2027-01-01")
    deal = Deal(kind="down-out", payoff="call", strike=80, barrier=90, rebate=2, years=1, window_end=closes)
    assert price(deal, market).price == price(Deal(kind="vanilla", payoff="call", strike=80, years=1), market).price
    assert price(deal, replace(market, spot=90)).price == 2


def test_the_turbos_published_figures():
    summary = summarise([Leg(TURBO, TURBO_MARKET, Settings())], Job())[0]
    facts = summary.turbo
    assert round(summary.valuation.price, 4) == 17.4867
    assert (round(facts.issuer_price, 2), round(facts.leverage, 2), round(facts.residual, 3)) == (17.92, 2.37, 2.458)
    assert facts.distance == pytest.approx(1 - 270.42 / 425.04)
    assert price(replace(TURBO, financing_spread=0), TURBO_MARKET).price == pytest.approx(17.92, abs=1e-12)


@pytest.mark.parametrize("case", [case for case in cases("family") if case.deal.is_turbo], ids=case_id)
def test_with_no_yield_the_financing_cost_is_all_that_parts_issuer_and_model(case):
    facts = summarise([Leg(case.deal, case.market, Settings())], Job())[0].turbo
    assert facts.issuer_price - facts.financing_cost == pytest.approx(case.expected["price"], abs=1e-8)


def test_a_turbos_theta_counts_the_growth_of_its_levels():
    def after(years):
        grown = math.exp((0.0054 + 0.02) * years)
        return price(replace(TURBO, strike=245.84 * grown, barrier=270.42 * grown, years=1 - years), TURBO_MARKET).price

    result = price(TURBO, TURBO_MARKET)
    assert result.theta == pytest.approx((after(1e-4) - after(-1e-4)) / 2e-4 / 365, rel=1e-6)
    assert result.rho == 0


@pytest.mark.parametrize("kind", ["turbo-long", "turbo-short"])
@pytest.mark.parametrize(
    "terms", [{"stop_reset": "monthly"}, {"stop_reset": "monthly", "monitoring": "daily", "unwind": "observed"}]
)
def test_with_no_spread_and_no_gap_risk_any_stop_loss_leaves_the_issuers_price(kind, terms):
    # Spot less the financing level is then a martingale, so when it is stopped does not matter.
    sign = 1 if kind == "turbo-long" else -1
    deal = Deal(kind=kind, strike=100 - sign * 30, barrier=100 - sign * 8, years=1, financing_spread=0, **terms)
    result = price(deal, Market(spot=100, vol=0.2, rate=0.12), Settings(paths=2**15), greeks=False)
    assert result.engine == "mc"
    assert abs(result.price - 30) <= 4 * result.error < 0.1


def test_a_stop_loss_reset_monthly_against_the_closed_form_within_its_first_month():
    market, years = Market(spot=100, vol=0.3, rate=0.2), 0.08
    deal = Deal(
        kind="turbo-long",
        strike=90,
        barrier=96,
        years=years,
        financing_spread=0.1,
        stop_reset="monthly",
        residual=False,
    )
    fixed = Deal(kind="down-out", payoff="call", strike=90 * math.exp(0.3 * years), barrier=96, years=years)
    result = price(deal, market, greeks=False)
    assert abs(result.price - price(fixed, market).price) <= 4 * result.error < 1e-3


def test_a_gap_can_eat_the_residual():
    deal = Deal(
        kind="turbo-long", strike=90, barrier=91, years=0.5, financing_spread=0, monitoring="daily", unwind="observed"
    )
    market = Market(spot=100, vol=0.5, rate=0.03)
    smooth, plain = (
        price(deal, market, Settings(engine="mc", method=method), greeks=False) for method in ("sobol", "plain")
    )
    assert abs(smooth.price - plain.price) < 4 * math.hypot(smooth.error, plain.error)
    # The holder cannot lose more than the stake, which is worth something; the full residual would be worth more.
    assert 10 + 4 * smooth.error < smooth.price < price(replace(deal, unwind="stop-loss"), market).price
    assert (simulate(Case.of(deal, market), None, 1, Job()).payoffs == 0).mean() > 0.3
    with pytest.raises(Refusal, match="use mc"):
        price(deal, market, Settings(engine="tree"))


@pytest.mark.parametrize("case", cases("family")[::9], ids=case_id)
def test_risk_neutral_paths_give_back_the_price_and_the_hit_probability(case):
    outcomes = simulate(Case.of(case.deal, case.market), None, 1, Job())
    values = outcomes.present_values
    assert abs(values.mean() - case.expected["price"]) <= 4 * values.std() / len(values) ** 0.5 + 1e-3
    assert outcomes.hit_by[-1] == pytest.approx(price(case.deal, case.market).hit_probability, abs=0.01)


def test_a_forecast_follows_the_users_drift_and_the_stop_loss_moves():
    outcomes = simulate(Case.of(TURBO, TURBO_MARKET), 0.2469, 1, Job())
    assert round(outcomes.expected_spot, 2) == 544.07
    assert outcomes.lower[[0, -1]] == pytest.approx([270.42, 270.42 * math.exp(0.0254)])
    # A yield of rate − drift gives the same paths, so its price is the forecast discounted.
    same_paths = price(TURBO, replace(TURBO_MARKET, div_yield=0.0054 - 0.2469)).price
    assert outcomes.present_values.mean() == pytest.approx(same_paths, rel=0.015)


@pytest.mark.parametrize("compiled", [False, True])
def test_arrays_broadcast_and_match_the_reference(monkeypatch, compiled):
    monkeypatch.setattr("pricing.arrays._WORTH_COMPILING", 0 if compiled else 10**9)
    every = cases("european", "edges")
    numbers = {name: [getattr(case.deal, name) for case in every] for name in ("strike", "barrier", "years", "rebate")}
    numbers |= {name: [getattr(case.market, name) for case in every] for name in ("spot", "vol", "rate", "div_yield")}
    flags = {
        "call": [case.deal.payoff == "call" for case in every],
        "up": ["up" in case.deal.kind for case in every],
        "knock_in": ["-in" in case.deal.kind for case in every],
        "rebate_at_hit": [case.deal.rebate_at == "hit" for case in every],
    }
    gaps = barrier_prices(**numbers, **flags) - [case.expected["price"] for case in every]
    assert np.abs(gaps / numbers["spot"]).max() < 1e-12
    terms = {"strike": 80, "barrier": 90, "years": 1, "rate": 0, "call": True, "up": False, "knock_in": False}
    assert barrier_prices(spot=[[85], [100]], vol=[0, 0, 0], **terms).tolist() == [[0] * 3, [20] * 3]
    with pytest.raises(InputError, match="vol"):
        barrier_prices(spot=100, vol=[0.2, math.nan], **terms)


def test_a_batch_equals_its_deals_one_by_one():
    deals = [(case.deal, case.market) for case in cases("edges", "family")]
    deals += [(replace(deal, knocked=True), market) for deal, market in deals[::5]]
    for (deal, market), together in zip(deals, price_many(deals), strict=True):
        alone = price(deal, market)
        assert (together.engine, together.method, together.state, together.warnings) == (
            alone.engine,
            alone.method,
            alone.state,
            alone.warnings,
        )
        for name in ("price", "delta", "theta", "rho", "hit_probability"):
            assert getattr(together, name) == pytest.approx(getattr(alone, name), rel=1e-9, abs=1e-11), (deal, name)


def test_the_compiled_loop_equals_the_array_formula_far_and_wide(monkeypatch):
    draw, count = np.random.default_rng(3), 100_000
    terms = {
        name: 100 * np.exp(draw.normal(size=count) * 10 ** draw.uniform(-3, 0, count)) for name in ("strike", "barrier")
    }
    terms |= {"years": 10 ** draw.uniform(-3, 1.5, count), "vol": 10 ** draw.uniform(-2.5, 0.5, count)}
    terms |= {name: draw.uniform(-0.05, 0.2, count) for name in ("rate", "div_yield")}
    terms |= {name: draw.random(count) < 0.5 for name in ("call", "up", "knock_in", "rebate_at_hit")}
    plain = barrier_prices(spot=100, rebate=2, **terms)
    monkeypatch.setattr("pricing.arrays._WORTH_COMPILING", 0)
    assert barrier_prices(spot=100, rebate=2, **terms) == pytest.approx(plain, rel=1e-12, abs=1e-11)
