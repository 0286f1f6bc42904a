"""Which random numbers and which kernel a contract needs."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import ndtr

from pricing.deals.contract import Contract
from pricing.engines.base import Request
from pricing.engines.montecarlo import draws, regression, sobol
from pricing.engines.montecarlo.discrete import add_plain, add_preintegrated
from pricing.engines.montecarlo.setup import Setup
from pricing.engines.montecarlo.stepping import add_stepped
from pricing.engines.montecarlo.variance import NO_VARIANCES, driven
from pricing.engines.timeline import Timeline, timeline
from pricing.models.base import Model
from pricing.models.black_scholes import Flat
from pricing.models.curved import Curved
from pricing.models.two_factor import TwoFactor
from pricing.typedefs import Array

_EXERCISE_DATES, _LOCAL_STEPS = 50, 160
# The end point is drawn this much too widely and weighted back, so that rare hits and far strikes are seen.
_WIDENING = 2.0
_FITTING_STREAM = 2**31
_FITTING_PATHS, _FITTING_NUMBERS = 2**14, 2**22
# How long before an ex-date an American holder gets a last chance to exercise: about half a minute.
_LAST_CHANCE = 1e-6


def simulated_spans(contract: Contract, model: Model, steps: int | None) -> Timeline:
    """`steps` adds equally spaced times, at which an American holder may exercise, and local volatility steps."""
    if isinstance(model, Curved):
        return _local_spans(contract, model, steps or _LOCAL_STEPS)
    if steps is None and contract.american and len(contract.times or ()) < _EXERCISE_DATES:
        steps = _EXERCISE_DATES
    if steps is None or (contract.times is not None and not contract.american):
        steps = 1
    cuts = contract.years * np.arange(1, steps) / steps
    if contract.american:
        cuts = np.sort(np.append(cuts, [drop.time - _LAST_CHANCE for drop in model.dividends]))
    return timeline(contract, model, cuts)


def _local_spans(contract: Contract, model: Model, steps: int) -> Timeline:
    """Closer together at first, when the smile is narrow. Each span between the deal's own times is cut evenly."""
    last_chances = np.array([drop.time - _LAST_CHANCE for drop in model.dividends if contract.american])
    ends = np.append(0.0, timeline(contract, model, last_chances).ends)
    counts = np.ceil(np.diff(steps * (ends / contract.years) ** 0.7) - 1e-6).astype(int)
    cuts = [np.linspace(start, end, count + 1)[1:-1] for start, end, count in zip(ends, ends[1:], counts, strict=False)]
    return timeline(contract, model, np.sort(np.concatenate((*cuts, last_chances))))


class Estimator(Protocol):
    def add(self, case: Setup, starts: Array, block: tuple[Array, ...], totals: Array) -> None:
        """Add the block's summed value and chance of a hit to the two rows of `totals`, for each starting level."""

    def blocks(self, replicate: int, paths: int) -> Iterator[tuple[Array, ...]]:
        """The random numbers of one replicate, in the form that `add` takes."""


class _Paths:
    """Brownian paths at the ends of the spans."""

    def __init__(self, spans: Timeline, request: Request, factors: int = 1) -> None:
        self._times, self._dates, self._count = spans.ends, len(spans.ends), factors
        self._seed, self._sobol = request.settings.seed, request.settings.method != "plain"

    @cached_property
    def _bridge(self) -> draws.Bridge:
        return draws.bridge(self._times)

    def _normals(self, replicate: int, paths: int, dimensions: int) -> Iterator[Array]:
        return draws.normal_blocks(self._seed, replicate, paths, dimensions, self._sobol)

    def _empty_paths(self, normals: Array) -> Array:
        paths = np.empty((self._dates + 1, normals.shape[1]))
        paths[-1] = 0.0
        return paths

    def _paths(self, normals: Array) -> Array:
        paths = self._empty_paths(normals)
        draws.build_paths(self._bridge, normals, paths)
        return paths

    def _motions(self, normals: Array) -> tuple[Array, ...]:
        """One for each factor. They take the dimensions in turn, so that each gets some of the most even."""
        return tuple(self._paths(np.ascontiguousarray(normals[first :: self._count])) for first in range(self._count))

    def blocks(self, replicate: int, paths: int) -> Iterator[tuple[Array, ...]]:
        return map(self._motions, self._normals(replicate, paths, self._count * self._dates))


def _moving(case: Setup, motions: Sequence[Array]) -> tuple[Array, Array]:
    """What moves spot, and any variances."""
    return driven(case, *motions) if len(motions) > 1 else (motions[0], NO_VARIANCES)


class _Plain(_Paths):
    def add(self, case: Setup, starts: Array, block: tuple[Array, ...], totals: Array) -> None:
        add_plain(case, starts, block[0], totals)


