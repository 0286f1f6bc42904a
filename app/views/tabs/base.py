"""A tab whose content is computed from the desk, only while it is in view."""

from functools import cached_property
from typing import Any

from PySide6.QtCore import QRectF, Qt, QTimer, Slot
from PySide6.QtGui import QHideEvent, QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from app.drawing.ink import font
from app.presenters.results import Entries
from app.state.desk import Desk
from app.state.worker import Task, Unavailable, Worker, explain_failure
from app.views.charts.panel import Panel
from app.views.charts.stage import Stage
from app.views.results import DIMMING_DELAY_MS
from app.views.theme import Theme

# Later than the figures, since veiling paints every chart again, and so delays the very result that it waits for.
_VEILING_DELAY_MS = 2 * DIMMING_DELAY_MS
MEND_THE_TICKET = "Out of date: mend the marked field to see this."


class Veil(QWidget):
    """Dims what lies under it, and says why."""

    def __init__(self, theme: Theme, parent: QWidget) -> None:
        super().__init__(parent)
        self._theme = theme
        self.message = ""
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def cover(self, message: str) -> None:
        self.message = message
        self.setAccessibleName(message)
        self.raise_()
        self.show()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), self._theme.colour("ground", 0.62))
        painter.setFont(font(13))
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        room = QRectF(self.rect()).adjusted(self.width() / 6, 0, -self.width() / 6, 0)
        box = painter.boundingRect(room, flags, self.message)
        painter.fillRect(box.adjusted(-14, -8, 14, 8), self._theme.colour("raised"))
        painter.setPen(self._theme.colour("text"))
        painter.drawText(room, flags, self.message)


class Tab(QWidget):
    """Subclasses say what they need (`inputs`), how to compute it (`task`) and how to show each result (`present`)."""

    def __init__(self, desk: Desk, theme: Theme, activity: str) -> None:
        super().__init__()
        self.desk, self.theme = desk, theme
        self.worker = Worker(activity, self)
        self.veil = Veil(theme, self)
        # The part that the veil covers, if not the whole tab.
        self.content: QWidget | None = None
        # Results outside that part, which are greyed along with it.
        self.dimmed: list[QWidget] = []
        self._asked: object = None
        self._staged = False
        self._dimming = QTimer(self, singleShot=True, interval=_VEILING_DELAY_MS)
        self._dimming.timeout.connect(self._dim)
        self.worker.result.connect(self._receive)
        self.worker.failed.connect(self._fail)
        desk.ticket_changed.connect(self.refresh)
        desk.ticket_replaced.connect(self._forget_zoom)

    @cached_property
    def stage(self) -> Stage:
        """Where one of its charts goes when enlarged."""
        stage = Stage(self.room_to_enlarge())
        stage.changed.connect(self._place_veil)
        self._staged = True
        return stage

    def room_to_enlarge(self) -> QWidget:
        return self.content or self

    def put_back(self) -> None:
        if self._staged:
            self.stage.give_back()

    def inputs(self) -> Any:
        """Everything that the content depends on, comparable by `==`. Raises `Unavailable`."""
        if self.desk.ticket.entry is None:
            raise Unavailable(MEND_THE_TICKET)
        return self.desk.ticket.entry

    def entries(self) -> Entries:
        """For a tab that shows all the legs. `inputs` gives only the one in hand."""
        if self.desk.ticket.entries is None:
            raise Unavailable(MEND_THE_TICKET)
        return self.desk.ticket.entries

    def task(self, inputs: Any) -> Task:
        raise NotImplementedError

    def present(self, result: Any) -> None:
        raise NotImplementedError

    def still_true(self, inputs: Any) -> bool:
        """Whether what is shown holds for these inputs too, so that it need not be dimmed meanwhile."""
        return False

    @property
    def current(self) -> bool:
        """Whether what is shown, if anything, is for the inputs as they stand."""
        return self.veil.isHidden() and not self._dimming.isActive()

    @Slot()
    def refresh(self) -> None:
        if not self.isVisible():
            return
        try:
            inputs = self.inputs()
        except Unavailable as reason:
            self._asked = None
            self.worker.drop()
            self._cover(str(reason))
            return
        if inputs != self._asked:
            self._asked = inputs
            self.worker.start(self.task(inputs))
            if not self.veil.isHidden():
                self._dim()
            elif not self._dimming.isActive() and not self.still_true(inputs):
                self._dimming.start()

    def restart(self) -> None:
        self._asked = None
        self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        # A minimised window goes on computing.
        if self.worker.busy and not event.spontaneous():
            self._asked = None
            self.worker.drop()
            self._dim()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place_veil()

    @Slot()
    def _forget_zoom(self) -> None:
        for chart in self.findChildren(Panel):
            chart.forget_zoom()

    @Slot()
    def _place_veil(self) -> None:
        if layout := self.layout():
            layout.activate()
        holder, shown = self.stage if self._staged and self.stage.chart else self, not self.veil.isHidden()
        if self.veil.parentWidget() is not holder:
            self.veil.setParent(holder)
            self.veil.setVisible(shown)
        self.veil.setGeometry(self.content.geometry() if self.content and holder is self else holder.rect())

    def _cover(self, message: str) -> None:
        self._dimming.stop()
        self._place_veil()
        self.veil.cover(message)
        for widget in self.dimmed:
            widget.setEnabled(False)

    @Slot()
    def _dim(self) -> None:
        self._cover("Updating…")

    @Slot(object)
    def _receive(self, result: object) -> None:
        self._dimming.stop()
        self.veil.hide()
        for widget in self.dimmed:
            widget.setEnabled(True)
        self.present(result)

    @Slot(object)
    def _fail(self, error: Exception) -> None:
        self.stopped(error)

    def stopped(self, error: Exception) -> None:
        self._cover(explain_failure(error))
