"""The widgets that hold pyqtgraph's items."""

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, QTimer, Signal, Slot
from PySide6.QtGui import QMouseEvent, QPaintEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QScrollArea, QSizePolicy, QWidget

from app.drawing.curves import Key
from app.drawing.legend import Legend
from app.drawing.plot import Plot
from app.state.worker import PoliteJob
from app.views.theme import Theme

# How near to a line, in pixels, the pointer takes hold of it; and how far it moves before that is a drag.
_GRIP, _LEAST_DRAG = 6, 2


class _Surface(pg.GraphicsView):
    """Keys, drops and the menu are left to the widgets around it."""

    def __init__(self, theme: Theme, ground: str) -> None:
        super().__init__(useOpenGL=False, background=theme.colour(ground))
        self.theme, self._ground = theme, ground
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setAcceptDrops(False)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        # Nearly every change moves every item, so working out which parts to paint costs more than it saves.
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.scene().setItemIndexMethod(self.scene().ItemIndexMethod.NoIndex)
        theme.changed.connect(self.restyle)

    @Slot()
    def restyle(self) -> None:
        self.setBackground(self.theme.colour(self._ground))


class Canvas(_Surface):
    # Where the pointer is in the plot's own units, or None once it has left.
    pointed = Signal(object)

    def __init__(self, theme: Theme, plot: Plot) -> None:
        super().__init__(theme, "panel")
        self.plot = plot
        self.setCentralItem(plot)
        self.setMinimumSize(120, 90)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.scene().setClickRadius(_GRIP)
        self.scene().setMoveDistance(_LEAST_DRAG)

    @Slot()
    def restyle(self) -> None:
        super().restyle()
        self.plot.use(self.theme.name)

    def paintEvent(self, event: QPaintEvent) -> None:
        PoliteJob.note_painting()
        super().paintEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        at: QPointF = self.mapToScene(event.position().toPoint())
        inside = self.plot.view.sceneBoundingRect().contains(at) and not event.buttons()
        self.pointed.emit(self.plot.view.mapSceneToView(at) if inside else None)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.plot.fit()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.pointed.emit(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """On a page that scrolls, the wheel is the page's until the chart is clicked or Ctrl is held."""
        chosen = self.parentWidget().hasFocus() or event.modifiers() & Qt.KeyboardModifier.ControlModifier
        if self._scrolls() and not chosen:
            event.ignore()
        else:
            super().wheelEvent(event)
            event.accept()

    def _scrolls(self) -> bool:
        outer: QWidget | None = self.parentWidget()
        while outer is not None and not isinstance(outer, QScrollArea):
            outer = outer.parentWidget()
        return outer is not None and outer.verticalScrollBar().maximum() > 0


class LegendBar(_Surface):
    """`hidden` holds the names of the entries that the user has turned off."""

    changed = Signal()

    def __init__(self, theme: Theme, ground: str = "panel") -> None:
        self.keys: list[Key] = []
        self.hidden: frozenset[str] = frozenset()
        super().__init__(theme, ground)
        self.legend = Legend()
        self.addItem(self.legend)
        self.legend.toggled.connect(self.toggle)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(0)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Click an entry to hide or show it.")

    def present(self, keys: list[Key]) -> None:
        if keys != self.keys:
            self.keys = keys
            self.setAccessibleName("Legend: " + ", ".join(key.name for key in keys))
            self._lay_out()

    @Slot(str)
    def toggle(self, name: str) -> None:
        self.hidden ^= {name}
        self._lay_out()
        self.changed.emit()

    @Slot()
    def restyle(self) -> None:
        super().restyle()
        self._lay_out()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        if self.keys:
            self._lay_out()

    def _lay_out(self) -> None:
        height = self.legend.present(self.keys, self.hidden, self.width(), self.theme.name)
        if height != self.maximumHeight():
            self.setFixedHeight(height)
            # A layout takes no notice of a change that is made while it resizes us.
            QTimer.singleShot(0, self, self._make_room)

    def _make_room(self) -> None:
        super().resizeEvent(None)
        if (parent := self.parentWidget()) and (layout := parent.layout()):
            layout.invalidate()