class _Preintegrated(_Paths):
    """A path is the direction that is integrated out, principal components of the rest on a few knots, and bridges.

    Little happens before `approach`, the time that the spot needs to come near the barrier, and from then on every
    time scale matters to the Greeks. So the direction rises as t at first and as t^¼ later, and the nearer the
    barrier, the more the knots and their weights favour early dates.
    """

    def __init__(self, spans: Timeline, request: Request, approach: float) -> None:
        super().__init__(spans, request)
        count = min(self._dates, sobol.DIMENSIONS)
        lag = min(max(approach - 4 * spans.ends[0], 0.0), 100 * spans.ends[-1])
        crowding = 1 + 1.5 * max(1 - 2 * lag / spans.ends[-1], 0.0)
        spare = (self._dates - count) * np.linspace(0, 1, count) ** crowding if count > 1 else np.zeros(1)
        self._knots = np.arange(count) + np.rint(spare).astype(np.int64)
        times = spans.ends[self._knots]
        direction = times / (times + 4 * lag) ** 0.75
        direction /= math.sqrt((np.diff(direction, prepend=0.0) ** 2 / np.diff(times, prepend=0.0)).sum())
        self._loadings = np.interp(spans.ends, times, direction)

        weights = np.sqrt(np.gradient(np.append(0.0, times))[1:]) * (times + 4 * lag) ** -0.65
        rest = np.minimum.outer(times, times) - np.outer(direction, direction)
        variances, components = np.linalg.eigh(rest * np.outer(weights, weights))
        factors = (components * np.sqrt(variances.clip(min=0.0)))[:, ::-1] / weights[:, None]
        self._factors = np.zeros((count, 4 * math.ceil(count / 4)))
        # A component's sign is arbitrary, and must not differ from one machine's LAPACK to another's.
        self._factors[:, :count] = factors * np.where(factors[-1] < 0, -1.0, 1.0)
        self._detail = draws.bridge(spans.ends, self._knots.tolist())

    def blocks(self, replicate: int, paths: int) -> Iterator[tuple[Array, ...]]:
        coarse = self._factors.shape[1]
        for normals in self._normals(replicate, paths, coarse + len(self._detail.date)):
            rests = self._empty_paths(normals)
            draws.mix_paths(self._knots, self._factors, normals, rests)
            draws.build_paths(self._detail, normals[coarse:], rests)
            yield (rests,)

    def add(self, case: Setup, starts: Array, block: tuple[Array, ...], totals: Array) -> None:
        add_preintegrated(case, starts, block[0], self._loadings, totals)


class _Bridged(_Paths):
    def blocks(self, replicate: int, paths: int) -> Iterator[tuple[Array, ...]]:
        for normals in self._normals(replicate, paths, self._count * self._dates + 2):
            # The first two dimensions, which are the most even, place a hit in time.
            fractions, shocks, moves = ndtr(normals[0]), normals[1], normals[2:]
            weights = np.ones(normals.shape[1])
            if self._sobol:
                weights = _WIDENING * np.exp(-0.5 * (_WIDENING**2 - 1) * moves[0] ** 2)
                moves[0] *= _WIDENING
            yield weights, fractions, shocks, *self._motions(moves)

    def add(self, case: Setup, starts: Array, block: tuple[Array, ...], totals: Array) -> None:
        add_stepped(case, starts, *_moving(case, block[3:]), block[0], block[1], block[2], totals)


class _Regressed(_Paths):
    """Each scenario gets its own exercise rule, fitted on the same paths.

    One rule would do for first derivatives. But its loss grows as the square of a bump, which is what volga measures.
    """

    def __init__(self, spans: Timeline, request: Request, cases: Sequence[Setup], log_spots: Array) -> None:
        super().__init__(spans, request, 2 if len(cases[0].heston) else 1)
        count = min(_FITTING_PATHS // (4 if request.draft else 1), _FITTING_NUMBERS // self._dates)
        random = draws.generator(self._seed, _FITTING_STREAM)
        # Scattered starts give the rule something to fit on from the first date.
        starts = random.choice(log_spots, count) + 0.25 * cases[0].terms.deviation * random.standard_normal(count)
        motions = self._motions(random.standard_normal((self._count * self._dates, count)))

        def fitted(case: Setup) -> Array:
            rules = np.zeros((self._dates, regression.RULE_SIZE))
            regression.roll_back(case, starts, *_moving(case, motions), rules, True)
            return rules

        self._rules = dict(zip(map(id, cases), request.job.map(fitted, cases), strict=True))

    def add(self, case: Setup, starts: Array, block: tuple[Array, ...], totals: Array) -> None:
        moving = _moving(case, block)
        for column, start in enumerate(starts):
            alike = np.full(block[0].shape[1], start)
            totals[:, column] += regression.roll_back(case, alike, *moving, self._rules[id(case)], False)


def is_rough(contract: Contract, model: Model, method: str | None) -> bool:
    """Whether a path's value jumps as the market moves, so that only wide bumps give a Greek."""
    if contract.times is not None and (method == "plain" or not isinstance(model, Flat)):
        return True
    if isinstance(model, TwoFactor) or (contract.sign and contract.cash and contract.times is None):
        return True
    last_watched = min(contract.end, contract.years)
    return contract.american or any(abs(drop.time - last_watched) < 1e-8 for drop in model.dividends)


def estimator(
    contract: Contract, model: Model, spans: Timeline, request: Request, cases: Sequence[Setup], log_spots: Array
) -> Estimator:
    """`cases` are all that it will be asked to price, the unbumped one first."""
    if contract.american:
        return _Regressed(spans, request, cases, log_spots)
    if contract.times is None or not isinstance(model, Flat):
        return _Bridged(spans, request, 2 if isinstance(model, TwoFactor) else 1)
    if request.settings.method == "plain":
        return _Plain(spans, request)
    distance = min(np.abs(log_spots - math.log(level / model.spot)).min() for level in contract.barriers)
    # A chart against volatility needs the same paths all along, so it goes by a typical one.
    return _Preintegrated(spans, request, (distance / (0.3 if request.draft else model.vol)) ** 2)
