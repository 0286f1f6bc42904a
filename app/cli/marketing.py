"""The `market` command: from tables and flat numbers to a market file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import typer

from app.cli import output
from app.cli.reading import Asked, advising
from app.files import market_tables
from app.files.defaults import supplies
from app.files.errors import FileError, naming, reason_of
from app.files.market_settings import setting, with_settings
from app.files.market_tables.series import Series
from app.files.markets import (
    Markets,
    StoredMarket,
    entries_of,
    is_market_file,
    markets_from,
    read_markets,
    write_markets,
)
from app.files.reading import Doubt, Missing, joined, notice
from pricing.markets.market import CURVE_OF, name_key
from pricing.markets.quotes import LISTS


class _Source(NamedTuple):
    path: Path
    series: Series


def read_settings(**texts: str | None) -> dict[str, Any]:
    """The command's options, as the keys of a market."""
    keys = {}
    for name, text in texts.items():
        try:
            if text is not None:
                keys[CURVE_OF.get(name, name)] = setting(name, text.strip())
        except ValueError as error:
            raise typer.BadParameter(reason_of(error), param_hint=_flag(name)) from None
    return keys


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def make_market(files: Sequence[Path], out: Path, settings: dict[str, Any], asked: Asked) -> None:
    """Write the market file and report on it. Any failure raises, with nothing written."""
    if not files and not settings:
        raise FileError("there is nothing to make a market from; give a table, or --spot, --rate and --vol")
    market_files = [path for path in files if is_market_file(path)]
    tables = [path for path in files if path not in market_files]
    _check_out(out, tables)
    given = _given_markets(market_files)
    sources = _sources(tables, settings, asked)
    report: list[str] = []
    doubts: list[str] = []
    present = _present(out)
    name = settings.get("underlying") or _choose_name(given, list(present.values()), sources, out, report)
    market = next((each for each in given if _same(each.underlying, name)), None)
    market = _brought_forward(market or _to_update(present, name, out, report), sources)
    replaced = [
        key for key in market.entry if key in LISTS and key in {*settings, *(s.series.list_name for s in sources)}
    ]
    if replaced:
        report.append(f"The earlier {' and '.join(replaced)} of {name} were replaced.")
    market = with_settings(market, settings)
    for path, series in sorted(sources, key=lambda source: market_tables.precedence(source.series)):
        with _asking(), naming(path), output.progress("Fitting", bool(series.build)) as job:
            market, notices, _ = market_tables.put([series], market, settings, job)
        doubts += [f"{path.name}: {text}" for text in notices if isinstance(text, Doubt)]
        report += [f"{path.name}: {text}" for text in notices]
    if market.problem:
        raise FileError(f"{out} was not written: {market.problem}")
    markets = markets_from(_merged(market, given, present, out, report))
    if problem := markets[name_key(name)].problem:
        raise FileError(f"{out} was not written: {problem}")
    asked.conclude(doubts)
    write_markets(out, markets)
    for line in [*report, *_summary(market, len(markets) - 1, out)]:
        print(output.printable(line))
    for problem in dict.fromkeys(each.problem for each in markets.values() if each.problem):
        output.warn(f"warning: kept, but no deal can be priced in it: {problem}")


@contextmanager
def _asking() -> Iterator[None]:
    try:
        yield
    except Missing as error:
        raise FileError(f"{error}; pass {joined(list(map(_flag, error.names)))}") from None


def _same(one: str, other: str) -> bool:
    return name_key(one) == name_key(other)


def _check_out(out: Path, tables: Sequence[Path]) -> None:
    if any(out.exists() and table.exists() and out.samefile(table) for table in tables):
        raise FileError(f"{out} is a table being read; give another name")
    if out.suffix.lower() in (".csv", ".tsv", ".xlsx", ".bdesk"):
        raise FileError(f"{out} was not written: a market file is JSON; give a name ending in .json")


def _given_markets(paths: Sequence[Path]) -> list[StoredMarket]:
    given: list[StoredMarket] = []
    origins: dict[str, Path] = {}
    for path in dict.fromkeys(paths):
        for market in read_markets(path).values():
            if market.underlying and (first := origins.setdefault(name_key(market.underlying), path)) != path:
                raise FileError(f"{first} and {path} both hold a market for {market.underlying}; give only one")
            given.append(market)
    return given


