"""Results in words, for the window, the terminal and the reports alike."""

from typing import NamedTuple

from app.files.rows import Entry
from app.presenters import formats
from pricing import Job, Settings, Valuation
from pricing.catalogue import BLACK_SCHOLES, ENGINES, MODELS
from pricing.engines.adjusted import DETAIL
from pricing.fixing import settlement
from pricing.risk.structures import by_leg, combined
from pricing.risk.summary import Summary, summarise

METHOD_NAMES = {
    "closed-form": "Closed form",
    "baw": "BAW",
    "bjerksund-stensland": "Bjerksund-Stensland",
    "ritchken": "Ritchken",
    "plain": "Plain",
    "derman": "Derman",
    "boyle-lau": "Boyle-Lau",
    "convolution": "Convolution",
    "tr-bdf2": "TR-BDF2",
    "sobol": "Sobol",
}
Entries = tuple[Entry, ...]


class Priced(NamedTuple):
    """A deal, or the legs of a structure. The `total` is the position's, with its sign."""

    entries: Entries
    summaries: tuple[Summary, ...]
    total: Valuation

    @property
    def is_structure(self) -> bool:
        return len(self.entries) > 1

    @property
    def has_greeks(self) -> bool:
        return self.total.delta is not None

    @property
    def units(self) -> float:
        """A structure is quoted for each unit of its first leg."""
        return abs(self.entries[0].deal.quantity)

    @property
    def is_sized(self) -> bool:
        return any(abs(entry.deal.quantity) != 1 for entry in self.entries)

    @property
    def unit_price(self) -> float:
        return self.total.value / (self.units or 1) if self.is_structure else self.summaries[0].valuation.price

    def leg(self, place: int) -> "Priced":
        summary = self.summaries[place]
        return Priced((self.entries[place],), (summary,), combined([summary.valuation]))

    def written(self, value: float) -> str:
        """An amount of its money. One within the engine's error, or the formula's rounding, of nothing is nothing."""
        size = max(leg.case.size * abs(leg.valuation.quantity) for leg in self.summaries)
        if not self.is_sized:
            return formats.money(value, size)
        noise = max((self.total.error or 0.0) * (not ENGINES[self.total.engine].random), 1e-13 * size)
        return formats.amount(value * (abs(value) > noise))


def priced(entries: Entries, job: Job, greeks: bool = True) -> Priced:
    summaries = tuple(summarise([entry.leg for entry in entries], job, greeks))
    return Priced(entries, summaries, combined([summary.valuation for summary in summaries]))


class Payment(NamedTuple):
    """The premium, in the currency in which it is usually paid. `other` is the same in a pair's other currency."""

    verb: str
    currency: str
    amount: str
    other: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, ("You", self.verb, self.currency, self.amount)))


def payment(result: Priced, currency: str = "") -> Payment:
    """`currency` is the user's own label, for a market that has none."""
    market, value = result.entries[0].market, result.total.value
    is_received = value < 0 if result.is_structure else result.entries[0].deal.quantity < 0
    verb, pair = "receive" if is_received else "pay", market.pair
    if pair is None or not pair.base or not result.is_sized:
        return Payment(
            verb, (pair.quote if pair else market.currency or currency.strip())[:12], result.written(abs(value))
        )
    amounts = [(pair.quote, result.written(abs(value))), (pair.base, formats.amount(abs(value) / market.spot))]
    first, second = amounts[::-1] if pair.is_premium_adjusted and market.conventions == "fx" else amounts
    return Payment(verb, *first, " ".join(second))


def per_unit(result: Priced) -> str:
    entry = result.entries[0]
    unit = "certificate" if entry.deal.is_turbo else entry.market.pair.base or "unit" if entry.market.pair else "unit"
    if not result.is_sized:
        return f"for one {unit}"
    return f"{formats.money(abs(result.unit_price), result.summaries[0].case.size)} per {unit}"


def dealing(result: Priced, currency: str = "") -> str:
    """Who pays what and when, and the hedge to trade."""
    entry, delta = result.entries[0], result.total.delta or 0.0
    dates, pair = settlement(entry.deal, entry.market), entry.market.pair
    said = f"{payment(result, currency)}{f' on {formats.day(dates.spot_date)}' if dates else ''}."
    if abs(delta) <= 1e-9 * result.units:
        return said
    if not (pair and pair.base):
        return f"{said} To hedge, {_trade(delta)} of the underlying."
    said += f" To hedge, {_trade(delta, pair.base)} spot"
    if result.is_sized and pair.is_premium_adjusted and entry.market.conventions == "fx":
        return f"{said}; net of the premium, {_trade(delta - result.total.value / entry.market.spot)}."
    return f"{said}."


def _trade(delta: float, currency: str = "") -> str:
    size = formats.fixed(abs(delta), 0) if abs(delta) >= 1000 else formats.figure(abs(delta), 4)
    return " ".join(filter(None, ("sell" if delta > 0 else "buy", currency, size)))


def warnings(result: Priced) -> tuple[str, ...]:
    legs = zip(result.entries, result.summaries, strict=True)
    return by_leg([[*entry.warnings, *summary.valuation.warnings, *cautions(summary)] for entry, summary in legs])


def engine_name(valuation: Valuation, settings: Settings) -> str:
    """Such as "Auto: Tree, 1,600 steps"."""
    if valuation.method == "exact":
        return "Closed form: no engine is needed"
    if valuation.detail == DETAIL:
        return MODELS[valuation.model].label
    auto = (
        f"{MODELS[valuation.model].brief} · "
        if valuation.model != BLACK_SCHOLES
        else "Auto: " * (settings.engine == "auto")
    )
    return f"{auto}{ENGINES[valuation.engine].label}, {valuation.detail or 'closed form'}"


def accuracy(valuation: Valuation) -> str:
    error = formats.plus_minus(valuation.error)
    if ENGINES[valuation.engine].random and valuation.error:
        return f"{'Lower bound, ' * valuation.approximation}{error} standard error"
    if valuation.approximation:
        return "Approximation" + (f", off by about {error[1:]}" if valuation.error else ": error not known")
    return f"{error} estimated error" if valuation.error else "Exact, to rounding"


def cautions(summary: Summary) -> list[str]:
    """What to know about this price, beyond its own warnings."""
    said, size = [], summary.case.size
    if (exact := summary.exact) is not None:
        gap = summary.valuation.price - exact
        share = f" ({formats.percent(abs(gap) / exact, 1)})" if exact > 1e-6 * size else ""
        said.append(
            f"This is {formats.money(abs(gap), size)}{share} {'above' if gap > 0 else 'below'} the "
            f"exact price of {formats.money(exact, size)}, which Auto gives."
        )
    if summary.daily_moves is not None:
        said.append(
            f"Spot is {summary.daily_moves:.1f} daily moves from the barrier, "
            "so the hedge is unstable: delta can change abruptly."
        )
    return said
