"""The commands and their options. Each imports what it needs only when it runs, so that `--help` is quick."""

import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer.core import TyperGroup

from app.files.errors import Ambiguous, FileError

if TYPE_CHECKING:
    from app.cli.reading import Asked


class _Commands(TyperGroup):
    """`barrierdesk FILE`, as a desktop's "Open with" calls it, is `barrierdesk open FILE`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args and args[0] not in self.commands and _names_a_file(args[0]):
            args = ["open", *args]
        return super().parse_args(ctx, args)


def _names_a_file(word: str) -> bool:
    """A bare word that is no file is more likely a misspelt command."""
    if word.startswith("-"):
        return False
    return os.path.isfile(word) or "." in word or os.path.dirname(word) != ""


commands = typer.Typer(
    cls=_Commands,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 all done, 1 some rows refused, 2 an unreadable file or a bad call.",
)

_READING = "Reading a table"
_FLAG_ADVICE = {
    "decimal": "pass --decimal point or --decimal comma",
    "date_order": "pass --date-order dmy or --date-order mdy",
}
DealFile = Annotated[Path, typer.Argument(help="Deals as CSV, TSV, xlsx or a .bdesk book.", show_default=False)]
Style = Annotated[
    Literal["table", "csv", "json"] | None,
    typer.Option("--format", help="By default a table on a terminal, and otherwise csv.", show_default=False),
]
Engine = Annotated[
    Literal["auto", "analytic", "tree", "quadrature", "pde", "mc"], typer.Option(help="For rows that name no engine.")
]
Model = Annotated[
    Literal["auto", "black-scholes", "local-vol", "heston", "slv", "vanna-volga"],
    typer.Option(help="For rows that name no model."),
]
MarketFile = Annotated[
    Path | None,
    typer.Option(help="A market file. Each row finds its market by its underlying.", show_default=False),
]
Decimal = Annotated[
    Literal["point", "comma"] | None, typer.Option(help="Settles numbers such as 1,234.", rich_help_panel=_READING)
]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None, typer.Option(help="Settles dates such as 03/04/2027.", rich_help_panel=_READING)
]
Encoding = Annotated[str | None, typer.Option(help="Such as cp1250, if not UTF-8 or UTF-16.", rich_help_panel=_READING)]
Sheet = Annotated[str | None, typer.Option(help="A workbook's sheet, by name.", rich_help_panel=_READING)]
Map = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar='"THEIRS=OURS"',
        help="Read a heading as one of our columns; with nothing after the =, set it aside. Or a saved mapping's file.",
        rich_help_panel=_READING,
    ),
]
SaveMap = Annotated[Path | None, typer.Option(help="Save the mapping, for --map to use.", rich_help_panel=_READING)]
Strict = Annotated[
    bool, typer.Option("--strict", help="Fail on any doubt about how a table was read.", rich_help_panel=_READING)
]


def _asked(*flags: Any) -> "Asked":
    from app.cli.reading import asked

    return asked(*flags)


@contextmanager
def _plain_failures() -> Iterator[None]:
    from app.cli.output import warn

    try:
        yield
        sys.stdout.flush()
    except FileError as error:
        warn(f"{error}; {_FLAG_ADVICE[error.option]}" if isinstance(error, Ambiguous) else str(error))
        raise typer.Exit(2) from None
    except OSError as error:
        # Whatever is still buffered would fail again on the way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # As with `| head`.
            warn(f"the results could not be written: {error.strerror}")
        raise typer.Exit(2) from None


@contextmanager
def _no_cycle_search() -> Iterator[None]:
    """Rows hold no cycles, and the collector's search through a large file's would take a third of the time."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _style(asked: str | None) -> str:
    return asked or ("table" if sys.stdout.isatty() else "csv")


def _version(asked: bool) -> None:
    if asked:
        from pricing import __version__

        print(f"barrierdesk {__version__}")
        raise typer.Exit


