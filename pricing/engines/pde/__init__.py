"""Finite differences for any deal, with coefficients that vary in time and in spot, and any random variance.

The equation is solved on three grids, each twice as fine as the last, and extrapolated to none (Richardson).
"""

from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.deals.contract import Contract
from pricing.engines.base import Evaluation, Request
from pricing.engines.bumps import Bumps, add_truncation
from pricing.engines.exercise import exercise_on_grid
from pricing.engines.numerics.terms import Terms
from pricing.engines.pde.extrapolation import error_of, extrapolated, price_error, two_factor_error
from pricing.engines.pde.grid import nodes
from pricing.engines.pde.plan import Plan, plan, problem
from pricing.engines.pde.solver import Problem, roll_back_grids
from pricing.engines.pieces import Piece, added
from pricing.job import Job
from pricing.models.base import Model
from pricing.models.curved import Curved
from pricing.models.two_factor import TwoFactor
from pricing.settings import Settings
from pricing.typedefs import Array

# Time steps on the coarsest grid, which also set its cells.
_STEPS, _AMERICAN_STEPS, _DRAFT_STEPS = 12, 24, 6
# The default refines until the error estimate is this share of spot, or twice it if American.
_TOLERANCE, _MOST_LEVELS = 1e-6, 6
# Nodes times steps in one pass: a few seconds, and a few hundredths of a second.
_WORK_LIMIT, _REFINING_LIMIT = 5e8, 6e6
_MOST_VARIANCE = 150
# A deal that is worth next to nothing is still refined to this share of its own price, for the sake of its Greeks.
_OWN_SHARE, _LEAST_TOLERANCE = 1e-3, 1e-12


class _Effort(NamedTuple):
    """Factors on the default steps and tolerance. No quotes pin a price down to a millionth of spot."""

    steps: float
    tolerance: float


def _effort(model: Model) -> _Effort:
    if isinstance(model, TwoFactor):
        return _Effort(2 / 3, 110)
    return _Effort(2 / 3, 5) if isinstance(model, Curved) else _Effort(1, 1)


def _coarsest_steps(contract: Contract, model: Model, asked: int | None, draft: bool = False) -> float:
    if asked:
        return max(asked / 4, 4)
    if draft:
        return _DRAFT_STEPS
    steps = _AMERICAN_STEPS if contract.american else _STEPS
    return steps * _effort(model).steps


def refusal(contract: Contract, model: Model, settings: Settings) -> str | None:
    terms = Terms.of(contract, model)
    if terms.deviation**2 > _MOST_VARIANCE:
        return "volatility and time together spread the spot too widely for a grid"
    # Nearly every deal is well within the limit, and is spared making its plan twice.
    usual = settings.steps is None and len(contract.times or ()) <= 2000
    carries = max(map(abs, model.rates.forwards)) + max(map(abs, model.yields.forwards)) + abs(terms.rate)
    if usual and not isinstance(model, TwoFactor) and carries * terms.years < 5 * terms.deviation:
        return None
    if (
        plan(contract, model, terms, np.array([model.spot]), _coarsest_steps(contract, model, settings.steps)).work(2)
        <= _WORK_LIMIT
    ):
        return None
    if settings.steps and refusal(contract, model, Settings()) is None:
        return f"{settings.steps:,} steps, with as fine a grid in spot, would take too long"
    return "the volatility is too low against the drift, or the dates too many, for a grid of a size that it can solve"


