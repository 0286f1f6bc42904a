"""The look of the window: its font, and its colours by role."""

from functools import cache
from string import Template

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QPalette
from PySide6.QtWidgets import QApplication

import resources
from app.palette import palette

_PALETTE_ROLES = {
    "Window": "ground", "WindowText": "text", "Base": "panel", "AlternateBase": "ground", "Text": "text",
    "Button": "raised", "ButtonText": "text", "Highlight": "selection", "HighlightedText": "text",
    "ToolTipBase": "raised", "ToolTipText": "text", "Link": "second",
}  # fmt: skip


@cache
def font_family() -> str:
    loaded = [QFontDatabase.addApplicationFont(str(path)) for path in sorted(resources.FOLDER.glob("fonts/*.otf"))]
    families = QFontDatabase.applicationFontFamilies(loaded[0]) if loaded else []
    return families[0] if families else QFont().defaultFamily()


def font(pixels: int = 12, bold: bool = False, tabular: bool = False) -> QFont:
    """With `tabular` all digits are equally wide, so that columns align and a changing figure does not jitter."""
    chosen = QFont(font_family())
    chosen.setPixelSize(pixels)
    chosen.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    chosen.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    if tabular:
        chosen.setFeature(QFont.Tag("tnum"), 1)
    return chosen


class Theme(QObject):
    """The current theme. Widgets that paint for themselves follow `changed`."""

    changed = Signal()

    def __init__(self, name: str, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.use(name)

    def colour(self, role: str, opacity: float = 1.0) -> QColor:
        colour = QColor(palette(self.name)[role])
        colour.setAlphaF(opacity)
        return colour

    def use(self, name: str) -> None:
        self.name = name
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        folder = resources.FOLDER / "themes"
        template = Template((folder / "style.qss").read_text(encoding="utf-8"))
        sheet = template.substitute(palette(name), folder=folder.as_posix())
        if not app.styleSheet():
            app.setStyle("Fusion")
            app.setFont(font())
        if sheet != app.styleSheet():
            colours = QPalette(self.colour("raised"), self.colour("ground"))
            for qt_role, role in _PALETTE_ROLES.items():
                colours.setColor(QPalette.ColorRole[qt_role], self.colour(role))
            app.setPalette(colours)
            app.setStyleSheet(sheet)
        self.changed.emit()
