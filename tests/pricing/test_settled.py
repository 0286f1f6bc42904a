"""Breached, already knocked, expiry day, expired and zero volatility, under every engine."""

import math
from dataclasses import replace

import pytest

from pricing import Deal, Market, Settings, price
from pricing.inputs import METHODS
from tests import quantlib

OUT = Deal(kind="down-out", payoff="call", strike=80, barrier=90, rebate=2, years=1)
IN = replace(OUT, kind="down-in")
VANILLA = Deal(kind="vanilla", payoff="call", strike=80, years=1)


@pytest.fixture(params=["auto", *METHODS])
def priced(request):
    def run(deal, spot=100, vol=0.2, rate=0.05, div_yield=0.01):
        market = Market(spot=spot, vol=vol, rate=rate, div_yield=div_yield, valuation_date="2027-03-01")
        return price(deal, market, Settings(engine=request.param))

    return run


def vanilla(spot):
    return quantlib.closed_form(VANILLA, Market(spot=spot, vol=0.2, rate=0.05, div_yield=0.01))


@pytest.mark.parametrize("spot", [90, 85])
def test_at_or_past_the_barrier_is_a_hit(priced, spot):
    out = priced(OUT, spot)
    assert (out.price, out.delta, out.theta, out.state, out.hit_probability) == (2, 0, 0, "hit", 1)
    assert priced(replace(OUT, rebate_at="expiry"), spot).price == pytest.approx(2 * math.exp(-0.05), abs=1e-14)
    assert priced(IN, spot).price == pytest.approx(vanilla(spot), abs=1e-11)
    assert "Knocked in" in priced(IN, spot).warnings[0]


def test_an_earlier_hit(priced):
    assert priced(replace(OUT, knocked=True)).price == 0
    due = priced(replace(OUT, knocked=True, rebate_at="expiry"))
    assert (due.price, due.rho, due.theta) == pytest.approx((due.price, -due.price / 100, 0.05 * due.price / 365))
    assert due.price == pytest.approx(2 * math.exp(-0.05))
    assert priced(replace(IN, knocked=True)).price == pytest.approx(vanilla(100), abs=1e-11)


@pytest.mark.parametrize("monitoring", ["continuous", "daily"])
def test_expiry_day(priced, monitoring):
    out, into = (replace(deal, years=None, expiry="2027-03-01", monitoring=monitoring) for deal in (OUT, IN))
    assert (priced(out).price, priced(out).delta, priced(out, 90).price) == (20, 1, 2)
    assert (priced(into).price, priced(into, 85).price) == (2, 5)


def test_expired(priced):
    result = priced(replace(OUT, years=None, expiry="2027-02-28"))
    assert (result.price, result.delta, result.state) == (0, 0, "expired")


def test_zero_volatility_follows_the_forward(priced):
    rising = priced(OUT, vol=0)
    assert rising.price == pytest.approx(100 * math.exp(-0.01) - 80 * math.exp(-0.05), abs=1e-12)
    assert (rising.delta, rising.hit_probability) == pytest.approx((math.exp(-0.01), 0))
    hit_time = math.log(0.9) / (0.05 - 0.25)
    assert priced(OUT, vol=0, div_yield=0.25).price == pytest.approx(2 * math.exp(-0.05 * hit_time), abs=1e-12)
    assert priced(IN, vol=0, div_yield=0.25).price == pytest.approx(100 * math.exp(-0.25) - 80 * math.exp(-0.05))
    # Watched quarterly, the hit after 0.53 years is seen after 0.75.
    quarterly = priced(replace(OUT, monitoring="quarterly"), vol=0, div_yield=0.25)
    assert quarterly.price == pytest.approx(2 * math.exp(-0.05 * 0.75), abs=1e-12)


def test_zero_volatility_american_exercises_at_the_best_time(priced):
    deal = Deal(kind="vanilla", payoff="call", exercise="american", strike=100, years=30)
    best = max(100 * (math.exp(-0.04 * day / 365) - math.exp(-0.1 * day / 365)) for day in range(30 * 365))
    assert priced(deal, vol=0, rate=0.1, div_yield=0.04).price == pytest.approx(best, abs=1e-6)
    # Just before the barrier is hit, rather than take the rebate.
    capped = replace(deal, kind="up-out", barrier=120, rebate=1)
    expected = 20 * math.exp(-0.1 * math.log(1.2) / 0.06)
    assert priced(capped, vol=0, rate=0.1, div_yield=0.04).price == pytest.approx(expected, abs=1e-12)


def test_between_dates_a_spot_past_the_barrier_is_alive():
    market = Market(spot=89, vol=0.2, rate=0.05)
    result = price(replace(OUT, rebate=0, monitoring="expiry"), market)
    # Watched at expiry alone: a call struck at the barrier, and a digital for the gap to the strike.
    call = [quantlib.closed_form(replace(VANILLA, strike=90 + step), market) for step in (0, -1e-3, 1e-3)]
    assert result.price == pytest.approx(call[0] + 10 * (call[1] - call[2]) / 2e-3, abs=1e-5)
    assert result.state == "live"
    assert "next monitoring date" in result.warnings[0]
