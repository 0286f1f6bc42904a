"""Which part of a figure to show, so that its curves fill the chart."""

from collections.abc import Sequence

import numpy as np

from app.presenters.figures import Axis, Figure, Series
from pricing.typedefs import Array

Span = tuple[float, float]
# The room above and below the curves, and how much of it they may use up before the axis moves.
_MARGIN, _SLACK = 0.08, 0.06


def plotted(axis: Axis, values: Array) -> Array:
    """Values as pyqtgraph places them: on a log axis, by their logarithm."""
    return np.log10(np.where(values > 0, values, np.nan)) if axis.log else values


def x_span(figure: Figure) -> Span:
    if figure.x.span:
        return _plotted_span(figure.x, figure.x.span)
    return _padded(_finite([plotted(figure.x, series.x) for series in figure.series]), 0.02)


def y_span(figure: Figure, shown: Sequence[Series], zoom: Span | None) -> Span:
    """All of the main series in view, and as much of the reference ones as leaves the main ones readable."""
    if figure.y.span and zoom is None:
        return _plotted_span(figure.y, figure.y.span)
    if zoom is None and figure.y.follows:
        zoom = x_span(figure)
    main: list[Array] = []
    others: list[Array] = []
    for series in shown:
        edges = [series.y] if series.band is None else [series.y - series.band, series.y + series.band]
        heights = [_in_view(series, plotted(figure.x, series.x), plotted(figure.y, y), zoom) for y in edges]
        (others if series.reference else main).extend(heights)
        if series.style == "bars":
            main.append(np.zeros(1))
    wanted = _finite(main)
    if len(wanted) and (height := np.ptp(wanted)) > 0:
        low, high = wanted.min() - height, wanted.max() + height
        # No room is made for a reference that would not come into view.
        others = [y.clip(low, high) for y in others if ((y >= low) & (y <= high)).any()]
    return _padded(_finite([wanted, *others]), _MARGIN)


def steadied(wanted: Span, now: Span) -> Span:
    """The range in view, if it still serves. On an axis that holds still, one sees the curve move with an edit."""
    height = wanted[1] - wanted[0]
    holds_all = now[0] <= wanted[0] + _SLACK * height and now[1] >= wanted[1] - _SLACK * height
    return now if holds_all and now[1] - now[0] <= 1.3 * height else wanted


def _in_view(series: Series, x: Array, y: Array, zoom: Span | None) -> Array:
    if zoom is None:
        return y
    inside = y[(x >= zoom[0]) & (x <= zoom[1])]
    if series.style in ("dots", "specks", "crosses", "bars") or not len(x):
        return inside
    return np.append(inside, np.interp(zoom, x, y, left=np.nan, right=np.nan))


def _plotted_span(axis: Axis, span: Span) -> Span:
    low, high = plotted(axis, np.array(span, dtype=float)).tolist()
    return low, high


def _finite(parts: list[Array]) -> Array:
    values = np.concatenate([np.empty(0), *parts])
    return values[np.isfinite(values)]


def _padded(values: Array, margin: float) -> Span:
    if not len(values):
        return 0.0, 1.0
    low, high = float(values.min()), float(values.max())
    room = margin * (high - low)
    # A flat line, or one flat but for rounding, sits in the middle.
    if high - low <= max(1e-9 * abs(high), 1e-100):
        room = 0.1 * abs(high) if abs(high) > 1e-100 else 1.0
    return low - room, high + room
