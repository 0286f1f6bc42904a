"""Themes, icon, font, report templates and example deals."""

from pathlib import Path

FOLDER = Path(__file__).parent
