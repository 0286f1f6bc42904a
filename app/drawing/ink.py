"""The font, and colours and pens by role."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QGuiApplication, QPen

import resources

THEMES = ("dark", "light")
_density = ContextVar("density", default=0.0)


@cache
def palette(theme: str) -> dict[str, str]:
    return tomllib.loads((resources.FOLDER / "themes" / f"{theme}.toml").read_text(encoding="utf-8"))


@cache
def colour(theme: str, role: str, opacity: float = 1.0) -> QColor:
    chosen = QColor(palette(theme)[role])
    chosen.setAlphaF(opacity)
    return chosen


@contextmanager
def drawing_at(density: float) -> Iterator[None]:
    """For pens made meanwhile: the device's pixels in each of ours, where that is not the screen's."""
    token = _density.set(density)
    try:
        yield
    finally:
        _density.reset(token)


def pen(theme: str, role: str, width: float = 1.0, dashed: bool = False, opacity: float = 1.0) -> QPen:
    """Its width is in pixels, whatever the chart's scale. Qt counts those of the device, so dense ones need more."""
    density = _density.get() or max((screen.devicePixelRatio() for screen in QGuiApplication.screens()), default=1.0)
    chosen = QPen(colour(theme, role, opacity), width * density)
    chosen.setCosmetic(True)
    chosen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    if dashed:
        chosen.setDashPattern([5, 3])
    return chosen


def heat_scale(values: np.ndarray) -> float:
    """The size at which colour is deepest. It covers most cells, so that one spike does not wash out the rest."""
    sizes = np.abs(values[np.isfinite(values)])
    return float(np.quantile(sizes, 0.99) or sizes.max() or 1.0) if len(sizes) else 1.0


def heat_colours(values: np.ndarray, scale: float, theme: str) -> np.ndarray:
    """Red, green and blue along a last axis: one hue above zero and another below, deeper with size."""
    low, middle, high, blank = (
        np.array(list(bytes.fromhex(palette(theme)[role][1:])), dtype=float)
        for role in ("heat_low", "heat_middle", "heat_high", "line")
    )
    known = np.isfinite(values)
    depth = np.clip(np.where(known, values, 0.0) / scale, -1, 1)[..., None]
    colours = middle + np.abs(depth) * (np.where(depth > 0, high, low) - middle)
    return np.where(known[..., None], colours, blank).astype(np.uint8)


@cache
def font_family() -> str:
    loaded = [QFontDatabase.addApplicationFont(str(path)) for path in sorted(resources.FOLDER.glob("fonts/*.otf"))]
    families = QFontDatabase.applicationFontFamilies(loaded[0]) if loaded else []
    return families[0] if families else QFont().defaultFamily()


@cache
def font(pixels: int = 12, bold: bool = False, tabular: bool = False) -> QFont:
    """With `tabular` all digits are equally wide, so that columns align and a changing figure does not jitter."""
    chosen = QFont(font_family())
    chosen.setPixelSize(pixels)
    chosen.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    chosen.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    # Inter would swap a minus beside a digit for a glyph with no character, which copying from a PDF then loses.
    chosen.setFeature(QFont.Tag("calt"), 0)
    if tabular:
        chosen.setFeature(QFont.Tag("tnum"), 1)
    return chosen
