"""Which column each heading of a table means."""

import re
from difflib import get_close_matches
from functools import lru_cache
from typing import NamedTuple

from app.files.dates import AmbiguousDate
from app.files.dividends import NONE, lists_dividends
from app.files.errors import FileError
from app.files.numbers import decimal_marks
from app.files.own_columns import BOND_TERMS, DESK_TERMS, SINCE_FORMAT_2, as_own
from app.files.rows import READERS
from pricing.inputs import INPUTS

# Compared without case, spaces or punctuation.
_SYNONYMS = {
    "id": "name dealid tradeid deal trade dealname reference ref",
    "underlying": "underlier ticker symbol asset",
    "currency": "ccy curr",
    "kind": "barriertype type dealtype barrierkind producttype product knocktype",
    "payoff": "callput putcall cp pc optiontype callorput putorcall right payofftype",
    "exercise": "exercisestyle exercisetype style optionstyle",
    "spot": "spotprice underlyingprice stockprice assetprice s s0",
    "strike": "strikeprice strikelevel exerciseprice k financinglevel",
    "barrier": "barrierlevel barrierprice h stoploss knockoutlevel kolevel trigger",
    "lower": "lowerbarrier lowbarrier barrierlower lowerlevel",
    "upper": "upperbarrier highbarrier barrierupper upperlevel",
    "rebate": "rebateamount cashrebate",
    "rebate_at": "rebatepaid rebatepaidat rebatetiming rebatepayment",
    "cash": "payout cashamount cashpayout",
    "cash_at": "cashpaid cashpaidat payoutat",
    "years": "t yearstoexpiry yearstomaturity yearfraction",
    "expiry": "maturity expiration expirydate maturitydate expirationdate tenor timetoexpiry timetomaturity ttm term",
    "valuation_date": "valuedon pricingdate asof asofdate valdate",
    "day_count": "daycountconvention daycountbasis dcc",
    "calendar": "holidaycalendar",
    "rate": "r interestrate riskfreerate riskfree domesticrate interest",
    "div_yield": "q yield dividendyield divyld dividend dividends div foreignrate",
    "dividends": "cashdividends cashdividend discretedividends",
    "vol": "volatility sigma σ impliedvol impliedvolatility iv",
    "monitoring": "monitoringfrequency frequency barriermonitoring observationfrequency",
    "observations": "numberofobservations observationcount nobs fixings",
    "observation_dates": "monitoringdates fixingdates",
    "window_start": "livefrom barrierstart barrierstartdate",
    "window_end": "liveuntil barrierend barrierenddate",
    "knocked": "alreadyhit barrierhit alreadyknocked breached",
    "quantity": "qty position units",
    "market_price": "quote quotedprice marketquote",
    "ratio": "parity conversionratio",
    "financing_spread": "spread fundingspread",
    "residual": "residualpaid",
    "unwind": "unwindat",
}
_KNOWN = {name.replace("_", ""): name for name in INPUTS}
_KNOWN |= {word: name for name, words in _SYNONYMS.items() for word in words.split()}

# A unit in the heading, and the suffix that it gives each bare number below.
_UNITS = {
    "%": r"%|\b(pct|percent|percentage)\b",
    "bp": r"\b(bps?|basis points)\b",
    " years": r"\b(years?|yrs?)\b|[(\[]y[)\]]",
    "m": r"\bmonths?\b",
    "d": r"\bdays?\b",
}
_SAMPLE = 200
_UNIT_FORMS = {"%": ("percent", "level"), "bp": ("percent",)}
_FILLER = re.compile(r"\b(in|of spot|of|p\.? ?a|per annum|a year|annual|annualised|annualized)\b")
_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")

# What a priced table adds. Read back, these are neither inputs nor misspellings of any.
RESULT_COLUMNS = (
    *("price", "error", "delta", "gamma", "vega", "theta", "rho", "vanna", "volga"),
    *("hit_probability", "value", "approximation", "message"),
)
MARKET_USED = ("priced_on", "priced_at_spot", "vol_to_expiry", "zero_to_expiry", "forward_to_expiry")
DESK_COLUMNS = (
    *("signed_quantity", "position_delta", "position_gamma", "position_vega", "position_theta", "position_rho"),
    *("struck_at", "expires_on", "delivers_on", "premium_pips", "premium_share", "premium_quote_share"),
    *("unshifted_price", "structure_value"),
)


class Heading(NamedTuple):
    """`column` is our name for it, or the user's own text if it is not one of ours."""

    column: str
    known: bool = False
    suffix: str = ""


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


