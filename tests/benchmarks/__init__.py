"""Speed, as ratios to a peer measured in the same run. `python packaging/launch.py bench [NAME ...]` runs them."""

import time
from typing import NamedTuple


class Measured(NamedTuple):
    """`ratio` must be at least `target`, or at most it with `ceiling`."""

    work: str
    ours: str
    peer: str
    ratio: float
    target: float
    accuracy: str = ""
    ceiling: bool = False

    @property
    def met(self):
        return self.ratio <= self.target if self.ceiling else self.ratio >= self.target


def timed(work, repeats=1):
    """The median time in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return sorted(times)[len(times) // 2], result
