"""Monte Carlo, with independent replicates for the standard error and the same paths for every bump and spot."""

import math
import threading

import numpy as np
from scipy.special import ndtri, stdtrit

from pricing.deals.contract import Contract
from pricing.engines.base import Evaluation, Request
from pricing.engines.bumps import Bumps, stencils
from pricing.engines.exercise import exercise_now
from pricing.engines.montecarlo.estimators import estimator, is_rough, simulated_spans
from pricing.engines.montecarlo.setup import set_up
from pricing.engines.montecarlo.sobol import LARGEST_REPLICATE
from pricing.engines.numerics.terms import Terms
from pricing.models.base import Model
from pricing.models.black_scholes import Flat
from pricing.models.curved import Curved
from pricing.models.curves import TermStructure
from pricing.models.local_vol import LocalVol
from pricing.models.two_factor import TwoFactor
from pricing.settings import Settings
from pricing.typedefs import Array

_REPLICATES = 32
# Paths × dates in a default run, and in a chart's.
_DEFAULT_NUMBERS, _DRAFT_NUMBERS = 2**26, 2**21
_MOST_NUMBERS = 1e11
_MOST_EXERCISE_DATES = 4000
# A Greek is called out when its standard error passes this share of it.
_NOISY, _MAIN_GREEKS = 0.3, ("delta", "gamma", "vega", "theta", "rho")
# By how much of the price the shortfall of a fitted exercise rule varies from one fit to the next.
_RULE_NOISE = 1.5e-3
_SPOT_GREEKS = ("delta", "gamma", "theta", "vanna")
# With two factors, a share of the usual bump in spot: for a barrier watched at all times, and on dates.
_LOW_VARIANCE = (0.12, 0.4)
# Spots priced between two looks at the cancel flag.
_SPOTS_AT_ONCE = 16


def refusal(contract: Contract, model: Model, settings: Settings) -> str | None:
    if not isinstance(model, Flat | TermStructure | LocalVol | TwoFactor):
        return "it cannot simulate this model"
    spread = Terms.of(contract, model).deviation
    if (
        contract.sign > 0
        and contract.gearing
        and spread > (2 if settings.method == "plain" or contract.american else 5)
    ):
        return "at this volatility a call's value lies in paths too rare to be drawn"
    dates = len(simulated_spans(contract, model, settings.steps).ends)
    if contract.american and dates > _MOST_EXERCISE_DATES:
        return f"its regression takes at most {_MOST_EXERCISE_DATES:,} dates, not {dates:,}"
    if dates * (settings.paths or 0) > _MOST_NUMBERS:
        return f"{settings.paths:,} paths of {dates:,} dates are over its limit of {_MOST_NUMBERS:.0e} path-dates"
    return None


