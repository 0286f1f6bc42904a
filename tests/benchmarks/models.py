"""Heston's model and stochastic local volatility beside QuantLib; and a book's risk."""

import itertools
import tempfile
from pathlib import Path

import numpy as np

import resources
from app.presenters.formats import duration
from pricing import Job, Settings, price_many
from pricing.models import slv
from pricing.models.heston import fitting
from pricing.models.slv import leverage
from pricing.models.smiling import smile_of
from pricing.risk.models import vanilla_vols
from tests import quantlib
from tests.benchmarks import Measured, timed
from tests.benchmarks.files import run, write_rows
from tests.benchmarks.smiles import andreasen_huge
from tests.quantlib import ql
from tests.reference import cases, dax


def heston():
    every, settings = cases("heston"), Settings(model="heston")
    deals, alike = (
        [(case.deal, case.market) for case in every],
        [case for case in every if quantlib.can_price(case.deal)],
    )
    price_many(deals, settings, greeks=False)

    def theirs(case):
        engine = ql.FdHestonBarrierEngine(quantlib.heston(case.market), 100, 200, 50)
        return quantlib.priced(case.deal, engine, quantlib.day(case.deal.years)).NPV() - case.expected["price"]

    seconds, results = timed(lambda: price_many(deals, settings, greeks=False), 5)
    peer, others = timed(lambda: np.abs(list(map(theirs, alike))))
    errors = np.abs([result.price - case.expected["price"] for result, case in zip(results, every, strict=True)])
    each, peer, accuracy = (
        seconds / len(deals),
        peer / len(alike),
        f"worst error {errors.max():.1e}; peer {others.max():.1g}",
    )
    yield Measured("30 deals under Heston", f"{duration(each)} a deal", duration(peer), peer / each, 10, accuracy)

    market = dax()
    quotes = fitting.quotes_of(smile_of(market))
    seconds, fit = timed(lambda: fitting.best_fit(quotes, Job()), 7)
    peer, model = timed(lambda: _peer_fit(market))
    accuracy = f"squared errors {1e4 * (fit.errors**2).sum():.2f}"
    yield Measured("Fitting Heston to the DAX table", duration(seconds), duration(peer), peer / seconds, 10, accuracy)

    smile, local = smile_of(market), ql.AndreasenHugeLocalVolAdapter(andreasen_huge(market))
    surface, ends = smile.surface(), slv.leverage_ends(smile)
    seconds, _ = timed(lambda: leverage.calibrated(surface, fit.parameters, ends, fit.parameters.kappa, Job()), 5)
    local.enableExtrapolation()
    paths = ql.HestonSLVMCModel(
        local, model, ql.MTBrownianGeneratorFactory(1), quantlib.day(smile.times[-1]), 182, 201, 32768
    )
    peer, _ = timed(paths.leverageFunction)
    years = np.repeat(smile.times, 5)
    strikes = smile.carry.forwards(years) * np.exp(
        np.tile([-1.5, -0.7, 0, 0.6, 1.1], 8) * np.repeat(smile.atm_vols, 5) * years**0.5
    )
    found, wanted = (vanilla_vols(market, name, years, strikes, Job()) for name in ("slv", "black-scholes"))
    accuracy = f"vanillas within {100 * np.abs(found - wanted).max():.3f} points"
    yield Measured("Calibrating its leverage", duration(seconds), duration(peer), peer / seconds, 20, accuracy)


def _peer_fit(market):
    spot, rates, yields = quantlib.curves(market)
    model = ql.HestonModel(ql.HestonProcess(rates, yields, spot, 0.1, 1.0, 0.1, 0.5, -0.5))
    engine, helpers = ql.AnalyticHestonEngine(model, 64), []
    for quote in market.vols:
        days, vol = ql.Period(round(365 * quote.expiry), ql.Days), ql.QuoteHandle(ql.SimpleQuote(quote.vol))
        kind = ql.BlackCalibrationHelper.ImpliedVolError
        helpers.append(
            ql.HestonModelHelper(days, ql.NullCalendar(), market.spot, quote.strike, vol, rates, yields, kind)
        )
        helpers[-1].setPricingEngine(engine)
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8))
    return model


def _mixed_book(count):
    """Of twenty deals, six are flat, four under curves, eight under local volatility, and one each Heston and SLV."""
    draw = np.random.default_rng(1)
    usual = [(underlying, "") for underlying in ("", "", "", "DEMO", "DEMO", "INDEX", "INDEX", "INDEX", "GBPUSD")]
    sorts = [*usual, ("INDEX", "heston"), *usual, ("INDEX", "slv")]
    for underlying, model in itertools.islice(itertools.cycle(sorts), count):
        is_up, away = draw.random() < 0.5, draw.uniform(0.05, 0.25)
        own = dict(zip(("spot", "vol", "rate"), ("", "", "") if underlying else (100, 0.25, 0.03), strict=True))
        kind = draw.choice(["up-out", "up-in"] if is_up else ["down-out", "down-in"])
        terms = {"kind": kind, "payoff": draw.choice(["call", "put"]), "expiry": f"{draw.integers(2, 13)}m"}
        levels = {"strike": "100%", "barrier": f"{100 + 100 * (away if is_up else -away):.1f}%"}
        yield own | {"underlying": underlying, "model": model} | terms | levels


def book_risk():
    with tempfile.TemporaryDirectory() as name:

        def risk(count, workers):
            book, markets = (
                write_rows(Path(name) / "book.csv", list(_mixed_book(count))),
                resources.FOLDER / "example-market.json",
            )
            return run(
                "app", "risk", book, "--market", markets, "--out", Path(name) / "risk.xlsx", "--workers", workers
            )

        (small, _), (large, memory), (alone, _) = risk(200, 2), risk(2000, 2), risk(2000, 1)
    yield Measured(
        "Risk of 2,000 mixed deals", duration(large), f"{duration(small)} for 200", large / small, 10, ceiling=True
    )
    yield Measured(
        "Its memory, in three processes",
        f"{memory:.0f} MB at most in each",
        "1 GB limit",
        3 * memory / 1024,
        1,
        ceiling=True,
    )
    yield Measured("Its two workers", duration(large), f"{duration(alone)} for one", alone / large, 1.5)
