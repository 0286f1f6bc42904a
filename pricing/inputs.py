"""One description of each input. Validation, the panes, the file reader and the manual all read it."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal

from pricing.catalogue import ENGINES, MODELS
from pricing.errors import InputError

Form = Literal[
    "text", "choice", "flag", "number", "level", "percent", "count", "date", "expiry", "moment", "moments", "calendar",
    "dividends",
]  # fmt: skip

SINGLE_KINDS = ("down-in", "down-out", "up-in", "up-out")
DOUBLE_KINDS = ("double-in", "double-out")
TURBO_KINDS = ("turbo-long", "turbo-short")
KIKO_KINDS = ("up-in-down-out", "down-in-up-out")
TWO_LEVEL_KINDS = (*DOUBLE_KINDS, *KIKO_KINDS)
# The legs of a note that are no options.
LINEAR_KINDS = ("underlying", "bond")
KINDS = (*SINGLE_KINDS, *TWO_LEVEL_KINDS, "vanilla", *TURBO_KINDS, *LINEAR_KINDS)
PAYOFFS = ("call", "put", "cash", "digital-call", "digital-put", "asset-call", "asset-put")
# The payoffs that are an amount of `cash`.
CASH_PAYOFFS = ("cash", "digital-call", "digital-put")
NUMERIC_FORMS = ("number", "level", "percent", "count")
PERIODS_A_YEAR = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}

# Each engine's methods, the default first.
METHODS = {name: engine.methods for name, engine in ENGINES.items()}

MAX_YEARS = 100.0
MAX_DATES = 40_000
MAX_QUOTES, MAX_SMILE_QUOTES, MAX_EXPIRIES = 2000, 200_000, 1000
MAX_STEPS = 100_000
MAX_PATHS = 100_000_000
MIN_LEVEL, MAX_LEVEL = 1e-9, 1e12


@dataclass(frozen=True, slots=True)
class Input:
    """An input's column name, caption, form of value, unit, help text and limits (inclusive)."""

    name: str
    label: str
    form: Form
    help: str
    unit: str = ""
    low: float = 0.0
    high: float = 0.0
    choices: tuple[str, ...] = ()
    default: str = ""

    def show(self, number: float) -> str:
        if self.form == "percent":
            return f"{number * 100:.10g}%"
        return f"{number:,.0f}" if 1e3 <= abs(number) < 1e11 and number == int(number) else f"{number:.10g}"

    def check_number(self, value: object) -> float:
        """The value as a float, or an `InputError` that gives the rule and what was received."""
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(self.name, f"must be a number, not {value!r}")
        if value != value:
            raise InputError(self.name, "must be a number, not NaN")
        # An integer may be too large for a float.
        number = float(value) if not isinstance(value, int) or abs(value) < 1e308 else math.inf
        if not self.low <= number <= self.high:
            rule = f"must be between {self.show(self.low)} and {self.show(self.high)}, not {self.show(number)}"
            if self.form == "percent" and self.low <= number / 100 <= self.high:
                rule += f"; for {number:g}% write {number / 100:g}"
            raise InputError(self.name, rule)
        if self.form == "count" and not number.is_integer():
            raise InputError(self.name, f"must be a whole number, not {number:g}")
        return number

    def check_choice(self, value: object) -> None:
        if not isinstance(value, str) or value not in self.choices:
            raise InputError(self.name, f"must be one of {', '.join(self.choices)}, not {value!r}")


def _level(name: str, label: str, help: str, more: str = "", low: float = MIN_LEVEL) -> Input:
    forms = "A level, or a percentage of the initial level: 95%."
    return Input(name, label, "level", f"{help} {forms} {more}".strip(), "level", low, MAX_LEVEL)


def _choice(name: str, label: str, choices: tuple[str, ...], default: str, help: str) -> Input:
    return Input(name, label, "choice", help, choices=choices, default=default)


