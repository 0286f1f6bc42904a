"""How well the model reprices the quotes of its smile."""

from typing import NamedTuple

import numpy as np

from pricing.job import Job
from pricing.markets.quality import Quality, quality
from pricing.models.smiling import smile_of
from pricing.risk.models import as_fitted, near_the_money, vanilla_vols
from pricing.risk.structures import Leg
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
    if not subject.market.has_smile:
        raise NotApplicable("no smile")
    smile = smile_of(subject.market, subject.case.contract)
    fit, rows = quality(smile, job.child()), list[tuple[float, float, float]]()
    for each in (fit.slices[place].quotes for place in _spread_out(len(fit.slices), _EXPIRIES)):
        places = near_the_money(each, smile.carry.forward(each.years), _STRIKES, 2.5)
        rows += [(each.years, each.strikes[place], each.vols[place]) for place in places]
    quoted, market = np.array(rows), as_fitted(Leg(subject.deal, subject.market, subject.settings))
    table = np.column_stack((quoted, vanilla_vols(market, subject.settings.model, quoted[:, 0], quoted[:, 1], job)))
    table = table[np.isfinite(table[:, 3])]
    findings: Findings = {"fit": _verdict(fit.mean_error, fit.inside)}
    findings |= {"vanillas": _verdict(float(np.abs(table[:, 3] - table[:, 2]).mean()))} if len(table) else {}
    findings |= {"arbitrage": "info"} if any((each.butterflies | each.calendars).any() for each in fit.slices) else {}
    return Repricing(fit, table, findings)
