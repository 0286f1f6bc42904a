"""The figures that stand beside a premium, each under its caption."""

from typing import NamedTuple

from app.files.rows import Entry
from app.presenters import formats
from app.presenters.results import Priced, payment
from pricing.catalogue import ENGINES
from pricing.deals.deal import terms_used
from pricing.fixing import delta_convention
from pricing.inputs import KIKO_KINDS
from pricing.measures import GREEKS, MEASURES
from pricing.models.smiling import Smiling
from pricing.risk.book import position_factor
from pricing.risk.premium import forward_delta, premium
from pricing.risk.turbo import TurboFacts

_POSITION_HELP = {
    "delta": "What it is as good as holding of the underlying. To hedge, trade the opposite.",
    "gamma": "Change in delta for a rise of 1% in spot.",
}


class Fact(NamedTuple):
    caption: str
    value: str
    unit: str
    help: str


def context_figures(result: Priced) -> list[Fact]:
    """The figures that stand beside the premium, the most wanted first."""
    entry, summary = result.entries[0], result.summaries[0]
    deal, valuation = entry.deal, summary.valuation
    if result.is_structure:
        figures = [*_flat_figures(result), *_premium_figures(result), *_delta_figures(result)]
        return [*figures, *_shift_figures(result), *_sticky_figures(result)]
    error = valuation.greek_errors.get("hit_probability", 0.0)
    unit = f"±{formats.percent(error)}" if error >= 5e-5 else "risk-neutral"
    hit = Fact("Hit probability", formats.percent(valuation.hit_probability), unit, MEASURES["hit_probability"].help)
    if summary.turbo is not None:
        return [*_flat_figures(result), *_turbo_figures(entry, summary.turbo, hit._replace(caption="Knock-out"))]

    size, facts = summary.case.size, [*_flat_figures(result), *_premium_figures(result), *_delta_figures(result)]
    if "knocked" in terms_used(deal.kind, deal.payoff):
        facts.append(hit._replace(caption="Knock-out") if deal.kind in KIKO_KINDS else hit)
    if entry.quote is not None:
        gap = formats.money(entry.quote - valuation.price, size)
        facts.append(Fact("Quote − model", gap, "per unit", "How far the quote lies above the model's price."))
    facts += _shift_figures(result) + _sticky_figures(result)
    if summary.european is not None:
        extra = valuation.price - summary.european
        # Within the engine's error there is no telling it from nothing.
        extra = extra if ENGINES[valuation.engine].random or abs(extra) > (valuation.error or 0.0) else 0.0
        help = "The early-exercise premium: this price less that of the same deal with European exercise."
        facts.append(Fact("Early exercise", formats.money(extra, size), "over European", help))
    if summary.vanilla is not None:
        help, pair = "The price of the same option with no barrier.", entry.market.pair
        shown = (
            (formats.fixed(summary.vanilla / pair.pip, 1), "pips")
            if pair
            else (formats.money(summary.vanilla, size), "per unit")
        )
        facts.append(Fact("Vanilla", *shown, help))
    return facts


def _premium_figures(result: Priced) -> list[Fact]:
    """Without a sign, since the headline says who pays."""
    entry = result.entries[0]
    pair, quoted = entry.market.pair, premium(entry.deal, entry.market, abs(result.unit_price))
    whose = "the first leg's " if result.is_structure else "the "
    facts = []
    if pair is not None and quoted.pips is not None:
        help = f"The premium for each {pair.base or 'unit'} of {whose}notional, in pips of {formats.level(pair.pip)}."
        facts.append(Fact("Premium", formats.fixed(quoted.pips, 3), f"{pair.quote} pips", help))
    if quoted.of_cash is not None and not result.is_structure:
        in_base = entry.deal.cash_in == "base"
        paid = f"of the {pair.base if in_base else pair.quote} paid" if pair else "of the cash"
        return [
            *facts,
            Fact("Of payout" if pair else "Premium", formats.percent(quoted.of_cash), paid, "As a share of the cash."),
        ]
    if pair is None:
        whole = "notional" if result.is_sized or entry.deal.initial_level else "spot"
        return [Fact("Premium", formats.percent(quoted.of_notional), f"of {whole}", f"As a share of {whose}{whole}.")]
    for currency, share, how in ((pair.base, quoted.of_notional, "spot"), (pair.quote, quoted.of_quote, "the strike")):
        help = f"The premium in {currency}, as a share of {whose}notional in {currency}. It is converted at {how}."
        facts.append(Fact(f"% {currency}", formats.percent(share, 4), "of notional", help))
    return facts


def _delta_figures(result: Priced) -> list[Fact]:
    entry, case = result.entries[0], result.summaries[0].case
    if entry.market.pair is None or not result.units or not result.has_greeks:
        return []
    legs = [
        (leg.case, leg.valuation.quantity * (leg.valuation.delta or 0.0) / result.units) for leg in result.summaries
    ]
    by_spot, forward = sum(delta for _, delta in legs), sum(forward_delta(*leg) for leg in legs)
    note, help = f"spot {formats.percent(by_spot)}", "The hedge in forwards, and in spot, as a share of the notional."
    if delta_convention(entry.deal, entry.market).adjusted:
        note = f"adj. spot {formats.percent(by_spot - result.total.value / result.units / case.spot)}"
        help += f" The second is net of the premium, which is paid in {entry.market.pair.base}."
    return [Fact("Forward delta", formats.percent(forward, 4), note, help)]


