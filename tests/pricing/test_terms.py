"""Digitals, knock-in-knock-outs, steps, late payment, shifts and notes' legs: by reference, identity and engine."""

import math
from dataclasses import replace
from datetime import date

import pytest
import QuantLib as ql

from pricing import Deal, InputError, Market, Refusal, Settings, barrier_prices, fix_terms, price, price_many
from pricing.case import Case
from pricing.deals.coupons import coupons
from tests.reference import case_id, cases

TODAY = date(2027, 1, 15)
FLAT = Market(spot=100, vol=0.25, rate=0.04, div_yield=0.015, valuation_date=TODAY)
CURVES = Market(
    spot=100,
    rates=[("3m", 0.05), ("2y", 0.03)],
    yields=[("6m", 0.0), ("2y", 0.02)],
    vols=[("3m", 0.3), ("2y", 0.24)],
    dividends=[("5m", 1.5)],
    valuation_date=TODAY,
)
QUARTERS = {"observation_dates": [0.25, 0.5, 0.75, 1.0]}
NEW = {
    "digital": {"kind": "up-out", "payoff": "digital-call", "strike": 102, "barrier": 130, "cash": 10, "rebate": 1},
    "digital on dates": {"kind": "down-in", "payoff": "digital-put", "strike": 95, "barrier": 85, "cash": 10}
    | QUARTERS,
    "asset in a window": {"kind": "down-out", "payoff": "asset-put", "strike": 105, "barrier": 80, "window_end": 0.5},
    "kiko": {"kind": "up-in-down-out", "payoff": "call", "strike": 100, "lower": 85, "upper": 115, "rebate": 2},
    "kiko on dates": {"kind": "down-in-up-out", "payoff": "put", "strike": 100, "lower": 85, "upper": 110} | QUARTERS,
    "steps": {"kind": "up-out", "payoff": "call", "strike": 95, "barrier": [112, 130, 120, 135], "rebate": 1}
    | QUARTERS,
    "steps in": {"kind": "down-in", "payoff": "put", "strike": 100, "barrier": [90, 85, 80, 75]} | QUARTERS,
    "late": {"kind": "down-out", "payoff": "call", "strike": 100, "barrier": 90, "rebate": 3, "payment_date": 1.5},
    "shift": {"kind": "double-out", "payoff": "put", "strike": 105, "lower": 75, "upper": 130, "barrier_shift": 0.02},
    "base at hit": {"kind": "double-in", "payoff": "cash", "cash": 0.1, "lower": 75, "upper": 120, "cash_at": "hit"}
    | {"cash_in": "base"},
    "base on dates": {
        "kind": "up-in",
        "payoff": "cash",
        "cash": 0.1,
        "barrier": 115,
        "cash_at": "hit",
        "cash_in": "base",
    }
    | QUARTERS,
    "no strike": {"kind": "down-out", "payoff": "call", "strike": 0, "barrier": 80},
}
EACH_NEW = pytest.mark.parametrize("deal", [Deal(years=1, **terms) for terms in NEW.values()], ids=NEW)
CALL = Deal(kind="up-out", payoff="call", strike=100, barrier=125, years=1)


def worth(deal, market=FLAT, **settings):
    return price(deal, market, Settings(**settings), greeks=False).price


@pytest.mark.parametrize("case", cases("terms"), ids=case_id)
def test_the_reference_deals_by_every_exact_engine(case):
    expected, spot = case.expected["price"], case.market.spot
    assert abs(worth(case.deal, case.market) - expected) <= 1e-8 * spot
    for engine, errors in (("pde", 1), ("mc", 4)):
        result = price(case.deal, case.market, Settings(engine=engine, paths=2**17), greeks=False)
        assert abs(result.price - expected) <= errors * result.error + 1e-9 * spot <= 1e-3 * spot, engine


