"""Lamichhane, Sealy and Gebauer's table, Haug's American barrier tables, and a question about a turbo."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.deals.deal import Deal
from pricing.engines.batch import Point
from pricing.job import Job
from pricing.markets.market import Market
from pricing.pricer import price
from pricing.risk.paths import simulate
from pricing.risk.positions import Position
from pricing.risk.scenarios import Moves, scenario_grid
from pricing.risk.turbo import turbo_facts
from pricing.settings import AUTO, Settings
from pricing.typedefs import Array
from pricing.validation.comparison import simulations
from pricing.validation.study import (
    Findings,
    Verdict,
)

# Spot, barrier, the call, the put as it should be, and the put as printed.
UP_AND_OUT = (
    (90, 120, 1.2925, 7.3840, 7.3823),
    (90, 130, 2.9799, 7.4291, 7.5049),
    (100, 120, 1.1789, 3.5922, 3.5932),
    (100, 130, 3.5369, 3.7362, 3.7432),
    (110, 120, 0.6264, 1.3430, 1.3437),
    (110, 130, 2.9014, 1.6748, 1.6735),
)
# By exercise and barrier: the formula, plain at 50 and 300 steps, Derman at 50 and 300, and Boyle-Lau.
HAUG = {
    "european": {
        94: (0.2769, 1.6972, 0.7986, 0.8488, 0.3850, 0.2770),
        93: (0.7837, 1.6972, 0.7986, 0.9673, 0.7664, 0.7854),
        90: (1.9543, 2.6474, 1.9610, 1.9704, 1.9407, 1.9585),
        85: (2.9788, 3.1149, 3.0589, 2.8649, 2.9299, 2.9753),
    },
    "american": {
        94: (0.2860, 1.7348, 0.8181, 0.8702, 0.3950, 0.2841),
        93: (0.8091, 1.7348, 0.8181, 0.9912, 0.7852, 0.8046),
        90: (2.0166, 2.7001, 2.0038, 2.0133, 1.9831, 2.0015),
        85: (3.0752, 3.1730, 3.1172, 2.9204, 2.9868, 3.0342),
    },
}


class UpAndOut(NamedTuple):
    """Our call and put for the rows of `UP_AND_OUT`. The rest is for the call at spot 100 and barrier 120."""

    prices: list[tuple[float, float]]
    matches: list[bool]
    exact: float
    runs: dict[int, Point]
    spots: Array
    years: Array
    surface: Array
    findings: Findings


class Haug(NamedTuple):
    """`prices` are ours for the columns of `HAUG`, then the converged one. `nearer` is Derman's against the plain.

    `reflected` is what reflection gives for a call worth `knock_in`; `by_parity`, what parity gives for one worth 10.
    """

    prices: dict[tuple[str, int], list[float]]
    matches: list[bool]
    nearer: list[bool]
    reflected: float
    knock_in: float
    by_parity: float
    findings: Findings


class Turbo(NamedTuple):
    """Each figure as published, if it was, and as we find it."""

    figures: dict[str, tuple[float | None, float]]
    matches: list[bool]
    findings: Findings


def _all_matched(matches: list[bool]) -> Verdict:
    return "pass" if all(matches) else "fail"


def lamichhane(job: Job) -> UpAndOut:
    deal = Deal(kind="up-out", payoff="call", strike=100, barrier=120, years=1)
    market = Market(spot=100, vol=0.2, rate=0.1)
    prices, matches = [], []
    for spot, barrier, published_call, corrected_put, _ in UP_AND_OUT:
        call, put = (
            price(replace(deal, payoff=payoff, barrier=barrier), replace(market, spot=spot), greeks=False).price
            for payoff in ("call", "put")
        )
        prices.append((call, put))
        matches += [round(call, 4) == published_call, round(put, 4) == corrected_put]
    case, exact = Case.of(deal, market), price(deal, market).price
    runs = {
        paths: run for paths, run in simulations(case, "plain", 1, job).items() if paths in (100, 1000, 5000, 10_000)
    }
    moves, years = Moves("spot", np.linspace(-0.3, 0.25, 56)), np.linspace(0, 0.95, 20)
    surface = scenario_grid([Position(case, 1.0, AUTO)], "price", moves, Moves("time", 365 * years), job.child())
    findings: Findings = {"matched": _all_matched(matches), "erratum": "info"}
    return UpAndOut(prices, matches, exact, runs, 100 * (1 + moves.sizes), years, surface, findings)


def haug(job: Job) -> Haug:
    market = Market(spot=94.5, vol=0.2, rate=0.1, div_yield=0.1)
    lattices = [
        Settings(engine="tree", method=method, steps=steps) for method in ("plain", "derman") for steps in (50, 300)
    ]
    prices, matches, nearer = {}, [], []
    for exercise, table in HAUG.items():
        formula = Settings(method="baw") if exercise == "american" else AUTO
        for barrier, published in table.items():
            deal = Deal(kind="down-out", payoff="call", exercise=exercise, strike=105, barrier=barrier, years=1)
            columns = (formula, *lattices, Settings(method="boyle-lau", steps=100), AUTO)
            ours = [price(deal, market, settings, greeks=False, job=job.child()).price for settings in columns]
            prices[exercise, barrier] = ours
            matches += [round(ours[place], 4) == published[place] for place in (0, 1, 2, 5)]
            nearer += [abs(ours[place + 2] - ours[-1]) < abs(ours[place] - ours[-1]) for place in (1, 2)]

    def american(spot: float, strike: float, barrier: float | None = None) -> float:
        kind = "down-in" if barrier else "vanilla"
        deal = Deal(kind=kind, payoff="call", exercise="american", strike=strike, barrier=barrier, years=1)
        return price(deal, replace(market, spot=spot), greeks=False, job=job.child()).price

    # With exact vanillas, so that the fault is the identity's alone. Reflection gives spot H and strike S·K/H.
    reflected, true_in = american(90, 100 * 80 / 90), american(100, 80, barrier=90)
    by_parity = american(100, 90) - american(90, 100)
    findings: Findings = {
        "matched": _all_matched(matches),
        "derman": "pass" if all(nearer) else "caution",
        "reflection": "info",
        "parity": "info",
    }
    return Haug(prices, matches, nearer, reflected, true_in, by_parity, findings)


def turbo(job: Job) -> Turbo:
    market = Market(spot=425.04, vol=0.3781, rate=0.0054)
    deal = Deal(kind="turbo-long", strike=245.84, barrier=270.42, ratio=10, years=1, financing_spread=0.02)
    facts = turbo_facts(deal, Case.of(deal, market), job)
    plain = replace(deal, strike=247.16, financing_spread=None, residual=False)
    figures = {
        "issuer": (17.92, facts.issuer_price or 0.0),
        "leverage": (2.37, facts.leverage or 0.0),
        "plain": (17.25, price(plain, market).price),
        "forecast": (544.07, simulate(Case.of(deal, market), 0.2469, 1, job).expected_spot),
        "held": (None, price(deal, market).price),
        "no spread": (None, price(replace(deal, financing_spread=0), market).price),
    }
    matches = [round(ours, 2) == published for published, ours in figures.values() if published]
    return Turbo(figures, matches, {"matched": _all_matched(matches), "drift": "info"})
