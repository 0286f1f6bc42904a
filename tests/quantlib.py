"""QuantLib, as an independent check and as the benchmarks' peer."""

import QuantLib as ql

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


def option(deal):
    payoff = ql.PlainVanillaPayoff(PAYOFFS[deal.payoff], deal.strike)
    american = deal.exercise == "american"
    exercise = ql.AmericanExercise(TODAY, TODAY + 365) if american else ql.EuropeanExercise(TODAY + 365)
    if deal.kind == "vanilla":
        return ql.VanillaOption(payoff, exercise)
    return ql.BarrierOption(KINDS[deal.kind], deal.barrier, deal.rebate, payoff, exercise)


def priced(deal, engine):
    instrument = option(deal)
    instrument.setPricingEngine(engine)
    return instrument


def closed_form(deal, market):
    engine = ql.AnalyticEuropeanEngine if deal.kind == "vanilla" else ql.AnalyticBarrierEngine
    return priced(deal, engine(process(deal, market))).NPV()


def american_vanilla(deal, market):
    engine = ql.QdFpAmericanEngine(process(deal, market), ql.QdFpAmericanEngine.highPrecisionScheme())
    return priced(deal, engine).NPV()
