"""What all charts share: a frame with a heading, the keys that zoom, and a menu to take the picture or data away."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from PySide6.QtCore import QEvent, QSize, Qt, Slot
from PySide6.QtGui import QAction, QContextMenuEvent, QGuiApplication, QIcon, QImage, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolButton, QWidget

import resources
from app.drawing.pictures import Look, picture, png_bytes
from app.drawing.plot import Plot
from app.files import writing
from app.files.writing import Value
from app.views import dialogs
from app.views.charts.canvas import Canvas
from app.views.charts.stage import Enlargeable, Stage
from app.views.theme import Theme
from app.views.widgets import Line, column, row, tip

# Saved pictures have this many pixels for each one on screen.
_PICTURE_SCALE, _LEAST_PICTURE = 2, QSize(560, 340)
_ZOOM_STEP, _PAN_STEP = 1.5, 0.15
_PANS = {Qt.Key.Key_Left: (-1, 0), Qt.Key.Key_Right: (1, 0), Qt.Key.Key_Up: (0, 1), Qt.Key.Key_Down: (0, -1)}


@cache
def _icon(name: str) -> QIcon:
    return QIcon(str(resources.FOLDER / "themes" / f"{name}.svg"))


def _tool(name: str, help: str, pressed: Callable[[], object]) -> QToolButton:
    made = QToolButton()
    made.setAccessibleName(name)
    made.setToolTip(tip(help))
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.clicked.connect(lambda: pressed())
    return made


class Panel(Enlargeable):
    """Subclasses give `data`. `chooser` takes the place of the title."""

    def __init__(self, theme: Theme, plot: Plot, chooser: QWidget | None = None) -> None:
        super().__init__()
        self.setObjectName("chart")
        self.theme, self.canvas, self._plot, self._chooser = theme, Canvas(theme, plot), plot, chooser
        self.enlarged = False
        self.title, self.unit = Line("", bold=True), Line("", "note", 11)
        self.unit.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.unit.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.title.setMinimumHeight(22)
        self.title.explain("Wheel to zoom, drag to pan, double-click to fit. Right-click to copy or save.")
        self.fit_button = _tool("Fit", "Show the whole chart again (F, or a double-click).", plot.fit)
        self.fit_button.setText("Fit")
        self.fit_button.hide()
        self.size_button = _tool("Enlarge", "Fill the tab with this chart, or put it back (Enter).", self.toggle_size)
        self.size_button.setIconSize(QSize(12, 12))
        self.size_button.setIcon(_icon("enlarge"))
        name = (chooser, None) if chooser else ((self.title, 1),)
        margins = (4 if chooser else 8, 0, 3, 0)
        heading = row(*name, self.unit, self.fit_button, self.size_button, spacing=4, margins=margins)
        self.stack = column(heading, (self.canvas, 1), spacing=0, margins=(1, 3, 1, 1))
        self.setLayout(self.stack)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        plot.zoomed.connect(self.show_zoom)

        self._add("Copy data", self.copy_data, "Ctrl+C")
        self._add("Copy picture", self.copy_picture)
        self._add("Save picture as PNG…", self.save_picture)
        self._add("Save data as CSV…", self.save_data)
        self._add("Zoom in", partial(self.zoom_by, 1 / _ZOOM_STEP), "+", "=")
        self._add("Zoom out", partial(self.zoom_by, _ZOOM_STEP), "-")
        self._add("Fit", plot.fit, "F", "Home")
        self._resizing = self._add("Enlarge", self.toggle_size, "Return", "Enter")

    def _add(self, text: str, act: Callable[[], object], *keys: str) -> QAction:
        action = QAction(text, self, shortcutContext=Qt.ShortcutContext.WidgetShortcut)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.setShortcutVisibleInContextMenu(True)
        action.triggered.connect(lambda: act())
        self.addAction(action)
        return action

    def name(self, title: str, unit: str = "") -> None:
        self.title.setText(title)
        if unit != self.unit.text():
            self.unit.setText(unit)
            self.unit.setFixedWidth(self.unit.fontMetrics().horizontalAdvance(unit) + 2)
        self.setAccessibleName(title)
        self.show_zoom()

    @Slot()
    def show_zoom(self) -> None:
        if (zoomed := any(self._plot.zoom)) == self.fit_button.isHidden():
            self.fit_button.setVisible(zoomed)

    def forget_zoom(self) -> None:
        """From the next figure on."""
        self._plot.zoom = [None, None]

    def zoom_by(self, factor: float) -> None:
        self._plot.scale_by(factor)

    def toggle_size(self) -> None:
        """The nearest widget around it that has a `stage` lends that."""
        outer = self.parentWidget()
        if isinstance(outer, Stage):
            outer.give_back()
            return
        while outer is not None and not hasattr(outer, "stage"):
            outer = outer.parentWidget()
        if outer is not None:
            outer.stage.take(self)  # type: ignore[attr-defined]

    def show_enlarged(self, enlarged: bool) -> None:
        self.enlarged = enlarged
        self.size_button.setIcon(_icon("shrink" if enlarged else "enlarge"))
        self._resizing.setText("Put back" if enlarged else "Enlarge")
        self.size_button.setAccessibleName(self._resizing.text())
        self.show()
        self.setFocus()

    def tab_stops(self) -> list[QWidget]:
        return [self._chooser, self] if self._chooser else [self]

    def event(self, event: QEvent) -> bool:
        # Esc is otherwise the window's, and cancels the computing.
        claimed = event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent)
        if claimed and event.key() == Qt.Key.Key_Escape and self.enlarged:  # type: ignore[attr-defined]
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Escape and self.enlarged:
            self.toggle_size()
        elif key in _PANS and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._plot.pan_by(*(_PAN_STEP * step for step in _PANS[key]))
        else:
            super().keyPressEvent(event)

    def menu(self) -> QMenu:
        menu = QMenu(self)
        menu.addActions(self.actions()[4:])
        menu.addSeparator()
        menu.addActions(self.actions()[:4])
        return menu

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = self.menu()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.popup(event.globalPos())

    def data(self) -> list[list[Value]]:
        """A header row, then the numbers at full precision."""
        raise NotImplementedError

    def picture(self) -> QImage:
        """As it is zoomed, with a title and a legend and without the controls."""
        if self._plot.figure is None:
            return self.grab().toImage()
        look = Look(self.theme.name, tuple(self._plot.zoom), self._plot.hidden)
        size = self.size().expandedTo(_LEAST_PICTURE)
        return picture(self._plot.figure, size.width(), size.height(), look, _PICTURE_SCALE)

    def copy_data(self) -> None:
        QGuiApplication.clipboard().setText(writing.delimited(self.data(), "\t"))

    def copy_picture(self) -> None:
        QGuiApplication.clipboard().setImage(self.picture())

    def save_picture(self) -> None:
        dialogs.save_as(self, "Save picture", "chart.png", "PNG picture (*.png)", self._write_picture)

    def save_data(self) -> None:
        dialogs.save_as(self, "Save data", "chart.csv", "CSV (*.csv)", self._write_data)

    def _write_picture(self, path: Path) -> None:
        writing.write_whole(path, png_bytes(self.picture()))

    def _write_data(self, path: Path) -> None:
        writing.write_table(path, self.data())
