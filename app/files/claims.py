"""Which column gives which term, from all the headings together and from their cells."""

from collections.abc import Mapping, Sequence

from app.files import mappings
from app.files.choices import choice_in
from app.files.dates import AmbiguousDate, read_date, split_moments
from app.files.dividends import NONE, lists_dividends
from app.files.errors import FileError
from app.files.headers import Heading, misspelt, recognise, suspicion, unit_in, with_unit
from app.files.numbers import decimal_marks, number_in, split_money, split_scale
from app.files.own_columns import BOND_TERMS, SINCE_FORMAT_2, as_own
from app.files.products import facets_in
from app.files.reading import Column, Findings, Unsettled, joined
from app.files.rows import READERS
from app.files.vocabulary import FORMS, OURS, VAGUE, Name
from pricing.deals.calendars import check_calendar
from pricing.markets.fx import pair_named

# Several columns may describe the product between them.
DESCRIBING = ("kind", "payoff")
_READ_AS = {"barrier_style": "monitoring", "knock_in_level": "barrier", "knock_out_level": "barrier"}
_READ_AS |= {"cost_of_carry": "rate", "ex_date": "observation_dates", "multiplier": "ratio", "rebate_or_cash": "cash"}
_MATURITIES = ("maturity", "maturitydate", "falligkeit", "faelligkeit")
_BARRIERS = ("barrier", "lower", "knock_in_level", "knock_out_level")
# Terms that say the same thing in another way.
_ALTERNATIVES = ({"years", "expiry"}, {"monitoring", "observations", "observation_dates"})
_MOST_TRIED = 2000


def giving(columns: Sequence[Column], *terms: str) -> list[Column]:
    """The most specific first, whatever their order in the table."""
    found = [column for column in columns if column.term in terms]
    return sorted(found, key=lambda column: (-column.rank, column.key, column.label))


def apply_mapping(columns: Sequence[Column], mapping: Mapping[str, str]) -> None:
    chosen = mappings.by_label(mapping, (column.label for column in columns))
    for column in columns:
        if (ours := chosen.get(column.label)) is None:
            continue
        column.is_chosen, column.heading = True, target(ours, column.title) if ours else None
        if not ours:
            # Under its old heading it would be ours again in a table that we write.
            column.kept_as = f"own {column.label}" if recognise(column.title) else as_own(column.label)


def target(ours: str, title: str = "") -> Heading:
    """What a mapping names. With no unit of its own it has that of the column's `title`."""
    if (heading := recognise(ours)) is None:
        advice = f"; did you mean {meant}?" if (meant := misspelt(ours)) else ""
        raise FileError(f"nothing can be mapped to {ours!r}, which is not one of our columns{advice}")
    if heading.suffix or not (unit := unit_in(title)):
        return heading
    if (found := with_unit(heading.name, unit)) is None:
        raise FileError(f"the column {title!r} has a unit that {heading.term} cannot have")
    return found


def by_content(columns: Sequence[Column], findings: Findings) -> None:
    """Each heading is checked against its cells, and then against the other headings."""
    free = [column for column in columns if column.heading and not column.is_chosen]
    for column in free:
        _check_cells(column, columns, findings)
    if not any(choice_in("kind", cell) == "bond" for column in giving(columns, "kind") for cell in set(column.cells)):
        # Beside an option, a coupon is the user's note of what it is part of.
        for column in giving(free, *BOND_TERMS):
            _leave(column, findings)
    _read_letters({column.key: column for column in free if column.heading}, columns)
    _read_maturity(columns, findings)
    _read_pairs_rates(columns)
    for barrier in giving(columns, "barrier")[:1]:
        for column in giving(free, "knock_in_level", "knock_out_level"):
            if barrier.rank >= OURS and _clash(barrier, column):
                _lose(column, barrier, findings)
    for terms in _ALTERNATIVES:
        rivals = giving(columns, *terms)
        for column in rivals[1:]:
            is_tentative = column.heading and column.heading.name.is_tentative and not column.is_chosen
            if is_tentative and column.term != rivals[0].term and _clash(column, rivals[0], alike=False):
                _lose(column, rivals[0], findings)


def _clash(one: Column, other: Column, alike: bool = True) -> bool:
    """Whether any row fills both; where they are `alike`, with different cells."""
    return any(a and b and not (alike and a == b) for a, b in zip(one.cells, other.cells, strict=True))


