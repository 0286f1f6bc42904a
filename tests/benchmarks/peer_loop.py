"""What a QuantLib user would write to price a file of deals with bumped Greeks. It reuses all that it can."""

import csv
import sys

from tests.quantlib import KINDS, PAYOFFS, TODAY, Process, ql

world, writer = Process(), csv.writer(sys.stdout)
engine, exercise = ql.AnalyticBarrierEngine(world.process), ql.EuropeanExercise(TODAY + 365)
writer.writerow(["id", "price", "delta", "gamma", "vega", "theta", "rho"])
with open(sys.argv[1], newline="") as file:
    for row in csv.DictReader(file):
        spot, vol, rate, div_yield, years = (float(row[name]) for name in ("spot", "vol", "rate", "div_yield", "years"))
        payoff = ql.PlainVanillaPayoff(PAYOFFS[row["payoff"]], float(row["strike"]))
        option = ql.BarrierOption(KINDS[row["kind"]], float(row["barrier"]), float(row["rebate"]), payoff, exercise)
        option.setPricingEngine(engine)
        world.set(spot, vol, rate, div_yield, years)
        price, bumped = option.NPV(), []
        for quote, step in ((world.spot, 1e-4 * spot), (world.vol, 1e-4 * years**0.5), (world.rate, 1e-4 * years)):
            middle = quote.value()
            for moved in (middle + step, middle - step):
                quote.setValue(moved)
                bumped.append(option.NPV())
            quote.setValue(middle)
        for moved in (years - 1e-4, years + 1e-4):
            world.set(spot, vol, rate, div_yield, moved)
            bumped.append(option.NPV())
        delta, vega, rho, theta = ((up - down) / 2e-4 for up, down in zip(bumped[::2], bumped[1::2], strict=True))
        gamma = (bumped[0] - 2 * price + bumped[1]) / (1e-4 * spot) ** 2
        writer.writerow([row["id"], price, delta / spot, gamma, vega / 100, theta / 365, rho / 100])
