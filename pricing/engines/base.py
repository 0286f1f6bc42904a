"""What every engine is asked, and what it answers."""

from dataclasses import dataclass, field
from typing import Protocol

from pricing.deals.contract import Contract
from pricing.job import Job
from pricing.measures import PRICE_ONLY
from pricing.models.base import Model
from pricing.models.black_scholes import Flat
from pricing.models.curved import Curved
from pricing.settings import AUTO, Settings
from pricing.typedefs import Array

# Below this standard deviation of the log spot, randomness is worth less than 1e-10 of spot.
NO_RANDOMNESS = 1e-10


@dataclass(frozen=True, slots=True)
class Request:
    """The measures wanted, and how. `draft` is for charts, where speed matters and four digits are enough."""

    settings: Settings = AUTO
    measures: frozenset[str] = PRICE_ONLY
    draft: bool = False
    job: Job = field(default_factory=Job)


@dataclass(slots=True)
class Evaluation:
    """Measures at each of an array of spots.

    An engine gives plain derivatives (per year, per 1.00 of volatility or rate) for one unit of the underlying.
    `errors` holds "price" unless the method cannot tell its error, and Greeks where it knows theirs.
    `detail` is a few words on the work done, such as "400 steps", and `effort` is that count of steps or paths.
    """

    values: dict[str, Array]
    errors: dict[str, Array]
    method: str
    approximation: bool = False
    detail: str = ""
    warnings: tuple[str, ...] = ()
    effort: int = 0
    engine: str = ""


class Engine(Protocol):
    """An engine is a module with these two functions and no state."""

    def refusal(self, contract: Contract, model: Model, settings: Settings) -> str | None:
        """Why it cannot price this, as a clause such as "it has no early exercise"; None if it can.

        It must refuse any part of the model that it would not use.
        """

    def evaluate(self, contract: Contract, model: Model, spots: Array, request: Request) -> Evaluation:
        """The price and every Greek asked for, at each spot. It may give the hit probability too.

        The layer above has dealt with the settled cases: time and volatility are positive, there is a barrier or
        a call or put, and no spot is past a barrier that is watched now. Raise `Refusal` on finding that the
        numbers cannot be trusted.
        """


def refusal_of_shares(contract: Contract) -> str | None:
    return "it cannot pay the underlying at a hit" if contract.rebate_in_shares else None


def refusal_unless_flat(model: Model) -> str | None:
    if isinstance(model, Flat):
        return None
    if isinstance(model, Curved):
        return "it cannot use a smile"
    return "it cannot use cash dividends" if model.dividends else "it cannot use curves of rates or volatility"
