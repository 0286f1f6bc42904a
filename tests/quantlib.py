"""QuantLib, as an independent check and as the benchmarks' peer."""

import numpy as np
import QuantLib as ql

from pricing.markets.quotes import Pillar

TODAY = ql.Date(15, 1, 2027)
KINDS = {
    "down-in": ql.Barrier.DownIn,
    "down-out": ql.Barrier.DownOut,
    "up-in": ql.Barrier.UpIn,
    "up-out": ql.Barrier.UpOut,
}
PAYOFFS = {"call": ql.Option.Call, "put": ql.Option.Put}


class Process:
    """A Black-Scholes market whose quotes can be set again.

    QuantLib wants a date for expiry, so every deal lasts exactly one year, with its rates and variance scaled to suit.
    """

    def __init__(self):
        ql.Settings.instance().evaluationDate = TODAY
        self.spot, self.vol, self.rate, self.div_yield = (ql.SimpleQuote(1.0) for _ in range(4))
        days = ql.Actual365Fixed()
        rate, div_yield = (
            ql.YieldTermStructureHandle(ql.FlatForward(TODAY, ql.QuoteHandle(q), days))
            for q in (self.rate, self.div_yield)
        )
        vol = ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(TODAY, ql.NullCalendar(), ql.QuoteHandle(self.vol), days)
        )
        self.process = ql.BlackScholesMertonProcess(ql.QuoteHandle(self.spot), div_yield, rate, vol)

    def set(self, spot, vol, rate, div_yield, years):
        self.spot.setValue(spot)
        self.vol.setValue(vol * years**0.5)
        self.rate.setValue(rate * years)
        self.div_yield.setValue(div_yield * years)
        return self.process


def process(deal, market):
    return Process().set(market.spot, market.vol, market.rate, market.div_yield, deal.years)


def day(years):
    return TODAY + round(365 * years)


def curves(market):
    """Its spot, rates and yields, from pillars in years."""
    ql.Settings.instance().evaluationDate = TODAY
    handles = []
    for pillars in (market.rates or [Pillar(1.0, market.rate)], market.yields or [Pillar(1.0, market.div_yield)]):
        dates = [TODAY, *(day(pillar.to) for pillar in pillars)]
        times = np.array([0.0, *(pillar.to for pillar in pillars)])
        totals = np.interp([(date - TODAY) / 365 for date in dates], times, times * [0, *(p.rate for p in pillars)])
        curve = ql.DiscountCurve(dates, np.exp(-totals).tolist(), ql.Actual365Fixed())
        curve.enableExtrapolation()
        handles.append(ql.YieldTermStructureHandle(curve))
    return ql.QuoteHandle(ql.SimpleQuote(market.spot)), *handles


def heston(market):
    spot, rates, yields = curves(market)
    return ql.HestonModel(ql.HestonProcess(rates, yields, spot, *market.heston))


def can_price(deal):
    """By its barrier engines, which watch one barrier at all times."""
    is_plain = deal.kind in KINDS and deal.payoff in PAYOFFS and not deal.observations and deal.exercise == "european"
    return is_plain and (deal.kind.endswith("in") or deal.rebate_at == "hit" or not deal.rebate)


def option(deal, expiry=TODAY + 365):
    payoff = ql.PlainVanillaPayoff(PAYOFFS[deal.payoff], deal.strike)
    american = deal.exercise == "american"
    exercise = ql.AmericanExercise(TODAY, expiry) if american else ql.EuropeanExercise(expiry)
    if deal.kind == "vanilla":
        return ql.VanillaOption(payoff, exercise)
    return ql.BarrierOption(KINDS[deal.kind], deal.barrier, deal.rebate, payoff, exercise)


def priced(deal, engine, expiry=TODAY + 365):
    instrument = option(deal, expiry)
    instrument.setPricingEngine(engine)
    return instrument


def closed_form(deal, market):
    engine = ql.AnalyticEuropeanEngine if deal.kind == "vanilla" else ql.AnalyticBarrierEngine
    return priced(deal, engine(process(deal, market))).NPV()


def american_vanilla(deal, market):
    engine = ql.QdFpAmericanEngine(process(deal, market), ql.QdFpAmericanEngine.highPrecisionScheme())
    return priced(deal, engine).NPV()
