"""Readings that stand, although the table may well mean another; and unused columns that may matter."""

import re
from collections.abc import Iterator, Mapping, Sequence

from app.files.choices import choice_in
from app.files.dates import read_date
from app.files.headers import ADDED_COLUMNS, misspelt, suspicion
from app.files.numbers import decimal_marks, number_in
from app.files.reading import Column, Findings
from app.files.vocabulary import OURS, key, words
from pricing.inputs import TURBO_KINDS
from pricing.markets.fx import CURRENCY_CALENDARS, pair_named

Cells = Mapping[str, Sequence[str]]
# What else may be meant, and the places of the rows in question.
_Other = Iterator[tuple[str, list[int]]]
_ENDED = re.compile(
    r"^(knocked|triggered|breached|expired|exercised|cancell?ed|terminated|ausgeknockt|KO'?d)\b", re.IGNORECASE
)
_HARMLESS_REMARKS = re.compile(
    r"([$€£¥]|abs\w*|decimal|level|points?|price|cont\w*|optional|y/n|[ymd/.-]{6,}|c/p|b/s|\W)*"
)


def check_readings(columns: Sequence[Column], cells: Cells, findings: Findings) -> None:
    for column in sorted(columns, key=lambda column: column.label):
        if column.is_chosen or not column.heading or not column.cells:
            continue
        check = _CHECKS.get(column.term)
        for other, places in [*(check(column, cells) if check else ()), *_remark(column, cells)]:
            if places:
                findings.doubt(f"The column {column.quoted} is read as {other}", places, column)


def check_unused(columns: Sequence[Column], findings: Findings) -> None:
    """Their `kept_as` must be set. A warning that goes by the heading alone reaches the rows when they are read."""
    terms = {column.term for column in columns}
    for column in columns:
        if column.term or column.is_chosen or column.is_doubted or column.label in ADDED_COLUMNS:
            continue
        by_heading = suspicion(column.kept_as)
        if (meant := misspelt(column.label)) and meant not in terms and key(meant) != column.key:
            text = f"The column {column.quoted} is not used in pricing. Did you mean {meant}?"
            findings.doubt(text, () if by_heading else column.filled, column)
        elif by_heading and column.samples:
            findings.doubt(by_heading, (), column)
        elif what := _looks_like(column):
            findings.doubt(
                f"The column {column.quoted} holds {what}, but is not used in pricing.", column.filled, column
            )


def _looks_like(column: Column) -> str:
    cells = column.samples
    if not cells or {"own", "expected", "created", "updated", "modified", "timestamp"} & set(words(column.label)):
        return ""
    if all(choice_in("side", cell) for cell in cells) and (max(map(len, cells)) > 1 or len(cells) == 2):
        return "sides"
    if any(_ENDED.search(cell) for cell in set(column.cells[:5000])):
        return "a deal's status"
    if len(column.label) == 1 and all(map(decimal_marks, cells)):
        return "numbers under a letter"
    if all(choice_in("exercise", cell) and len(cell) > 5 for cell in cells):
        return "styles"
    if all(cell.endswith("%") and decimal_marks(cell) for cell in cells):
        return "percentages"
    try:
        return "dates" * all(not cell.isdigit() and bool(read_date(cell, "dmy")) for cell in cells)
    except ValueError:
        return ""


def _texts(cells: Cells, term: str, column: Column) -> Sequence[str]:
    return cells.get(term) or [""] * len(column.cells)


def _of_kind(cells: Cells, column: Column, turbos: bool) -> list[int]:
    """The places that the column fills, among turbos or among other deals with a barrier."""
    kinds = [choice_in("kind", text) or "" for text in _texts(cells, "kind", column)]
    return [
        place
        for place in column.filled
        if (kinds[place] in TURBO_KINDS if turbos else kinds[place].endswith(("-in", "-out")))
    ]


def _remark(column: Column, cells: Cells) -> _Other:
    remark = column.heading.remark if column.heading else ""
    is_currency = remark.upper() in CURRENCY_CALENDARS
    if (is_currency or column.currencies) and column.term in ("notional", "quantity", "cash", "rebate"):
        pairs = [pair_named(name) for name in _texts(cells, "underlying", column)]
        codes = [code or remark.upper() for code in column.currencies or [""] * len(pairs)]
        in_base = [
            column.term in ("notional", "quantity") or (column.term == "cash" and choice_in("cash_in", text) == "base")
            for text in _texts(cells, "cash_in", column)
        ]
        for is_base, which in ((True, "base"), (False, "quote")):
            places = [
                place
                for place in column.filled
                if (pair := pairs[place]) and in_base[place] == is_base and codes[place] == pair[is_base]
            ]
            yield f"an amount of the pair's {which} currency, though it names the other.", places
    elif not (is_currency or _HARMLESS_REMARKS.fullmatch(remark)) and column.term not in (
        "id",
        "underlying",
        "kind",
        "payoff",
        "side",
    ):
        yield f"{column.term}, with no regard to the words in brackets.", column.filled


