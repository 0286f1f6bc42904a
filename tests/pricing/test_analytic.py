"""The closed forms against the reference deals, published tables and QuantLib."""

import math
from dataclasses import replace

import pytest

from pricing import Deal, Market, Settings, price, price_many
from tests import quantlib
from tests.reference import case_id, cases

ANALYTIC = Settings(engine="analytic")


@pytest.mark.parametrize("case", cases("european"), ids=case_id)
def test_european_reference(case):
    result = price(case.deal, case.market, ANALYTIC)
    assert result.price == pytest.approx(case.expected["price"], abs=1e-10, rel=0)
    for name in ("delta", "gamma", "vega", "theta", "rho"):
        assert getattr(result, name) == pytest.approx(case.expected[name], rel=1e-6, abs=0), name
    assert (result.error, result.approximation) == (0, False)


@pytest.mark.parametrize("case", cases("edges"), ids=case_id)
def test_edges(case):
    result = price(case.deal, case.market, ANALYTIC)
    assert result.price == pytest.approx(case.expected["price"], abs=1e-10 * case.market.spot, rel=0)
    assert all(math.isfinite(getattr(result, name)) for name in ("delta", "gamma", "vega", "theta", "rho", "volga"))


def test_a_batch_gives_the_reference_prices():
    every = cases("european", "edges")
    for case, result in zip(every, price_many([(case.deal, case.market) for case in every]), strict=True):
        assert result.price == pytest.approx(case.expected["price"], abs=1e-10 * case.market.spot, rel=0), case.id


@pytest.mark.parametrize(
    ("strike", "rate", "vol", "barrier", "bloomberg"),
    [
        (105, 0.03, 0.3, 95, 1.3010),
        (105, 0.02, 0.3, 98, 2.6848),
        (110, 0.03, 0.4, 95, 1.8251),
        (90, 0.03, 0.3, 95, 5.8708),
    ],
)
def test_bloombergs_prices_to_the_digit(strike, rate, vol, barrier, bloomberg):
    deal = Deal(kind="down-in", payoff="call", strike=strike, barrier=barrier, expiry="90d", day_count="ACT/365.25")
    assert round(price(deal, Market(spot=100, vol=vol, rate=rate)).price, 4) == bloomberg


@pytest.mark.parametrize(
    ("spot", "barrier", "call", "put"),
    [
        (90, 120, 1.2925, 7.3840),
        (90, 130, 2.9799, 7.4291),
        (100, 120, 1.1789, 3.5922),
        (100, 130, 3.5369, 3.7362),
        (110, 120, 0.6264, 1.3430),
        (110, 130, 2.9014, 1.6748),
    ],
)
def test_lamichhane_table(spot, barrier, call, put):
    for payoff, published in (("call", call), ("put", put)):
        deal = Deal(kind="up-out", payoff=payoff, strike=100, barrier=barrier, years=1)
        assert round(price(deal, Market(spot=spot, vol=0.2, rate=0.1)).price, 4) == published


def test_turbo_as_a_plain_down_and_out_call():
    deal = Deal(kind="down-out", payoff="call", strike=247.16, barrier=270.42, years=1)
    market = Market(spot=425.04, vol=0.3781, rate=0.0054)
    assert round(price(deal, market).price / 10, 2) == 17.25
    assert price(deal, market).price == pytest.approx(quantlib.closed_form(deal, market), abs=1e-10)


@pytest.mark.parametrize("case", cases("european")[:24], ids=case_id)
def test_vanna_and_volga_are_the_slopes_of_delta_and_vega(case):
    step = 1e-5
    here, above, below = (price(case.deal, replace(case.market, vol=case.market.vol + h)) for h in (0, step, -step))
    assert here.vanna == pytest.approx((above.delta - below.delta) / (2 * step) / 100, rel=1e-5, abs=1e-10)
    assert here.volga == pytest.approx((above.vega - below.vega) / (2 * step) / 100, rel=1e-5, abs=1e-10)


@pytest.mark.parametrize("case", cases("european")[:16], ids=case_id)
def test_hit_probability_is_quantlibs_undiscounted_rebate(case):
    market, side = case.market, case.deal.kind.split("-")[0]
    # A knock-in struck out of all reach is worth its rebate times the chance of no hit.
    worthless = replace(case.deal, kind=f"{side}-in", payoff="call", strike=1e9, rebate=1, rebate_at=None)
    missed = quantlib.closed_form(worthless, market) * math.exp(market.rate * case.deal.years)
    assert price(case.deal, market).hit_probability == pytest.approx(1 - missed, abs=1e-10)


def test_discrete_monitoring_shifts_the_barrier_and_says_so():
    deal = Deal(kind="down-in", payoff="call", strike=90, barrier=95, years=0.25, observations=63)
    market = Market(spot=100, vol=0.5, rate=0.03)

    def shifted(vol):
        moved = replace(deal, observations=None, barrier=95 * math.exp(-0.5826 * vol * math.sqrt(1 / 252)))
        return quantlib.closed_form(moved, replace(market, vol=vol))

    result = price(deal, market, ANALYTIC)
    assert result.price == pytest.approx(shifted(0.5), abs=1e-5)
    assert result.vega == pytest.approx((shifted(0.5001) - shifted(0.4999)) / 0.02, rel=1e-5)
    assert result.approximation
    assert result.error is None
    assert "Approximation" in result.warnings[0]


def test_rebate_at_hit_where_its_root_vanishes():
    # With no rate and no drift in the log spot, the hit probability is 2·N(−distance / deviation).
    deal = Deal(kind="down-in", payoff="cash", cash=1, cash_at="hit", barrier=90, years=1)
    result = price(deal, Market(spot=100, vol=0.25, rate=0, div_yield=-0.03125))
    assert result.price == pytest.approx(math.erfc(math.log(100 / 90) / 0.25 / math.sqrt(2)), abs=1e-14)
    at_expiry = price(replace(deal, cash_at="expiry"), Market(spot=100, vol=0.25, rate=0, div_yield=-0.03125))
    assert (result.delta, result.vega, result.volga) == pytest.approx(
        (at_expiry.delta, at_expiry.vega, at_expiry.volga), rel=1e-4
    )
