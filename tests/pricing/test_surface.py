"""Fitting a smile: it recovers what made its quotes, and holds no arbitrage whatever they are."""

import math
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing import Cancelled, Deal, InputError, Job, Market, Settings, price
from pricing.markets.quality import quality
from pricing.models.smiling import smile_of
from tests import chains

CARRY = {"spot": chains.SPOT, "rate": chains.RATE, "div_yield": chains.YIELD}
# What the mesh resolves, on a forward of 1.
_MESH = 1e-6
# Reiswich and Wystup (2010): the market, the strangle's strikes and price, and the smile's own strangle.
PUBLISHED = {
    "EURUSD": (1.3088, 0.003525, 0.020113, (0.216215, -0.005, 0.007375), (1.2535, 1.3685), 0.0254782, 0.007377),
    "USDJPY": (90.68, 0.0042875, 0.003525, (0.21, -0.053, 0.00184), (87.00, 94.55), 1.67072, 0.00419),
}


def assert_no_arbitrage(smile):
    surface, before = smile.surface(), 0.0
    moneyness = np.linspace(0.3, 2.5, 221)
    for years in np.geomspace(smile.times[0] / 2, 3 * smile.times[-1], 25).tolist():
        forward = smile.carry.forward(years)
        calls = surface.prices(years, forward * moneyness) / forward
        assert np.diff(calls).max() < _MESH
        assert np.diff(calls, 2).min() > -2 * _MESH
        assert (calls - before).min() > -_MESH
        before = calls
    assert 0 < surface.variances.min() <= surface.variances.max() < math.inf


def test_it_recovers_a_known_surface_between_its_quotes():
    surface = smile_of(Market(**CARRY, vols=chains.quotes())).surface()
    for years, within in ((0.25, 5e-5), (1.0, 5e-5), (0.7, 1.5e-3), (1.5, 1.5e-3)):
        strikes = chains.strikes_for(years, 30)[2:-2]
        assert surface.vols(years, strikes) == pytest.approx(chains.vol(years, strikes), abs=within)


def test_its_density_sums_to_one_and_has_the_forward_for_its_mean():
    levels, density = smile_of(Market(**CARRY, vols=chains.quotes())).surface().density(0.8)
    assert np.trapezoid(density, levels) == pytest.approx(1, abs=1e-4)
    assert np.trapezoid(density * levels, levels) == pytest.approx(chains.forward(0.8), rel=2e-4)


@settings(max_examples=8)
@given(st.floats(0.08, 0.6), st.floats(-0.85, 0.5), st.floats(0.1, 1.2), st.floats(0, 0.04), st.integers(0, 999))
def test_noisy_quotes_give_a_surface_with_no_arbitrage(level, skew, wings, noise, seed):
    quotes, draw = chains.quotes(count=9, level=level, skew=skew, wings=wings), np.random.default_rng(seed)
    noisy = [quote | {"vol": quote["vol"] * math.exp(noise * draw.normal())} for quote in quotes]
    assert_no_arbitrage(smile_of(Market(**CARRY, vols=noisy)))


def test_a_quote_that_holds_arbitrage_is_pointed_to_and_bends_no_other():
    quotes = chains.quotes()
    quotes[32]["vol"] += 0.03
    smile = smile_of(Market(**CARRY, vols=quotes))
    fits = quality(smile).slices
    assert 32 in np.concatenate([fit.quotes.places[fit.butterflies] for fit in fits])
    assert np.sort(np.abs(np.concatenate([fit.errors for fit in fits])))[-2] < 2e-3
    assert_no_arbitrage(smile)


def test_three_quotes_of_one_expiry_are_enough_and_what_lies_outside_is_said():
    market = Market(
        **CARRY, vols=[{"expiry": 0.5, "strike": k, "vol": v} for k, v in ((90, 0.23), (100, 0.2), (110, 0.19))]
    )
    assert smile_of(market).surface().vols(0.5, np.array([90.0, 100, 110])) == pytest.approx(
        [0.23, 0.2, 0.19], abs=1e-5
    )
    assert_no_arbitrage(smile_of(market))
    said = " ".join(price(Deal(kind="down-out", payoff="put", strike=100, barrier=75, years=1), market).warnings)
    assert "barrier at 75 lies outside the strikes quoted" in said
    assert "beyond the last quotes" in said


