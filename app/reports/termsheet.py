"""A client's page on what is agreed and what is paid; and one on what it is worth, which can be left off."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from app.files.rows import Cells
from app.presenters import deals as wording
from app.presenters import formats, outcomes, results
from app.presenters.facts import context_figures, greek_figures
from app.presenters.figures import Figure
from app.presenters.profiles import Wanted, profile_figures
from app.presenters.results import Priced
from app.reports.documents import write_document
from app.reports.specification import leg_table, market_rows, shortened
from pricing import Job
from pricing.catalogue import BLACK_SCHOLES, ENGINES, MODELS
from pricing.fixing import settlement
from pricing.risk.structures import by_leg

_FIGURES_ACROSS = 5


class TermSheet(NamedTuple):
    """`cells` are the first leg's. With no `profile`, the page on the valuation is left off."""

    cells: Cells
    result: Priced
    profile: Figure | None


def prepare(cells: Cells, result: Priced, with_valuation: bool, job: Job) -> TermSheet:
    """The part that takes time, and needs no Qt."""
    if not with_valuation:
        return TermSheet(cells, result, None)
    ((chart,),) = profile_figures([Wanted(result.entries, "spot", ("price",), each_leg=True)], job)
    series = (replace(chart.series[0], label="Today", key=""), *chart.series[1:])
    return TermSheet(cells, result, replace(chart, marks=outcomes.named_marks(result.entries), series=series))


def _heading(cells: Cells, result: Priced) -> str:
    deal = result.entries[0].deal
    name = shortened(cells.get("structure", "")) or ("Structure" if result.is_structure else wording.name(deal))
    underlying = shortened(cells.get("underlying", ""))[:40]
    return f"{name} on {underlying}" if underlying else name


def _currency(cells: Cells, result: Priced) -> str:
    market = result.entries[0].market
    return market.pair.quote if market.pair else shortened(market.currency or cells.get("currency", ""))[:12]


def _role(result: Priced, place: int) -> str:
    role = "are the writer" if result.entries[place].deal.quantity < 0 else "are the holder"
    return f"Leg {place + 1}: you {role}" if result.is_structure else f"You {role}"


def _premium(cells: Cells, result: Priced) -> dict[str, str]:
    entry, paid = result.entries[0], results.payment(result, cells.get("currency", ""))
    dates = settlement(entry.deal, entry.market)
    quoted = [fact for fact in context_figures(result) if fact.caption.startswith(("Premium", "%", "Of payout"))]
    ways = [paid.other, results.per_unit(result) if result.is_sized else ""]
    ways += [
        f"{fact.value} of the {fact.caption[2:]} notional" if fact.caption[0] == "%" else f"{fact.value} {fact.unit}"
        for fact in quoted
    ]
    return {
        "premium": f"{paid}{f' on {formats.day(dates.spot_date)}' if dates else ''}",
        "premium_ways": "  ·  ".join(filter(None, ways)),
    }


def _valuation(cells: Cells, result: Priced) -> dict[str, object]:
    entry, total = result.entries[0], result.total
    legs = [result.leg(place) for place in range(len(result.entries))] if result.is_structure else []
    rows = [
        (
            "Value",
            ", ".join(filter(None, (_currency(cells, result), "positive if paid"))),
            [each.written(each.total.value) for each in (*legs, result)],
        )
    ]
    for facts in zip(*(greek_figures(each, per_unit=False) for each in (*legs, result)), strict=True):
        last = facts[-1]
        rows.append((last.caption, last.unit, [fact.value for fact in facts]))
    titles = [*(f"Leg {number}" for number in range(1, len(legs) + 1)), "Position"]
    seed = f", seed {entry.settings.seed}" if ENGINES[total.engine].random else ""
    market = market_rows(entry, result.summaries[0].case)
    for number, (other, summary) in enumerate(zip(result.entries[1:], result.summaries[1:], strict=True), 2):
        market += [
            (f"{caption}, leg {number}", text)
            for caption, text in market_rows(other, summary.case)
            if (caption, text) not in market
        ]
    return {
        "market": market,
        "greeks": [
            (titles[part], [(label, unit, cells[part]) for label, unit, cells in rows])
            for part in (slice(first, first + _FIGURES_ACROSS) for first in range(0, len(titles), _FIGURES_ACROSS))
        ],
        "facts": [fact for fact in context_figures(result) if fact.value != formats.MISSING],
        "method": f"{results.engine_name(total, entry.settings)}{seed}. {results.accuracy(total)}.",
        "warnings": results.warnings(result),
        "model": _assumed(total.model, entry.market.is_flat),
        "dealing": results.dealing(result, cells.get("currency", "")),
    }


def _assumed(model: str, is_flat: bool) -> str:
    if model != BLACK_SCHOLES:
        return f"the {MODELS[model].label} model, in the market above"
    return f"Black-Scholes, with {'one flat volatility' if is_flat else 'the market above and no smile'}"


def write(path: Path, sheet: TermSheet) -> None:
    cells, result, profile = sheet
    entries, market = result.entries, result.entries[0].market
    currency, base = _currency(cells, result), market.pair.base if market.pair else ""
    sizes = [wording.Size(abs(entry.deal.quantity), currency, base) for entry in entries]
    groups = outcomes.by_expiry(entries)
    contracts = [summary.case.contract for summary in result.summaries]
    write_document(
        path,
        "termsheet.html",
        f"Term sheet: {_heading(cells, result)}",
        heading=_heading(cells, result),
        name="" if result.is_structure else shortened(cells.get("id", "")),
        dated=f"Indicative terms of {formats.day(market.today)}, with spot at {formats.level(market.spot)}",
        terms=leg_table(entries, currency),
        words=[
            (_role(result, place), " ".join(wording.sentences(entry.deal, sizes[place])))
            for place, entry in enumerate(entries)
        ],
        standing=by_leg([leg.valuation.warnings[: leg.valuation.state != "live"] for leg in result.summaries]),
        tables=[(title, table) for title, legs in groups.items() if (table := outcomes.payouts(legs, currency))],
        has_early_payments=any(each.coupons or (each.rebate and each.rebate_at_hit) for each in contracts),
        is_american=any(each.american for each in contracts),
        payoffs=[outcomes.payoff_figure(legs, currency, title) for title, legs in groups.items()],
        profile=profile,
        **_premium(cells, result),
        **(_valuation(cells, result) if profile else {}),
    )
