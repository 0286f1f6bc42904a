"""Terms that a desk gives in another way than ours, turned into our columns row by row."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial

from app.files import describing
from app.files.choices import choice_in
from app.files.claims import DESCRIBING, giving
from app.files.dates import split_moments
from app.files.describing import Row
from app.files.dividends import NONE, lists_dividends
from app.files.numbers import number_in, read_amount, read_decimal, write_decimal
from app.files.reading import Column, Findings
from app.files.vocabulary import PARTS
from pricing.inputs import CASH_PAYOFFS, TURBO_KINDS

_READ = (
    *describing.TERMS_READ, *PARTS, "rate", "div_yield", "dividends", "monitoring", "observations",
    "observation_dates", "ratio", "quantity", "notional", "rebate", "cash", "market_price",
)  # fmt: skip


def combined(columns: Sequence[Column], spots: Mapping[str, float], findings: Findings) -> dict[str, list[str]]:
    """The cells of each of our columns. What cannot be combined is entered as it is, so that its row is refused."""
    cells = {column.term: column.cells for column in columns if column.term and column.cells}
    is_plain = describing.is_plain(columns)
    if is_plain and cells.keys().isdisjoint(PARTS):
        return cells
    read = [term for term in (*_READ, *(DESCRIBING if is_plain else ())) if term in cells]
    count = len(next(iter(cells.values()), ()))
    rows = [{term: cells[term][place] for term in read if cells[term][place]} for place in range(count)]
    if not is_plain:
        describer = describing.Describer(columns, spots)
        for place, row in enumerate(rows):
            describer.describe(place, row)
        describer.report(findings)
        for column in describer.kept:
            column.kept_as = f"own {column.label}"
    # Beside a plain quantity, nothing says whether that counts contracts or units.
    counts_contracts = any(column.key in ("contracts", "lots") for column in giving(columns, "quantity"))
    counts_contracts |= any(column.is_chosen for column in giving(columns, "multiplier"))
    for part, combine in (_COMBINERS | {"multiplier": partial(_multiplier, counts_contracts=counts_contracts)}).items():
        doubts: dict[str, list[int]] = {}
        for place, row in enumerate(rows):
            if doubt := combine(row, row.pop(part, "")) if part in row or part in cells else "":
                doubts.setdefault(doubt, []).append(place)
        for doubt, places in doubts.items():
            about = giving(columns, part)
            findings.doubt(doubt.format(about[0].quoted if about else "the product's name"), places, *about[:1])
            for column in about[:1] if "not used" in doubt else ():
                column.kept_as = f"own {column.label}"
    for term in {*read, *DESCRIBING}.union(*rows):
        cells[term] = [row.get(term, "") for row in rows]
    given = {column.term for column in columns}
    return {term: texts for term, texts in cells.items() if term not in PARTS and (term in given or any(texts))}


def _barrier_style(row: Row, style: str) -> str:
    """An American barrier is watched throughout, which a frequency or a list of dates may make more exact."""
    choice, said = choice_in("monitoring", style), row.get("monitoring", "")
    is_listed = "observations" in row or "observation_dates" in row
    if (
        not style
        or choice_in("kind", row.get("kind", "")) == "vanilla"
        or choice == choice_in("monitoring", said) is not None
    ):
        return ""
    is_throughout = choice == "continuous" and "cont" not in style.lower() and choice_in("monitoring", said) != "expiry"
    if (said or is_listed) and (is_throughout or style.lower() in ("discrete", "bermudan")):
        return ""
    row["monitoring"] = f"{said} or {style}" if said else choice or style
    return "The barrier's style in {} contradicts its monitoring." if said else ""


def _carry(row: Row, carry: str) -> str:
    if not carry:
        return ""
    try:
        rate, (cost, is_percent) = read_decimal(row.get("rate", ""))[0], read_decimal(carry)
    except ValueError:
        row.setdefault("div_yield", f"the rate less {carry}")
        return "The cost of carry in {} needs a number, and a rate in the same row."
    if "div_yield" in row:
        agrees = abs((number_in(row["div_yield"]) or 0.0) - float(rate - cost)) < 1e-12
        return "" if agrees else "The cost of carry in {} is not used, since there is a yield, and they disagree."
    row["div_yield"] = write_decimal(rate - cost, percent=True)
    return "The cost of carry in {} is over 25%; write a % sign if it is a percentage." * (
        not is_percent and abs(cost) > 0.25
    )


def _ex_dates(row: Row, dates: str) -> str:
    amounts = row.get("dividends", "")
    if not amounts or lists_dividends(amounts):
        return "The ex-date in {} is not used, since no cash amount stands beside it." * bool(dates)
    if number_in(amounts) == 0:
        row["dividends"] = NONE
    elif dates:
        days, each = split_moments(dates), [amount.strip() for amount in amounts.split(";")]
        pairs = zip(days, each * len(days) if len(each) == 1 else each, strict=False)
        is_paired = len(each) in (1, len(days))
        row["dividends"] = (
            "; ".join(f"{day} {amount}" for day, amount in pairs) if is_paired else f"{amounts} on {dates}"
        )
    return ""


def _multiplier(row: Row, text: str, counts_contracts: bool) -> str:
    if not text:
        return ""
    is_turbo, size = choice_in("kind", row.get("kind", "")) in TURBO_KINDS, None
    with suppress(ValueError, ArithmeticError):
        # 100:1 is a hundred certificates to one unit.
        certificates, _, units = text.partition(":")
        size = read_decimal(units)[0] / read_decimal(certificates)[0] if units else read_decimal(text)[0]
        size = size if size > 0 and (not units or is_turbo) else None
    if not (is_turbo or counts_contracts):
        return "The column {} is not used. To multiply the quantity by it, map it to multiplier." * (size != 1)
    if size is None:
        row["ratio" if is_turbo else "quantity"] = f"multiplier {text}"
    elif is_turbo and "ratio" not in row:
        row["ratio"] = write_decimal(float(1 / size))
        return "{} is taken as certificates to units, which makes one certificate several units." * (
            ":" in text and size > 1
        )
    elif is_turbo or ("notional" in row and "quantity" not in row):
        agrees = size == 1 if not is_turbo else abs((number_in(row["ratio"]) or 0) * float(size) - 1) < 1e-9
        return "" if agrees else f"The column {{}} is not used, since there is a {'ratio' if is_turbo else 'notional'}."
    else:
        with suppress(ValueError):
            row["quantity"] = write_decimal(
                (read_amount(row["quantity"])[0] if "quantity" in row else Decimal(1)) * size
            )
        return "The quantity is multiplied by {}, but the quote is still taken for one unit." * (
            "market_price" in row and size != 1
        )
    return ""


def _rebate_or_cash(row: Row, amount: str) -> str:
    term = "cash" if choice_in("payoff", row.get("payoff", "")) in CASH_PAYOFFS else "rebate"
    if amount and number_in(row.setdefault(term, amount)) != number_in(amount):
        return f"The column {{}} is not used, since another gives the {term}."
    return ""


# Each returns a warning with a place for the column's heading, or "".
_COMBINERS: dict[str, Callable[[Row, str], str]] = {
    "barrier_style": _barrier_style,
    "cost_of_carry": _carry,
    "ex_date": _ex_dates,
    "rebate_or_cash": _rebate_or_cash,
}
