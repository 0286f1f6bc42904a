"""The market in which a deal is priced."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import Any

from pricing.deals.dates import as_date
from pricing.errors import InputError
from pricing.inputs import INPUTS, check_numbers, described
from pricing.markets.fx import Pair, pair_named
from pricing.markets.heston import read_parameters
from pricing.markets.quotes import LISTS, FxQuoting, check_together, has_strikes, read_quotes, read_quoting

_NUMBERS = described("spot", "vol", "rate", "div_yield", "forward_points", "mixing")
# Each flat number, and the list that may stand in its place.
CURVE_OF = {"vol": "vols", "rate": "rates", "div_yield": "yields"}
_NO_QUOTES, _BY_CUSTOM = (), FxQuoting()
checked_together = lru_cache(maxsize=256)(check_together)


class Checked(tuple[Any, ...]):
    """Quotes that have been read once. Many deals share them, and `replace` passes them on. There may be thousands."""

    @cached_property
    def _hash(self) -> int:
        return super().__hash__()

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[type, tuple[tuple[Any, ...]]]:
        return Checked, (tuple(self),)

    @cached_property
    def has_strikes(self) -> bool:
        return has_strikes(self)


@dataclass(frozen=True, kw_only=True)
class Market:
    """One underlying's spot, volatility, rates and dividends. Rates are decimals (0.05 is 5%).

    Give `vol` or `vols`, `rate` or `rates`, and optionally `div_yield` or `yields`, and cash `dividends`. The lists
    take a market file's entries, such as `{"to": "6m", "rate": 0.041}`, or pairs such as `("6m", 0.041)`.
    `vols` with a `strike` make a smile, and so do a pair's `fx_vols`. `heston` has v0, kappa, theta, xi and rho, and
    `mixing` is the share of xi that stochastic local volatility takes.
    Dates and tenors are counted from `valuation_date`, which is today unless given.

    `compounding` is that of `rate` and `div_yield`. If `underlying` is a pair such as "EURUSD", `forward_points` imply
    whichever of the two is left out, and `conventions="fx"` brings in the pair's dates and deltas.
    """

    spot: float
    vol: float | None = None
    rate: float | None = None
    div_yield: float = 0.0
    valuation_date: date | None = None
    rates: Sequence[Any] = _NO_QUOTES
    yields: Sequence[Any] = _NO_QUOTES
    vols: Sequence[Any] = _NO_QUOTES
    dividends: Sequence[Any] = _NO_QUOTES
    underlying: str = ""
    currency: str = ""
    compounding: str = "continuous"
    forward_points: float | None = None
    conventions: str = "plain"
    fx_vols: Sequence[Any] = _NO_QUOTES
    fx_quoting: Any = _BY_CUSTOM
    heston: Any = None
    mixing: float | None = None

    def __post_init__(self) -> None:
        if self.spot is None or self.div_yield is None:
            raise InputError("spot" if self.spot is None else "div_yield", "is needed")
        check_numbers(self, _NUMBERS)
        if self.valuation_date is not None:
            object.__setattr__(self, "valuation_date", as_date("valuation_date", self.valuation_date))
        if not (self.rates is self.yields is self.vols is self.dividends is self.fx_vols is _NO_QUOTES):
            self._check_lists()
        if self.fx_quoting is not _BY_CUSTOM:
            object.__setattr__(self, "fx_quoting", read_quoting(self.fx_quoting))
        if self.heston is not None:
            object.__setattr__(self, "heston", read_parameters(self.heston))
        elif self.vol is None and not self.vols and not self.fx_vols:
            raise InputError("vol", "is needed")
        self._check_conventions()
        if self.rate is None and not self.rates and self.forward_points is None:
            raise InputError("rate", "is needed")

    def _check_conventions(self) -> None:
        for name in ("compounding", "conventions"):
            INPUTS[name].check_choice(getattr(self, name))
        if self.conventions == "fx" and self.pair is None:
            raise InputError("conventions", f"fx needs a currency pair such as EURUSD, not {self.underlying!r:.40}")
        if self.forward_points is None:
            return
        if self.pair is None or self.dividends:
            raise InputError("forward_points", "need the underlying to be a currency pair such as EURUSD")
        if (self.rate is not None or self.rates) and (self.div_yield or self.yields):
            raise InputError("forward_points", "imply the rate or the yield, so one of those must be left out")

    @property
    def pair(self) -> Pair | None:
        if not self.underlying:
            return Pair() if self.conventions == "fx" else None
        return pair_named(self.underlying) if isinstance(self.underlying, str) else None

    def _check_lists(self) -> None:
        for name in LISTS:
            if type(quotes := getattr(self, name)) is not Checked:
                quotes = Checked(read_quotes(name, () if quotes is None else quotes))
                object.__setattr__(self, name, quotes)
            checked_together(name, quotes, self.today, self.spot if name == "dividends" else math.inf)
        if self.fx_vols and (self.vols or self.vol is not None):
            raise InputError("fx_vols", f"give {'vols' if self.vols else 'vol'} or fx_vols, not both")
        if self.fx_vols and self.pair is None:
            raise InputError("fx_vols", "need the underlying to be a currency pair such as EURUSD")
        for number, name in CURVE_OF.items():
            if getattr(self, name) and getattr(self, number) != getattr(Market, number):
                raise InputError(name, f"give {number} or {name}, not both")

    @property
    def implied(self) -> str | None:
        """Which of `rate` and `div_yield` its forward points imply, if it has any."""
        if self.forward_points is None:
            return None
        return "rate" if self.rate is None and not self.rates else "div_yield"

    @property
    def today(self) -> date:
        return self.valuation_date or date.today()

    @property
    def is_flat(self) -> bool:
        return not (self.rates or self.yields or self.vols or self.dividends or self.fx_vols or self.vol is None)

    @property
    def is_only_heston(self) -> bool:
        """Whether Heston's parameters are all that it says of volatility."""
        return self.vol is None and not self.vols and not self.fx_vols

    @property
    def has_smile(self) -> bool:
        return bool(self.fx_vols) or (isinstance(self.vols, Checked) and self.vols.has_strikes)


def name_key(name: str) -> str:
    """Names that differ only in case or outer spaces are one name."""
    return name.strip().casefold()
