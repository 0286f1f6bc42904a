"""A column's numbers and times, read together, since only the whole column shows its unit."""

from decimal import Decimal

from app.files.dates import LONGEST_BARE_YEARS
from app.files.errors import Ambiguous
from app.files.market_entry import LARGEST_BARE, forgotten_percent
from app.files.market_tables.cells import Cell, is_date, is_number, read_time, split_currency, tenor
from app.files.market_tables.headings import says, scale_named, time_unit
from app.files.market_tables.series import Quote, Series
from app.files.numbers import decimal_marks, quote, read_decimal, write_decimal
from app.files.reading import Doubt
from app.files.sheet_cells import Typed
from pricing.deals.dates import Moment

# No par curve is this high as a decimal.
_HIGHEST_PAR_YIELD = 0.25


def read_times(series: Series, cells: list[Cell], notices: list[str]) -> list[Moment]:
    unit = time_unit(series.time_heading)
    times = [read_time(cell, unit or "y", series.date_order) for cell in cells]
    bare = {cell: time for cell, time in zip(cells, times, strict=True) if isinstance(time, float)}
    bare = {cell: time for cell, time in bare.items() if tenor(cell.text) is None}
    if bare and not unit:
        longest = max(bare, key=bare.__getitem__)
        if bare[longest] > LONGEST_BARE_YEARS and all(time.is_integer() for time in bare.values()):
            raise longest.fault(f"{longest.text} could be days, months or years; head the column with one of those")
        notices.append(Doubt("Times with no unit were taken for years."))
    if unit == "d" and says(series.time_heading, "business|trading|working") and not is_date(cells[0].text):
        raise cells[0].fault("business days cannot be read; give calendar days, dates or tenors")
    return times


def read_values(series: Series, quotes: list[Quote], notices: list[str]) -> list[float]:
    """As decimals, or as amounts."""
    cells = [entry.value for entry in quotes]
    if series.kind == "dividends":
        return _amounts(series, cells, notices)
    read = [_small_number(cell) for cell in cells]
    bare = {cell: number for cell, (number, marked) in zip(cells, read, strict=True) if number and not marked}
    scales = [scale_named(f"{series.heading} {entry.terms}") for entry in quotes]
    if None not in scales:
        return [float(n if marked else n.scaleb(own or 0)) for (n, marked), own in zip(read, scales, strict=True)]
    scale = scales[0]
    if odd := next((cell for cell, own in zip(cells, scales, strict=True) if own != scale and cell in bare), None):
        raise odd.fault("some rows name their unit and others do not; name it on all")
    if scale is None and bare and series.kind != "discount":
        if any(marked for _, marked in read):
            cell = next(iter(bare))
            raise cell.fault(f"{cell.text} has no % sign, though others in the column do; write them all one way")
        scale = _assumed_scale(series, bare, notices)
    return [float(number if marked else number.scaleb(scale or 0)) for number, marked in read]


def _small_number(cell: Cell) -> tuple[Decimal, bool]:
    """No rate is in the thousands, so in 4,125 the comma is decimal."""
    if split_currency(cell.text)[1] or not is_number(cell.text):
        raise cell.fault(f"must be a number, not {quote(cell.text)}")
    return read_decimal(cell.text, "," if "," in cell.text and "." not in cell.text else ".")


def _assumed_scale(series: Series, bare: dict[Cell, Decimal], notices: list[str]) -> int:
    scale = scale_named(series.titles)
    if scale is None and _must_be_percent(series, bare):
        scale = -2
    for cell, number in bare.items() if scale is None else ():
        if abs(number) > LARGEST_BARE[series.list_name]:
            raise cell.fault(f"{forgotten_percent(float(number))} or {number}%, or put % in the column's heading")
    unit = {0: "decimals", -2: "percentages", -4: "basis points"}[scale or 0]
    example = next(iter(bare.values()))
    percent = write_decimal(example.scaleb(scale or 0), percent=True)
    is_high = scale is None and series.kind != "vols" and max(map(abs, bare.values())) > _HIGHEST_PAR_YIELD / 2
    notices.append((Doubt if is_high else str)(f"The numbers were taken for {unit}: {example} is {percent}."))
    return scale or 0


def _must_be_percent(series: Series, bare: dict[Cell, Decimal]) -> bool:
    if series.kind == "vols":
        return min(bare.values()) > LARGEST_BARE["vols"]
    if series.kind != "par":
        return False
    # On a day when yields were near zero, the other days still tell.
    every = [_small_number(entry.value)[0] for entry in series.quotes if decimal_marks(entry.value.text)]
    is_treasury = series.is_treasury or says(series.quotes[0].when.text, "mo|yr")
    in_hundredths = all(number.scaleb(2) == number.scaleb(2).to_integral_value() for number in every)
    return max(map(abs, every)) > _HIGHEST_PAR_YIELD or (is_treasury and in_hundredths)


def _amounts(series: Series, cells: list[Cell], notices: list[str]) -> list[float]:
    texts = [split_currency(cell.text)[0] for cell in cells]
    shown = {marks for text in texts if len(marks := decimal_marks(text)) == 1}
    mark = series.decimal or (shown.pop() if len(shown) == 1 else None)
    if says(series.heading, "pence|cents?|gbx|p|c") or "GBp" in series.heading:
        notices.append(
            Doubt(f"The amounts under {quote(series.heading)} were not scaled: spot must be in the same unit.")
        )
    amounts = []
    for cell, text in zip(cells, texts, strict=True):
        try:
            amount, is_share = read_decimal(text, "." if type(cell.text) is Typed else mark)
        except ValueError as error:
            if decimal_marks(text):
                choices = {".": "Decimal point", ",": "Decimal comma"}
                raise Ambiguous(str(cell.fault(error)), "decimal", choices) from None
            raise cell.fault(error) from None
        if is_share or scale_named(series.heading):
            raise cell.fault(f"a cash dividend is an amount, not a percentage: {quote(cell.text)}; give it as a yield")
        amounts.append(float(amount))
    return amounts