def _distinct(column: Column) -> list[str]:
    return [cell for cell in dict.fromkeys(column.cells[: 50 * _MOST_TRIED]) if cell][:_MOST_TRIED]


def _reads(term: str, cell: str) -> bool:
    """What only the whole table can settle counts as ours, and so does a formula or an error, to be refused."""
    form = FORMS[term]
    if form == "text" or cell[0] in "=#":
        return True
    if term == "multiplier" and ":" in cell:
        return True
    if term in DESCRIBING:
        return facets_in(cell) is not None
    if form in ("number", "percent", "level") and decimal_marks(split_scale(split_money(cell)[0])[0]):
        return True
    try:
        value = READERS[_READ_AS.get(term, term)](cell)
        if term == "calendar":
            check_calendar(value)
    except ValueError as error:
        return isinstance(error, AmbiguousDate)
    return True


def _check_cells(column: Column, columns: Sequence[Column], findings: Findings) -> None:
    assert column.heading is not None
    term, is_tentative = column.term, column.heading.name.is_tentative
    if FORMS[term] == "text" or not column.samples:
        return
    if term == "dividends" or (term == "div_yield" and column.key.startswith("div")):
        _check_dividends(column, columns, findings)
    elif term in DESCRIBING and column.rank < OURS:
        _check_description(column, columns)
    elif not _reads(term, column.samples[0]) and not any(_reads(term, cell) for cell in _distinct(column)):
        cells = _distinct(column)
        if term == "quantity" and all(choice_in("side", cell) for cell in cells):
            column.take_as("side")
        elif term in ("side", "exercise", "barrier_style", *_BARRIERS) and all(map(facets_in, cells)):
            column.heading = Heading(column.heading.name._replace(term="kind", rank=min(column.rank, OURS - 1)))
        elif is_tentative or term in SINCE_FORMAT_2:
            _leave(column, findings)


def _check_description(column: Column, columns: Sequence[Column]) -> None:
    assert column.heading is not None
    cells = _distinct(column)
    understood = [facets for cell in cells if (facets := facets_in(cell)) is not None]
    if (
        "barrier" in column.key
        and all(choice_in("monitoring", cell) for cell in cells if len(cell) > 1)
        and max(map(len, cells)) > 1
    ):
        column.take_as("barrier_style")
    elif column.key in ("type", "typ") and all(len(cell) > 1 and choice_in("side", cell) for cell in cells):
        column.take_as("side")
    elif column.key in ("type", "optiontype") and all(len(cell) > 3 and choice_in("exercise", cell) for cell in cells):
        column.take_as("exercise")
    elif any(choice_in("payoff", cell) for cell in cells) and all(choice_in("kind", cell) is None for cell in cells):
        column.take_as("payoff")
    elif understood:
        column.take_as("kind")
    elif column.heading.name.is_tentative or (column.term == "kind" and _another_describes(column, columns)):
        column.heading = None


def _another_describes(column: Column, columns: Sequence[Column]) -> bool:
    others = [
        other for other in columns if other is not column and (found := recognise(other.title)) and found.term == "kind"
    ]
    return any((facets_in(cell) or frozenset()) - {"call", "put"} for other in others for cell in _distinct(other))


def _check_dividends(column: Column, columns: Sequence[Column], findings: Findings) -> None:
    """A dividend is cash if its cells hold ex-dates, or if another column does. Otherwise it is a yield."""
    assert column.heading is not None
    cells = _distinct(column)
    if column.heading.suffix or "y" in column.key or "rendite" in column.key:
        return
    has_ex_dates = any(other.samples for other in giving(columns, "ex_date"))
    lists = any(map(lists_dividends, cells)) or all(cell.lower() == NONE for cell in cells)
    if lists or (has_ex_dates and not any("%" in cell for cell in cells)):
        column.take_as("dividends")
    elif column.key == "dividends":
        column.heading = Heading(column.heading.name._replace(term="div_yield", rank=OURS - 3))
    elif column.term == "dividends":
        _leave(column, findings)


def _leave(column: Column, findings: Findings) -> None:
    if column.heading and column.rank > VAGUE:
        text = f"The column {column.quoted} is taken for your own, and is not used in pricing."
        findings.doubt(
            text, column.filled if column.label in SINCE_FORMAT_2 or not suspicion(column.label) else (), column
        )
    column.heading = None


