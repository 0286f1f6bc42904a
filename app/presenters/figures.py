"""Charts and tables as plain data, which the window and the reports each draw in their own way."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.typedefs import Array

Style = Literal["line", "thin", "dash", "dots", "specks", "crosses", "linked", "bars", "faint"]


@dataclass(frozen=True, slots=True)
class Series:
    """A NaN in `y` breaks the line. `band` is the half-width of a 95% interval. `role` names a theme colour.

    A `reference` series is there for comparison, and may run off the chart. `key` is its name in the legend, where
    that differs from its label.
    """

    label: str
    x: Array
    y: Array
    role: str = "main"
    style: Style = "line"
    band: Array | None = None
    reference: bool = False
    key: str = ""

    @property
    def name(self) -> str:
        return self.key or self.label


@dataclass(frozen=True, slots=True)
class Mark:
    """A vertical line. `field` names the input that dragging it changes."""

    x: float
    label: str
    role: str
    field: str = ""


@dataclass(frozen=True, slots=True)
class Axis:
    """`span` is the range shown at first, and `limits` how far the user may zoom out: by default, no further.

    With `names`, it is an axis of categories, which lie at 0, 1, 2 and so on. One that `follows` is fitted to
    what lies within the other's span, and not to all.
    """

    label: str = ""
    percent: bool = False
    log: bool = False
    span: tuple[float, float] | None = None
    limits: tuple[float, float] | None = None
    names: tuple[str, ...] = ()
    follows: bool = False


@dataclass(frozen=True, slots=True)
class Figure:
    """`shades` are the stretches of x that lie past a barrier."""

    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    marks: tuple[Mark, ...] = ()
    shades: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, slots=True)
class HeatMap:
    """`values[row, column]` belongs to `ys[row]` and `xs[column]`; NaN is a cell that could not be priced.

    `flags` marks cells, for the reason in `flag_meaning`. `barriers` and `ex_dates` are lines, from (x, y) to (x, y).
    Its colours part at `centre`, and are deepest at `reach` from it, if that is given.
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
    ex_dates: tuple[tuple[float, float, float, float], ...] = ()
    centre: float = 0.0
    reach: float = 0.0


@dataclass(frozen=True, slots=True)
class Table:
    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
