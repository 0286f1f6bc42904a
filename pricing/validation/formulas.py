"""The continuous and the corrected formula, against an exact engine and plain simulation, over rate and volatility."""

import math
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.engines.base import Request
from pricing.engines.batch import evaluate_each, values_of
from pricing.engines.evaluate import FORMULA
from pricing.errors import PricingError
from pricing.job import Job
from pricing.models.black_scholes import Flat
from pricing.settings import Settings
from pricing.typedefs import Array, Flags
from pricing.validation.study import Findings, NotApplicable, Subject, by_size, require_live

PLAIN_PATHS = 10_000
# Path-dates over the whole grid, which bounds the time for a deal with many dates.
_MOST_NUMBERS = 2e8
LEAST_COVERAGE = 0.8


class Prices(NamedTuple):
    """Each has a row for each volatility and a column for each rate. `noise` is the simulation's 95% half-width."""

    rates: Array
    vols: Array
    continuous: Array
    corrected: Array
    exact: Array
    simulated: Array
    noise: Array
    paths: int


class Spread(NamedTuple):
    median: float
    mean: float
    interquartile: float


class Difference(NamedTuple):
    """Formula over benchmark, less one, in each cell. `quiet` marks those within the simulation's noise."""

    values: Array
    quiet: Flags
    spread: Spread


# By formula ("continuous", "corrected") and benchmark ("exact", "simulated").
Differences = dict[tuple[str, str], Difference]


class Grid(NamedTuple):
    """`supposed` says that the dates are daily ones, put in place of continuous watching.

    `today` is each formula's difference in today's market. `coverage` is the share of the simulation's intervals that
    hold the exact price. `findings` judge each formula, and "coverage".
    """

    prices: Prices
    differences: Differences
    dates: int
    supposed: bool
    today: dict[str, float]
    coverage: float
    findings: Findings


def spread(values: Array) -> Spread:
    known = values[np.isfinite(values)]
    if not len(known):
        return Spread(math.nan, math.nan, math.nan)
    lower, median, upper = np.quantile(known, [0.25, 0.5, 0.75]).tolist()
    return Spread(median, float(known.mean()), upper - lower)


def prices_of(cases: list[Case], settings: Settings, job: Job) -> Array:
    return values_of(cases, "price", Request(settings, job=job))


def relative(formula: Array, truth: Array, floor: float) -> Array:
    """NaN where the truth is under `floor`, too small to divide by."""
    return np.where(truth > floor, formula / np.maximum(truth, floor) - 1, np.nan)


def grid_prices(case: Case, rates: Array, vols: Array, seed: int, job: Job) -> Prices:
    """For a flat market and a barrier watched on dates. Each cell's simulation has a seed of its own."""
    contract, shape = case.contract, (len(vols), len(rates))
    cells = [
        Case(contract, Flat(case.spot, vol, rate, case.div_yield)) for vol in vols.tolist() for rate in rates.tolist()
    ]
    paths = int(max(min(PLAIN_PATHS, _MOST_NUMBERS / len(cells) / len(contract.times or ())), 500))
    formula = Settings(engine=FORMULA)
    continuous = prices_of([cell.changed(times=None) for cell in cells], formula, job.child())
    corrected, exact = prices_of(cells, formula, job.child()), prices_of(cells, Settings(), job.part(0, 0.2))
    finished = []

    def simulate(number: int) -> tuple[float, float]:
        settings = Settings(engine="mc", method="plain", paths=paths, seed=(seed + number) % 2**32)
        (point,) = evaluate_each([cells[number]], Request(settings, job=job.child(threads=1)))
        finished.append(number)
        job.report(0.2 + 0.8 * len(finished) / len(cells))
        return (
            (math.nan, math.nan) if isinstance(point, PricingError) else (point.values["price"], point.errors["price"])
        )

    simulated, errors = np.array(job.map(simulate, range(len(cells)))).T
    tables = np.array([continuous, corrected, exact, simulated, 1.96 * errors]).reshape(5, *shape)
    return Prices(rates, vols, tables[0], tables[1], tables[2], tables[3], tables[4], paths)


def differences_of(prices: Prices, floor: float) -> Differences:
    found = {}
    for formula in ("continuous", "corrected"):
        for benchmark in ("exact", "simulated"):
            ours, truth = getattr(prices, formula), getattr(prices, benchmark)
            values = relative(ours, truth, floor)
            found[formula, benchmark] = Difference(values, np.abs(ours - truth) <= prices.noise, spread(values))
    return found


def _require_formula(case: Case) -> None:
    require_live(case)
    contract = case.contract
    if not contract.has_barrier:
        raise NotApplicable("no monitoring")
    if contract.american or contract.has_window or contract.has_turbo_rules:
        raise NotApplicable("american" if contract.american else "window" if contract.has_window else "stop-loss")
    if contract.levels is not None or contract.rebate_in_shares:
        raise NotApplicable("no formula")
    if not isinstance(case.model, Flat):
        raise NotApplicable("not flat")


def grid(subject: Subject, job: Job) -> Grid:
    case, years = subject.case, subject.case.contract.years
    _require_formula(case)
    if supposed := case.contract.times is None:
        count = max(1, round(252 * years))
        case = case.changed(times=(*(years * day / count for day in range(1, count)), years))
    rates = case.rate + np.linspace(-0.02, 0.02, 5)
    vols = np.linspace(0.5 * case.vol, min(2 * case.vol, 5.0), 7)
    prices = grid_prices(case, rates, vols, subject.settings.seed, job)
    differences = differences_of(prices, 1e-7 * subject.size)
    if math.isnan(differences["continuous", "exact"].spread.median):
        raise NotApplicable("worthless")

    findings: Findings = {}
    today = {}
    for formula in ("continuous", "corrected"):
        found = differences[formula, "exact"]
        own = today[formula] = float(found.values[2, 2]) if case.vol <= 2.5 else math.nan
        in_use = formula == "corrected" and not supposed and subject.settings.engine == FORMULA
        worst = max(abs(found.spread.median), abs(own) if math.isfinite(own) else 0.0)
        findings[formula] = "info" if supposed and formula == "corrected" else by_size(worst, in_use)
    coverage = math.nan
    if (simulated := np.isfinite(prices.noise)).any():
        coverage = float((np.abs(prices.simulated - prices.exact) <= prices.noise)[simulated].mean())
        findings["coverage"] = "pass" if coverage >= LEAST_COVERAGE else "caution"
    return Grid(prices, differences, len(case.contract.times or ()), supposed, today, coverage, findings)
