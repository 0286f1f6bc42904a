"""A pair's dates, rates and deltas, against a published Bloomberg screen and QuantLib."""

import math
from dataclasses import replace
from datetime import date, timedelta

import pytest
import QuantLib as ql

from pricing import Deal, InputError, Market, Settings, fix_terms, price
from pricing.case import Case
from pricing.engines.base import Request
from pricing.engines.batch import evaluate_point
from pricing.markets.deltas import Convention, strike_from_delta
from pricing.markets.fx import pair_named

# Bloomberg's OVML on 16 March 2023.
OVML = Market(
    underlying="EURUSD",
    conventions="fx",
    valuation_date=date(2023, 3, 16),
    spot=1.0615,
    forward_points=60.1,
    div_yield=0.0255,
    compounding="simple-360",
    vol=0.089,
)
CALL = Deal(kind="vanilla", payoff="call", strike=1.101, expiry="3m", notional=20e6)


def test_bloombergs_screen():
    result, case = price(CALL, OVML), Case.of(CALL, OVML)
    assert fix_terms(CALL, OVML).expiry == date(2023, 6, 16)
    assert (round(result.value, 2), round(result.price * 1e4, 3)) == (138_756.57, 69.378)
    assert round(100 * result.delta * (1 + 0.0255 * 92 / 360), 4) == 25.1754
    assert round(result.gamma * 20e6 * 1.0615 / 100) == 1_418_405
    assert round(result.vega * 20e6, 2) == 33_775.78
    assert case.forward == pytest.approx(1.06751, abs=1e-12)


def test_points_imply_either_rate():
    usd = (1.06751 / 1.0615 * (1 + 0.0255 * 92 / 360) - 1) * 360 / 92
    for market in (replace(OVML, rate=usd, div_yield=0.0), replace(OVML, rate=usd, forward_points=None)):
        assert round(price(CALL, market).value, 2) == 138_756.57
    with pytest.raises(InputError, match="left out"):
        replace(OVML, rate=usd)


def test_interest_runs_from_the_spot_date_to_delivery():
    # Monday to Friday is four days of variance, and Wednesday to Tuesday six of interest.
    market = Market(underlying="EURUSD", conventions="fx", valuation_date="2027-03-08", spot=1.1, vol=0.1, rate=0.05)
    bond = Deal(kind="bond", cash=1, expiry="2027-03-12")
    result = price(bond, market)
    assert (result.price, result.rho) == pytest.approx((math.exp(-0.3 / 365), -0.06 / 365 * math.exp(-0.3 / 365)))
    assert price(replace(bond, payment_date="2027-03-19"), market).price == pytest.approx(math.exp(-0.45 / 365))
    curve = replace(market, rate=None, rates=[("2d", 0.5), ("8d", 0.1625)])
    assert price(bond, curve).price == pytest.approx(result.price)
    assert price(bond, curve).rho == pytest.approx(result.rho)


@pytest.mark.parametrize("tenor", ["1m", "3m", "1y"])
def test_delivery_against_quantlibs_calendars(tenor):
    pair, joint = pair_named("EUR/USD"), ql.JointCalendar(ql.TARGET(), ql.UnitedStates(ql.UnitedStates.FederalReserve))
    for today in (date(2027, 1, 1) + timedelta(day) for day in range(365)):
        start = joint.adjust(ql.TARGET().advance(ql.Date.from_date(today) + 1, 0, ql.Days) + 1)
        delivery = joint.advance(start, ql.Period(tenor), ql.ModifiedFollowing, True).to_date()
        assert (pair.spot_date(today), pair.delivery(tenor, today)) == (start.to_date(), delivery), today
        assert pair.spot_date(pair.expiry(tenor, today)) == delivery


@pytest.mark.parametrize(
    ("name", "pip", "lag", "premium"),
    [("EURUSD", 1e-4, 2, "USD"), ("usd/jpy", 0.01, 2, "USD"), ("EURJPY", 0.01, 2, "EUR"), ("USDCAD", 1e-4, 1, "USD")],
)
def test_a_pairs_customs(name, pip, lag, premium):
    pair = pair_named(name)
    assert (pair.pip, pair.spot_lag, pair.premium_currency) == (pip, lag, premium)
    assert pair_named("GOOGLE") is pair_named("USDUSD") is None


@pytest.mark.parametrize("kind", ["Spot", "Fwd", "PaSpot", "PaFwd"])
@pytest.mark.parametrize(("sign", "delta"), [(1, 0.1), (1, 0.25), (1, 0.6), (-1, 0.25), (-1, 0.82)])
def test_strikes_from_deltas_against_quantlib(kind, sign, delta):
    spot, domestic, foreign, deviation = 122.0, 0.97, 0.987, 0.12
    peer = ql.BlackDeltaCalculator(sign, getattr(ql.DeltaVolQuote, kind), spot, domestic, foreign, deviation)
    convention = Convention("Fwd" in kind, "Pa" in kind)
    strike = strike_from_delta(sign, delta, spot * foreign / domestic, deviation, foreign, convention)
    assert strike == pytest.approx(peer.strikeFromDelta(sign * delta), rel=1e-8)