@EACH_NEW
def test_in_a_flat_market_every_engine_agrees_or_refuses(deal):
    best, able = price(deal, FLAT), set()
    for engine in ("analytic", "tree", "quadrature", "pde", "mc"):
        try:
            result = price(deal, FLAT, Settings(engine=engine, paths=2**15))
        except Refusal:
            continue
        able.add(engine)
        room = 4 if engine == "mc" else 1
        if not result.approximation:
            assert abs(result.price - best.price) <= room * result.error + best.error + 1e-11, engine
            for name in ("delta", "gamma", "vega", "theta", "rho", "hit_probability"):
                error = room * result.greek_errors.get(name, 0) + 2e-5
                assert getattr(result, name) == pytest.approx(getattr(best, name), rel=5e-3, abs=error), (engine, name)
    assert able >= {"pde", "mc"}


@EACH_NEW
def test_under_curves_and_a_dividend_the_grid_and_the_simulation_agree(deal):
    grid, paths = (price(deal, CURVES, Settings(engine=engine, paths=2**16), greeks=False) for engine in ("pde", "mc"))
    assert abs(grid.price - paths.price) <= grid.error + 4 * paths.error < 0.02 * grid.price


@EACH_NEW
def test_greeks_are_the_slopes_of_the_price(deal):
    result = price(deal, FLAT)
    for name, field, step, unit in (
        ("delta", "spot", 0.05, 1),
        ("vega", "vol", 1e-3, 0.01),
        ("rho", "rate", 1e-3, 0.01),
    ):
        up, down = (worth(deal, replace(FLAT, **{field: getattr(FLAT, field) + h})) for h in (step, -step))
        assert getattr(result, name) == pytest.approx((up - down) / (2 * step) * unit, rel=2e-3, abs=2e-5), name
    (many,) = price_many([(deal, FLAT)])
    assert (many.price, many.rho, many.hit_probability) == pytest.approx(
        (result.price, result.rho, result.hit_probability)
    )


@EACH_NEW
@pytest.mark.parametrize("market", [replace(FLAT, rate=0.25), replace(CURVES, rates=[("3m", 0.3), ("2y", 0.22)])])
def test_with_no_volatility_it_is_the_limit(deal, market):
    still, calm = (replace(market, vol=vol, vols=()) for vol in (0.0, 2e-3))
    assert worth(deal, still) == pytest.approx(worth(deal, calm, engine="mc", paths=4096), rel=2e-3, abs=1e-3)


def test_a_knock_in_knock_out_past_either_barrier():
    kiko, out = (
        Deal(years=1, **NEW["kiko"]),
        Deal(kind="down-out", payoff="call", strike=100, barrier=85, years=1, rebate=2),
    )
    above = replace(FLAT, spot=120)
    assert (result := price(kiko, above)).price == pytest.approx(worth(out, above))
    assert (result.state, result.warnings[0][:10]) == ("live", "Knocked in")
    assert worth(replace(kiko, knocked=True)) == pytest.approx(worth(out))
    assert worth(kiko, replace(FLAT, spot=80)) == 2
    assert Case.of(kiko, above).settled().contract == Case.of(out, above).contract


def test_steps_keep_their_dates_as_time_passes():
    dates = ["2027-07-15", "2027-04-15", "2028-01-14"]
    deal = replace(CALL, years=None, expiry=dates[-1], barrier=[120, 110, 130], observation_dates=dates)
    later = replace(FLAT, valuation_date=date(2027, 4, 15), spot=112)
    assert worth(deal, later) == worth(replace(deal, barrier=[120, 130], observation_dates=dates[::2]), later)
    assert "today's fixing decides" in price(deal, later).warnings[0]
    aged, fresh = Case.of(deal, FLAT).later(90).contract, Case.of(deal, later).contract
    assert (aged.levels, aged.upper, aged.todays_level) == (fresh.levels, 120, 110)


