"""The result columns in a desk's terms: the position's Greeks, the dates and strike as fixed, and the premium."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from app.files.headers import DESK_COLUMNS
from app.files.results import Outcome
from app.files.rows import Cells
from app.files.structures import structure_key
from app.files.writing import Value
from pricing import Job, Valuation
from pricing.deals.dates import to_date
from pricing.fixing import settlement
from pricing.risk.book import POSITION_GREEKS, position_figures
from pricing.risk.premium import premium
from pricing.risk.structures import Leg, price_each


def desk_values(rows: Sequence[Cells], outcomes: Sequence[Outcome], job: Job | None = None) -> list[list[Value]]:
    """Each row's `DESK_COLUMNS`. A structure with a leg that is refused has no value."""
    legs: dict[object, list[Valuation | None]] = defaultdict(list)
    for cells, outcome in zip(rows, outcomes, strict=True):
        legs[structure_key(cells)].append(outcome.valuation)
    totals = {key: math.fsum(leg.value for leg in filter(None, own)) for key, own in legs.items() if key and all(own)}
    shifted = {
        place: Leg(replace(entry.deal, barrier_shift=0.0), entry.market, entry.settings)
        for place, (entry, valuation, _) in enumerate(outcomes)
        if entry and valuation and entry.deal.barrier_shift
    }
    unshifted = dict(zip(shifted, price_each(list(shifted.values()), False, (job or Job()).child()), strict=True))
    table = []
    for place, (cells, outcome) in enumerate(zip(rows, outcomes, strict=True)):
        values = _own_values(outcome)
        values["unshifted_price"] = getattr(unshifted.get(place), "price", None)
        values["structure_value"] = totals.get(structure_key(cells))
        table.append([values.get(name) for name in DESK_COLUMNS])
    return table


def _own_values(outcome: Outcome) -> dict[str, Value]:
    entry, valuation, _ = outcome
    if entry is None or valuation is None:
        return {}
    deal, market = entry.deal, entry.market
    quoted, dates = premium(deal, market, valuation.price), settlement(deal, market)
    expiry: date | None = to_date(deal.expiry, market.today) if deal.expiry is not None else None
    values: dict[str, Value] = {
        "signed_quantity": deal.quantity,
        "struck_at": deal.strike if deal.sign else None,
        "expires_on": expiry.isoformat() if expiry else None,
        "delivers_on": dates.delivery.isoformat() if dates else None,
        "premium_pips": quoted.pips,
        "premium_share": quoted.of_notional,
        "premium_quote_share": quoted.of_quote,
    }
    if valuation.delta is not None:
        figures = position_figures(valuation, market.spot)[1:]
        values |= {f"position_{name}": figure for name, figure in zip(POSITION_GREEKS, figures, strict=True)}
    return values
