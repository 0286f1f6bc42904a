"""A grid seen with one of its rows as the header, and what its titles say."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import accumulate, zip_longest
from typing import Any

import numpy as np

from app.files.dates import LONGEST_BARE_YEARS, read_date
from app.files.errors import FileError
from app.files.grids import ReadOptions, distinct
from app.files.market_tables.cells import Cell, date_order, is_date, is_number, read_day, read_time
from app.files.market_tables.headings import time_unit, words
from app.files.market_tables.series import Build, Series
from app.files.numbers import decimal_marks, quote, read_decimal
from app.files.reading import Use, samples_of
from app.files.sheet_cells import Typed
from app.files.text import Grid
from pricing.deals.dates import Moment
from pricing.typedefs import Array

_TITLE_ROWS = 15
_NUMBER = r"([0-9](?:[0-9.,]*[0-9])?)"
_SPOT = re.compile(
    rf"\b(?:last|spot(?: price)?|underlying(?: price| value)?|close)\s*[:=]?\s*[$€£]?{_NUMBER}", re.IGNORECASE
)
_DAY = re.compile(r"[A-Za-z]{3,9}\.? \d{1,2},? \d{4}|\d{4}-\d\d-\d\d|\d{1,2}[- ][A-Za-z]{3,9}[- ]\d{4}")
_SECTION = re.compile(
    r"(?:(?:calls?|puts?|options?) )?(?:expir\w*(?: date)?\W+)?(?:(?:mon|tue|wed|thu|fri|sat)[a-z]*,? )?"
    r"([a-z]{3,9}\.? \d{1,2},? \d{4}|\d{4}-\d\d-\d\d|\d{1,2}[- ]?[a-z]{3,9}[- ]?(?:\d{4}|\d\d)|\d+/\d+/\d+)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Page:
    grid: Grid
    top: int
    name: str
    options: ReadOptions

    @cached_property
    def header(self) -> list[str]:
        return [cell.strip() for cell in self.grid[self.top]]

    @cached_property
    def words(self) -> list[str]:
        """Of each heading, with digits apart: "25dRR" is "25 d rr"."""
        return [" ".join(re.findall(r"[^\W\d_]+|\d+", words(title))) for title in self.header]

    @cached_property
    def numbered(self) -> list[tuple[int, list[str]]]:
        """The rows below, each with its number in the file."""
        rows = enumerate(self.grid[self.top + 1 :], self.top + 2)
        return [
            (number, row)
            for number, row in rows
            if sum(map(bool, row[:6])) + any(row[6:]) > 1 and row != self.grid[self.top]
        ]

    @cached_property
    def columns(self) -> list[Sequence[str]]:
        found: list[Sequence[str]] = list(zip_longest(*(row for _, row in self.numbered), fillvalue=""))
        return found + [[""] * len(self.numbered)] * (len(self.header) - len(found))

    @cached_property
    def sections(self) -> list[Cell | None]:
        """For each row, the date on a line of its own above it, if such lines divide the table."""
        heads = {
            number: Cell(found[1], number, 1)
            for number, row in enumerate(self.grid, 1)
            if row.count("") >= len(row) - 1 and (found := _SECTION.match("".join(row).strip())) and is_date(found[1])
        }
        if not any(self.top < number < self.numbered[-1][0] for number in heads):
            return [None] * len(self.numbered)
        cells = [None, *heads.values()]
        return [cells[place] for place in np.searchsorted(list(heads), [number for number, _ in self.numbered])]

    @cached_property
    def titles(self) -> str:
        return " | ".join(" ".join(filter(None, row))[:300] for row in self.grid[: self.top])

    def named(self, pattern: str) -> list[int]:
        """The columns whose whole heading fits, by heading, so that their order decides nothing."""
        return sorted(
            (place for place, said in enumerate(self.words) if re.fullmatch(pattern, said)), key=self.words.__getitem__
        )

    def first(self, *patterns: str) -> int | None:
        return next((place for pattern in patterns for place in self.named(pattern)), None)

    def cell(self, row: int, column: int) -> Cell:
        text = self.columns[column][row]
        return Cell(text if text == text.strip() else text.strip(), self.numbered[row][0], column + 1)

    def _distinct(self, column: int) -> dict[str, Cell]:
        rows = {text: row for row, text in reversed(list(enumerate(self.columns[column])))}
        return {text: self.cell(rows[text], column) for text in dict.fromkeys(self.columns[column])}

    def each(self, column: int, read: Callable[[Cell], Any]) -> list[Any]:
        """None for a blank. Each distinct text is read once."""
        known = {text: None if cell.is_blank else read(cell) for text, cell in self._distinct(column).items()}
        return [known[text] for text in self.columns[column]]

    @cached_property
    def _mark(self) -> str:
        texts = [cell for _, row in self.numbered[:200] for cell in row if "," in cell and not isinstance(cell, Typed)]
        return self.options.decimal or ("," if any(decimal_marks(text) == "," for text in texts) else ".")

    def number(self, cell: Cell) -> float:
        """Of a bid and an ask, as in 6.9/7.1, it is the mid."""
        if len(sides := cell.text.split("/")) == 2 and all(map(is_number, sides)):
            return sum(self.number(cell._replace(text=side.strip())) for side in sides) / 2
        try:
            return float(read_decimal(cell.text, "." if isinstance(cell.text, Typed) else self._mark)[0])
        except ValueError:
            raise cell.fault(f"must be a number, not {quote(cell.text)}") from None

    def numbers(self, column: int | None) -> Array:
        """NaN for a blank, and where there is no such column."""
        if column is None:
            return np.full(len(self.numbered), math.nan)
        with suppress(ValueError):
            if self._mark == "." and np.isfinite(plain := np.array(list(map(float, self.columns[column])))).all():
                return plain
        return np.array(self.each(column, self.number), dtype=float)

    def times(self, column: int) -> list[Moment | None]:
        cells, unit = self._distinct(column).values(), time_unit(self.header[column])
        order = self.options.date_order or date_order(cells)
        return self.each(column, lambda cell: read_moment_of(cell, unit, order))

    def days(self, column: int | None) -> list[date | None]:
        """Dates, which a feed may give as seconds or milliseconds since 1970."""
        if column is None:
            return [None] * len(self.numbered)
        order = self.options.date_order or date_order(
            self.cell(row, column) for row in range(min(len(self.numbered), 2000))
        )

        def read(cell: Cell) -> date:
            is_stamp = re.fullmatch(r"1[0-9]{9}([0-9]{3})?", cell.text)
            return date(1970, 1, 1) + timedelta(seconds=int(cell.text[:10])) if is_stamp else read_day(cell, order)

        return self.each(column, read)

    def spot_in_titles(self) -> float | None:
        """CBOE's old files have it second, after the symbol and its name in brackets."""
        if found := _SPOT.search(self.titles):
            return float(read_decimal(found[1], self._mark)[0]) if decimal_marks(found[1]) else None
        first = [*self.grid[0], "", ""] if self.top else ["", ""]
        return float(first[1]) if first[0].endswith(")") and re.fullmatch(r"[0-9]+\.?[0-9]*", first[1]) else None

    def date_in_titles(self) -> date | None:
        found = (day for day in _DAY.finditer(self.titles) if "expir" not in self.titles[: day.start()][-25:].lower())
        return next((read_date(day[0]) for day in found if is_date(day[0])), None)

    def series(self, kind: str, terms: Mapping[int, str], build: Build, **more: Any) -> Series:
        uses = tuple(
            Use(label, terms.get(place, ""), samples=samples_of(self.columns[place]))
            for place, label in enumerate(distinct(self.header))
            if self.header[place] or place in terms
        )
        return Series(kind=kind, quotes=(), uses=uses, header_row=self.top, build=build, **more)


