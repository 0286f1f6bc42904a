"""A deal under every model, as a table, words and figures."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.presenters import formats
from app.presenters.figures import Axis, Figure, Mark, Series, Table
from app.presenters.profiles import knocked_side, level_marks
from app.presenters.results import Entries
from app.presenters.smiles import years_name
from pricing import Job, Refusal
from pricing.case import Case
from pricing.catalogue import MODELS
from pricing.markets.heston import LIMITS, Parameters
from pricing.risk import models, profiles
from pricing.risk.book import POSITION_GREEKS, position_figures
from pricing.risk.models import Standing
from pricing.risk.points import spot_span
from pricing.risk.positions import Position
from pricing.risk.structures import Leg
from pricing.typedefs import Array

ROLES = dict(zip(MODELS, ("payoff", "main", "second", "third", "fourth"), strict=True))
_PENDING, _POOR_FIT = "…", 0.005


class Comparison(NamedTuple):
    """What is known so far. `figures` grows to three; None in it is one that does not apply."""

    standings: tuple[Standing, ...]
    heston: tuple[Parameters, Array | None] | None = None
    figures: tuple[Figure | None, ...] = ()


def compared(entries: Entries, job: Job) -> Iterator[Comparison]:
    """Prices first, then how each model fits, then the charts, and last the Greeks, which take longest."""
    legs, market = [entry.leg for entry in entries], entries[0].market
    names = models.models_for(market)
    standings = {name: Standing(name) for name in names}
    so_far = Comparison(tuple(standings.values()))

    def now() -> Comparison:
        return so_far._replace(standings=tuple(standings.values()))

    for place, name in enumerate(names):
        standings[name] = models.standing(legs, name, False, job.part(0.1 * place / len(names), 0.1 / len(names)))
        yield now()
    priced = [name for name in names if standings[name].total]
    so_far = so_far._replace(
        heston=models.heston_of(models.as_fitted(legs[0]), job.child()) if "heston" in priced else None
    )
    for name in priced if market.has_smile else ():
        standings[name] = standings[name]._replace(smile=models.smiled(legs[0], name, job.child()))
    by_spot = _profiles(entries, priced, job.part(0.15, 0.1))
    smiles = smile_figure(legs[0], now().standings, job.child()) if market.has_smile else None
    yield (so_far := now()._replace(figures=(by_spot, smiles)))
    mixings = (
        mixing_figure(models.against_mixing(legs, job.part(0.25, 0.25)), market.mixing) if "slv" in priced else None
    )
    yield (so_far := so_far._replace(figures=(*so_far.figures, mixings)))
    for place, name in enumerate(priced):
        full = models.standing(legs, name, True, job.part(0.5 + 0.5 * place / len(priced), 0.5 / len(priced)))
        standings[name] = full._replace(smile=standings[name].smile)
        yield now()


def _profiles(entries: Entries, names: Sequence[str], job: Job) -> Figure | None:
    legs, series = [entry.leg for entry in entries], []
    held = {
        name: tuple(Position(Case.of(*leg), leg.deal.quantity, leg.settings) for leg in models.under(legs, name))
        for name in names
    }
    if not held:
        return None
    cases = [position.case for position in held[names[0]]]
    span = spot_span(*cases)
    charts = [profiles.Chart(positions, "spot", span, frozenset({"price"}), True) for positions in held.values()]
    for name, found in zip(names, profiles.profiles(charts, job), strict=True):
        if not isinstance(found, Refusal):
            total = profiles.total(found, [leg.deal.quantity for leg in legs])
            series.append(Series(MODELS[name].label, total.x, total.values["price"], ROLES[name], "thin"))
    marks = tuple(Mark(mark.x, mark.label, mark.role) for mark in level_marks(entries))
    shades = knocked_side([case.contract for case in cases], span)
    return Figure("Value against spot", Axis("Spot", span=span), Axis(), tuple(series), marks, shades)


def smile_figure(leg: Leg, standings: Sequence[Standing], job: Job) -> Figure | None:
    if not (fitted := [(each.model, each.smile) for each in standings if each.smile]):
        return None
    quotes, strikes = models.nearest_quotes(leg, job), fitted[0][1].strikes
    shown = (quotes.strikes >= strikes[0]) & (quotes.strikes <= strikes[-1])
    series = [Series(MODELS[name].label, own.strikes, own.vols, ROLES[name], "thin") for name, own in fitted]
    dots = Series("Quotes", quotes.strikes[shown], quotes.vols[shown], "text", "dots" if shown.sum() < 30 else "specks")
    return Figure(f"Smile to {years_name(quotes.years)}", Axis("Strike"), Axis(percent=True), (*series, dots))


def mixing_figure(values: Array, mixing: float | None) -> Figure:
    line = Series(MODELS["slv"].label, np.array(models.MIXINGS), values, ROLES["slv"], "linked")
    now = Mark(1.0 if mixing is None else mixing, "now", "spot")
    return Figure("Value against mixing", Axis("Mixing"), Axis(), (line,), (now,))


def money(value: float, legs: Sequence[Leg]) -> str:
    is_sized = any(abs(leg.deal.quantity) != 1 for leg in legs)
    return formats.amount(value) if is_sized else formats.money(value, Case.of(*legs[0]).size)


def standings_table(standings: Sequence[Standing], legs: Sequence[Leg], in_use: str, greeks: bool = True) -> Table:
    """Figures are the position's. The fit is the mean error at the quoted expiry nearest to the deal's."""
    rows: list[tuple[str, ...]] = []
    for each in standings:
        name, total = MODELS[each.model].label + " ✓" * (each.model == in_use), each.total
        if total is None:
            rows.append((name, f"No price: {each.reason}." if each.reason else _PENDING))
            continue
        figures = [_PENDING] * (len(POSITION_GREEKS) + 1)
        if total.delta is not None:
            hit = each.legs[0].hit_probability if len(legs) == 1 else None
            figures = [
                *map(formats.exposure, position_figures(total, legs[0].market.spot)[1:]),
                formats.percent(hit, 1),
            ]
        error = "approx." if total.approximation else formats.plus_minus(total.error) if total.error else "exact"
        fit = formats.fixed(100 * each.smile.mean_error, 2) if each.smile else formats.MISSING
        rows.append((name, money(total.value, legs), error, *(figures if greeks else ()), fit))
    header = ("Delta", "Gamma /1%", "Vega /pt", "Theta /day", "Rho /pt", "Hit") if greeks else ()
    return Table("Under each model", ("Model", "Value, + paid", "Error", *header, "Fit, pts"), tuple(rows))


def spread_in_words(standings: Sequence[Standing], legs: Sequence[Leg]) -> str:
    """Nothing until every model has answered."""
    if not all(each.total or each.reason for each in standings) or (ends := models.spread(standings)) is None:
        return ""
    currency = f"{legs[0].market.currency[:6]} ".lstrip()
    low, high = _values(ends)
    # A structure may cost next to nothing.
    share = f" ({formats.percent(2 * (high - low) / abs(low + high), 1)})" if low * high > 0 and len(legs) == 1 else ""
    names = " to ".join(MODELS[each.model].label for each in ends)
    said = f"The models are {currency}{money(high - low, legs)} apart{share}, from {names}"
    fitting = [each for each in standings if not (each.smile and each.smile.mean_error >= _POOR_FIT)]
    if not all(any(end is each for each in fitting) for end in ends) and (nearer := models.spread(fitting)):
        low, high = _values(nearer)
        said += f"; {money(high - low, legs)} among those that fit"
    return f"{said}."


def _values(ends: Sequence[Standing]) -> list[float]:
    return [each.total.value for each in ends if each.total]


def heston_in_words(heston: Parameters, errors: Array | None) -> str:
    listed = ", ".join(f"{LIMITS[name].label} {formats.figure(value, 3)}" for name, value in heston._asdict().items())
    return f"Heston's parameters are {listed}. {fit_in_words(heston, errors)}"


def fit_in_words(heston: Parameters, errors: Array | None) -> str:
    how = "The parameters are given, not fitted."
    if errors is not None:
        mean, worst = (formats.fixed(100 * size, 2) for size in (np.abs(errors).mean(), np.abs(errors).max()))
        how = f"Error on {len(errors):,} quotes: mean {mean}, worst {worst} points."
    return f"Feller's condition {'holds' if heston.feller >= 1 else 'fails'}. {how}"
