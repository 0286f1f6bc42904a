"""Results in words, for the window, the terminal and the reports alike."""

from typing import NamedTuple

from app.files.rows import Entry
from pricing import Settings, Valuation, formats
from pricing.engines.choice import ENGINE_LABELS
from pricing.measures import MEASURES
from pricing.risk.summary import Summary


class Fact(NamedTuple):
    caption: str
    value: str
    unit: str
    help: str


def engine_name(valuation: Valuation, settings: Settings) -> str:
    """Such as "Auto: Tree, 1,600 steps"."""
    name = "Exact" if valuation.method == "exact" else ENGINE_LABELS[valuation.engine]
    detail = valuation.detail or "closed form"
    return f"{'Auto: ' * (settings.engine == 'auto')}{name}, {detail}"


def accuracy(valuation: Valuation) -> str:
    error = formats.plus_minus(valuation.error)
    if valuation.engine == "mc" and valuation.error:
        return f"{'Lower bound, ' * valuation.approximation}{error} standard error"
    if valuation.approximation:
        return "Approximation" + (f", off by about {error[1:]}" if valuation.error else ": error not known")
    return f"{error} estimated error" if valuation.error else "Exact, to rounding"


def context_figures(entry: Entry, summary: Summary) -> list[Fact]:
    """The figures that stand beside the price."""
    deal, spot, valuation = entry.deal, entry.market.spot, summary.valuation
    held = f"for {formats.level(deal.quantity)} held"
    facts = [Fact("Value", formats.amount(valuation.value), held, "Price × quantity.")]
    if deal.payoff == "cash" and deal.cash:
        share = formats.percent(valuation.price / deal.cash)
        facts.append(Fact("Premium", share, "of the cash paid", "The price as a share of what the touch pays."))
    elif not deal.is_turbo:
        share = formats.percent(valuation.price / spot)
        facts.append(Fact("Premium", share, "of spot", "The price as a share of the spot."))
    if summary.vanilla is not None:
        help = "The price of the same option with no barrier."
        facts.append(Fact("Vanilla", formats.money(summary.vanilla, spot), "per unit", help))
    if deal.kind != "vanilla":
        error = valuation.greek_errors.get("hit_probability", 0.0)
        unit = f"±{formats.percent(error)}" if error >= 5e-5 else "risk-neutral"
        chance = formats.percent(valuation.hit_probability)
        facts.append(Fact("Hit probability", chance, unit, MEASURES["hit_probability"].help))
    return facts
