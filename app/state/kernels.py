"""Having the compiled kernels ready before they are needed."""

import sys
import tempfile
from collections.abc import Iterator

import numpy as np

from app.files import folders
from pricing import Deal, Job, Market, Settings, price
from pricing.case import Case
from pricing.markets.quality import quality
from pricing.models.smiling import smile_of
from pricing.risk.models import vanilla_vols
from pricing.risk.paths import simulate


def compile_command() -> list[str]:
    """Compiling holds the GIL for seconds on end, so it is done by another process, which fills the cache."""
    program = [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", "app"]
    return [*program, "--compile-kernels", "--for-window"]


def can_be_kept() -> bool:
    """Whether the cache can be written."""
    try:
        folders.kernel_folder().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folders.kernel_folder(), buffering=0) as probe:
            probe.write(b"probe")
    except OSError:
        return False
    return True


def exercise(job: Job) -> Iterator[None]:
    """Call every kernel once, the likeliest first. That compiles it, or loads it from the cache.

    The standalone program ships what this compiles, so a new kernel needs a line here. Each runs on this thread.
    """
    for part in PARTS:
        yield from part(job.child(threads=1))


def _exercise_flat(job: Job) -> Iterator[None]:
    market = Market(spot=100, vol=0.2, rate=0.03)
    for settings, exercise, dates in (
        (Settings(engine="quadrature"), "european", 4),
        (Settings(engine="tree", steps=16), "american", None),
        (Settings(engine="pde"), "american", 4),
        (Settings(engine="mc", paths=64), "european", None),
        (Settings(engine="mc", paths=64), "european", 80),
        (Settings(engine="mc", method="plain", paths=64), "european", 4),
        (Settings(engine="tree", method="plain", steps=16), "european", None),
        (Settings(engine="mc", paths=64, steps=4), "american", None),
    ):
        deal = Deal(
            kind="down-out", payoff="put", strike=100, barrier=80, years=1, exercise=exercise, observations=dates
        )
        price(deal, market, settings, greeks=settings.engine == "pde", job=job)
        yield
    simulate(Case.of(deal, market), None, 1, job)
    yield


def _exercise_smile(job: Job) -> Iterator[None]:
    from pricing.markets import chains
    from pricing.models.curves import calendar_carry

    vols = [{"expiry": 1.0, "strike": strike, "vol": vol} for strike, vol in ((90, 0.22), (100, 0.2), (110, 0.19))]
    market = Market(spot=100, rate=0.03, vols=vols, dividends=[(0.5, 1.0)])
    deal = Deal(kind="down-out", payoff="put", strike=100, barrier=80, years=1)
    for settings in (Settings(engine="pde"), Settings(engine="mc", paths=64, steps=4)):
        price(deal, market, settings, greeks=False, job=job)
        yield
    simulate(Case.of(deal, market), None, 1, job)
    quality(smile_of(market), job)
    vanilla_vols(market, "local-vol", np.ones(1), np.array([100.0]), job)
    strikes, signs, prices = np.array([[100.0, 100.0], [1.0, -1.0], [9.0, 7.0]])
    listing = chains.Listing(1.0, False, 1.0, strikes, signs, prices - 0.1, prices + 0.1, prices, signs > 1)
    chains.implied([listing], calendar_carry(market, None), True, job)
    for settings in (Settings(model="slv", steps=8), Settings(model="heston", engine="mc", paths=64, steps=4)):
        yield
        price(deal, market, settings, greeks=False, job=job)


# They share few kernels, so two processes can compile them side by side.
PARTS = (_exercise_flat, _exercise_smile)


def load(job: Job) -> Iterator[bool]:
    """Load the kernels without compiling any. Yields whether the cache had them all."""
    from pricing.caching import NotCompiled, loading_only

    try:
        with loading_only():
            for _ in exercise(job):
                job.check()
    except NotCompiled:
        yield False
    else:
        yield True


def compile_all() -> None:
    for _ in exercise(Job()):
        pass
