"""How far apart the models are that the market allows."""

from typing import NamedTuple

from pricing.catalogue import BLACK_SCHOLES
from pricing.job import Job
from pricing.markets.heston import Parameters
from pricing.risk import models
from pricing.risk.models import Standing
from pricing.risk.structures import Leg
from pricing.typedefs import Array
from pricing.validation.smile import FAR
from pricing.validation.study import Findings, NotApplicable, Subject, by_size, require_live


class ModelRisk(NamedTuple):
    """`spread` is the gap in a unit's price. `mixings` are the values at `models.MIXINGS`."""

    standings: list[Standing]
    spread: float
    heston: tuple[Parameters, Array | None] | None
    mixings: Array | None
    findings: Findings


def model_risk(subject: Subject, job: Job) -> ModelRisk:
    require_live(subject.case)
    legs, names = [Leg(subject.deal, subject.market, subject.settings)], models.models_for(subject.market)
    standings = []
    for place, name in enumerate(names if len(names) > 1 else ()):
        found = models.standing(legs, name, False, job.part(0.6 * place / len(names), 0.6 / len(names)))
        has_smile = found.total is not None and subject.market.has_smile
        standings.append(found._replace(smile=models.smiled(legs[0], name, job.child())) if has_smile else found)
    if (ends := models.spread(standings)) is None:
        raise NotApplicable("one model")
    priced = {each.model: each for each in standings if each.total}
    gap = abs(ends[1].legs[0].price - ends[0].legs[0].price)
    heston = models.heston_of(models.as_fitted(legs[0]), job.child()) if "heston" in priced else None
    findings: Findings = {"spread": by_size(subject.share(gap))}
    findings |= {"flat": "info"} if BLACK_SCHOLES in priced and len(priced) > 2 else {}
    findings |= {"feller": "info"} if heston and heston[0].feller < 1 else {}
    for name, each in priced.items():
        findings |= {name: "caution"} if name != BLACK_SCHOLES and each.smile and each.smile.mean_error >= FAR else {}
    mixings = models.against_mixing(legs, job.part(0.6, 0.4)) if "slv" in priced else None
    return ModelRisk(standings, gap, heston, mixings, findings)
