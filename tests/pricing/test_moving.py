"""Moving spot or time gives the deal as it would be entered then, with whatever is decided today staying decided.

Bare figures were computed with the reference deals, apart from the product's code.
"""

import math
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from pricing import Deal, Job, Market, Settings, price
from pricing.case import Case
from pricing.risk.positions import Position
from pricing.risk.scenarios import PROFIT, Moves, scenario_grid

MARKET = Market(spot=100, vol=0.25, rate=0.03, valuation_date="2027-01-04")
CALL = Deal(kind="down-out", payoff="call", strike=100, barrier=90, years=1)
DATED = replace(CALL, years=None, expiry="2027-01-08")


def profit(deal, market, spot=0.0, days=0.0):
    axes = Moves("spot", np.array([spot])), Moves("time", np.array([days]))
    return scenario_grid([Position(Case.of(deal, market), 1, Settings())], PROFIT, *axes, Job())[0, 0]


@pytest.mark.parametrize(("kind", "expected"), [("down-out", 0), ("down-in", 5.59)])
def test_a_hit_stays_a_hit_when_spot_comes_back(kind, expected):
    deal = replace(CALL, kind=kind, strike=90)
    assert profit(deal, replace(MARKET, spot=88), spot=0.1) == pytest.approx(expected, abs=5e-3)


def test_nor_does_a_stopped_turbo_or_a_closing_window_revive():
    hit = replace(MARKET, spot=88)
    assert profit(Deal(kind="turbo-long", strike=85, barrier=90, years=1, financing_spread=0.03), hit, 0.1, 30) == 0
    assert profit(replace(CALL, window_end=0.1), hit, days=100) == 0


def test_on_the_last_monitoring_date_todays_fixing_decides():
    today = MARKET.valuation_date
    deal = replace(DATED, strike=80, expiry="1y", observation_dates=[today], window_end=today)
    past, clear = (price(deal, replace(MARKET, spot=spot)) for spot in (85, 95))
    assert (past.price, past.state) == (0, "hit")
    vanilla = Deal(kind="vanilla", payoff="call", strike=80, expiry="1y")
    assert clear.price == pytest.approx(price(vanilla, replace(MARKET, spot=95)).price)
    earlier = price(replace(DATED, monitoring="daily"), replace(MARKET, spot=85))
    for result in (past, clear, earlier):
        assert "today's fixing decides" in result.warnings[0]


@pytest.mark.parametrize(("day_count", "expected"), [("BUS/252", -1.280), ("ACT/360", -1.068)])
def test_days_pass_by_the_deals_own_count(day_count, expected):
    assert profit(replace(DATED, day_count=day_count), MARKET, days=4) == pytest.approx(expected, abs=5e-4)


def test_and_so_does_theta():
    result = price(replace(DATED, expiry="2027-07-05", day_count="ACT/360"), MARKET)
    assert result.theta == pytest.approx(-0.012811, abs=5e-7)


@pytest.mark.parametrize("day_count", ["ACT/365F", "ACT/360", "BUS/252"])
@pytest.mark.parametrize("days", [1, 5, 46, 47, 130])
def test_a_later_day_is_the_deal_valued_on_that_day(day_count, days):
    deal = replace(DATED, expiry="2027-07-05", monitoring="monthly", day_count=day_count)
    market = replace(MARKET, dividends=[("2027-02-19", 2.5), ("2027-05-21", 2.5)])
    then = replace(market, valuation_date=date(2027, 1, 4) + timedelta(days))
    assert profit(deal, market, days=days) == pytest.approx(
        price(deal, then).price - price(deal, market).price, abs=2e-5
    )


def test_a_stop_loss_catches_up_however_its_reset_is_reached():
    deal = Deal(kind="turbo-long", strike=90, barrier=95, expiry="1y", financing_spread=0.03, stop_reset="monthly")
    case = Case.of(deal, replace(MARKET, rate=0.05, valuation_date="2027-01-01"))
    assert case.later(30).contract.lower == 95
    for aged in (case.later(31), case.later(30).later(1)):
        assert aged.contract.lower == pytest.approx(95 * math.exp(0.08 * 31 / 365))
        assert round(aged.contract.lower, 2) == 95.65
