"""The textbook lattices, for comparison and teaching. Each is rooted at the spot, wherever the barrier falls.

- `plain`: Boyle's trinomial tree, with the up-move exp(σ√(2Δt)). In effect the barrier is the first row past it.
- `derman`: Derman, Kani, Ergener and Bardhan's interpolation between the rows on either side of the barrier.
- `boyle-lau`: a Cox-Ross-Rubinstein tree, with a step count that puts a row just past the barrier.
"""

import math
from dataclasses import replace

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines.base import Evaluation, Request
from pricing.engines.bumps import Bumps
from pricing.engines.exercise import exercise_now
from pricing.engines.numerics.readout import polynomial
from pricing.engines.numerics.terms import Terms
from pricing.engines.tree import fitted
from pricing.engines.tree.lattice import step_back
from pricing.errors import Refusal
from pricing.inputs import MAX_STEPS
from pricing.jit import kernel
from pricing.job import Job
from pricing.models.base import Model
from pricing.settings import Settings
from pricing.typedefs import Array

METHODS = ("plain", "derman", "boyle-lau")
DEFAULT_STEPS = 300
_NO_ROW = 10**9


def refusal(contract: Contract, model: Model) -> str | None:
    if contract.times is not None or contract.has_window or contract.is_double:
        return "the classic lattices take one barrier, watched all the time"
    if contract.sign and not contract.is_call_or_put:
        return "the classic lattices take only calls, puts and cash"
    return fitted.refusal(contract, model, None)


@kernel
def _roll_back(
    terms: Terms, dx: float, chances: tuple[float, float, float], steps: int, half: int,
    lower: int, upper: int, on_barrier: float, stop_flag: np.ndarray,
) -> Array:  # fmt: skip
    """Today's values on the rows −half to half around the spot. Rows from `lower` down and `upper` up are hit."""
    gain = terms.sign * (np.exp(dx * np.arange(-half, half + 1)) - terms.strike)
    # As in the fitted lattice: two rows for the deal, and two for the vanilla that a knock-in becomes.
    deal, vanilla, now, nodes = np.empty((2, len(gain))), np.empty((2, len(gain))), 0, len(gain)
    deal[:] = vanilla[:] = np.maximum(gain, 0.0) + terms.cash
    if terms.knock_in:
        deal[:] = terms.rebate
    discount = math.exp(-terms.rate * terms.years / steps)
    weights = chances[0] * discount, chances[1] * discount, chances[2] * discount
    first, stop = min(max(half + lower + 1, 0), nodes), max(min(half + upper, nodes), 0)
    for step in range(steps, -1, -1):
        if stop_flag[0]:
            break
        if step < steps:
            now = 1 - now
            if terms.knock_in:
                step_back(vanilla, now, gain, 1, nodes - 1, weights, terms.american)
            step_back(deal, now, gain, 1, nodes - 1, weights, terms.american and not terms.knock_in)
        rebate = terms.rebate * (1.0 if terms.rebate_at_hit else discount ** (steps - step))
        for begin, end in ((0, first), (stop, nodes)):
            for j in range(begin, end):
                deal[now, j] = vanilla[now, j] if terms.knock_in else max(rebate, on_barrier)
    return deal[now]


def boyle_lau_steps(terms: Terms, spot: float, least: int) -> int:
    """The first count, from `least` on, of the form ⌊m²σ²T / ln²(S/H)⌋."""
    if (barrier := terms.lower or terms.upper) == math.inf:
        return least
    per_row = terms.vol**2 * terms.years / math.log(spot / barrier) ** 2
    rows = max(1, math.floor(math.sqrt(least / per_row)))
    while math.floor(rows**2 * per_row) < least:
        rows += 1
    return math.floor(rows**2 * per_row)


def _lattice(terms: Terms, method: str, steps: int) -> tuple[float, tuple[float, float, float]]:
    """The spacing of the rows, and the chances of down, middle and up. A trinomial step is two binomial ones."""
    dt = terms.years / steps / (1 if method == "boyle-lau" else 2)
    jump = terms.vol * math.sqrt(dt)
    up = (math.exp((terms.rate - terms.div_yield) * dt) - math.exp(-jump)) / (2 * math.sinh(jump))
    if not 0 < up < 1:
        raise Refusal("engine", f"at {steps:,} steps the drift outruns the volatility and a probability is negative")
    if method == "boyle-lau":
        return jump, (1 - up, 0.0, up)
    return 2 * jump, ((1 - up) ** 2, 2 * up * (1 - up), up**2)


def _at_spot(terms: Terms, spot: float, method: str, steps: int, job: Job) -> Array:
    """The price, and its two derivatives in log spot from the neighbouring rows."""
    if method == "boyle-lau":
        steps = boyle_lau_steps(terms, spot, steps)
    if steps > MAX_STEPS:
        raise Refusal(
            "engine", f"with spot this near the barrier it needs {steps:,} steps, over the limit of {MAX_STEPS:,}"
        )
    dx, chances = _lattice(terms, method, steps)
    half = min(steps, math.ceil(1.15 * max(fitted.reach(terms)) / dx)) + 6
    scaled = terms.in_units_of(spot)
    side, rows, on_barrier = 0, 0.0, 0.0
    if (barrier := terms.lower or terms.upper) < math.inf:
        side, rows = (1 if barrier > spot else -1), min(abs(math.log(barrier / spot)) / dx, _NO_ROW)
        on_barrier = terms.sign * (barrier - terms.strike) / spot if terms.american else 0.0

    def with_barrier_on(row: int) -> Array:
        lower, upper = (-row if side < 0 else -_NO_ROW), (row if side > 0 else _NO_ROW)
        values = _roll_back(scaled, dx, chances, steps, half, lower, upper, on_barrier, job.stop_flag)
        job.check()
        # A binomial tree's neighbours are two rows away. Keep to the live side of the barrier.
        stride = 2 if method == "boyle-lau" else 1
        shift = -side if row < stride else 0
        near = values[half + (shift - 1) * stride :: stride][:3]
        return spot * np.array(polynomial(stride * dx * (np.arange(3.0) + shift - 1), near.copy(), 0, 3, 0.0))

    outer = max(math.ceil(rows - 1e-9), 1)
    if method != "derman" or not side:
        return with_barrier_on(outer)
    share = rows - (outer - 1)
    return share * with_barrier_on(outer) + (1 - share) * with_barrier_on(outer - 1)


def evaluate(contract: Contract, model: Model, spots: Array, request: Request) -> Evaluation:
    method, steps = str(request.settings.method), request.settings.steps or DEFAULT_STEPS
    # Wide enough to step over some of the sawtooth.
    bumps = Bumps.sized(Terms.of(contract, model), 0.05)
    priced = {
        name: np.array([_at_spot(Terms.of(contract, scenario), spot, method, steps, request.job) for spot in spots]).T
        for name, scenario in bumps.scenarios(model, request.measures).items()
    }
    values = bumps.measures(model, spots, priced)
    exercise_now(contract, spots, values, tolerance=1e-13)
    errors: dict[str, Array] = {}
    if not request.draft:
        # A sawtooth says nothing of its own error, so it is measured against the fitted lattice.
        best = fitted.evaluate(contract, model, spots, replace(request, settings=Settings(engine="tree")))
        errors = {name: np.abs(values[name] - best.values[name]) + error for name, error in best.errors.items()}
    if method == "boyle-lau":
        steps = boyle_lau_steps(Terms.of(contract, model), spots[0], steps)
    return Evaluation(values, errors, method, detail=f"{method}, {steps:,} steps", effort=steps)
