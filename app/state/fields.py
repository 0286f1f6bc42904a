"""The ticket's fields: which of them the legs share, which apply to a deal, and how a table's cell is put in one."""

from collections.abc import Callable

from app.files.choices import read_calendar, read_choice, read_flag
from app.files.dates import read_moment
from app.files.defaults import MARKET_COLUMNS
from app.files.fixing import TIMING
from app.files.numbers import read_decimal, write_decimal
from app.files.rows import OVERFLOW, Cells
from app.files.stored_market import StoredMarket
from pricing.catalogue import ENGINES
from pricing.deals.deal import TERMS, terms_used
from pricing.inputs import INPUTS, KINDS

# The monitoring field's own two choices, and the column that each brings in.
LISTED_MONITORING = {"count": "observations", "dates": "observation_dates"}
SETTINGS = ("model", "method", "steps", "paths", "seed")
SHARED = frozenset(
    {
        *MARKET_COLUMNS,
        *SETTINGS,
        "engine",
        "underlying",
        "currency",
        "structure",
        "initial_level",
        "day_count",
        "calendar",
    }
) - {"vol"}
# Blank on a later leg, these are the first leg's. Each has a word by which a leg goes without.
INHERITED = {"expiry": "none", "payment_date": "expiry", "vol": "market"}


def applying(text: Callable[[str], str], market: StoredMarket | None, is_pair: bool) -> frozenset[str]:
    """The fields that apply to a deal, given the text in each."""
    kind, monitoring = text("kind"), text("monitoring") or "continuous"
    has_smile = market is not None and (market.has_smile or "heston" in market.fields)
    hidden = set(TERMS) - terms_used(kind if kind in KINDS else "down-out", text("payoff")) | {"years"}
    hidden |= {column for choice, column in LISTED_MONITORING.items() if choice != monitoring}
    if not text("financing_spread").strip():
        hidden.add("stop_reset")
    if monitoring == "continuous":
        hidden.add("unwind")
    if not any(_is_dated(text(name)) for name in set(TIMING) - hidden):
        dated_market = market or text("dividends").strip() or (kind == "bond" and text("issue_date"))
        hidden |= {"day_count", "calendar"} if dated_market else {"day_count", "calendar", "valuation_date"}
    hidden |= {"method", "steps", "paths", "seed"} - _engine_fields(
        text("engine"), text("exercise") == "american" or has_smile
    )
    hidden |= set() if has_smile else {"model"}
    hidden |= set() if text("model") == "slv" else {"mixing"}
    hidden |= {"dividends"} if is_pair else {"forward_points", "conventions"}
    # What came from a file stays in force, and in sight.
    hidden -= {name for name in (*SETTINGS, "mixing", "forward_points", "conventions", "dividends") if text(name)}
    return frozenset(INPUTS) - hidden


def _engine_fields(name: str, must_step: bool) -> set[str]:
    if (engine := ENGINES.get(name)) is None:
        return set()
    fields = {*engine.uses, *["method"] * (len(engine.methods) > 1), *["seed"] * engine.random}
    # A simulation's steps are its exercise dates, or those at which it looks up a local volatility.
    return fields - {"steps"} if engine.random and not must_step else fields


def years_in(text: str) -> float | None:
    try:
        moment = read_moment(text)
    except ValueError:
        return None
    return moment if isinstance(moment, float) and abs(moment) < 1e300 else None


def _is_dated(text: str) -> bool:
    return bool(text.strip()) and years_in(text) is None


def texts_of(cells: Cells) -> dict[str, str]:
    """A table's row, as the fields hold it."""
    texts = {name: _as_field(name, text) for name, text in cells.items() if name != OVERFLOW}
    if "years" in texts:
        years = texts.pop("years")
        texts.setdefault("expiry", f"{years} year{'' if years == '1' else 's'}")
    for choice, column in LISTED_MONITORING.items():
        if column in texts and "monitoring" not in cells:
            texts["monitoring"] = choice
    return texts


def _as_field(name: str, text: str) -> str:
    """A cell in the field's own spelling. What cannot be read is left for the field to show as wrong."""
    form = INPUTS[name].form if name in INPUTS else "text"
    try:
        if form == "choice":
            return read_choice(name, text)
        if form == "flag":
            return "yes" if read_flag(text) else "no"
        if form == "calendar":
            return read_calendar(text)
        if form == "percent":
            number, percent = read_decimal(text)
            # A bare 20 that the table refused shows as 2000% and stays wrong, instead of turning quietly into 20%.
            return write_decimal(number, percent=True) if not percent else text
    except ValueError:
        pass
    return text
