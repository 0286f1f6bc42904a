"""Every study by its title, written up as it finishes."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from app.presenters.studies import (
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
from app.presenters.studies.literature import others, plagborg_moller
from app.presenters.studies.write_up import Content, WriteUp
from pricing import Job
from pricing.validation.literature import reproduce
from pricing.validation.study import Reason, Study, Subject
from pricing.validation.suite import validate

STUDIES: dict[str, tuple[str, Callable[[Any, Subject], Content]]] = {
    "engines": ("Engines", agreement.engines),
    "formulas": ("Formulas on a grid", formulas.grid),
    "greeks": ("Greeks", greeks.greeks),
    "convergence": ("Convergence", convergence.convergence),
    "rate": ("Random rate", sensitivity.random_rate),
    "tails": ("Fat tails", sensitivity.fat_tails),
    "quotes": ("Market prices", quotes.market_prices),
    "smile": ("Smile", smile.repricing),
    "models": ("Model risk", model_risk.model_risk),
    "identities": ("Identities", identities.identities),
}
PRESETS: dict[str, tuple[str, Callable[[Any], Content]]] = {
    "bloomberg": ("Bloomberg's prices", plagborg_moller.bloomberg),
    "short": ("90-day grid", plagborg_moller.grid),
    "long": ("Three-year grid", plagborg_moller.grid),
    "tree": ("Formula against tree", plagborg_moller.against_tree),
    "models": ("Rates and tails", plagborg_moller.other_models),
    "lamichhane": ("Up-and-out table", others.lamichhane),
    "haug": ("Haug's tables", others.haug),
    "turbo": ("The turbo question", others.turbo),
}
_REASONS: dict[Reason, str] = {
    "settled": "The deal's barrier is already settled, or it has expired.",
    "certain": "What is paid is certain, as for a bond or with no time or volatility, so there is nothing to estimate.",
    "refused": "An engine that it needs cannot price this deal: {cause}.",
    "no monitoring": "A vanilla has no barrier, so it has no monitoring to correct for.",
    "no barrier": "A vanilla has no barrier for these identities to test.",
    "american": "Neither formula covers American exercise.",
    "window": "Neither formula covers a window barrier.",
    "stop-loss": "Neither formula covers this stop-loss.",
    "no formula": "Neither formula covers a barrier that steps, or the underlying paid at a hit.",
    "not flat": "Both formulas hold only in a flat market, and this one has curves, cash dividends or a smile.",
    "worthless": "The deal is worth next to nothing all over the grid, so relative differences mean nothing.",
    "no greeks": "No engine can give this deal's Greeks.",
    "no convergence": "Neither a lattice nor a simulation can price this deal.",
    "exercise rule": "Under another model the best time to exercise changes too, and this simulation does not find it.",
    "financed": "An open-ended turbo's levels grow with the rate, so its value does not depend on the rate's path.",
    "financed dividends": "An open-ended turbo's levels grow with the rate, which this simulation does not follow.",
    "no smile": "The market has no smile, so there are no quotes to reprice.",
    "smile": "This study varies Black-Scholes, and the deal is priced under another model.",
    "one model": "Only one model can price this deal in its market. A smile would bring more.",
    "no quotes": "No deal has a market price. Enter a quote on the ticket, or give the rows a market_price.",
    "no prices": "None of the quoted deals has a model price above zero to compare with.",
}


def _written(study: Study, title: str, content: Content) -> WriteUp:
    return WriteUp(study.key, title, study.verdict, content.method, tuple(content.findings), tuple(content.exhibits))


def of_deal(subject: Subject, job: Job, keys: Sequence[str] = tuple(STUDIES)) -> Iterator[WriteUp]:
    for study in validate(subject, job, keys):
        title, present = STUDIES[study.key]
        if study.skipped:
            yield WriteUp(study.key, title, study.verdict, skipped=_REASONS[study.skipped].format(cause=study.cause))
        else:
            yield _written(study, title, present(study.result, subject))


def of_literature(job: Job, keys: Sequence[str] = tuple(PRESETS)) -> Iterator[WriteUp]:
    for study in reproduce(job, keys):
        title, present = PRESETS[study.key]
        yield _written(study, title, present(study.result))
