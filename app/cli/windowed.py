"""The commands that need Qt, and plain words for when it cannot start."""

import gc
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

if TYPE_CHECKING:
    from app.files.grids import ReadOptions

_PACKAGES = (
    "On Debian or Ubuntu:\n"
    "  sudo apt install libegl1 libgl1 libfontconfig1 libdbus-1-3 libglib2.0-0 libxkbcommon-x11-0 libxcb-cursor0 \\\n"
    "    libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-render-util0 libxcb-shape0 libxcb-xinerama0\n"
    "On Fedora:\n"
    "  sudo dnf install mesa-libEGL mesa-libGL fontconfig dbus-libs libxkbcommon-x11 xcb-util-cursor \\\n"
    "    xcb-util-image xcb-util-keysyms xcb-util-renderutil xcb-util-wm"
)
_WITHOUT_A_DISPLAY = (
    "Start it from a desktop session, or over `ssh -X`.\n"
    "These need no display: barrierdesk price FILE, barrierdesk screenshot OUT.png"
)


def _give_up(message: str) -> NoReturn:
    print(f"barrierdesk: {message}", file=sys.stderr, flush=True)
    os._exit(2)  # This may be inside Qt's fatal handler, from which there is no return but an abort.


def _missing_library(error: Exception) -> str:
    found = re.search(r"lib[\w+.-]+\.so[\d.]*", str(error))
    if sys.platform != "linux" or not found:
        return f"Qt could not be loaded: {error}\nReinstall Barrier Desk."
    return f"Qt needs the system library {found[0]}, which is missing.\n{_PACKAGES}"


def _why_no_window(said: list[str]) -> str:
    import ctypes

    from PySide6.QtCore import QLibraryInfo

    plugin = Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms", "libqxcb.so")
    try:
        if plugin.exists():
            ctypes.CDLL(str(plugin))
    except OSError as error:
        return _missing_library(error)
    if platform := os.environ.get("QT_QPA_PLATFORM"):
        return f"Qt could not start on QT_QPA_PLATFORM={platform}: {said[0]}\nUnset it and try again."
    display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY") or said[0]
    return f"the display {display} cannot be opened.\n{_WITHOUT_A_DISPLAY}"


def start_qt(headless: bool) -> None:
    """Create the application, or exit with the cause and the fix."""
    displayless = sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    if displayless and not headless and not os.environ.get("QT_QPA_PLATFORM"):
        _give_up(f"there is no display to open the window on.\n{_WITHOUT_A_DISPLAY}")
    try:
        from PySide6 import QtCore, QtWidgets
    except ImportError as error:
        _give_up(_missing_library(error))
    if QtWidgets.QApplication.instance() is not None:
        return
    said: list[str] = []

    def listen(kind: QtCore.QtMsgType, context: object, message: str) -> None:
        said.append(message)
        if kind == QtCore.QtMsgType.QtFatalMsg:
            _give_up(_why_no_window(said))

    offscreen = headless and sys.platform == "linux" and (displayless or "QT_QPA_PLATFORM" not in os.environ)
    QtCore.qInstallMessageHandler(listen)
    QtWidgets.QApplication(["barrierdesk", *(["-platform", "offscreen"] if offscreen else [])])
    QtCore.qInstallMessageHandler(_pass_on)


def _pass_on(kind: object, context: object, message: str) -> None:
    # The offscreen platform remarks on each thing that it has no screen for.
    if not message.startswith("This plugin does not support"):
        print(message, file=sys.stderr)


def open_window(paths: list[Path], options: "ReadOptions | None" = None, model: str = "auto") -> NoReturn:
    start_qt(headless=False)
    gc.disable()  # The imports make many objects and no garbage.
    from app.views import application

    application.run(paths, options, model)
