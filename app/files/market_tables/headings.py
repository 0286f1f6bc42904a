"""What a heading, a title or a file's name says of the numbers under it."""

import re
from functools import lru_cache

# Each kind of quote, and the market's list that it fills.
LIST_OF = {
    "discount": "rates", "zero": "rates", "par": "rates", "yields": "yields", "vols": "vols", "dividends": "dividends",
    "chain": "vols", "matrix": "vols", "fx vols": "vols", "fx rates": "rates",
}  # fmt: skip
# A heading takes the first role that fits.
_ROLES = {
    "terms": r"compounding|day ?count|(instrument|quote|rate|div\w*) type|^(type|instrument|basis|convention|units?)$",
    "currency": r"^(currency|ccy|curr)$",
    "symbol": r"^(symbol|ticker|underlying|ticker symbol|stock|ric)$",
    "ex": r"ex|exdate|exdiv\w*|xd",
    "record": r"record",
    "unused": r"declar\w*|announce\w*|start|settle\w*|change|chg|volume|splits?|frequency|growth|ratio|spread|coupon",
    "pay": r"pay|payable|payment date|paid|paydate",
    "as_of": r"as ?of|valuation|(curve|trade|observation|business|quote|reference|pricing) date|time period|cob",
    "date": r"dates?|datum|datetime",
    "swap": r"swaps?|ois|irs|futures?|fra|forwards?|fwd|points|discount (rate|yield)|bank discount",
    "discount": r"discount\w*|disc factor|dfs?|(zero|zcb)( coupon)?( bond)? price",
    "yields": r"div\w* (yields?|yld|pct)|repo|borrow\w*|foreign|^q( pct)?$",
    "vols": r"vols?|volatilit\w*|ivol|iv|atmf?|sigma",
    "zero": r"zeros?|zc|spot (rates?|yields?|curve)",
    "par": r"par|cmt|treasury|treasuries|ust|constant maturity|bond equivalent|bey|ytm|yield to maturity",
    "dividends": r"div|divs|dividend\w*|amount|amt|cash|dps|distributions?",
    "rate": r"rates?|interest|zins\w*|deposits?|depo|[le]\w*ibor|^r( pct)?$",
    "yield": r"yields?|yld",
    "time": r"tenors?|laufzeit|terms?|maturit\w*|expir\w*|pillars?|period|time|ttm|dte|days?|weeks?|months?|years?|yrs?"
    r"|year ?frac\w*|^(to|t)$",
}
_PATTERNS = {role: re.compile(rf"\b(?:{pattern})\b") for role, pattern in _ROLES.items()}
_SMILES = {
    "an option chain": r"^(calls?|puts?|contract symbol|open int\w*)$",
    "a table of FX volatility quotes": r"\b(\d+ ?(d|delta)? ?(rr|bf|fly|ms|str|call|put|c|p)|(rr|bf|ms|fly)( ?\d+d?)?"
    r"|risk reversal|butterfly|strangle|delta)\b",
    "a table of volatilities by strike": r"\b(strikes?|moneyness)\b|^k$",
}
_COMPOUNDINGS = {
    "continuous": r"continuous\w*|cont|cc|nacc",
    "semiannual": r"semi\w*|nacs|bond equivalent",
    "quarterly": r"quarterly|nacq",
    "monthly": r"monthly|nacm",
    "annual": r"annual|annually|naca",
    "simple": r"simple|money market|deposits?|depo|libor|euribor",
}


@lru_cache(maxsize=1024)
def words(text: str) -> str:
    """Lower case, with single spaces between words: "ZeroRate_%" is "zero rate pct"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text[:2000]).replace("%", " pct ")
    return " ".join(re.findall(r"[^\W_]+", spaced.lower()))


def says(text: str, pattern: str) -> bool:
    return re.search(rf"\b(?:{pattern})\b", words(text)) is not None


def role_of(heading: str) -> str:
    """A key of `_ROLES`, or "" for a heading that means nothing to us."""
    # These words are a rate's convention, not a column of conventions or of coupons.
    plain = re.sub(r"(?<=\w )compounding|(?<=zero )coupon", "", words(heading)).strip()
    return next((role for role, pattern in _PATTERNS.items() if pattern.search(plain)), "")


def kind_named(title: str) -> str:
    """The kind of quote that a title or a file's name speaks of, if any."""
    kinds = ("discount", "yields", "vols", "zero", "swap", "par", "dividends", "rate")
    plain = re.sub(r"discount(ing)? curve", "", words(title))
    return next((kind for kind in kinds if _PATTERNS[kind].search(plain)), "")


def names_a_smile(header: list[str]) -> str:
    found = (kind for kind, pattern in _SMILES.items() if any(re.search(pattern, words(cell)) for cell in header))
    return next(found, "")


def time_unit(heading: str) -> str:
    units = {"d": "days?|dte|d", "w": "weeks?|w", "m": "months?|m", "y": r"years?|yrs?|year ?frac\w*|y"}
    return next((unit for unit, pattern in units.items() if says(heading, pattern)), "")


def scale_named(text: str) -> int | None:
    """The power of ten that turns the numbers into decimals."""
    scales = {-4: "bps?|basis points", -2: r"pct|percent\w*|per cent", 0: "decimals?"}
    return next((scale for scale, pattern in scales.items() if says(text, pattern)), None)


def compounding_named(text: str) -> str:
    return next((name for name, pattern in _COMPOUNDINGS.items() if says(text, pattern)), "")


def days_a_year_named(text: str) -> int | None:
    if says(text, r"(act|actual|a|simple) ?360|libor|euribor"):
        return 360
    return 365 if says(text, r"(act|actual|a|simple) ?365f?") else None
