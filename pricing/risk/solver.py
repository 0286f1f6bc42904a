"""Every value of one term at which a deal has a given price, or a structure a given premium."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.catalogue import ENGINES
from pricing.deals.deal import Deal
from pricing.deals.levels import LEVELS
from pricing.engines.evaluate import engine_for
from pricing.errors import InputError, PricingError
from pricing.fixing import fix_terms
from pricing.inputs import INPUTS
from pricing.job import Job
from pricing.markets.market import Market
from pricing.risk.roots import crossings, with_turning_points
from pricing.risk.structures import Leg, legs_of, price_each, price_legs
from pricing.risk.unknowns import as_quoted, candidates, solvable, with_value
from pricing.settings import AUTO, Settings
from pricing.typedefs import Array
from pricing.valuation import Valuation

# A level this many times spot, or that small a part of it, is not worth naming as the end of a search.
_OUT_OF_SIGHT = 100


@dataclass(frozen=True, slots=True)
class Solution:
    """`roots` are in rising order. `attainable` is the least and most price found; `message` explains."""

    roots: tuple[float, ...]
    attainable: tuple[float, float]
    message: str


class Question(NamedTuple):
    """The legs at `places` share the unknown. The target is the premium of all, or with `per_unit` a price."""

    legs: tuple[Leg, ...]
    unknown: str
    places: tuple[int, ...]
    target: float
    per_unit: bool = False

    def at(self, value: float) -> list[Leg]:
        return [
            with_value(leg, self.unknown, value) if place in self.places else leg for place, leg in enumerate(self.legs)
        ]


@dataclass(frozen=True, slots=True)
class Scan:
    """A solution with the prices behind it. NaN is a value that cannot be priced."""

    solution: Solution
    values: Array
    prices: Array


def solve(
    deal: Deal, market: Market, settings: Settings = AUTO, *, unknown: str, target: float, job: Job | None = None
) -> Solution:
    """Find each `unknown` at which the price of one unit equals `target`.

    That is vol, strike, barrier, lower, upper, rebate, cash, coupon, barrier_shift, mixing, or expiry in years.
    Barrier prices rise and fall, so there may be no root, one or several.
    A `vol` is one flat volatility, in place of any curve.
    """
    target = INPUTS["market_price"].check_number(target)
    return scan(Question((Leg(deal, market, settings),), unknown, (0,), target, True), job or Job()).solution


def solve_structure(
    legs: Sequence[Deal], market: Market, settings: Settings = AUTO, *,
    unknown: str, of_legs: Sequence[int], target: float = 0.0, job: Job | None = None,
) -> Solution:  # fmt: skip
    """As `solve`, for the premium of all the legs together, which is positive if it is paid.

    The legs numbered in `of_legs`, from 0, share the `unknown`. That may also be their quantity, without its sign.
    """
    question = Question(tuple(legs_of(legs, market, settings)), unknown, tuple(of_legs), target)
    return scan(question, job or Job()).solution


def _checked(question: Question) -> Question:
    """With each leg's terms fixed, so that only the unknown moves."""
    legs, unknown, places, target, per_unit = question
    if isinstance(target, bool) or not isinstance(target, Real) or not abs(target) < 1e30:
        raise InputError("target", f"must be a number, not {target!r}")
    if not places or not all(place in range(len(legs)) for place in places):
        raise InputError("of_legs", f"must name one or more of the {len(legs)} legs")
    for place in places:
        if unknown not in (known := [name for name in solvable(legs[place]) if name != "quantity" or not per_unit]):
            which = "this deal" if len(legs) == 1 else f"leg {place + 1}"
            raise InputError(unknown, f"cannot be solved for in {which}; choose among {', '.join(known)}")
    fixed = tuple(leg._replace(deal=fix_terms(*leg)) for leg in legs)
    return question._replace(legs=fixed, places=tuple(dict.fromkeys(places)))


def _totals(question: Question, results: Sequence[Valuation | PricingError]) -> tuple[float, float]:
    """The price or premium, and its error. NaN if a leg has none."""
    priced = [result for result in results if isinstance(result, Valuation)]
    if len(priced) < len(results):
        return math.nan, 0.0
    weights = [(1.0 if question.per_unit else leg.quantity, leg) for leg in priced]
    return math.fsum(w * leg.price for w, leg in weights), sum(abs(w) * (leg.error or 0.0) for w, leg in weights)


