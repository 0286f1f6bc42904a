"""Colours by role, for the window and the reports."""

import tomllib
from functools import cache

import numpy as np

import resources

THEMES = ("dark", "light")


@cache
def palette(theme: str) -> dict[str, str]:
    return tomllib.loads((resources.FOLDER / "themes" / f"{theme}.toml").read_text(encoding="utf-8"))


def heat_colours(values: np.ndarray, theme: str) -> np.ndarray:
    """Red, green and blue along a last axis: one hue above zero and another below, deeper with size."""
    low, middle, high, blank = (
        np.array(list(bytes.fromhex(palette(theme)[role][1:])), dtype=float)
        for role in ("heat_low", "heat_middle", "heat_high", "raised")
    )
    known = np.isfinite(values)
    sizes = np.abs(values[known])
    # Scaled to most of the cells, so that one spike does not wash out the rest.
    scale = (np.quantile(sizes, 0.95) or sizes.max() or 1.0) if len(sizes) else 1.0
    depth = np.clip(np.where(known, values, 0.0) / scale, -1, 1)[..., None]
    colours = middle + 0.8 * np.abs(depth) * (np.where(depth > 0, high, low) - middle)
    return np.where(known[..., None], colours, blank).astype(np.uint8)
