"""What a study is given, and what it returns."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from pricing.case import Case
from pricing.catalogue import ENGINES
from pricing.deals.deal import Deal
from pricing.engines.batch import Point
from pricing.engines.evaluate import FORMULA, is_certain
from pricing.inputs import Input, check_numbers
from pricing.markets.market import Market
from pricing.settings import Settings

Verdict = Literal["pass", "caution", "fail", "info"]
# The verdict on each thing that a study judged, by its name, in the order of telling.
Findings = dict[str, Verdict]
Reason = Literal[
    "settled", "certain", "refused", "no monitoring", "no barrier", "american", "window", "stop-loss", "not flat",
    "worthless", "no greeks", "no convergence", "exercise rule", "financed", "financed dividends", "no quotes",
    "no prices", "no formula", "no smile", "smile", "one model",
]  # fmt: skip

# The thresholds against which every finding is judged.
MATERIAL, SEVERE, STANDARD_ERRORS, SIGNIFICANCE = 0.01, 0.05, 4.0, 0.05

ASSUMPTION_INPUTS = (
    Input("rate_sd", "Rate s.d.", "percent", "The standard deviation of the random interest rate.", "%", 0, 0.2),
    Input(
        "persistence",
        "Rate memory",
        "number",
        "The share of its deviation that the autoregressive rate keeps from one trading day to the next.",
        "a day",
        0,
        1,
    ),
    Input(
        "degrees",
        "Tails",
        "number",
        "Degrees of freedom of the Student-t shocks. Fewer are fatter.",
        "d.o.f.",
        2.5,
        1e6,
    ),
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Assumptions:
    """The other models against which Black-Scholes is held."""

    rate_sd: float = 0.005
    persistence: float = 0.99
    degrees: float = 7.0

    def __post_init__(self) -> None:
        check_numbers(self, ASSUMPTION_INPUTS)


class Quoted(NamedTuple):
    """A deal with an observed price."""

    name: str
    deal: Deal
    market: Market
    settings: Settings
    quote: float


class Subject(NamedTuple):
    """The deal under study. `best` is its most exact price."""

    deal: Deal
    market: Market
    settings: Settings
    case: Case
    best: Point
    assumptions: Assumptions
    quotes: tuple[Quoted, ...]

    @property
    def price(self) -> float:
        return self.best.values["price"]

    @property
    def size(self) -> float:
        """The scale of its money: the spot, or what a touch pays."""
        return self.case.size

    def share(self, gap: float) -> float:
        """A difference against the price, or against a millionth of the size if the deal is worth less than that."""
        return gap / max(self.price, 1e-6 * self.size)


class Result(Protocol):
    """A study's numbers, which are its own, and what it makes of them."""

    @property
    def findings(self) -> Findings: ...


class Study(NamedTuple):
    """One that does not apply has no `result`, and `skipped` says why. `cause` is an engine's reason for refusing."""

    key: str
    result: Result | None = None
    skipped: Reason | None = None
    cause: str = ""

    @property
    def verdict(self) -> Verdict:
        verdicts = set(self.result.findings.values() if self.result else ())
        return next((verdict for verdict in ("fail", "caution", "pass") if verdict in verdicts), "info")


class NotApplicable(Exception):
    """The study means nothing for this deal."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(reason)
        self.reason = reason


def require_live(case: Case) -> None:
    if case.settled().contract.state != "live":
        raise NotApplicable("settled")
    if case.deviation < 1e-6 or is_certain(case):
        raise NotApplicable("certain")


def other_engines(engine: str) -> list[str]:
    """Those that can check its work: the grids, and then the simulations."""
    return sorted((name for name in ENGINES if name not in (engine, FORMULA)), key=lambda name: ENGINES[name].random)


def by_size(share: float, in_use: bool = False) -> Verdict:
    """`in_use` says that the deal is priced in the way that is this far off."""
    return "pass" if abs(share) < MATERIAL else "fail" if in_use and abs(share) >= SEVERE else "caution"


def allowance(engine: str, error: float | None) -> float:
    """How far a result may lie from the truth before it has broken its word."""
    return (error or 0.0) * (STANDARD_ERRORS if ENGINES[engine].random else 1.0)
