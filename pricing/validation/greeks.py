"""The Greeks by formula, by an exact engine and by simulation, and what they do next to the barrier."""

import math
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.catalogue import ENGINES
from pricing.engines.base import Evaluation, Request
from pricing.engines.choice import load
from pricing.engines.evaluate import FORMULA, evaluate
from pricing.errors import Refusal
from pricing.job import Job
from pricing.models.black_scholes import Flat
from pricing.risk.points import spot_span, vol_span
from pricing.risk.profiles import Profile, spot_profile, vol_profile
from pricing.settings import Settings
from pricing.typedefs import Array
from pricing.validation.study import (
    Findings,
    NotApplicable,
    Subject,
    by_size,
    other_engines,
    require_live,
)

NAMES = ("delta", "gamma", "vega")
# Distances from the barrier, on its live side, in daily moves.
DAILY_MOVES = (0.001, 0.5, 1.0, 2.0, 4.0)
LARGE_SWING = 0.25


class Source(NamedTuple):
    """One method's Greeks at today's spot, and the profile that holds each."""

    here: Evaluation
    profiles: dict[str, Profile]


class Crossing(NamedTuple):
    """The first of `spots` is past the barrier, and the rest are `DAILY_MOVES` inside it.

    Delta goes from `before` to `after`, and `swing` is that change as a share of the notional.
    """

    barrier: float
    spots: Array
    curves: dict[str, Evaluation]
    before: float
    after: float
    swing: float


class Greeks(NamedTuple):
    """`sources` are "exact", "formula" and "simulated", where they apply. `shares` are their gaps to the exact one."""

    sources: dict[str, Source]
    shares: dict[str, dict[str, float]]
    crossing: Crossing | None
    findings: Findings


def _settings(subject: Subject) -> dict[str, Settings]:
    """The exact engine comes first. Where that would be the formula or a simulation, a grid stands in."""
    (contract, model), best = subject.case, subject.best.engine
    grids = [name for name in (best, *other_engines(best)) if name != FORMULA and not ENGINES[name].random]
    able = (name for name in grids if load(name).refusal(contract, model, Settings(engine=name)) is None)
    exact = {"exact": Settings(engine=engine)} if (engine := next(able, None)) else {}
    formula = Settings(engine=FORMULA, method="baw" if contract.american else None)
    return exact | {"formula": formula, "simulated": Settings(engine="mc", seed=subject.settings.seed)}


def _source(case: Case, settings: Settings, job: Job) -> Source:
    here = evaluate(case, np.array([case.spot]), Request(settings, frozenset(NAMES), job=job.child()))
    by_spot = spot_profile(case, spot_span(case), Request(settings, frozenset(NAMES[:2]), True, job.part(0, 0.5)))
    by_vol = vol_profile(case, vol_span(case), Request(settings, frozenset(NAMES[2:]), True, job.part(0.5, 0.5)))
    return Source(here, {"delta": by_spot, "gamma": by_spot, "vega": by_vol})


def greeks(subject: Subject, job: Job) -> Greeks:
    case = subject.case
    require_live(case)
    settings, sources = _settings(subject), {}
    for number, source in enumerate(settings):
        try:
            sources[source] = _source(case, settings[source], job.part(number / len(settings), 1 / len(settings)))
        except Refusal:
            continue
    if not sources:
        raise NotApplicable("no greeks")

    findings: Findings = {}
    shares: dict[str, dict[str, float]] = {}
    for source in [source for source in ("formula", "simulated") if source in sources and "exact" in sources]:
        shares[source], beyond_noise = _gaps(sources[source].here, sources["exact"])
        findings[source] = by_size(beyond_noise, source == "formula" and subject.settings.engine == FORMULA)
    if "formula" not in sources and not isinstance(case.model, Flat):
        findings["not flat"] = "info"
    if "exact" not in sources:
        findings["only simulated"] = "caution"
    crossing = None
    if case.contract.has_barrier:
        steady = [source for source in sources if source != "simulated"] or ["simulated"]
        crossing = _crossing(subject, {source: settings[source] for source in steady}, job)
        findings["crossing"] = "caution" if crossing.swing >= LARGE_SWING else "pass"
    return Greeks(sources, shares, crossing, findings)


def _gaps(found: Evaluation, exact: Source) -> tuple[dict[str, float], float]:
    """Each Greek's relative gap, and the largest that is left after three standard errors."""
    shares, beyond_noise = {}, 0.0
    for name in NAMES:
        truth, value = exact.here.values[name][0], found.values[name][0]
        # A Greek that passes through zero is judged against its usual size.
        usual = max(abs(truth), 0.05 * float(np.nanmax(np.abs(exact.profiles[name].values[name]))), 1e-12)
        noise = 3 * found.errors.get(name, [0.0])[0]
        shares[name] = float((value - truth) / usual)
        beyond_noise = max(beyond_noise, (abs(value - truth) - noise) / usual)
    return shares, beyond_noise


def _crossing(subject: Subject, sources: dict[str, Settings], job: Job) -> Crossing:
    case, contract = subject.case, subject.case.contract
    barrier = min(contract.barriers, key=lambda level: abs(math.log(level / case.spot)))
    inward = 1 if barrier == contract.lower else -1
    daily = (math.sqrt(case.model.variance.now) or case.vol) / math.sqrt(252)
    # Past a barrier watched on dates, the change takes a few daily moves to play out.
    past = 1e-3 if contract.watched_now else 3.0
    spots = barrier * np.exp(inward * daily * np.array([-past, *DAILY_MOVES]))
    curves = {
        source: evaluate(case, spots, Request(settings, frozenset(NAMES[:2]), job=job.child()))
        for source, settings in sources.items()
    }
    deltas = next(iter(curves.values())).values["delta"]
    before, after = deltas[1 if contract.watched_now else 4], deltas[0]
    # In units of the underlying for each option; a touch is judged against what it pays.
    return Crossing(barrier, spots, curves, before, after, abs(after - before) * case.spot / subject.size)
