"""Solving the rows of a table, one by one or as structures."""

from collections.abc import Sequence

from app.files.choices import read_choice
from app.files.defaults import Defaults
from app.files.fixing import is_by_market
from app.files.rows import Cells, Entry, read_row
from pricing import Job, PricingError, solve
from pricing.risk.solver import Question, scan
from pricing.risk.unknowns import solvable

_STAND_INS = {"mixing": "1", "vol": "20%", "lower": "1e-9", "upper": "1e12", "cash": "1"}
_STAND_INS |= dict.fromkeys(("rebate", "coupon", "barrier_shift"), "0")


def _with_stand_in(cells: Cells, unknown: str) -> Cells:
    """Any legal value will do until the solver puts its own in, unless another term is worked out from this one."""
    sets_strike = unknown == "vol" and is_by_market(cells.get("strike", ""))
    if unknown == "expiry" and not (cells.get("expiry") or cells.get("years")):
        return {**cells, "years": "1"}
    if sets_strike or unknown in ("expiry", "quantity") or ";" in cells.get(unknown, ""):
        return cells
    # A turbo's two levels may coincide.
    twin = {"strike": cells.get("barrier"), "barrier": cells.get("strike")}.get(unknown) if _is_turbo(cells) else None
    return {**cells, unknown: twin or _STAND_INS.get(unknown, "100%")}


def _is_turbo(cells: Cells) -> bool:
    try:
        return read_choice("kind", cells.get("kind", "")).startswith("turbo")
    except ValueError:
        return False


def solve_row(cells: Cells, unknown: str, defaults: Defaults, job: Job) -> tuple[tuple[float, ...], str]:
    """The roots, and a message. The unknown's own cell is not read, so it may be blank."""
    entry = read_row(_with_stand_in(cells, unknown), defaults)
    if isinstance(entry, list):
        return (), "; ".join(map(str, entry))
    if entry.quote is None:
        return (), "market_price: is needed, as the price to solve for"
    try:
        solution = solve(entry.deal, entry.market, entry.settings, unknown=unknown, target=entry.quote, job=job)
    except PricingError as error:
        return (), str(error)
    return solution.roots, " ".join((*entry.warnings, solution.message)).strip()


def solve_legs(
    legs: Sequence[Cells], unknown: str, numbers: Sequence[int], premium: float, defaults: Defaults, job: Job
) -> tuple[tuple[float, ...], str]:
    """The legs of those `numbers`, from 1, share the unknown. With none, all that have such a term do."""
    entries = []
    for number, cells in enumerate(legs, 1):
        entry = read_row(_with_stand_in(cells, unknown) if number in numbers else cells, defaults)
        if not isinstance(entry, Entry):
            return (), f"leg {number}, " + "; ".join(map(str, entry))
        entries.append(entry)
    if any(number > len(legs) for number in numbers):
        return (), f"it has no leg {max(numbers)}"
    having = [place for place, entry in enumerate(entries) if unknown in solvable(entry.leg)]
    places = tuple(number - 1 for number in numbers) or tuple(having) or (0,)
    try:
        solution = scan(Question(tuple(entry.leg for entry in entries), unknown, places, premium), job).solution
    except PricingError as error:
        return (), str(error)
    warnings = dict.fromkeys(warning for entry in entries for warning in entry.warnings)
    return solution.roots, " ".join((*warnings, solution.message)).strip()