def test_a_shift_moves_the_price_but_not_what_is_a_hit():
    shifted = replace(CALL, barrier_shift=0.02)
    assert worth(shifted) == pytest.approx(worth(replace(CALL, barrier=127.5)))
    assert price(shifted, FLAT).hit_probability == pytest.approx(price(CALL, FLAT).hit_probability)
    assert (price(shifted, replace(FLAT, spot=126)).state, worth(shifted, replace(FLAT, spot=126))) == ("hit", 0)
    assert worth(replace(CALL, barrier_shift=-0.02), replace(FLAT, spot=123)) == 0


def test_only_what_is_due_at_expiry_is_paid_late():
    late, paying = replace(CALL, payment_date=1.5), replace(CALL, rebate=3)
    assert worth(late) == pytest.approx(worth(CALL) * math.exp(-0.02))
    assert worth(replace(late, rebate=3)) - worth(late) == pytest.approx(worth(paying) - worth(CALL))
    # Flat up to expiry, and 7% after it.
    steep = replace(FLAT, rate=None, rates=[(1.0, 0.04), (1.5, 0.05)])
    assert worth(late, steep) == pytest.approx(worth(CALL) * math.exp(-0.035))


@pytest.mark.parametrize(
    ("compounding", "rule"),
    [
        ("annual", (ql.Actual365Fixed(), ql.Compounded, ql.Annual)),
        ("semiannual", (ql.Actual365Fixed(), ql.Compounded, ql.Semiannual)),
        ("simple-360", (ql.Actual360(), ql.Simple, ql.Annual)),
        ("simple-365", (ql.Actual365Fixed(), ql.Simple, ql.Annual)),
    ],
)
@pytest.mark.parametrize("day_count", ["ACT/365F", "ACT/360", "BUS/252"])
def test_compounding_against_quantlib(compounding, rule, day_count):
    bond = Deal(
        kind="bond", cash=1, expiry="2027-10-15", day_count=day_count if "simple" in compounding else "ACT/365F"
    )
    expected = ql.InterestRate(0.04, *rule).discountFactor(ql.Date(15, 1, 2027), ql.Date(15, 10, 2027))
    assert worth(bond, replace(FLAT, compounding=compounding)) == pytest.approx(expected, abs=1e-14)


def test_the_legs_of_a_note():
    bond = Deal(kind="bond", cash=100, coupon=0.08, coupon_frequency="quarterly", years=1)
    expected = sum(2 * math.exp(-0.01 * quarter) for quarter in (1, 2, 3, 4)) + 100 * math.exp(-0.04)
    assert (worth(bond), price(bond, FLAT).delta) == (pytest.approx(expected), 0)
    assert worth(Deal(kind="underlying", years=1)) == pytest.approx(100 * math.exp(-0.015))
    assert worth(Deal(kind="underlying", years=1), CURVES) == pytest.approx(
        Case.of(CALL, CURVES).forward * worth(Deal(kind="bond", cash=1, years=1), CURVES), abs=1e-4
    )


@pytest.mark.parametrize(
    ("expiry", "issued", "amounts"),
    [
        ("2028-01-17", None, [4, 4]),  # Rolled off a Saturday: no third coupon in two days.
        ("2027-10-15", None, [4 * 90 / 182, 4]),
        ("2028-01-17", "2026-01-17", [4, 4, 4]),
    ],
)
def test_coupons_count_from_the_issue_date(expiry, issued, amounts):
    bond = Deal(kind="bond", cash=100, coupon=0.08, coupon_frequency="semiannual", expiry=expiry, issue_date=issued)
    assert [amount for _, amount in coupons(bond, TODAY)] == pytest.approx(amounts)


