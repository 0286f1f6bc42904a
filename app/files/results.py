"""Pricing the rows of a table, and the columns that result."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from app.files.defaults import NO_DEFAULTS, Defaults
from app.files.headers import RESULT_COLUMNS
from app.files.rows import Cells, Entry, read_row
from app.files.writing import Value
from pricing import Job, PricingError, Settings, Valuation, price_many
from pricing.markets.fx import pair_named
from pricing.risk.book import Holding

# Rows priced together: enough for arrays to pay, and few enough that memory stays flat and output starts soon.
_BATCH = 4096
OUTPUT_COLUMNS = ("id", "engine", "method", *RESULT_COLUMNS)


class Outcome(NamedTuple):
    """A row's valuation, or None if it was refused. `message` holds the cause, or any warnings."""

    entry: Entry | None
    valuation: Valuation | None
    message: str


def price_rows(
    rows: Sequence[Cells],
    defaults: Defaults = NO_DEFAULTS,
    greeks: bool = True,
    job: Job | None = None,
    batch: int = _BATCH,
) -> Iterator[list[Outcome]]:
    """Outcomes in order, a batch at a time. A bad row never stops the others."""
    job = job or Job()
    for first in range(0, len(rows), batch):
        entries = [read_row(cells, defaults) for cells in rows[first : first + batch]]
        outcomes: dict[int, Outcome] = {}
        alike: dict[Settings, dict[int, Entry]] = defaultdict(dict)
        last_settings, group = None, {}
        for index, entry in enumerate(entries):
            if isinstance(entry, list):
                outcomes[index] = Outcome(None, None, "; ".join(map(str, entry)))
                continue
            if entry.settings is not last_settings:  # Hashing settings for every row would cost more than pricing it.
                last_settings, group = entry.settings, alike[entry.settings]
            group[index] = entry
        for settings, group in alike.items():
            part = job.part((first + len(outcomes)) / len(rows), len(group) / len(rows))
            results = price_many([entry[:2] for entry in group.values()], settings, greeks=greeks, job=part)
            for (index, entry), result in zip(group.items(), results, strict=True):
                if isinstance(result, PricingError):
                    outcomes[index] = Outcome(entry, None, str(result))
                else:
                    outcomes[index] = Outcome(entry, result, " ".join(entry.warnings + result.warnings))
        yield [outcomes[index] for index in range(len(entries))]


def output_values(name: str, outcome: Outcome) -> list[Value]:
    """A row of `OUTPUT_COLUMNS`."""
    v = outcome.valuation
    if v is None:
        return [name, *[None] * (len(OUTPUT_COLUMNS) - 2), outcome.message]
    return [
        name, v.engine, v.method, v.price, v.error, v.delta, v.gamma, v.vega, v.theta, v.rho, v.vanna, v.volga,
        v.hit_probability, v.value, "yes" if v.approximation else "no", outcome.message,
    ]  # fmt: skip


def smile_values(outcome: Outcome) -> list[Value]:
    """A row of `SMILE_COLUMNS`."""
    return [valuation.model, valuation.delta_sticky_strike] if (valuation := outcome.valuation) else [None, None]


def row_name(cells: Cells, number: int) -> str:
    """The row's id, or else its place among the deals, counted from 1."""
    return cells.get("id") or str(number)


def holding_of(cells: Cells, defaults: Defaults) -> Holding:
    """Under which underlying and currency the row is totalled, whether or not it can be priced."""
    name, market = cells.get("underlying", ""), defaults.market_of(cells)
    currency = (market.currency if market else "") or cells.get("currency", "")
    return Holding(name, pair.quote if (pair := pair_named(name)) else currency)