def _as_paid(result: Priced, prices: list[float | None]) -> tuple[float, float]:
    """The position at these prices of its legs, and the premium less that. Both are counted as the headline is."""
    legs = (leg.valuation for leg in result.summaries)
    value = sum((leg.price if price is None else price) * leg.quantity for price, leg in zip(prices, legs, strict=True))
    paid, market = payment(result), result.entries[0].market
    in_base = market.pair is not None and market.pair.base and paid.currency == market.pair.base
    unit = (1 if paid.verb == "pay" else -1) / (market.spot if in_base else 1)
    return value * unit, (result.total.value - value) * unit


def _shift_figures(result: Priced) -> list[Fact]:
    if all(leg.unshifted is None for leg in result.summaries):
        return []
    unshifted, cost = _as_paid(result, [leg.unshifted for leg in result.summaries])
    help = (
        f"What you would {payment(result).verb} with the barrier where it was agreed, and what the shift adds to that."
    )
    return [Fact("Unshifted", result.written(unshifted), f"shift {'+' * (cost >= 0)}{result.written(cost)}", help)]


def _flat_figures(result: Priced) -> list[Fact]:
    if not (vols := {leg.flat[1] for leg in result.summaries if leg.flat}):
        return []
    flat, cost = _as_paid(result, [leg.flat[0] if leg.flat else None for leg in result.summaries])
    note = f"at {formats.percent(min(vols))} vol" if len(vols) == 1 else "at strikes' vols"
    help = f"What you would {payment(result).verb} under Black-Scholes, at the volatility of the strike."
    return [Fact("Flat price", result.written(flat), note, f"{help} The smile adds {result.written(cost)}.")]


def _sticky_figures(result: Priced) -> list[Fact]:
    if (
        not any(isinstance(leg.case.model, Smiling) for leg in result.summaries)
        or result.total.delta_sticky_strike is None
    ):
        return []
    help = (
        "The position's delta if each strike keeps its implied volatility as spot moves. Delta holds the model fixed."
    )
    return [Fact("Sticky delta", formats.exposure(result.total.delta_sticky_strike), "strike's vol held", help)]


def greek_figures(result: Priced, per_unit: bool) -> list[Fact]:
    """The position's, with its sign; or those of one unit bought, or of one of a structure's first leg."""
    market, total = result.entries[0].market, result.total
    if not result.has_greeks:
        return [Fact(MEASURES[name].label, formats.MISSING, "to follow", MEASURES[name].help) for name in GREEKS]
    if per_unit and not result.is_structure:
        total = result.summaries[0].valuation
    base, money = market.pair.base if market.pair else "units", f"{market.currency[:6]} ".lstrip()
    hedge = (
        f"hedge: {'sell' if (total.delta or 0) > 0 else 'buy'} {base.removesuffix('units')}".strip()
        if total.delta
        else "no hedge"
    )
    units = {"delta": hedge, "gamma": f"{base} per 1%", "vanna": f"{base} per pt"}
    facts = []
    for name in GREEKS:
        measure = MEASURES[name]
        factor = (
            position_factor(name, market.spot)
            if not per_unit
            else 1 / (result.units or 1)
            if result.is_structure
            else 1.0
        )
        value, error = getattr(total, name) * factor, total.greek_errors.get(name, 0.0) * factor
        unit = measure.unit if per_unit else units.get(name, money + measure.unit)
        shown = formats.greek(name, value, market.spot) if per_unit else formats.exposure(value)
        help = (
            f"{measure.help} Unit: {measure.unit}."
            if per_unit
            else f"For the position. {_POSITION_HELP.get(name, measure.help)}"
        )
        # An error that does not reach the digits shown would only be clutter.
        if error > 1e-3 * abs(value) + 1e-14 * result.units or (ENGINES[total.engine].random and error > 1e-14):
            per = "" if name == "delta" and not per_unit else f" /{unit.rpartition('per ')[2]}"
            facts.append(Fact(measure.label + per, shown, formats.plus_minus(error), help))
        else:
            facts.append(Fact(measure.label, shown, unit, help))
    return facts


def _turbo_figures(entry: Entry, turbo: TurboFacts, knock_out: Fact) -> list[Fact]:
    def money(caption: str, value: float | None, help: str, unit: str = "per certificate") -> Fact:
        return Fact(caption, formats.money(value, entry.market.spot / entry.deal.ratio), unit, help)

    over = None if entry.quote is None or turbo.issuer_price is None else entry.quote - turbo.issuer_price
    leverage = f"{formats.figure(turbo.leverage, 3)}×" if turbo.leverage else formats.MISSING
    return [
        money("Issuer's price", turbo.issuer_price, "The gap between spot and the financing level, over the ratio."),
        Fact("Leverage", leverage, "of spot's move", "The issuer's price moves by this many percent for 1% in spot."),
        Fact(
            "To stop-loss", formats.percent(turbo.distance), "of spot", "How far spot must move to stop the turbo out."
        ),
        knock_out,
        money("Residual", turbo.residual, "What is paid back at the stop-loss, at today's levels."),
        money(
            "Financing cost",
            turbo.financing_cost,
            "Today's value of the spread that you can expect to pay while you hold it.",
        ),
        money(
            "Quote premium",
            over,
            "The quote less the issuer's price.",
            "enter a quote" if entry.quote is None else "over issuer's",
        ),
    ]