def scan(question: Question, job: Job) -> Scan:
    question = _checked(question)
    _, unknown, places, target, per_unit = question
    start = question.at(0.2) if unknown in ("vol", "mixing") else question.legs
    moving, cases = [start[place] for place in places], [Case.of(*leg) for leg in start]
    engines = (ENGINES[engine_for(cases[place], start[place].settings)] for place in places)
    engine = min(engines, key=lambda each: each.scan_points)
    # The legs that do not move are priced once.
    held = [leg for place, leg in enumerate(start) if place not in places]
    still = price_legs(start, False, job.child()) if held else []
    still = [result for place, result in enumerate(still) if place not in places]

    def priced_at(values: Sequence[float], job: Job) -> list[Sequence[Valuation | PricingError]]:
        results = price_each([with_value(leg, unknown, value) for value in values for leg in moving], False, job)
        return [[*results[first : first + len(moving)], *still] for first in range(0, len(results), len(moving))]

    def gap(value: float) -> float:
        # Between one expiry date and the next, the price is taken to run straight.
        is_dated = unknown == "expiry" and any(leg.deal.expiry is not None for leg in moving)
        ends = [math.floor(365 * value) / 365, math.floor(365 * value + 1) / 365] if is_dated else [value]
        return float(np.interp(value, ends, [_totals(question, at)[0] for at in priced_at(ends, job.child())])) - target

    values = candidates(moving, cases[places[0]], unknown, engine)
    results = priced_at(values.tolist(), job.part(0, 0.8))
    prices, errors = np.array([_totals(question, at) for at in results]).T
    if np.isnan(prices).all():
        raise next(result for result in results[0] if isinstance(result, PricingError))
    size = sum(
        case.size * (1.0 if per_unit else abs(leg.deal.quantity)) for case, leg in zip(cases, start, strict=True)
    )
    # Two prices closer than this are the same price. A simulation's error moves the whole curve, so it is left out.
    noise = 1e-12 * (abs(target) + size) + (errors - _totals(question, still)[1]).clip(min=0) * (not engine.random)

    values, gaps, noise = with_turning_points(values, prices - target, noise, gap)
    roots, plateaus = crossings(values, gaps, noise, gap, 4 * float(errors.max()))
    least = float(np.nanmin(gaps) + target)
    attainable = max(least, 0.0) if per_unit else least, float(np.nanmax(gaps) + target)
    message = _explained(question, size, values[np.isfinite(gaps)], roots, plateaus, attainable)
    if any(isinstance(result, Valuation) and result.approximation for at in results for result in at):
        message = f"{message} The prices are approximations.".strip()
    return Scan(Solution(tuple(roots), attainable, message), values, gaps + target)


def rounded(question: Question, root: float, job: Job) -> tuple[float, float]:
    """The root as the market would quote it, and the price or premium there."""
    question = _checked(question)
    value = as_quoted(question.legs[question.places[0]], question.unknown, root)
    try:
        return value, _totals(question, price_legs(question.at(value), False, job))[0]
    except InputError:  # Rounding took it past another level.
        return root, _totals(question, price_legs(question.at(root), False, job))[0]


def _written(unknown: str, value: float) -> str:
    if INPUTS[unknown].form == "percent":
        return f"{value:.2%}"
    return f"{value:.4g} years" if unknown == "expiry" else _figure(value)


def _figure(value: float) -> str:
    return f"{float(f'{value:.6g}'):,.12g}"


def _stretch(question: Question, low: float, high: float) -> str:
    """Such as " from 90 to 110" or " above 1.085"."""
    unknown, spot = question.unknown, question.legs[0].market.spot
    no_floor = unknown in LEVELS and low < spot / _OUT_OF_SIGHT
    no_ceiling = unknown in ("rebate", "cash", "quantity", *LEVELS) and high > _OUT_OF_SIGHT * max(spot, low)
    if no_ceiling:
        return "" if no_floor or not low else f" above {_written(unknown, low)}"
    return (
        f" below {_written(unknown, high)}"
        if no_floor
        else f" from {_written(unknown, low)} to {_written(unknown, high)}"
    )


def _explained(
    question: Question, size: float, tried: Array, roots: list[float], plateaus: list[tuple[float, float]],
    attainable: tuple[float, float],
) -> str:  # fmt: skip
    unknown, target, price = question.unknown, question.target, "price" if question.per_unit else "premium"
    name = {"lower": "lower barrier", "upper": "upper barrier"}.get(unknown, INPUTS[unknown].label.lower())
    said = [f"The {price} is {_figure(target)} for every {name}{_stretch(question, *ends)}." for ends in plateaus]
    if len(roots) > 1:
        said.insert(0, f"{len(roots)} values of {name} give this {price}.")
    elif not roots and not plateaus:
        least, most = (_figure(bound) if abs(bound) > 1e-12 * size else "0" for bound in attainable)
        said.append(f"No {name}{_stretch(question, tried[0], tried[-1])} gives this {price}.")
        reach = f"run from {least} to {most}"
        # A level that is out of all reach makes for an absurd price.
        if attainable[1] > max(_OUT_OF_SIGHT * size, target):
            reach = f"run from {least} upwards"
        elif attainable[0] < min(-_OUT_OF_SIGHT * size, target):
            reach = f"run up to {most}"
        said.append(f"The attainable {price}s {reach}.")
        if attainable[0] < target < attainable[1]:
            said.append("They jump over this one.")
    return " ".join(said)
