"""A deal's simulated outcomes as figures and words."""

from typing import NamedTuple

import numpy as np

from app.files.rows import Entry
from app.presenters import formats
from app.presenters.facts import Fact
from app.presenters.figures import Axis, Figure, Mark, Series
from pricing import Job, Settings, price
from pricing.case import Case
from pricing.deals.contract import Contract
from pricing.risk.paths import Outcomes, simulate
from pricing.typedefs import Array

_BINS = 36
_WHY_THEY_DIFFER = (
    "Forecast, not a price. The price is the cost of hedging, which is the same whatever you expect of the spot; "
    "the forecast is what an unhedged holder can expect if your drift is right."
)
_INVITATION = (
    "Paths drift at the risk-neutral rate, as in the price. Enter the drift that you expect to see a forecast."
)


class Outlook(NamedTuple):
    figures: tuple[Figure, Figure | None, Figure]
    facts: list[Fact]
    note: str


def after_last_look(case: Case) -> Case:
    """A barrier that is looked at for the last time today plays no part in the paths."""
    return case.settled() if case.contract.end == 0 or case.contract.knock_in_side else case


def outlook(entry: Entry, drift: float | None, job: Job) -> Outlook:
    """With a `drift`, the charts are the forecast, with the risk-neutral hit probability beside it."""
    case = after_last_look(Case.of(entry.deal, entry.market, entry.settings))
    contract, seed = case.contract, entry.settings.seed
    fair = price(
        entry.deal, entry.market, Settings(seed=seed, model=entry.settings.model), greeks=False, job=job.child()
    ).price
    neutral = simulate(case, None, seed, job)
    shown = neutral if drift is None else simulate(case, drift, seed, job)
    world, paid = "risk-neutral" if drift is None else "forecast", fair if entry.quote is None else entry.quote
    size, count = case.size, len(shown.payoffs)

    def mean(values: Array) -> tuple[str, str]:
        return formats.money(values.mean(), size * 100), formats.plus_minus(values.std() / count**0.5)

    losing = shown.payoffs > paid if entry.deal.quantity < 0 else shown.payoffs < paid
    side, cost = "seller" if entry.deal.quantity < 0 else "buyer", "price" if entry.quote is None else "quote"
    (payoff, payoff_error), (today, today_error) = mean(shown.payoffs), mean(shown.present_values)
    facts = [
        Fact("Price", formats.money(fair, size), "risk-neutral", "The model value, which no drift changes."),
        Fact("Expected payoff", payoff, f"{world} {payoff_error}", f"The mean over {count:,} paths, not discounted."),
        Fact("…discounted", today, f"{world} {today_error}", "The same at today's value, to set beside the price."),
        Fact(
            "Chance of loss",
            formats.percent(losing.mean(), 1),
            f"{world}, {side}",
            f"The {side} ends worse off than the {cost}.",
        ),
        Fact("Expected spot", formats.money(shown.expected_spot, case.spot * 100), world, "The mean spot at expiry."),
    ]
    note = _INVITATION if drift is None else _WHY_THEY_DIFFER
    note += " Early exercise is left out here." * contract.american
    hits = _hit_figure(neutral, shown, contract) if contract.has_barrier else None
    return Outlook((_paths_figure(shown, contract, world), hits, _payoff_figure(shown, paid, cost, world)), facts, note)


def _time_axis(times: Array) -> tuple[Array, Axis]:
    scaled, label = (times * 365, "Days from today") if times[-1] < 1 else (times, "Years from today")
    return scaled, Axis(label, span=(0.0, float(scaled[-1])))


def _paths_figure(outcomes: Outcomes, contract: Contract, world: str) -> Figure:
    x, axis = _time_axis(outcomes.times)
    series = []
    for level in (outcomes.lower, outcomes.upper):
        if (live := np.isfinite(level)).any():
            sparse = contract.times is not None and live.sum() <= 60
            series.append(
                Series("Barrier", x[live], level[live], "barrier", "dots" if sparse else "line", reference=True)
            )
    # A few hundred points are all that a chart can show of a path.
    every = max(len(x) // 400, 1)
    marks = []
    for path, hit in zip(outcomes.samples, outcomes.sample_hits, strict=True):
        last = len(x) - 1 if hit < 0 or contract.knock_in else hit
        kept = np.unique([*range(0, last, every), last, max(hit, 0)])
        y = path.copy()
        if hit > 0 and contract.times is None:
            # The touch came between two of the points drawn.
            levels = np.array([outcomes.lower[hit], outcomes.upper[hit]])
            crossed = hit == 1 or np.isfinite([outcomes.lower[hit - 2], outcomes.upper[hit - 2]]).any()
            y[hit] = levels[np.nanargmin(np.abs(levels - y[hit]))] if crossed else y[hit]
        if hit >= 0:
            marks.append((x[hit], y[hit]))
        series.append(
            Series("Hit" if hit >= 0 else "Never hit", x[kept], y[kept], "main" if hit >= 0 else "second", "faint")
        )
    if marks:
        when, where = np.array(marks).T
        series.insert(0, Series("First hit", when, where, "text", "dots"))
    ex_dates = tuple(Mark(float(at), "ex", "third") for at in np.interp(outcomes.ex_times[:24], outcomes.times, x))
    return Figure(f"{len(outcomes.samples)} sample paths", axis, Axis(f"spot, {world}"), tuple(series), ex_dates)


def _hit_figure(neutral: Outcomes, shown: Outcomes, contract: Contract) -> Figure:
    x, axis = _time_axis(neutral.times)

    def curve(outcomes: Outcomes, label: str, role: str) -> Series:
        chance = outcomes.hit_by
        band = 1.96 * np.sqrt(chance * (1 - chance) / len(outcomes.payoffs))
        if contract.times is None:
            return Series(label, x, chance, role, band=band)
        # On dates the chance rises in steps.
        return Series(label, x.repeat(2)[1:], chance.repeat(2)[:-1], role, band=band.repeat(2)[:-1])

    series = [curve(neutral, "Risk-neutral", "main" if shown is neutral else "second")]
    series[:0] = [] if shown is neutral else [curve(shown, "Forecast", "main")]
    return Figure("Chance of a hit by each date", axis, Axis(percent=True), tuple(series))


def _payoff_figure(outcomes: Outcomes, paid: float, cost: str, world: str) -> Figure:
    payoffs = outcomes.payoffs
    top = max(float(np.quantile(payoffs, 0.995)), paid) or 1.0
    # Bars are centred on their values, so that paying nothing has a bar of its own at zero.
    centres = np.linspace(0, top, _BINS + 1)
    bins = np.where(payoffs > 0, np.rint(payoffs / top * _BINS).clip(1, _BINS), 0).astype(int)
    shares = np.bincount(bins, minlength=_BINS + 1) / len(payoffs)
    bars = Series("Share of paths", centres, shares, style="bars")
    tall = shares.max() > 4 * np.sort(shares)[-2] > 0 and (shares > 0).sum() > 3
    # One bar far above the rest is cut short, and its height is written out.
    y_axis = Axis(world, percent=True, span=(0.0, 1.6 * np.sort(shares)[-2]) if tall else None)
    likeliest = formats.level(float(f"{centres[shares.argmax()]:.3g}"))
    title = f"Payoff: {shares.max():.0%} at {likeliest}, cut short" if tall else "Payoff"
    label = "Amount paid (the last bar holds all above)" if payoffs.max() > top else "Amount paid"
    x_axis = Axis(label, span=(-top / _BINS, top + top / _BINS))
    return Figure(title, x_axis, y_axis, (bars,), (Mark(paid, cost, "spot"),))
