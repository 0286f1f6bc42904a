"""What a listed option's symbol says."""

import re
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from app.files.dates import read_date

# The Options Clearing Corporation's; CBOE's before it; and crypto exchanges'.
_OCC = re.compile(r"(?:O:|\.)?([A-Z][A-Z0-9.]{0,5}?) *(\d\d)(\d\d)(\d\d)([CP])(\d{8})")
_OLD_CBOE = re.compile(r".*\(([A-Z]+)(\d\d)(\d\d)([A-X])([\d.]+)(?:-\w+)?\)")
_DASHED = re.compile(r"([A-Z]+)-(\d{1,2}[A-Z]{3}\d\d)-([\d.]+)-([CP])")
# Bloomberg's; and Interactive Brokers'.
_SLASHED = re.compile(r"([A-Z]+)(?: US)? (\d\d?)/(\d\d?)/(\d\d) ([CP])([\d.]+)(?: Index| Equity)?")
_SPELLED = re.compile(r"(?:[A-Z]+ \()?([A-Z]+)\)? ([A-Za-z]{3})(\d\d)'(\d\d) ([\d.]+) (C|P)(?:ALL|UT)")
# Index options, which are European, by their underlying. The first root of each is settled at the open.
_INDEXES = {
    "SPX": "SPX SPXW SPXQ SPXPM",
    "NDX": "NDX NDXP",
    "RUT": "RUT RUTW",
    "DJX": "DJX",
    "XSP": "- XSP",
    "XEO": "- XEO",
}
_UNDERLYING = {root: index for index, roots in _INDEXES.items() for root in roots.split()}
_MORNING = {roots.split()[0] for roots in _INDEXES.values()}


class Listed(NamedTuple):
    """A `sign` of 1 is a call."""

    underlying: str
    expiry: date
    sign: int
    strike: float
    morning: bool
    is_american: bool


def _listed(root: str, expiry: date, is_call: bool, strike: float, in_america: bool = True) -> Listed:
    # Until 2015 they expired on the Saturday after their last day.
    expiry -= timedelta(expiry.weekday() == 5 and in_america)
    is_american = in_america and root not in _UNDERLYING
    return Listed(_UNDERLYING.get(root, root), expiry, 1 if is_call else -1, strike, root in _MORNING, is_american)


def underlying_of(root: str) -> str:
    """An index is written in many ways: ^SPX, $SPX, I:SPX, or SPXW for its weeklies."""
    return _UNDERLYING.get(root.removeprefix("I:").lstrip("^$."), root) if root != "-" else root


def is_index(underlying: str) -> bool:
    return underlying in _INDEXES


def read_symbol(text: str) -> Listed | None:
    text = text.strip()[:80]
    with suppress(ValueError):
        if found := _OCC.fullmatch(text):
            expiry = date(2000 + int(found[2]), int(found[3]), int(found[4]))
            return _listed(found[1], expiry, found[5] == "C", int(found[6]) / 1000)
        if found := _OLD_CBOE.fullmatch(text):
            is_put, month = divmod(ord(found[4]) - ord("A"), 12)
            return _listed(found[1], date(2000 + int(found[2]), month + 1, int(found[3])), not is_put, float(found[5]))
        if found := _SLASHED.fullmatch(text):
            return _listed(
                found[1], date(2000 + int(found[4]), int(found[2]), int(found[3])), found[5] == "C", float(found[6])
            )
        if found := _SPELLED.fullmatch(text):
            return _listed(found[1], read_date(f"{found[3]} {found[2]} 20{found[4]}"), found[6] == "C", float(found[5]))
        if found := _DASHED.fullmatch(text):
            return _listed(found[1], read_date(found[2]), found[4] == "C", float(found[3]), in_america=False)
    return None
