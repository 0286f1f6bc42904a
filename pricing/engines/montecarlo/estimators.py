"""Which random numbers and which kernel a contract needs."""

import math
from collections.abc import Iterator
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from pricing.contract import Array, Contract
from pricing.engines.base import Request
from pricing.engines.montecarlo import draws, regression
from pricing.engines.montecarlo.continuous import add_continuous
from pricing.engines.montecarlo.discrete import add_plain, add_preintegrated
from pricing.engines.montecarlo.scenario import Scenario, scenario
from pricing.engines.timeline import Timeline, timeline

_EXERCISE_DATES = 50
# The end point is drawn this much too widely and weighted back, so that rare hits and far strikes are seen.
_WIDENING = 2.0
_FITTING_STREAM = 2**31
_FITTING_PATHS, _FITTING_NUMBERS = 2**14, 2**22


def simulated_spans(contract: Contract, steps: int | None) -> Timeline:
    """`steps` adds equally spaced times, at which an American holder may exercise."""
    if steps is None and contract.american and len(contract.times or ()) < _EXERCISE_DATES:
        steps = _EXERCISE_DATES
    if steps is None or (contract.times is not None and not contract.american):
        return timeline(contract)
    return timeline(contract, contract.years * np.arange(1, steps) / steps)


class Estimator(Protocol):
    def add(self, case: Scenario, starts: Array, block: tuple[Array, ...], totals: Array) -> None:
        """Add the block's summed value and chance of a hit to the two rows of `totals`, for each starting level."""

    def blocks(self, replicate: int, paths: int) -> Iterator[tuple[Array, ...]]:
        """The random numbers of one replicate, in the form that `add` takes."""


class _Paths:
    """Brownian paths at the ends of the spans."""

    def __init__(self, spans: Timeline, request: Request) -> None:
        self._bridge, self._dates = draws.bridge(spans.ends), len(spans.ends)
        self._seed, self._sobol = request.settings.seed, request.settings.method != "plain"

    def _normals(self, replicate: int, paths: int, dimensions: int) -> Iterator[Array]:
        return draws.normal_blocks(self._seed, replicate, paths, dimensions, self._sobol)

    def _paths(self, normals: Array) -> Array:
        paths = np.empty((self._dates + 1, normals.shape[1]))
        paths[-1] = 0.0
        draws.build_paths(self._bridge, normals, paths)
        return paths

    def blocks(self, replicate: int, paths: int) -> Iterator[tuple[Array, ...]]:
        return ((self._paths(normals),) for normals in self._normals(replicate, paths, self._dates))


class _Plain(_Paths):
    def add(self, case: Scenario, starts: Array, block: tuple[Array, ...], totals: Array) -> None:
        add_plain(case, starts, block[0], totals)


class _Preintegrated(_Paths):
    def blocks(self, replicate: int, paths: int) -> Iterator[tuple[Array, ...]]:
        for normals in self._normals(replicate, paths, self._dates):
            normals[0] = 0.0
            yield (self._paths(normals),)

    def add(self, case: Scenario, starts: Array, block: tuple[Array, ...], totals: Array) -> None:
        add_preintegrated(case, starts, block[0], totals)


class _Bridged(_Paths):
    def blocks(self, replicate: int, paths: int) -> Iterator[tuple[Array, ...]]:
        for normals in self._normals(replicate, paths, self._dates + 2):
            # The first two dimensions, which are the most even, place a hit in time.
            fractions, shocks, moves = ndtr(normals[0]), normals[1], normals[2:]
            weights = np.ones(normals.shape[1])
            if self._sobol:
                weights = _WIDENING * np.exp(-0.5 * (_WIDENING**2 - 1) * moves[0] ** 2)
                moves[0] *= _WIDENING
            yield self._paths(moves), weights, fractions, shocks

    def add(self, case: Scenario, starts: Array, block: tuple[Array, ...], totals: Array) -> None:
        add_continuous(case, starts, block[0], block[1], block[2], block[3], totals)


class _Regressed(_Paths):
    """One exercise rule serves every bump: near the best rule, a small change to it is worth nothing."""

    def __init__(self, spans: Timeline, request: Request, contract: Contract, log_spots: Array) -> None:
        super().__init__(spans, request)
        count = min(_FITTING_PATHS // (4 if request.draft else 1), _FITTING_NUMBERS // self._dates)
        random = draws.generator(self._seed, _FITTING_STREAM)
        # Scattered starts give the rule something to fit on from the first date.
        scatter = 0.25 * contract.vol * math.sqrt(contract.years)
        starts = random.choice(log_spots, count) + scatter * random.standard_normal(count)
        self._rules = np.zeros((self._dates, regression.RULE_SIZE))
        paths = self._paths(random.standard_normal((self._dates, count)))
        regression.roll_back(scenario(contract, spans), starts, paths, self._rules, True)

    def add(self, case: Scenario, starts: Array, block: tuple[Array, ...], totals: Array) -> None:
        for column, start in enumerate(starts):
            alike = np.full(block[0].shape[1], start)
            totals[:, column] += regression.roll_back(case, alike, block[0], self._rules, False)


def estimator(contract: Contract, spans: Timeline, request: Request, log_spots: Array) -> Estimator:
    if contract.american:
        return _Regressed(spans, request, contract, log_spots)
    if contract.times is None:
        return _Bridged(spans, request)
    return (_Plain if request.settings.method == "plain" else _Preintegrated)(spans, request)
