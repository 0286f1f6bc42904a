"""Identities that hold whatever the inputs."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing import Deal, Market, Settings, price
from pricing.inputs import METHODS

markets = st.builds(
    Market, spot=st.just(100.0), vol=st.floats(0.08, 0.7), rate=st.floats(-0.03, 0.12), div_yield=st.floats(-0.02, 0.08)
)


@st.composite
def knock_outs(draw, observations=(None,)):
    side, gap = draw(st.sampled_from(["down", "up", "double"])), draw(st.floats(0.002, 0.5))
    levels = {"lower": 100 * math.exp(-gap), "upper": 100 * math.exp(draw(st.floats(0.05, 0.5)))}
    if side != "double":
        levels = {"barrier": 100 * math.exp(gap if side == "up" else -gap)}
    payoff, strike, years = draw(st.sampled_from(["call", "put"])), draw(st.floats(60, 150)), draw(st.floats(0.02, 3))
    return Deal(
        kind=f"{side}-out",
        payoff=payoff,
        strike=strike,
        years=years,
        observations=draw(st.sampled_from(observations)),
        **levels,
    )


def value(deal, market, **options):
    return price(deal, market, Settings(**options), greeks=False).price


def vanilla(deal):
    return Deal(kind="vanilla", payoff=deal.payoff, strike=deal.strike, years=deal.years, exercise=deal.exercise)


def knock_in(deal):
    return replace(deal, kind=deal.kind.replace("-out", "-in"))


@given(knock_outs(), markets)
def test_in_plus_out_is_the_vanilla(deal, market):
    out, into, plain = (price(each, market) for each in (deal, knock_in(deal), vanilla(deal)))
    for name in ("price", "delta", "gamma", "vega", "theta", "rho", "vanna", "volga"):
        assert getattr(out, name) + getattr(into, name) == pytest.approx(getattr(plain, name), abs=1e-10), name


@given(knock_outs(), markets)
def test_fewer_dates_are_worth_more_to_a_knock_out(deal, market):
    ladder = [0, *(value(replace(deal, observations=count), market) for count in (None, 12, 4, 1))]
    for less, more in zip(ladder, [*ladder[1:], value(vanilla(deal), market)], strict=True):
        assert less <= more + 1e-8


@given(knock_outs(), markets, st.floats(1e-5, 1e5))
def test_prices_scale_with_the_levels(deal, market, factor):
    deal = replace(deal, rebate=1.5)
    levels = {
        n: getattr(deal, n) * factor for n in ("strike", "barrier", "lower", "upper", "rebate") if getattr(deal, n)
    }
    scaled = value(replace(deal, **levels), replace(market, spot=100 * factor))
    assert scaled / factor == pytest.approx(value(deal, market), abs=1e-10)


@pytest.mark.parametrize("engine", METHODS)
@settings(max_examples=12)
@given(deal=knock_outs(), market=markets)
def test_a_far_barrier_gives_the_vanilla(engine, deal, market):
    far = Deal(kind="down-out", payoff=deal.payoff, strike=deal.strike, years=deal.years, barrier=1e-6, observations=3)
    result = price(far, market, Settings(engine=engine), greeks=False)
    assert result.price == pytest.approx(value(vanilla(deal), market), abs=1e-10 + 4 * (result.error or 0))


@settings(max_examples=40)
@given(knock_outs([None, None, 1, 5, 30]), markets, st.booleans(), st.sampled_from(["hit", "expiry"]))
def test_the_engines_agree_within_their_stated_errors(deal, market, into, rebate_at):
    deal = replace(knock_in(deal), rebate=2) if into else replace(deal, rebate=2, rebate_at=rebate_at)
    best = price(deal, market)
    tree, simulated = (
        price(deal, market, Settings(engine="tree")),
        price(deal, market, Settings(engine="mc", paths=8192)),
    )
    assert abs(tree.price - best.price) <= tree.error + best.error
    assert abs(simulated.price - best.price) <= 4.5 * simulated.error + best.error
    assert tree.hit_probability == pytest.approx(best.hit_probability, abs=1e-4)
    assert simulated.hit_probability == pytest.approx(best.hit_probability, abs=1e-2)


@settings(max_examples=30)
@given(knock_outs([None, 6]), markets, st.booleans())
def test_american_lies_between_european_and_the_american_vanilla(deal, market, into):
    deal = knock_in(deal) if into else deal
    american = replace(deal, exercise="american")
    result = price(american, market, greeks=False)
    assert value(deal, market) - 2e-4 <= result.price <= value(vanilla(american), market) + 2e-4
    if not into:
        assert result.price >= (100 - deal.strike) * (1 if deal.payoff == "call" else -1)
