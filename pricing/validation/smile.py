"""How well the model reprices the quotes of its smile."""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.deals.deal import Deal
from pricing.engines.base import Request
from pricing.engines.batch import evaluate_each
from pricing.errors import PricingError
from pricing.job import Job
from pricing.markets.quality import Quality, quality
from pricing.models.smiling import smile_of
from pricing.settings import Settings
from pricing.typedefs import Array
from pricing.validation.study import Findings, NotApplicable, Subject, Verdict

# Mean errors in volatility up to which a fit passes, and from which it fails; and the share to be within bid and ask.
CLOSE, FAR, MOSTLY = 0.0025, 0.01, 0.9
_EXPIRIES, _STRIKES = 6, 7


class Repricing(NamedTuple):
    """Some quotes as vanillas under the deal's model: each one's years, strike, quoted volatility, and the model's."""

    fit: Quality
    vanillas: Array
    findings: Findings


def _verdict(error: float, inside: float | None = None) -> Verdict:
    return "pass" if error <= CLOSE or (inside or 0) >= MOSTLY else "caution" if error < FAR else "fail"


def _spread_out(count: int, most: int) -> list[int]:
    return sorted(set(np.linspace(0, count - 1, most).round().astype(int).tolist()))


def repricing(subject: Subject, job: Job) -> Repricing:
    from pricing.markets.surface.black import implied_deviations

    if not subject.market.has_smile:
        raise NotApplicable("no smile")
    smile = smile_of(subject.market, subject.case.contract)
    fit, rows = quality(smile, job.child()), []
    for each in (fit.slices[place].quotes for place in _spread_out(len(fit.slices), _EXPIRIES)):
        forward = smile.carry.forward(each.years)
        near = np.flatnonzero(np.abs(np.log(each.strikes / forward)) < 2.5 * each.vols * np.sqrt(each.years))
        rows += [
            (each.years, each.strikes[near[place]], each.vols[near[place]])
            for place in _spread_out(len(near), _STRIKES)
            if len(near)
        ]
    settings, cases = Settings(model=subject.settings.model), []
    for years, strike, _ in rows:
        # A pair settles on dates.
        when = (
            {"expiry": subject.market.today + timedelta(round(365 * years))}
            if subject.market.conventions == "fx"
            else {"years": years}
        )
        payoff = "call" if strike >= smile.carry.forward(years) else "put"
        cases.append(
            Case.of(Deal(kind="vanilla", payoff=payoff, strike=float(strike), **when), subject.market, settings)
        )
    vanillas = []
    for row, case, point in zip(rows, cases, evaluate_each(cases, Request(settings, job=job)), strict=True):
        if not isinstance(point, PricingError):
            price = point.values["price"] * np.exp(case.rate * case.contract.years) / case.forward
            vanillas.append(
                (*row, implied_deviations(np.log([row[1] / case.forward]), np.array([price]))[0] / np.sqrt(row[0]))
            )
    table = np.array(vanillas).reshape(-1, 4)
    findings: Findings = {"fit": _verdict(fit.mean_error, fit.inside)}
    findings |= {"vanillas": _verdict(float(np.abs(table[:, 3] - table[:, 2]).mean()))} if vanillas else {}
    findings |= {"arbitrage": "info"} if any((each.butterflies | each.calendars).any() for each in fit.slices) else {}
    return Repricing(fit, table, findings)
