"""Lays out the panels for a barrier that is watched on dates."""

import math

import numpy as np

from pricing.deals.contract import Contract
from pricing.engines.numerics.clusters import clusters
from pricing.engines.numerics.terms import Terms, log_drift, own_rates
from pricing.engines.quadrature.convolution import NODES, REACH, Moves, Panels, induct
from pricing.job import Job
from pricing.models.base import Model
from pricing.typedefs import Array

# Panel widths in standard deviations of the shortest step: good to about 1e-12 and 1e-7 of spot.
_FINE, _COARSE = 5.0, 7.5
# Multiplications in one pass: a few seconds.
_WORK_LIMIT = 2e10
_NO_PANEL = 2**60


def _grid_dates(contract: Contract) -> tuple[Array, bool]:
    """The dates before expiry, and whether they are watched. With none, a pause half way stands in."""
    times = np.array(contract.times or (contract.years,))
    times = times[:-1] if times[-1] == contract.years else times
    return (times, True) if len(times) else (np.array([contract.years / 2]), False)


def _moves(contract: Contract, model: Model, times: Array) -> Moves:
    times = np.append(times, contract.years)
    variances = model.variance.total(times)
    rates, yields = own_rates(contract, model.rates.total(times) / times, model.yields.total(times) / times)
    return Moves(log_drift(rates, yields, np.sqrt(variances / times)) * times, variances, rates * times)


def refusal(contract: Contract, model: Model) -> str | None:
    variances = model.variance.total(np.append(_grid_dates(contract)[0], contract.years))
    steps = np.diff(variances, prepend=0.0)
    if steps.min() <= 0:
        return "there is no variance between two of its dates"
    width = _FINE * math.sqrt(steps.min())
    panels = (2 * REACH * np.sqrt(variances[:-1]) + variances[:-1]) / width + 2
    bands = 2 * REACH * np.sqrt(steps[1:]) / width + 2
    if max(NODES**2 * float(panels[:-1] @ bands[:-1]), 1000 * NODES * panels[-1]) > _WORK_LIMIT:
        return "two of its dates are too close together for one grid to serve them all"
    return None


def surplus(contract: Contract, base: Model, scenario: Model, spots: Array, fine: bool, job: Job) -> Array:
    """The knock-out's value less the value of a hit, with its two derivatives. The grid is fitted to `base`."""
    times, watched = _grid_dates(contract)
    variances = base.variance.total(np.concatenate(([0.0], times, [contract.years])))
    width = (_FINE if fine else _COARSE) * math.sqrt((variances[1:] - variances[:-1]).min())
    corridor = 0
    if contract.is_double and watched:
        corridor = math.ceil(math.log(contract.upper / contract.lower) / width)
        width = math.log(contract.upper / contract.lower) / corridor
    terms, moves = Terms.of(contract, scenario), _moves(contract, scenario, times)
    if contract.levels is not None:
        # Measured from each date's own level, a barrier that steps stands still, and the spot takes the steps.
        steps = np.log(np.array(contract.levels[: len(times)]) / contract.levels[0])
        moves = moves._replace(means=moves.means - np.append(steps, 0.0))
        terms = Terms.of(contract.at_level(contract.levels[-1]), scenario)
    if contract.times is None or contract.times[-1] != contract.years:
        terms = terms._replace(lower=0.0, upper=math.inf)
    first, stop = 0 if contract.lower else -_NO_PANEL, corridor if contract.upper < math.inf else _NO_PANEL

    result = np.empty((3, len(spots)))
    for rows in clusters(np.log(spots), 2 * REACH * math.sqrt(variances[-1])):
        unit = spots[rows[0]]
        panels = Panels(math.log(contract.barriers[0] / unit) if watched else 0.0, width, first, stop)
        log_spots = np.log(spots[rows] / unit)
        result[:, rows] = unit * induct(terms.in_units_of(unit), panels, moves, watched, log_spots, job.stop_flag)
        job.check()
    return result
