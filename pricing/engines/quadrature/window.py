"""A barrier watched at all times inside a window: one integral where the window opens, and one where it closes."""

import math
from functools import cache

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines import analytic
from pricing.engines.numerics.clusters import clusters
from pricing.engines.numerics.terms import Terms
from pricing.job import Job
from pricing.models.base import Model
from pricing.typedefs import Array

_REACH, _PANEL = 8.0, 4.0
_NODES = {True: 20, False: 12}
# Past this many corridor widths of standard deviation, no path stays inside.
_CERTAIN_EXIT = 4.0
# Where the integrand turns sharply: a log level, and the distance over which it does.
Feature = tuple[float, float]


@cache
def _gauss(nodes: int) -> tuple[Array, Array]:
    points, weights = np.polynomial.legendre.leggauss(nodes)
    return (points + 1) / 2, weights / 2


def _barriers(terms: Terms) -> list[float]:
    return [level for level in (terms.lower, terms.upper) if 0 < level < math.inf]


def _move(terms: Terms, time: float) -> tuple[float, float]:
    """Mean and standard deviation of the log spot's move."""
    return terms.drift * time, terms.vol * math.sqrt(time)


def _rule(
    terms: Terms, time: float, lowest: Array, highest: Array, features: list[Feature], fine: bool
) -> tuple[Array, Array]:
    """Levels and weights, a row for each range of starts, over the live levels that can be reached in this time."""
    mean, deviation = _move(terms, time)
    low, high = lowest + mean - _REACH * deviation, highest + mean + deviation**2 + _REACH * deviation
    even = low[:, None] + (high - low)[:, None] * np.linspace(0, 1, int((high - low).max() / deviation / _PANEL) + 2)
    graded = []
    for level, scale in features:
        if scale < deviation:
            distances = _PANEL * scale * 3.0 ** np.arange(math.ceil(math.log(deviation / scale, 3)))
            graded += [level, *(level - distances), *(level + distances)]
    low = np.maximum(low, math.log(terms.lower / terms.spot) if terms.lower else -math.inf)
    high = np.maximum(low, np.minimum(high, math.log(terms.upper / terms.spot)))
    edges = np.hstack((even, np.broadcast_to(graded, (len(low), len(graded)))))
    edges = np.sort(edges.clip(low[:, None], high[:, None]), axis=1)
    widths = np.diff(edges, axis=1)
    # A start with no live level in reach keeps one empty panel.
    used = widths.any(axis=0) | (np.arange(widths.shape[1]) == 0)
    points, weights = _gauss(_NODES[fine])
    starts, widths = edges[:, :-1][:, used, None], widths[:, used, None]
    return (starts + widths * points).reshape(len(low), -1), (widths * weights).reshape(len(low), -1)


def _barrier_layers(terms: Terms, time: float) -> list[Feature]:
    """A strong drift squeezes the barrier's effect into a thin layer."""
    mean, deviation = _move(terms, time)
    layer = deviation * min(1.0, deviation / (2 * abs(mean) + 1e-300))
    return [(math.log(level / terms.spot), layer) for level in _barriers(terms)]


def _strike_feature(terms: Terms, time_left: float) -> list[Feature]:
    mean, deviation = _move(terms, time_left)
    return [(math.log(terms.strike / terms.spot) - mean, deviation)] if terms.sign else []


def _images(terms: Terms, deviation: float) -> list[tuple[float, float]]:
    """Each image of a start x lies at `shift + direction·x`, and counts with the sign of `direction`."""
    levels = [math.log(level / terms.spot) for level in _barriers(terms)]
    if len(levels) == 1:
        return [(0.0, 1.0), (2 * levels[0], -1.0)]
    width = levels[1] - levels[0]
    if deviation > _CERTAIN_EXIT * width:
        return []
    trips = 1 + int(4.5 * deviation / width)
    shifts = [2 * width * trip for trip in range(-trips, trips + 1)]
    return [(shift, 1.0) for shift in shifts] + [(2 * levels[0] + shift, -1.0) for shift in shifts]


def _while_open(contract: Contract, terms: Terms, starts: Array, fine: bool, sloped: bool) -> Array:
    """The knock-out's value when the window opens, with its two derivatives if `sloped`, at live log levels."""
    length, left = min(contract.end, contract.years) - contract.start, max(contract.years - contract.end, 0.0)
    inside = terms._replace(knock_in=False, years=length)
    closed_form = analytic.with_slopes if sloped else analytic.prices
    spots = terms.spot * np.exp(starts)
    if left == 0:
        return closed_form(inside, spots)

    rebate = contract.rebate * (1.0 if contract.rebate_at_hit else math.exp(-terms.rate * left))
    total = closed_form(inside._replace(sign=0, cash=0.0, rebate=rebate), spots)
    features = _barrier_layers(terms, length) + _strike_feature(terms, left)
    levels, weights = _rule(terms, length, starts, starts, features, fine)
    after = analytic.prices(terms.without_barrier()._replace(years=left), terms.spot * np.exp(levels.ravel()))
    mean, deviation = _move(terms, length)
    weights = (
        weights * after.reshape(levels.shape) * math.exp(-terms.rate * length) / (deviation * math.sqrt(2 * math.pi))
    )
    for shift, direction in _images(terms, deviation):
        image = shift + direction * starts[:, None]
        z = (levels - image - mean) / deviation
        # Never above zero on the live side; an empty panel may lie anywhere.
        exponent = np.minimum((image - starts[:, None]) * mean / deviation**2 - 0.5 * z * z, 0.0)
        parts = direction * weights * np.exp(exponent)
        if sloped:
            slope = ((direction - 1) * mean / deviation + direction * z) / deviation
            total += [parts.sum(axis=1), (parts * slope).sum(axis=1), (parts * (slope**2 - deviation**-2)).sum(axis=1)]
        else:
            total += parts.sum(axis=1)
    return total


def surplus(contract: Contract, base: Model, scenario: Model, spots: Array, fine: bool, job: Job) -> Array:
    """The knock-out's value less the value of a hit, with its two derivatives."""
    terms = Terms.of(contract, scenario)
    log_spots, opens = np.log(spots / terms.spot), contract.start
    on_hit = contract.rebate * (1.0 if contract.rebate_at_hit else math.exp(-terms.rate * (contract.years - opens)))
    if opens == 0:
        return _while_open(contract, terms, log_spots, fine, sloped=True) - np.array([[on_hit], [0], [0]])

    length = min(contract.end, contract.years) - opens
    drift, spread = _move(terms, length)
    layers = _barrier_layers(terms, length)
    features = layers + _strike_feature(terms, contract.years - opens)
    features += [(level - drift, spread) for level, _ in layers if abs(drift) > spread]
    mean, deviation = _move(terms, opens)
    discount = math.exp(-terms.rate * opens)
    result = np.zeros((3, len(spots)))
    for rows in clusters(log_spots, 2 * _REACH * deviation):
        job.check()
        ends = log_spots[rows].min(keepdims=True), log_spots[rows].max(keepdims=True)
        (levels,), (weights,) = _rule(terms, opens, *ends, features, fine)
        if weights.any():
            weights = weights * (_while_open(contract, terms, levels, fine, sloped=False) - on_hit)
            z = (levels - log_spots[rows, None] - mean) / deviation
            density = discount * np.exp(-0.5 * z * z) / (deviation * math.sqrt(2 * math.pi)) * weights
            result[:, rows] = [
                (density * part).sum(axis=1) for part in (1.0, z / deviation, (z * z - 1) / deviation**2)
            ]
    if contract.rebate_at_hit:
        result[0] += (discount - 1) * contract.rebate
    return result