def read_moment_of(cell: Cell, unit: str, order: str | None) -> Moment:
    when = read_time(cell, unit or "y", order)
    if not unit and isinstance(when, float) and when > LONGEST_BARE_YEARS and cell.text.isdigit():
        raise cell.fault(f"{cell.text} could be days, months or years; head the column with one of those")
    return when


def pages_of(grid: Grid, name: str, options: ReadOptions) -> Iterator[Page]:
    tops = [
        top
        for top, row in enumerate(grid[: min(_TITLE_ROWS, len(grid) - 1)])
        if sum(bool(cell.strip()) for cell in row) > 1
    ]
    return (Page(_with_one_header(grid, top), top, name, options) for top in tops)


def _with_one_header(grid: Grid, top: int) -> Grid:
    """A second row of Bid and Ask goes with the heading above each, or to its left."""
    below = [cell.strip() for cell in grid[top + 1]]
    if not any(below) or not set(map(str.lower, below)) <= {"", "bid", "ask", "offer", "mid", "spread"}:
        return grid
    titles = [*grid[top], *[""] * len(below)]
    above: Iterator[str] = accumulate(titles, lambda last, cell: cell.strip() or last)
    return [
        *grid[:top],
        [f"{title} {side}".strip() for title, side in zip(above, below, strict=False)],
        [],
        *grid[top + 2 :],
    ]


def as_decimals(page: Page, columns: Sequence[int], values: Array, notices: list[str], is_headed: bool = True) -> Array:
    """Volatilities, whose unit is told by their cells, their headings, or their size.

    A matrix's columns are not `is_headed` by their unit: its 90% is a strike.
    """
    has_sign = [("%" in text) for column in columns for text in page.columns[column][:300] if text.strip()]
    if any(has_sign) and not all(has_sign) and sum(has_sign) < 0.8 * len(has_sign):
        raise FileError("some volatilities have a % sign and others do not; write them all one way")
    if any(has_sign) or not np.isfinite(values).any():
        return values
    is_marked = is_headed and any("pct" in page.words[column] for column in columns)
    if is_marked or np.nanmedian(values[values > 0] if (values > 0).any() else values) > 2:
        notices += [] if is_marked else ["The volatilities were taken for percentages."]
        return values / 100
    return values
