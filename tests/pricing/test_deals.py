"""Terms are checked when built, and dates become the right times."""

import dataclasses
import math
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from pricing import Deal, InputError, Market, Settings, price
from pricing.deals.dates import year_fractions
from pricing.deals.resolving import resolve

CALL = {"kind": "down-out", "payoff": "call", "strike": 100, "barrier": 90}
# A Friday.
MARKET = Market(spot=100, vol=0.2, rate=0.03, valuation_date=date(2026, 12, 18))


def days_watched(**terms):
    return [round(time * 365, 9) for time in resolve(Deal(**CALL, **terms), MARKET.today).times]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"strike": math.nan}, "strike"),
        ({"strike": math.inf}, "strike"),
        ({"strike": 10**400}, "strike"),
        ({"strike": -1}, "strike"),
        ({"strike": "100"}, "strike"),
        ({"strike": True}, "strike"),
        ({"barrier": None}, "barrier"),
        ({"kind": "sideways"}, "kind"),
        ({"payoff": None}, "payoff"),
        ({"rebate": -1}, "rebate"),
        ({"years": -1}, "years"),
        ({"years": 101}, "years"),
        ({"years": None}, "years"),
        ({"expiry": "3m"}, "expiry"),
        ({"years": None, "expiry": "101y"}, "expiry"),
        ({"years": None, "expiry": "soon"}, "expiry"),
        ({"observations": 0}, "observations"),
        ({"observations": 2.5}, "observations"),
        ({"observations": 40_001}, "observations"),
        ({"observations": 4, "monitoring": "daily"}, "monitoring"),
        ({"observation_dates": []}, "observation_dates"),
        ({"calendar": "XMARS"}, "calendar"),
        ({"knocked": "no"}, "knocked"),
        ({"kind": "double-out", "lower": 110, "upper": 90}, "upper"),
        ({"payoff": "cash"}, "cash"),
        ({"payoff": "cash", "cash": 1, "cash_at": "hit"}, "cash_at"),
        ({"payoff": "cash", "cash": 1, "exercise": "american"}, "exercise"),
        ({"kind": "turbo-long"}, "barrier"),
    ],
)
def test_unsound_terms_are_refused_by_name(change, field):
    with pytest.raises(InputError) as refusal:
        Deal(**{**CALL, "years": 1, **change})
    assert refusal.value.field == field


@pytest.mark.parametrize(
    "change", [{"vol": -0.1}, {"vol": 20}, {"vol": math.nan}, {"spot": 0}, {"rate": 5}, {"rate": None}]
)
def test_an_unsound_market_is_refused_by_name(change):
    with pytest.raises(InputError, match=f"^{next(iter(change))}:"):
        Market(**{"spot": 100, "vol": 0.2, "rate": 0.03, **change})


@pytest.mark.parametrize("change", [{"steps": 100_001}, {"paths": 10**8 + 1}, {"seed": -1}, {"method": "plain"}])
def test_unsound_settings_are_refused_by_name(change):
    with pytest.raises(InputError, match=f"^{next(iter(change))}:"):
        Settings(**change)


def test_numpy_numbers_are_welcome():
    assert Deal(**CALL, years=np.float32(0.5), observations=np.int64(4)) == Deal(**CALL, years=0.5, observations=4)


@pytest.mark.parametrize(
    ("expiry", "day_count", "calendar", "years"),
    [
        ("90d", "ACT/365F", "weekdays", 90 / 365),
        ("2w", "ACT/360", "weekdays", 14 / 360),
        ("3m", "ACT/365.25", "weekdays", 90 / 365.25),
        ("1y", "ACT/365F", "weekdays", 1),
        ("2027-01-04", "BUS/252", "weekdays", 11 / 252),
        (date(2027, 1, 4), "BUS/252", "XNYS", 9 / 252),
    ],
)
def test_time_to_expiry(expiry, day_count, calendar, years):
    assert resolve(Deal(**CALL, expiry=expiry, day_count=day_count, calendar=calendar), MARKET.today).years == years


def test_a_month_from_the_31st_ends_with_the_month():
    market = Market(spot=100, vol=0.2, rate=0, valuation_date="2028-01-31")
    assert resolve(Deal(**CALL, expiry="1m"), market.today).years == 29 / 365


def test_daily_dates_skip_weekends_and_holidays():
    assert days_watched(expiry="2027-01-04", monitoring="daily", calendar="XNYS") == [3, 4, 5, 6, 10, 11, 12, 13, 17]
    assert days_watched(expiry="4d", monitoring="daily", calendar="all-days") == [1, 2, 3, 4]