def _sources(tables: Sequence[Path], settings: dict[str, Any], asked: Asked) -> list[_Source]:
    origins = {name: _flag(flat) for flat, name in CURVE_OF.items() if name in settings}
    sources = []
    for path in tables:
        with advising("zero rate"), naming(path):
            listed = market_tables.series_of_file(path, None, asked.options)
        if said := notice(list(dict.fromkeys(use for series in listed for use in series.uses))):
            output.warn(f"{path.name}: {said}")
        for series in listed:
            if series.list_name in origins:
                raise FileError(f"{origins[series.list_name]} and {path} both give {series.list_name}; give only one")
            origins[series.list_name] = str(path)
            sources.append(_Source(path, series))
    asked.check_headings([use for source in sources for use in source.series.uses])
    return sources


def _choose_name(
    given: list[StoredMarket], present: list[StoredMarket], sources: list[_Source], out: Path, report: list[str]
) -> str:
    symbols = {name_key(symbol): symbol for source in sources for symbol in source.series.symbols}
    if len(given) == 1 and given[0].underlying:
        name, origin = given[0].underlying, "the market file's only one"
    elif len(symbols) > 1:
        raise FileError(f"the tables hold several symbols ({', '.join(symbols.values()):.200}); pass --underlying")
    elif symbols:
        name, origin = next(iter(symbols.values())), "the symbol in the table"
    elif not given and len(present) == 1 and present[0].underlying:
        name, origin = present[0].underlying, f"the only one in {out.name}"
    elif not given and len(present) > 1 and not any(_same(each.underlying, out.stem) for each in present):
        raise FileError(f"{out} holds several markets; pass --underlying")
    else:
        name, origin = out.stem.strip(), "from the name of the file written"
    report.append(f"The underlying is {name}, {origin}. Deals find their market by it; --underlying sets another.")
    return name


def _present(out: Path) -> dict[str, StoredMarket]:
    try:
        return read_markets(out) if out.is_file() and out.stat().st_size else {}
    except FileError as error:
        raise FileError(f"{error}. It was left as it is; give --out another name") from None


def _to_update(present: Markets, name: str, out: Path, report: list[str]) -> StoredMarket:
    """The market that the output file holds already, if any."""
    if (market := present.get(name_key(name))) is None:
        return StoredMarket.of({"underlying": name})
    report.append(f"{out.name} already had a market for {market.underlying}. What is not given now was kept.")
    return market


def _brought_forward(market: StoredMarket, sources: list[_Source]) -> StoredMarket:
    """A table with later rows than the market's date brings its own."""
    day = market.fields.get("valuation_date")
    later = day and any(source.series.newest and source.series.newest > day for source in sources)
    return market.changed(valuation_date=None) if later else market


def _merged(
    market: StoredMarket, given: list[StoredMarket], present: Markets, out: Path, report: list[str]
) -> list[dict[str, Any]]:
    """What the output file holds now, overlaid by the market files given, and those by the new market."""
    new = [market if _same(each.underlying, market.underlying) else each for each in given]
    new += [] if market in new else [market]
    names, unchanged = {name_key(each.underlying) for each in new} - {""}, set(given)
    kept = {}
    for key, each in present.items():
        if name_key(each.underlying) not in names and each not in unchanged:
            kept[key] = each
        elif each not in unchanged and any(_same(each.underlying, other.underlying) for other in given):
            report.append(f"The market for {each.underlying} that {out.name} held was replaced by the one given.")
    return [*entries_of(kept), *(each.entry for each in new)]


def _summary(market: StoredMarket, others: int, out: Path) -> list[str]:
    fields = market.fields
    parts = [f"valued on {fields.get('valuation_date', 'the day of pricing')}"]
    parts += [f"spot {fields['spot']:.10g}"] if "spot" in fields else []
    parts += [f"{name} ({len(fields[name]):,})" for name in LISTS if name in fields]
    lines = [f"Wrote {market.underlying} to {out}: {', '.join(parts)}."]
    if missing := [cell for cell in ("spot", "rate", "vol") if not supplies(market, cell)]:
        lines.append(f"Each deal must give its own {' and '.join(missing)}.")
    if others:
        lines.append(f"{others:,} other market{'s were' if others > 1 else ' was'} kept.")
    return lines
