"""Brownian paths, from scrambled Sobol points or from plain random numbers. Arrays are (dates, paths)."""

import math
from collections import deque
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from pricing.contract import Array
from pricing.engines.jit import kernel

# The coarse shape of a path takes this many Sobol dimensions. Its fine detail gains nothing from more.
SOBOL_DIMENSIONS = 16
# Points in one replicate at most, which bounds the table of Sobol points.
LARGEST_REPLICATE = 2**16
# Numbers in one block of paths: small enough to stay in the cache, and to keep memory flat.
_BLOCK_NUMBERS = 2**16
_MASK = 0xFFFFFFFF


class Bridge(NamedTuple):
    """Dates in order of importance: each is filled in between two known ones. −1 stands for today."""

    date: np.ndarray
    left: np.ndarray
    right: np.ndarray
    right_share: Array
    deviation: Array


def bridge(times: Array) -> Bridge:
    """The last date first, then midpoints."""
    clock, last = [*times.tolist(), 0.0], len(times) - 1
    rows = [(last, -1, -1, 0.0, math.sqrt(clock[last]))]
    gaps = deque([(-1, last)])
    while gaps:
        left, right = gaps.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            share = (clock[middle] - clock[left]) / (clock[right] - clock[left])
            rows.append((middle, left, right, share, math.sqrt(share * (clock[right] - clock[middle]))))
            gaps += [(left, middle), (middle, right)]
    return Bridge(*(np.array(column) for column in zip(*rows, strict=True)))


@kernel
def build_paths(plan: Bridge, normals: Array, paths: Array) -> None:
    """Fill `paths`, which has a last row of zeros for today. Row 0 of `normals` sets the end point."""
    for row in range(len(plan.date)):
        new, left, right, noise = paths[plan.date[row]], paths[plan.left[row]], paths[plan.right[row]], normals[row]
        share, deviation = plan.right_share[row], plan.deviation[row]
        for path in range(len(new)):
            new[path] = left[path] + share * (right[path] - left[path]) + deviation * noise[path]


@kernel(inline="always")
def _reversed(bits: int) -> int:
    bits = (bits >> 1 & 0x55555555) | (bits & 0x55555555) << 1
    bits = (bits >> 2 & 0x33333333) | (bits & 0x33333333) << 2
    bits = (bits >> 4 & 0x0F0F0F0F) | (bits & 0x0F0F0F0F) << 4
    bits = (bits >> 8 & 0x00FF00FF) | (bits & 0x00FF00FF) << 8
    return bits >> 16 | (bits & 0xFFFF) << 16


@kernel
def _scramble(points: np.ndarray, first: int, keys: np.ndarray, uniforms: Array) -> None:
    """A nested (Owen) scramble by hashing, after Laine and Karras (2011).

    With the digits reversed, adding and multiplying let each digit depend on all the coarser ones and on no other.
    """
    for dimension in range(len(uniforms)):
        source, target, key = points[dimension, first:], uniforms[dimension], keys[dimension]
        for index in range(len(target)):
            bits = _reversed(np.int64(source[index]))
            for turn in range(3):
                bits = (bits + key[turn, 0]) & _MASK
                bits = (bits ^ bits * (key[turn, 1] >> 2 << 1)) & _MASK
                bits = (bits * (key[turn, 2] >> 1 | 1)) & _MASK
            target[index] = (_reversed(bits) + 0.5) / 2.0**32


@cache
def _sobol_points(power: int) -> np.ndarray:
    from scipy.stats import qmc  # Slow to import, and the plain method does without.

    points = qmc.Sobol(SOBOL_DIMENSIONS, scramble=False, bits=32).random_base2(power)
    return np.ascontiguousarray(points.T * 2.0**32, dtype=np.uint32)


def generator(seed: int, stream: int) -> np.random.Generator:
    """Each replicate has its own stream, so that no result depends on which thread ran it."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(stream,))))


def normal_blocks(seed: int, stream: int, paths: int, dimensions: int, sobol: bool) -> Iterator[Array]:
    """One replicate's standard normals, a block of paths at a time. Each block overwrites the one before."""
    random = generator(seed, stream)
    leading = min(dimensions, SOBOL_DIMENSIONS) if sobol else 0
    keys = random.integers(_MASK, size=(leading, 3, 3), endpoint=True)
    size = min(paths, max(32, 2 ** int(math.log2(_BLOCK_NUMBERS / dimensions + 1))))
    normals = np.empty((dimensions, size))
    for first in range(0, paths, size):
        if paths - first < size:
            normals = np.empty((dimensions, paths - first))
        if leading:
            _scramble(_sobol_points(12 if paths <= 2**12 else 16), first, keys, normals[:leading])
            ndtri(normals[:leading], out=normals[:leading])
        if leading < dimensions:
            random.standard_normal(out=normals[leading:])
        yield normals
