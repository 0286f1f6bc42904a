"""Cancelling, progress and threads for one piece of work."""

import copy
import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from pricing.errors import Cancelled

Item = TypeVar("Item")
Result = TypeVar("Result")


class Progress(NamedTuple):
    """The share of the work that is done, with the price so far and its standard error where there is one."""

    fraction: float
    estimate: float | None = None
    error: float | None = None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Job:
    """Lets another thread follow and cancel a pricing. `on_progress` may be called from any thread."""

    def __init__(self, on_progress: Callable[[Progress], None] | None = None, threads: int | None = None) -> None:
        self.threads = threads or _cores()
        self._on_progress = on_progress
        # An array, so that compiled loops can watch it without the GIL.
        self.stop_flag = np.zeros(1, dtype=np.uint8)

    def cancel(self) -> None:
        self.stop_flag[0] = 1

    def check(self) -> None:
        """Raise `Cancelled` if the work should stop. Long work calls this every few tens of milliseconds."""
        if self.stop_flag[0]:
            raise Cancelled

    def report(self, fraction: float, estimate: float | None = None, error: float | None = None) -> None:
        self.check()
        if self._on_progress is not None:
            self._on_progress(Progress(fraction, estimate, error))

    def child(self, on_progress: Callable[[Progress], None] | None = None, threads: int | None = None) -> "Job":
        """A job for a part of this one: cancelled with it, but with progress of its own."""
        part = copy.copy(self)
        part._on_progress, part.threads = on_progress, threads or self.threads
        return part

    def part(self, done: float, share: float) -> "Job":
        """A job for the next `share` of this one, of which `done` is behind it."""
        return self.child(lambda progress: self.report(done + share * progress.fraction))

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """`work` on each item, in order, shared among this job's threads. It pays only if `work` frees the GIL."""
        results: dict[int, Result] = {}
        waiting = iter(range(len(items)))

        def drain() -> None:
            """A future for each item would wake this thread at each result, to fight the others for the GIL."""
            try:
                for index in waiting:
                    self.check()
                    results[index] = work(items[index])
            finally:
                deque(waiting, maxlen=0)  # After a failure, the other threads find nothing left.

        if (helpers := min(self.threads, len(items)) - 1) < 1:
            drain()
        else:
            with ThreadPoolExecutor(helpers) as pool:
                others = [pool.submit(drain) for _ in range(helpers)]
                drain()
            for other in others:
                other.result()
        return [results[index] for index in range(len(items))]
