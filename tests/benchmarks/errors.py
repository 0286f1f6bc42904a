"""Whether stated errors hold: random deals, each beside a method of another kind."""

import numpy as np

from pricing import Deal, Market, PricingError, Settings, price
from tests.benchmarks import Measured

# For each kind of deal: its terms, whether it has curves, and each engine with the one that checks it.
_FINE_PDE, _FINE_TREE = Settings(engine="pde", steps=700), Settings(engine="tree", steps=25_600)
_FORMULA, _QUADRATURE = Settings(engine="analytic"), Settings(engine="quadrature")
_GROUPS = {
    "European, continuous": ("european", False, False, {"pde": _FORMULA, "tree": _FORMULA}),
    "European, on dates": ("european", True, False, {"pde": _QUADRATURE, "tree": _QUADRATURE}),
    "European, on dates, under curves": ("european", True, True, {"pde": _QUADRATURE}),
    "American, continuous": ("american", False, False, {"pde": _FINE_TREE, "tree": _FINE_PDE}),
    "American, on dates": ("american", True, False, {"pde": _FINE_TREE, "tree": _FINE_PDE}),
}


def random_deal(draw, exercise, dated, curved):
    years, vol = float(np.exp(draw.uniform(np.log(0.05), np.log(3)))), draw.uniform(0.08, 0.6)
    lower, upper = 100 * np.exp(np.array([-1, 1]) * vol * years**0.5 * draw.uniform(0.03, 1.6, 2))
    kind = str(draw.choice(["down-out", "down-in", "up-out", "up-in", "double-out"]))
    levels = {"lower": lower, "upper": upper} if "double" in kind else {"barrier": lower if "down" in kind else upper}
    deal = Deal(
        kind=kind,
        payoff=str(draw.choice(["call", "put"])),
        strike=100 * np.exp(vol * years**0.5 * draw.uniform(-1, 1)),
        years=years,
        rebate=draw.choice([0.0, 0.0, 2.0]),
        exercise=exercise,
        observations=int(draw.choice([1, 2, 4, 12, 26, 52])) if dated else None,
        **levels,
    )
    rate, div_yield = draw.uniform(-0.01, 0.09), draw.uniform(0, 0.06)
    if not curved:
        return deal, Market(spot=100, vol=vol, rate=rate, div_yield=div_yield)
    rates = [(years * share, rate + draw.uniform(-0.02, 0.02)) for share in (0.2, 0.7, 1.3)]
    vols = [(years * share, vol * draw.uniform(0.87, 1.13)) for share in (0.15, 0.45, 1.1)]
    return deal, Market(spot=100, vols=vols, rates=rates, div_yield=div_yield)


def outcomes(exercise, dated, curved, engine, checker, count, seed=1):
    """For each deal that both can price: the deal, its market, the gap, the stated error, and the checker's."""
    draw = np.random.default_rng(seed)
    for _ in range(count):
        deal, market = random_deal(draw, exercise, dated, curved)
        try:
            ours, other = (price(deal, market, how, greeks=False) for how in (Settings(engine=engine), checker))
        except PricingError:
            continue
        yield deal, market, abs(ours.price - other.price), ours.error, other.error + 1e-12


def stated_errors(count=200):
    for name, (*terms, checkers) in _GROUPS.items():
        for engine, checker in checkers.items():
            gaps, stated, theirs = np.array([row[2:] for row in outcomes(*terms, engine, checker, count)]).T
            held = int((gaps <= stated + theirs).sum())
            accuracy = f"worst gap {gaps.max():.0e}; median stated error {np.median(stated):.0e}"
            yield Measured(f"{name}, by {engine}", f"{held} of {count} hold", checker.engine, held / count, 1, accuracy)