@commands.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Price barrier options. With no command, open the window; with only a file, open the window on it."""
    if context.invoked_subcommand is None:
        from app.cli.windowed import open_window

        open_window([])


@commands.command()
def price(
    file: DealFile,
    market: MarketFile = None,
    model: Model = "auto",
    engine: Engine = "auto",
    style: Style = None,
    greeks: Annotated[bool, typer.Option(help="Greeks take several times as long as a price.")] = True,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    mapping: Map = None,
    save_map: SaveMap = None,
    strict: Strict = False,
) -> None:
    """Price every row of a file."""
    from app.cli.batch import price_table
    from app.cli.reading import read_table

    with _plain_failures(), _no_cycle_search():
        asked = _asked(decimal, date_order, encoding, sheet, mapping, save_map, strict)
        status = price_table(*read_table(file, asked, market, model, engine), _style(style), greeks)
    raise typer.Exit(status)


@commands.command()
def solve(
    file: DealFile,
    unknown: Annotated[
        str, typer.Option("--for", metavar="COLUMN", help="A term, such as vol, strike, barrier or coupon.")
    ],
    premium: Annotated[
        str | None, typer.Option(help="Solve each structure for this premium, positive if paid. 0 is zero cost.")
    ] = None,
    leg: Annotated[
        list[int] | None, typer.Option(min=1, help="With --premium, a leg that has the unknown. By default all do.")
    ] = None,
    market: MarketFile = None,
    model: Model = "auto",
    engine: Engine = "auto",
    style: Style = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    mapping: Map = None,
    save_map: SaveMap = None,
    strict: Strict = False,
) -> None:
    """Find each value of an input at which a row's price equals its market_price."""
    from app.cli.batch import solve_table
    from app.cli.reading import read_table
    from app.files.headers import recognise
    from app.files.numbers import read_amount
    from pricing.risk.unknowns import SOLVABLE

    if (column := getattr(recognise(unknown), "term", "")) not in SOLVABLE:
        raise typer.BadParameter(f"must be one of {', '.join(SOLVABLE)}, not {unknown!r}", param_hint="--for")
    if leg and premium is None:
        raise typer.BadParameter("needs --premium", param_hint="--leg")
    try:
        target, is_share = (None, False) if premium is None else read_amount(premium)
        if is_share:
            raise ValueError("is an amount, not a percentage")
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--premium") from None
    with _plain_failures():
        asked = _asked(decimal, date_order, encoding, sheet, mapping, save_map, strict)
        table, defaults = read_table(file, asked, market, model, engine, unknown=column)
        status = solve_table(
            table, column, defaults, _style(style), None if target is None else float(target), leg or []
        )
    raise typer.Exit(status)


@commands.command()
def convert(
    file: DealFile,
    out: Annotated[Path, typer.Argument(help="A name ending in .csv, .tsv, .xlsx or .bdesk.", show_default=False)],
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    mapping: Map = None,
    save_map: SaveMap = None,
    strict: Strict = False,
) -> None:
    """Write a file of deals in another format. Rows that cannot be priced are kept."""
    from app.cli.output import warn
    from app.cli.reading import check_apart, read_table
    from app.files.export import save_deals

    with _plain_failures():
        asked = _asked(decimal, date_order, encoding, sheet, mapping, save_map, strict)
        table, _ = read_table(file, asked, to_price=False)
        check_apart(out, file)
        save_deals(out, table)
        if table.markets and out.suffix.lower() != ".bdesk":
            warn(f"warning: a table holds no markets, so the book's are not in {out}")


@commands.command("market")
def make_market(
    out: Annotated[
        Path, typer.Option(help="The market file to write. Its other markets are kept.", show_default=False)
    ],
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Tables as CSV or xlsx, or a market file to add to.", show_default=False),
    ] = None,
    underlying: Annotated[str | None, typer.Option(help="The name by which deals find the market.")] = None,
    spot: Annotated[str | None, typer.Option(help="Today's price of the underlying.")] = None,
    valuation_date: Annotated[str | None, typer.Option(help="By default the tables' newest date.")] = None,
    rate: Annotated[str | None, typer.Option(help="A flat rate, such as 4.1% or 0.041.")] = None,
    div_yield: Annotated[str | None, typer.Option(help="A flat dividend yield.")] = None,
    vol: Annotated[str | None, typer.Option(help="A flat volatility.")] = None,
    currency: Annotated[str | None, typer.Option(help="The currency of spot and dividends.")] = None,
    exercise: Annotated[
        Literal["european", "american"] | None, typer.Option(help="Of a chain's options, if its symbols do not tell.")
    ] = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    mapping: Map = None,
    save_map: SaveMap = None,
    strict: Strict = False,
) -> None:
    """Make a market file from option chains, and tables of rates, yields, volatilities and dividends."""
    from app.cli import marketing

    settings = marketing.read_settings(
        underlying=underlying,
        currency=currency,
        valuation_date=valuation_date,
        spot=spot,
        rate=rate,
        div_yield=div_yield,
        vol=vol,
        exercise=exercise,
    )
    with _plain_failures():
        marketing.make_market(
            files or [], out, settings, _asked(decimal, date_order, encoding, sheet, mapping, save_map, strict)
        )