def _read_letters(letters: dict[str, Column], columns: Sequence[Column]) -> None:
    """Those of a textbook, whose meaning depends on which others are there."""
    if "x" in letters and "k" in letters and len(giving(columns, "strike")) == 2:
        letters["k"].take_as("rebate_or_cash")
    if "b" in letters and letters["b"].title.strip() == "B" and not giving(columns, *_BARRIERS):
        letters["b"].take_as("barrier")
    if "rf" in letters and letters.keys() & {"rd", "r"}:
        letters["rf"].take_as("div_yield")
    if len(bounds := [letters[letter] for letter in "lu" if letter in letters]) == 1:
        bounds[0].heading = None


def _read_pairs_rates(columns: Sequence[Column]) -> None:
    """As in "USD Rate", where every deal is on one pair."""
    pairs = {pair_named(cell) for column in giving(columns, "underlying")[:1] for cell in _distinct(column)}
    if len(pairs) != 1 or (pair := pairs.pop()) is None:
        return
    for column in columns:
        for term, currency in zip(("div_yield", "rate"), pair, strict=True):
            if not (column.heading or column.is_chosen) and column.key in (
                f"{currency.lower()}{word}" for word in ("rate", "depo")
            ):
                column.heading = with_unit(Name(term, VAGUE, True), unit_in(column.title))


def _holds_dates(column: Column) -> bool:
    try:
        return bool([read_date(item, "dmy") for cell in column.samples for item in split_moments(cell)])
    except ValueError:
        return False


def _read_maturity(columns: Sequence[Column], findings: Findings) -> None:
    """On a term sheet the option ends on the final valuation date, and is paid for at maturity."""
    dated = [column for column in giving(columns, "expiry") if _holds_dates(column)]
    maturities = [column for column in dated if column.key in _MATURITIES and not column.is_chosen]
    others = [column for column in dated if column not in maturities]
    if len(maturities) != 1 or not others or giving(columns, "payment_date") or maturities[0].cells == others[0].cells:
        return
    if others[0].rank == OURS:
        findings.doubt(
            f"{maturities[0].quoted} may be the payment date; if so, map it to payment_date.", (), *maturities
        )
    else:
        maturities[0].take_as("payment_date")


def settle_rivals(columns: Sequence[Column], findings: Findings) -> None:
    """Leaves one column for each term. Units must be in the cells by now."""
    for term in sorted({column.term for column in columns} - {"", *DESCRIBING}):
        rivals = giving(columns, term)
        if len(rivals) < 2:
            continue
        # Term sheets give a level both ways, and the level itself is the more exact.
        rivals.sort(key=lambda column: (not column.is_chosen, _is_share(column), -column.rank, _place(column)))
        best = rivals[0]
        for other in rivals[1:]:
            clashes = _clash(best, other) and not _is_share_of(other, best, columns)
            is_tie = other.rank == best.rank and _is_share(other) == _is_share(best)
            if FORMS[term] == "text" and not (is_tie and _place(best) == _place(other) and clashes and term != "id"):
                other.heading = None
            elif not clashes and (is_tie or best.rank < OURS or _is_share(other) or best.cells == other.cells):
                best.cells = [one or two for one, two in zip(best.cells, other.cells, strict=True)]
                other.cells = []
            elif is_tie:
                both = joined(sorted(column.quoted for column in (best, other)))
                best.is_doubted = other.is_doubted = True
                raise Unsettled(f"the columns {both} both give {term}", [column.use() for column in columns])
            else:
                _lose(other, best, findings)


def _is_share(column: Column) -> bool:
    return FORMS[column.term] == "level" and bool(column.samples) and "%" in next(filter(None, column.cells), "")


def _is_share_of(shares: Column, levels: Column, columns: Sequence[Column]) -> bool:
    """Whether they say the same, but for rounding."""
    starts = giving(columns, "initial_level") or giving(columns, "spot")
    if not (starts and _is_share(shares)) or _is_share(levels):
        return False
    for texts in zip(shares.cells, levels.cells, starts[0].cells, strict=True):
        share, level, start = map(number_in, texts)
        if texts[0] and texts[1] and not (share and level and start and abs(share * start / level - 1) < 1e-3):
            return False
    return True


def _place(column: Column) -> int:
    return column.heading.name.place if column.heading and FORMS[column.term] == "text" else 0


def _lose(column: Column, winner: Column, findings: Findings) -> None:
    findings.doubt(f"The column {column.quoted} is not used, since {winner.quoted} gives {winner.term}.", (), column)
    column.heading = None
