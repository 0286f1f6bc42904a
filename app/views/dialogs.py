"""Questions and messages. Their text is never rendered as markup, since it may quote a user's file."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMainWindow, QMessageBox, QWidget

from app.files.errors import Ambiguous, FileError
from app.files.opening import Source

_STATUS_MS = 8000


def _box(parent: QWidget | None, title: str, text: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle(title)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(text)
    return box


def tell(parent: QWidget | None, title: str, text: str, calm: bool = False) -> None:
    box = _box(parent, title, text)
    box.setIcon(QMessageBox.Icon.Information if calm else QMessageBox.Icon.Warning)
    box.exec()
    box.deleteLater()


def ask(parent: QWidget, title: str, text: str, answers: dict[str, str], way_out: str = "Cancel") -> str | None:
    """The key of the answer chosen, or None for the way out, which Esc takes too."""
    box = _box(parent, title, text)
    box.setIcon(QMessageBox.Icon.Question)
    buttons = {
        key: box.addButton(label.replace("&", "&&"), QMessageBox.ButtonRole.AcceptRole)
        for key, label in answers.items()
    }
    box.setEscapeButton(box.addButton(way_out, QMessageBox.ButtonRole.RejectRole))
    box.setDefaultButton(next(iter(buttons.values())))
    box.exec()
    chosen = next((key for key, button in buttons.items() if button is box.clickedButton()), None)
    box.deleteLater()
    return chosen


def settled(parent: QWidget, source: Source, doubt: Ambiguous) -> Source | None:
    """The source with the user's answer to what its table leaves open."""
    cause = str(doubt).partition("cannot be read: ")[2] or str(doubt)
    answer = ask(parent, "Which is meant?", f"In this table {cause}.", doubt.choices)
    settling: dict[str, Any] = {doubt.option: answer}
    return source._replace(options=replace(source.options, **settling)) if answer else None


def path_to_open(parent: QWidget, title: str, kinds: str, folder: Path | None = None) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder or ""), kinds)
    return Path(name) if name else None


def path_to_save(parent: QWidget, title: str, suggested: str, kinds: str) -> Path | None:
    """`kinds` is a Qt filter list. The chosen kind's ending is added before the dialog asks about overwriting."""
    dialog = QFileDialog(parent, title, parent.window().property("last_folder") or "", kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(Path(suggested).suffix[1:])
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind.rpartition(".")[2].rstrip(")")))
    dialog.selectFile(suggested)
    chosen = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    if not chosen:
        return None
    parent.window().setProperty("last_folder", str(Path(chosen[0]).parent))
    return Path(chosen[0])


def save_as(parent: QWidget, title: str, suggested: str, kinds: str, write: Callable[[Path], None]) -> None:
    """Ask where, write there, and say how it went."""
    if (path := path_to_save(parent, title, suggested, kinds)) is None:
        return
    try:
        write(path)
    except FileError as error:
        tell(parent, "Not saved", str(error))
    else:
        announce(parent, f"Saved {path}")


def announce(parent: QWidget, text: str) -> None:
    """A passing word in the status bar."""
    if isinstance(window := parent.window(), QMainWindow):
        window.statusBar().showMessage(text, _STATUS_MS)
