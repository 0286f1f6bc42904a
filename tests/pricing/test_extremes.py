"""Over the whole legal range of inputs, each engine gives a finite price within bounds, or a clear refusal."""

import math

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pricing import Deal, InputError, Job, Market, Refusal, Settings, price
from pricing.case import Case
from pricing.engines import pde, tree
from pricing.engines.numerics.terms import Terms
from pricing.inputs import KINDS, MAX_LEVEL, MIN_LEVEL, SINGLE_KINDS
from pricing.measures import GREEKS


def spread_over(low, high):
    return st.floats(math.log(low), math.log(high)).map(lambda power: min(max(math.exp(power), low), high))


rates = st.one_of(st.just(0.0), st.floats(-0.1, 0.2), st.floats(-1, 1))


@st.composite
def deals(draw, kinds=KINDS):
    spot = draw(st.one_of(st.just(100.0), spread_over(MIN_LEVEL, MAX_LEVEL)))
    near = st.floats(-1, 1).map(lambda move: min(max(spot * math.exp(move**3), MIN_LEVEL), MAX_LEVEL))
    levels = st.one_of(near, near, near, spread_over(MIN_LEVEL, MAX_LEVEL))
    years = draw(st.one_of(st.floats(0, 3), spread_over(1e-9, 100)))
    kind = draw(st.sampled_from(kinds))
    low, high = sorted((draw(levels), draw(levels)))
    terms = {"kind": kind, "years": years, "observations": draw(st.sampled_from([None, None, 1, 3, 40]))}
    if "turbo" in kind:
        terms |= dict(zip(("strike", "barrier"), (low, high) if "long" in kind else (high, low), strict=True))
        terms |= {"financing_spread": draw(st.one_of(st.none(), rates)), "residual": draw(st.booleans())}
        terms |= draw(st.sampled_from([{}, {}, {"stop_reset": "monthly"}, {"unwind": "observed"}]))
    else:
        terms |= {"strike": draw(levels), "barrier": draw(levels), "lower": low, "upper": high, "cash": spot / 10}
        terms |= {
            "payoff": draw(st.sampled_from(["call", "put", "cash"])),
            "exercise": draw(st.sampled_from(["european", "european", "american"])),
        }
        terms |= {
            "rebate": draw(st.sampled_from([0, spot / 50])),
            "rebate_at": draw(st.sampled_from(["hit", "expiry"])),
        }
        terms |= draw(
            st.sampled_from(
                [
                    {},
                    {},
                    {},
                    {"window_start": years / 3},
                    {"window_end": 0},
                    {"window_start": years / 9, "window_end": years / 2},
                ]
            )
        )
    vol = draw(st.one_of(st.floats(0.05, 0.8), st.floats(0, 5), spread_over(1e-12, 5)))
    try:
        deal, market = Deal(**terms), Market(spot=spot, vol=vol, rate=draw(rates), div_yield=draw(rates))
        Case.of(deal, market)
    except InputError:
        assume(False)
    return deal, market


def ceiling(deal, market):
    """No call is worth more than the asset, no put more than the strike, and no payment more than its best discount."""
    contract, model = Case.of(deal, market)
    terms = Terms.of(contract, model)
    money, asset = (max(1.0, math.exp(-rate * contract.years)) for rate in (terms.rate, terms.div_yield))
    option = {1: market.spot * asset, -1: contract.strike * money, 0: contract.cash * money}[contract.sign]
    return (option + contract.rebate * money) * contract.scale


# Each way of pricing, and the share of these deals that it must price: refusing them all would prove nothing.
@pytest.mark.parametrize(
    ("how", "least_share"),
    [
        (Settings(engine="analytic"), 0.5),
        (Settings(method="baw"), 0.25),
        (Settings(method="bjerksund-stensland"), 0.25),
        (Settings(engine="quadrature"), 0.5),
        (Settings(engine="tree", steps=160), 0.6),
        (Settings(method="derman", steps=40), 0.4),
        (Settings(method="boyle-lau", steps=40), 0.4),
        (Settings(engine="pde"), 0.7),
        (Settings(engine="mc", paths=256), 0.7),
        (Settings(engine="mc", method="plain", paths=256), 0.7),
    ],
    ids=lambda how: f"{how.engine}-{how.method}" if isinstance(how, Settings) else "",
)
def test_a_finite_price_within_bounds_or_a_refusal(how, least_share, monkeypatch):
    # A grid may rightly spend many seconds on one extreme deal. Here it is told to refuse those.
    for engine in (tree.fitted, pde):
        monkeypatch.setattr(engine, "_WORK_LIMIT", 3e7 if engine is tree.fitted else 3e6)
        monkeypatch.setattr(engine, "_REFINING_LIMIT", 3e6 if engine is tree.fitted else 3e5)
    priced = []

    # The two approximations are for one barrier at most.
    is_approximation = how.method in ("baw", "bjerksund-stensland")

    @settings(max_examples=120)
    @given(deals((*SINGLE_KINDS, "vanilla") if is_approximation else KINDS))
    def check(pair):
        deal, market = pair
        try:
            result = price(deal, market, how, job=Job(threads=1))
        except Refusal as refusal:
            assert "cannot price this deal: " in refusal.reason
            priced.append(False)
            return
        priced.append(True)
        assert all(math.isfinite(getattr(result, name)) for name in ("price", *GREEKS))
        assert 0 <= result.hit_probability <= 1
        assert 0 <= result.price <= ceiling(deal, market) * (1 + 1e-9) + 6 * (result.error or 0)

    check()
    assert sum(priced) >= least_share * len(priced)


def test_the_least_time_that_a_number_can_hold():
    deal = Deal(kind="turbo-long", strike=80, barrier=90, years=5e-324, observations=40, unwind="observed")
    assert price(deal, Market(spot=100, vol=0.2, rate=0)).price == 20