def evaluate(contract: Contract, model: Model, spots: Array, request: Request) -> Evaluation:
    if contract.knock_in and contract.cash:
        return _by_parity(contract, model, spots, request)
    asked, job, base = request.settings.steps, request.job, Terms.of(contract, model)
    coarse = plan(contract, model, base, spots, _coarsest_steps(contract, model, asked, request.draft))
    size, scaled = _size(contract, spots), spots / coarse.unit

    def solve(scenario: Model, first: int, count: int) -> Array:
        """Every scenario uses the base model's grids, so that its differences are smooth."""
        if scenario is not model and isinstance(scenario, Curved):
            scenario.prepare(job.child())
        terms = (base if scenario is model else Terms.of(contract, scenario)).in_units_of(coarse.unit)
        given, plain = problem(contract, scenario, coarse), terms.without_barrier()
        if isinstance(scenario, TwoFactor):
            result = _in_two_factors(terms, given, scenario, coarse, range(first, first + count), scaled, job)
        else:
            result = roll_back_grids(
                terms, plain, given, coarse.steps, coarse.layout, first, count, scaled, job.stop_flag
            )
        job.check()
        return coarse.unit * result

    rungs, finest = solve(model, 0, 3), 2
    tolerance = _TOLERANCE * (2 if contract.american else 1) * _effort(model).tolerance * size
    if len(spots) == 1 and len(request.measures) > 1 and not request.draft:
        tolerance = np.clip(_OWN_SHARE * rungs[0, -1], _LEAST_TOLERANCE * spots, tolerance)
    while True:
        error = price_error(rungs, contract.american, base.deviation)
        error = np.maximum(error, two_factor_error(rungs[0], size)) if isinstance(model, TwoFactor) else error
        finished = asked or request.draft or finest + 1 == _MOST_LEVELS or (error <= tolerance).all()
        if finished or coarse.work(finest + 1) > _REFINING_LIMIT:
            break
        finest += 1
        rungs = np.concatenate((rungs[:, 1:], solve(model, finest, 1)), axis=1)

    bumps = Bumps.for_grid(base, rungs[3, -1])
    scenarios, priced = bumps.scenarios(model, request.measures), {"base": rungs}

    def bumped(name: str) -> None:
        priced[name] = solve(scenarios[name], finest - 2, 3)
        job.report(len(priced) / len(scenarios))

    job.map(bumped, list(scenarios)[1:])
    by_level = bumps.measures(model, spots, priced, request.measures)
    by_level |= {"theta": rungs[4]} if isinstance(model, TwoFactor) else {}
    values = {name: extrapolated(*by_level[name][1:]) for name in request.measures & by_level.keys()}
    errors = {
        name: error_of(by_level[name], contract.american) for name in values if name != "price" and not request.draft
    }
    # The second term is for what lies beyond the grid's reach, and rounding.
    errors["price"] = error + 2e-9 * (size + np.abs(values["price"]))
    values["price"] = np.maximum(values["price"], 0.0)
    add_truncation(errors, bumps, base, spots, priced)
    exercise_on_grid(contract, spots, values, errors, rungs[3])

    steps = int(coarse.steps.sum()) * 2**finest
    warnings: tuple[str, ...] = ()
    if asked and steps > max(1.5 * asked, asked + 16):
        warnings = (f"The grid took {steps:,} steps, not {asked:,}: fewer would not fit this deal.",)
    detail = f"{steps:,} steps × {(coarse.layout.last - coarse.layout.first) * 2**finest + 1:,}"
    detail += f" × {coarse.variance_cells * 2**finest + 1} nodes" if coarse.variance_cells else " nodes"
    return Evaluation(values, errors, "tr-bdf2", detail=detail, warnings=warnings, effort=steps)


def _in_two_factors(
    terms: Terms, given: Problem, model: TwoFactor, coarse: Plan, levels: range, spots: Array, job: Job
) -> Array:
    from pricing.engines.pde import two_factors  # Slow to import, and most deals do without.
    from pricing.models.two_factor.adi import variance_nodes

    assert isinstance(coarse.model, TwoFactor)
    years, paces, found = float(model.calendar.total(coarse.spans.ends[-1])), model.paces(coarse.spans.ends), []
    for parts in (2**level for level in levels):
        variances = variance_nodes(coarse.model.parameters, years, coarse.variance_cells * parts)
        variance = two_factors.Variance(variances, np.array(model.parameters), paces)
        grid = coarse.steps * parts, nodes(coarse.layout, parts)
        found.append(
            two_factors.roll_back(terms, terms.without_barrier(), given, variance, *grid, spots, job.stop_flag)
        )
    return np.stack(found, axis=1)


def _by_parity(contract: Contract, model: Model, spots: Array, request: Request) -> Evaluation:
    """A digital's jump beside the barrier would reach a knock-in through its boundary, which gets no corrections."""
    out = contract._replace(knock_in=False, rebate=0.0)
    signed = [(-1.0, out), (1.0, contract.without_barrier())]
    signed += [(1.0, out._replace(sign=0, cash=contract.rebate))] if contract.rebate else []
    parts = [Piece(Case(part, model), weight=sign) for sign, part in signed]
    return added(parts, [evaluate(*part.case, spots, request) for part in parts], len(spots))


def _size(contract: Contract, spots: Array) -> Array:
    """The scale of the deal's money. A touch is judged against what it pays, or spot if that is near it."""
    fixed = max(contract.cash, contract.rebate)
    if contract.pays_only_cash:
        return np.clip(spots, fixed, 10 * fixed)
    return spots * contract.rebate if contract.rebate_in_shares else np.maximum(spots * abs(contract.gearing), fixed)