def test_periodic_dates_count_back_from_expiry_and_roll_to_a_trading_day():
    # Christmas and New Year's Day are Fridays.
    assert days_watched(expiry="2027-01-08", monitoring="weekly", calendar="XNYS") == [10, 17, 21]
    # 18 January is a holiday in New York.
    assert days_watched(expiry="3m", monitoring="monthly", calendar="XNYS") == [32, 62, 90]
    assert days_watched(expiry="6m", monitoring="quarterly") == [90, 182]
    assert days_watched(expiry="6m", monitoring="expiry") == [182]


def test_listed_dates_leave_out_the_past_and_take_in_expiry():
    listed = ["2027-01-08", "2026-12-01", "2026-12-18", date(2026, 12, 28), "2027-01-08"]
    assert days_watched(expiry="30d", observation_dates=listed) == [10, 21, 30]
    with pytest.raises(InputError, match="2027-06-01 is after expiry"):
        days_watched(expiry="30d", observation_dates=["2027-06-01"])


@pytest.mark.parametrize(
    ("monitoring", "count"), [("daily", 504), ("weekly", 104), ("monthly", 24), ("quarterly", 8), ("expiry", 1)]
)
def test_without_dates_observations_are_evenly_spaced(monitoring, count):
    assert days_watched(years=2, monitoring=monitoring) == pytest.approx([730 * (n + 1) / count for n in range(count)])


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({**CALL, "expiry": "1d"}, "Sat 19 Dec 2026, is not a trading day"),
        ({**CALL, "kind": "vanilla", "years": 1}, "Not used by this kind of deal: barrier"),
        ({**CALL, "kind": "down-in", "years": 1, "rebate": 1, "rebate_at": "hit"}, "rebate at expiry"),
    ],
)
def test_nothing_is_passed_over_in_silence(terms, words):
    assert words in " ".join(price(Deal(**terms), MARKET).warnings)


def test_value_is_price_times_quantity():
    one, sold = (price(Deal(**CALL, years=1, quantity=quantity), MARKET) for quantity in (1, -250))
    assert (sold.price, sold.delta, sold.value) == (one.price, one.delta, -250 * one.price)


@pytest.mark.parametrize(
    ("day_count", "peer"),
    [("ACT/ACT", ql.ActualActual(ql.ActualActual.ISDA)), ("30/360", ql.Thirty360(ql.Thirty360.BondBasis))],
)
def test_uneven_day_counts_against_quantlib(day_count, peer):
    for today in (date(2027, 1, 15), date(2027, 1, 30), date(2027, 12, 31), date(2028, 2, 29)):
        days = [today + timedelta(count) for count in range(0, 800, 7)] + [date(2028, 3, 31)]
        expected = [peer.yearFraction(ql.Date.from_date(today), ql.Date.from_date(day)) for day in days]
        assert year_fractions(today, days, day_count, "weekdays") == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("day_count", ["ACT/ACT", "30/360"])
def test_a_curve_gives_each_date_its_discount_factor_whatever_the_count(day_count):
    market = Market(
        spot=100,
        vols=[("1y", 0.2)],
        rates=[("3m", 0.02), ("2y", 0.05)],
        dividends=[("2027-08-20", 3)],
        valuation_date="2027-01-15",
    )
    terms = {"kind": "down-out", "payoff": "put", "strike": 100, "barrier": 80, "expiry": "2028-03-15"}
    terms |= {"observation_dates": ["2027-08-19", "2027-08-20"]}
    ours, plain = (price(Deal(**terms, day_count=count), market, greeks=False) for count in (day_count, "ACT/365F"))
    assert ours.price == pytest.approx(plain.price, abs=2e-5)


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"calendar": "XNSE", "expiry": "2036-06-18", "monitoring": "monthly"}, "after 2035"),
        ({"calendar": "NSE+XLON", "expiry": "2036-06-18", "day_count": "BUS/252"}, "after 2035"),
        ({"calendar": "all-days", "expiry": "1y", "day_count": "BUS/252"}, "1.448 years"),
        ({"calendar": "XNSE", "expiry": "2036-06-18"}, ""),
    ],
)
def test_a_calendar_that_may_mislead_is_a_warning(terms, words):
    deal = Deal(kind="down-out", payoff="call", strike=100, barrier=80, **terms)
    said = " ".join(price(deal, Market(spot=100, vol=0.2, rate=0, valuation_date="2035-01-15"), greeks=False).warnings)
    assert words in said and bool(said) == bool(words)


def test_an_array_in_any_field_is_an_input_error():
    deal = {"kind": "up-out", "payoff": "call", "strike": 100, "barrier": 125, "years": 1}
    for record, given in ((Market, {"spot": 100, "rate": 0, "vol": 0.2}), (Deal, deal), (Settings, {})):
        for name in {field.name for field in dataclasses.fields(record)} - {
            "observation_dates",
            "underlying",
            "currency",
        }:
            with pytest.raises(InputError):
                record(**given | {name: np.array([1.0, 2.0])})