@pytest.mark.parametrize(
    ("pair", "spot", "rate", "foreign", "vol", "strikes"),
    [
        ("EURUSD", 1.3088, 0.003525, 0.020113, 0.216215 + 0.007375, (1.2535, 1.3685)),
        ("USDJPY", 90.68, 0.0042875, 0.003525, 0.21 + 0.00184, (87.00, 94.55)),
    ],
)
def test_reiswich_and_wystups_market_strangles(pair, spot, rate, foreign, vol, strikes):
    market = Market(underlying=pair, conventions="fx", spot=spot, rate=rate, div_yield=foreign, vol=vol)
    legs = [Deal(kind="vanilla", payoff=payoff, strike="25D", years=31 / 365) for payoff in ("put", "call")]
    assert [fix_terms(leg, market).strike for leg in legs] == pytest.approx(strikes, abs=market.pair.pip / 2)


def test_beyond_a_year_the_delta_is_a_forward_one():
    market = replace(OVML, forward_points=None, rate=0.05, compounding="continuous")
    for tenor, is_forward in (("1y", False), ("13m", True)):
        deal = replace(CALL, strike="25D", expiry=tenor)
        discount = price(Deal(kind="underlying", expiry=tenor), market).delta
        assert price(deal, market).delta == pytest.approx(0.25 * (discount if is_forward else 1))
    at_forward = [price(replace(CALL, strike="ATMF", payoff=payoff), OVML).price for payoff in ("call", "put")]
    assert at_forward[0] == pytest.approx(at_forward[1], abs=1e-14)


def test_an_adjusted_call_has_a_highest_delta():
    market = Market(underlying="USDJPY", conventions="fx", spot=150, rate=0.0, vol=0.3)
    with pytest.raises(InputError, match=r"no strike has a premium-adjusted spot delta of 0\.8; the most is"):
        fix_terms(Deal(kind="vanilla", payoff="call", strike="80D", years=1), market)


CURVED = Market(
    underlying="EURUSD",
    conventions="fx",
    valuation_date="2027-01-14",
    spot=1.1,
    vol=0.1,
    rates=[("1m", 0.02), ("1y", 0.05)],
    yields=[("2m", 0.03), ("1y", 0.01)],
)


@pytest.mark.parametrize("day_count", ["ACT/365F", "ACT/360", "BUS/252"])
@pytest.mark.parametrize("expiry", ["0d", "2027-01-15", "2027-01-22", "2027-04-15"])
def test_a_late_payment_is_discounted_from_the_spot_date_whenever_expiry_is(expiry, day_count):
    # The spot date is five days off, after a dollar holiday. The second forward is carried on.
    later = (0.05 - 0.02 * 31 / 365) / (334 / 365)
    bond = Deal(kind="bond", cash=1, expiry=expiry, payment_date="2028-01-19", day_count=day_count)
    result = price(bond, CURVED)
    assert result.price == pytest.approx(math.exp(-(0.02 * 26 + later * 339) / 365), abs=1e-12)
    assert result.rho == pytest.approx(-result.price / 100)


@pytest.mark.parametrize("market", [CURVED, replace(CURVED, rates=(), yields=(), rate=0.4, div_yield=0.04)])
@pytest.mark.parametrize("days", [1, 2, 6, 7, 11])
def test_time_passing_is_the_deal_resolved_on_that_day(market, days):
    deal = Deal(kind="vanilla", payoff="call", strike=1.1, expiry="2027-02-25", payment_date="2027-03-15")
    # Each date keeps its forward rate, so the later curve has the same forwards.
    model = Case.of(replace(deal, expiry=None, years=2, payment_date=None), market).model
    pillars = {
        name: [(day / 365, (curve.total((day + days) / 365) - curve.total(days / 365)) * 365 / day) for day in ends]
        for name, curve, ends in (("rates", model.rates, (31 - days, 300)), ("yields", model.yields, (59 - days, 300)))
    }
    then = replace(market, valuation_date=market.today + timedelta(days), **({} if market.is_flat else pillars))
    aged = evaluate_point(Case.of(deal, market).later(days), Request()).values["price"]
    assert aged == pytest.approx(price(deal, then).price, rel=1e-10)


@pytest.mark.parametrize("quoting", [None, {"delta": "forward", "premium_adjusted": False}])
def test_a_25_delta_strike_has_the_markets_25_delta_volatility(quoting):
    market = Market(
        underlying="USDJPY",
        conventions="fx",
        valuation_date="2027-01-15",
        spot=150,
        rate=0.005,
        div_yield=0.045,
        fx_vols=[("1y", 0.1, -0.02, 0.003)],
        fx_quoting={"strangle": "smile"} | (quoting or {}),
    )
    put = Deal(kind="vanilla", payoff="put", strike="25D", expiry="1y")
    assert Case.of(put, market, Settings(model="black-scholes")).vol == pytest.approx(0.1 + 0.01 + 0.003, abs=2e-5)