@lru_cache(maxsize=4096)
def recognise(text: str) -> Heading:
    words = text[:100].lower().replace("_", " ")
    if "%" not in words and _key(words) in _KNOWN:
        return Heading(_KNOWN[_key(words)], True)
    for suffix, pattern in _UNITS.items():
        if re.search(pattern, words):
            rest = _key(_FILLER.sub("", re.sub(pattern, "", _BRACKETS.sub("", words))))
            name = _KNOWN.get(rest) or {"toexpiry": "expiry", "tomaturity": "expiry", "time": "expiry"}.get(rest)
            name = "expiry" if not rest and suffix in ("d", "m") else name
            if name == "years" and suffix == " years":
                return Heading(name, True)
            name = "expiry" if name == "years" else name
            if name and INPUTS[name].form in _UNIT_FORMS.get(suffix, ("expiry", "moment")):
                return Heading(name, True, suffix)
            return Heading(text.strip())
    # A currency or a remark in brackets does not change the meaning; a scale would.
    name = _KNOWN.get(_key(_FILLER.sub("", _BRACKETS.sub("", words))))
    scaled = re.search(r"[(\[].*(000|\b(k|m|mm|mn|thousands?|millions?)\b)", words)
    return Heading(name, True) if name and not scaled else Heading(text.strip())


def read_headings(texts: list[str], body: list[list[str]]) -> tuple[list[Heading], list[str]]:
    """A distinct heading for each column, with warnings. `body` is the rows below."""
    headings = [recognise(text) for text in texts]
    for index, text in enumerate(texts):
        if _key(text) in ("type", "optiontype"):  # Either may hold calls and puts, or kinds of barrier.
            below = {row[index].strip().lower() for row in body[:_SAMPLE] if index < len(row)} - {""}
            headings[index] = Heading("payoff" if below & {"call", "put", "c", "p", "cash"} else "kind", True)

    warnings = []
    for index, heading in enumerate(headings):
        if heading.known and (heading.column in SINCE_FORMAT_2 or _key(texts[index]).startswith("div")):
            cells = {cell for row in body if index < len(row) and (cell := row[index].strip())}
            headings[index] = _by_content(texts[index].strip(), heading, cells)
            if heading.column in BOND_TERMS and not _has_bond(headings, body):
                headings[index] = Heading(texts[index].strip())
            if not headings[index].known:
                warnings.append(
                    f"The column {texts[index].strip()!r} is taken for your own, and is not used in pricing."
                )

    for name in {heading.column for heading in headings if heading.known}:
        rivals = [index for index, heading in enumerate(headings) if heading.known and heading.column == name]
        exact = [index for index in rivals if _key(texts[index]) == _key(name)]
        if len(rivals) > 1 and len(exact) != 1 and INPUTS[name].form != "text":
            listed = " and ".join(repr(texts[index].strip()) for index in rivals)
            raise FileError(f"the columns {listed} both give {name}; remove or rename one")
        for index in set(rivals) - {(exact or rivals)[0]}:
            headings[index] = Heading(texts[index].strip())
            if INPUTS[name].form != "text":
                warnings.append(f"The column {texts[index].strip()!r} is not used, since another gives {name}.")

    taken = {heading.column for heading in headings if heading.known}
    used = set(taken)
    for index, heading in enumerate(headings):
        if heading.known:
            continue
        if (meant := misspelt(heading.column)) and meant not in used and meant != _key(heading.column):
            warnings.append(f"The column {heading.column!r} is not used in pricing. Did you mean {meant}?")
        name, copy = heading.column or f"column {index + 1}", 1
        name = as_own(name) if name in SINCE_FORMAT_2 else name
        while name in taken or name in INPUTS:
            copy += 1
            name = f"{heading.column or 'column'} ({copy})"
        headings[index] = Heading(name)
        taken.add(name)
    return headings, warnings


def _by_content(text: str, heading: Heading, cells: set[str]) -> Heading:
    """A dividend may be cash or a yield. A column by one of our newer names is the user's if no cell reads as ours."""
    if heading.column in ("model", *DESK_TERMS):
        return heading if not cells or any(_reads(heading, cell) for cell in cells) else Heading(text)
    lists = any(map(lists_dividends, cells)) or (bool(cells) and all(cell.lower() == NONE for cell in cells))
    if lists and not heading.suffix and "yield" not in text.lower():
        return Heading("dividends", True)
    return Heading(text) if heading.column == "dividends" and cells else heading


def _reads(heading: Heading, cell: str) -> bool:
    """A number or a date that only the whole table can settle counts as ours."""
    form = INPUTS[heading.column].form
    if form == "text" or (form in ("number", "percent") and decimal_marks(cell)):
        return True
    try:
        READERS[heading.column](cell)
    except ValueError as error:
        return isinstance(error, AmbiguousDate)
    return True


def _has_bond(headings: list[Heading], body: list[list[str]]) -> bool:
    """Beside an option, a coupon is the user's note of what it is part of."""
    kinds = [index for index, heading in enumerate(headings) if heading[:2] == ("kind", True)]
    return any(row[index].strip().lower() == "bond" for index in kinds for row in body if index < len(row))


def misspelt(text: str) -> str | None:
    key = _key(_BRACKETS.sub("", text[:100]))
    if not key or text in (*RESULT_COLUMNS, *MARKET_USED, *DESK_COLUMNS) or key in ("date", "note", "notes"):
        return None
    # The same letters in another order catch the swaps that short words fail the likeness test on.
    swapped = [word for word in _KNOWN if len(word) > 2 and sorted(word) == sorted(key)]
    close = swapped or get_close_matches(key, [word for word in _KNOWN if len(word) > 2], n=1, cutoff=0.8)
    return _KNOWN[close[0]] if close else None