@commands.command()
def risk(
    file: DealFile,
    out: Annotated[Path, typer.Option(help="The workbook: a name ending in .xlsx.", show_default=False)],
    market: MarketFile = None,
    model: Model = "auto",
    engine: Engine = "auto",
    workers: Annotated[int | None, typer.Option(min=1, help="Processes to use; by default one for each core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")] = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    mapping: Map = None,
    save_map: SaveMap = None,
    strict: Strict = False,
) -> None:
    """Write a book's values, Greeks, vega by expiry, scenario grid and deals near their barriers."""
    from app.cli.reading import read_table
    from app.cli.risk import check_out, write_book_risk

    with _plain_failures():
        check_out(out, file, market)
        asked = _asked(decimal, date_order, encoding, sheet, mapping, save_map, strict)
        status = write_book_risk(*read_table(file, asked, market, model, engine), out, workers, scheduler)
    raise typer.Exit(status)


@commands.command("open")
def open_file(
    file: DealFile,
    market: MarketFile = None,
    model: Model = "auto",
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    mapping: Map = None,
    save_map: SaveMap = None,
    strict: Strict = False,
) -> None:
    """Open the window on a book, or on a table of deals."""
    from app.cli.reading import read_table
    from app.cli.windowed import open_window
    from app.files.opening import in_order

    for path, hint in ((file, "FILE"), (market, "--market")):
        if path and not path.exists():
            raise typer.BadParameter(f"{path} does not exist", param_hint=hint)
    with _plain_failures():
        asked = _asked(decimal, date_order, encoding, sheet, mapping, save_map, strict)
        if strict or save_map:
            read_table(file, asked, market, model)
        paths = in_order(file, market)
    open_window(paths, asked.options, model)


@commands.command()
def validate(
    file: DealFile,
    out: Annotated[Path, typer.Option(help="The report: a name ending in .pdf or .html.", show_default=False)],
    deal: Annotated[str | None, typer.Option("--id", help="The deal to study; by default the first.")] = None,
    market: MarketFile = None,
    model: Model = "auto",
    rate_sd: Annotated[str, typer.Option(help="Standard deviation of the random rate.")] = "0.5%",
    persistence: Annotated[str, typer.Option(help="The share of its deviation that the rate keeps each day.")] = "0.99",
    degrees: Annotated[str, typer.Option(help="Degrees of freedom of the fat-tailed shocks.")] = "7",
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    mapping: Map = None,
    save_map: SaveMap = None,
    strict: Strict = False,
) -> None:
    """Write a validation report on one deal. Every row with a market_price is held against the model."""
    from app.cli.reading import read_table
    from app.cli.validating import read_assumptions, validate_table

    assumptions = read_assumptions(rate_sd=rate_sd, persistence=persistence, degrees=degrees)
    with _plain_failures():
        asked = _asked(decimal, date_order, encoding, sheet, mapping, save_map, strict)
        status = validate_table(*read_table(file, asked, market, model), deal, assumptions, out)
    raise typer.Exit(status)


@commands.command()
def screenshot(
    out: Annotated[Path, typer.Argument(help="The PNG file to write.", show_default=False)],
    deal: Annotated[Path | None, typer.Option(help="A file of deals; the first goes on the ticket.")] = None,
    market: MarketFile = None,
    model: Model = "auto",
    tab: Annotated[
        str, typer.Option(help="profiles, scenarios, market, models, engines, paths, validation or book.")
    ] = "profiles",
    size: Annotated[str, typer.Option(help="Width and height in pixels.")] = "1280x720",
    theme: Literal["dark", "light"] = "dark",
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    mapping: Map = None,
    save_map: SaveMap = None,
    strict: Strict = False,
) -> None:
    """Draw the real window once its results are in, and save it. Needs no display."""
    from app.cli.reading import defaults_of, read_table
    from app.cli.windowed import start_qt

    width, _, height = size.lower().partition("x")
    if not (width.isdecimal() and height.isdecimal() and 1000 <= int(width) <= 8000 and 600 <= int(height) <= 8000):
        raise typer.BadParameter("must be like 1280x720, from 1000x600 to 8000x8000", param_hint="--size")
    with _plain_failures():
        asked = _asked(decimal, date_order, encoding, sheet, mapping, save_map, strict)
        table, defaults = read_table(deal, asked, market, model) if deal else (None, defaults_of(market, model))
        start_qt(headless=True)
        from app.views import application
        from app.views.pages import TABS

        if tab.lower() not in TABS:
            raise typer.BadParameter(f"must be one of {', '.join(TABS)}", param_hint="--tab")
        status = application.screenshot(out, table, defaults, tab.lower(), (int(width), int(height)), theme)
    raise typer.Exit(status)
