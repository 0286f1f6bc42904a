"""The deal under every model."""

from app.presenters import formats, models
from app.presenters.studies.write_up import Content, Exhibit, remarks, signed
from pricing import Job
from pricing.catalogue import BLACK_SCHOLES, MODELS
from pricing.models import chosen
from pricing.risk.structures import Leg
from pricing.validation.model_risk import ModelRisk
from pricing.validation.study import Subject


def model_risk(found: ModelRisk, subject: Subject) -> Content:
    legs, priced = (
        [Leg(subject.deal, subject.market, subject.settings)],
        [each for each in found.standings if each.total],
    )
    texts = {"spread": models.spread_in_words(found.standings, legs)}
    texts |= {"feller": models.heston_in_words(*found.heston)} if found.heston else {}
    for each in priced:
        if each.model == BLACK_SCHOLES:
            gap = signed(subject.share(each.legs[0].price - subject.price), 1)
            texts["flat"] = f"With no smile, at the strike's one volatility, the price differs by {gap}."
        elif each.smile:
            miss = formats.fixed(100 * each.smile.mean_error, 2)
            texts[each.model] = f"{MODELS[each.model].label} misses the nearest expiry's quotes by {miss} points."
    in_use = chosen(subject.market, subject.settings.model)
    figures = [models.smile_figure(legs[0], found.standings, Job())]
    figures += [] if found.mixings is None else [models.mixing_figure(found.mixings, subject.market.mixing)]
    exhibits: list[Exhibit] = [models.standings_table(found.standings, legs, in_use, False), *filter(None, figures)]
    method = (
        "The deal is priced under each model that its market allows, fitted to the same quotes. Models that agree on "
        "every vanilla can differ on a barrier, so their spread is a floor on what the choice of model is worth."
    )
    return Content(method, remarks(found.findings, texts), exhibits)
