"""How well the model reprices the quotes of its smile."""

import numpy as np

from app.presenters import formats
from app.presenters.figures import Axis, Figure, Series, Table
from app.presenters.formats import counted
from app.presenters.smiles import years_name
from app.presenters.studies.write_up import Content, remarks
from pricing.catalogue import MODELS
from pricing.markets.quality import SliceFit
from pricing.models import chosen
from pricing.validation.smile import CLOSE, FAR, MOSTLY, Repricing
from pricing.validation.study import Subject

_MOST_ROWS = 12


def _points(vol: float) -> str:
    return formats.fixed(100 * float(vol), 3)


def _row(fit: SliceFit) -> tuple[str, ...]:
    errors, spreads = np.abs(fit.errors), int(fit.has_spread.sum())
    inside = formats.percent(fit.inside.sum() / spreads, 1) if spreads else formats.MISSING
    odd = int((fit.butterflies | fit.calendars).sum())
    return (
        years_name(fit.quotes.years),
        f"{len(errors):,}",
        _points(errors.mean()),
        _points(errors.max()),
        inside,
        f"{odd:,}",
    )


def repricing(result: Repricing, subject: Subject) -> Content:
    (fit, vanillas, findings), model = result, MODELS[chosen(subject.market, subject.settings.model)].label
    gaps, odd = (
        vanillas[:, 3] - vanillas[:, 2],
        sum(int((each.butterflies | each.calendars).sum()) for each in fit.slices),
    )
    inside = "" if fit.inside is None else f", and lies within bid and ask for {formats.percent(fit.inside, 1)}"
    texts = {
        "fit": f"The surface is a mean of {_points(fit.mean_error)} points from its "
        f"{counted(fit.quoted, 'quote')}{inside}.",
        "vanillas": f"{model}: {counted(len(gaps), 'quote')} priced as vanillas come back a mean of "
        f"{_points(np.abs(gaps).sum() / max(len(gaps), 1))} points off, "
        f"and {_points(np.abs(gaps).max(initial=0))} at worst.",
        "arbitrage": f"Quotes in an arbitrage with their neighbours, which no model can reprice: {odd:,}.",
    }
    worst = sorted(fit.slices, key=lambda each: -np.abs(each.errors).mean())[:_MOST_ROWS]
    table = Table(
        f"The surface{', at its worst expiries' * (len(fit.slices) > _MOST_ROWS)}, in volatility points",
        ("Expiry", "Quotes", "Mean error", "Worst", "Within spread", "In arbitrage"),
        tuple(_row(each) for each in sorted(worst, key=lambda each: each.quotes.years)),
    )
    order = vanillas[:, 1].argsort()
    dots = Series("Model less quote", vanillas[order, 1], 100 * gaps[order], style="dots")
    figure = Figure(f"{model} less the quotes", Axis("Strike"), Axis("volatility points"), (dots,))
    method = (
        "Quotes spread over the expiries and strikes are priced as vanillas under the deal's model, and turned back "
        f"into volatilities. A mean error within {100 * CLOSE:g} points passes, as do {MOSTLY:.0%} within bid and ask; "
        f"one of {100 * FAR:g} point or more fails."
    )
    return Content(method, remarks(findings, texts), [table, figure] if len(gaps) else [table])
