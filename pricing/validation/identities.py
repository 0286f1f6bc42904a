"""What must hold of any barrier price: in-out parity, bounds, and the far-barrier limit."""

import math
from typing import NamedTuple

from pricing.case import Case, growth_of
from pricing.catalogue import ENGINES
from pricing.deals.contract import Contract
from pricing.engines.base import Request
from pricing.engines.batch import evaluate_point
from pricing.errors import Refusal
from pricing.job import Job
from pricing.settings import AUTO, Settings
from pricing.validation.study import Findings, NotApplicable, Subject, allowance, other_engines, require_live

_FAR_DEVIATIONS = 12


class Check(NamedTuple):
    """`found` less `against` must be within `room` of zero, or else have a sign from `least` to `most`."""

    found: float
    against: float
    room: float
    least: int = 0
    most: int = 0

    @property
    def holds(self) -> bool:
        gap = self.found - self.against
        return abs(gap) <= self.room or self.least <= math.copysign(1, gap) <= self.most


class Identities(NamedTuple):
    """`findings` name each check that fails, or else "all"; and "no far barrier" if none is out of reach."""

    checks: dict[str, Check]
    findings: Findings


def _discounts(case: Case) -> tuple[float, float]:
    """The discount factor at expiry, and the highest on the way, for amounts that grow as the contract's do."""
    rates, years = case.model.rates.plus(growth_of(*case), -1.0), case.contract.years
    factors = [math.exp(-rates.total(time)) for time in (0.0, *(knot for knot in rates.knots if knot < years), years)]
    return math.exp(-rates.total(years + case.contract.delay)), max(factors)


def _with_far_barrier(case: Case) -> Contract | None:
    """None if cash dividends leave no lower barrier out of reach."""
    contract, model = case
    carry = model.rates.plus(model.yields, -1.0)
    drift = max(map(abs, carry.forwards)) + 2 * max(map(abs, growth_of(*case).forwards))

    def reach(years: float) -> float:
        variance = model.variance.total(years)
        return math.exp(min(_FAR_DEVIATIONS * math.sqrt(variance) + variance + drift * years, 200))

    lowest = case.spot
    if contract.lower and model.dividends:
        lowest = case.spot / reach(model.dividends[-1].time) - sum(drop.amount for drop in model.dividends)
    if lowest <= 0:
        return None
    away = reach(contract.years)
    contract = contract._replace(levels=None)
    return contract._replace(lower=min(contract.lower, lowest) / away, upper=max(contract.upper, case.spot) * away)


def identities(subject: Subject, job: Job) -> Identities:
    (contract, model), settings = subject.case, subject.settings
    require_live(subject.case)
    if not contract.has_barrier:
        raise NotApplicable("no barrier")

    def priced(which: Contract, how: Settings = AUTO) -> tuple[float, float]:
        """The price, and how far from the truth it may be."""
        point = evaluate_point(Case(which, model), Request(how, job=job.child()))
        return point.values["price"], allowance(point.engine, point.errors.get("price")) + 1e-11 * subject.size

    checks = {}
    own, own_room = priced(contract, settings)
    plain = contract.without_barrier()
    vanilla, vanilla_room = priced(plain)
    discount, highest = _discounts(subject.case)
    rebate = contract.rebate * contract.scale * (highest if contract.rebate_at_hit or contract.american else discount)
    if contract.unwind is None and not contract.rebate_in_shares:
        checks["ceiling"] = Check(own, vanilla + rebate, own_room + vanilla_room, least=-1)
    floor, floor_room = priced(contract._replace(american=False)) if contract.american else (0.0, 0.0)
    checks["european floor" if contract.american else "floor"] = Check(own, floor, own_room + floor_room, most=1)

    # Some engines find a knock-in by parity, so the two legs come from different engines, or at least seeds.
    bare = contract._replace(rebate=0.0, rebate_at_hit=False, unwind=None, knock_in=False, rebate_in_shares=False)
    for engine in (*other_engines(subject.best.engine), subject.best.engine):
        second = Settings(engine=engine, seed=settings.seed + 1 & 0xFFFFFFFF)
        try:
            if contract.knock_in_side:
                # With the double knock-out, it makes up the single one.
                both, both_room = priced(bare._replace(knock_in_side=0))
                (own_bare, bare_room), (lone, lone_room) = priced(bare), priced(bare.knocked_in(), second)
                checks["kiko parity"] = Check(own_bare + both, lone, bare_room + both_room + lone_room)
            elif contract.sign:
                out, out_room = priced(bare)
                into, in_room = priced(bare._replace(knock_in=True), AUTO if contract.american else second)
                parity = Check(out + into, vanilla, out_room + in_room + vanilla_room, most=int(contract.american))
                checks["american parity" if contract.american else "parity"] = parity
            else:
                cash = max(contract.cash, contract.rebate)
                out, out_room = priced(bare._replace(cash=cash))
                into, in_room = priced(bare._replace(cash=0.0, rebate=cash), second)
                checks["touch parity"] = Check(out + into, cash * discount, out_room + in_room)
            break
        except Refusal:
            continue

    if (far := _with_far_barrier(subject.case)) is not None:
        try:
            limit, limit_room = priced(far, settings)
        except Refusal:
            limit, limit_room = priced(far)
        name, expected = ("far rebate", contract.rebate * discount) if contract.knock_in else ("far vanilla", vanilla)
        name, expected = ("far nothing", 0.0) if contract.knock_in_side else (name, expected)
        lower_bound = contract.american and settings.engine in ENGINES and ENGINES[settings.engine].random
        checks[name] = Check(limit, expected, limit_room + vanilla_room, least=-lower_bound)

    findings: Findings = {name: "fail" for name, check in checks.items() if not check.holds}
    findings = findings or {"all": "pass"}
    if far is None:
        findings["no far barrier"] = "info"
    return Identities(checks, findings)
