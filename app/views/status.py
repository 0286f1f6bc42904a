"""The status bar: what is being computed, and how far along it is."""

from PySide6.QtCore import QTimer, Slot
from PySide6.QtWidgets import QProgressBar, QStatusBar

from app.state.worker import Worker
from app.views.results import DIMMING_DELAY_MS
from app.views.widgets import Label
from pricing.job import Progress


class Status(QStatusBar):
    def __init__(self) -> None:
        super().__init__()
        self.setSizeGripEnabled(False)
        self.workers: list[Worker] = []
        self._fractions: dict[object, float] = {}
        self.activity, self.background = Label("Ready", "note", 11), Label("", "note", 11)
        self.bar = QProgressBar(textVisible=False, maximum=1000)
        self.bar.setFixedWidth(160)
        self.bar.setAccessibleName("Progress")
        self.bar.hide()
        self.activity.setContentsMargins(8, 0, 0, 0)
        self.background.setContentsMargins(0, 0, 8, 0)
        self.addWidget(self.activity)
        self.addWidget(self.bar)
        self.addPermanentWidget(self.background)
        # Work that ends at once is not worth a word.
        self._delay = QTimer(self, singleShot=True, interval=DIMMING_DELAY_MS)
        self._delay.timeout.connect(self._present)

    def follow(self, worker: Worker) -> None:
        self.workers.append(worker)
        worker.busy_changed.connect(self._busy_changed)
        worker.progressed.connect(self._advance)

    @Slot(bool)
    def _busy_changed(self, busy: bool) -> None:
        self._fractions.pop(self.sender(), None)
        if busy:
            self._delay.start()
        elif not self.bar.isHidden():
            self._present()

    @Slot(object)
    def _advance(self, progress: Progress) -> None:
        self._fractions[self.sender()] = progress.fraction
        self._present()

    @Slot()
    def _present(self) -> None:
        worker = next((worker for worker in self.workers if worker.busy), None)
        if worker is not None and self._fractions.get(worker):
            self.clearMessage()
        self.bar.setVisible(worker is not None)
        self.activity.setText(f"{worker.activity}…  Esc cancels" if worker else "Ready")
        self.bar.setValue(round(1000 * self._fractions.get(worker, 0.0)))
