"""Fitting a smile and pricing under it, beside QuantLib; and reading a large option chain."""

import tempfile
from pathlib import Path

import numpy as np

from app.presenters.formats import duration
from pricing import Job, price_many
from pricing.markets.smile import Smile
from pricing.models.smiling import smile_of
from tests import chains, quantlib
from tests.benchmarks import Measured, timed
from tests.benchmarks.files import run
from tests.quantlib import ql
from tests.reference import cases


def andreasen_huge(market):
    spot, rates, yields = quantlib.curves(market)
    quotes = ql.CalibrationSet()
    for quote in market.vols:
        payoff = ql.PlainVanillaPayoff(ql.Option.Call if quote.strike > market.spot else ql.Option.Put, quote.strike)
        option = ql.VanillaOption(payoff, ql.EuropeanExercise(quantlib.day(quote.expiry)))
        quotes.push_back((option, ql.SimpleQuote(quote.vol)))
    method = ql.AndreasenHugeVolatilityInterpl
    fitted = method(quotes, spot, rates, yields, method.CubicSpline, method.CallPut)
    fitted.calibrationError()
    return fitted


def _peer_prices(alike):
    """Seconds and prices, under fits that have not yet cached these deals' dates."""
    engines = {}
    for market in dict.fromkeys(case.market for case in alike):
        (spot, rates, yields), fit = quantlib.curves(market), andreasen_huge(market)
        implied = ql.BlackVolTermStructureHandle(ql.AndreasenHugeVolatilityAdapter(fit))
        local = ql.LocalVolTermStructureHandle(ql.AndreasenHugeLocalVolAdapter(fit))
        local.enableExtrapolation()
        process = ql.GeneralizedBlackScholesProcess(spot, yields, rates, implied, local)
        engines[market] = ql.FdBlackScholesBarrierEngine(process, 200, 400, 0, ql.FdmSchemeDesc.Douglas(), True)
    options = [quantlib.priced(case.deal, engines[case.market], quantlib.day(case.deal.years)) for case in alike]
    return timed(lambda: [option.NPV() for option in options])


def _fitted_afresh(market):
    known = smile_of(market)
    return Smile(known.carry, known.slices()).surface(Job(threads=1))


def local_volatility():
    every = cases("smile")
    deals, true = [(case.deal, case.market) for case in every], np.array([case.expected["price"] for case in every])
    markets = list(dict.fromkeys(case.market for case in every))
    price_many(deals, greeks=False)

    # In turns, since a machine's speed drifts.
    turns = [
        (timed(lambda: list(map(_fitted_afresh, markets)), 3)[0], *timed(lambda: list(map(andreasen_huge, markets))))
        for _ in range(5)
    ]
    (ours, peer), fits = np.median([turn[:2] for turn in turns], axis=0), turns[0][2]
    worst = max(
        np.abs(solved.vols - quotes.vols).max()
        for smile in map(smile_of, markets)
        for solved, quotes in zip(smile.surface().solved, smile.slices(), strict=True)
    )
    accuracy = (
        f"worst error {100 * worst:.0e} points; peer {100 * max(fit.calibrationError().second() for fit in fits):.0e}"
    )
    yield Measured(
        "Fitting a smile", duration(ours / len(markets)), duration(peer / len(markets)), peer / ours, 5, accuracy
    )

    alike = [case for case in every if quantlib.can_price(case.deal)]
    same = [(case.deal, case.market) for case in alike] * 4
    turns = [(timed(lambda: price_many(same, greeks=False), 5)[0], *_peer_prices(alike)) for _ in range(5)]
    each, peer = np.median([turn[:2] for turn in turns], axis=0) / (len(same), len(alike))
    seconds, results = timed(lambda: price_many(deals, greeks=False), 5)
    errors = np.abs([result.price for result in results] - true)
    others = np.abs(np.array(turns[0][2]) - [case.expected["price"] for case in alike])
    accuracy = f"all {len(deals)}: {duration(seconds / len(deals))} a deal, median error {np.median(errors):.0e}, "
    accuracy += f"worst {errors.max():.1e}; peer {np.median(others):.0e}, worst {others.max():.1g}"
    work = f"{len(alike)} deals under local volatility"
    yield Measured(work, f"{duration(each)} a deal", duration(peer), peer / each, 30, accuracy)


def large_chain():
    days = np.unique(np.geomspace(3, 1800, 56).round().astype(int))
    days = sorted({int(day + (chains.TODAY.weekday() + day) % 7 // 5 * 2) for day in days})
    with tempfile.TemporaryDirectory() as name:
        found = []
        for count in (190, 1900):
            rows, path = list(chains.options(days, count)), Path(name) / f"{count}.csv"
            path.write_text(chains.cboe_chain(rows))
            runs = (run("app", "market", path, "--out", Path(name) / f"{count}-{turn}.json") for turn in range(2))
            found.append((len(rows), *min(runs)))
    (rows, seconds, memory), (more_rows, more_seconds, more_memory) = found
    work, small = f"A chain of {more_rows:,} strikes", f"for {rows:,}"
    yield Measured(
        work, duration(more_seconds), f"{duration(seconds)} {small}", more_seconds / seconds, 10, ceiling=True
    )
    yield Measured(
        "Its memory", f"{more_memory:.0f} MB", f"{memory:.0f} MB {small}", more_memory / memory, 10, ceiling=True
    )
