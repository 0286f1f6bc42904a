"""What only a whole table can tell: its decimal mark and its order of day and month.

Cells that depend on either are rewritten in a form that means the same anywhere.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date

from app.files.dates import read_moment, readings, split_moments
from app.files.dividends import split_dividends
from app.files.errors import Ambiguous
from app.files.numbers import decimal_marks, read_decimal, write_decimal
from app.files.reading import Column
from app.files.sheet_cells import Typed
from app.files.vocabulary import FORMS
from pricing.inputs import NUMERIC_FORMS

_DATED = ("date", "expiry", "moment", "moments", "dividends")
_HAS_MARK = re.compile(r"[.,]")


def _written(columns: Sequence[Column]) -> Iterator[tuple[Column, int, str]]:
    for column in sorted(columns, key=lambda column: column.term):
        for place, text in enumerate(column.cells):
            if text and not isinstance(text, Typed):
                yield column, place, text


def settle_numbers(columns: Sequence[Column], mark: str | None, comma_delimited: bool) -> None:
    numeric = [column for column in columns if FORMS.get(column.term) in NUMERIC_FORMS]
    has_comma = any("," in "".join(column.cells) for column in numeric)
    if not has_comma and (mark == "." or (mark is None and comma_delimited)):
        return
    shown, doubtful = set(), []
    for column, _, text in _written(numeric):
        if _HAS_MARK.search(text) and (marks := decimal_marks(text)):
            if len(marks) == 2:
                doubtful.append((column.term, text))
            else:
                shown.add(marks)
                if not has_comma and marks == "." and mark is None:
                    return
    if mark is None and len(shown) == 1:
        mark = shown.pop()
    if mark is None and doubtful:
        name, text = doubtful[0]
        meanings = {option: write_decimal(*read_decimal(text, option)) for option in ".,"}
        raise Ambiguous(
            f"{name} {text} could be {meanings['.']} or {meanings[',']}, and the other numbers do not settle it",
            "decimal",
            {".": f"Decimal point ({text} is {meanings['.']})", ",": f"Decimal comma ({text} is {meanings[',']})"},
        )
    for column, place, text in _written(numeric):
        if ("," in text or (mark == "," and "." in text)) and decimal_marks(text):
            column.cells[place] = write_decimal(*read_decimal(text, mark))


def settle_dates(columns: Sequence[Column], order: str | None) -> None:
    dated = [column for column in columns if FORMS.get(column.term) in _DATED and any(map(_slashed, set(column.cells)))]
    cells = [cell for cell in _written(dated) if _slashed(cell[2])]
    items = {text: _items(column.term, text) for column, _, text in cells}
    found = {item: meanings for listed in items.values() for item in listed if (meanings := readings(item))}
    shown = {next(iter(meanings)) for meanings in found.values() if len(meanings) == 1}
    doubtful = [item for item, meanings in found.items() if len(set(meanings.values())) > 1]
    if order is None and len(shown) == 1:
        order = shown.pop()
    if order is None and doubtful:
        days = {option: f"{day.day} {day:%B %Y}" for option, day in found[doubtful[0]].items()}
        why = "other dates in the table go both ways" if shown else "no other date settles it"
        raise Ambiguous(
            f"the date {doubtful[0]} could be {days['dmy']} or {days['mdy']}, and {why}",
            "date_order",
            {"dmy": f"Day first ({days['dmy']})", "mdy": f"Month first ({days['mdy']})"},
        )
    for column, place, text in cells:
        settled = [_iso(item, order) if item in found else item for item in items[text]]
        if column.term != "dividends":
            column.cells[place] = "; ".join(settled)
        elif settled:
            column.cells[place] = "; ".join(
                f"{ex} {cash}" for ex, (_, cash) in zip(settled, split_dividends(text), strict=True)
            )


def _slashed(text: str) -> bool:
    return re.search(r"(?<![0-9])[0-9]{1,2}[-/.] ?[0-9]{1,2}[-/.]", text) is not None


def _items(name: str, text: str) -> list[str]:
    if name == "dividends":
        try:
            return [ex for ex, _ in split_dividends(text)]
        except ValueError:
            return []
    return split_moments(text) if FORMS[name] == "moments" else [text]


def _iso(text: str, order: str | None) -> str:
    day = read_moment(text, order)
    assert isinstance(day, date)
    return day.isoformat()
