"""Standard normals from scrambled Sobol points."""

from functools import cache

import numpy as np
from scipy.special import ndtri

from pricing.jit import kernel
from pricing.typedefs import Array

# The coarse shape of a path takes this many dimensions. Its fine detail gains nothing from more.
DIMENSIONS = 32
# Points in one replicate at most, which bounds the table of points.
LARGEST_REPLICATE = 2**16
_MASK = 0xFFFFFFFF
# The inverse normal is a parabola on each of 2⁸ pieces of each octave of the tail probability, good to 1e-9.
_PIECE_BITS, _OCTAVES = 8, 33
_FRACTION_BITS = 52 - _PIECE_BITS


@cache
def _reversed_points(power: int) -> np.ndarray:
    from scipy.stats import qmc  # Slow to import, and the plain method does without.

    sequence, points = qmc.Sobol(DIMENSIONS, scramble=False, bits=32), np.empty((DIMENSIONS, 2**power), np.uint32)
    # A piece at a time, since the working copies are many times the table's size.
    for first in range(0, 2**power, 1024):
        points[:, first : first + 1024] = _reversed((sequence.random(1024) * 2.0**32).astype(np.int64)).T
    # SciPy carries on with zeros if it cannot read its table of directions, and prices would then be silently wrong.
    if len(np.unique(points[-1])) != 2**power:
        raise RuntimeError("SciPy's Sobol direction numbers are missing from this installation")
    return points


@cache
def _parabolas() -> Array:
    pieces = np.arange(2**_PIECE_BITS)[:, None] + np.array([0.0, 0.5, 1.0])
    tails = 2.0 ** np.arange(-_OCTAVES, -1)[:, None, None] * (1 + pieces / 2**_PIECE_BITS)
    left, middle, right = ndtri(tails.reshape(-1, 3)).T
    return np.column_stack((left, 4 * middle - 3 * left - right, 2 * (left + right) - 4 * middle))


@kernel(inline="always")
def _reversed(bits: np.ndarray) -> np.ndarray:
    bits = (bits >> 1 & 0x55555555) | (bits & 0x55555555) << 1
    bits = (bits >> 2 & 0x33333333) | (bits & 0x33333333) << 2
    bits = (bits >> 4 & 0x0F0F0F0F) | (bits & 0x0F0F0F0F) << 4
    bits = (bits >> 8 & 0x00FF00FF) | (bits & 0x00FF00FF) << 8
    return bits >> 16 | (bits & 0xFFFF) << 16


@kernel
def _scrambled_normals(points: np.ndarray, first: int, keys: np.ndarray, parabolas: Array, normals: Array) -> None:
    """A nested (Owen) scramble by hashing, after Laine and Karras (2011), then the inverse normal.

    With the digits reversed, adding and multiplying let each digit depend on all the coarser ones and on no other.
    """
    tails = np.empty(normals.shape[1])
    # A float's exponent and leading bits are its octave and piece.
    patterns, first_piece = tails.view(np.int64), (1023 - _OCTAVES) << _PIECE_BITS
    for dimension in range(len(normals)):
        source, target = points[dimension, first:], normals[dimension]
        one, two, three, four = keys[dimension]
        for index in range(len(target)):
            bits = (np.int64(source[index]) + one) & _MASK
            bits = (bits ^ bits * 0x6C50B47C) & _MASK
            bits = (bits * (two >> 1 | 1) + three) & _MASK
            bits = (bits ^ bits * (four >> 2 << 1)) & _MASK
            bits = (bits ^ bits * 0x3D20ADEA) & _MASK
            centred = (_reversed(bits) + 0.5) / 2.0**32 - 0.5
            target[index], tails[index] = centred, 0.5 - abs(centred)
        for index in range(len(target)):
            piece = np.uint64((patterns[index] >> _FRACTION_BITS) - first_piece)
            along = (patterns[index] & (2**_FRACTION_BITS - 1)) / 2.0**_FRACTION_BITS
            size = parabolas[piece, 0] + along * (parabolas[piece, 1] + along * parabolas[piece, 2])
            target[index] = np.copysign(size, target[index])


class Scramble:
    """One random scramble of the first `count` points, which fills blocks of normals in turn."""

    def __init__(self, random: np.random.Generator, count: int) -> None:
        self._keys = random.integers(_MASK, size=(DIMENSIONS, 4), endpoint=True)
        self._points = _reversed_points(13 if count <= 2**13 else 16)

    def fill(self, first: int, normals: Array) -> None:
        _scrambled_normals(self._points, first, self._keys, _parabolas(), normals)
