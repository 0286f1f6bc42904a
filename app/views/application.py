"""Running the window as a program."""

import gc
import os
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from app.files.tables import ReadOptions, Table
from app.files.writing import write_whole
from app.state.ticket import Ticket
from app.views.dialogs import png_bytes
from app.views.window import Window


def run(path: Path | None, options: ReadOptions | None) -> int:
    window = Window()
    window.show()
    return QApplication.exec()


def screenshot(out: Path, table: Table | None, tab: str, size: tuple[int, int], theme: str) -> int:
    window = Window()
    window.theme.use(theme)
    window.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    window.resize(*size)
    if table is not None and table.rows:
        window.desk.new_ticket(Ticket.from_row(table.rows[0]), "open")
    window.show()
    settle(window)
    write_whole(out, png_bytes(window.grab()))
    priced = window.quote.fresh
    window.close()
    return 0 if priced else 1


def settle(window: Window) -> None:
    """Let the window work until it has nothing left to compute."""
    loop = QEventLoop()
    timer = QTimer(interval=30)
    timer.timeout.connect(lambda: window.busy or loop.quit())
    timer.start()
    loop.exec()
    timer.stop()
