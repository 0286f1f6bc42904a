"""Where a figure's numbers fall on a page: axes, ticks and shapes in pixels."""

import math
from typing import Any, NamedTuple

import numpy as np

from pricing import formats
from pricing.contract import Array
from pricing.figures import Axis, Figure, Mark, Series

# Of a digit at the size of tick labels.
_DIGIT_WIDTH = 6.4


class Scale(NamedTuple):
    """From values between `low` and `high` to pixels between `first` and `last`."""

    low: float
    high: float
    log: bool
    first: float
    last: float

    def pixel(self, value: Any) -> Any:
        if not self.log:
            return self.first + (self.last - self.first) * (value - self.low) / (self.high - self.low)
        share = np.log(np.where(value > 0, value, np.nan) / self.low) / math.log(self.high / self.low)
        return self.first + (self.last - self.first) * share

    def value(self, pixel: float) -> float:
        share = (pixel - self.first) / (self.last - self.first)
        return self.low * (self.high / self.low) ** share if self.log else self.low + share * (self.high - self.low)


class Frame:
    """A figure's plotting area within a picture of the given size."""

    def __init__(self, figure: Figure, width: float, height: float) -> None:
        self.top = 16.0 if figure.marks else 8.0
        self.height = max(height - self.top - (31 if figure.x.label else 19), 10)
        y_span, x_span = figure.y_span(), figure.x_span()
        self.y = Scale(*y_span, figure.y.log, self.top + self.height, self.top)
        self.y_ticks = ticks(figure.y, *y_span, min(int(self.height / 28), 9))
        # Room for five characters at least, so that the area seldom moves as the labels change.
        self.left = 9 + _DIGIT_WIDTH * max([5, *(len(text) for _, text in self.y_ticks)])
        self.width = max(width - self.left - 12, 10)
        self.x = Scale(*x_span, figure.x.log, self.left, self.left + self.width)
        longest = max([3, *(len(text) for _, text in ticks(figure.x, *x_span, 6))])
        self.x_ticks = ticks(figure.x, *x_span, min(int(self.width / (_DIGIT_WIDTH * longest + 16)), 11))

    def points(self, series: Series, shift: Array | float = 0.0) -> tuple[Array, Array]:
        # Painters are slow, or give up, on a line that runs far off the page.
        return self.x.pixel(series.x), np.clip(self.y.pixel(series.y + shift), -20_000, 20_000)

    def placed_marks(self, figure: Figure) -> list[tuple[Mark, float, float]]:
        """Each mark in view with its pixel, and its label's, which moves aside to keep clear of the one before."""
        placed, edge = [], -math.inf
        for mark in sorted(figure.marks, key=lambda mark: mark.x):
            if self.x.low <= mark.x <= self.x.high:
                x, half = float(self.x.pixel(mark.x)), 3.3 * len(mark.label) + 2
                label_x = max(min(x, self.x.last + 12 - half), edge + half)
                placed.append((mark, x, label_x))
                edge = label_x + half
        return placed


def runs(values: Array) -> list[slice]:
    """The unbroken stretches of finite values."""
    edges = np.flatnonzero(np.diff(np.concatenate(([0], np.isfinite(values), [0]))))
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def ticks(axis: Axis, low: float, high: float, most: int) -> list[tuple[float, str]]:
    """At most about `most` values between the two, each with its text."""
    most = max(most, 2)
    if axis.log:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        factors = (1, 2, 5) if math.log10(high / low) * 3 <= most else (1,)
        values = [value for power in powers for f in factors if low <= (value := f * 10.0**power) <= high]
        values = values[:: math.ceil(len(values) / most) or 1]
        return [(value, _short(value * 100) + "%" if axis.percent else _short(value)) for value in values]
    rough = (high - low) / most
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 2.5, 5, 10) if factor * power >= rough)
    values = [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
    scale, suffix = (100, "%") if axis.percent else (1, "")
    decimals = max(0, -math.floor(math.log10(step * scale) + 1e-9) + (round(step / power, 1) == 2.5))
    if not 1e-4 <= max(abs(low), abs(high)) * scale < 1e7:
        return [(value, _short(value * scale) + suffix) for value in values]
    return [(value, f"{value * scale:,.{decimals}f}{suffix}".replace("-", "−")) for value in values]


def _short(value: float) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e7:
        return formats.level(float(f"{value:.4g}"))
    mantissa, exponent = f"{value:.3e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}".replace("-", "−")


def reading(axis: Axis, value: float) -> str:
    """A value under the crosshair."""
    return f"{formats.figure(value * 100, 4)}%" if axis.percent and math.isfinite(value) else formats.figure(value)


def level_text(axis: Axis, value: float) -> str:
    """The heading of a row or column, with no zeros added."""
    if axis.percent:
        return formats.level(float(f"{round(value * 100, 8):.4g}")) + "%"
    return formats.level(float(f"{value:.5g}"))