def _vol(column: Column, cells: Cells) -> _Other:
    if column.heading and column.heading.suffix == "%" and all("%" not in cell for cell in column.samples):
        yield (
            "percentages, which makes a volatility under 1%.",
            [p for p in column.filled if 0 < (number_in(column.cells[p]) or 0) < 0.01],
        )


def _time(column: Column, cells: Cells) -> _Other:
    if column.key in ("t", "tenor", "term", "laufzeit"):
        least = 10 if column.term == "years" else 1
        yield (
            "years, though it may be days or months.",
            [place for place, cell in enumerate(column.cells) if cell.isdecimal() and least < int(cell[:9]) < 20_000],
        )


def _style(column: Column, cells: Cells) -> _Other:
    if "style" in column.key and "exercise" not in column.key:
        watched = [cells[term] for term in ("monitoring", "observations", "observation_dates") if term in cells]
        places = [place for place in _of_kind(cells, column, False) if not any(texts[place] for texts in watched)]
        yield "the exercise. If it says when the barrier is watched, map it to barrier_style.", places


def _spread(column: Column, cells: Cells) -> _Other:
    if not re.search("financ|fund|finanz|zins", column.key):
        yield (
            "a turbo's financing spread. If it is the gap from bid to ask, set it aside.",
            _of_kind(cells, column, True),
        )


def _ratio(column: Column, cells: Cells) -> _Other:
    """A quote tells which way round it is. Otherwise: a certificate is a part of a share, but many of a currency."""
    spots, strikes, quotes = (
        [*map(number_in, _texts(cells, term, column))] for term in ("spot", "strike", "market_price")
    )
    names, ratios, places = _texts(cells, "underlying", column), _texts(cells, "ratio", column), []
    turbos = _of_kind(cells, column, True)
    for place in turbos:
        ratio, spot, strike, quote = number_in(ratios[place]), spots[place], strikes[place], quotes[place]
        if not ratio or ratio == 1:
            continue
        if spot and strike and quote and spot != strike:
            is_inverted = (abs(spot - strike) < quote) == (ratio > 1)
        else:
            is_inverted = (ratio > 1) == bool(pair_named(names[place]))
        places += [place] * is_inverted
    if column.term == "multiplier":
        yield "units of the underlying per certificate. If it is certificates per unit, map it to ratio.", places
        return
    yield (
        "certificates per unit of the underlying. If it is an issuer's units per certificate, map it to multiplier.",
        places,
    )
    others = sorted(set(column.filled).difference(turbos))
    yield "a turbo's ratio, which other deals do not use.", [place for place in others if number_in(ratios[place]) != 1]


def _dividend(column: Column, cells: Cells) -> _Other:
    if column.key in ("dividend", "dividends", "div") or (
        column.heading and column.heading.remark and "y" not in column.key
    ):
        in_money = bool(column.heading and column.heading.remark)
        places = [
            place
            for place, cell in enumerate(column.cells)
            if cell and "%" not in cell and (in_money or re.search("[$€£¥]", cell) or (number_in(cell) or 0) > 0.1)
        ]
        yield "a yield. If it is cash, add a column of ex-dates.", places


def _level(column: Column, cells: Cells) -> _Other:
    """Term sheets often leave the % sign to the heading or to the reader."""
    base = re.search(r"\bof (strike|spot|forward)", column.title.lower())
    if base and (base[1] != "spot" or "initial_level" in cells):
        yield f"a share of the initial level, or with none of spot; not of the {base[1]}.", column.filled
    if column.rank == OURS and column.label == column.term and "initial_level" not in cells:
        return
    starts = zip(_texts(cells, "initial_level", column), _texts(cells, "spot", column), strict=True)
    places = []
    for place, (cell, (initial, spot)) in enumerate(zip(column.cells, starts, strict=True)):
        level, start = number_in(cell), number_in(initial or spot)
        if (
            level
            and start
            and not 0.3 < level / start < 3.5
            and "%" not in cell
            and (30 <= level <= 250 or 0.3 <= level <= 2.5)
        ):
            places.append(place)
    yield f"a level, but lies so far from spot that it may be a percentage. If so, map it to {column.term} (%).", places


def _cash(column: Column, cells: Cells) -> _Other:
    payoffs = _texts(cells, "payoff", column)
    places = [place for place in column.filled if choice_in("payoff", payoffs[place]) in ("call", "put")]
    places = [place for place in places if number_in(column.cells[place])]
    yield "a payout, which a call or a put does not have. For a digital, write digital-call or digital-put.", places


def _frequency(column: Column, cells: Cells) -> _Other:
    if column.key == "frequency" and any("coupon" in name.lower() for name in cells):
        yield "how often the barrier is watched, though it may be the coupon's.", column.filled


_CHECKS = {
    "exercise": _style, "financing_spread": _spread, "ratio": _ratio, "div_yield": _dividend, "cash": _cash,
    "monitoring": _frequency, "multiplier": _ratio, "vol": _vol, "years": _time, "expiry": _time,
    **dict.fromkeys(("strike", "barrier", "lower", "upper", "knock_in_level", "knock_out_level"), _level),
}  # fmt: skip
