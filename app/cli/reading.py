"""Reading a table for a command: the flags that steer it, and what is said of it on standard error."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from app.cli.output import warn
from app.files import mappings
from app.files.defaults import Defaults
from app.files.errors import FileError
from app.files.grids import ReadOptions
from app.files.headers import suspicion
from app.files.markets import read_markets
from app.files.opening import read_deals
from app.files.reading import Unsettled, Use, joined, unused
from app.files.results import row_name
from app.files.rows import missing_columns, read_row
from app.files.tables import Table

_MOST_WARNINGS = 20


class Asked(NamedTuple):
    """`named` are the headings that were mapped one by one, and so must be in the table."""

    options: ReadOptions
    named: list[str]
    save_to: Path | None
    is_strict: bool

    def check_headings(self, uses: Sequence[Use]) -> None:
        labels = {mappings.label_key(use.label): use.label for use in uses}
        for theirs in self.named:
            if mappings.label_key(theirs) not in labels:
                known = joined([repr(label[:60]) for label in labels.values()])
                raise FileError(f"--map names {theirs!r}, but the headings are {known or 'missing'}")

    def conclude(self, doubts: Sequence[str]) -> None:
        if self.is_strict and doubts:
            more = f" ({len(doubts) - 1:,} more)" * (len(doubts) > 1)
            raise FileError(f"nothing was done, since --strict allows no doubt: {doubts[0]}{more}")
        if self.save_to:
            mappings.save(self.save_to, self.options.mapping)


def asked(
    decimal: str | None,
    date_order: str | None,
    encoding: str | None,
    sheet: str | None,
    mapping: list[str] | None,
    save_to: Path | None,
    is_strict: bool,
) -> Asked:
    saved = [
        text for text in mapping or () if Path(text).suffix == ".json" or ("=" not in text and Path(text).is_file())
    ]
    pairs = [mappings.read_pair(text) for text in mapping or () if text not in saved]
    if len(dict(pairs)) < len(set(pairs)):
        raise FileError("--map gives one heading two meanings")
    chosen = {theirs: ours for text in saved for theirs, ours in mappings.load(Path(text)).items()}
    named = {mappings.label_key(theirs) for theirs, _ in pairs}
    chosen = {theirs: ours for theirs, ours in chosen.items() if mappings.label_key(theirs) not in named} | dict(pairs)
    mark = {"point": ".", "comma": ",", None: None}[decimal]
    return Asked(
        ReadOptions(mark, date_order, encoding, sheet, chosen), [theirs for theirs, _ in pairs], save_to, is_strict
    )


def _advice(uses: Sequence[Use], term: str) -> str:
    spare = labels[0] if len(labels := [use.label for use in uses if not use.term]) == 1 else "Their heading"
    listed = f"Not used: {joined(left)}. " if (left := unused(uses)) else ""
    return f'{listed}Say which column is which with --map, as in --map "{spare[:60]}={term}"'


@contextmanager
def advising(term: str) -> Iterator[None]:
    """Adds how to name the columns of a table that cannot be read without that."""
    try:
        yield
    except Unsettled as error:
        rival = next((use for use in error.uses if use.is_doubted and use.term), None)
        advice = f'Set one aside, as in --map "{rival.label[:60]}="' if rival else _advice(error.uses, term)
        raise FileError(f"{error}. {advice}") from None


def defaults_of(market: Path | None, model: str, engine: str = "auto") -> Defaults:
    return Defaults(read_markets(market) if market else {}, engine, model)


def check_apart(out: Path, *read: Path | None) -> None:
    if any(path and path.exists() and out.exists() and out.samefile(path) for path in read):
        raise FileError(f"{out} is the file being read; give another name")


def read_table(
    path: Path,
    asked: Asked,
    market: Path | None = None,
    model: str = "auto",
    engine: str = "auto",
    *,
    to_price: bool = True,
    unknown: str = "",
) -> tuple[Table, Defaults]:
    """A market file's markets take the place of a book's own. A column for the `unknown` need not be there."""
    defaults = defaults_of(market, model, engine)
    with advising("kind"):
        table = read_deals(path, replace(asked.options, spots=defaults.spots))
    asked.check_headings(table.uses)
    is_market_used = any(map(defaults.market_of, table.rows)) if defaults.markets else False
    defaults = defaults._replace(markets={**table.markets, **defaults.markets})
    doubts = list(table.warnings)
    if table.digest is not None:
        doubts += filter(
            None,
            (
                suspicion(use.label)
                for use, name in zip(table.uses, table.columns, strict=True)
                if not use.term and use.label == name
            ),
        )
    if table.notice:
        warn(table.notice)
    for doubt in doubts[:_MOST_WARNINGS]:
        warn(f"warning: {doubt}")
    if doubts[_MOST_WARNINGS:]:
        warn(f"warning: and {len(doubts) - _MOST_WARNINGS:,} more")
    if to_price:
        for stored in defaults.markets.values():
            if stored.problem:
                warn(f"warning: a market is refused. {stored.problem}")
        if market and table.rows and not is_market_used:
            warn(f"warning: {market} is not used, since no row's underlying has a market in it")
        if missing := [name for name in missing_columns(table.rows, table.columns, defaults) if name != unknown]:
            warn(f"no column gives {joined(missing)}. {_advice(table.uses, missing[0])}")
    asked.conclude(doubts or (list(_doubts_in_rows(table, defaults)) if asked.is_strict else []))
    return table, defaults


def _doubts_in_rows(table: Table, defaults: Defaults) -> Iterator[str]:
    for number, cells in enumerate(table.rows, 1):
        if not isinstance(entry := read_row(cells, defaults), list):
            idle = [f"{name} is not used by this kind of deal." for name in entry.deal.unused_terms()]
            yield from (f"deal {row_name(cells, number)[:60]}: {text}" for text in (*entry.warnings, *idle))
