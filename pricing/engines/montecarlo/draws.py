"""Brownian paths from standard normals, and the normals themselves. Arrays are (dates, paths)."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.engines.montecarlo import sobol
from pricing.jit import kernel
from pricing.typedefs import Array

# Numbers in one block of paths: small enough to stay in the cache, and to keep memory flat.
_BLOCK_NUMBERS, _LARGEST_BLOCK = 2**17, 2**13
# How many times, on average, a block uses each number of its pool.
_POOLING = 16


class Bridge(NamedTuple):
    """Dates in order of importance: each is filled in between two known ones. −1 stands for today."""

    date: np.ndarray
    left: np.ndarray
    right: np.ndarray
    right_share: Array
    deviation: Array


def bridge(times: Array, known: Sequence[int] = ()) -> Bridge:
    """Midpoints between the `known` dates, which include the last; without any, the last date comes first."""
    clock, last = [*times.tolist(), 0.0], len(times) - 1
    rows = [] if known else [(last, -1, -1, 0.0, math.sqrt(clock[last]))]
    gaps = deque(pairwise([-1, *(known or [last])]))
    while gaps:
        left, right = gaps.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            share = (clock[middle] - clock[left]) / (clock[right] - clock[left])
            rows.append((middle, left, right, share, math.sqrt(share * (clock[right] - clock[middle]))))
            gaps += [(left, middle), (middle, right)]
    date, left_of, right_of, shares, deviations = np.array(rows).reshape(-1, 5).T.copy()
    return Bridge(date.astype(np.int64), left_of.astype(np.int64), right_of.astype(np.int64), shares, deviations)


@kernel(fastmath={"contract"})
def build_paths(plan: Bridge, normals: Array, paths: Array) -> None:
    """Fill the dates of `paths` that the plan covers. Its last row is today's, and holds zeros."""
    for row in range(len(plan.date)):
        new, left, right, noise = paths[plan.date[row]], paths[plan.left[row]], paths[plan.right[row]], normals[row]
        share, deviation = plan.right_share[row], plan.deviation[row]
        for path in range(len(new)):
            new[path] = left[path] + share * (right[path] - left[path]) + deviation * noise[path]


@kernel(fastmath={"contract"})
def mix_paths(dates: np.ndarray, factors: Array, normals: Array, paths: Array) -> None:
    """paths[dates] = factors @ normals, four columns at a time. BLAS would start threads of its own."""
    for row, date in enumerate(dates):
        new = paths[date]
        new[:] = 0.0
        for column in range(0, factors.shape[1], 4):
            a, b, c, d = factors[row, column : column + 4]
            one, two, three, four = normals[column], normals[column + 1], normals[column + 2], normals[column + 3]
            for path in range(len(new)):
                new[path] += a * one[path] + b * two[path] + c * three[path] + d * four[path]


def generator(seed: int, stream: int) -> np.random.Generator:
    """Each replicate has its own stream, so that no result depends on which thread ran it."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(stream,))))


def _fill_from_pool(random: np.random.Generator, normals: Array) -> None:
    """Each row is a stretch of one pool of normals, from its own offset.

    A path never meets the same number twice, so it is exactly Brownian. Different paths share a little fine detail,
    which the replicates measure along with all other noise. Drawing afresh would take most of the run's time.
    """
    rows, count = normals.shape
    offsets = random.choice(max(normals.size // _POOLING, rows), rows, replace=False)
    _copy_stretches(random.standard_normal(offsets.max() + count), offsets, normals)


@kernel
def _copy_stretches(pool: Array, offsets: np.ndarray, normals: Array) -> None:
    for row, offset in enumerate(offsets):
        source, target = pool[offset:], normals[row]
        for index in range(len(target)):
            target[index] = source[index]


def normal_blocks(seed: int, stream: int, paths: int, dimensions: int, quasi: bool) -> Iterator[Array]:
    """One replicate's standard normals, a block of paths at a time. Each block overwrites the one before."""
    random = generator(seed, stream)
    leading = min(dimensions, sobol.DIMENSIONS) if quasi else 0
    scramble = sobol.Scramble(random, paths) if quasi else None
    size = min(paths, _LARGEST_BLOCK, max(32, 2 ** int(math.log2(_BLOCK_NUMBERS / dimensions + 1))))
    normals = np.empty((dimensions, size))
    for first in range(0, paths, size):
        if paths - first < size:
            normals = np.empty((dimensions, paths - first))
        if scramble:
            scramble.fill(first, normals[:leading])
        if quasi and dimensions - leading > _POOLING:
            _fill_from_pool(random, normals[leading:])
        elif leading < dimensions:
            random.standard_normal(out=normals[leading:])
        yield normals