# fmt: off
_ALL = (
    Input("id", "Name", "text", "Your name for the deal."),
    Input("underlying", "Underlying", "text",
          "What the option is on. It names the deal's market, and a book totals its Greeks by it."),
    Input("currency", "Currency", "text", "The currency of the price. A book never adds different currencies."),
    Input("structure", "Structure", "text", "A name shared by the legs of one structure."),
    _choice("side", "Side", ("buy", "sell"), "buy", "Sell is short, whatever the sign of the size."),
    _choice("kind", "Type", KINDS, "",
            "Where the barrier lies, and whether a hit starts (in) or ends (out) the deal. With one of each, the "
            "knock-out stays live after the knock-in. The underlying and a bond are legs for notes."),
    _choice("payoff", "Payoff", PAYOFFS, "",
            "What is paid at expiry. Cash makes a touch: in is one-touch, out is no-touch. In the money, a digital "
            "pays the cash, and an asset option one unit of the underlying."),
    _choice("exercise", "Exercise", ("european", "american"), "european",
            "European: at expiry only. American: at any time while the option is alive."),
    Input("spot", "Spot", "number", "Today's price of the underlying.", "level", MIN_LEVEL, MAX_LEVEL),
    _level("strike", "Strike", "The exercise price; for a turbo, the financing level.",
           "Or ATMF for the forward, or a delta such as 25D.", low=0),
    _level("barrier", "Barrier", "Touching it is a hit; for a turbo, the stop-loss.",
           "Or one for each observation date: 115; 120; 125."),
    _level("lower", "Lower", "The lower of two barriers."),
    _level("upper", "Upper", "The upper of two barriers."),
    Input("initial_level", "Initial level", "number", "What percentage levels and a notional in money refer to.",
          "level", MIN_LEVEL, MAX_LEVEL, default="spot"),
    Input("barrier_shift", "Barrier shift", "percent",
          "The share of its level by which the barrier is moved away from spot, in pricing only.",
          "% of level", -0.5, 0.5, default="0"),
    Input("rebate", "Rebate", "number", "Paid if a knock-out is hit, or if a knock-in never is.",
          "per unit", 0, MAX_LEVEL, default="0"),
    _choice("rebate_at", "Rebate at", ("hit", "expiry"), "hit",
            "When a knock-out pays its rebate. A knock-in always pays at expiry."),
    Input("cash", "Cash", "number",
          "What a touch or a digital pays, or what a bond repays, which is by default the initial level.",
          "per unit", 0, MAX_LEVEL),
    _choice("cash_at", "Cash at", ("hit", "expiry"), "expiry", "When a one-touch pays."),
    _choice("cash_in", "Cash in", ("quote", "base"), "quote",
            "With base, the cash is that many units of the underlying. The price stays in the quote currency."),
    Input("coupon", "Coupon", "percent", "A bond's yearly interest on its cash.", "% a year", 0, 1, default="0"),
    _choice("coupon_frequency", "Coupons", tuple(PERIODS_A_YEAR), "annual",
            "How often a bond pays, counted back from expiry."),
    Input("issue_date", "Issued on", "date", "The day from which a bond earns its coupons.", default="today"),
    Input("years", "Years", "number", "Time to expiry; for a turbo, the holding period.", "years", 0, MAX_YEARS),
    Input("expiry", "Expiry", "expiry", "A date such as 2027-06-18, or a tenor such as 90d, 2w, 3m or 1y."),
    Input("payment_date", "Paid on", "moment", "When what is due at expiry is paid: a date, a tenor or years.",
          "years", 0, MAX_YEARS, default="expiry"),
    Input("valuation_date", "Valued on", "date", "The day from which dates and tenors are counted.", default="today"),
    _choice("day_count", "Day count", ("ACT/365F", "ACT/365.25", "ACT/360", "BUS/252", "ACT/ACT", "30/360"), "ACT/365F",
            "How the days between two dates become years. ACT/ACT is ISDA's, and 30/360 the bond basis."),
    Input("calendar", "Calendar", "calendar",
          "The days on which the barrier can be watched: weekdays, all-days, an exchange code such as XNYS, "
          "or several that must all be open: XLON+XNYS.",
          default="weekdays"),
    Input("rate", "Rate", "percent", "The interest rate; for a pair, that of the quote currency.", "% a year", -1, 1),
    Input("div_yield", "Yield", "percent",
          "The dividend yield. For a pair, the base currency's rate; for a future, equal to the rate.",
          "% a year", -1, 1, default="0"),
    _choice("compounding", "Compounding", ("continuous", "annual", "semiannual", "simple-360", "simple-365"),
            "continuous", "How the row's own rate and yield are quoted. A deposit rate is simple."),
    Input("forward_points", "Fwd points", "number",
          "A pair's forward less its spot. They imply whichever of the rate and the yield is blank.",
          "pips", -1e9, 1e9),
    _choice("conventions", "Conventions", ("plain", "fx"), "plain",
            "With fx, tenors and interest run from the spot date to delivery, and deltas follow the pair's custom."),
    Input("vol", "Volatility", "percent", "One flat Black-Scholes volatility.", "% a year", 0, 5),
    Input("dividends", "Dividends", "dividends",
          "Cash dividends, each an ex-date and an amount: 2027-05-14 1.20; 2027-11-12 1.25. Or none.", "date amount"),
    _choice("monitoring", "Monitoring", ("continuous", "daily", "weekly", "monthly", "quarterly", "expiry"),
            "continuous", "How often the barrier is watched."),
    Input("observations", "Count", "count", "A number of equally spaced dates, the last at expiry.",
          "dates", 1, MAX_DATES),
    Input("observation_dates", "Dates", "moments",
          "The dates, or times in years, on which the barrier is watched, separated by spaces or semicolons. "
          "Expiry is always watched too.", "", 0, MAX_YEARS),
    Input("window_start", "Live from", "moment", "When the barrier comes alive: a date, a tenor or years.",
          "years", 0, MAX_YEARS, default="now"),
    Input("window_end", "Live until", "moment", "When the barrier lapses: a date, a tenor or years.",
          "years", 0, MAX_YEARS, default="expiry"),
    Input("knocked", "Already hit", "flag",
          "The barrier was hit before today; where there is a knock-in and a knock-out, the knock-in.", default="no"),
    Input("quantity", "Quantity", "number", "Units held; negative when sold.",
          "units", -MAX_LEVEL, MAX_LEVEL, default="1"),
    Input("notional", "Notional", "number",
          "The size, if there is no quantity: in base currency for a pair, and otherwise money at the initial level.",
          "money", -MAX_LEVEL, MAX_LEVEL),
    Input("market_price", "Quote", "number", "An observed price, to compare with the model or to solve for.",
          "per unit", 0, MAX_LEVEL),
    Input("ratio", "Ratio", "number", "Turbo certificates per unit of the underlying.",
          "per share", MIN_LEVEL, MAX_LEVEL, default="1"),
    Input("financing_spread", "Spread", "percent",
          "Makes a turbo open-ended: both levels grow at the rate plus the spread (long) or minus it (short). "
          "Without one they stay fixed.", "% a year", -1, 1),
    Input("residual", "Residual paid", "flag",
          "At the stop-loss, a turbo pays what is left over the financing level.", default="yes"),
    _choice("stop_reset", "Stop reset", ("continuous", "monthly"), "continuous",
            "Whether an open-ended turbo's stop-loss follows the financing level at all times or steps once a month."),
    _choice("unwind", "Unwind at", ("stop-loss", "observed"), "stop-loss",
            "The price at which a stopped turbo is closed. At the observed price, a gap can eat the residual."),
    _choice("model", "Model", ("auto", *MODELS), "auto",
            "What is assumed of how spot moves. Auto is local volatility where the market has a smile."),
    Input("mixing", "Mixing", "number",
          "The share of Heston's volatility of variance that stochastic local volatility takes. 0 is local volatility.",
          "× ξ", 0, 1.5, default="1"),
    _choice("engine", "Engine", ("auto", *METHODS), "auto", "How the price is computed. Auto takes the most exact."),
    _choice("method", "Method", tuple(dict.fromkeys(name for names in METHODS.values() for name in names)), "",
            "A variant of the engine. Blank is its best."),
    Input("steps", "Steps", "count", "Time steps of the tree, the PDE or a simulation. More are slower and more exact.",
          "steps", 2, MAX_STEPS, default="auto"),
    Input("paths", "Paths", "count", "Simulated paths. More are slower and more exact.",
          "paths", 64, MAX_PATHS, default="auto"),
    Input("seed", "Seed", "count", "The same seed gives the same simulation.", "", 0, 2**32 - 1, default="1"),
)
# fmt: on

INPUTS = {entry.name: entry for entry in _ALL}


def check_numbers(record: object, entries: tuple[Input, ...]) -> None:
    """Check the numeric fields of a frozen record, and store them as plain floats or ints. None is let through."""
    for entry in entries:
        value = getattr(record, entry.name)
        # The common case costs one comparison, which NaN fails.
        if value is None or (type(value) is float and entry.low <= value <= entry.high and entry.form != "count"):
            continue
        number = entry.check_number(value)
        object.__setattr__(record, entry.name, int(number) if entry.form == "count" else number)


def described(*names: str) -> tuple[Input, ...]:
    return tuple(INPUTS[name] for name in names)
