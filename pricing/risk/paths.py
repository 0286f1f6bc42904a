"""What may happen to a deal held to its end: sample paths, the chance of a hit by each date, and the payoff."""

from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.engines.numerics.terms import log_drift
from pricing.engines.timeline import dynamics, timeline
from pricing.job import Job
from pricing.models.base import forwards
from pricing.typedefs import Array

_STEPS, _PATHS, _SAMPLES = 120, 40_000, 24
_MOST_NUMBERS, _BLOCK_NUMBERS = 2e7, 2**19


class Outcomes(NamedTuple):
    """Levels and money are true ones, so a turbo's barrier moves. Barriers are NaN while they are not watched.

    `samples` has a row for each path shown, and `sample_hits` the index in `times` of its hit (−1 if none).
    `payoffs` is what each of all the paths pays, undiscounted; `present_values` is the same discounted to today.
    """

    times: Array
    samples: Array
    sample_hits: np.ndarray
    lower: Array
    upper: Array
    hit_by: Array
    payoffs: Array
    present_values: Array
    expected_spot: float
    ex_times: tuple[float, ...]


def simulate(case: Case, drift: float | None, seed: int, job: Job) -> Outcomes:
    """Paths on which the spot is expected to grow at `drift` a year, or at the risk-neutral rate if that is None.

    An American holder is taken never to exercise early. The same seed gives the same shocks under any drift.
    """
    from pricing.engines.montecarlo import draws, outcomes
    from pricing.engines.montecarlo.setup import NO_BARRIER, set_up

    contract, model = case
    spans = timeline(contract, model, contract.years * np.arange(1, _STEPS) / _STEPS)
    setup, market = set_up(contract, model, spans), dynamics(contract, model, spans)
    drifts = setup.drifts if drift is None else log_drift(drift, market.growths, market.vols)
    drifting, steps = setup._replace(drifts=drifts), len(spans.ends)
    count = int(min(_PATHS, _MOST_NUMBERS / steps))
    follow = outcomes.Follower(contract, model, spans)
    block = max(_SAMPLES, _BLOCK_NUMBERS // steps)

    def run(first: int) -> tuple[np.ndarray, ...]:
        random = draws.generator(seed, first)
        levels, variances = outcomes.drawn(drifting, random, min(block, count - first))
        followed = follow(levels, random.random(len(levels)), variances)
        return levels[:_SAMPLES].copy(), *followed

    shown, hits, amounts, paid_in = (
        np.concatenate(part) for part in zip(*job.map(run, range(0, count, block)), strict=True)
    )
    times = np.append(0.0, spans.ends)
    unit = case.spot * np.exp(np.append(0.0, market.grown))
    payoffs = amounts * unit[1:][paid_in] * contract.scale
    hit_by = np.append(0.0, np.cumsum(np.bincount(hits[hits >= 0], minlength=steps)) / count)
    samples = unit * np.exp(np.hstack((np.zeros((_SAMPLES, 1)), shown[:_SAMPLES])))
    sample_hits = np.where(hits[:_SAMPLES] < 0, -1, hits[:_SAMPLES] + 1)
    if contract.watched_now and case.is_past:
        hit_by[0], sample_hits[:] = 1.0, 0

    on_hit = (hits >= 0) & contract.rebate_at_hit & (not contract.knock_in)
    discounts = np.exp(-model.rates.total(spans.ends[paid_in] + np.where(on_hit, 0.0, contract.delay)))

    def true_level(levels: Array) -> Array:
        live = np.where(np.abs(levels) < NO_BARRIER / 2, levels, np.nan)
        # A watched span starts where the one before it ends.
        starts = np.append(np.where(spans.watched, live + setup.stop_decay * spans.lengths, np.nan), np.nan)
        ends = np.append(np.nan, live)
        return unit * np.exp(np.where(np.isnan(ends), starts, ends))

    return Outcomes(
        times=times,
        samples=samples,
        sample_hits=sample_hits,
        lower=true_level(setup.lower),
        upper=true_level(setup.upper),
        hit_by=hit_by,
        payoffs=payoffs,
        present_values=payoffs * discounts,
        expected_spot=float(forwards(model, times[-1:], drift)[0]),
        ex_times=tuple(drop.time for drop in model.dividends),
    )
