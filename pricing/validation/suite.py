"""All the studies of one deal, in turn."""

from collections.abc import Callable, Iterator, Sequence

from pricing.case import Case
from pricing.deals.deal import Deal
from pricing.errors import Refusal
from pricing.job import Job
from pricing.markets.market import Market
from pricing.settings import Settings
from pricing.validation import (
    agreement,
    convergence,
    formulas,
    greeks,
    identities,
    model_risk,
    quotes,
    sensitivity,
    smile,
)
from pricing.validation.comparison import reference
from pricing.validation.study import (
    Assumptions,
    NotApplicable,
    Quoted,
    Result,
    Study,
    Subject,
)

STUDIES: dict[str, Callable[[Subject, Job], Result]] = {
    "engines": agreement.engines,
    "formulas": formulas.grid,
    "greeks": greeks.greeks,
    "convergence": convergence.convergence,
    "rate": sensitivity.random_rate,
    "tails": sensitivity.fat_tails,
    "quotes": quotes.market_prices,
    "smile": smile.repricing,
    "models": model_risk.model_risk,
    "identities": identities.identities,
}


def subject_of(
    deal: Deal, market: Market, settings: Settings, assumptions: Assumptions, quoted: Sequence[Quoted], job: Job
) -> Subject:
    case = Case.of(deal, market, settings).settled()
    return Subject(deal, market, settings, case, reference(case, job), assumptions, tuple(quoted))


def validate(subject: Subject, job: Job, keys: Sequence[str] = tuple(STUDIES)) -> Iterator[Study]:
    """Each study as it finishes. One that does not apply says why."""
    for number, key in enumerate(keys):
        try:
            study = Study(key, STUDIES[key](subject, job.part(number / len(keys), 1 / len(keys))))
        except NotApplicable as error:
            study = Study(key, skipped=error.reason)
        except Refusal as refusal:
            study = Study(key, skipped="refused", cause=refusal.cause)
        yield study
        job.report((number + 1) / len(keys))
