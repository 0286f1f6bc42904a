"""What numbers are when their own heading does not say."""

import re
from typing import NamedTuple

from app.files.errors import FileError
from app.files.market_tables.cells import Cell, split_currency
from app.files.market_tables.headings import LIST_OF, kind_named
from app.files.reading import Doubt

NAMES = {
    "discount": "discount factors",
    "zero": "zero rates",
    "par": "par yields",
    "yields": "dividend yields or repo rates",
    "vols": "volatilities",
    "dividends": "cash dividends",
    "chain": "listed options",
    "matrix": "volatilities by strike",
    "fx vols": "FX volatilities",
    "fx rates": "a pair's rates",
}
# A heading that says just that.
TERM_OF = {
    "discount": "discount factor", "zero": "zero rate", "par": "par yield", "yields": "dividend yield", "vols": "vol",
    "dividends": "dividend",
}  # fmt: skip
SWAPS = "swap, futures, forward and bill discount rates cannot be read; give zero rates, discount factors or par yields"
_DISCOUNT_FACTOR = re.compile(r"[01][.,][0-9]{3,}")


class Context(NamedTuple):
    """`hint` is the list that the user chose, and `name` is that of the file or the sheet."""

    hint: str | None
    name: str
    titles: str


def guess_kind(role: str, values: list[Cell], context: Context, is_history: bool) -> tuple[str, str]:
    """The kind, and a notice of the assumption. `role` is "rate", "yield" or ""."""
    kind = _guess(role, values, context, is_history)
    if kind == "swap":
        raise FileError(f"by its title or name it holds quotes that are not zero rates: {SWAPS}")
    if not kind:
        advice = "head it zero rate, discount factor, par yield, dividend yield, vol or dividend"
        raise values[0].fault(f"nothing says what this column holds; {advice}")
    if context.hint in ("yields", "vols", "dividends") and LIST_OF[kind] == context.hint:
        return kind, ""
    return kind, Doubt(f"No heading says just what the numbers are, and they were taken for {NAMES[kind]}.")


def _guess(role: str, values: list[Cell], context: Context, is_history: bool) -> str:
    hint, named = context.hint, kind_named(context.titles) or kind_named(context.name)
    if any(split_currency(cell.text)[1] for cell in values):
        return "dividends"
    if hint == "yields" or (hint in ("vols", "dividends") and not role):
        return hint
    if named == "dividends" and role:
        return "yields" if role == "yield" or "%" in values[0].text else ""
    fits = LIST_OF.get(named) in ("rates", "yields") or not role
    if named == "swap" or (named in LIST_OF and fits and hint in (None, LIST_OF[named])):
        return named
    if role == "rate":
        return "zero"
    if is_history or (role == "yield" and hint):
        return "par"
    if role == "yield" or not (hint or named == "rate"):
        return ""
    return "discount" if _look_like_discount_factors(values) else "zero"


def _look_like_discount_factors(values: list[Cell]) -> bool:
    numbers = [float(cell.text.replace(",", ".")) for cell in values if _DISCOUNT_FACTOR.fullmatch(cell.text)]
    return bool(numbers) and 0.75 < max(numbers) < 1.1
