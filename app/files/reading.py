"""How a table was read: what each column was taken for, and what is in doubt."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from app.files.errors import FileError
from app.files.headers import ADDED_COLUMNS, RESULT_COLUMNS, Heading
from app.files.vocabulary import FORMS, OURS, PARTS, key

_SAMPLES = 3
_UNIT_NAMES = {"%": "%", "bp": "basis points", " years": "years", "d": "days", "m": "millions", "k": "thousands"}


class Use(NamedTuple):
    """One column of a table. `term` is "" if it is not used. With `is_chosen`, the user said so."""

    label: str
    term: str
    unit: str = ""
    samples: tuple[str, ...] = ()
    is_chosen: bool = False
    is_doubted: bool = False


class Doubt(str):
    """A notice of something that was assumed, and may be wrong."""

    __slots__ = ()


class Missing(FileError):
    """A table that needs these inputs, which neither it nor its market gives."""

    def __init__(self, names: Sequence[str], underlying: str = "") -> None:
        said = {"valuation_date": "valuation date", "div_yield": "yield or foreign rate"}
        super().__init__(f"it does not give the {joined([said.get(name, name) for name in names])}")
        self.names, self.underlying = list(names), underlying


class Unsettled(FileError):
    """A table that cannot be read until the user says what some of its columns are."""

    def __init__(self, cause: str, uses: Sequence[Use]) -> None:
        super().__init__(cause)
        self.uses = list(uses)


def samples_of(cells: Iterable[str]) -> tuple[str, ...]:
    found: dict[str, None] = {}
    for _, cell in zip(range(500), cells, strict=False):
        if cell and len(found) < _SAMPLES:
            found[str(cell)] = None
    return tuple(found)


@dataclass(eq=False)
class Column:
    """A column while it is being read. `label` is its heading, made distinct. A blank cell is ""."""

    label: str
    title: str
    cells: list[str]
    heading: Heading | None
    is_chosen: bool = False
    # Its cells are kept, under this name, if it is not used.
    kept_as: str = ""
    is_doubted: bool = False
    samples: tuple[str, ...] = field(init=False)
    # Those that were written in its cells, if any were.
    currencies: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.samples = samples_of(self.cells)

    @property
    def term(self) -> str:
        return self.heading.term if self.heading else ""

    @property
    def rank(self) -> int:
        return OURS + 1 if self.is_chosen else self.heading.name.rank if self.heading else 0

    @property
    def key(self) -> str:
        return key(self.title)

    @property
    def quoted(self) -> str:
        return repr(self.label[:60])

    @property
    def filled(self) -> list[int]:
        return [place for place, cell in enumerate(self.cells) if cell]

    def take_as(self, term: str) -> None:
        assert self.heading is not None
        self.heading = self.heading._replace(name=self.heading.name._replace(term=term))

    def use(self) -> Use:
        suffix = self.heading.suffix if self.heading else ""
        unit = "months" if suffix == "m" and FORMS[self.term] != "number" else _UNIT_NAMES.get(suffix, "")
        return Use(self.label, self.term, unit, self.samples, self.is_chosen, self.is_doubted)


@dataclass
class Findings:
    """`remarks` say what was worked out, and `warnings` what may be wrong. `on_rows` are warnings by a row's place."""

    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    on_rows: dict[int, str] = field(default_factory=dict)

    def remark(self, text: str) -> None:
        self.remarks += [] if text in self.remarks else [text]

    def doubt(self, text: str, places: Iterable[int] = (), *about: Column) -> None:
        self.warnings += [] if text in self.warnings else [text]
        for place in places:
            self.on_rows[place] = f"{self.on_rows[place]} {text}" if place in self.on_rows else text
        for column in about:
            column.is_doubted = True


def joined(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def unused(uses: Sequence[Use]) -> list[str]:
    """Their labels, quoted. The results in a table that we priced are not listed one by one."""
    labels = [use.label for use in uses if not use.term]
    if set(labels).issuperset(RESULT_COLUMNS):
        return [*(repr(label[:60]) for label in labels if label not in ADDED_COLUMNS), "the earlier results"]
    return [repr(label[:60]) for label in labels]


def notice(uses: Sequence[Use], remarks: Sequence[str] = ()) -> str:
    """Blank for a table that is all in our own names."""
    renamed = [
        f"{use.label[:60]!r} as {use.term}{f' in {use.unit}' if use.unit else ''}"
        for use in uses
        if use.term and (use.unit or use.term in PARTS or key(use.label) != key(use.term))
    ]
    said = [f"Read {joined(renamed)}."] if renamed else []
    said += [f"Not used in pricing: {joined(left)}."] if (left := unused(uses)) else []
    return " ".join([*said, *remarks])