@pytest.mark.parametrize(
    ("terms", "units", "doubt"),
    [
        ({"side": "sell", "quantity": 5}, -5, ""),
        ({"side": "sell", "quantity": -5}, -5, ""),
        ({"side": "buy", "quantity": -5}, -5, "negative"),
        ({"notional": 1e6}, 1e4, ""),
        ({"notional": 1e6, "initial_level": 80, "side": "sell"}, -12_500, ""),
        ({"notional": 1e6, "quantity": 3}, 3, "notional is not used"),
    ],
)
def test_the_size(terms, units, doubt):
    result = price(replace(CALL, **terms), FLAT)
    assert (result.quantity, result.value, result.price) == (units, units * worth(CALL), worth(CALL))
    assert doubt in "".join(result.warnings) and bool(doubt) == bool(result.warnings)


def test_percentages_are_of_the_initial_level():
    deal = fix_terms(
        replace(CALL, strike="100%", barrier=["110%", 130], observation_dates=[0.5, 1], initial_level=90.1), FLAT
    )
    assert (deal.strike, deal.barrier) == (90.1, (99.11, 130))


@pytest.mark.parametrize("count", [1, 200_000])
def test_a_strike_of_zero_in_arrays(count):
    terms = {"spot": 100, "barrier": 80, "years": 1, "vol": 0.25, "rate": 0.04, "div_yield": 0.015, "up": False}
    legs = [barrier_prices(strike=[0] * count, call=True, knock_in=into, **terms)[0] for into in (True, False)]
    assert sum(legs) == pytest.approx(100 * math.exp(-0.015))


@pytest.mark.parametrize(
    ("terms", "field", "words"),
    [
        ({"kind": "up-in-down-out", "lower": 120, "upper": 110}, "upper", "beyond its knock-out"),
        ({"kind": "down-in-up-out", "lower": "120%", "upper": 110}, "lower", "beyond its knock-out"),
        ({"barrier": [120, 130]} | QUARTERS, "barrier", "each of the 4 dates"),
        ({"barrier": [120, 130]}, "barrier", "observation dates"),
        ({"barrier": [120, 130], "observation_dates": [1, 1]}, "barrier", "one date"),
        ({"payment_date": 0.5}, "payment_date", "before expiry"),
        ({"strike": "99.9D"}, "strike", "no strike has"),
        ({"strike": "100D"}, "strike", "below 100"),
        ({"strike": "ATM"}, "strike", "ATMF"),
        ({"payoff": "digital-put"}, "cash", "needed"),
        ({"payoff": "asset-put", "exercise": "american"}, "exercise", "european"),
    ],
)
def test_contradictions_name_their_field(terms, field, words):
    with pytest.raises(InputError, match=words) as caught:
        price(replace(CALL, **terms), FLAT)
    assert caught.value.field == field


def test_a_coupon_that_falls_on_a_saturday_is_still_due_on_sunday():
    bond = Deal(kind="bond", coupon=0.12, coupon_frequency="monthly", expiry="2027-12-16", issue_date="2026-12-16")
    values = [worth(bond, replace(FLAT, rate=0.0, valuation_date=date(2027, 1, day))) for day in (15, 16, 17, 18)]
    assert values == pytest.approx([112, 112, 112, 111])


@pytest.mark.parametrize("rebate", [0, 5])
def test_the_grids_error_holds_for_a_digital_struck_beside_its_knock_in(rebate):
    deal = Deal(kind="up-in", payoff="digital-put", cash=100, strike=120.3, barrier=120, years=1, rebate=rebate)
    result = price(deal, FLAT, Settings(engine="pde"), greeks=False)
    assert abs(result.price - worth(deal)) <= result.error < 2e-3


@pytest.mark.parametrize("engine", ["pde", "mc"])
def test_struck_at_zero_a_digital_is_decided_whatever_dividends_do(engine):
    market = replace(FLAT, vol=0.8, dividends=[(0.5, 60)])
    call, put = (Deal(kind="vanilla", payoff=f"digital-{side}", strike=0, cash=1, years=1) for side in ("call", "put"))
    assert (worth(call, market, engine=engine), worth(put, market, engine=engine)) == (
        pytest.approx(math.exp(-0.04)),
        0,
    )