def test_with_cash_dividends_its_vanillas_are_the_quotes():
    market = Market(**CARRY, vols=chains.quotes(), dividends=[(0.3, 2.0), (0.8, 2.0)])
    ahead = chains.forward(1.0) - 2 * chains.forward(0.7) / 100 - 2 * chains.forward(0.2) / 100
    for quote in chains.quotes((1.0,))[1::3]:
        found = price(Deal(kind="vanilla", payoff="call", strike=quote["strike"], years=1), market, greeks=False)
        assert found.price == pytest.approx(
            math.exp(-0.04) * chains.black(1, ahead, quote["strike"], quote["vol"]), abs=2e-3
        )


@pytest.mark.parametrize("pair", PUBLISHED)
def test_reiswich_and_wystups_strangles(pair):
    spot, rate, foreign, quotes, strikes, premium, own = PUBLISHED[pair]
    market = Market(underlying=pair, spot=spot, rate=rate, div_yield=foreign, fx_vols=[(31 / 365, *quotes)])
    smile = smile_of(market)
    found = smile.tenors[0].market_strikes(smile.carry)[0]
    assert found == pytest.approx(strikes, rel=6e-5)
    legs = [
        Deal(kind="vanilla", payoff=payoff, strike=k, years=31 / 365)
        for payoff, k in zip(("put", "call"), found, strict=True)
    ]
    assert sum(price(leg, market, greeks=False).price for leg in legs) == pytest.approx(premium, rel=1e-4)
    put, atm, call = smile.surface().solved[0].vols
    assert (atm, call - put) == pytest.approx(quotes[:2], abs=1e-5)
    # This one depends on the smile's shape, and theirs is a parabola in delta.
    assert (call + put) / 2 - atm == pytest.approx(own, rel=0.1)


def test_a_steep_skew_still_reprices_its_market_strangles():
    """Clark (2011), table 3.4. The strangle's call lies far beyond the smile's own 10-delta strike."""
    rows = [("6m", 0.18, -0.0925, 0.00225, -0.17882, 0.04932), ("2y", 0.14009, -0.095, 0.001, -0.18217, 0.05709)]
    market = Market(underlying="EURJPY", spot=90.72, rate=0.0171, div_yield=0.0294, fx_vols=rows)
    smile = smile_of(market)
    for tenor, (_, atm, _, near, _, far) in zip(smile.tenors, rows, strict=True):
        ahead, root = smile.carry.forward(tenor.years), math.sqrt(tenor.years)
        for strikes, strangle in zip(tenor.market_strikes(smile.carry), (near, far), strict=True):
            paid = chains.black(np.array([-1, 1]), ahead, strikes, smile.surface().vols(tenor.years, strikes) * root)
            low, high = (
                chains.black(np.array([-1, 1]), ahead, strikes, (atm + strangle + gap) * root) for gap in (-1e-4, 1e-4)
            )
            assert low.sum() < paid.sum() < high.sum()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"vols": [(1.0, 0.2, None, None, 100)] * 2}, "entry 2: it repeats the expiry and strike of entry 1"),
        ({"vols": [(1.0, 0.2, 0.3, 0.1, 100)]}, "its bid is above its ask"),
        ({"vols": [(date(2020, 1, 3), 0.2, None, None, 100)]}, "every quote has expired"),
        ({"fx_vols": [("1y", 0.1)]}, "need the underlying to be a currency pair"),
        (
            {"underlying": "EURUSD", "fx_vols": [("1y", 0.1, -0.3, 0.0)]},
            "entry 1: its quotes make a volatility below zero",
        ),
    ],
)
def test_bad_quotes_are_refused_with_their_place(given, cause):
    with pytest.raises(InputError, match=cause):
        price(Deal(kind="vanilla", payoff="call", strike=100, years=1), Market(**CARRY, **given), Settings())


def test_a_cancelled_fit_can_be_taken_up_again():
    smile, job = smile_of(Market(**CARRY, vols=chains.quotes(level=0.31))), Job(lambda _: job.cancel())
    with pytest.raises(Cancelled):
        smile.surface(job)
    assert smile.surface().vol(1.0, 100.0) == pytest.approx(chains.vol(1.0, 100.0, level=0.31), abs=5e-5)