def evaluate(contract: Contract, model: Model, spots: Array, request: Request) -> Evaluation:
    settings, job, terms = request.settings, request.job, Terms.of(contract, model)
    spans = simulated_spans(contract, model, settings.steps)
    paths = _path_count(contract, model, len(spans.ends), request)
    replicates = max(_REPLICATES, math.ceil(paths / LARGEST_REPLICATE))

    rough = is_rough(contract, model, settings.method)
    bumps = Bumps.sized(terms, 0.1 if rough else 0.01)
    scenarios = bumps.scenarios(model, request.measures)
    if isinstance(model, TwoFactor) and "theta" in request.measures:
        scenarios |= {f"v{sign}": model.nudged(nudge) for sign, nudge in zip("+-", _nudges(model), strict=True)}
    cases = {name: set_up(contract, moved, spans) for name, moved in scenarios.items()}
    # The bump's own error must fall as the noise does.
    steps = _spot_steps(contract, model, spots, rough) * min((2**18 / paths) ** 0.2, 1.0 if rough else 2.0)
    # Where the variance is low, the price turns far more sharply than its mean would say.
    steps = steps * (_LOW_VARIANCE[contract.times is not None] if isinstance(model, TwoFactor) else 1.0)
    offsets, derivatives = stencils(contract, spots, steps)
    log_spots = np.log(spots / model.spot)
    sloped = {"base"} if not request.measures.isdisjoint(_SPOT_GREEKS) else set()
    sloped |= {"vol+", "vol-"} if "vanna" in request.measures else set()
    sloped |= {"v+", "v-"}
    starts = {name: (log_spots + offsets).ravel() if name in sloped else log_spots for name in cases}
    method = estimator(contract, model, spans, request, list(cases.values()), log_spots)
    running = _RunningEstimate(request, replicates, contract.scale)

    def replicate(index: int) -> dict[str, Array]:
        count = paths // replicates + (index < paths % replicates)
        totals = {name: np.zeros((2, len(levels))) for name, levels in starts.items()}
        for block in method.blocks(index, count):
            for name, case in cases.items():
                for first in range(0, len(starts[name]), _SPOTS_AT_ONCE):
                    job.check()
                    some = slice(first, first + _SPOTS_AT_ONCE)
                    part = np.zeros_like(totals[name][:, some], order="C")
                    method.add(case, starts[name][some], block, part)
                    totals[name][:, some] += part / count
        running.add(totals["base"][0, 0] * model.spot)
        return totals

    runs = job.map(replicate, range(replicates))
    priced = {}
    for name in cases:
        prices = model.spot * np.array([run[name][0] for run in runs]).reshape(replicates, -1, len(spots))
        if name in sloped:
            priced[name] = derivatives(prices.swapaxes(0, 1))
        else:
            priced[name] = np.array([prices[:, 0], 0 * prices[:, 0], 0 * prices[:, 0]])
    samples = bumps.measures(model, spots, priced)
    decay = _decay_in_variance(model, spots, priced) if isinstance(model, TwoFactor) and "v+" in priced else None
    samples |= {} if decay is None else {"theta": samples["theta"] - decay}
    samples["hit_probability"] = np.array([run["base"][1, : len(spots)] for run in runs])
    found = _summary(contract, terms, spots, request, samples, paths, rough)
    if decay is not None:
        # Theta is what is left of large terms, each with its bump's own error.
        found.errors["theta"] = np.hypot(found.errors["theta"], 0.05 * decay.mean(axis=0))
    if isinstance(model, Curved):
        found.detail += f", {len(spans.ends):,} steps"
    elif settings.steps is not None and contract.times is not None and not contract.american:
        found.warnings += ("The simulation steps from one monitoring date to the next, so it does not use steps.",)
    return found


def _nudges(model: TwoFactor) -> tuple[float, float]:
    """Both are upward where today's variance is next to nothing."""
    heston = model.parameters
    size = 0.15 * max(heston.v0, heston.total_variance(0.1))
    return size, -size if heston.v0 > size else 2 * size


def _decay_in_variance(model: TwoFactor, spots: Array, priced: dict[str, Array]) -> Array:
    """The pricing equation's terms in the variance, which theta pays for too."""
    (v0, kappa, theta, xi, rho), (one, other) = model.parameters, _nudges(model)
    first, second = (priced["v+"] - priced["base"]) / one, (priced["v-"] - priced["base"]) / other
    curvature = 2 * (first - second) / (one - other)
    slope, (levels, (squares,)) = first - curvature * one / 2, model.leverage(np.zeros(1))
    mixed = rho * xi * v0 * np.sqrt(np.interp(np.log(spots), levels, squares)) * slope[1]
    return model.calendar.now * (kappa * (theta - v0) * slope[0] + 0.5 * xi * xi * v0 * curvature[0] + mixed)


