"""What can be solved for on a ticket, and the answer as figures and words."""

from typing import NamedTuple

import numpy as np

from app.presenters import formats
from app.presenters.deals import TURBO_LABELS
from app.presenters.figures import Axis, Figure, Mark, Series
from app.presenters.results import Entries
from pricing import Job
from pricing.case import Case
from pricing.deals.levels import LEVELS
from pricing.inputs import INPUTS
from pricing.risk import solver, unknowns
from pricing.risk.solver import Question

# What a desk most often solves a structure for.
_USUAL_FIRST = ("coupon", "barrier", "lower", "upper", "strike")


class Unit(NamedTuple):
    """How a target is given: the money of the whole position in one of it, and whether that is only a unit's price."""

    label: str
    worth: float
    per_unit: bool = False


class Root(NamedTuple):
    """As the market quotes it, with the premium or price that it then has, in the target's unit."""

    value: float
    text: str
    left: str


class Answer(NamedTuple):
    question: Question
    roots: list[Root]
    message: str
    figure: Figure


def choices(entries: Entries) -> dict[str, str]:
    """Each term of each leg, and each that several legs have alike. A key is the term and the places of its legs."""
    found = {}
    order = [*_USUAL_FIRST, *unknowns.SOLVABLE] if len(entries) > 1 else unknowns.SOLVABLE
    for name in dict.fromkeys(order):
        having = [place for place, entry in enumerate(entries) if name in unknowns.solvable(entry.leg)]
        alike: dict[float, list[int]] = {}
        for place in having:
            alike.setdefault(unknowns.value_of(entries[place].leg, name), []).append(place)
        # The legs share their mixing.
        alone = [[place] for place in having if name != "mixing" or len(having) == 1]
        for places in [*(some for some in alike.values() if len(some) > 1), *alone]:
            label = TURBO_LABELS.get(name) if entries[places[0]].deal.is_turbo else None
            label = label or ("Size" if name == "quantity" else INPUTS[name].label)
            legs = f", leg{'s' * (len(places) > 1)} {', '.join(str(place + 1) for place in places)}"
            found[" ".join(map(str, (name, *places)))] = label + (legs if len(entries) > 1 else "")
    return found


def units(entries: Entries) -> dict[str, Unit]:
    deal, market = entries[0].deal, entries[0].market
    size, pair, is_structure = abs(deal.quantity) or 1.0, market.pair, len(entries) > 1
    found = {"money": Unit(f"{pair.quote if pair else market.currency[:6] or 'Money'}, + if paid", 1.0)}
    # A lone deal's price has no side.
    each = size if is_structure else 1.0
    if not is_structure:
        found = {"unit": Unit("Price per unit", 1.0, True)} | found
    each /= deal.ratio if deal.is_turbo else 1.0
    if pair:
        found["pips"] = Unit("Pips", each * pair.pip, not is_structure)
    notional = market.spot if pair else deal.initial_level or market.spot
    found["percent"] = Unit(f"% of {pair.base + ' ' if pair else ''}notional", each * notional / 100, not is_structure)
    return found


def root_text(unknown: str, value: float) -> str:
    if unknown == "expiry":
        return (
            f"{formats.level(round(365 * value))} days"
            if abs(365 * value - round(365 * value)) < 1e-6
            else f"{formats.level(value)} years"
        )
    return formats.percent(value) if INPUTS[unknown].form == "percent" else formats.level(value)


def answer(question: Question, label: str, unit: Unit, job: Job) -> Answer:
    scan, roots = solver.scan(question, job), []
    for root in scan.solution.roots[:8]:
        value, price = solver.rounded(question, root, job.child())
        left = (
            formats.amount(price)
            if unit.worth == 1 and not unit.per_unit and abs(price) >= 1
            else formats.figure(price / unit.worth)
        )
        roots.append(Root(value, root_text(question.unknown, value), left))
    what = "price" if question.per_unit else "premium"
    said = [scan.solution.message or f"One value gives this {what}."]
    said += [f"At {root.text}, as it is quoted, the {what} is {root.left}." for root in roots[:4]]
    return Answer(question, roots, " ".join(said), _figure(question, label, unit, scan, roots))


def _figure(question: Question, label: str, unit: Unit, scan: solver.Scan, quoted: list[Root]) -> Figure:
    leg, unknown, roots = question.legs[question.places[0]], question.unknown, np.array(scan.solution.roots)
    case, now, target = Case.of(*leg), unknowns.value_of(leg, unknown), question.target / unit.worth
    if unknown in LEVELS:
        room, near = np.exp(np.clip(2 * case.deviation, 0.02, 0.5)), [now or case.spot, *roots, case.spot]
        span = (min(near) / room, max(near) * room)
    else:
        least = {"vol": 0.6, "rebate": 0.1 * case.spot, "coupon": 0.1, "mixing": 1.5, "barrier_shift": 0.05}.get(
            unknown, 0.0
        )
        span = (1.5 * min([0.0, now, *roots]), max(1.5 * max([now, *roots]), least))
    span = max(span[0], float(scan.values[0])), min(span[1], float(scan.values[-1]))
    span = span if span[0] < span[1] else (0.0, float(scan.values[-1]))
    x = np.unique([*span, *scan.values[(scan.values > span[0]) & (scan.values < span[1])]])
    what = "Price" if question.per_unit else "Premium"
    series = [
        Series(what, x, np.interp(x, scan.values, scan.prices) / unit.worth),
        Series("Target", np.array(span), np.full(2, target), "second", "dash"),
    ]
    if len(roots):
        series.insert(0, Series("Solution", roots, np.full(len(roots), target), "good", "dots"))
    marks = (Mark(now, "now", "muted"), *(Mark(root.value, root.text, "good") for root in quoted))
    axis = Axis(label + (", in years" if unknown == "expiry" else ""), INPUTS[unknown].form == "percent", span=span)
    return Figure(f"{what} against {label.lower()}", axis, Axis(unit.label), tuple(series), marks)
