"""European options with no, one or two continuously watched barriers, over arrays of deals."""

from collections.abc import Callable

import numpy as np

from pricing.engines.analytic.jet import Jet, Number
from pricing.engines.analytic.lognormal import FAR, Lognormal, paying_range
from pricing.engines.numerics.terms import Terms

# An image further than this many standard deviations from the corridor adds under 1e-17.
_NEGLIGIBLE_DEVIATIONS = 9.0
# After this many corridor widths of standard deviation, under 1e-70 of the paths are still inside.
_CERTAIN_EXIT = 6.0

Formula = Callable[[Lognormal], Number]


def value(terms: Terms, greeks: bool = False) -> Number:
    """The price of each deal, as a `Jet` with `greeks`. Every spot lies strictly between its barriers."""
    count = len(terms.spot)
    total = Jet(np.zeros(count), np.zeros((3, count)), np.zeros((3, count))) if greeks else np.zeros(count)

    def add(formula: Formula, wanted: np.ndarray) -> None:
        if not wanted.any():
            return
        rows = slice(None) if wanted.all() else np.flatnonzero(wanted)
        part = formula(Lognormal(terms.take(rows), greeks))
        if isinstance(total, Jet):
            total.value[rows] += part.value
            total.first[:, rows] += part.first
            total.second[:, rows] += part.second
        else:
            total[rows] += part

    down, up = terms.lower > 0, terms.upper < np.inf
    single, double = down ^ up, down & up
    pays, rebated = (terms.sign != 0) | (terms.cash != 0), terms.rebate != 0
    at_hit, at_expiry = rebated & terms.rebate_at_hit, rebated & ~terms.rebate_at_hit
    add(_vanilla, ~(down | up))
    add(_single, single & pays)
    add(_single_rebate_at_expiry, single & at_expiry)
    add(_single_rebate_at_hit, single & at_hit)
    add(_double, double & pays)
    add(_double_rebate_at_expiry, double & at_expiry)
    add(_double_rebate_at_hit, double & at_hit)
    return total


def _vanilla(law: Lognormal) -> Number:
    return law.claim(*paying_range(law.terms))


def _lone_barrier(terms: Terms) -> tuple[np.ndarray, np.ndarray]:
    """Whether the barrier is an upper one, and its level."""
    up = terms.lower == 0
    return up, np.log(np.where(up, terms.upper, terms.lower) / terms.spot)


def _one_barrier(law: Lognormal, low: Number, high: Number, needs_hit: np.ndarray, unit: bool) -> Number:
    """What is paid between two levels, on the paths that have hit the barrier or on those that have not."""
    up, barrier = _lone_barrier(law.terms)
    cut = np.minimum(np.maximum(barrier, low), high)
    # Paths that end on the spot's side of the barrier, having touched it.
    returned = law.claim(np.where(up, low, cut), np.where(up, cut, high), 2.0 * barrier - law.here, unit=unit)
    below = up ^ needs_hit
    ended = law.claim(np.where(below, low, cut), np.where(below, cut, high), unit=unit)
    return ended + returned * (2.0 * needs_hit - 1.0)


def _single(law: Lognormal) -> Number:
    return _one_barrier(law, *paying_range(law.terms), law.terms.knock_in, unit=False)


def _single_rebate_at_expiry(law: Lognormal) -> Number:
    return _one_barrier(law, -FAR, FAR, ~law.terms.knock_in, unit=True) * law.terms.rebate


def _single_rebate_at_hit(law: Lognormal) -> Number:
    up, barrier = _lone_barrier(law.terms)
    side = 2.0 * up - 1.0
    return law.first_passage(side, (barrier - law.here) * side, [(1.0, 0.0)]) * _paid_on(law.terms, barrier)


def _paid_on(terms: Terms, barrier: np.ndarray) -> np.ndarray:
    return terms.rebate * np.where(terms.rebate_in_shares, terms.spot * np.exp(barrier), 1.0)


def _corridor(terms: Terms) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The two levels, and the standard deviation to expiry in corridor widths."""
    lower, upper = np.log(terms.lower / terms.spot), np.log(terms.upper / terms.spot)
    return lower, upper, terms.vol * np.sqrt(terms.years) / (upper - lower)


def _reflections(spread: np.ndarray) -> range:
    """Enough round trips of the corridor that the next one is negligible for every deal."""
    return range(1, 2 + int(0.5 * _NEGLIGIBLE_DEVIATIONS * min(spread.max(), _CERTAIN_EXIT)))


def _two_barriers(law: Lognormal, low: Number, high: Number, needs_hit: np.ndarray, unit: bool) -> Number:
    """As `_one_barrier`, by the series of Kunitomo and Ikeda (1992)."""
    lower, upper, spread = _corridor(law.terms)
    inner = np.clip(lower, low, high), np.clip(upper, low, high)
    returned: Number = 0.0
    for trips in _reflections(spread):
        for barrier, step in ((upper, 2.0 * (upper - lower)), (lower, 2.0 * (lower - upper))):
            returned = returned + law.claim(*inner, 2.0 * barrier + (trips - 1) * step - law.here, unit=unit)
            returned = returned - law.claim(*inner, trips * step + law.here, unit=unit)
    inside = law.claim(*inner, unit=unit)
    may_stay = spread < _CERTAIN_EXIT
    outside = law.claim(low, inner[0], unit=unit) + law.claim(inner[1], high, unit=unit)
    hit = outside + returned * may_stay + inside * ~may_stay
    return hit * needs_hit + (inside - returned) * (may_stay & ~needs_hit)


def _double(law: Lognormal) -> Number:
    return _two_barriers(law, *paying_range(law.terms), law.terms.knock_in, unit=False)


def _double_rebate_at_expiry(law: Lognormal) -> Number:
    return _two_barriers(law, -FAR, FAR, ~law.terms.knock_in, unit=True) * law.terms.rebate


def _double_rebate_at_hit(law: Lognormal) -> Number:
    lower, upper, spread = _corridor(law.terms)
    # Once the exit is certain more time adds nothing, so a narrow corridor needs no more terms than a wide one.
    years = law.terms.years * np.minimum(1.0, _CERTAIN_EXIT / spread) ** 2
    law = Lognormal(law.terms._replace(years=years), isinstance(law.here, Jet))
    total: Number = 0.0
    for side, barrier, distance in ((1.0, upper, upper - law.here), (-1.0, lower, law.here - lower)):
        images: list[tuple[float, Number]] = [(1.0, 0.0)]
        for trips in _reflections(spread):
            detour = 2.0 * trips * (upper - lower)
            images += [(-1.0, detour - distance * 2.0), (1.0, detour)]
        total = total + law.first_passage(side, distance, images) * _paid_on(law.terms, barrier)
    return total
