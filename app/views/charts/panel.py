"""What all charts share: a frame with a heading, and a menu to take the picture or the data away."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence, QPixmap
from PySide6.QtWidgets import QFrame, QSizePolicy, QWidget

from app.drawing.pictures import png_bytes
from app.files import writing
from app.files.results import Value
from app.views import dialogs
from app.views.theme import Theme
from app.views.widgets import Line, column, row

# Saved pictures have this many pixels for each one on screen.
_PICTURE_SCALE = 2


class Panel(QFrame):
    """Subclasses give `data`. `chooser` takes the place of the title."""

    def __init__(self, theme: Theme, body: QWidget, chooser: QWidget | None = None) -> None:
        super().__init__()
        self.setObjectName("chart")
        self.theme = theme
        self.title, self.unit = Line("", bold=True), Line("", "note", 11)
        self.unit.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.unit.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.title.setMinimumHeight(22)
        heading = row(
            *((chooser, None) if chooser else ((self.title, 1),)), self.unit, margins=(4 if chooser else 8, 0, 8, 0)
        )
        self.stack = column(heading, (body, 1), spacing=0, margins=(1, 3, 1, 1))
        self.setLayout(self.stack)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for text, act in (
            ("Copy data", self.copy_data),
            ("Copy picture", self.copy_picture),
            ("Save picture as PNG…", self.save_picture),
            ("Save data as CSV…", self.save_data),
        ):
            action = QAction(text, self)
            action.triggered.connect(act)
            self.addAction(action)
        self.actions()[0].setShortcut(QKeySequence.StandardKey.Copy)
        self.actions()[0].setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.title.explain("Right-click, or press the menu key, to copy or save this chart.")

    def name(self, title: str, unit: str = "") -> None:
        self.title.setText(title)
        self.show_unit(unit)
        self.setAccessibleName(title)

    def show_unit(self, unit: str) -> None:
        if unit != self.unit.text():
            self.unit.setText(unit)
            self.unit.setFixedWidth(self.unit.fontMetrics().horizontalAdvance(unit) + 2)

    def data(self) -> list[list[Value]]:
        """A header row, then the numbers at full precision."""
        raise NotImplementedError

    def picture(self) -> QPixmap:
        picture = QPixmap(self.size() * _PICTURE_SCALE)
        picture.setDevicePixelRatio(_PICTURE_SCALE)
        self.render(picture)
        return picture

    def copy_data(self) -> None:
        QGuiApplication.clipboard().setText(writing.delimited(self.data(), "\t"))

    def copy_picture(self) -> None:
        QGuiApplication.clipboard().setPixmap(self.picture())

    def save_picture(self) -> None:
        dialogs.save_as(self, "Save picture", "chart.png", "PNG picture (*.png)", self._write_picture)

    def save_data(self) -> None:
        dialogs.save_as(self, "Save data", "chart.csv", "CSV (*.csv)", self._write_data)

    def _write_picture(self, path: Path) -> None:
        writing.write_whole(path, png_bytes(self.picture()))

    def _write_data(self, path: Path) -> None:
        writing.write_table(path.with_suffix(".csv"), self.data())
