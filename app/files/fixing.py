"""A row's cells with what depends on today's market written out, so that the deal ages and does not follow spot."""

import re
from collections.abc import Callable
from datetime import date

from app.files.dates import OVERNIGHT
from app.files.defaults import Defaults
from app.files.numbers import write_decimal
from app.files.rows import Cells, Entry, read_row
from pricing.deals.dates import Moment, to_date
from pricing.deals.deal import terms_used
from pricing.deals.levels import LEVELS, each_of

TIMING = ("expiry", "window_start", "window_end", "payment_date", "observation_dates")
_TENOR = re.compile(rf"[0-9]\s*[dwmy]|^({OVERNIGHT.pattern})$", re.IGNORECASE)


def is_by_market(strike: str) -> bool:
    """Whether a strike that can be read is ATMF or a delta."""
    return strike.rstrip()[-1:].lower() in ("f", "d", "a", "δ")


def written_levels(entry: Entry, name: str) -> str:
    return "; ".join(write_decimal(float(f"{level:.14g}")) for level in each_of(getattr(entry.deal, name)))


def fixed_levels(cells: Cells, entry: Entry, shares: bool = True) -> dict[str, str]:
    """The cells to change. Percentages are left as they are beside an initial level, or without `shares`."""
    deal, fixed = entry.deal, {}
    if is_by_market(cells.get("strike", "")):
        fixed["strike"] = written_levels(entry, "strike")
    if deal.initial_level is not None:
        return fixed
    in_money = "notional" in cells and "quantity" not in cells and entry.market.pair is None
    if in_money or (deal.kind == "bond" and "cash" not in cells):
        return fixed | {"initial_level": write_decimal(entry.market.spot)}
    percentages = [name for name in LEVELS if shares and "%" in cells.get(name, "")]
    return {name: written_levels(entry, name) for name in percentages} | fixed


def fixed_dates(cells: Cells, entry: Entry, roll: Callable[[date], date] = lambda day: day) -> dict[str, str]:
    """The cells to change. Each tenor's date is passed through `roll`."""
    deal, today = entry.deal, entry.market.today

    def written(when: Moment) -> str:
        if isinstance(when, float):
            return f"{write_decimal(when)} years"
        return (roll(to_date(when, today)) if isinstance(when, str) else when).isoformat()

    fixed = {}
    for name in TIMING:
        given = getattr(deal, name)
        moments = given if isinstance(given, tuple) else (given,)
        if _TENOR.search(cells.get(name, "")) and any(isinstance(when, str | date) for when in moments):
            fixed[name] = "; ".join(map(written, moments))
    if "issue_date" in terms_used(deal.kind, deal.payoff) and deal.coupon and deal.expiry and not deal.issue_date:
        fixed["issue_date"] = today.isoformat()
    return fixed


def _may_float(cells: Cells) -> bool:
    levels = "".join([cells.get(name, "") for name in LEVELS])
    is_bond = cells.get("kind", "").lower() == "bond"
    return "%" in levels or "notional" in cells or is_bond or is_by_market(cells.get("strike", ""))


def with_fixed_levels(cells: Cells, defaults: Defaults) -> Cells:
    """A strike of 90% is a term of the deal, and must not follow the spot about. So it becomes the level."""
    if _may_float(cells) and isinstance(entry := read_row(cells, defaults), Entry):
        return {**cells, **fixed_levels(cells, entry)}
    return cells


def as_booked(cells: Cells, defaults: Defaults) -> Cells:
    """A row from a table, with the very price that it has there today. One that cannot be read is left alone."""
    has_tenor = any(_TENOR.search(cells[name]) for name in TIMING if name in cells)
    if (has_tenor or _may_float(cells)) and isinstance(entry := read_row(cells, defaults), Entry):
        return {**cells, **fixed_levels(cells, entry, shares=False), **fixed_dates(cells, entry)}
    return cells
