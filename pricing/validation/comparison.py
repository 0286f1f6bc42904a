"""Every engine and method on one deal, and how each converges."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.catalogue import ENGINES
from pricing.deals.contract import Contract
from pricing.deals.deal import Deal
from pricing.engines.base import Request
from pricing.engines.batch import Point, evaluate_point
from pricing.engines.evaluate import FORMULA
from pricing.errors import Refusal
from pricing.inputs import METHODS
from pricing.job import Job
from pricing.markets.market import Market
from pricing.models.curved import Curved
from pricing.models.two_factor import TwoFactor
from pricing.pricer import price
from pricing.settings import Settings
from pricing.typedefs import Array
from pricing.valuation import Valuation

PATH_COUNTS = (100, 300, 1000, 5000, 10_000, 40_000, 160_000)
_FITTED_STEPS = (32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024)
_CLASSIC_STEPS = tuple(np.unique(np.geomspace(20, 1000, 110).astype(int)).tolist())
_PDE_STEPS = (16, 24, 32, 48, 64, 96, 128, 192, 256)
_FINEST_STEPS = {"ritchken": 50_000, "tr-bdf2": 800}
_TWO_FACTOR_STEPS = 96
# Paths × dates that one point of a convergence chart may take.
_MOST_NUMBERS = 5e7


class Contender(NamedTuple):
    """One method's result and its time with all Greeks, or its reason for refusing."""

    engine: str
    method: str
    valuation: Valuation | None
    seconds: float = 0.0
    reason: str = ""


class Distances(NamedTuple):
    """How far a method lies from the best price, at each count of steps or paths."""

    counts: Array
    gaps: Array


def _line_up(contract: Contract) -> list[tuple[str, str]]:
    formulas = METHODS[FORMULA][1:] if contract.american else METHODS[FORMULA][:1]
    simplest_first = sorted(ENGINES, key=lambda name: len(ENGINES[name].uses))
    return [(name, method) for name in simplest_first for method in (formulas if name == FORMULA else METHODS[name])]


def contenders(deal: Deal, market: Market, chosen: Settings, job: Job, greeks: bool = True) -> Iterator[Contender]:
    """Each at its default settings, but for the chosen method, which keeps the user's."""
    entrants = _line_up(Case.of(deal, market, chosen).contract)
    for number, (engine, method) in enumerate(entrants):
        is_chosen = (chosen.engine, chosen.method or METHODS[engine][0]) == (engine, method)
        settings = chosen if is_chosen else Settings(engine=engine, method=method, seed=chosen.seed, model=chosen.model)
        part = job.part(number / len(entrants), 1 / len(entrants))
        try:
            # A first call loads the kernels, which is no part of the method's time.
            price(deal, market, replace(settings, paths=64), greeks=False, job=job.child())
            started = time.perf_counter()
            valuation = price(deal, market, settings, greeks=greeks, job=part)
            yield Contender(engine, method, valuation, time.perf_counter() - started)
        except Refusal as refusal:
            yield Contender(engine, method, None, reason=refusal.cause)


def reference(case: Case, job: Job) -> Point:
    """The most exact price to be had in about a second."""
    best = evaluate_point(case, Request(job=job.child()))
    if best.method not in _FINEST_STEPS or not best.errors.get("price"):
        return best
    steps = _TWO_FACTOR_STEPS if isinstance(case.model, TwoFactor) else _FINEST_STEPS[best.method]
    try:
        finer = evaluate_point(case, Request(Settings(engine=best.engine, steps=steps), job=job.child()))
    except Refusal:
        return best
    return finer if finer.errors["price"] < best.errors["price"] else best


def distances(counts: list[int], points: list[Point], best: Point) -> Distances:
    """A gap below the reference's own error cannot be known, so it is put at that level."""
    floor = max(best.errors.get("price", 0.0), 1e-13 * abs(best.values["price"]), 1e-16)
    gaps = np.array([abs(point.values["price"] - best.values["price"]) for point in points])
    # Among many dates, runs of the PDE may take the same steps. The last has the finest grid in spot.
    distinct, last = np.unique(counts[::-1], return_index=True)
    return Distances(distinct.astype(float), np.maximum(gaps[::-1][last], floor))


def _step_counts(method: str, dates: int) -> tuple[int, ...]:
    # The fitted lattice and the PDE take a whole number of steps between dates.
    if method == "ritchken":
        return tuple(16 * k * dates for k in (1, 2, 3, 4, 6)) if dates > 16 else _FITTED_STEPS
    return _PDE_STEPS if method == "tr-bdf2" else _CLASSIC_STEPS


def lattice_convergence(case: Case, best: Point, job: Job) -> dict[tuple[str, str], Distances]:
    """By engine and method, for each lattice or grid that takes the deal, against the steps that it really took."""
    stepped = [
        (name, method)
        for name, engine in ENGINES.items()
        if "steps" in engine.uses and not engine.random
        for method in engine.methods
    ]
    found = {}
    for number, (engine, method) in enumerate(stepped):
        points = []
        for steps in _step_counts(method, len(case.contract.times or ())):
            if isinstance(case.model, TwoFactor) and steps >= _TWO_FACTOR_STEPS:
                break
            try:
                settings = Settings(engine=engine, method=method, steps=min(steps, 100_000))
                point = evaluate_point(case, Request(settings, draft=True, job=job.child()))
            except Refusal:
                continue
            if point.effort:
                points.append(point)
        job.report((number + 1) / len(stepped))
        if points:
            found[engine, method] = distances([point.effort for point in points], points, best)
    return found


def simulations(case: Case, method: str, seed: int, job: Job) -> dict[int, Point]:
    """The price by each count of paths that is quick enough."""
    # A date costs some twenty times as much when the holder may exercise on it.
    dates = max(len(case.contract.times or ()), 50) * (20 if case.contract.american else 1)
    dates *= 20 if isinstance(case.model, Curved) else 1
    counts = [paths for paths in PATH_COUNTS if paths <= 10_000 or paths * dates <= _MOST_NUMBERS]
    points = {}
    for paths in counts:
        settings = Settings(engine="mc", method=method, paths=paths, seed=seed)
        try:
            point = evaluate_point(case, Request(settings, job=job.child()))
        except Refusal:
            break
        if point.effort:
            points[paths] = point
        job.report(math.log(paths / 50) / math.log(counts[-1] / 50))
    return points
