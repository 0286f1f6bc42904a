"""The studies find what is there, and the presets give the published figures."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtri

from pricing import Cancelled, Deal, Job, Market, Settings, price
from pricing.case import Case
from pricing.engines import tree
from pricing.validation.literature import reproduce
from pricing.validation.models import FatTails, RandomRate, effects
from pricing.validation.study import Assumptions, Quoted
from pricing.validation.suite import STUDIES, subject_of, validate
from tests import convolution, quantlib

DEAL = Deal(kind="down-in", payoff="call", strike=105, barrier=98, years=90 / 365.25, observations=62)
MARKET = Market(spot=100, vol=0.5, rate=0.03)
CURVES = Market(spot=100, rates=[("6m", 0.04), ("2y", 0.03)], vols=[("3m", 0.3), ("1y", 0.25)], dividends=[(0.3, 2.0)])


def studies_of(deal, market=MARKET, settings=None, quoted=(), keys=tuple(STUDIES)):
    return validate(subject_of(deal, market, settings or Settings(), Assumptions(), quoted, Job()), Job(), keys)


def study(key, deal=DEAL, settings=None, quoted=()):
    return next(studies_of(deal, MARKET, settings, quoted, [key]))


def preset(key):
    return next(reproduce(Job(), [key]))


@pytest.mark.parametrize(("key", "medians"), [("short", (26.8, 1.3)), ("long", (7.8, 0.0))])
def test_the_exact_medians(key, medians):
    differences = preset(key).result.differences
    found = (differences[formula, "exact"].spread.median for formula in ("continuous", "corrected"))
    assert tuple(round(100 * median, 1) for median in found) == medians


def test_the_published_tables():
    assert [preset(key).verdict for key in ("bloomberg", "lamichhane", "haug", "turbo")] == ["pass"] * 4
    haug = preset("haug").result
    assert (sum(haug.matches), sum(haug.nearer)) == (32, 16)
    assert [round(price, 3) for price in (haug.reflected, haug.knock_in, haug.by_parity)] == [7.156, 6.964, 9.478]


def test_other_models_reduce_to_black_scholes():
    case = Case.of(DEAL, MARKET)
    rates = [RandomRate(case, deviation, 0.99) for deviation in (0.1, 1e-3, 0.0)]
    tails = [FatTails(case, degrees) for degrees in (4, 100, 1e6)]
    found = effects(case, rates + tails, 1, Job(), effort=0.5)
    sizes = [abs(effect.size) + 2 * effect.error for effect in found]
    assert sizes[0] > sizes[1] > sizes[2] == 0
    assert sizes[3] > sizes[4] > sizes[5]
    # Most days are quieter under fat tails, so the barrier is hit less often and the knock-in is worth less.
    true = convolution.down_in_call(DEAL, MARKET, degrees=4) - convolution.down_in_call(DEAL, MARKET)
    assert abs(found[3].size - true) < 4 * found[3].error < -found[3].size
    assert sizes[5] < 1e-3


def test_a_random_rate_on_a_vanilla_against_its_closed_form():
    # A deviation drawn once and kept makes the price a normal average of Black-Scholes prices over the rate.
    deal = Deal(kind="vanilla", payoff="put", strike=100, years=1)
    market, case = replace(MARKET, vol=0.1), Case.of(deal, replace(MARKET, vol=0.1))
    nodes, weights = np.polynomial.hermite_e.hermegauss(20)
    mixed = sum(
        w * quantlib.closed_form(deal, replace(market, rate=0.03 + 0.05 * z))
        for z, w in zip(nodes, weights, strict=True)
    )
    (effect,) = effects(case, [RandomRate(case, 0.05, 1.0)], 1, Job(), effort=0.5)
    assert (
        abs(effect.size - (mixed / weights.sum() - quantlib.closed_form(deal, market)))
        < 4 * effect.error
        < 0.1 * effect.size
    )


@pytest.mark.parametrize("degrees", [3, 7, 50])
def test_fat_tails_have_unit_variance_and_keep_the_martingale(degrees):
    case = Case.of(replace(DEAL, years=1 / 252, observations=1), replace(MARKET, vol=2.0))
    model, normals = FatTails(case, degrees), ndtri((np.arange(2_000_000) + 0.5) / 2_000_000)[:, None]
    assert model.shocks(normals).var() == pytest.approx(1, abs=1e-3)
    assert (model.shocks(normals) ** 4).mean() > 3.05
    assert np.exp(model.levels(normals)).mean() == pytest.approx(math.exp(0.03 / 252), abs=2e-6)


@pytest.mark.parametrize(("bias", "verdict"), [(0.06, "caution"), (0.0, "pass")])
def test_a_bias_in_market_prices_is_found(bias, verdict):
    deals = [replace(DEAL, strike=strike, observations=None) for strike in range(95, 107)]
    noise = np.linspace(-0.011, 0.011, 12)
    quoted = [
        Quoted("made up", d, MARKET, Settings(), quantlib.closed_form(d, MARKET) * (1 + bias + e))
        for d, e in zip(deals, noise, strict=True)
    ]
    found = study("quotes", quoted=quoted)
    assert (found.verdict, found.result.spread.median, found.result.spread.interquartile) == (
        verdict,
        pytest.approx(bias, abs=1e-9),
        pytest.approx(0.011),
    )
    assert (found.result.chance < 0.05) == bool(bias)


def test_findings_follow_the_deal_and_its_engine():
    sparse = Deal(kind="up-out", payoff="call", strike=100, barrier=110, years=0.25, observations=2)
    assert study("engines", sparse).verdict == "caution"
    assert study("engines", sparse, Settings(engine="analytic")).verdict == "fail"
    assert study("engines", replace(sparse, observations=None)).verdict == "pass"


@pytest.mark.parametrize("key", ["engines", "identities"])
def test_a_faulty_engine_is_caught(monkeypatch, key):
    sound = tree.evaluate

    def faulty(*arguments):
        curve = sound(*arguments)
        curve.values["price"] = curve.values["price"] * 1.002
        return curve

    assert study(key).verdict != "fail"
    monkeypatch.setattr(tree, "evaluate", faulty)
    assert study(key).verdict == "fail"


@pytest.mark.parametrize(
    ("deal", "skipped"),
    [
        (replace(DEAL, observations=4, exercise="american", payoff="put"), {"formulas", "rate", "tails"}),
        (Deal(kind="double-in", payoff="cash", cash=1, cash_at="hit", lower=90, upper=115, years=0.05), set()),
        (Deal(kind="vanilla", payoff="call", strike=100, years=0.05), {"formulas", "identities"}),
        (replace(DEAL, observations=None, years=0.05, window_start=0.02), {"formulas"}),
        (
            Deal(kind="turbo-long", strike=85, barrier=90, years=0.1, financing_spread=0.02, stop_reset="monthly"),
            {"formulas", "rate"},
        ),
        (replace(DEAL, knocked=True), set(STUDIES)),
    ],
)
def test_a_sound_deal_fails_nothing_and_a_study_that_does_not_apply_says_why(deal, skipped):
    studies = list(studies_of(deal))
    assert {study.key for study in studies if study.skipped} == skipped | {"quotes", "smile", "models"}
    assert [(study.key, study.result.findings) for study in studies if study.verdict == "fail"] == []
    assert price(deal, MARKET).price > 0


@pytest.mark.parametrize(
    ("deal", "skipped"),
    [
        (Deal(kind="down-out", payoff="put", strike=100, barrier=80, rebate=1, years=0.35), {"formulas"}),
        (Deal(kind="up-in", payoff="call", strike=100, barrier=120, years=0.35, observations=7), {"formulas"}),
        (Deal(kind="turbo-long", strike=85, barrier=90, years=0.35, financing_spread=0.02), {"formulas", "rate"}),
    ],
)
def test_curves_and_dividends_fail_nothing_and_leave_the_formulas_out(deal, skipped):
    studies = {study.key: study for study in studies_of(deal, CURVES)}
    assert {key for key, study in studies.items() if study.skipped} == skipped | {"quotes", "smile", "models"}
    assert [key for key, study in studies.items() if study.verdict == "fail"] == []
    assert (studies["formulas"].skipped, studies["greeks"].result.findings["not flat"]) == ("not flat", "info")
    assert [studies[key].verdict for key in ("engines", "identities")] == ["pass", "pass"]


def test_no_barrier_is_far_from_a_spot_that_a_dividend_can_exhaust():
    deal = Deal(kind="down-out", payoff="put", strike=100, barrier=50, years=1)
    (found,) = studies_of(deal, replace(MARKET, dividends=[(0.9, 30.0)]), keys=["identities"])
    assert found.result.findings == {"all": "pass", "no far barrier": "info"}


def test_a_cancel_stops_between_and_within_studies():
    job = Job(lambda progress: progress.fraction > 0.14 and job.cancel())
    studies = validate(subject_of(DEAL, MARKET, Settings(), Assumptions(), (), job), job)
    assert next(studies).key == "engines"
    with pytest.raises(Cancelled):
        next(studies)
