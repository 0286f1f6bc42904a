"""How much the price owes to a constant rate and to normal shocks."""

from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.job import Job
from pricing.models.curved import Curved
from pricing.typedefs import Array
from pricing.validation.models import Effect, FatTails, RandomRate, daily_spans, effects, path_count
from pricing.validation.study import (
    MATERIAL,
    Findings,
    NotApplicable,
    Subject,
    Verdict,
    require_live,
)


class Sensitivity(NamedTuple):
    """Each model's effect at each of `sizes`, of which the one at `chosen` is assumed. `findings` are by model."""

    sizes: Array
    chosen: int
    effects: dict[str, list[Effect]]
    paths: int
    steps: int
    findings: Findings


def _require_european(case: Case) -> None:
    require_live(case)
    if case.contract.american:
        raise NotApplicable("exercise rule")
    if isinstance(case.model, Curved):
        raise NotApplicable("smile")


def _verdict(subject: Subject, effect: Effect) -> Verdict:
    """It is "info" if the simulation is too noisy to tell."""
    share, margin = abs(subject.share(effect.size)), 1.96 * subject.share(effect.error)
    if share + margin < MATERIAL:
        return "pass"
    return "caution" if share >= MATERIAL and share > margin else "info"


def _judged(subject: Subject, sizes: Array, chosen: int, found: dict[str, list[Effect]]) -> Sensitivity:
    findings = {name: _verdict(subject, run[chosen]) for name, run in found.items()}
    return Sensitivity(sizes, chosen, found, path_count(subject.case), len(daily_spans(subject.case).ends), findings)


def random_rate(subject: Subject, job: Job) -> Sensitivity:
    """Against the rate's standard deviation."""
    case, assumed = subject.case, subject.assumptions
    _require_european(case)
    if case.contract.financing is not None:
        raise NotApplicable("financed dividends" if case.model.dividends else "financed")
    deviations = assumed.rate_sd * np.array([1.0, 2.0, 4.0])
    models = [RandomRate(case, size, kept) for kept in (0.0, assumed.persistence) for size in deviations]
    found = effects(case, models, subject.settings.seed, job)
    return _judged(subject, deviations, 0, {"independent": found[:3], "autoregressive": found[3:]})


def fat_tails(subject: Subject, job: Job) -> Sensitivity:
    """Against the degrees of freedom."""
    case, assumed = subject.case, subject.assumptions.degrees
    _require_european(case)
    degrees = np.unique([3.0, 5.0, 10.0, 30.0, assumed])
    found = effects(case, [FatTails(case, each) for each in degrees], subject.settings.seed, job)
    return _judged(subject, degrees, int(np.searchsorted(degrees, assumed)), {"student": found})
