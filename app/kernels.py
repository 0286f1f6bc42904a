"""Having the compiled kernels ready before they are needed."""

import contextlib
import sys
from collections.abc import Iterator
from pathlib import Path

from app import folders
from pricing import Deal, Job, Market, Settings, __version__, price
from pricing.contract import resolve
from pricing.risk.paths import simulate


def marker() -> Path:
    """There once this installation's kernels have been compiled."""
    return folders.kernel_folder() / f"ready-{__version__}-{sys.implementation.cache_tag}"


def compile_command() -> list[str]:
    """Compiling holds the GIL for seconds on end, so it is done by another process, which fills the cache."""
    return [sys.executable, *([] if getattr(sys, "frozen", False) else ["-P", "-m", "app"]), "--compile-kernels"]


def exercise(job: Job) -> Iterator[None]:
    """Call every kernel once, the likeliest first. That compiles it, or loads it from the cache."""
    market = Market(spot=100, vol=0.2, rate=0.03)
    for settings, exercise, dates in (
        (Settings(engine="quadrature"), "european", 4),
        (Settings(engine="tree", steps=16), "american", None),
        (Settings(engine="mc", paths=64), "european", None),
        (Settings(engine="mc", paths=64), "european", 80),
        (Settings(engine="mc", method="plain", paths=64), "european", 4),
        (Settings(engine="tree", method="plain", steps=16), "european", None),
        (Settings(engine="mc", paths=64, steps=4), "american", None),
    ):
        deal = Deal(
            kind="down-out", payoff="put", strike=100, barrier=80, years=1, exercise=exercise, observations=dates
        )
        price(deal, market, settings, greeks=False, job=job.child(threads=1))
        yield
    simulate(resolve(deal, market), None, 1, job.child(threads=1))


def compile_all() -> None:
    for _ in exercise(Job()):
        pass
    with contextlib.suppress(OSError):
        marker().parent.mkdir(parents=True, exist_ok=True)
        marker().touch()
