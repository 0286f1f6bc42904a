"""A deal's terms and market as rows of caption and value."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from app.files.rows import Cells, Entry
from app.presenters import deals as wording
from app.presenters import formats
from app.presenters.figures import Table
from pricing import Market
from pricing.case import Case
from pricing.deals.contract import Contract
from pricing.deals.coupons import coupons
from pricing.deals.dates import Moment, to_date
from pricing.deals.deal import Deal, terms_used
from pricing.fixing import settlement
from pricing.inputs import KIKO_KINDS
from pricing.markets.market import CURVE_OF
from pricing.markets.quotes import LISTS
from pricing.models.smiling import Smiling
from pricing.models.two_factor import TwoFactor
from pricing.risk.premium import implied_rate

Rows = list[tuple[str, str]]
_LONGEST_NAME, _MOST_DIVIDENDS, _MOST_COUPONS, _LEGS_ACROSS = 90, 4, 6, 4
_MOST_QUOTES = 60
_CAPTIONS = (
    *("You", "Deal", "Notional", "Quantity", "Ratio", "Initial level", "Strike", "Financing level", "Barrier"),
    *("Stop-loss", "Lower barrier", "Upper barrier", "Knock-in", "Knock-out", "Watched", "Rebate", "Cash paid"),
    *("Repaid", "Coupons", "Expiry", "Delivery", "Payment"),
)


def shortened(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def term_rows(entry: Entry, contract: Contract, cells: Cells) -> Rows:
    rows = [(name.capitalize(), shortened(cells[name])[:40]) for name in ("underlying", "currency") if name in cells]
    rows += _leg_terms(entry, "").items()
    if entry.deal.barrier_shift and contract.has_barrier:
        rows.append(("Barrier shift", formats.percent(entry.deal.barrier_shift)))
    if entry.deal.expiry is not None:
        rows.append(("Day count, calendar", f"{entry.deal.day_count}, {entry.deal.calendar}"))
    if contract.state == "live":
        rows.append(("Time to run", f"{formats.figure(contract.years, 4)} years"))
    return rows


def leg_table(entries: Sequence[Entry], currency: str) -> list[Table]:
    """Terms as rows and legs as columns, in as many tables as fit the page."""
    legs = {f"Leg {number}": _leg_terms(entry, currency) for number, entry in enumerate(entries, 1)}
    tables = []
    for first in range(0, len(legs), _LEGS_ACROSS):
        some = dict(list(legs.items())[first : first + _LEGS_ACROSS])
        captions = [caption for caption in _CAPTIONS if any(caption in terms for terms in some.values())]
        rows = tuple((caption, *(terms.get(caption, "") for terms in some.values())) for caption in captions)
        tables.append(Table("", ("", *(some if len(legs) > 1 else [""])), rows))
    return tables


def _leg_terms(entry: Entry, currency: str) -> dict[str, str]:
    deal, market = entry.deal, entry.market
    used, pair, units = terms_used(deal.kind, deal.payoff), market.pair, abs(deal.quantity)
    initial = deal.initial_level or market.spot

    def in_all(amount: float) -> str:
        return f"{currency} {formats.amount(amount * units)}".strip()

    terms = {"You": "Sell" if deal.quantity < 0 else "Buy", "Deal": wording.name(deal)}
    if pair and pair.base:
        terms["Notional"] = f"{pair.base} {formats.level(units)}"
    else:
        terms["Quantity"] = formats.level(float(f"{units:.9g}"))
        terms |= {"Notional": in_all(initial)} if deal.initial_level or units % 1 else {}
    terms |= {"Initial level": formats.level(initial)} if deal.initial_level else {}
    for name, caption in _level_captions(deal).items():
        if name in used:
            level = getattr(deal, name)
            whole = "the initial level" if deal.initial_level else "spot"
            share = "" if pair or type(level) is tuple else f" ({formats.percent(level / initial, 1)} of {whole})"
            terms[caption] = wording.listed(level) + share
    if "monitoring" in used:
        terms["Watched"] = wording.how_often(deal)
    if "cash" in used and deal.cash_in == "base" and "cash_in" in used:
        terms["Cash paid"] = f"{pair.base if pair else 'Units:'} {formats.level((deal.cash or 0.0) * units)}"
    elif "cash" in used:
        terms["Repaid" if deal.kind == "bond" else "Cash paid"] = in_all(deal.cash or 0.0)
    terms |= {"Rebate": in_all(deal.rebate)} if "rebate" in used and deal.rebate else {}
    terms |= {"Ratio": formats.level(deal.ratio)} if "ratio" in used else {}
    if deal.kind == "bond" and (due := coupons(deal, market.today)):
        listed = [f"{in_all(amount)} {_on(when, market.today)}" for when, amount in due]
        listed = listed if len(listed) <= _MOST_COUPONS else [*listed[:2], f"{len(listed) - 3:,} more", listed[-1]]
        terms["Coupons"] = f"{formats.percent(deal.coupon)} a year: {'; '.join(listed)}"
    return terms | _dates(entry)


def _level_captions(deal: Deal) -> dict[str, str]:
    if deal.is_turbo:
        return {"strike": "Financing level", "barrier": "Stop-loss"}
    captions = {"strike": "Strike", "barrier": "Barrier", "lower": "Lower barrier", "upper": "Upper barrier"}
    if deal.kind in KIKO_KINDS:
        captions |= zip(
            ("upper", "lower") if deal.kind.startswith("up") else ("lower", "upper"),
            ("Knock-in", "Knock-out"),
            strict=True,
        )
    return captions


def _on(when: Moment, today: date) -> str:
    return (
        f"in {formats.level(round(when, 4))} years"
        if isinstance(when, float)
        else f"on {wording.moment(to_date(when, today))}"
    )


def _dates(entry: Entry) -> dict[str, str]:
    deal, today, usual = entry.deal, entry.market.today, settlement(entry.deal, entry.market)

    def written(when: Moment) -> str:
        return wording.moment(when) if isinstance(when, float) else formats.day(to_date(when, today))

    dates = {"Expiry": written(deal.expiry if deal.expiry is not None else deal.years or 0.0)}
    if deal.payment_date is not None and deal.exercise != "american" and not deal.is_turbo:
        return dates | {"Payment": written(deal.payment_date)}
    return dates | ({"Delivery": written(usual.delivery)} if usual else {})


def market_rows(entry: Entry, case: Case) -> Rows:
    """Where the market has a curve, the figure is the one from today to expiry."""
    market = entry.market
    pair = market.pair if market.pair and market.pair.base else None
    captions = {"vol": "Volatility", "rate": "Interest rate", "div_yield": "Dividend yield"}
    captions |= {"rate": f"{pair.quote} rate", "div_yield": f"{pair.base} rate"} if pair else {}
    rows = [("Valuation date", wording.moment(market.today)), ("Spot", formats.level(market.spot))]
    for name, caption in captions.items():
        curve, compounding = getattr(market, CURVE_OF[name]), "" if name == "vol" else f", {market.compounding}"
        if name == "vol" and market.has_smile:
            where = "at the money" if isinstance(case.model, Smiling) else "at the strike"
            rows.append((f"{caption} {where}", f"{formats.percent(case.as_quoted(name), 3)}, on a smile"))
        elif name == "vol" and (market.is_only_heston or isinstance(case.model, TwoFactor)):
            rows.append((f"{caption} to expiry", f"{formats.percent(case.as_quoted(name), 3)}, by Heston's model"))
        elif len(curve) > 1:
            rows.append((f"{caption} to expiry", f"{formats.percent(case.as_quoted(name), 3)}, on a curve"))
        elif curve:
            rows.append((caption, f"{formats.level(round(case.as_quoted(name) * 100, 4))}% a year"))
        elif name == market.implied:
            rows.append((caption, f"{formats.percent(implied_rate(case, market), 4)} a year{compounding}, implied"))
        else:
            rows.append((caption, f"{formats.level(round(getattr(market, name) * 100, 10))}% a year{compounding}"))
    if isinstance(case.model, TwoFactor):
        heston, mixing = case.model.parameters, getattr(case.model, "mixing", None)
        heston = heston._replace(xi=heston.xi / (mixing or 1.0))
        rows.append(("v0, κ, θ, ξ, ρ", ", ".join(formats.figure(value, 3) for value in heston)))
        rows += [("Mixing", formats.level(mixing))] if mixing else []
    if market.forward_points is not None:
        rows.append(("Forward points", formats.level(market.forward_points)))
    if drops := case.model.dividends:
        listed = [(f"Dividend, ex {wording.moment(drop.ex)}", formats.level(drop.amount)) for drop in drops]
        total = formats.level(round(sum(drop.amount for drop in drops), 10))
        rows += listed if len(listed) <= _MOST_DIVIDENDS else [("Cash dividends", f"{len(drops):,}, {total} in all")]
    if pair or not market.is_flat:
        rows.append(("Forward to expiry", formats.money(case.forward, case.spot * 10)))
    return rows + ([("Quote", formats.level(entry.quote))] if entry.quote is not None else [])


def quote_lines(market: Market) -> Rows:
    """Each of its lists in full, so that a price can be reproduced. A long one is left to the market file."""
    rows = [(name, _written(quotes)) for name in LISTS if (quotes := getattr(market, name))]
    rows += (
        [("heston", " ".join(f"{name} {value:.12g}" for name, value in market.heston._asdict().items()))]
        if market.heston
        else []
    )
    return rows + ([] if market.mixing is None else [("mixing", f"{market.mixing:.12g}")])


def _written(quotes: Sequence[Any]) -> str:
    if len(quotes) > _MOST_QUOTES and getattr(quotes[0], "strike", None):
        return f"{len(quotes):,} quotes at {len({quote[0] for quote in quotes}):,} expiries, as in the market's file"
    return "; ".join(map(_quote, quotes))


def _quote(quote: Any) -> str:
    named = (f"{name} {value:.12g}" for name, value in list(quote._asdict().items())[2:] if value is not None)
    return " ".join((f"{quote[0]} {quote[1]:.12g}", *named))
