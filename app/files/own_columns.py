"""A user's own column may have a name that later became one of ours. It stays theirs."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from pricing.inputs import INPUTS

# Columns that book format 1, and tables of its time, did not know.
BOND_TERMS = ("coupon", "coupon_frequency", "issue_date")
DESK_TERMS = (
    *("structure", "side", "notional", "initial_level", "payment_date", "barrier_shift", "cash_in"),
    *("compounding", "forward_points", "conventions", *BOND_TERMS),
)
SINCE_FORMAT_2 = ("model", "mixing", "dividends", *DESK_TERMS)


def as_own(name: str) -> str:
    """No heading ends in a space, so this can be told from ours, and from a column that may have been overlooked."""
    return f"{name} "


def from_format_1(cells: Mapping[str, str]) -> dict[str, str]:
    return dict(zip(columns_from_format_1(cells), cells.values(), strict=True))


def columns_from_format_1(columns: Iterable[str]) -> list[str]:
    return [as_own(name) if name.rstrip(" ") in SINCE_FORMAT_2 else name for name in columns]


def beside(columns: Sequence[str], added: Collection[str]) -> dict[str, str]:
    """The columns to write beside these `added` ones, with their headings. Earlier results give way to the new."""
    kept = [name for name in columns if name not in added]
    # Only our own results have this column.
    clashing = [] if "approximation" in columns else [name for name in columns if name in added and name not in INPUTS]
    return dict(zip(kept, headings(kept), strict=True)) | {name: f"own {name}" for name in clashing}


def headings(columns: Sequence[str]) -> list[str]:
    """As they are written above a table."""
    return [_heading(name, columns) for name in columns]


def _heading(name: str, columns: Sequence[str]) -> str:
    plain = name.removesuffix(" ")
    would_be_ours = plain in columns or (plain in INPUTS and plain not in SINCE_FORMAT_2)
    return f"own {plain}" if plain != name and would_be_ours else plain
