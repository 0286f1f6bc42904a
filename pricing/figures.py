"""Charts and tables as plain data, which the window and the reports each draw in their own way."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.contract import Array

Style = Literal["line", "thin", "dash", "dots", "linked", "bars", "faint"]


@dataclass(frozen=True, slots=True)
class Series:
    """A NaN in `y` breaks the line. `band` is the half-width of a 95% interval. `role` names a theme colour.

    A `reference` series is there for comparison, and may run off the chart.
    """

    label: str
    x: Array
    y: Array
    role: str = "main"
    style: Style = "line"
    band: Array | None = None
    reference: bool = False


@dataclass(frozen=True, slots=True)
class Mark:
    """A vertical line. `field` names the input that dragging it changes."""

    x: float
    label: str
    role: str
    field: str = ""


@dataclass(frozen=True, slots=True)
class Axis:
    label: str = ""
    percent: bool = False
    log: bool = False
    span: tuple[float, float] | None = None


@dataclass(frozen=True, slots=True)
class Figure:
    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    marks: tuple[Mark, ...] = ()
    shades: tuple[tuple[float, float], ...] = ()

    def x_span(self) -> tuple[float, float]:
        return self.x.span or _padded(_usable([series.x for series in self.series], self.x.log), self.x.log, 0.02)

    def y_span(self) -> tuple[float, float]:
        """All of the main series, and as much of the reference ones as leaves the main ones readable."""
        if self.y.span:
            return self.y.span
        parts = [series.y for series in self.series if not series.reference]
        parts += [
            s.y + side * s.band for s in self.series if s.band is not None and not s.reference for side in (-1, 1)
        ]
        parts += [np.zeros(1) for series in self.series if series.style == "bars"]
        main = _usable(parts, self.y.log)
        others = _usable([series.y for series in self.series if series.reference], self.y.log)
        if len(main) and np.ptp(main) > 0:
            others = others.clip(main.min() - np.ptp(main), main.max() + np.ptp(main))
        return _padded(np.concatenate((main, others)), self.y.log, 0.07)


def _usable(parts: list[Array], log: bool) -> Array:
    values = np.concatenate([np.empty(0), *parts])
    return values[np.isfinite(values) & ((values > 0) | (not log))]


def _padded(values: Array, log: bool, margin: float) -> tuple[float, float]:
    if not len(values):
        return (0.1, 1.0) if log else (0.0, 1.0)
    low, high = float(values.min()), float(values.max())
    if log:
        factor = max((high / low) ** margin, 1.05)
        return low / factor, high * factor
    # A flat line, or one flat but for rounding, sits in the middle.
    flat = high - low <= max(1e-9 * abs(high), 1e-200)
    room = (0.1 * abs(high) if abs(high) > 1e-200 else 1.0) if flat else margin * (high - low)
    return low - room, high + room


@dataclass(frozen=True, slots=True)
class HeatMap:
    """`values[row, column]` belongs to `ys[row]` and `xs[column]`; NaN is a cell that could not be priced.

    `flags` marks cells, for the reason in `flag_meaning`. `barriers` are lines, each from (x, y) to (x, y).
    """

    title: str
    x: Axis
    y: Axis
    xs: Array
    ys: Array
    values: Array
    percent: bool = False
    flags: np.ndarray | None = None
    flag_meaning: str = ""
    barriers: tuple[tuple[float, float, float, float], ...] = ()


@dataclass(frozen=True, slots=True)
class Table:
    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
