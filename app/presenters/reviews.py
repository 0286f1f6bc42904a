"""How a table was read, for the user to check before it is taken in."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from app.files.defaults import Defaults
from app.files.reading import Doubt, Unsettled, Use, joined
from app.files.results import row_name
from app.files.rows import Cells, missing_columns, read_row
from app.files.tables import Table
from app.files.vocabulary import FORMS, PARTS
from app.presenters import deals as wording
from app.presenters import formats
from pricing.case import Case
from pricing.deals.deal import terms_used
from pricing.errors import PricingError
from pricing.inputs import INPUTS
from pricing.markets.quotes import LISTS

if TYPE_CHECKING:
    from app.files.market_tables import Imported

_IN_WORDS, _QUOTES_SHOWN = 4, 8
_UNITS = {"percent": ("%", "basis points"), "level": ("%",), "expiry": ("days", "months", "years")}


class Term(NamedTuple):
    """What a column can be taken for, and the units that its bare numbers can have."""

    help: str
    units: tuple[str, ...] = ()


class Review(NamedTuple):
    """`content` is what would be taken in, or None if the table cannot be read as it stands."""

    uses: Sequence[Use]
    terms: dict[str, Term]
    warnings: Sequence[str]
    lines: Sequence[str] = ()
    action: str = "Import"
    content: object = None


def deal_terms() -> dict[str, Term]:
    helps = {name: entry.help for name, entry in INPUTS.items()} | {name: part["help"] for name, part in PARTS.items()}
    sizes = dict.fromkeys(("quantity", "notional"), ("thousands", "millions"))
    return {name: Term(helps[name], sizes.get(name) or _UNITS.get(FORMS[name], ())) for name in sorted(helps)}


def market_terms() -> dict[str, Term]:
    from app.files.market_tables.mapping import TERMS

    rates = ("zero rate", "par yield", "dividend yield", "vol")
    return {
        name: Term("", _UNITS["percent"] if name in rates else _UNITS["expiry"] * (name == "tenor")) for name in TERMS
    }


def failed_review(error: Unsettled, is_market: bool = False) -> Review:
    cause = str(error).rpartition("cannot be read: ")[2]
    return Review(error.uses, market_terms() if is_market else deal_terms(), [f"{cause[0].upper()}{cause[1:]}."])


def deals_review(table: Table, defaults: Defaults) -> Review:
    missing = missing_columns(table.rows, table.columns, defaults)
    warnings = [f"No column gives {joined(missing)}."] * bool(missing) + table.warnings
    lines = [
        f"{row_name(cells, number)[:40]}: {_in_words(cells, defaults)}"
        for number, cells in enumerate(table.rows[:_IN_WORDS], 1)
    ]
    action = f"Add {formats.counted(len(table.rows), 'deal')}"
    return Review(table.uses, deal_terms(), warnings, [*lines, *table.remarks], action, table)


def _in_words(cells: Cells, defaults: Defaults) -> str:
    entry = read_row(cells, defaults)
    try:
        if isinstance(entry, list):
            raise entry[0]
        case = Case.of(*entry.leg)
    except PricingError as error:
        return f"cannot be priced. {error}."
    deal, market = entry.deal, entry.market
    used = terms_used(deal.kind, deal.payoff)
    terms = [
        f"{name} {wording.listed(getattr(deal, name), 3)}"
        for name in ("strike", "barrier", "lower", "upper")
        if name in used
    ]
    terms += [
        f"{name} {formats.level(amount)}"
        for name in ("rebate", "cash")
        if name in used and (amount := getattr(deal, name))
    ]
    terms += [f"ratio {formats.level(deal.ratio)}"] * deal.is_turbo
    terms += [f"watched {wording.how_often(deal).lower()}"] * ("monitoring" in used)
    terms += [f"expiry {wording.term(deal)}"]
    terms += [f"paid {wording.moment(deal.payment_date)}"] if deal.payment_date is not None else []
    numbers = [
        f"{INPUTS[name].label.lower()} {formats.percent(case.as_quoted(name))}" for name in ("vol", "rate", "div_yield")
    ]
    numbers += [formats.counted(len(case.model.dividends), "cash dividend")] if case.model.dividends else []
    size = f"{'sell' if deal.quantity < 0 else 'buy'} {formats.level(float(f'{abs(deal.quantity):.9g}'))}"
    what = f"{size} × {wording.name(deal).lower()}, {', '.join(terms)}"
    return f"{what}. Spot {formats.level(market.spot)}, {', '.join(numbers)}."


def market_review(imported: "Imported") -> Review:
    fields, lines = imported.market.fields, []
    for name in (name for name in LISTS if fields.get(name) and not (name == "vols" and imported.market.has_smile)):
        written = formats.level if name == "dividends" else lambda value: formats.percent(value, 3)
        quotes = [f"{wording.moment(quote[0])} {written(quote[1])}" for quote in fields[name][:_QUOTES_SHOWN]]
        lines.append(f"{name.capitalize()}: {'; '.join(quotes)}{'; …' * (len(fields[name]) > _QUOTES_SHOWN)}")
    doubts = [text for text in imported.notices if isinstance(text, Doubt)]
    lines += [text for text in imported.notices if text not in doubts]
    return Review(
        imported.uses, market_terms(), doubts, lines, f"Import into {imported.market.underlying[:20]}", imported
    )
