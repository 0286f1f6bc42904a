"""A market table's columns: as the user has named them, and as they were used."""

from collections.abc import Mapping

from app.files.errors import FileError
from app.files.grids import distinct
from app.files.headers import unit_in
from app.files.mappings import by_label
from app.files.market_tables.cells import tenor
from app.files.market_tables.grids import Sheet
from app.files.market_tables.headings import role_of, scale_named, time_unit
from app.files.market_tables.kinds import TERM_OF
from app.files.reading import Use, samples_of
from app.files.text import HEADER_DEPTH, Grid

SMILE_TERMS = (
    *("expiry", "strike", "moneyness", "delta", "type", "spot", "bid", "ask", "price", "implied vol"),
    *(f"{side} {role}" for side in ("call", "put") for role in ("bid", "ask", "price", "implied vol")),
    *("atm", "rr25", "bf25", "rr10", "bf10", "swap points"),
)
TERMS = ("tenor", "ex-date", "as of", *TERM_OF.values(), "symbol", "currency", "convention", *SMILE_TERMS)
# The columns that the user has named, by their number, as they stood in the table.
Given = dict[int, Use]


def mapped(grid: Grid, mapping: Mapping[str, str]) -> tuple[Grid, Given]:
    """With each heading in the mapping replaced, and each column that is set aside emptied."""
    tops = (
        [by_label(mapping, distinct([cell.strip() for cell in row])) for row in grid[:HEADER_DEPTH]] if mapping else []
    )
    if not any(tops):
        return grid, {}
    top = tops.index(max(tops, key=len))
    header, body, given = list(grid[top]), [list(row) for row in grid[top + 1 :]], {}
    for place, label in enumerate(distinct([cell.strip() for cell in header])):
        if (ours := tops[top].get(label)) is None:
            continue
        if ours and not (role_of(ours) or tenor(ours) or ours.partition(" (")[0] in TERMS):
            raise FileError(f"nothing can be mapped to {ours!r}; a market's columns are {', '.join(TERMS)}")
        cells = (row[place].strip() for row in body if place < len(row))
        given[place + 1] = Use(label, ours, samples=samples_of(cells), is_chosen=True)
        keeps_unit = ours and scale_named(ours) is None and not time_unit(ours)
        header[place] = f"{ours} {unit_in(label).strip()}".strip() if keeps_unit else ours
        for row in () if ours else body:
            row[place : place + 1] = [""] * (place < len(row))
    return [*grid[:top], header, *body], given


def as_given(uses: tuple[Use, ...], header: list[str], given: Given) -> tuple[Use, ...]:
    """With the user's own headings put back."""
    by_label, labels = {use.label: use for use in uses}, distinct([cell.strip() for cell in header])
    found = [(given.get(number), by_label.get(label)) for number, label in enumerate(labels, 1)]
    return tuple(filter(None, (own._replace(term=use.term) if own and use else own or use for own, use in found)))


def uses_of(sheet: Sheet, given: Given, terms: Mapping[int, str]) -> tuple[Use, ...]:
    """None for a table with no header."""
    uses = []
    for heading, label in zip(sheet.header, distinct([cell.text for cell in sheet.header]), strict=True):
        samples = samples_of(row[heading.column - 1].text for row in sheet.rows)
        use = given.get(heading.column, Use(label, "", samples=samples))
        term, scale = terms.get(heading.column, ""), scale_named(heading.text)
        unit = {-2: "%", -4: "basis points"}.get(scale or 0, "") if term in TERM_OF.values() else ""
        if not terms:  # It could not be read, so only its headings tell.
            role = role_of(heading.text)
            term = use.term or {"time": "tenor", "ex": "ex-date", **TERM_OF}.get(role, "")
        uses += [use._replace(term=term, unit=unit)] if use.samples or heading.text else []
    return tuple(uses)