def _path_count(contract: Contract, model: Model, dates: int, request: Request) -> int:
    """By default as many as take about the same time whatever the deal. A chart uses no more than it needs."""
    # What a date costs, against one that is merely looked at.
    if isinstance(model, LocalVol):
        cost = dates * (12 if contract.american else 5) * (2 if isinstance(model, TwoFactor) else 1)
    elif contract.times and not contract.american:
        cost = dates * (1 if isinstance(model, Flat) else 3) + 32
    else:
        cost = dates * (32 if contract.american else 16) + (32 if contract.times else 256)
    numbers = _DRAFT_NUMBERS if request.draft else _DEFAULT_NUMBERS
    affordable = max(1024 if request.draft else 4096, min(2 ** int(math.log2(numbers / cost + 1)), numbers // 2**7))
    asked = request.settings.paths or affordable
    return min(asked, affordable) if request.draft else asked


def _spot_steps(contract: Contract, model: Model, spots: Array, rough: bool) -> Array:
    """Bumps in log spot: well below the distance over which the price is nearly linear, short next to a barrier."""
    terms = Terms.of(contract, model)
    deviation = terms.deviation
    steps = np.full(len(spots), max(min(deviation, 1.0) * (0.15 if rough else 0.04), 1e-5))
    if not contract.has_barrier:
        return steps
    if contract.times is not None or contract.start > 0:
        layer = math.sqrt(model.variance.total(contract.times[0] if contract.times else contract.start))
    else:
        layer = min(0.25 * terms.vol**2 / (abs(terms.drift) + 1e-300), 0.1 * deviation * (5 if rough else 1))
    distance = np.min([np.abs(np.log(spots / level)) for level in contract.barriers], axis=0)
    steps = np.minimum(steps, np.maximum(max(layer * (0.5 if rough else 0.2), 1e-6), 0.05 * distance))
    return np.minimum(steps, math.log(contract.upper / contract.lower) / 24) if contract.is_double else steps


def _standard_error(samples: Array) -> Array:
    """Widened by Student's t, so that ±1.96 of it is a 95% interval even from a few replicates."""
    count = len(samples)
    return samples.std(axis=0, ddof=1) / math.sqrt(count) * (stdtrit(count - 1, 0.975) / ndtri(0.975))


def _summary(
    contract: Contract, terms: Terms, spots: Array, request: Request, samples: dict[str, Array], paths: int, rough: bool
) -> Evaluation:
    wanted = request.measures & samples.keys()
    values = {name: samples[name].mean(axis=0) for name in wanted}
    errors = {name: _standard_error(samples[name]) for name in wanted}
    for name in wanted - {"price", "hit_probability"}:
        # A difference over a finite bump has an error of its own, which more paths do not lessen.
        errors[name] = np.hypot(errors[name], (5e-3 if rough else 1e-3) * values[name])
    if contract.american and "volga" in wanted:
        # Each bump's exercise rule falls short by its own amount, which the replicates do not see.
        errors["volga"] = np.hypot(errors["volga"], _RULE_NOISE * values["price"] / Bumps.sized(terms, 0.1).vol ** 2)
    size = spots * min(terms.deviation, 1.0) * abs(contract.sign * contract.gearing)
    size = size + contract.rebate * (spots if contract.rebate_in_shares else 1.0) + contract.cash
    if request.settings.method == "plain" or rough:
        # Outcomes rarer than one path in all leave no trace in the spread of the replicates.
        errors["price"] = np.hypot(errors["price"], size / paths)
    elif contract.has_barrier:
        # The same for a payoff too narrow for more than a few paths to find.
        scarce = values["price"] <= 10 * errors["price"]
        errors["price"] = np.where(scarce, np.hypot(errors["price"], size / paths**1.5), errors["price"])
    errors["price"] += 1e-10 * (spots + size)
    values["price"] = np.maximum(values["price"], 0.0)
    exercise_now(contract, spots, values)

    method, detail = request.settings.method or "sobol", f"{paths:,} paths"
    noisy = [name for name in _MAIN_GREEKS if name in wanted and (errors[name] > _NOISY * np.abs(values[name])).all()]
    warnings: tuple[str, ...] = (
        (f"Mostly simulation noise, even in sign: {', '.join(noisy)}.",) if noisy and rough else ()
    )
    if contract.american:
        note = "Lower bound: least-squares regression finds a good exercise rule, not the best. A grid is exact."
        return Evaluation(
            values, errors, f"{method} least-squares", True, f"{detail}, lower bound", (note, *warnings), paths
        )
    return Evaluation(values, errors, method, detail=detail, warnings=warnings, effort=paths)


class _RunningEstimate:
    """Reports the first spot's price as the replicates come in. The result does not depend on it."""

    def __init__(self, request: Request, replicates: int, scale: float) -> None:
        self._job, self._replicates, self._scale = request.job, replicates, scale
        self._count, self._mean, self._squares = 0, 0.0, 0.0
        self._lock = threading.Lock()

    def add(self, price: float) -> None:
        with self._lock:
            self._count += 1
            gap = price * self._scale - self._mean
            self._mean += gap / self._count
            self._squares += gap * gap * (1 - 1 / self._count)
            error = math.sqrt(self._squares / (self._count - 1) / self._count) if self._count > 3 else None
            self._job.report(self._count / self._replicates, self._mean, error)
